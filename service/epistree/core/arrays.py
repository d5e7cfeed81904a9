"""Array types for annotations, and the way from NaN to null."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Texts = NDArray[np.str_]


def or_null(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def with_nulls(values: Floats) -> list[float | None]:
    cells = values.astype(object)
    cells[np.isnan(values)] = None
    return list(cells)
