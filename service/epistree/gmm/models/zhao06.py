"""Zhao et al. (2006), for crustal, interface and slab earthquakes in Japan."""

import numpy as np

from epistree.gmm.info import FAULTING, ModelInfo, ValidRange
from epistree.gmm.model import Motion
from epistree.gmm.parametric import (
    LN_G,
    Coefficients,
    CoefficientTable,
    Inputs,
    ParametricModel,
    Term,
    linear,
)
from epistree.scenarios.tectonics import ACTIVE_CRUST, INTERFACE, SLAB

_TABLE = CoefficientTable.load("zhao06")
# Each site class's coefficient, softest first, and the Vs30 at which all but the last end.
_CLASSES, _CLASS_LIMITS = ("c4", "c3", "c2", "c1", "ch"), (200, 300, 600, 1100)
# By kind: the tectonic region, the engine's suffix, the deepest focus and its own coefficients.
_KINDS = {
    "crustal": (ACTIVE_CRUST, "Asc", 25, ("fr", "q")),
    "interface": (INTERFACE, "SInter", 50, ("q",)),
    "slab": (SLAB, "SSlab", 125, ("ssl", "q")),
}


class Zhao06(ParametricModel):
    """Eq. 1, with the correction in magnitude squared (eq. 5)."""

    def __init__(self, kind: str) -> None:
        region, suffix, deepest, own = _KINDS[kind]
        crustal, usgs = kind == "crustal", f"ZHAO_06_{kind.upper()}"
        self.kind, self.table = kind, _TABLE.part(kind)
        # The site classes' terms stand for the constant.
        self.free = ("a", "b", "e", *_CLASSES, *own)
        self.info = ModelInfo(
            name="Zhao06" if crustal else f"Zhao06_{kind}",
            reference="Zhao et al. (2006), Bulletin of the Seismological Society of America "
            "96(3), 898-913",
            source="epistree",
            required=("magnitude", *["mechanism"] * crustal, "hypo_depth", "rrup", "vs30"),
            ranges=(
                ValidRange("magnitude", 5, 8.3),
                ValidRange("rrup", 0, 300),
                ValidRange("hypo_depth", 0, deepest),
            ),
            imts=self.table.imts,
            mechanisms=FAULTING if crustal else (),
            regions=("global", "japan"),
            tectonic_region=region,
            horizontal_component="Geometric mean",
            openquake_name=f"ZhaoEtAl2006{suffix}",
            usgs_name=None if crustal else usgs,
            other_names=() if crustal else (f"{usgs}_BASIN", f"{usgs}_BASIN_AMP"),
            notes="From Japanese records. The site term steps at 200, 300, 600 and 1100 m/s. "
            "Depths beyond 125 km are taken as 125 km.",
        )

    def equations(self, c: Coefficients, s: Inputs) -> Motion:
        m, distance = s.magnitude, s.rrup
        own: list[Term]
        if self.kind == "slab":
            distance = np.where(distance == 0, 0.1, distance)
            own = [(c.ss, 1), (c.ssl, np.log(distance)), (c.p, m - 6.5), (c.q, (m - 6.5) ** 2)]
        else:
            style = (c.si, 1.0) if self.kind == "interface" else (c.fr, s.dip_slip(45)[0])
            own = [style, (c.q, (m - 6.3) ** 2)]
        site_class = np.searchsorted(_CLASS_LIMITS, s.vs30)
        ln_median = linear(
            (c.w - LN_G, 1),
            (c.a, m),
            (c.b, distance),
            (c.e, np.clip(s.hypo_depth, 15, 125) - 15),
            *((c.columns[name], site_class == k) for k, name in enumerate(_CLASSES)),
            *own,
        )
        return Motion(ln_median - np.log(distance + c.c * np.exp(c.d * m)), c.tau, c.phi)


MODELS = tuple(map(Zhao06, _KINDS))
