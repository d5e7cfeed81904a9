"""The magnitudes and distances of the tables.

The engine interpolates the ln motion linearly in magnitude, and the motion itself linearly in
distance. It rounds magnitudes to 0.01, so two nodes that far apart hold even a jump exactly.
"""

from collections.abc import Sequence

import numpy as np

from epistree.core.arrays import Bools, Floats
from epistree.errors import InputError
from epistree.gmm.model import GroundMotionModel
from epistree.gmm.table import TableModel

_NEAREST_KM, _DISTANCE_STEP = 0.01, 0.1
# Many models change their slope at a round distance. The USGS table jumps at 10 and 30 km, and at
# M 6 and 7.
_ROUND_KM = (9.999, 10, 15, 20, 25, 29.999, 30, 40, 50, 60, 70, 80, 100, 120, 130, 140, 150, 200)
_USUAL_MAGNITUDES = (*(np.arange(101) / 10), 5.99, 6.99)
_TOLERANCE = 0.005


def candidate_nodes(
    models: Sequence[GroundMotionModel], magnitudes: tuple[float, float], far: float
) -> tuple[Floats, Floats]:
    """Every magnitude that the engine can ask for, and the distances.

    A user's table lends its own distances, and its limits unless it may be extended.
    """
    (low, high), near = magnitudes, _NEAREST_KM
    tables = [model for model in models if isinstance(model, TableModel)]
    for table in tables:
        if not table.extrapolate:
            low, high = max(low, table.magnitudes[0]), min(high, table.magnitudes[-1])
            near, far = max(near, table.distances[0]), min(far, table.distances[-1])
    if low >= high or near >= far:
        raise InputError(
            "These tables and the requested range share no magnitudes or no distances. Extend "
            "them, or set their `extrapolate`.",
            "model_tables",
        )
    # Even in ln R nearby, where motions fall as a power, and in R far away.
    fine = np.geomspace(_NEAREST_KM, far, 2000)
    measure = np.arcsinh(fine) + fine / 150
    even = np.interp(np.arange(0, measure[-1], _DISTANCE_STEP), measure, fine).round(4)
    distances = np.concatenate([even, _ROUND_KM, [far], *(table.distances for table in tables)])
    return np.unique(np.clip(np.arange(1001) / 100, low, high)), np.unique(
        distances.clip(near, far)
    )


def needed_magnitudes(magnitudes: Floats, ln_medians: Floats) -> Bools:
    """Each tenth, and more at hinges and jumps, until every row interpolates to within 0.5%."""
    needed = np.isin(magnitudes, _USUAL_MAGNITUDES)
    needed[[0, -1]] = True
    while True:
        nodes = np.flatnonzero(needed)
        cell = np.minimum(np.cumsum(needed) - 1, len(nodes) - 2)
        low, high = nodes[cell], nodes[cell + 1]
        share = (magnitudes - magnitudes[low]) / (magnitudes[high] - magnitudes[low])
        between = ln_medians[:, low] + share * (ln_medians[:, high] - ln_medians[:, low])
        errors = np.abs(between - ln_medians).max(axis=0, initial=0)
        worst = (errors > _TOLERANCE) & (errors == np.maximum.reduceat(errors, nodes[:-1])[cell])
        if not worst.any():
            return needed
        needed |= worst
