"""Epistree's logic-tree branches as a ground-motion model of OpenQuake.

An export holds this file as `epistree_gsim/__init__.py`, beside copies of the source files that it
imports. The engine imports it where OQ_IMPORT_PATH names it, and the class then registers itself.
"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from openquake.hazardlib import const
from openquake.hazardlib import imt as engine_imts
from openquake.hazardlib.gsim.base import GMPE

from epistree.logic_tree.plugin.branch_sets import load_set

_COMPONENTS = {
    **{component.value: component for component in const.IMC},
    "RotD50": const.IMC.RotD50,
    "GMRotI50": const.IMC.GMRotI50,
}


class EpistreeBranch(GMPE):  # type: ignore[misc]
    """One branch of the set in `set_file`: its `model`th model, at `epsilon`.

    `sigma_factor` multiplies sigma, tau and phi. `name` only labels the branch in the outputs.
    """

    DEFINED_FOR_TECTONIC_REGION_TYPE = ""
    DEFINED_FOR_INTENSITY_MEASURE_COMPONENT = const.IMC.GEOMETRIC_MEAN
    DEFINED_FOR_INTENSITY_MEASURE_TYPES = frozenset(
        {engine_imts.PGA, engine_imts.SA, engine_imts.PGV}
    )
    DEFINED_FOR_STANDARD_DEVIATION_TYPES = frozenset(
        {const.StdDev.TOTAL, const.StdDev.INTER_EVENT, const.StdDev.INTRA_EVENT}
    )
    REQUIRES_SITES_PARAMETERS = REQUIRES_RUPTURE_PARAMETERS = REQUIRES_DISTANCES = frozenset[str]()

    def __init__(
        self, set_file: str, name: str, model: int, epsilon: float = 0, sigma_factor: float = 1
    ) -> None:
        # The engine may delete the file, and sends this object to its workers. So the text is kept,
        # as one string for all the set's branches.
        self.text = sys.intern(Path(set_file).read_text("utf-8"))
        self.branch = model, epsilon, sigma_factor
        found = load_set(self.text)
        sites, ruptures, distances = found.engine_parameters()
        self.REQUIRES_SITES_PARAMETERS, self.REQUIRES_RUPTURE_PARAMETERS = sites, ruptures
        self.REQUIRES_DISTANCES = distances
        if component := _COMPONENTS.get(found.models[model].info.horizontal_component):
            self.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT = component

    def compute(
        self, ctx: np.recarray, imts: Sequence[Any], mean: Any, sig: Any, tau: Any, phi: Any
    ) -> None:
        names = tuple(imt.string for imt in imts)
        mean[:], sig[:], tau[:], phi[:] = load_set(self.text).motion(ctx, names, *self.branch)
