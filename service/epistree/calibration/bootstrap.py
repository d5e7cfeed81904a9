"""Percentile intervals from resampling whole events, with every choice made anew each time."""

from dataclasses import dataclass, field

import numpy as np

from epistree.arrays import Floats
from epistree.calibration.chooser import Chooser
from epistree.calibration.evidence import Sample
from epistree.calibration.results import Bootstrap, Interval, Intervals
from epistree.calibration.validation import FEWEST_EVENTS
from epistree.names import listing
from epistree.notices import Notice
from epistree.progress import Progress, steady
from epistree.solver.covariance import combined_sigma

_TAIL_RESAMPLES = 2.5  # so 100 resamples for a 95% interval


@dataclass(frozen=True)
class Resampled:
    bootstrap: Bootstrap | None = None
    by_imt: dict[str, Intervals] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()


def resample(whole: Sample, chooser: Chooser, progress: Progress) -> Resampled:
    evidence, options = whole.evidence, chooser.options
    imts, models = evidence.data.imts, evidence.data.models
    enough = evidence.present.sum(axis=0) >= FEWEST_EVENTS
    random = np.random.default_rng([options.seed, 1])
    weights = np.full((options.bootstrap, len(imts), len(models)), np.nan)
    sigmas = np.full((options.bootstrap, len(imts)), np.nan)
    chosen = []
    for draw in range(options.bootstrap if enough.any() else 0):
        tick = steady(progress, "bootstrap", draw / options.bootstrap)
        copies = random.multinomial(int(whole.copies.sum()), whole.copies / whole.copies.sum())
        sample = evidence.sample(copies.astype(float))
        if sample.usable.any():
            chosen.append(members := chooser.members(sample, tick))
            weights[draw] = chooser.weights(options.method, sample, members, tick)
            spread = combined_sigma(sample.covariances, weights[draw])
            sigmas[draw] = np.where(sample.usable & enough, spread, np.nan)
    by_imt = {
        imt: _intervals(models, weights[drawn, index], sigmas[drawn, index], options.confidence)
        for index, imt in enumerate(imts)
        if (drawn := ~np.isnan(sigmas[:, index])).any()
    }
    warnings = []
    if lacking := [imt for imt in imts if imt not in by_imt]:
        message = (
            f"At {listing(lacking)} there are too few events for intervals. "
            f"They need {FEWEST_EVENTS} or more."
        )
        warnings.append(Notice("bootstrap_skipped", message))
    if not by_imt:
        return Resampled(warnings=tuple(warnings))
    if len(chosen) < (wanted := round(2 * _TAIL_RESAMPLES / (1 - options.confidence))):
        message = f"Intervals from {len(chosen)} resamples are too narrow. Use {wanted} or more."
        warnings.append(Notice("few_resamples", message))
    frequency = np.bincount(np.concatenate(chosen), minlength=len(models)) / len(chosen)
    selection = dict(zip(models, frequency.tolist(), strict=True))
    return Resampled(Bootstrap(len(chosen), options.confidence, selection), by_imt, tuple(warnings))


def _intervals(
    models: tuple[str, ...], weights: Floats, sigmas: Floats, confidence: float
) -> Intervals:
    ends = [(1 - confidence) / 2, (1 + confidence) / 2]
    bounds = np.quantile(weights, ends, axis=0).T.tolist()
    return Intervals(
        {name: Interval(*pair) for name, pair in zip(models, bounds, strict=True)},
        Interval(*np.quantile(sigmas, ends).tolist()),
        dict(zip(models, (weights > 0).mean(axis=0).tolist(), strict=True)),
    )
