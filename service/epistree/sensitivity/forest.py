"""Grows regression trees, and scores every column at every split (Markhvida et al., eqs. 8 to 10).

Many trees grow together, a level at a time. Their rows lie side by side in flat arrays, grouped
by node, so that one sort and one running sum try every split of every column in every node.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from epistree.core.arrays import Bools, Floats, Ints
from epistree.sensitivity.ordering import leading_axis

MIN_NODE_ROWS = 10
_ROUNDING = 1e-12
_BITS = 20
_MASK = (1 << _BITS) - 1


@dataclass(frozen=True)
class Scores:
    """Equation 10 for each (column, tree), and each tree's number of splits."""

    importance: Floats
    splits: Ints
    removed: Floats
    """For each (column, tree), the share of the sum of squares that its own splits removed."""


@dataclass(frozen=True)
class _Level:
    """The rows of the nodes that may still split, in node order."""

    ranks: Ints  # (columns, rows)
    outputs: Floats  # (points, rows), less their node's mean
    weights: Floats
    starts: Ints  # each node's first row
    node: Ints  # each row's node
    tree: Ints  # each node's tree

    def total(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts)


def grow(
    ranks: Ints,
    labelled: Sequence[int],
    outputs: Floats,
    weights: Floats,
    tree: Ints,
    min_gain: float,
    tick: Callable[[], None] = lambda: None,
) -> Scores:
    """Grow the trees that `tree` (rising, from 0) assigns the rows to.

    `ranks` is (columns, rows); the columns in `labelled` hold codes without an order. The last
    column ranks the output itself: it is scored, and never split on. `outputs` is (points, rows),
    and `weights` counts each row's copies. Below the root, a node splits only where that gains
    `min_gain` of its tree's sum of squares.
    """
    starts = np.flatnonzero(np.diff(tree, prepend=-1))
    outputs, cost = _centred(outputs, weights, starts)
    level = _Level(ranks, outputs, weights, starts, tree, tree[starts])
    sums, splits = np.zeros((len(cost), len(ranks))), np.zeros(len(cost), np.intp)
    removed = np.zeros_like(sums)
    least = np.maximum(min_gain * cost, _ROUNDING)
    needed = np.full(len(cost), _ROUNDING)
    while level.starts.size:
        for column in labelled:
            _order_labels(level, column)
        order, gains = _gains(level, tick)
        best = np.maximum.reduceat(gains, level.starts, axis=1)
        # Curves have no perfect order, so the output scores at least as much as the best input.
        best[-1] = best.max(axis=0)
        split = best[:-1].max(axis=0) >= needed[level.tree]
        np.add.at(sums, level.tree[split], (best / level.total(level.weights)).T[split])
        np.add.at(splits, level.tree[split], 1)
        # Columns that tie share the credit, so that their order does not matter.
        won = best[:-1] >= best[:-1].max(axis=0) * (1 - _ROUNDING)
        np.add.at(removed[:, :-1], level.tree[split], (won * best[:-1] / won.sum(axis=0)).T[split])
        rows, starts = _cut(level, order, gains, best[:-1].argmax(axis=0))
        level, needed = _next_level(level, rows, starts, split, least), least
    return Scores(sums.T / np.maximum(splits, 1), splits, removed.T / np.maximum(cost, _ROUNDING))


def _centred(outputs: Floats, weights: Floats, starts: Ints) -> tuple[Floats, Floats]:
    """The outputs less their node's mean, and each node's sum of squared errors (eq. 9)."""
    means = np.add.reduceat(outputs * weights, starts, axis=1) / np.add.reduceat(weights, starts)
    centred = outputs - means.repeat(np.diff(starts, append=len(weights)), axis=1)
    return centred, np.add.reduceat(np.einsum("pr,pr->r", centred, centred) * weights, starts)


def _next_level(level: _Level, rows: Ints, starts: Ints, split: Bools, least: Floats) -> _Level:
    """The child nodes that may split in turn. Each child begins at one of `starts` in `rows`."""
    weights, parent = level.weights[rows], level.node[starts]
    outputs, cost = _centred(level.outputs.take(rows, axis=1), weights, starts)
    # A split cannot gain more than its node's cost.
    live = split[parent] & (cost >= least[level.tree[parent]])
    live &= np.add.reduceat(weights, starts) >= MIN_NODE_ROWS
    lengths = np.diff(starts, append=len(rows))
    kept, lengths = np.flatnonzero(live.repeat(lengths)), lengths[live]
    return _Level(
        ranks=level.ranks.take(rows[kept], axis=1),
        outputs=outputs.take(kept, axis=1),
        weights=weights[kept],
        starts=np.cumsum(lengths) - lengths,
        node=np.arange(len(lengths)).repeat(lengths),
        tree=level.tree[parent[live]],
    )


def _order_labels(level: _Level, column: int) -> None:
    """Renumber a column's labels within each node, by their mean output.

    For numbers, the best division of the labels is then a cut in this order (Fisher 1958). For
    curves, the means are ordered along their leading axis (Coppersmith et al. 1999).
    """
    codes = level.ranks[column]
    shape = (len(level.starts), int(codes.max()) + 1)
    cell = level.node * shape[1] + codes

    def total(values: Floats) -> Floats:
        return np.bincount(cell, values, shape[0] * shape[1]).reshape(shape).astype(float)

    sizes = np.maximum(total(level.weights), 1)[..., None]
    sums = np.stack([total(point * level.weights) for point in level.outputs], axis=-1)
    positions = np.einsum("nlp,np->nl", sums / sizes, leading_axis(sums / np.sqrt(sizes)))
    codes[:] = positions.argsort(axis=1).argsort(axis=1).ravel()[cell]


def _gains(level: _Level, tick: Callable[[], None]) -> tuple[Ints, Floats]:
    """Each column's order of the rows within nodes, and the gain (eq. 8) of a cut after each.

    With outputs centred in the node, gain = |sum on the left|^2 n / (n_left n_right).
    """
    # Sorting packed integers is several times faster than an argsort.
    keys = level.ranks << _BITS
    keys |= level.node << 2 * _BITS | np.arange(len(level.node))
    keys.sort(axis=1)
    order = keys & _MASK
    keys >>= _BITS

    # Each node's outputs sum to zero, so their running sums need no reset between nodes.
    *points, last = level.outputs * level.weights
    sums, gains = np.empty(order.shape, complex), np.zeros(order.shape)
    if points:
        parts = sums.view(float)
        squares = np.zeros(parts.shape)
        for first, second in zip_longest(points[::2], points[1::2], fillvalue=0.0):
            tick()
            _running_sums(first, second, order, sums)
            squares += np.square(parts, out=parts)
        np.add(squares[:, ::2], squares[:, 1::2], out=gains)
    tick()
    _running_sums(last, level.weights, order, sums)
    gains += np.square(sums.real)

    sizes = level.total(level.weights)
    size = sizes[level.node]
    left = sums.imag - (np.cumsum(sizes) - sizes)[level.node]
    left *= size - left
    left[:, np.append(level.starts[1:], len(size)) - 1] = np.inf
    gains *= size
    gains /= left
    gains[:, :-1] *= keys[:, 1:] != keys[:, :-1]
    return order, gains


def _running_sums(
    first: Floats | float, second: Floats | float, order: Ints, out: NDArray[np.complex128]
) -> None:
    """The running sums of two series along each row of `order`, as the parts of complex numbers.

    One complex sum takes about as long as one real sum.
    """
    both = np.empty(order.shape[1], complex)
    both.real, both.imag = first, second
    # The default mode would copy through a buffer.
    np.cumsum(both.take(order, out=out, mode="clip"), axis=1, out=out)


def _cut(level: _Level, order: Ints, gains: Floats, winner: Ints) -> tuple[Ints, Ints]:
    """The rows in the order of their node's winning column, and where each child starts."""
    places = np.arange(len(level.node))
    chosen = winner[level.node], places
    gain = gains[chosen]
    at_best: Bools = gain == np.maximum.reduceat(gain, level.starts)[level.node]
    cut = np.minimum.reduceat(np.where(at_best, places, len(places)), level.starts)
    return order[chosen], np.union1d(level.starts, cut[cut + 1 < len(places)] + 1)
