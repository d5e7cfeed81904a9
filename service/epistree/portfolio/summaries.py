"""What the samples say: a mean and a band for losses and curves, and a check on the simulation."""

from dataclasses import dataclass

import numpy as np

from epistree.arrays import Floats
from epistree.notices import Notice

_NOISY_SHARE = 0.1


@dataclass(frozen=True)
class AnnualLoss:
    mean: float
    sd: float
    lower: float
    median: float
    upper: float
    values: list[float]


@dataclass(frozen=True)
class Exceedance:
    loss_ratios: list[float]
    mean: list[float]
    lower: list[float]
    median: list[float]
    upper: list[float]


@dataclass(frozen=True)
class SimulationCheck:
    closed_form: float
    simulated: float
    standard_error: float
    noise_share: float
    warnings: tuple[Notice, ...]


def summarize_losses(values: Floats, confidence: float) -> AnnualLoss:
    lower, median, upper = _band(values, confidence).tolist()
    mean, sd = float(values.mean()), float(values.std(ddof=1))
    return AnnualLoss(mean, sd, lower, median, upper, values.tolist())


def summarize_curves(levels: Floats, curves: Floats, confidence: float) -> Exceedance:
    band = _band(curves, confidence).tolist()
    return Exceedance(levels.tolist(), curves.mean(axis=0).tolist(), *band)


def check_simulation(closed_form: Floats, simulated: Floats) -> SimulationCheck:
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
    means = float(closed_form.mean()), float(simulated.mean())
    return SimulationCheck(*means, standard_error, noise_share, tuple(notices))


def _band(values: Floats, confidence: float) -> Floats:
    return np.quantile(values, [(1 - confidence) / 2, 0.5, (1 + confidence) / 2], axis=0)
