"""Distributions of a number.

A `Marginal` can be pooled. A class with a `values` method can be sampled: the method turns each row
of `width` uniform numbers into one draw.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from epistree.core.arrays import Floats
from epistree.core.notices import Notice
from epistree.distributions.points import EVERYWHERE, Interval, Points, lattice
from epistree.errors import InputError

LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))
NARROWEST = 1e-9
"""The least spread, as a share of the location, that doubles can resolve well."""

_TINY = 1e-300
_REACH = 37.0  # the normal score of a tail of 1e-300
_BULK = 8.0


class Marginal(ABC):
    """One model's distribution."""

    bounds: Interval = EVERYWHERE
    """The density is zero outside this interval."""
    reach: Interval
    """Outside this interval, the distribution says nothing that a copula could use."""
    observed: Interval = EVERYWHERE
    """Outside this interval, the density is extrapolated."""
    knots: Points
    """Places between which the density is smooth and changes slowly."""
    cost: int = 1
    """The work of evaluating one point."""
    warnings: tuple[Notice, ...] = ()

    def prepare(self) -> None:  # noqa: B027 - some subclasses have nothing to prepare
        """Set `reach` and `knots`, or refuse parameters that cannot be pooled."""

    @abstractmethod
    def evaluate(self, at: Points) -> tuple[Floats, Floats]:
        """ln f(x), and the normal score Phi^-1(F(x)), which keeps both tails from underflowing."""


def normal_score(log_cdf: Floats, log_survival: Floats) -> Floats:
    """Phi^-1(F), from the smaller of the two tails."""
    score: Floats = special.ndtri_exp(np.minimum(log_cdf, log_survival))
    return np.where(log_cdf < log_survival, score, -score)


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float
    width = 1

    def __post_init__(self) -> None:
        if self.high < self.low:
            raise InputError(f"Give a value from {self.low:g} up: that is low.", "high")

    def values(self, uniforms: Floats) -> Floats:
        return self.low + (self.high - self.low) * uniforms[:, 0]


@dataclass(frozen=True)
class LogUniform(Uniform):
    """ln x is uniform."""

    def values(self, uniforms: Floats) -> Floats:
        logs = Uniform(*np.log([self.low, self.high])).values(uniforms)
        return np.exp(logs).clip(self.low, self.high)


@dataclass(frozen=True)
class Triangular(Uniform):
    mode: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.low <= self.mode <= self.high:
            raise InputError(f"Give a value from {self.low:g} to {self.high:g}.", "mode")

    def values(self, uniforms: Floats) -> Floats:
        u, peak = uniforms[:, 0], (self.mode - self.low) / (self.high - self.low or 1)
        shares = np.where(u < peak, np.sqrt(u * peak), 1 - np.sqrt((1 - u) * (1 - peak)))
        return super().values(shares[:, None])


@dataclass(unsafe_hash=True)
class Normal(Marginal):
    """One normal number, or a vector of `width` independent ones where `vector` is set."""

    mean: float
    sd: float
    width: int = 1
    vector: bool = False

    def at_scores(self, scores: Floats) -> Floats:
        return self.mean + self.sd * scores

    def values(self, uniforms: Floats) -> Floats:
        return self.at_scores(special.ndtri(uniforms if self.vector else uniforms[:, 0]))

    def score(self, x: Floats) -> Floats:
        return (x - self.mean) / self.sd

    def prepare(self) -> None:
        mean, sd = self.mean, self.sd
        if sd < NARROWEST * abs(mean):
            raise InputError(
                f"This is under {NARROWEST:g} of the mean, too narrow to resolve. Widen it, or "
                "subtract a constant from all the distributions.",
                "sd",
            )
        self.reach = (mean - _REACH * sd, mean + _REACH * sd)
        self.knots = Points.at(lattice(mean - _BULK * sd, mean + _BULK * sd, sd))

    def evaluate(self, at: Points) -> tuple[Floats, Floats]:
        z = self.score(at.x)
        return -0.5 * z * z - (np.log(self.sd) + LOG_ROOT_TWO_PI), z


@dataclass(unsafe_hash=True)
class Lognormal(Marginal):
    """ln x is normal, with mean ln `median` and standard deviation `sigma`."""

    median: float
    sigma: float
    bounds = (0.0, np.inf)
    width = 1

    def at_scores(self, scores: Floats) -> Floats:
        return self.median * np.exp(self.sigma * scores)

    def values(self, uniforms: Floats) -> Floats:
        return self.at_scores(special.ndtri(uniforms[:, 0]))

    def score(self, x: Floats) -> Floats:
        return np.asarray((np.log(np.maximum(x, _TINY)) - np.log(self.median)) / self.sigma)

    def prepare(self) -> None:
        median, sigma = self.median, self.sigma
        self.reach = (median * np.exp(-_REACH * sigma), median * np.exp(_REACH * sigma))
        centre, spread = np.log2(median), sigma / np.log(2)
        # The variance comes from around a score of 2 sigma, far above the bulk of the mass.
        powers = lattice(
            centre - (_BULK + sigma) * spread, centre + (_BULK + 2 * sigma) * spread, min(spread, 1)
        )
        self.knots = Points.at(2**powers)

    def evaluate(self, at: Points) -> tuple[Floats, Floats]:
        log_x, z = np.log(np.maximum(at.x, _TINY)), self.score(at.x)
        log_pdf = -0.5 * z * z - log_x - (np.log(self.sigma) + LOG_ROOT_TWO_PI)
        return np.where(at.x > 0, log_pdf, -np.inf), z


class Beta(Marginal):
    """f is proportional to x^(alpha - 1) (1 - x)^(beta - 1), on 0 to 1."""

    bounds = (0.0, 1.0)

    def __init__(self, alpha: float, beta: float) -> None:
        self.alpha, self.beta = alpha, beta
        self.reach = (self._end(alpha, beta, _TINY), 1 - self._end(beta, alpha, _TINY))
        low, high = (
            special.logit(max(self._end(a, b, 1e-15), 1e-270)) / np.log(2)
            for a, b in ((alpha, beta), (beta, alpha))
        )
        odds = 2 ** lattice(low, -high, min(np.sqrt(1 / alpha + 1 / beta), 1))
        # One of the two is derived from the other, so that rounding cannot order them differently.
        near = np.minimum(odds, 1) / (1 + odds)
        self.knots = Points(np.where(odds < 1, near, 1 - near), np.where(odds < 1, 1 - near, near))

    @staticmethod
    def _end(a: float, b: float, tail: float) -> float:
        # SciPy gives NaN for some quantiles that are too near to zero.
        return float(np.nan_to_num(special.betaincinv(a, b, tail)))

    def evaluate(self, at: Points) -> tuple[Floats, Floats]:
        a, b = self.alpha, self.beta
        x, rest = np.clip(at.x, _TINY, 1), np.clip(at.rest, _TINY, 1)
        log_kernel = a * np.log(x) + b * np.log(rest) - special.betaln(a, b)
        log_pdf = np.where((at.x > 0) & (at.rest > 0), log_kernel - np.log(x * rest), -np.inf)
        # The tail on the near side of the mean. By symmetry, both are lower tails.
        left = x * b < rest * a
        p, q, y = np.where(left, a, b), np.where(left, b, a), np.where(left, x, rest)
        tail = special.betainc(p, q, y)
        # Where that underflows, its series is as good as geometric.
        log_tail = log_kernel - np.log(p) - np.log1p(-y * (a + b) / (p + 1))
        np.log(tail, out=log_tail, where=tail > 1e-280)
        score = special.ndtri_exp(log_tail)
        return log_pdf, np.where(left, score, -score)


class Tabulated(Marginal):
    """A density that is linear between the given points, and zero beyond them."""

    def __init__(self, x: Floats, pdf: Floats) -> None:
        if len(pdf) != len(x):
            raise InputError(f"Give one density for each of the {len(x)} values of x.", "pdf")
        widths = np.diff(x)
        if (widths <= 0).any():
            raise InputError(
                "x must rise. Sort the points, and give each once.",
                "x",
                int(np.argmax(widths <= 0)) + 1,
            )
        masses = widths * (pdf[:-1] + pdf[1:]) / 2
        area = masses.sum()
        if area < 1e-100 or widths.min() < 1e-290:
            raise InputError("The density has no area. Check pdf and the scale of x.", "pdf")
        if abs(area - 1) > 1e-3:
            message = f"Its table has an area of {area:.6g}, and was scaled to 1."
            self.warnings = (Notice("density_rescaled", message),)
        self.x, self.pdf = x, pdf / area
        self._below = np.append(0, np.cumsum(masses)) / area
        self._above = np.append(np.cumsum(masses[::-1])[::-1], 0) / area
        filled = np.flatnonzero(masses)
        self.bounds = self.reach = (x[filled[0]], x[filled[-1] + 1])
        self.knots = Points.at(x)

    def evaluate(self, at: Points) -> tuple[Floats, Floats]:
        # A point that rounds to 1 from below belongs to the piece that ends at 1.
        x = np.where(at.rest > 0, np.minimum(at.x, np.nextafter(1, 0)), at.x)
        i = np.clip(np.searchsorted(self.x, x, side="right") - 1, 0, len(self.x) - 2)
        width = self.x[i + 1] - self.x[i]
        behind, ahead = -at.distance_to(self.x[i]), at.distance_to(self.x[i + 1])
        inside = (behind >= 0) & (ahead >= 0)
        behind, ahead = np.clip(behind, 0, width), np.clip(ahead, 0, width)
        pdf = self.pdf[i] * (ahead / width) + self.pdf[i + 1] * (behind / width)
        cdf = self._below[i] + behind * (self.pdf[i] + pdf) / 2
        survival = self._above[i + 1] + ahead * (self.pdf[i + 1] + pdf) / 2
        with np.errstate(divide="ignore"):
            log_pdf = np.log(pdf * inside)
        return log_pdf, normal_score(*np.log(np.maximum([cdf, survival], _TINY)))
