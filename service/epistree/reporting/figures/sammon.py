"""Sammon's (1969) map: points in a plane, about as far apart as the vectors that they stand for."""

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from epistree.core.arrays import Floats


def sammon_map(vectors: Floats) -> tuple[Floats, float]:
    """A point for each row, and the stress: sum (d - D)^2 / D over sum D, for all pairs.

    D is the root mean square difference of two rows, and d the distance of their points. The map
    is turned so that the rows' means rise to the right.
    """
    # Equal rows share a point: a distance of zero would have an infinite weight.
    _, first, places = np.unique(vectors.round(6), return_index=True, return_inverse=True, axis=0)
    rows = vectors[first] / np.sqrt(vectors.shape[1])
    rows -= rows.mean(axis=0)
    wanted = cdist(rows, rows)
    if not wanted.any():
        return np.zeros((len(vectors), 2)), 0.0
    weights = np.divide(1 / wanted.sum(), wanted, out=np.zeros_like(wanted), where=wanted > 0)

    def stress(flat: Floats) -> tuple[float, Floats]:
        points = flat.reshape(-1, 2)
        found = cdist(points, points)
        pulls = weights * (found - wanted) / np.maximum(found, 1e-12)
        gradient = 4 * (pulls.sum(axis=1)[:, None] * points - pulls @ points)
        return (weights * (found - wanted) ** 2).sum(), gradient.ravel()

    left, sizes, _ = np.linalg.svd(rows, full_matrices=False)
    start = np.pad(left * sizes, ((0, 0), (0, 1)))[:, :2]
    best = minimize(stress, start.ravel(), jac=True, method="L-BFGS-B", tol=1e-12)
    points = best.x.reshape(-1, 2)
    x, y = np.linalg.lstsq(points, rows.mean(axis=1), rcond=1e-6)[0]
    cos, sin = np.cos(angle := np.arctan2(y, x)), np.sin(angle)
    return (points @ [[cos, -sin], [sin, cos]])[places.ravel()], float(best.fun)
