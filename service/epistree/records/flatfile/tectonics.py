"""The records' tectonic classes: which one a calibration takes, and which models suit it."""

from collections import Counter
from collections.abc import Sequence
from typing import get_args

import numpy as np

from epistree.core.arrays import Texts
from epistree.core.names import listing
from epistree.errors import InputError, Proposal
from epistree.gmm.info import ModelInfo
from epistree.records.columns import labels
from epistree.records.columns.columns import Columns
from epistree.records.options import RecordFilters, TectonicClass
from epistree.records.records import RecordLog
from epistree.scenarios.scenarios import Scenarios
from epistree.scenarios.tectonics import SUBDUCTION, setting_of

_DEEPEST_CRUST_KM, _GREATEST_CRUSTAL = 40, 8
_WITH_MODELS = ("crustal", *SUBDUCTION)
_FILTER = ("options", "filters", "tectonic_classes")


def default_class(columns: Columns, filters: RecordFilters, log: RecordLog) -> str:
    """The class whose models are the default: `crustal`, `interface` or `slab`."""
    counts = Counter(labels.tectonic_classes(columns, RecordLog(log.rows))[log.keep].tolist())
    if asked := filters.tectonic_classes:
        return max(sorted(asked), key=lambda k: counts[k]) if are_subduction(asked) else "crustal"
    # A few blanks among subduction records are no sign of crustal ones.
    if counts["crustal"] or counts["stable"] or counts[""] >= sum(counts[k] for k in SUBDUCTION):
        return "crustal"
    return max(SUBDUCTION, key=lambda kind: counts[kind])


def _proposal(kind: str) -> Proposal:
    options = {"models": None, "filters": {"tectonic_classes": [kind]}}
    return Proposal(f"the {kind} records, with their own models", options)


def suited_classes(models: Sequence[ModelInfo]) -> list[str]:
    """The classes of record that these models are for. Crustal and stable ones count as one."""
    settings = {setting_of(info.tectonic_region) for info in models}
    settings |= {"crustal", "stable"} if settings & {"crustal", "stable"} else set()
    return [kind for kind in get_args(TectonicClass) if kind in settings]


def are_subduction(classes: Sequence[str]) -> bool:
    return bool(classes) and {*classes} <= SUBDUCTION.keys()


def filter_tectonics(
    columns: Columns,
    filters: RecordFilters,
    models: Sequence[ModelInfo],
    given: Scenarios,
    log: RecordLog,
) -> Texts:
    """Drop records of a class that the filter, or else the models, exclude. Returns each class."""
    if filters.tectonic_classes and "tectonic_class" not in columns.fields:
        raise InputError(
            "The file has no tectonic_class column. Name it in `columns`; or remove this filter, "
            "and name the class's models in `models`.",
            *_FILTER,
        )
    suited = suited_classes(models)
    wanted = filters.tectonic_classes or suited
    if not wanted:
        return _unfiltered(columns, log)
    classes = labels.tectonic_classes(columns, log)
    others = ~np.isin(classes, ["", *wanted]) & log.keep
    kinds, counts = np.unique(classes[others], return_counts=True)
    why = f"they are {listing(f'{k} ({n:,})' for k, n in zip(kinds, counts, strict=True))} events"
    if filters.tectonic_classes:
        log.drop(others, "tectonic_filter", f"{why}, and the filter asks for {listing(wanted)}.")
        if suited:
            what = "the tectonic class is not one that the models are for."
            if are_subduction(wanted) and np.isnan(given.number("hypo_depth")).all():
                what += " Subduction models need a depth: name hypo_depth in `columns`."
            log.remark(~np.isin(classes, ["", *suited]), "other_tectonic_class", what)
    else:
        runnable = [kind for kind in kinds.tolist() if kind in _WITH_MODELS]
        log.proposals += map(_proposal, runnable)
        served = [f'["{kind}"]' for kind in runnable]
        cure = (
            "One calibration is one class: for another, with its own models, leave out `models` "
            f"and set `filters.tectonic_classes` to {' or '.join(served)}."
            if served
            else "`filters.tectonic_classes` can keep them."
        )
        log.drop(others, "tectonic_class", f"{why}, and the models are not for those. {cure}")
    if (are_subduction(wanted) or columns.dialect.name == "nga_sub") and (classes != "").any():
        why = f"the tectonic class is blank, so they may not be {listing(wanted)} events."
        log.drop(classes == "", "no_tectonic_class", why)
    if "crustal" in suited and "slab" not in suited:
        deep = (classes == "") & (given.number("hypo_depth") > _DEEPEST_CRUST_KM)
        what = f"the event is deeper than {_DEEPEST_CRUST_KM} km, and may not be crustal."
        log.remark(deep, "deep_events", what)
        great = (classes == "") & (given.number("magnitude") > _GREATEST_CRUSTAL)
        what = (
            f"the magnitude is over {_GREATEST_CRUSTAL}, as few but subduction events are, and the "
            "models are crustal. Name tectonic_class in `columns`, or interface models in `models`."
        )
        log.remark(great, "other_tectonic_class", what)
    if len(mixed := [kind for kind in _WITH_MODELS if kind in suited]) > 1:
        log.warn(
            "mixed_tectonic_classes",
            f"The models are for different classes of event ({listing(mixed)}), yet each is "
            "scored on every record. Calibrate one class at a time.",
        )
    return classes


def _unfiltered(columns: Columns, log: RecordLog) -> Texts:
    """Each row's class, where the models name no class and so no record is dropped for it."""
    classes = labels.tectonic_classes(columns, RecordLog(log.rows))
    if len(mixed := [kind for kind in _WITH_MODELS if kind in classes[log.keep]]) > 1:
        log.warn(
            "mixed_tectonic_classes",
            f"The file has {listing(mixed)} records, which were weighed together. "
            "`filters.tectonic_classes` chooses one class.",
        )
    return classes
