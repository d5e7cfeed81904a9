"""Reads ruptures and their rates from a table. Its columns are named as a flatfile's are.

A flatfile may lose a faulty row. Here that would lower the hazard, so every fault is refused.
"""

import re

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.errors import InputError
from epistree.formats.tables import Table
from epistree.hazard.rates import MAX_RATE, Rates
from epistree.records.columns import labels
from epistree.records.columns.columns import Columns
from epistree.records.columns.dialects import Dialect
from epistree.records.columns.headers import NAMES, key_of
from epistree.records.columns.quantities import quantity
from epistree.records.records import RecordLog
from epistree.scenarios.fields import FIELDS, NUMBER_FIELDS
from epistree.scenarios.geometry import DISTANCES
from epistree.scenarios.scenarios import Scenarios, mechanism_of

_RATE = re.compile(
    r"(mean)?(annual)?(occurrence)?(rate|freq(uency)?)(ofoccurrence)?(1|per)?(y|yr|year|a)?|lambda"
)
_SITE = re.compile(r"sids?|(custom)?(site|station)(id|name|code|lat(itude)?|lon(gitude)?)?")
_NAMES = {name: NAMES[name] for name in (*NUMBER_FIELDS, "mechanism", "region", "tectonic_class")}
_NAMES["magnitude"] = ("magnitude", "mw", "momentmagnitude", "mag", "m")


def read_ruptures(table: Table, file_name: str | None) -> Rates:
    keys = [key_of(header) for header in table.header]
    columns, log = Columns(table, Dialect("ruptures")), RecordLog(table.rows)
    for name, known in _NAMES.items():
        if found := next(filter(None, (_where(keys, key) for key in known)), None):
            columns.fields[name] = table.only(found)
    if "region" in columns.fields and table.is_numeric(columns.fields["region"]):
        # As the engine names the cluster of ESHM20.
        columns.fields.setdefault("region_number", columns.fields.pop("region"))
    elif "region" in columns.fields and "tectonic_class" not in columns.fields:
        names = table.labels(columns.fields["region"])[0].tolist()
        if not any(labels.is_known("region", name) for name in names if name):
            columns.fields["tectonic_class"] = columns.fields.pop("region")
    vague = [column for column, key in enumerate(keys) if key in NAMES["distance"]]
    if vague and not {*DISTANCES} & {*columns.fields}:
        columns.fields["rrup"] = table.only(vague)
        log.warn("columns_interpreted", f"'{columns.header('rrup')}' was taken as rrup.")
    columns.fields |= {key: keys.index(key) for key in ("merged", "truncationlevel") if key in keys}
    rates = _rates(columns, keys)
    for column in columns.free():
        if _SITE.fullmatch(keys[column]) and len(names := table.labels(column)[0]) > 1:
            message = f"These ruptures are of several sites: {listing(names, 6)}. Keep one."
            raise table.header_fault(message, column)
    if not ({"magnitude"} & {*columns.fields} and {*DISTANCES, "rx"} & {*columns.fields}):
        message = "The table needs the columns magnitude, and rrup or another distance."
        raise InputError(f"{message} It has {listing(table.header)}.", row=table.header_row)

    numbers = {name: _numbers(columns, name, log) for name in NUMBER_FIELDS}
    numbers["rake"] = (numbers["rake"] + 180) % 360 - 180
    mechanisms = labels.mechanisms(columns, log)
    mechanisms = np.where(np.isnan(numbers["rake"]), mechanisms, mechanism_of(numbers["rake"]))
    texts = {"mechanism": mechanisms, "region": labels.regions(columns, log)}
    region = columns.fields.get("tectonic_class")
    notices = [*table.warnings, *log.warnings]
    if unused := [table.header[c] for c in columns.free() if not table.is_index(c)]:
        message = f"These columns of the ruptures are not read: {listing(map(repr, unused))}."
        notices.append(Notice("columns_ignored", message))
    return Rates(
        source="ruptures",
        scenarios=Scenarios(len(table), numbers, texts),
        regions=np.full(len(table), "") if region is None else table.texts(region),
        values=rates[None],
        places=table.rows,
        in_file=True,
        file_name=file_name,
        warnings=notices,
        is_merged="merged" in columns.fields,
        truncation_level=_truncation(columns),
    )


def _where(keys: list[str], key: str) -> list[int]:
    return [column for column, own in enumerate(keys) if own == key]


def _rates(columns: Columns, keys: list[str]) -> Floats:
    table = columns.table
    if not (found := [column for column, key in enumerate(keys) if _RATE.fullmatch(key)]):
        message = f"No column is named rate. The table has {listing(table.header)}."
        hint = " A disaggregation goes in `disaggregation`." * ("iml" in keys)
        raise InputError(message + hint, row=table.header_row)
    column = columns.fields["rate"] = table.only(found)
    if "%" in table.header[column] + table.units[column]:
        raise table.header_fault("Give the mean number a year, and not a percentage.", column)
    rates = table.numbers(column)
    if (wrong := ~((rates >= 0) & (rates <= MAX_RATE))).any():
        value = "blank" if np.isnan(first := rates[wrong][0]) else f"{first:g}"
        message = f"This rate is {value}. Give the rupture's mean number a year, 0 or more."
        raise table.fault(message, column, wrong)
    return rates


def _truncation(columns: Columns) -> float | None:
    if (column := columns.fields.get("truncationlevel")) is None:
        return None
    levels = columns.table.numbers(column)
    if (wrong := ~((levels == levels[0]) & (levels >= 1))).any():
        raise columns.table.fault("Give one level for all rows, of 1 or more.", column, wrong)
    return float(levels[0])


def _numbers(columns: Columns, name: str, log: RecordLog) -> Floats:
    if FIELDS[name].kind == "flag":
        return labels.flags(columns, name, log)
    values = quantity(columns, name, log)
    for dropped in log.dropped:
        why = dropped.message.partition(": ")[2]
        raise InputError(f"{why} Correct it.", row=dropped.first_row, column=columns.header(name))
    if FIELDS[name].positive and (values == 0).any():
        raise columns.table.fault(f"{name} must be above 0.", columns.fields[name], values == 0)
    # Depths above sea level are allowed in files, and mean the surface.
    return np.maximum(values, 0) if name in ("ztor", "hypo_depth") else values
