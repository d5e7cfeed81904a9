"""A smooth density from Monte Carlo draws."""

import numpy as np
from scipy import special

from epistree.aggregation.marginals import LOG_ROOT_TWO_PI, NARROWEST, Marginal, normal_score
from epistree.aggregation.points import EVERYWHERE, Interval, Points
from epistree.arrays import Floats
from epistree.errors import InputError
from epistree.notices import Notice

_MOST_KERNELS = 1000
_KERNEL_REACH = 8


class Samples(Marginal):
    """A Gaussian kernel estimate that keeps the samples' mean and variance.

    The bandwidth is 0.9 min(sd, IQR/1.34) n^(-1/5), Silverman's rule. Kernels add variance, so the
    estimate is shrunk about its mean to take that back. What would spill over an end of `support`
    that no sample passes is reflected there.
    """

    def __init__(self, values: Floats, support: Interval = EVERYWHERE) -> None:
        values = np.sort(values)
        mean, sd = values.mean(), values.std()
        if sd <= max(100 * NARROWEST * abs(mean), 1e-30):
            raise InputError(
                f"These samples have no spread (all are {mean:g}), so they have no density. "
                "Give a normal distribution with the sd that you would allow.",
                "values",
            )
        centres, self.weights, bandwidth = _kernels(values, sd)
        shrink = sd / np.sqrt(self.weights @ (centres - mean) ** 2 + bandwidth**2)
        self.centres = mean + shrink * (centres - mean)
        self.bandwidth = h = float(shrink * bandwidth)
        self._mirror(support, values)

        self.observed = (values[0], values[-1])
        self.reach = (values[0] - 3 * h, values[-1] + 3 * h)
        step = 2.0 ** np.floor(np.log2(2 * h))
        around = np.arange(-_KERNEL_REACH, _KERNEL_REACH + 1)
        self.knots = Points.at(np.unique(np.round(self.centres / step)[:, None] + around) * step)
        self.cost = len(self._all_centres)
        self.warnings = self._notices(values)

    def _mirror(self, support: Interval, values: Floats) -> None:
        low, high = support
        self.bounds = (low if low <= values[0] else -np.inf, high if high >= values[-1] else np.inf)
        centres, weights = [self.centres], [self.weights]
        for end in self.bounds:
            near = np.abs(self.centres - end) < _KERNEL_REACH * self.bandwidth
            centres.append(2 * end - self.centres[near])
            weights.append(self.weights[near])
        self._all_centres, self._all_weights = np.concatenate(centres), np.concatenate(weights)

    def _notices(self, values: Floats) -> tuple[Notice, ...]:
        message = f"Its {len(values):,} samples were smoothed, with bandwidth {self.bandwidth:.3g}."
        distinct = 1 + np.count_nonzero(np.diff(values))
        if distinct < 30:
            message += f" With only {distinct} distinct values, the shape is the kernel's."
        spilled = sum(
            self.weights @ special.ndtr(-np.abs(self.centres - end) / self.bandwidth)
            for end in self.bounds
        )
        if spilled > 1e-3:
            message += (
                f" {spilled:.1%} of the mass was reflected at the support's ends, which moves the "
                f"mean from the samples' own {values.mean():.4g}."
            )
        return (Notice("samples_smoothed", message),)

    def evaluate(self, at: Points) -> tuple[Floats, Floats]:
        z = (at.x[:, None] - self._all_centres) / self.bandwidth
        exponents = -0.5 * z * z
        top = exponents.max(axis=1)
        log_pdf = top + np.log(np.exp(exponents - top[:, None]) @ self._all_weights)
        log_pdf -= np.log(self.bandwidth) + LOG_ROOT_TWO_PI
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


def _kernels(values: Floats, sd: float) -> tuple[Floats, Floats, float]:
    """Centres, weights and bandwidth. Sorted values within a quarter bandwidth share a kernel."""
    low, high = np.quantile(values, [0.25, 0.75])
    robust = (high - low) / 1.34
    # Ties can leave the quartiles together.
    spread = min(sd, robust) if robust > 1e-3 * sd else sd
    bandwidth = 0.9 * spread * len(values) ** -0.2
    while True:
        cells = np.floor((values - values[0]) / (bandwidth / 4))
        _, starts, counts = np.unique(cells, return_index=True, return_counts=True)
        if len(starts) <= _MOST_KERNELS:
            return np.add.reduceat(values, starts) / counts, counts / len(values), bandwidth
        bandwidth *= 1.25
