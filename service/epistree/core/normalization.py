"""The one check for weights and probabilities that must sum to 1."""

from collections.abc import Iterable, Mapping, Sequence
from math import fsum

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.errors import InputError

ROUNDING = 0.005
"""Weights whose sum is this near to 1 are taken to be rounded, as published ones often are."""

_EXACT = 1e-9


def normalized_weights(
    values: Sequence[float] | Floats, *path: str | int, what: str = "The weights"
) -> Floats:
    """Rescale the values to sum to 1. A sum further than `ROUNDING` from 1 is refused."""
    total = fsum(values)
    # In binary, 0.995 is a hair further than 0.005 from 1.
    if round(abs(total - 1), 14) > ROUNDING:
        raise InputError(f"{what} sum to {total:.8g}. Make them sum to 1.", *path)
    return np.asarray(np.divide(values, total))


def rescaled_notices(by_place: Mapping[str, Iterable[float]]) -> list[Notice]:
    """One warning that names the places whose weights did not sum to 1 as they were given."""
    totals = {place: fsum(values) for place, values in by_place.items()}
    off = [f"{place} (from {t:.10g})" for place, t in totals.items() if abs(t - 1) > _EXACT]
    message = f"Rounded weights were rescaled to sum to 1: {listing(off)}."
    return [Notice("weights_rescaled", message)] if off else []
