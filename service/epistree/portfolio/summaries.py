"""Summarizes the samples as means and bands, and checks the simulation against the closed form."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from epistree.core.arrays import Floats
from epistree.core.notices import Notice
from epistree.portfolio.results import NOISY_BAND, AnnualLoss, LossExceedance, SimulationCheck

_NOISY_SHARE = 0.1


def summarize_losses(values: Floats, confidence: float) -> AnnualLoss:
    lower, median, upper = _band(values, confidence).tolist()
    mean, sd = float(values.mean()), float(values.std(ddof=1))
    return AnnualLoss(
        mean=mean, sd=sd, lower=lower, median=median, upper=upper, values=values.tolist()
    )


def summarize_curves(
    levels: Floats, rates: Floats, noise: Floats, confidence: float
) -> LossExceedance:
    """The mean curve and its band. `rates` has a row for each sample, and `noise` is the sum of
    their sampling variances.
    """
    curves = -np.expm1(-rates)
    lower, median, upper = _band(curves, confidence).tolist()
    return LossExceedance(
        loss_ratios=levels.tolist(),
        mean=curves.mean(axis=0).tolist(),
        lower=lower,
        median=median,
        upper=upper,
        noise_share=_noise_share(rates, noise, confidence).tolist(),
    )


def _noise_share(rates: Floats, noise: Floats, confidence: float) -> Floats:
    """The share of the band's variance that is sampling noise, on the log scale of the curves.

    A rate is a count of events, so its sampling variance is taken as proportional to it.
    """
    per_rate = noise / np.maximum(rates.sum(axis=0), 1e-300)
    band = _band(rates, confidence)
    # A lower end of zero only says that the fields were too few to hold such a loss.
    seen = band[0] > 0
    band = np.where(seen, band, 1.0)
    spread = (np.diff(np.log(band), axis=0) / ndtri((1 + confidence) / 2)) ** 2
    variance = per_rate / band[::2]
    share = np.divide(variance, spread, out=np.ones_like(spread), where=spread > variance)
    return np.where(seen, share.max(axis=0) * (noise > 0), 1.0)


def band_notices(bands: Sequence[LossExceedance]) -> list[Notice]:
    """Warn of noisy bands. The first of `bands` is the whole study's, then come the fixed cases."""
    places = []
    for case, band in enumerate(bands):
        noisy = np.compress(np.array(band.noise_share) > NOISY_BAND, band.loss_ratios)
        if noisy.size:
            name = f"fixed case {case - 1}" if case else "exceedance"
            places.append(f"{name} at {noisy.size} of the loss ratios, from {noisy[0]:g}")
    message = (
        f"Sampling noise is over {NOISY_BAND:.0%} of the band's variance in {'; '.join(places)}. "
        "There the band is wider than the epistemic uncertainty. See noise_share, and use more "
        "fields."
    )
    return [Notice("noisy_band", message)] if places else []


def check_simulation(
    closed_form: Floats, simulated: Floats
) -> tuple[SimulationCheck, list[Notice]]:
    """Compare each sample's simulated annual loss with its exact one."""
    errors = simulated - closed_form
    standard_error = float(errors.std(ddof=1) / np.sqrt(len(errors)))
    noise_share = float(errors.var() / (errors.var() + closed_form.var()))
    notices = []
    if abs(errors.mean()) > min(4 * standard_error, closed_form.mean() / 4):
        message = (
            f"The simulated annual loss, {simulated.mean():.4g}, is far from "
            f"the exact {closed_form.mean():.4g}. The loss may come from events too rare for the "
            "fields to catch. Use more fields before relying on the curves."
        )
        notices.append(Notice("simulation_disagrees", message))
    if noise_share > _NOISY_SHARE:
        message = (
            f"Sampling noise is {noise_share:.0%} of the variance of the simulated annual loss, so "
            "it widens the bands of the curves. Use more fields."
        )
        notices.append(Notice("few_fields", message))
    check = SimulationCheck(
        closed_form=closed_form.mean(),
        simulated=simulated.mean(),
        standard_error=standard_error,
        noise_share=noise_share,
    )
    return check, notices


def _band(values: Floats, confidence: float) -> Floats:
    return np.quantile(values, [(1 - confidence) / 2, 0.5, (1 + confidence) / 2], axis=0)
