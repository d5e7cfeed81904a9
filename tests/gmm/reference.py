"""Wide random scenarios, and each built-in model's counterpart in OpenQuake.

`python -m tests.gmm.reference`, run where OpenQuake is installed, rewrites the stored figures.
"""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from epistree.gmm.registry import get_model
from epistree.gmm.scenarios import Scenarios
from epistree.imt import PGA, PGV, sa

FIGURES = Path(__file__).with_name("openquake_figures.json")
PARTS = ("ln_median", "sigma", "tau", "phi")


def random_rows(count, seed=0):
    """Sites around rectangular ruptures, so that the distances agree with each other."""
    rng = np.random.default_rng(seed)
    dip = rng.choice([20.0, 35, 50, 70, 90], count)
    cos, sin = np.cos(np.radians(dip)), np.sin(np.radians(dip))
    width, ztor = rng.uniform(2, 30, count), 22 * rng.random(count) * rng.random(count)
    rx = rng.choice([-1, 1, 1], count) * np.exp(rng.uniform(-1, 5.9, count))
    ry0 = rng.choice([0, 1], count) * rng.uniform(0, 15, count)
    down_dip = np.clip(rx * cos - ztor * sin, 0, width)
    columns = {
        "magnitude": rng.uniform(3, 8.5, count).round(1),
        "rake": rng.integers(-12, 13, count) * 15.0,
        "dip": dip,
        "width": width,
        "ztor": ztor,
        "hypo_depth": ztor + 0.6 * width * sin,
        "rjb": np.hypot(np.maximum(0, np.maximum(-rx, rx - width * cos)), ry0),
        "rrup": np.sqrt((rx - down_dip * cos) ** 2 + (ztor + down_dip * sin) ** 2 + ry0**2),
        "rx": rx,
        "ry0": ry0,
        "vs30": np.exp(rng.uniform(np.log(150), np.log(2400), count)),
        "vs30_measured": rng.random(count) < 0.5,
        "z1pt0_km": rng.uniform(0.01, 1.5, count),
        "z2pt5_km": rng.uniform(0, 8, count),
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [{k: round(v, 2) for k, v in zip(columns, row, strict=True)} for row in rows]


@dataclass(frozen=True)
class Pair:
    """The tolerances, in natural-log units, are those of the two codes' rounded coefficients."""

    ours: str
    theirs: str
    region: str = "global"
    median: float = 1e-5
    spread: float = 1e-5
    parts: tuple[str, ...] = PARTS
    max_magnitude: float = 10
    min_vs30: float = 0

    def __str__(self):
        return self.theirs

    def scenarios(self, rows):
        return Scenarios.from_rows(
            [
                row
                | {
                    "region": self.region,
                    "magnitude": min(row["magnitude"], self.max_magnitude),
                    "vs30": max(row["vs30"], self.min_vs30),
                }
                for row in rows
            ]
        )

    def stored_imts(self):
        return [i for i in (PGA, sa(0.1), sa(2), PGV) if get_model(self.theirs).info.supports(i)]

    def check(self, prediction, expected):
        for part in self.parts:
            if expected[part] is None:
                assert getattr(prediction, part) is None
            else:
                tolerance = self.median if part == "ln_median" else self.spread
                np.testing.assert_allclose(
                    getattr(prediction, part), expected[part], 0, tolerance, err_msg=part
                )


_ASK14 = Pair("ASK14", "AbrahamsonEtAl2014", median=0.01, spread=1e-3)
_BSSA14 = Pair("BSSA14", "BooreEtAl2014CaliforniaBasin", median=1e-3)
PAIRS = [
    _ASK14,
    replace(_ASK14, theirs="AbrahamsonEtAl2014RegCHN", region="china"),
    replace(_ASK14, theirs="AbrahamsonEtAl2014RegJPN", region="japan"),
    replace(_ASK14, theirs="AbrahamsonEtAl2014RegTWN", region="taiwan"),
    replace(_BSSA14, median=1e-5),
    replace(_BSSA14, theirs="BooreEtAl2014HighQCaliforniaBasin", region="turkey"),
    replace(_BSSA14, theirs="BooreEtAl2014LowQCaliforniaBasin", region="italy"),
    replace(_BSSA14, theirs="BooreEtAl2014LowQJapanBasin", region="japan"),
    Pair("CB14", "CampbellBozorgnia2014"),
    Pair("CB14", "CampbellBozorgnia2014HighQ", "china"),
    Pair("CB14", "CampbellBozorgnia2014LowQ", "italy"),
    Pair("CB14", "CampbellBozorgnia2014LowQJapanSite", "japan"),
    Pair("CY14", "ChiouYoungs2014"),
    Pair("CY14", "ChiouYoungs2014Italy", "italy"),
    Pair("CY14", "ChiouYoungs2014Wenchuan", "china"),
    # OpenQuake leaves out Japan's own phi.
    Pair("CY14", "ChiouYoungs2014Japan", "japan", parts=("ln_median", "tau")),
    # OpenQuake's sigma keeps falling above M 7.5, where the USGS's does not.
    Pair("I14", "Idriss2014", max_magnitude=7.5),
    Pair("ASB14", "AkkarEtAlRjb2014"),
    Pair("DBC14", "DerrasEtAl2014", median=2e-4),
    # On soil, OpenQuake takes the smoothed term of Boore and Atkinson (2008).
    Pair("AB06", "AtkinsonBoore2006", median=6e-3, min_vs30=760),
    Pair("C03", "Campbell2003"),
    Pair("PZT11", "PezeshkEtAl2011", median=0.015, spread=1e-3),
    Pair("TP05", "TavakoliPezeshk2005", median=0.045, spread=0.01),
]


def _write_figures():
    rows = random_rows(16, seed=3)
    lines = [
        '"source": "OpenQuake 3.26.2, by python -m tests.gmm.reference"',
        '"scenarios": [\n' + ",\n".join(map(json.dumps, rows)) + "]",
    ]
    for pair in PAIRS:
        imts = pair.stored_imts()
        found = vars(get_model(pair.theirs).predict(pair.scenarios(rows), imts))
        parts = {p: None if found[p] is None else found[p].round(6).tolist() for p in pair.parts}
        lines.append(f'"{pair}": ' + json.dumps({"imts": list(map(str, imts)), **parts}))
    FIGURES.write_text("{" + ",\n".join(lines) + "}\n")


if __name__ == "__main__":
    _write_figures()
