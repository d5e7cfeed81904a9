"""The numbers that describe a record: their units, and the values that they can have."""

import numpy as np

from epistree.arrays import Bools, Floats
from epistree.calibration.records import Ledger
from epistree.errors import InputError
from epistree.formats.records.columns import Columns
from epistree.formats.records.values import are_few, numbers

_LENGTHS = {"km": 1.0, "m": 1e-3, "mi": 1.609344, "ft": 0.0003048}
_SPEEDS = {"m/s": 1.0, "km/s": 1e3, "cm/s": 1e-2, "ft/s": 0.3048}
_SCALES = {"km": _LENGTHS, "m/s": _SPEEDS}

# The least and greatest possible value, and the unit.
_POSSIBLE = {
    **dict.fromkeys(("magnitude", "magnitude_backup", "local_magnitude"), (0.1, 10.0, "")),
    **dict.fromkeys(("rjb", "rrup", "ry0", "repi", "rhypo", "distance"), (0.0, 5000.0, "km")),
    **dict.fromkeys(("vs30", "vs30_proxy", "vs30_proxy_2"), (30.0, 5000.0, "m/s")),
    **dict.fromkeys(("lowest_usable_frequency", "highpass", "highpass_2"), (0.0, 1000.0, "Hz")),
    "longest_period": (0.0, np.inf, "s"),
    "rx": (-5000.0, 5000.0, "km"),
    "rake": (-360.0, 360.0, "degrees"),
    "dip": (0.0, 90.0, "degrees"),
    "width": (0.0, 500.0, "km"),
    "ztor": (-5.0, 700.0, "km"),
    "hypo_depth": (-5.0, 700.0, "km"),
    "z1pt0_km": (0.0, 10.0, "km"),
    "z2pt5_km": (0.0, 30.0, "km"),
}


def quantity(columns: Columns, name: str, ledger: Ledger, where: Bools | None = None) -> Floats:
    """A field in our unit; NaN where blank, impossible or absent, and outside `where`."""
    table = columns.table
    if name not in columns.fields:
        return np.full(len(table), np.nan)
    column = columns.fields[name]
    low, high, unit = _POSSIBLE[name]
    written = numbers(table, column)
    if where is not None:
        written[~where] = np.nan
    with np.errstate(over="ignore"):
        values = written * _scale(columns, name, written, ledger)
    impossible = (values < low) | (values > high)
    rule = f"{name} lies between {low:g} and {high:g} {unit}".strip()
    drop_impossible(columns, column, written, impossible, rule, ledger)
    return np.where(impossible, np.nan, values)


def drop_impossible(
    columns: Columns, column: int, written: Floats, impossible: Bools, rule: str, ledger: Ledger
) -> None:
    """A few impossible rows are dropped. Many show a wrong column or unit, and are refused."""
    table, filled = columns.table, int((~np.isnan(written)).sum())
    if not are_few(impossible, filled):
        raise table.fault(
            f"{written[impossible][0]:g} is impossible, like {impossible.sum():,} of this "
            f"column's {filled:,} values: {rule}. Check the unit, and that the header lines up "
            "with the values; `columns` names another column, or none.",
            column,
            impossible,
        )
    if (impossible := impossible & ledger.keep).any():
        why = f"'{table.header[column]}' is {written[impossible][0]:g}, but {rule}."
        ledger.drop(impossible, "impossible_value", why)


def _scale(columns: Columns, name: str, written: Floats, ledger: Ledger) -> float:
    scales = _SCALES.get(_POSSIBLE[name][2])
    unit = columns.unit(columns.fields[name])
    if scales is None:
        return 1.0
    if unit is None:
        return _basin_scale(columns, name, written, ledger) if name.endswith("_km") else 1.0
    if unit not in scales:
        raise InputError(
            f"{unit} is no unit of {name}. Correct it, or name another column in `columns`.",
            row=columns.table.header_row,
            column=columns.header(name),
        )
    return scales[unit]


def _basin_scale(columns: Columns, name: str, written: Floats, ledger: Ledger) -> float:
    """Basin depths come in m as often as in km, and a thousandfold gap tells which."""
    depths = written[written > 0]
    if not len(depths):
        return 1.0
    in_metres = (depths > _POSSIBLE[name][1]).mean() > 0.1
    if columns.dialect.units is None or in_metres != (name == "z1pt0_km"):
        ledger.warn(
            "units_assumed",
            f"'{columns.header(name)}' names no unit. Its values were taken as "
            f"{'m' if in_metres else 'km'}; write (m) or (km) in the header to say otherwise.",
        )
    return 1e-3 if in_metres else 1.0
