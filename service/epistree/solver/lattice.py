"""The optimized sigma of every subset of models up to a size, in a few array passes.

A subset's optimum is the best non-negative equality-only solution among its own subsets. So each
size is solved from the size below by one elimination step, and minima are carried upward.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import comb

import numpy as np

from epistree.core.arrays import Floats, Ints
from epistree.core.progress import Progress, silent

_MAX_ENTRIES = 5_000_000
_MAX_WORK = 150_000_000
_BLOCK = 40_000  # subsets x IMTs in one pass: small enough to stay in cache
_STORED = 600_000  # subsets x IMTs of a size that the next size is built on


@dataclass(frozen=True)
class _Level:
    """The subsets of one size, one a column, in colexicographic order."""

    members: Ints
    without: Ints
    """`without[j]` is the place, one size down, of the subset less its j-th member."""


@dataclass(frozen=True)
class _Solved:
    """Per subset and IMT, with M the subset's matrix and P the subset less its last member."""

    solution: Floats  # M^-1 1
    regression: Floats  # coefficients of the last member on P
    pivot: Floats  # the last member's variance that P leaves unexplained
    remainder: Floats  # 1 - sum(regression)
    best: Floats  # the largest 1'M^-1 1 among the subsets with a non-negative solution


def entries(n_models: int, size: int) -> int:
    """The table's size, which time and memory follow."""
    return sum(k * comb(n_models, k) for k in range(1, size + 1))


def reachable_size(n_models: int, n_imts: int) -> int:
    """The largest size that fits the work limit."""
    limit = min(_MAX_ENTRIES, _MAX_WORK // n_imts)
    return next((k for k in range(n_models) if entries(n_models, k + 1) > limit), n_models)


class Lattice:
    """All subsets of `n_models` up to `size`. Build it once, and use it on many matrices."""

    def __init__(self, n_models: int, size: int) -> None:
        self._levels = [_Level(np.arange(n_models)[None], np.zeros((1, n_models), np.intp))]
        for k in range(2, size + 1):
            below = self._levels[-1]
            # The subsets that end in a model extend the first comb(model, k - 1) of the size below.
            counts = np.array([comb(model, k - 1) for model in range(n_models)])
            last = np.repeat(np.arange(n_models), counts)
            parent = np.arange(len(last)) - (counts.cumsum() - counts)[last]
            self._levels.append(
                _Level(
                    np.vstack([below.members[:, parent], last]),
                    np.vstack([below.without[:, parent] + counts[last], parent]),
                )
            )

    def members(self, size: int) -> Ints:
        """Shape (size, subsets)."""
        return self._levels[size - 1].members

    def mean_sigmas(self, covariances: Floats, progress: Progress = silent) -> list[Floats]:
        """For each size from 1, each subset's optimized sigma, averaged over the matrices."""
        totals = [np.zeros(level.members.shape[1]) for level in self._levels]
        step = max(_STORED // max(len(total) for total in totals[:-1] or totals), 1)
        for start in range(0, len(covariances), step):
            progress("subsets", start / len(covariances))
            for total, sums in zip(
                totals, self._sums(covariances[start : start + step]), strict=True
            ):
                total += sums
        return [total / len(covariances) for total in totals]

    def _sums(self, covariances: Floats) -> Iterator[Floats]:
        # Adding 1 to every entry adds 1 to w'Cw. The sum is singular only where a model is a mix
        # of others, and such a subset's optimum is reached by a smaller one.
        scale = covariances.diagonal(axis1=1, axis2=2).min(axis=1)
        matrix = np.ascontiguousarray(np.moveaxis(covariances, 0, -1) / scale + 1)
        diagonal = np.ascontiguousarray(matrix.diagonal().T)
        solved = _Solved(
            1 / diagonal[None],
            np.empty((0, *diagonal.shape)),
            diagonal,
            diagonal * 0 + 1,
            1 / diagonal,
        )

        def sums(best: Floats) -> Floats:
            return np.asarray(np.sqrt(np.maximum(1 / best - 1, 0.0)) @ np.sqrt(scale))

        yield sums(solved.best)
        step = max(_BLOCK // len(covariances), 1)
        for level in self._levels[1:]:
            kept, totals = [], []
            for start in range(0, level.members.shape[1], step):
                block = slice(start, start + step)
                part = _extend(
                    solved, level.members[:, block], level.without[:, block], matrix, diagonal
                )
                totals.append(sums(part.best))
                if level is not self._levels[-1]:
                    kept.append(vars(part).values())
            yield np.concatenate(totals)
            if kept:
                solved = _Solved(
                    *(np.concatenate(parts, axis=-2) for parts in zip(*kept, strict=True))
                )


def _extend(
    below: _Solved, members: Ints, without: Ints, matrix: Floats, diagonal: Floats
) -> _Solved:
    """Solve P + {a, b} from P + {a} (`parent`) and P + {b} (`sibling`)."""
    parent, sibling = without[-1], without[-2]
    on_rest = below.regression.take(sibling, axis=1)
    between = matrix[members[-2], members[-1]] - np.einsum(
        "ksi,ksi->si", matrix[members[:-2], members[-2]], on_rest
    )
    slope = between / below.pivot.take(parent, axis=0)
    on_rest -= slope * below.regression.take(parent, axis=1)
    regression = np.concatenate([on_rest, slope[None]])
    pivot = below.pivot.take(sibling, axis=0) - slope * between
    # NaN marks a dependent subset, and spreads to all that are built on it.
    pivot[pivot < 1e-11 * diagonal.take(members[-1], axis=0)] = np.nan
    remainder = below.remainder.take(sibling, axis=0) - slope * below.remainder.take(parent, axis=0)
    solution = np.empty((len(members), *pivot.shape))
    np.divide(remainder, pivot, out=solution[-1])
    np.subtract(below.solution.take(parent, axis=1), regression * solution[-1], out=solution[:-1])
    own = np.where(solution.min(axis=0) >= 0, solution.sum(axis=0), 0.0)
    best = np.maximum(own, below.best.take(without, axis=0).max(axis=0))
    return _Solved(solution, regression, pivot, remainder, best)
