"""Kuehn, Bozorgnia, Campbell and Gregor (2020), for paths in the forearc."""

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.imt import PGA
from epistree.gmm.info import ModelInfo, ValidRange
from epistree.gmm.model import Motion
from epistree.gmm.parametric import (
    LN_10,
    Coefficients,
    CoefficientTable,
    Inputs,
    ParametricModel,
    linear,
)
from epistree.gmm.site import shallow_site
from epistree.gmm.subduction import engine_aliases, engine_regions, regional_columns, usgs_ids
from epistree.scenarios.fields import SUBDUCTION_REGIONS
from epistree.scenarios.tectonics import INTERFACE, SLAB

_TABLE = CoefficientTable.load("kbcg20")
_ROCK_VS30 = np.array([1100.0])
# By region: the basin depth used, and the curve of its mean. ln depth (m) falls from the first
# figure to ln 10, around the ln Vs30 of the second, over the width of the third.
_BASINS = {
    "cascadia": ("z2pt5_km", 8.29404964, 6.39692966, 0.27081459),
    "japan": ("z2pt5_km", 7.68936854, 6.3091864, 0.75286702),
    "new_zealand": ("z1pt0_km", 6.85978968, 5.74569278, 0.91563524),
    "taiwan": ("z1pt0_km", 6.30560665, 6.11049921, 0.43671102),
}


class Kbcg20(ParametricModel):
    """ln PSA = constant + magnitude + spreading + attenuation + depth + site + basin."""

    floor_period = 0.1

    def __init__(self, kind: str) -> None:
        slab = kind == "slab"
        self.table = _TABLE.part(kind)
        self._pga = self.table.rows([PGA])
        self._usual_ztor = 50 if slab else 15
        self.free = regional_columns(self.table, "c1", "c2", "c3", "c4", "c6", "c7", "c9")
        engine = f"KuehnEtAl2020{'SSlab' if slab else 'SInter'}"
        self.info = ModelInfo(
            name=f"KBCG20_{kind}",
            reference="Kuehn, Bozorgnia, Campbell and Gregor (2020), PEER Report 2020/04",
            source="epistree",
            required=("magnitude", "ztor", "rrup", "vs30"),
            optional=("z1pt0_km", "z2pt5_km", "region"),
            ranges=(
                ValidRange("magnitude", 5, 8.5 if slab else 9.5),
                ValidRange("rrup", 10, 1000),
                ValidRange("vs30", 150, 1500),
                ValidRange("ztor", 0, 200 if slab else 50),
            ),
            imts=self.table.imts,
            regions=("global", *SUBDUCTION_REGIONS),
            tectonic_region=SLAB if slab else INTERFACE,
            horizontal_component="RotD50",
            openquake_name=engine,
            engine_variants=engine_regions(engine),
            usgs_name=f"KBCG_20_GLOBAL_{kind.upper()}",
            other_names=(
                *engine_aliases(engine),
                f"{engine}CascadiaSeattleBasin",
                *usgs_ids("KBCG", kind),
                f"KBCG_20_CASCADIA_{kind.upper()}_SEATTLE_BASIN",
            ),
            notes="Basin terms take z2pt5_km in cascadia and japan, and z1pt0_km in new_zealand "
            "and taiwan. SA is not below PGA up to 0.1 s. Paths are taken as in the forearc.",
        )

    def equations(self, c: Coefficients, s: Inputs) -> Motion:
        p = self._pga
        rock_site, _ = shallow_site(_ROCK_VS30, p.k1, s.regional(p, "c7"), p.k2, np.zeros(1))
        rock_pga = np.exp(self._source_and_path(p, s) + rock_site)
        site, _ = shallow_site(s.vs30, c.k1, s.regional(c, "c7"), c.k2, rock_pga)
        return Motion(self._source_and_path(c, s) + site + _basin(c, s), c.tau, c.phi)

    def _source_and_path(self, c: Coefficients, s: Inputs) -> Floats:
        m = s.magnitude
        near_source = np.exp(LN_10 * (c.nft1 + c.nft2 * (m - 6)))
        return linear(
            (s.regional(c, "c1"), 1),
            (c.c4, m - 6),
            (c.c5 - c.c4, _beyond(m, s.regional(c, "mb"), 0.1)),
            (linear((c.c2, 1), (c.c3, m)), np.log(s.rrup + near_source)),
            (s.regional(c, "c6"), s.rrup),
            (c.c9, s.ztor - self._usual_ztor - _beyond(s.ztor, c.zb, 1)),
        )


def _beyond(x: Floats, hinge: Floats, width: float) -> Floats:
    """max(x - hinge, 0), with its corner rounded over `width`."""
    excess: Floats = width * np.log(1 + np.exp(x / width) * np.exp(-hinge / width))
    return excess


def _basin(c: Coefficients, s: Inputs) -> Floats | float:
    terms = []
    for region, (field, ln_deepest, centre, width) in _BASINS.items():
        if (rows := s.in_region(region)).any():
            soft = 1 / (1 + np.exp((np.log(s.vs30) - centre) / width))
            ln_usual_m = LN_10 + (ln_deepest - LN_10) * soft
            depth = getattr(s, field)
            # A depth of 0 has no logarithm, and means that there is no basin.
            rows = rows & (depth != 0)
            deeper = np.where(rows & (depth > 0), np.log(1000 * depth) - ln_usual_m, 0)
            terms += [(c.columns[f"c11_{region}"], rows), (c.columns[f"c12_{region}"], deeper)]
    return linear(*terms) if terms else 0.0


MODELS = (Kbcg20("interface"), Kbcg20("slab"))
