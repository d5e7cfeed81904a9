"""The user's choice of records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from epistree.arrays import Floats, Ints
from epistree.calibration.records import Ledger
from epistree.errors import InputError

TectonicClass = Literal["crustal", "stable", "interface", "slab", "volcanic", "other"]


@dataclass(frozen=True)
class Interval:
    """Both ends are included. None leaves an end open."""

    min: float | None = None
    max: float | None = None

    def __str__(self) -> str:
        ends = (("at least", self.min), ("at most", self.max))
        return " and ".join(f"{word} {end:g}" for word, end in ends if end is not None)


@dataclass(frozen=True)
class MagnitudeConversion:
    """Mw = intercept + linear m + quadratic m^2, for a magnitude m on another scale."""

    intercept: float = 0.0
    linear: float = 1.0
    quadratic: float = 0.0
    applies_to: Literal["other_scales", "all"] = "other_scales"

    def __call__(self, magnitude: Floats) -> Floats:
        return self.intercept + self.linear * magnitude + self.quadratic * magnitude**2


@dataclass(frozen=True)
class Filters:
    magnitude: Interval | None = None
    distance: Interval | None = None
    vs30: Interval | None = None
    min_records_per_event: int | None = None
    magnitude_conversion: MagnitudeConversion | None = None
    tectonic_classes: Sequence[TectonicClass] | None = None
    usable_periods: bool = True
    within_model_ranges: bool = False


def filter_ranges(filters: Filters, predictors: Mapping[str, Floats], ledger: Ledger) -> None:
    """Drop the rows outside the magnitude, distance and Vs30 intervals, or not known inside."""
    for name in ("magnitude", "distance", "vs30"):
        interval: Interval | None = getattr(filters, name)
        if interval is None:
            continue
        if name not in predictors:
            raise InputError(
                f"The file has no {name} column. Name it in `columns`, or remove this filter.",
                *("options", "filters", name),
            )
        low = -np.inf if interval.min is None else interval.min
        high = np.inf if interval.max is None else interval.max
        inside = (predictors[name] >= low) & (predictors[name] <= high)
        ledger.drop(~inside, f"{name}_filter", f"the filter asks for a {name} of {interval}.")


def filter_small_events(filters: Filters, events: Ints, records: Ints, ledger: Ledger) -> None:
    """Drop events with too few records left. Both arrays hold a code from 0 for each row."""
    if (least := filters.min_records_per_event) is None:
        return
    _, first = np.unique(records[ledger.keep], return_index=True)
    sizes = np.bincount(events[ledger.keep][first], minlength=events.max() + 1)
    why = f"their events have fewer than {least} records."
    ledger.drop(sizes[events] < least, "records_per_event_filter", why)


def check_some_left(ledger: Ledger) -> None:
    if not ledger.keep.any():
        reasons = " ".join(one.message for one in ledger.dropped)
        filtered = ledger.dropped[-1].reason.endswith("_filter")
        place = ("options", "filters") if filtered else ("file",)
        cure = "Widen the filters." if filtered else "Check `columns`, or give `defaults`."
        raise InputError(f"No record is left. {reasons} {cure}", *place)
