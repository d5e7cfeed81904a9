"""Applies the user's filters to the records, and the target magnitudes to the models."""

from collections.abc import Mapping, Sequence

import numpy as np

from epistree.core.arrays import Bools, Floats, Ints
from epistree.core.names import listing
from epistree.errors import InputError
from epistree.formats.tables import Table
from epistree.formats.tables.cells import parse_number, tidy
from epistree.gmm.model import GroundMotionModel
from epistree.records.columns.values import numbers
from epistree.records.options import ColumnFilter, RecordFilters, ValueRange
from epistree.records.records import PREDICTORS, RecordLog


def filter_columns(filters: RecordFilters, table: Table, log: RecordLog) -> None:
    """Drop the rows that fail `filters.where`, which may name any column."""
    for name, rule in filters.where.items():
        path = ("options", "filters", "where", name)
        column = table.find(name, *path)
        header = table.header[column]
        if not isinstance(rule, ColumnFilter):
            kept = _among(table, column, rule, path)
            log.drop(~kept, "column_filter", f"the filter asks for '{header}' {listing(rule)}.")
            continue
        if rule.exclude:
            why = f"the filter leaves out '{header}' {listing(rule.exclude)}."
            log.drop(_among(table, column, rule.exclude, path), "column_filter", why)
        if rule:
            why = f"the filter asks for '{header}' of {rule}."
            log.drop(~_inside(numbers(table, column), rule), "column_filter", why)
    check_some_left(log)


def _among(
    table: Table, column: int, wanted: Sequence[str | float], path: tuple[str, ...]
) -> Bools:
    """The rows whose cell is in `wanted`. Text matches in any case, a number in any spelling."""
    labels, codes = table.labels(column)
    texts = [label.casefold() for label in labels.tolist()]
    values = [parse_number(text, table.decimal or ".") for text in texts]
    asked = {tidy(one).casefold() if isinstance(one, str) else one: one for one in wanted}
    present = {*texts, *values}
    if absent := [one for key, one in asked.items() if key not in present]:
        raise InputError(
            f"No row has {listing(absent, 5)} in this column. It has: {listing(labels, 20)}.", *path
        )
    found = [text in asked or value in asked for text, value in zip(texts, values, strict=True)]
    return np.asarray(np.array(found)[codes])


def _inside(values: Floats, interval: ValueRange) -> Bools:
    low = -np.inf if interval.min is None else interval.min
    high = np.inf if interval.max is None else interval.max
    return (values >= low) & (values <= high)


def filter_ranges(filters: RecordFilters, predictors: Mapping[str, Floats], log: RecordLog) -> None:
    """Drop the rows whose magnitude, distance or Vs30 is outside its filter, or is unknown."""
    for name in PREDICTORS:
        interval: ValueRange | None = getattr(filters, name)
        if not interval:
            continue
        if name not in predictors:
            raise InputError(
                f"The file has no {name} column. Name it in `columns`, or remove this filter.",
                *("options", "filters", name),
            )
        inside = _inside(predictors[name], interval)
        log.drop(~inside, f"{name}_filter", f"the filter asks for a {name} of {interval}.")


def filter_small_events(
    filters: RecordFilters, events: Ints, records: Ints, log: RecordLog
) -> None:
    """Drop events with too few records left. Both arrays hold a code from 0 for each row."""
    if (least := filters.min_records_per_event) is None:
        return
    _, first = np.unique(records[log.keep], return_index=True)
    sizes = np.bincount(events[log.keep][first], minlength=events.max() + 1)
    why = f"their events have fewer than {least} records."
    log.drop(sizes[events] < least, "records_per_event_filter", why)


class NoRecordLeftError(InputError):
    """Every row was dropped."""


def check_some_left(log: RecordLog) -> None:
    if not log.keep.any():
        reasons = " ".join(one.message for one in log.dropped)
        filtered = log.dropped[-1].reason.endswith("_filter")
        place = ("options", "filters") if filtered else ("file",)
        cure = "Widen the filters." if filtered else "Check `columns`, or give `defaults`."
        if log.dropped[-1].reason == "tectonic_class":
            place, cure = ("options", "models"), "Choose models for the records' class."
        message = f"No record is left. {reasons} {cure}"
        raise NoRecordLeftError(message, *place, proposals=log.proposals)


def valid_at(
    target: ValueRange, names: Sequence[str], known: Mapping[str, GroundMotionModel], log: RecordLog
) -> list[str]:
    """The models whose published magnitudes cover all of `target`, and those that declare none."""
    ends = [end for end in (target.min, target.max) if end is not None]
    spans = {name: known[name].info.magnitude_range if name in known else None for name in names}
    invalid = {
        name: f"{name} ({span[0]:g} to {span[1]:g})"
        for name, span in spans.items()
        if span and not all(span[0] <= end <= span[1] for end in ends)
    }
    if len(invalid) == len(names):
        raise InputError(
            f"No model is valid at magnitudes of {target}: {listing(invalid.values())}. Narrow the "
            "range, or choose other models.",
            *("options", "target_magnitudes"),
        )
    if invalid:
        message = f"Not valid at magnitudes of {target}, so left out: {listing(invalid.values())}."
        log.warn("models_dropped", message)
        log.invalid_models = tuple(invalid)
    if unknown := [name for name, span in spans.items() if span is None]:
        message = f"The valid magnitudes of {listing(unknown)} are not known, so they were kept."
        log.warn("model_range_unknown", message)
    return [name for name in names if name not in invalid]
