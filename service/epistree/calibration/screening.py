"""Decides which models, IMTs and records a calibration can use, and says what it left out."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from epistree.calibration.options import Options
from epistree.core.arrays import Floats
from epistree.core.names import check_unique, index_of, listing
from epistree.core.notices import Notice
from epistree.errors import InputError, check_limit
from epistree.residuals.crossed import SEPARABLE_NEEDS, separable
from epistree.residuals.grouping import Grouping
from epistree.residuals.partition import with_stations
from epistree.residuals.residual_set import ResidualSet

MAX_MODELS = 100
MAX_IMTS = 200
_FEWEST_RECORDS = 5
_ENOUGH_EVENTS = 10
_ENOUGH_RECORDS_A_MODEL = 10


def screen(data: ResidualSet, options: Options) -> ResidualSet:
    """The candidates' residuals, with a gap in every record that is not to be used."""
    data = data.select(models=_candidates(data, options))
    check_limit(len(data.models), MAX_MODELS, "models", "options", "models")
    check_limit(len(data.imts), MAX_IMTS, "IMTs", "options", "imts")
    warnings, residuals, stations = list(data.warnings), data.residuals, None
    if options.crossed:
        residuals, stations, notices = with_stations(data)
        warnings += notices
    if data.event_ids is None and options.component != "total":
        raise InputError(
            "Within-event residuals need each record's event. Give event ids, or use total.",
            *("options", "component"),
        )
    events = data.events()
    faults = [_fault(block, data, events, stations, options) for block in residuals]
    usable = [index for index, fault in enumerate(faults) if fault is None]
    if not usable:
        raise InputError(f"At {data.imts[0]}, {faults[0]}", "residuals")
    for fault in dict.fromkeys(filter(None, faults)):
        alike = listing(imt for imt, own in zip(data.imts, faults, strict=True) if own == fault)
        warnings.append(Notice("imts_dropped", f"Left out {alike}: {fault}"))
    data = replace(data, residuals=residuals).select(imts=usable)
    if not options.pairwise:
        data, notices = _complete_cases(data)
        warnings += notices
    warnings += _thin_data(data, events)
    return replace(data, warnings=tuple(warnings))


def event_count(block: Floats, events: Grouping) -> int:
    """The events in which any model of one IMT has a record."""
    return events.count_in(np.asarray(~np.isnan(block).all(axis=0)))


def _candidates(data: ResidualSet, options: Options) -> list[int]:
    for field, names in (("require", options.require), ("exclude", options.exclude)):
        check_unique(names, "options", field)
        for place, name in enumerate(names):
            index_of(name, data.models + data.invalid_models, "model", "options", field, place)
    if invalid := [name for name in options.require if name in data.invalid_models]:
        message = f"{listing(invalid)} is not valid at target_magnitudes, so it cannot be required."
        raise InputError(message, "options", "require")
    if both := [name for name in options.require if name in options.exclude]:
        raise InputError(
            f"{listing(both)} cannot be both required and excluded.", "options", "require"
        )
    if options.max_models is not None and len(options.require) > options.max_models:
        raise InputError(
            f"{len(options.require)} models are required, but max_models is "
            f"{options.max_models}. Raise it, or require fewer.",
            *("options", "require"),
        )
    kept = [index for index, name in enumerate(data.models) if name not in options.exclude]
    if not kept:
        raise InputError("Every model is excluded. Keep at least one.", "options", "exclude")
    return kept


def _fault(
    block: Floats, data: ResidualSet, events: Grouping, stations: Grouping | None, options: Options
) -> str | None:
    """Why one IMT cannot be calibrated, if it cannot."""
    known = ~np.isnan(block)
    if empty := [name for name, row in zip(data.models, known, strict=True) if not row.any()]:
        return f"there are no residuals of {listing(empty)}. Give some, or exclude such models."
    shared = known.all(axis=0)
    needed = max(_FEWEST_RECORDS, len(data.models) + 2)
    if options.pairwise:
        overlap = known.astype(float) @ known.T
        first, second = np.unravel_index(overlap.argmin(), overlap.shape)
        count, owners = int(overlap.min()), f"{data.models[first]} and {data.models[second]} share"
    else:
        count, owners = int(shared.sum()), "every model has"
        known = np.broadcast_to(shared, known.shape)
    if count < needed:
        gaps = "" if options.pairwise or (~np.isnan(block) == shared).all() else ", set pairwise"
        return (
            f"there are too few records: {owners} {count}, and {len(data.models)} models need "
            f"at least {needed}. Add records{gaps} or use fewer models."
        )
    within = options.component != "total"
    for at, (name, mask) in enumerate(zip(data.models, known, strict=True)):
        if options.pairwise or not at:
            codes, n_events = events.codes[mask], events.count_in(mask)
        values = block[at][mask]
        if n_events < 2:
            return (
                "there are too few events: one event cannot separate a model's bias from that "
                "event's term. Give records of at least two."
            )
        if stations and not separable(codes, stations.codes[mask]):
            return (
                f"event and station terms cannot be told apart in the {len(codes):,} records of "
                f"{name}. Give {SEPARABLE_NEEDS}, or do without station_terms and single_station."
            )
        if within and n_events == len(codes):
            return "no event has two records, so none has a within-event residual. Use total."
        if within:
            values = values - (np.bincount(codes, values) / np.bincount(codes).clip(1))[codes]
        if np.ptp(values) < 1e-9:
            where = " within events" if within else ""
            return f"the residuals of {name} do not vary{where}. Correct them, or exclude it."
    return None


def _complete_cases(data: ResidualSet) -> tuple[ResidualSet, list[Notice]]:
    gaps = np.isnan(data.residuals)
    lost = np.asarray(gaps.any(axis=1) & ~gaps.all(axis=1))
    if not lost.any():
        return data, []
    by_count = defaultdict(list)
    for imt, count in zip(data.imts, lost.sum(axis=1).tolist(), strict=True):
        if count:
            by_count[count].append(imt)
    counts = listing(f"{count:,} at {listing(imts, 3)}" for count, imts in by_count.items())
    lacking = np.asarray((gaps & lost[:, None]).any(axis=(0, 2)))
    names = listing(name for name, lacks in zip(data.models, lacking, strict=True) if lacks)
    notice = Notice(
        "records_dropped",
        f"Records that not every model has were left out: {counts}. The gaps are in {names}. "
        "Exclude such models, or set pairwise, to keep the records.",
    )
    return replace(data, residuals=np.where(lost[:, None], np.nan, data.residuals)), [notice]


def _thin_data(data: ResidualSet, events: Grouping) -> Iterator[Notice]:
    blocks = list(zip(data.imts, data.residuals, strict=True))
    enough = _ENOUGH_RECORDS_A_MODEL * len(data.models)
    if few := [imt for imt, block in blocks if (~np.isnan(block)).sum(axis=1).min() < enough]:
        message = (
            f"At {listing(few)} there are under {_ENOUGH_RECORDS_A_MODEL} records for each "
            "candidate model. Optimized weights will partly fit noise."
        )
        yield Notice("few_records", message)
    few = [imt for imt, block in blocks if event_count(block, events) < _ENOUGH_EVENTS]
    if few and data.event_ids is not None:
        message = (
            f"At {listing(few)} there are under {_ENOUGH_EVENTS} events. Bias and tau are poorly "
            "known, and the weights may not hold for other earthquakes."
        )
        yield Notice("few_events", message)
