"""A hazard calibration's adjustment in a logic-tree file, which holds it at one scenario."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from epistree.core.imt import Imt
from epistree.core.notices import Notice
from epistree.epistemic.adjustment import SmoothAdjustment, predictor
from epistree.scenarios.scenarios import Scenarios
from epistree.scenarios.usual import UsualEarthquakes


def frozen_notices(
    adjustment: SmoothAdjustment, reference: Scenarios, imts: Sequence[Imt], usual: UsualEarthquakes
) -> list[Notice]:
    """The size of the adjustment at the reference, and how much it differs elsewhere."""
    values, errors = adjustment.at(reference, imts)
    sizes = np.arange(usual.magnitudes[0], usual.magnitudes[1] + 0.1, 0.5)
    magnitudes, distances = np.array(list(product(sizes, usual.distances)), float).T
    vs30 = reference.number("vs30").item()
    grid = {"magnitude": magnitudes, "rrup": distances, "vs30": np.full(len(distances), vs30)}
    gaps = adjustment.at(Scenarios(len(distances), grid), imts)[0] - values
    place, imt = divmod(int(np.abs(gaps).argmax()), len(imts))
    side = "higher" if gaps[place, imt] > 0 else "lower"
    message = (
        f"The adjustment is that of M {reference.number('magnitude').item():g} at "
        f"{predictor(reference, 'distance').item():.3g} km and Vs30 {vs30:g}: factors of "
        f"{np.exp(values.min()):.2f} to {np.exp(values.max()):.2f} on the medians, with standard "
        f"errors of {errors.min():.2f} to {errors.max():.2f}."
    )
    elsewhere = (
        " The file applies it to every earthquake and site. "
        f"From M {magnitudes.min():g} to {magnitudes.max():g} and "
        f"{distances.min():g} to {distances.max():g} km, the fitted one is up to "
        f"{np.exp(abs(gaps[place, imt])):.2f} times {side} "
        f"(M {magnitudes[place]:g} at {distances[place]:g} km, {imts[imt]}). Tables "
        "(/v1/logic-trees/tables) hold it at every magnitude and distance. For this file, give the "
        "`scenario` that controls your hazard."
    )
    message += elsewhere * bool(gaps.any())
    return [Notice("adjustment_at_reference", message)]
