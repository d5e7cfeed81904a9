"""Ranks vectors along one line, so that a tree can split on them."""

import heapq

import numpy as np

from epistree.core.arrays import Floats, Ints
from epistree.core.progress import Progress, silent

MAX_LEAVES = 256
"""Optimal leaf ordering takes cubic time, so more vectors than this are first pooled."""


def rank_vectors(vectors: Floats, progress: Progress = silent, leaves: int = MAX_LEAVES) -> Ints:
    """A rank for each row, such that neighbours in rank are alike.

    The order is that of the leaves of Ward's clustering, turned so that the distances between
    neighbours have the least sum (Bar-Joseph et al. 2001; Markhvida et al., section 3.2.2).
    """
    from scipy.cluster.hierarchy import leaves_list, linkage

    points = vectors / (np.abs(vectors).max() or 1.0)
    cells = _cells(points, leaves, progress)
    order = range(len(cells))
    if len(cells) > 2:
        from scipy.spatial.distance import pdist

        distances = pdist([points[cell].mean(axis=0) for cell in cells])
        order = leaves_list(linkage(distances / distances.max(), "ward", optimal_ordering=True))
    ranks = np.empty(len(points), np.intp)
    for rank, leaf in enumerate(order):
        ranks[cells[leaf]] = rank
    return ranks


def leading_axis(centred: Floats) -> Floats:
    """The direction of most variance of each matrix in a stack of (rows, components)."""
    # Power iteration from the farthest row: a split needs a good direction, not an exact one.
    farthest = np.argmax((centred**2).sum(axis=-1), axis=-1)
    axis = np.take_along_axis(centred, farthest[..., None, None], axis=-2)
    for _ in range(8 if centred.shape[-1] > 1 else 0):
        axis = (axis @ centred.mT) @ centred
        axis /= np.maximum(np.abs(axis).max(axis=-1, keepdims=True), 1e-300)
    return axis[..., 0, :]


def _cells(points: Floats, leaves: int, progress: Progress) -> list[Ints]:
    """Halve the most scattered cell across its leading axis (Boley 1998), until enough exist."""

    def entry(rows: Ints) -> tuple[float, int, Ints]:
        scatter = (points[rows] - points[rows[0]]).var(axis=0).sum() * len(rows)
        return -scatter, int(rows[0]), rows

    heap = [entry(np.arange(len(points)))]
    while len(heap) < leaves and heap[0][0] < -1e-24:
        progress("ranking vectors", len(heap) / leaves)
        rows = heapq.heappop(heap)[2]
        centred = points[rows] - points[rows[0]]
        centred -= centred.mean(axis=0)
        side = centred @ leading_axis(centred) > 0
        heapq.heappush(heap, entry(rows[side]))
        heapq.heappush(heap, entry(rows[~side]))
    return [rows for *_, rows in heap]
