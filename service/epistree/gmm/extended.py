"""Lends a model the periods that it lacks, so that one model does not cut a whole pool short.

At such a period the model keeps its ratio to the mean of the pool's other models, as the USGS does
for older models in its multi-period spectra. The ratio and the standard deviations are those at the
model's nearest period. Between PGA and its shortest period they are linear in ln T.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.imt import PGA, PGV, PGV_PERIOD, Imt, interpolation_weights, ln_period, sa
from epistree.core.names import listing, names_in
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.gmm.model import ComposedModel, GroundMotionModel, Prediction
from epistree.gmm.registry import BUILT_IN
from epistree.scenarios.scenarios import Scenarios

_PARTS = ("ln_median", "sigma", "tau", "phi")


class ExtendedModel(ComposedModel):
    def __init__(self, model: GroundMotionModel, pool: Sequence[GroundMotionModel]) -> None:
        self.model, self.pool, own = model, pool, model.info
        lent = {imt for other in pool for imt in other.info.imts if not own.supports(imt)}
        lent = {imt for imt in lent if self._lenders(imt)}
        lenders = [other.info for imt in sorted(lent) for other in self._lenders(imt)]
        inputs = names_in([own.optional, *((*i.required, *i.optional) for i in lenders)])
        optional = tuple(name for name in inputs if name not in own.required)
        self.info = replace(own, imts=tuple(sorted({*own.imts, *lent})), optional=optional)

    def _anchors(self, imt: Imt) -> dict[Imt, float]:
        """The model's own IMTs that stand in for one that it lacks, with their shares."""
        own, place = self.model.info, ln_period(imt)
        if imt == PGV and own.supports(sa(PGV_PERIOD)):
            return {sa(PGV_PERIOD): 1.0}
        ends = [*[PGA] * own.supports(PGA), *map(sa, own.periods[:1] + own.periods[-1:])]
        knots = {ln_period(end): end for end in ends}
        shares = interpolation_weights(np.array(list(knots)), place).tolist()
        return {end: share for end, share in zip(knots.values(), shares, strict=True) if share}

    def _lenders(self, imt: Imt) -> list[GroundMotionModel]:
        needed = [imt, *self._anchors(imt)]
        return [other for other in self.pool if all(map(other.info.supports, needed))]

    def predict(
        self, scenarios: Scenarios, imts: Sequence[Imt], progress: Progress = silent
    ) -> Prediction:
        for index, imt in enumerate(imts):
            self.info.check_imt(imt, "imts", index)
        if not (lacking := [imt for imt in imts if not self.model.info.supports(imt)]):
            return self.model.predict(scenarios, imts, progress)
        anchors = [self._anchors(imt) if imt in lacking else {imt: 1.0} for imt in imts]
        own = list({imt: None for shares in anchors for imt in shares})
        mix = np.array([[shares.get(imt, 0.0) for imt in own] for shares in anchors])
        found = self.model.predict(scenarios, own, progress)
        parts = [None if (v := getattr(found, part)) is None else mix @ v for part in _PARTS]
        ln_median, sigma, tau, phi = parts
        assert ln_median is not None
        for imt in lacking:
            ln_median[imts.index(imt)] += self._shape(scenarios, imt, progress)
        sigma = sigma if tau is None or phi is None else np.hypot(tau, phi)
        names = names_in([other.info.name for other in self._lenders(imt)] for imt in lacking)
        message = (
            f"{self.info.name} lacks {listing(lacking)}. There it follows the spectral shape of "
            f"{listing(names)}, from its own nearest period."
        )
        warnings = (*found.warnings, Notice("periods_extended", message))
        return Prediction(ln_median, sigma, tau, phi, warnings)

    def _shape(self, scenarios: Scenarios, imt: Imt, progress: Progress) -> Floats:
        """How far the lenders' mean ln median at `imt` lies above theirs at the anchors."""
        anchors = self._anchors(imt)
        found = [one.predict(scenarios, [imt, *anchors], progress) for one in self._lenders(imt)]
        mean = np.mean([one.ln_median for one in found], axis=0)
        return np.asarray(mean[0] - np.array(list(anchors.values())) @ mean[1:])


def extended(
    models: Sequence[GroundMotionModel], pool_names: Sequence[str]
) -> tuple[GroundMotionModel, ...]:
    """The models, where each that is in the pool of built-in ones has all of that pool's IMTs."""
    pool = [BUILT_IN[name] for name in pool_names]

    def widest(model: GroundMotionModel) -> GroundMotionModel:
        wider = ExtendedModel(model, pool) if model in pool else model
        return model if wider.info.imts == model.info.imts else wider

    return tuple(map(widest, models))
