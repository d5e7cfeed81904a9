"""The standard deviations that a calibration fitted to its combined model, at any IMT."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from epistree.core.arrays import Bools, Floats
from epistree.core.imt import PGA, Imt, interpolation_weights, ln_period
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.epistemic.adjustment import NEAR_IN_LN_PERIOD

SIGMA_PARTS = ("sigma", "tau", "phi", "phi_s2s", "phi_ss")


@dataclass(frozen=True)
class FittedSigmas:
    imts: Sequence[Imt]
    """Those that were calibrated."""
    parts: Mapping[str, Sequence[float | None]]
    """For each of `SIGMA_PARTS`, a value at each of those IMTs. None where none was fitted."""

    @classmethod
    def constant(cls, sigma: float) -> "FittedSigmas":
        """One total sigma at every IMT."""
        return cls([PGA], {part: [sigma if part == "sigma" else None] for part in SIGMA_PARTS})

    def mix(self, imts: Sequence[Imt]) -> Floats:
        """For each IMT, weights on the calibrated ones: linear in ln T, and constant beyond."""
        places = self._places() or {0: 0}
        knots, mix = sorted(places), np.zeros((len(imts), len(self.imts)))
        for row, imt in zip(mix, imts, strict=True):
            if imt in self.imts:
                row[self.imts.index(imt)] = 1
            else:
                shares = interpolation_weights(np.array(knots), ln_period(imt))
                row[[places[knot] for knot in knots]] = shares
        return mix

    def is_near(self, imts: Sequence[Imt]) -> Bools:
        """Whether each IMT is near enough a calibrated one to share its sigma and site terms."""

        def near(imt: Imt) -> bool:
            gaps = (abs(knot - ln_period(imt)) for knot in self._places())
            return imt.kind in ("PGA", "SA") and any(gap <= NEAR_IN_LN_PERIOD for gap in gaps)

        return np.array([imt in self.imts or near(imt) for imt in imts], bool)

    def at(self, imts: Sequence[Imt], part: str) -> Floats:
        """One standard deviation at these IMTs. NaN where none was fitted."""
        mix, values = self.mix(imts), np.array(self.parts[part], float)
        return np.asarray(np.where(mix > 0, mix * values, 0.0).sum(axis=1))

    def total(self, imts: Sequence[Imt]) -> Floats:
        """The total sigma at a site that has no term of its own."""
        total = np.hypot(self.at(imts, "tau"), self.at(imts, "phi"))
        return self.at(imts, "sigma") if np.isnan(total).any() else total

    def notices(self, imts: Sequence[Imt]) -> Iterator[Notice]:
        if far := list(compress(imts, ~self.is_near(imts))):
            message = (
                f"No IMT near {listing(far)} was calibrated, so the sigma there is taken from the "
                "nearest ones."
            )
            yield Notice("sigma_assumed", message)

    def _places(self) -> dict[float, int]:
        """By ln T, the index of each calibrated PGA or SA."""
        return {ln_period(imt): i for i, imt in enumerate(self.imts) if imt.kind in ("PGA", "SA")}
