"""What is read off one density on a grid: moments, quantiles, modes and branches."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from epistree.aggregation.quadrature import NODES, TO_SERIES, Grid
from epistree.core.arrays import Floats

_POWERS = np.arange(len(NODES) + 1)
_TO_INTEGRAL = legendre.legint(TO_SERIES, lbnd=-1, scl=0.5, axis=1)
_CUMULATE = _TO_INTEGRAL @ legendre.legvander(2 * NODES - 1, len(NODES)).T
# The same integral as a power series in -1..1, which is quicker to invert.
_TO_POWERS = np.array([legendre.leg2poly(row) for row in _TO_INTEGRAL])
_FINE_STEPS = 512
_TO_FINE = TO_SERIES @ legendre.legvander(np.linspace(-1, 1, _FINE_STEPS + 1), len(NODES) - 1).T

_FLAT = 2e-8
_LEAST_MODE_MASS = 0.01
_LEAST_DIP = 0.02


@dataclass(frozen=True)
class Curve:
    grid: Grid
    row: int

    @property
    def pdf(self) -> Floats:
        return np.asarray(self.grid.pdf[self.row])

    @property
    def masses(self) -> Floats:
        return np.asarray(self.grid.masses[self.row])

    @property
    def mean(self) -> float:
        return self.grid.moments[self.row][0]

    @property
    def sd(self) -> float:
        return self.grid.moments[self.row][1]

    @property
    def collapsed(self) -> bool:
        """Whether the spread is too small for doubles to tell from a point."""
        return self.sd < max(1e-12 * abs(self.mean), 1e-100)

    @cached_property
    def cdf(self) -> Floats:
        within = (self.pdf * self.grid.widths[:, None]) @ _CUMULATE
        within[:, 0], within[:, -1] = 0, self.masses.sum(axis=1)
        within[1:] += within[:-1, -1].cumsum()[:, None]
        return np.minimum(np.maximum.accumulate(within.ravel()), 1).reshape(within.shape)

    def quantiles(self, levels: Floats) -> Floats:
        """The quantiles. Where the cdf is flat, as between far peaks, the flat part's middle."""
        step = _FLAT * np.minimum(levels, 1 - levels)
        ends = self._inverse_cdf(np.concatenate([levels - step, levels + step]))
        return (ends[: len(levels)] + ends[len(levels) :]) / 2

    def _inverse_cdf(self, levels: Floats) -> Floats:
        """Newton's method on the panel's polynomial, held between the two nearest nodes."""
        cdf = self.cdf
        panel = np.searchsorted(cdf[:, -1], levels)
        node = 1 + (cdf[panel, 1:-1] < levels[:, None]).sum(axis=1)
        low, high = 2 * NODES[node - 1] - 1, 2 * NODES[node] - 1
        series = (self.pdf[panel] * self.grid.widths[panel, None]) @ _TO_POWERS
        series[:, 0] += cdf[panel, 0] - levels
        derivative = series[:, 1:] * _POWERS[1:]
        t = (low + high) / 2
        for _ in range(4):
            powers = np.vander(t, len(_POWERS), increasing=True)
            slope = np.maximum(np.vecdot(derivative, powers[:, :-1]), 1e-300)
            t = np.minimum(np.maximum(t - np.vecdot(series, powers) / slope, low), high)
        left, right = self.grid.x[panel, 0], self.grid.x[panel, -1]
        return np.asarray(left + (right - left) * (t + 1) / 2)

    def modes(self) -> list[float]:
        """Peaks, rising in x, that hold 1% of the mass and stand 2% above the dips beside them."""
        x, pdf, cdf = (_without_repeats(a) for a in (self.grid.x, self.pdf, self.cdf))
        padded = np.concatenate([[-1], pdf, [-1]])
        peaks = np.flatnonzero((pdf > padded[:-2]) & (pdf >= padded[2:])).tolist()
        # Each hill is (start, peak). A low one joins its neighbour across the shallower dip.
        hills = [(0, peaks[0])]
        for peak in peaks[1:]:
            start = hills[-1][1] + int(np.argmin(pdf[hills[-1][1] : peak]))
            while hills and pdf[start] > (1 - _LEAST_DIP) * min(pdf[hills[-1][1]], pdf[peak]):
                start, other = hills.pop()
                peak = other if pdf[other] >= pdf[peak] else peak
            hills.append((start, peak))
        masses = [b - a for a, b in pairwise([*(cdf[start] for start, _ in hills), 1])]
        least = min(_LEAST_MODE_MASS, max(masses) / 2)
        return [
            self._summit(x, pdf, peak)
            for (_, peak), mass in zip(hills, masses, strict=True)
            if mass >= least
        ]

    def _summit(self, x: Floats, pdf: Floats, peak: int) -> float:
        """The middle of a flat top, or else the highest point of the panels that touch `peak`."""
        lower = np.flatnonzero(np.concatenate([[True], pdf < pdf[peak] * (1 - 1e-12), [True]]))
        after = np.searchsorted(lower, peak + 1)
        first, last = lower[after - 1], lower[after] - 2
        if last - first > 1 or peak in (0, len(x) - 1):
            return float((x[first] + x[last]) / 2)
        tops = []
        for panel in {(peak - 1) // (len(NODES) - 1), peak // (len(NODES) - 1)}:
            heights = self.pdf[panel] @ _TO_FINE
            best = int(heights.argmax())
            place = float(best)
            middle = min(max(best, 1), _FINE_STEPS - 1)
            before, top, beyond = heights[middle - 1 : middle + 2].tolist()
            if (bend := 2 * top - before - beyond) > 0:
                place = min(max(middle + (beyond - before) / (2 * bend), 0), _FINE_STEPS)
            left, right = self.grid.x[panel, 0], self.grid.x[panel, -1]
            tops.append((heights[best], left + (right - left) * place / _FINE_STEPS))
        return float(max(tops)[1])

    def gauss_rule(self, size: int) -> tuple[Floats, Floats]:
        """Values and weights that share the first 2 size - 1 moments (Miller and Rice 1983).

        They are the eigenvalues, and squared first components, of x in the basis of the
        density's own orthogonal polynomials.
        """
        z = (self.grid.x.ravel() - self.mean) / self.sd
        basis = np.sqrt(self.masses.ravel())[:, None]
        for _ in range(size - 1):
            basis = np.linalg.qr(np.column_stack([basis, z * basis[:, -1]])).Q
        nodes, vectors = np.linalg.eigh(basis.T @ (z[:, None] * basis))
        return self.mean + self.sd * nodes, vectors[0] ** 2


def _without_repeats(by_panel: Floats) -> Floats:
    """Join the panels' values into one row, in which each shared edge stands once."""
    return np.concatenate([by_panel[:, :-1].ravel(), by_panel[-1, -1:]])
