"""Hazard curves: the annual rate at which ruptures exceed each level of motion.

    rate(x) = sum over ruptures of their rate times Q((ln x - ln median) / sigma)

Taken term by term, that costs ruptures times levels. Here each rupture's rate is first shared among
its four neighbours on a fine grid of ln median and ln sigma. For each sigma the sum is then a
convolution, so the cost is ruptures plus levels. Motions agree with the plain sum within 0.1%,
or 2% right at the greatest motion that a truncation allows.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from epistree.core.arrays import Floats, Ints

STEP = 0.025
LN_LEVELS = np.log(1e-5) + STEP * np.arange(645)
"""Of 0.00001 to 100 g, or m/s."""

_SIGMA_STEP = 0.0125
_BELOW = 240  # Cells for medians under the first level.
_SIZE = 1536  # Holds every difference between a level and a median.
_ROUNDING = 1e-13  # Of the transform, as a share of the total rate.


def exceeding(epsilon: Floats, truncation: float | None, least: float = 0) -> Floats:
    """The chance that a standard normal score, cut at `truncation` on both sides, is larger.

    It is kept above `least` times the chance without the cut.
    """
    chance = ndtr(-epsilon)
    if truncation is not None:
        tail = ndtr(-truncation)
        chance = np.clip((chance - tail) / (1 - 2 * tail), least * chance, 1)
    return np.asarray(chance)


def curve(ln_medians: Floats, sigmas: Floats, rates: Floats, truncation: float | None) -> Floats:
    """The rate of exceedance at `LN_LEVELS`. The arguments have one value for each rupture."""
    across = np.clip((ln_medians - LN_LEVELS[0]) / STEP + _BELOW, 0, _BELOW + len(LN_LEVELS) - 2)
    down = np.log(np.maximum(sigmas, STEP)) / _SIGMA_STEP
    column, row = across.astype(np.intp), np.floor(down).astype(np.intp)
    right, lower = across - column, rates * (down - row)
    first, count = int(row.min()), int(np.ptp(row)) + 2
    cells, grid = (row - first) * _SIZE + column, np.zeros(count * _SIZE)
    for offset, part in ((0, rates - lower), (_SIZE, lower)):
        moved = part * right
        for shift, share in ((offset, part - moved), (offset + 1, moved)):
            summed = np.bincount(cells, share)
            grid[shift : shift + len(summed)] += summed
    kernels = np.array([_kernel(first + i, truncation) for i in range(count)])
    spectrum = (np.fft.rfft(grid.reshape(count, _SIZE)) * kernels).sum(axis=0)
    found = np.fft.irfft(spectrum, _SIZE)[_BELOW : _BELOW + len(LN_LEVELS)]
    return np.minimum.accumulate(np.where(found > _ROUNDING * rates.sum(), found, 0))


@lru_cache(1024)
def _kernel(row: int, truncation: float | None) -> np.ndarray:
    """The transform of Q for one sigma. Negative differences wrap around to the end."""
    steps = np.arange(_SIZE)
    steps[_BELOW + len(LN_LEVELS) :] -= _SIZE
    return np.fft.rfft(exceeding(STEP * steps / np.exp(row * _SIGMA_STEP), truncation))


def ln_motions(curves: Sequence[Floats], picks: Sequence[Ints], rate: float) -> Floats:
    """Where sums of curves fall to `rate`. One that does not cross it gives the nearer end.

    `curves` has a table of curves for each region. The `i`th sum takes the row `picks[r][i]` of
    each table `r`.
    """

    def at(level: Ints) -> Floats:
        return np.asarray(sum(own[rows, level] for own, rows in zip(curves, picks, strict=True)))

    low = np.zeros(len(picks[0]), np.intp)
    high = low + len(LN_LEVELS) - 1
    for _ in range(len(LN_LEVELS).bit_length()):
        middle = (low + high + 1) // 2
        is_above = (at(middle) >= rate) & (middle < high)
        low, high = np.where(is_above, middle, low), np.where(is_above, high, middle)
    above, below = (np.log(np.maximum(at(level), 1e-6 * rate)) for level in (low, high))
    share = (above - np.log(rate)) / np.maximum(above - below, 1e-300)
    return np.asarray(LN_LEVELS[low] + STEP * np.clip(share, 0, 1))


def ln_motion(rates: Floats, rate: float) -> float:
    """Where one curve falls to `rate`."""
    return float(ln_motions([rates[None]], [np.zeros(1, np.intp)], rate)[0])
