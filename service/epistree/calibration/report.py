"""Describes each IMT: the candidates, and the blended model that the weights make of them."""

import numpy as np

from epistree.arrays import Floats, Ints, or_null
from epistree.calibration.bootstrap import Resampled
from epistree.calibration.evidence import Evidence, Sample
from epistree.calibration.results import ImtCalibration, ModelFit
from epistree.calibration.validation import HeldOut
from epistree.progress import Progress
from epistree.residuals.crossed import CrossedFit, fit_crossed
from epistree.residuals.mixed_effects import EventFit, EventMoments, fit_events
from epistree.residuals.scores import edr_weights, llh_weights
from epistree.solver.covariance import combined_sigma, split
from epistree.solver.weights import BestSingle


def describe_imts(
    whole: Sample,
    members: Ints,
    weights: Floats,
    held_out: HeldOut,
    resampled: Resampled,
    progress: Progress,
) -> tuple[ImtCalibration, ...]:
    evidence, data = whole.evidence, whole.evidence.data
    sigmas, correlations = split(whole.covariances)
    blend = _fit_blend(evidence, weights, progress)
    llh, edr = whole.scores.llh, whole.scores.edr
    by_llh, by_edr = llh_weights(llh), edr_weights(edr)
    counts = evidence.moments.counts.sum(axis=-1)
    results = []
    for i, imt in enumerate(data.imts):
        models = {
            name: ModelFit(
                float(sigmas[i, m]),
                float(whole.fit.bias[i, m]),
                *_components(whole.fit, (i, m)),
                n_records=int(counts[i, m]),
                llh=or_null(llh[i, m]),
                llh_weight=or_null(by_llh[i, m]),
                edr=or_null(edr[i, m]),
                edr_weight=or_null(by_edr[i, m]),
            )
            for m, name in enumerate(data.models)
        }
        rows = correlations[i].clip(-1, 1).round(12).tolist()
        results.append(
            ImtCalibration(
                float(combined_sigma(whole.covariances[i], weights[i])),
                float(weights[i] @ whole.fit.bias[i]),
                *_components(blend, (i,)),
                imt=imt,
                n_records=int((~np.isnan(data.residuals[i])).any(axis=0).sum()),
                n_events=None if data.event_ids is None else int(evidence.present[:, i].sum()),
                weights={data.models[m]: float(weights[i, m]) for m in members},
                best_single=BestSingle.among(data.models, sigmas[i]),
                models=models,
                correlation={
                    name: dict(zip(data.models, row, strict=True))
                    for name, row in zip(data.models, rows, strict=True)
                },
                held_out_sigma=held_out.by_imt.get(imt),
                intervals=resampled.by_imt.get(imt),
            )
        )
    return tuple(results)


def _fit_blend(evidence: Evidence, weights: Floats, progress: Progress) -> EventFit | CrossedFit:
    """Partition the weighted residuals, on the records that every model with weight has."""
    blocks = zip(weights, evidence.data.residuals, strict=True)
    blended = np.array([row[row > 0] @ block[row > 0] for row, block in blocks])
    if evidence.stations is None:
        return fit_events(EventMoments.of(blended, evidence.events))
    return fit_crossed(blended, evidence.events, evidence.stations, progress)


def _components(
    fit: EventFit | CrossedFit, at: tuple[int, ...]
) -> tuple[float | None, float | None, float | None, float | None]:
    tau, phi = or_null(fit.tau[at]), or_null(fit.phi[at])
    if isinstance(fit, EventFit):
        return tau, phi, None, None
    return tau, phi, or_null(fit.phi_s2s[at]), or_null(fit.phi_ss[at])
