"""Grows regression trees, and scores every column at every split (Markhvida et al., eqs. 8 to 10).

Many trees grow together, a level at a time. Their rows lie side by side in flat arrays, grouped
by node, so that one sort and one running sum try every split of every column in every node.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from epistree.arrays import Bools, Floats, Ints
from epistree.sensitivity.ordering import leading_axis

MIN_NODE_ROWS = 10
_BITS = 20
_MASK = (1 << _BITS) - 1


@dataclass(frozen=True)
class Scores:
    """Equation 10 for each (column, tree), and each tree's number of splits."""

    importance: Floats
    splits: Ints


@dataclass(frozen=True)
class _Level:
    """The rows of the nodes that may still split, in node order."""

    ranks: Ints  # (columns, rows)
    outputs: Floats  # (points, rows), less their node's mean
    weights: Floats
    starts: Ints  # each node's first row
    node: Ints  # each row's node
    tree: Ints  # each node's tree

    @classmethod
    def of(cls, ranks: Ints, outputs: Floats, weights: Floats, node: Ints, tree: Ints) -> "_Level":
        """From rows sorted by `node`, with each row's `tree`. Nodes are numbered anew."""
        first = np.diff(node, prepend=-1) != 0
        starts, node = np.flatnonzero(first), np.cumsum(first) - 1
        means = np.add.reduceat(outputs * weights, starts, 1) / np.add.reduceat(weights, starts)
        return cls(ranks, outputs - means[:, node], weights, starts, node, tree[starts])

    def total(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts)

    def cost(self) -> Floats:
        """Each node's sum of squared errors (eq. 9)."""
        return self.total(np.einsum("pr,pr->r", self.outputs, self.outputs) * self.weights)

    def regroup(self, rows: Ints, node: Ints) -> "_Level":
        ranks, outputs = self.ranks.take(rows, axis=1), self.outputs.take(rows, axis=1)
        return _Level.of(ranks, outputs, self.weights[rows], node, self.tree[self.node[rows]])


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
    level = _Level.of(ranks, outputs, weights, tree, tree)
    least = min_gain * level.cost()
    sums, splits = np.zeros((len(least), len(ranks))), np.zeros(len(least), np.intp)
    needed = np.full(len(least), 1e-12)
    while True:
        for column in labelled:
            _order_labels(level, column)
        order, gains = _gains(level, tick)
        best = np.maximum.reduceat(gains, level.starts, axis=1)
        winner = best[:-1].argmax(axis=0)
        # No ranking of curves is perfect, but the output can copy any input's split.
        best[-1] = best.max(axis=0)
        split = best[:-1].max(axis=0) >= needed[level.tree]
        np.add.at(sums, level.tree[split], (best / level.total(level.weights)).T[split])
        np.add.at(splits, level.tree[split], 1)
        needed = np.maximum(least, 1e-12)

        rows, child = _children(level, order, gains, winner)
        children = level.regroup(rows, child)
        # A split cannot gain more than its node's cost.
        live = (children.cost() >= needed[children.tree]) & (
            children.total(children.weights) >= MIN_NODE_ROWS
        )
        kept = np.flatnonzero(live[children.node] & split[level.node])
        if not kept.size:
            return Scores(sums.T / np.maximum(splits, 1), splits)
        level = children.regroup(kept, children.node[kept])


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

    gains = np.zeros(order.shape)
    for point in level.outputs:
        tick()
        # Each node sums to zero, so the running sum needs no reset between nodes.
        left = (point * level.weights).take(order)
        np.cumsum(left, axis=1, out=left)
        gains += np.square(left, out=left)

    sizes = level.total(level.weights)
    size = sizes[level.node]
    left = level.weights.take(order)
    np.cumsum(left, axis=1, out=left)
    left -= (np.cumsum(sizes) - sizes)[level.node]
    left *= size - left
    left[:, np.append(level.starts[1:], len(size)) - 1] = np.inf
    gains *= size
    gains /= left
    gains[:, :-1] *= keys[:, 1:] != keys[:, :-1]
    return order, gains


def _children(level: _Level, order: Ints, gains: Floats, winner: Ints) -> tuple[Ints, Ints]:
    """The rows in the order of their node's winning column, and the child that each goes to."""
    places = np.arange(len(level.node))
    chosen = winner[level.node], places
    gain = gains[chosen]
    at_best: Bools = gain == np.maximum.reduceat(gain, level.starts)[level.node]
    cut = np.minimum.reduceat(np.where(at_best, places, len(places)), level.starts)
    return order[chosen], 2 * level.node + (places > cut[level.node])
