"""Minimizes a series of similar functions of two positive numbers, each from the last minimum."""

from collections.abc import Callable

import numpy as np

from epistree.core.arrays import Floats

_STEP, _SMALL_STEP, _CLOSE = 0.05, 1e-5, 2e-3
_FARTHEST, _TRIES = 1.0, 6


class Follower:
    """Takes Newton's steps from the last minimum, with the curvature measured at `restart`."""

    _point: Floats | None = None
    _curvature: Floats

    def restart(self, function: Callable[[Floats], float], minimum: Floats) -> None:
        self._point = None
        if minimum.min() > 2 * _STEP:
            near = [_slope(function, minimum + step) for step in _STEP * np.eye(2)]
            self._curvature = (np.array(near) + np.transpose(near)) / (2 * _STEP)
            self._point = minimum if np.linalg.eigvalsh(self._curvature)[0] > 1e-3 else None

    def minimum(self, function: Callable[[Floats], float]) -> Floats | None:
        """The function's minimum, or None if it is far from the last one or close to zero."""
        point = self._point
        for _ in range(_TRIES):
            if point is None:
                break
            step = np.linalg.solve(self._curvature, _slope(function, point))
            point = point - step
            if np.abs(step).max() > _FARTHEST or point.min() < _STEP:
                break
            if np.abs(step).max() < _CLOSE:
                self._point = point
                return point
        return None


def _slope(function: Callable[[Floats], float], point: Floats) -> Floats:
    ahead = [function(point + step) for step in _SMALL_STEP * np.eye(2)]
    return np.asarray((np.array(ahead) - function(point)) / _SMALL_STEP)
