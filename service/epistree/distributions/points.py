"""Points on an axis, stored so that they stay precise near both 0 and 1."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from epistree.core.arrays import Floats

Interval = tuple[float, float]

EVERYWHERE: Interval = (-np.inf, np.inf)


@dataclass(frozen=True)
class Points:
    """Values `x`, with `rest` = 1 - x held on its own.

    Beta(2, 0.1) has 3% of its mass nearer to 1 than the nearest double, so `x` alone will not do.
    """

    x: Floats
    rest: Floats

    @classmethod
    def at(cls, x: Floats) -> Self:
        return cls(x, 1 - x)

    def distance_to(self, limit: Floats | float) -> Floats:
        """The signed distance `limit` - x, which stays precise where the limit is 1."""
        return np.where(limit == 1, self.rest, limit - self.x)


def lattice(low: float, high: float, spacing: float) -> Floats:
    """Multiples of a power of two, at most `spacing` apart, that cover `low` to `high`.

    Lattices of similar distributions coincide, so that many models need few more points than one.
    """
    step = 2.0 ** np.floor(np.log2(spacing))
    return np.asarray(np.arange(np.floor(low / step), np.ceil(high / step) + 1) * step)
