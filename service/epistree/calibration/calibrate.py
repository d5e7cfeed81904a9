"""From a residual set to weights, the best subsets, and the evidence for them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from epistree.arrays import Floats, Ints
from epistree.calibration.bootstrap import Resampled, resample
from epistree.calibration.chooser import Chooser
from epistree.calibration.evidence import Evidence, Sample
from epistree.calibration.options import Options
from epistree.calibration.regularized import regularized_weights
from epistree.calibration.report import describe_imts
from epistree.calibration.results import BestSubset, Calibration
from epistree.calibration.screening import screen
from epistree.calibration.validation import HeldOut, validate
from epistree.errors import InputError, TooLargeError, inside
from epistree.names import listing
from epistree.notices import Notice
from epistree.progress import Progress, silent
from epistree.residuals.residual_set import ResidualSet
from epistree.solver.covariance import repaired
from epistree.solver.limits import Constraints
from epistree.solver.optimal import is_singular
from epistree.solver.quadratic import solve_with_limits
from epistree.solver.schemes import check_limits_apply
from epistree.solver.subsets import SOLVES, mean_sigma
from epistree.solver.weights import singular_notice

_NEGLIGIBLE_PERCENT = 0.2
_MAX_WORK = 10_000_000  # in solves without limits: about ten minutes
_DEFAULTS = Options()


def calibrate(
    data: ResidualSet, options: Options = _DEFAULTS, progress: Progress = silent
) -> Calibration:
    progress("partition", 0.0)
    offered, data = data.models, screen(data, options)
    constraints = _constraints(offered, data.models, options)
    evidence = Evidence.of(data, options, progress)
    whole = evidence.sample(evidence.present.any(axis=1).astype(float))
    warnings = [*data.warnings, *_check_estimates(whole, options)]
    chooser = Chooser(data.models, len(data.imts), options, constraints)
    _check_work(whole, chooser)

    subsets, recommended, notices = _best_subsets(whole, chooser, progress)
    members = np.array([data.models.index(name) for name in subsets[-1].models])
    strengths = None
    if options.method == "regularized":
        limits = chooser.limits_of(members)
        weights, strengths = regularized_weights(whole, members, limits, options.seed)
    else:
        weights = chooser.weights(options.method, whole, members)
    warnings += notices + _unmet_wishes(data.models, members, weights, options)

    held_out = validate(whole, chooser, progress) if options.folds else HeldOut()
    resampled = resample(whole, chooser, progress) if options.bootstrap else Resampled()
    return Calibration(
        options.component,
        options.method,
        subsets[-1].models,
        describe_imts(whole, members, weights, held_out, resampled, progress),
        subsets,
        recommended,
        held_out.validation,
        resampled.bootstrap,
        strengths,
        (*warnings, *held_out.warnings, *resampled.warnings),
    )


def _constraints(
    offered: tuple[str, ...], candidates: tuple[str, ...], options: Options
) -> Constraints | None:
    with inside("options"):
        check_limits_apply(options.method, options.limits)
        if (constraints := options.limits.constraints(offered)) is None:
            return None
        constraints = constraints.among(np.array([offered.index(name) for name in candidates]))
        if (options.max_models or len(candidates)) >= len(candidates):
            # Any matrix shows whether the limits can be met, and says why not.
            solve_with_limits(np.eye(len(candidates)), constraints)
        return constraints


def _check_estimates(whole: Sample, options: Options) -> list[Notice]:
    """Refuse or flag what the whole data's covariances and scores cannot support."""
    data, notices = whole.evidence.data, []
    imts = np.array(data.imts)
    if options.method in ("llh", "edr"):
        unknown = np.isnan(getattr(whole.scores, options.method)).any(axis=0)
        if unknown.any():
            needs = "sigmas" if options.method == "llh" else "sigmas, and observations that vary"
            raise InputError(
                f"The method {options.method} needs each model's own {needs}, for every record. "
                f"They are lacking for {listing(np.array(data.models)[unknown])}. Give them, or "
                "use another method.",
                *("options", "method"),
            )
    if whole.evidence.pairs is not whole.evidence.shared:
        message = (
            "Each pair of models was compared on the records that both have. Sigmas from "
            "different records are not strictly comparable, so look at the held-out result."
        )
        notices.append(Notice("pairwise_covariance", message))
        for imt, matrix in zip(data.imts, whole.estimate, strict=True):
            try:
                repairs = repaired(matrix, options.allow_large_repair).warnings
            except InputError as error:
                raise InputError(f"At {imt}: {error}", "options", "pairwise") from None
            notices += [replace(note, message=f"At {imt}: {note.message}") for note in repairs]
    elif singular := [
        imt for imt, c in zip(imts, whole.covariances, strict=True) if is_singular(c)
    ]:
        notices.append(singular_notice(f"At {listing(singular)} the covariance is singular"))
    if data.event_ids is not None and (lone := np.isnan(whole.fit.phi).any(axis=1)).any():
        message = f"At {listing(imts[lone])} no event has two records, so tau and phi are unknown."
        notices.append(Notice("partition_impossible", message))
    return notices


def _check_work(whole: Sample, chooser: Chooser) -> None:
    options, evidence = chooser.options, whole.evidence
    folds, series = min(options.folds, int(whole.copies.sum())), evidence.pairs.centre.size
    passes = 6 if options.method == "regularized" else 1
    each = evidence.pairs.products.size / 10_000
    if options.component != "total" or options.method == "inverse_mse":
        each += 100 + evidence.moments.counts.size / 100
    cost = chooser.cost() + passes * each
    refits = folds * series * 1_000 if evidence.crossed and options.component != "total" else 0
    if (work := (1 + folds + options.bootstrap) * cost + refits) > _MAX_WORK:
        raise TooLargeError(
            f"{folds} folds and {options.bootstrap} bootstrap resamples of this calibration are "
            f"{work / _MAX_WORK:.1f} times the work limit. Use fewer of them, or fewer models, "
            "IMTs or samples.",
            *("options", "bootstrap" if options.bootstrap > folds else "folds"),
        )


def _best_subsets(
    whole: Sample, chooser: Chooser, progress: Progress
) -> tuple[tuple[BestSubset, ...], int | None, list[Notice]]:
    models, notices = whole.evidence.data.models, []
    sizes = list(range(max(len(chooser.required), 1), chooser.size + 1))
    searched = chooser.size
    if chooser.size == len(models) and chooser.search.tabulated < len(models) - 1:
        searched = chooser.search.tabulated
        sizes = [size for size in sizes if size <= searched or size == chooser.size]
        message = (
            f"{len(models)} candidates are too many to search at every size. All are used, and "
            f"the best subsets are listed up to size {searched}. Set max_models for another size."
        )
        notices.append(Notice("subset_search_limited", message))
    found = chooser.subsets(whole, sizes, SOLVES, progress)
    # Floors bind only selected models, so without them no subset can beat the whole pool.
    limits = chooser.constraints
    loosest = None if limits is None else replace(limits, lower=0 * limits.lower)
    least = max(mean_sigma(whole.covariances, range(len(models)), loosest), 1e-7)
    subsets = tuple(
        BestSubset(
            len(subset.members),
            tuple(models[member] for member in subset.members),
            subset.mean_sigma,
            max(0.0, round(100 * (subset.mean_sigma / least - 1), 9)),
            subset.proven,
        )
        for subset in found
    )
    if unmet := sorted(set(sizes) - {subset.size for subset in subsets}):
        message = f"No subset of size {listing(unmet)} meets the weight limits, so none is listed."
        notices.append(Notice("subset_sizes_skipped", message))
    if unproven := [subset.size for subset in subsets if not subset.proven]:
        message = (
            f"The search reached its work limit at size {listing(unproven)}. These subsets are "
            "the best that it found, and are not proven best."
        )
        notices.append(Notice("subset_not_proven", message))
    near = (s.size for s in subsets if s.excess_percent <= _NEGLIGIBLE_PERCENT)
    return subsets, next((size for size in near if size <= searched), None), notices


def _unmet_wishes(
    models: tuple[str, ...], members: Ints, weights: Floats, options: Options
) -> list[Notice]:
    notices = []
    if idle := [name for name in options.require if not weights[:, models.index(name)].any()]:
        message = f"{listing(idle)} is required, but got no weight. Set min_weight to give it some."
        notices.append(Notice("required_model_unused", message))
    floors, selected = options.limits.min_weight, {models[member] for member in members}
    named = floors if isinstance(floors, Mapping) else {}
    if left := [name for name, floor in named.items() if floor and name not in selected]:
        message = (
            f"{listing(left)} has a min_weight, but was not selected. Limits bind the selected "
            "models only: add it to require to keep it."
        )
        notices.append(Notice("limit_unused", message))
    return notices
