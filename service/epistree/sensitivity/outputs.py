"""Puts a model's outputs on a scale where sums of squares neither overflow nor cancel."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.notices import Notice
from epistree.errors import InputError

_ROUNDING = 16 * np.finfo(float).eps


@dataclass(frozen=True)
class Standardized:
    """`values` is (output - mean) / sd. For curves, `sd` is pooled over the points."""

    values: Floats
    mean: Floats
    sd: float


def standardize(outputs: Floats, *path: str) -> Standardized:
    """Centre and scale one output a row, or refuse outputs that do not vary."""
    size = float(np.abs(outputs).max()) or 1.0
    unit = outputs / size
    if np.ptp(unit, axis=0).max() <= _ROUNDING:
        raise InputError(
            "The output is constant, so there is no variance to share among the inputs. Check "
            "that the model reads its inputs, and that its outputs were not rounded.",
            *path,
        )
    # Taking off one row first is exact, so a large mean costs no digits.
    shifted = unit - unit[0]
    centre = shifted.mean(axis=0)
    spread = float(np.sqrt(np.mean((shifted - centre) ** 2)))
    return Standardized((shifted - centre) / spread, (unit[0] + centre) * size, spread * size)


def tail_notices(squares: Floats) -> list[Notice]:
    """Warn where 1% of the squared deviations hold half of their sum, in any row of `squares`."""
    rows = squares.shape[-1]
    few = ceil(rows / 100)
    largest = np.partition(squares, -few)[..., -few:].sum(axis=-1)
    share = np.max(largest / np.maximum(squares.sum(axis=-1), _ROUNDING))
    if share <= 0.5:
        return []
    message = (
        f"The most extreme {few:,} of {rows:,} outputs hold {share:.0%} of the variance, so the "
        "result may be chance. Look for a code that marks a failed run, or study the output's "
        "logarithm."
    )
    return [Notice("heavy_tails", message)]
