"""The optimized sigma of every subset of models up to a size, in a few array passes.

A subset's optimum is the best non-negative equality-only solution among its own subsets. So each
size is solved from the size below by one elimination step, and minima are carried upward.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import comb
from typing import NamedTuple

import numpy as np

from epistree.core.arrays import Floats, Ints
from epistree.core.progress import Progress, silent

_MAX_ENTRIES = 5_000_000
_MAX_WORK = 150_000_000
_BLOCK = 15_000  # subsets x IMTs in one pass: small enough to stay in cache
_STORED = 600_000  # subsets x IMTs of a size that the next size is built on


@dataclass(frozen=True)
class _Level:
    """The subsets of one size, one a column, in colexicographic order."""

    members: Ints
    without: Ints
    """`without[j]` is the place, one size down, of the subset less its j-th member."""


class _Solved(NamedTuple):
    """The solutions of one size. The last two axes are subsets and IMTs.

    M is a subset's matrix, and P is the subset less its last member.
    """

    solution: Floats  # M^-1 1
    regression: Floats  # coefficients of the last member on P
    between: Floats  # covariance of the last two members, given the others
    pivot: Floats  # the last member's variance that P leaves unexplained
    remainder: Floats  # 1 - sum(regression)
    best: Floats  # the largest 1'M^-1 1 among the subsets with a non-negative solution

    @classmethod
    def empty(cls, size: int, n_subsets: int, n_imts: int) -> "_Solved":
        space = np.empty((2 * size + 3, n_subsets, n_imts))
        return cls(space[:size], space[size:-4], *space[-4:])


def entries(n_models: int, size: int) -> int:
    """The number of entries in the table. Time and memory are in proportion to it."""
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
        """The models in each subset of this size, one subset a column."""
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
        solved = _Solved.empty(1, *diagonal.shape)
        solved.pivot[:], solved.remainder[:] = diagonal, 1.0
        solved.solution[:] = solved.best[:] = 1 / diagonal

        def sums(best: Floats) -> Floats:
            return np.asarray(np.sqrt(np.maximum(1 / best - 1, 0.0)) @ np.sqrt(scale))

        yield sums(solved.best)
        step = max(_BLOCK // len(covariances), 1)
        for level in self._levels[1:]:
            size, count = level.members.shape
            # Nothing is built on the last size, so its blocks all reuse one small space.
            is_kept = level is not self._levels[-1]
            space = _Solved.empty(size, count if is_kept else min(step, count), len(covariances))
            totals = np.empty(count)
            for start in range(0, count, step):
                block = slice(start, min(start + step, count))
                place = block if is_kept else slice(block.stop - start)
                part = _Solved(*(one[..., place, :] for one in space))
                _extend(solved, level.members[:, block], level.without[:, block], matrix, part)
                totals[block] = sums(part.best)
            yield totals
            solved = space


def _extend(below: _Solved, members: Ints, without: Ints, matrix: Floats, out: _Solved) -> None:
    """Solve each P + {a, b} into `out`, from P + {a} (`parent`) and P + {b} (`sibling`)."""
    parent, sibling = without[-1], without[-2]

    def of(subsets: Ints, values: Floats) -> Floats:
        return values.take(subsets, axis=-2)

    solution, regression, between, pivot, remainder, best = out
    on_rest = of(parent, below.regression)
    if len(members) == 2:
        between[:] = matrix[members[0], members[1]]
    else:  # One step of Gaussian elimination, on the last member of P.
        explained = on_rest[-1] * of(sibling, below.between)
        np.subtract(of(without[-3], below.between), explained, out=between)
    slope = np.divide(between, of(parent, below.pivot), out=regression[-1])
    np.subtract(of(sibling, below.regression), slope * on_rest, out=regression[:-1])
    np.subtract(of(sibling, below.pivot), slope * between, out=pivot)
    # NaN marks a dependent subset, and spreads to all that are built on it.
    pivot[pivot < 1e-11 * matrix[members[-1], members[-1]]] = np.nan
    np.subtract(of(sibling, below.remainder), slope * of(parent, below.remainder), out=remainder)
    last = np.divide(remainder, pivot, out=solution[-1])
    np.subtract(of(parent, below.solution), regression * last, out=solution[:-1])
    own = solution.sum(axis=0) * (solution.min(axis=0) >= 0)
    np.fmax(own, of(without, below.best).max(axis=0), out=best)
