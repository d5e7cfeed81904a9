"""The one check for weights and probabilities that must sum to 1."""

from collections.abc import Sequence
from math import fsum

import numpy as np

from epistree.arrays import Floats
from epistree.errors import InputError


def checked_shares(values: Sequence[float] | Floats, tolerance: float, *path: str | int) -> Floats:
    """The values, rid of a rounding error of up to `tolerance` in their sum."""
    total = fsum(values)
    if abs(total - 1) > tolerance:
        raise InputError(f"The weights sum to {total:.8g}. Make them sum to 1.", *path)
    return np.array(values, float) / total
