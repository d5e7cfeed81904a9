"""A smooth density from Monte Carlo draws."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from epistree.core.arrays import Floats
from epistree.core.notices import Notice
from epistree.distributions.continuous import LOG_ROOT_TWO_PI, NARROWEST, Marginal, normal_score
from epistree.distributions.points import EVERYWHERE, Interval, Points
from epistree.errors import InputError

_MOST_KERNELS = 1000
_KERNEL_REACH = 9
_TAIL_SHARE = 0.05
_THIN_DRAWS = 30


class Samples(Marginal):
    """A Gaussian kernel estimate that keeps the samples' mean and variance.

    The bandwidth is 0.9 min(sd, IQR/1.34) n^(-1/5), Silverman's rule. Kernels add variance, so the
    estimate is shrunk to take that back. Positive samples with a long upper tail are smoothed in
    ln x, since no one bandwidth in x suits both their bulk and their tail. What would spill over
    an end of `support` that no sample passes is reflected there.
    """

    def __init__(self, values: Floats, support: Interval = EVERYWHERE) -> None:
        values = np.sort(values)
        if values.std() <= max(100 * NARROWEST * abs(values.mean()), 1e-30):
            raise InputError(
                f"These samples have no spread (all are {values.mean():g}), so they have no "
                "density. Give a normal distribution with the sd that you would allow.",
                "values",
            )
        self.in_logs = _has_long_tail(values)
        scaled = self.to_scale(values)
        centres, self.weights, bandwidth = _kernels(scaled)
        match = _match_in_logs if self.in_logs else _match
        self.centres, self.bandwidth = match(values, centres, self.weights, bandwidth)
        h = self.bandwidth

        low, high = support
        self.bounds = (
            max(low if low <= values[0] else -np.inf, 0 if self.in_logs else -np.inf),
            high if high >= values[-1] else np.inf,
        )
        self._ends = self.to_scale(np.array(self.bounds))
        near = np.abs(self.centres - self._ends[:, None]) < _KERNEL_REACH * h
        end, kernel = np.nonzero(near)
        self._all_centres = np.append(self.centres, 2 * self._ends[end] - self.centres[kernel])
        self._all_weights = np.append(self.weights, self.weights[kernel])
        self.cost = len(self._all_centres)

        self.observed = (values[0], values[-1])
        thin = min(_THIN_DRAWS, len(values) // 4)
        self.well_drawn = (values[thin], values[-1 - thin])
        # Where each tail starts, and its draws' mean distance from there.
        count = max(thin, int(_TAIL_SHARE * len(values)), 1)
        self.tails = [(v[count], abs(v[:count].mean() - v[count])) for v in (scaled, scaled[::-1])]
        self.reach = tuple(self.from_scale(scaled[[0, -1]] + np.array([-3, 3]) * h))
        step = 2.0 ** np.floor(np.log2(min(2 * h, 1) if self.in_logs else 2 * h))
        steps = np.ceil((_KERNEL_REACH + 2 * h * self.in_logs) * h / step)
        cells = np.unique(np.round(self.centres / step)[:, None] + np.arange(-steps, steps + 1))
        self.knots = Points.at(self.from_scale(cells * step))
        self.warnings = tuple(self._notices(values))

    def to_scale(self, x: Floats) -> Floats:
        return np.log(np.maximum(x, 1e-300)) if self.in_logs else x

    def from_scale(self, scaled: Floats) -> Floats:
        return np.exp(scaled) if self.in_logs else scaled

    def evaluate(self, at: Points) -> tuple[Floats, Floats]:
        scaled = self.to_scale(at.x)
        z = (scaled[:, None] - self._all_centres) / self.bandwidth
        exponents = -0.5 * z * z
        top = exponents.max(axis=1)
        log_pdf = top + np.log(np.exp(exponents - top[:, None]) @ self._all_weights)
        log_pdf -= np.log(self.bandwidth) + LOG_ROOT_TWO_PI + (scaled if self.in_logs else 0)
        inside = (at.x >= self.bounds[0]) & (at.x <= self.bounds[1])
        z = z[:, : len(self.centres)]
        score = normal_score(self._log_tail(z, 0), self._log_tail(-z, -1))
        return np.where(inside, log_pdf, -np.inf), score

    def _log_tail(self, z: Floats, outermost: int) -> Floats:
        # Where the sum underflows, the outermost kernel is all of it.
        tail = special.ndtr(z) @ self.weights
        log_tail: Floats = special.log_ndtr(z[:, outermost]) + np.log(self.weights[outermost])
        np.log(tail, out=log_tail, where=tail > 1e-280)
        return log_tail

    def _notices(self, values: Floats) -> Iterator[Notice]:
        message = (
            f"Its {len(values):,} samples were smoothed, with bandwidth {self.bandwidth:.3g}"
            f"{' in ln x' if self.in_logs else ''}."
        )
        beyond = special.ndtr(-np.abs(self.centres - self._ends[:, None]) / self.bandwidth)
        if (spilled := beyond.sum(axis=0) @ self.weights) > 1e-3:
            message += (
                f" {spilled:.1%} of the mass was reflected at the support's ends, which moves the "
                f"mean from the samples' own {values.mean():.4g}."
            )
        yield Notice("samples_smoothed", message)

        probes = values[np.linspace(0, len(values) - 1, 41).astype(int)]
        cdf = special.ndtr(self.evaluate(Points.at(probes))[1])
        steps = [values.searchsorted(probes, "left"), values.searchsorted(probes, "right")]
        if (gap := np.abs(cdf - np.divide(steps, len(values))).max()) > 0.1:
            yield Notice(
                "samples_distorted",
                f"The smoothed cdf is up to {gap:.2f} from the samples' own: they are few, tied or "
                "very skewed. Trust the mean and sd more than the shape, or give a distribution.",
            )


def _has_long_tail(values: Floats) -> bool:
    if values[0] < 1e-60:
        return False
    logs = np.log(values)
    skew, log_skew = (np.mean(((a - a.mean()) / a.std()) ** 3) for a in (values, logs))
    return bool(skew > max(1, abs(log_skew)) and logs.std() < 6)


def _kernels(values: Floats) -> tuple[Floats, Floats, float]:
    """Centres, weights and bandwidth. Sorted values within a quarter bandwidth share a kernel."""
    low, high = np.quantile(values, [0.25, 0.75])
    sd, robust = values.std(), (high - low) / 1.34
    # Ties can leave the quartiles together.
    spread = min(sd, robust) if robust > 1e-3 * sd else sd
    bandwidth = 0.9 * spread * len(values) ** -0.2
    while True:
        cells = np.floor((values - values[0]) / (bandwidth / 4))
        _, starts, counts = np.unique(cells, return_index=True, return_counts=True)
        if len(starts) <= _MOST_KERNELS:
            return np.add.reduceat(values, starts) / counts, counts / len(values), bandwidth
        bandwidth *= 1.25


def _match(values: Floats, centres: Floats, weights: Floats, h: float) -> tuple[Floats, float]:
    """Shrink the kernels about the mean, until the variance is that of `values`."""
    mean = values.mean()
    shrink = values.std() / np.sqrt(weights @ (centres - mean) ** 2 + h**2)
    return mean + shrink * (centres - mean), float(shrink * h)


def _match_in_logs(
    values: Floats, centres: Floats, weights: Floats, h: float
) -> tuple[Floats, float]:
    """Like `_match`, for lognormal kernels: shrink them to fit sd/mean, then shift to the mean."""
    centres, target = centres - centres[-1], (values.std() / values.mean()) ** 2
    low, high = 0.0, 2.0
    for _ in range(50):
        shrink = (low + high) / 2
        medians, inflation = np.exp(shrink * centres), np.expm1((shrink * h) ** 2)
        mean = weights @ medians
        if weights @ (medians / mean - 1) ** 2 * (1 + inflation) + inflation < target:
            low = shrink
        else:
            high = shrink
    return shrink * centres + np.log(values.mean() / mean) - (shrink * h) ** 2 / 2, shrink * h
