"""The paths through a tree, each of which takes one branch in every region.

A node's part in the variance is its first-order Sobol index: the variance of the mean ln motion
given that node's branch, over the whole variance. Markhvida et al. use the same index for loss.
"""

import math
from collections.abc import Sequence

import numpy as np

from epistree.core.arrays import Floats, Ints
from epistree.hazard.exceedance import ln_motions

MOST_PATHS = 2**14
_NO_VARIANCE = 1e-12


class Paths:
    """All of them, or an even sample if there are more than `MOST_PATHS`.

    For each region, `weights` has its leaves' weights and `curves` their curves.
    """

    def __init__(self, weights: Sequence[Floats], curves: Sequence[Floats]) -> None:
        self.curves, used = curves, [np.flatnonzero(own) for own in weights]
        self.picks: list[Ints]
        if math.prod(map(len, used)) <= MOST_PATHS:
            self.picks = [grid.ravel() for grid in np.meshgrid(*used, indexing="ij")]
            shares = [own[pick] for own, pick in zip(weights, self.picks, strict=True)]
            self.weights = np.prod(shares, axis=0)
        else:
            from scipy.stats import qmc

            points = qmc.Sobol(len(weights), rng=0).random(MOST_PATHS).T
            self.picks = [
                rows[np.searchsorted(np.cumsum(own[rows])[:-1], place)]
                for own, rows, place in zip(weights, used, points, strict=True)
            ]
            self.weights = np.ones(MOST_PATHS)
        self.weights = self.weights / self.weights.sum()

    def ln_motions(self, rate: float) -> Floats:
        return ln_motions(self.curves, self.picks, rate)

    def rates(self, levels: Ints) -> Floats:
        """Paths by levels."""
        parts = (own[:, levels][pick] for own, pick in zip(self.curves, self.picks, strict=True))
        return np.asarray(sum(parts))

    def fractiles(self, values: Floats, shares: Sequence[float]) -> Floats:
        """The least value with at least each share of the weight at or below it."""
        return np.quantile(values, shares, axis=0, weights=self.weights, method="inverted_cdf")

    def variance(self, values: Floats) -> float:
        return float(self.weights @ (values - self.weights @ values) ** 2)

    def index(self, values: Floats, region: int, groups: Ints) -> float:
        """A node's first-order index. `groups` gives its branch in each of a region's leaves."""
        if (whole := self.variance(values)) < _NO_VARIANCE:
            return 0.0
        branch = groups[self.picks[region]]
        sums = np.bincount(branch, self.weights * (values - self.weights @ values))
        weights = np.bincount(branch, self.weights)
        return float((sums[weights > 0] ** 2 / weights[weights > 0]).sum() / whole)
