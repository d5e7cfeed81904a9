"""pygmm's classes, with the corrections that bring version 0.8 in line with the papers.

Importing this module imports pygmm, which takes seconds.
"""

# mypy: disallow-subclassing-any=False

import warnings
from typing import Any

import numpy as np

from epistree.arrays import Floats
from epistree.imt import Imt

with warnings.catch_warnings():
    warnings.simplefilter("ignore", ResourceWarning)  # pygmm leaves a data file open.
    import pygmm

_LN_10 = np.log(10)
_CM_PER_S2_IN_G = 980.665


class _Adapted:
    """Gives every row of a model's spectrum, in g, cm/s and natural-log units."""

    PERIODS: Floats
    COEFF: Any
    _scenario: Any
    _ln_resp: Floats
    _ln_std: Floats

    def _check_inputs(self) -> None:
        """Ranges are checked before. pygmm's check would raise process-wide Python warnings."""

    @classmethod
    def row_of(cls, imt: Imt) -> int:
        """pygmm's tables give PGA the period 0, and PGV -1."""
        return list(cls.PERIODS).index(-1 if imt.kind == "PGV" else imt.period)

    def motion(self) -> dict[str, Floats]:
        return {"ln_median": self._ln_resp, "sigma": self._ln_std}


class Akkar(_Adapted, pygmm.AkkarSandikkayaBommer2014):
    def motion(self) -> dict[str, Floats]:
        table = self.COEFF["dist_jb"]
        return {"ln_median": self._ln_resp, "tau": table["sd_between"], "phi": table["sd_within"]}


class Derras(_Adapted, pygmm.DerrasBardCotton2014):
    def _check_inputs(self) -> None:
        # The network takes log10 Rjb, and was scaled from 0.1 km.
        self._scenario["dist_jb"] = max(self._scenario["dist_jb"], 0.1)

    def motion(self) -> dict[str, Floats]:
        log10 = self.COEFF["log10_std"]
        tau, phi = _LN_10 * np.array([log10["between"], log10["within"]])
        return {"ln_median": self._ln_resp, "tau": tau, "phi": phi}


class AtkinsonBoore(_Adapted, pygmm.AtkinsonBoore2006):
    """pygmm adds a stress adjustment that is not the paper's, drops b2 from the soil slope
    between 180 and 300 m/s, divides PGV by g, and leaves sigma in log10 units.
    """

    def _check_inputs(self) -> None:
        self._scenario["dist_rup"] = max(self._scenario["dist_rup"], 1.0)
        if self._scenario["v_s30"] >= 2000:
            self._scenario["v_s30"] = 0  # How pygmm asks for the hard-rock equations.

    def _calc_stress_factor(self) -> float:
        return 0.0

    def _calc_log10_site(self, pga_bc: float) -> Floats:
        """Eqs. 7 and 8: the slope runs from b1 at 180 m/s through b2 at 300 to 0 at 760."""
        table, ln_vs30 = self.COEFF_SITE, np.log(self._scenario["v_s30"])
        knots = np.log([180, 300, 760])
        of_b1, of_b2 = (np.interp(ln_vs30, knots, unit) for unit in ((1, 0, 0), (0, 1, 0)))
        slope = of_b1 * table["b_1"] + of_b2 * table["b_2"]
        ln_site = table["b_lin"] * (ln_vs30 - knots[2]) + slope * np.log(max(pga_bc, 60) / 100)
        site: Floats = np.interp(self.PERIODS, table["period"], ln_site) / _LN_10
        return site

    def motion(self) -> dict[str, Floats]:
        ln_median = self._ln_resp + (self.PERIODS == -1) * np.log(_CM_PER_S2_IN_G)
        return {"ln_median": ln_median, "sigma": _LN_10 * self._ln_std}


class Campbell(_Adapted, pygmm.Campbell2003):
    @classmethod
    def row_of(cls, imt: Imt) -> int:
        """The paper's row for 0.01 s is PGA."""
        return 0 if imt.kind == "PGA" else super().row_of(imt)


class Pezeshk(_Adapted, pygmm.PezeshkZandiehTavakoli2011):
    """pygmm leaves sigma in log10 units."""

    def motion(self) -> dict[str, Floats]:
        return {"ln_median": self._ln_resp, "sigma": _LN_10 * self._ln_std}


class Tavakoli(_Adapted, pygmm.TavakoliPezeshk05):
    """pygmm's c15 at 0.5 s lacks a digit (-0.173), which takes sigma to 0.04 near M 7.2."""

    COEFF = pygmm.TavakoliPezeshk05.COEFF.copy()
    COEFF["c_15"][COEFF["period"] == 0.5] = -0.1073
