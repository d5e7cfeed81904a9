"""The smooth adjustment of a hazard calibration, and its standard error.

    adjustment = f(M) + g(ln R) + h(ln Vs30) + k(M, ln R),  with R = sqrt(Rrup^2 + 6^2)

Each term is a sum of Gaussian bumps with independent normal coefficients, which makes it a Gaussian
process with a squared-exponential kernel. A calibration holds the coefficients' posterior at a few
periods, and that gives the adjustment and its standard error for any scenario and IMT.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, Literal, Self

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.imt import PGV, PGV_PERIOD, Imt, interpolation_weights, ln_period
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.errors import InputError
from epistree.scenarios.scenarios import Scenarios

FORMAT_VERSION = 1
# Part of the format: a saved adjustment is evaluated with these, and with `ln_period`.
NEAR_SOURCE_KM = 6.0
_PERIOD_LENGTH = 2.0
_MAX_SLOPE = 0.49  # for each unit of ln T
_ABOVE_HYPOCENTRE_KM = 15.0  # How far up a rupture is taken to reach, without ztor.
_AT_ONCE = 4096  # Scenarios, whose bumps then stay in the cache.

NEAR_IN_LN_PERIOD = 0.7
"""A factor of 2. Farther from every calibrated period, the user is told what was assumed."""

Predictor = Literal["magnitude", "distance", "vs30"]


@dataclass(frozen=True)
class Axis:
    """Bumps along one predictor: M, ln sqrt(Rrup^2 + 36) or ln Vs30."""

    predictor: Predictor
    centres: Sequence[float]
    length: float

    def bumps(self, values: Floats) -> Floats:
        """One row a value, with each bump's height there. A blank value gives a row of zeros.

        Each row is scaled to length 1, so that the prior variance is the same everywhere.
        """
        if self.predictor != "magnitude":
            near = NEAR_SOURCE_KM if self.predictor == "distance" else 0.0
            values = np.log(np.hypot(values, near))
        within = np.clip(values, min(self.centres), max(self.centres))
        squares = ((within[:, None] - self.centres) / self.length) ** 2
        heights = np.exp(squares.min(axis=1, keepdims=True) - squares)
        bumps: Floats = np.nan_to_num(heights / np.linalg.norm(heights, axis=1, keepdims=True))
        return bumps


Term = Sequence[Axis]
"""The product of its axes' bumps, the last axis running fastest. With no axis, a constant."""


def basis(terms: Sequence[Term], predictors: Mapping[str, Floats], size: int) -> Floats:
    """The height of every bump of every term, with a row a record and a column a coefficient."""

    def times(block: Floats, axis: Axis) -> Floats:
        bumps = axis.bumps(predictors[axis.predictor])
        return (block[:, :, None] * bumps[:, None]).reshape(size, -1)

    return np.hstack([reduce(times, term, np.ones((size, 1))) for term in terms])


@dataclass(frozen=True)
class PeriodFit:
    """The posterior at one period, which is None for PGV."""

    period: float | None
    amplitudes: Floats
    coefficients: Floats
    factor: Floats
    """A lower triangle L. The coefficients' covariance is L L'."""


@dataclass(frozen=True)
class SmoothAdjustment:
    """What is added to every model's ln median. `saved/adjustment.py` describes the fields."""

    share: float
    terms: Sequence[Term]
    fits: Sequence[PeriodFit]
    unfitted_spread: float

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any]) -> Self:
        terms = [[Axis(**axis) for axis in term["axes"]] for term in saved["terms"]]
        fits = []
        for fit in saved["fits"]:
            amplitudes, coefficients = np.array(fit["amplitudes"]), np.array(fit["coefficients"])
            factor = np.zeros((len(coefficients),) * 2)
            factor[np.tril_indices(len(factor))] = np.concatenate(fit["covariance_factor"])
            fits.append(PeriodFit(fit["period"], amplitudes, coefficients, factor))
        return cls(saved["share"], terms, fits, saved["unfitted_spread"])

    def to_saved(self) -> dict[str, Any]:
        fits = [
            {
                "period": fit.period,
                "amplitudes": fit.amplitudes.tolist(),
                "coefficients": fit.coefficients.tolist(),
                "covariance_factor": [row[: i + 1].tolist() for i, row in enumerate(fit.factor)],
            }
            for fit in self.fits
        ]
        terms = [{"axes": [vars(axis) for axis in term]} for term in self.terms]
        return vars(self) | {"format_version": FORMAT_VERSION, "terms": terms, "fits": fits}

    @property
    def predictors(self) -> list[str]:
        return list(dict.fromkeys(axis.predictor for term in self.terms for axis in term))

    def at(self, scenarios: Scenarios, imts: Sequence[Imt]) -> tuple[Floats, Floats]:
        """The adjustment and its standard error, each of shape (scenarios, IMTs)."""
        known = {name: predictor(scenarios, name) for name in self.predictors}
        values, errors = np.empty((2, scenarios.size, len(imts)))
        for start in range(0, scenarios.size, _AT_ONCE):
            rows = slice(start, start + _AT_ONCE)
            own = {name: column[rows] for name, column in known.items()}
            bumps = basis(self.terms, own, len(values[rows]))
            values[rows], errors[rows] = self.on_basis(bumps, imts)
        return values, errors

    def on_basis(
        self, rows: Floats, imts: Sequence[Imt], errors: bool = True
    ) -> tuple[Floats, Floats]:
        """As `at`, for rows that `basis` gave.

        With `errors=False` the standard errors are not computed, and must not be used.
        """
        values, spreads = np.empty((2, len(rows), len(imts)))
        for is_pgv in {imt == PGV for imt in imts}:
            columns = [i for i, imt in enumerate(imts) if (imt == PGV) == is_pgv]
            fits = [fit for fit in self.fits if (fit.period is None) == is_pgv] or self.fits
            spectrum = _Spectrum.of(fits, self.share, rows, errors)
            for i in columns:
                values[:, i], spreads[:, i] = spectrum.at(ln_period(imts[i]))
        return values, np.hypot(spreads, self.unfitted_spread)

    def far_from(self, imts: Iterable[Imt]) -> list[Imt]:
        """The IMTs that lie far from every fitted period."""
        fitted = {fit.period is None for fit in self.fits}
        knots = np.log([fit.period or PGV_PERIOD for fit in self.fits])
        gaps = {imt: np.abs(knots - ln_period(imt)).min() for imt in imts}
        return [i for i, gap in gaps.items() if (i == PGV) not in fitted or gap > NEAR_IN_LN_PERIOD]

    def notices(self, scenarios: Scenarios, imts: Sequence[Imt]) -> list[Notice]:
        """Warnings for what `at` must assume at these scenarios and IMTs."""
        notices = []
        if far := self.far_from(imts):
            message = (
                f"No IMT near {listing(far)} was calibrated. The adjustment there follows the "
                "nearest periods, with a larger standard error. PGV stands at 1 s."
            )
            notices.append(Notice("adjustment_extended", message))
        if "distance" in self.predictors and np.isnan(scenarios.number("rrup")).any():
            message = "The adjustment needs rrup. Where it is lacking, another distance stands in."
            notices.append(Notice("input_assumed", message))
        return notices


def predictor(scenarios: Scenarios, name: str) -> Floats:
    """The values of one predictor. Where Rrup is blank, another distance stands in."""
    field, values = name, scenarios.number(name)
    if name == "distance":
        field, number = "rrup", scenarios.number
        buried = np.fmax(number("hypo_depth") - _ABOVE_HYPOCENTRE_KM, 0)
        top = np.where(np.isnan(number("ztor")), buried, number("ztor"))
        from_rjb, from_repi = np.hypot(number("rjb"), top), np.hypot(number("repi"), top)
        for other in (number("rrup"), from_rjb, number("rhypo"), from_repi):
            values = np.where(np.isnan(values), other, values)
    if (missing := np.isnan(values)).any():
        message = f"The calibration's adjustment depends on {field}. Give it."
        raise InputError(message, "scenarios", int(missing.argmax()), field)
    return values


@dataclass(frozen=True)
class _Spectrum:
    """The adjustment at the fitted periods, which are the first axis."""

    knots: Floats
    values: Floats
    variances: Floats
    prior_variances: Floats

    @classmethod
    def of(cls, fits: Sequence[PeriodFit], share: float, rows: Floats, errors: bool) -> Self:
        knots = np.log([fit.period or PGV_PERIOD for fit in fits])
        fitted = np.array([fit.coefficients for fit in fits]) @ rows.T
        values = limit_slope(knots, share * fitted)
        # What the damping and the limit took away may be real, so it counts as error.
        variances = (fitted - values) ** 2
        for row, fit in enumerate(fits if errors else ()):
            variances[row] += np.square(rows @ fit.factor).sum(axis=1)
        prior = np.square([fit.amplitudes for fit in fits]).sum(axis=1)
        return cls(knots, values, variances, prior)

    def at(self, position: float) -> tuple[Floats, Floats]:
        """The adjustment and its error at one ln T. Beyond the fitted periods it fades to zero."""
        mix = interpolation_weights(self.knots, position)
        value, gap = mix @ self.values, np.abs(self.knots - position).min()
        correlation = np.exp(-0.5 * (gap / _PERIOD_LENGTH) ** 2)
        if not self.knots[0] <= position <= self.knots[-1]:
            # Only the first 1.5 fades, which keeps the slope under its limit.
            value = value - (1 - correlation) * np.clip(value, -1.5, 1.5)
        variance = mix @ self.variances
        unknown = np.maximum(mix @ self.prior_variances - variance, 0)
        return value, np.sqrt(variance + (1 - correlation**2) * unknown)


def limit_slope(knots: Floats, values: Floats) -> Floats:
    """Midway between the curves of slope `_MAX_SLOPE` that bound the values from above and below.

    Values that keep to the limit stay as they are.
    """
    lower, upper = values.copy(), values.copy()
    steps = list(enumerate(_MAX_SLOPE * np.diff(knots)))
    for at, to, step in [(i, i + 1, s) for i, s in steps] + [(i + 1, i, s) for i, s in steps[::-1]]:
        np.minimum(lower[to], lower[at] + step, out=lower[to])
        np.maximum(upper[to], upper[at] - step, out=upper[to])
    return (lower + upper) / 2
