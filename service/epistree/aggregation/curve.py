"""What is read off one density on a grid: moments, quantiles, modes and branches."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from epistree.aggregation.quadrature import NODES, TO_SERIES, Grid
from epistree.arrays import Floats

_POWERS = np.arange(len(NODES) + 1)
_TO_INTEGRAL = legendre.legint(TO_SERIES, lbnd=-1, scl=0.5, axis=1)
_CUMULATE = _TO_INTEGRAL @ legendre.legvander(2 * NODES - 1, len(NODES)).T
# The same integral as a power series in -1..1, which is quicker to invert.
_TO_POWERS = np.array([legendre.leg2poly(row) for row in _TO_INTEGRAL])

_LEAST_MODE_MASS = 0.01
_LEAST_DIP = 0.02


@dataclass(frozen=True)
class Curve:
    grid: Grid
    row: int

    @property
    def pdf(self) -> Floats:
        return np.asarray(self.grid.pdf[self.row])

    @cached_property
    def masses(self) -> Floats:
        """The probability that each node stands for."""
        return self.pdf * self.grid.widths[:, None] * TO_SERIES[:, 0]

    @cached_property
    def mean(self) -> float:
        return float(np.vdot(self.masses, self.grid.x))

    @cached_property
    def sd(self) -> float:
        return float(np.sqrt(np.vdot(self.masses, (self.grid.x - self.mean) ** 2)))

    @cached_property
    def cdf(self) -> Floats:
        within = (self.pdf * self.grid.widths[:, None]) @ _CUMULATE
        within[:, 0], within[:, -1] = 0, self.masses.sum(axis=1)
        cdf = within + np.append(0, np.cumsum(within[:-1, -1]))[:, None]
        return np.clip(np.maximum.accumulate(cdf.ravel()), 0, 1).reshape(cdf.shape)

    def quantiles(self, levels: Floats) -> Floats:
        """Newton's method on the panel's polynomial, held between the two nearest nodes."""
        cdf = self.cdf
        panel = np.searchsorted(cdf[:, -1], levels)
        node = np.clip((cdf[panel] < levels[:, None]).sum(axis=1), 1, len(NODES) - 1)
        low, high = 2 * NODES[node - 1] - 1, 2 * NODES[node] - 1
        series = (self.pdf[panel] * self.grid.widths[panel, None]) @ _TO_POWERS
        series[:, 0] += cdf[panel, 0] - levels
        derivative = series[:, 1:] * _POWERS[1:]
        t = (low + high) / 2
        for _ in range(6):
            powers = t[:, None] ** _POWERS
            slope = np.maximum(np.vecdot(derivative, powers[:, :-1]), 1e-300)
            t = np.minimum(np.maximum(t - np.vecdot(series, powers) / slope, low), high)
        left, right = self.grid.x[panel, 0], self.grid.x[panel, -1]
        return np.asarray(left + (right - left) * (t + 1) / 2)

    def modes(self) -> list[float]:
        """Peaks, rising in x, that hold 1% of the mass and stand 2% above the dips beside them."""
        x, pdf, cdf = (np.append(a[:, :-1], a[-1, -1]) for a in (self.grid.x, self.pdf, self.cdf))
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
        masses = np.diff(np.append(cdf[[start for start, _ in hills]], 1))
        least = min(_LEAST_MODE_MASS, masses.max() / 2)
        return [
            _summit(x, pdf, peak)
            for (_, peak), mass in zip(hills, masses, strict=True)
            if mass >= least
        ]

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


def _summit(x: Floats, pdf: Floats, peak: int) -> float:
    """The middle of a flat top, or else the top of a parabola through three values of ln f."""
    lower = np.flatnonzero(np.concatenate([[True], pdf < pdf[peak] * (1 - 1e-12), [True]])) - 1
    after = np.searchsorted(lower, peak)
    before, beyond = lower[after - 1], lower[after]
    if beyond - before > 3:
        return float((x[before + 1] + x[beyond - 1]) / 2)
    if before < 0 or beyond == len(x):
        return float(x[peak])
    left, right = x[peak] - x[before], x[beyond] - x[peak]
    # Beside a jump, no parabola fits.
    if min(pdf[before], pdf[beyond]) < 0.9 * pdf[peak] or min(left, right) == 0:
        return float(x[peak])
    rise, fall = np.log(pdf[peak] / pdf[[before, beyond]])
    share = rise / (rise + fall * (left / right))
    return float(x[peak] - left / 2 + share * (left + right) / 2)
