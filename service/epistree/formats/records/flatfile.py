"""From a flatfile's columns to records, and from records to residuals."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from epistree.arrays import Ints, Texts
from epistree.calibration.record_fills import DISTANCES, fill_blanks
from epistree.calibration.record_filters import (
    Filters,
    check_some_left,
    filter_ranges,
    filter_small_events,
)
from epistree.calibration.record_residuals import predictors_of, residuals_of
from epistree.calibration.records import Ledger, OwnPrediction, Records
from epistree.errors import InputError
from epistree.formats.records import labels, values
from epistree.formats.records.columns import Columns
from epistree.formats.records.motions import note_unread, read_observed, read_predictions
from epistree.formats.records.options import ReadOptions
from epistree.formats.records.pool import Pool, choose_imts
from epistree.formats.records.scenario_columns import read_scenarios
from epistree.formats.records.units import MotionUnits, horizontal_components, note_components
from epistree.gmm.info import ModelInfo
from epistree.gmm.scenarios import Scenarios
from epistree.names import listing
from epistree.progress import Progress
from epistree.residuals.residual_set import ResidualSet

# The classes of record that suit a model, by the words in its tectonic region.
_SUITED = {
    "crust|stable|active": ("crustal", "stable"),
    "interface": ("interface",),
    "slab": ("slab",),
    "volcanic|geothermal": ("volcanic",),
}
_DEEPEST_CRUST_KM = 40
_LARGEST_POINT_SOURCE = 6.5


def missing_fields(columns: Columns, options: ReadOptions, required: Collection[str]) -> list[str]:
    """What neither a column nor a default gives, of what no rule can estimate."""
    given = {*columns.fields, *options.defaults}
    present = {
        "event_id": "event_id" in given,
        "ground_motion": bool(columns.motions),
        "magnitude": "magnitude" in given or "magnitude" not in required,
        "distance": bool(given & {*DISTANCES}) or not {*required} & {*DISTANCES},
        "vs30": bool(given & {"vs30", "vs30_proxy"}) or "vs30" not in required,
    }
    return [name for name, found in present.items() if not found]


def read_flatfile(
    columns: Columns, options: ReadOptions, pool: Pool, ledger: Ledger, progress: Progress
) -> ResidualSet:
    records = read_records(columns, options, pool, ledger, progress)
    found = residuals_of(records, pool.names, pool.models, progress)
    MotionUnits(columns, options).doubt(found, pool.in_file, ledger)
    outlying = np.zeros(len(columns.table), bool)
    outlying[ledger.keep] = values.outlying(found.residuals[:, 0])
    what = f"a motion is over {values.OUTLYING_FACTOR} times off the others' trend. It was kept."
    ledger.remark(outlying, "outlying_motions", what)
    return found


def read_records(
    columns: Columns, options: ReadOptions, pool: Pool, ledger: Ledger, progress: Progress
) -> Records:
    """The usable records that pass the filters, with every input that the pool needs."""
    if missing := missing_fields(columns, options, pool.required):
        raise columns.lacks(missing)
    imts = choose_imts(columns, options.imts, pool, ledger)
    note_unread(columns, options, ledger)
    events, stations = values.event_ids(columns, ledger), values.station_ids(columns)
    given = read_scenarios(columns, options, pool.inputs, ledger)
    units = MotionUnits(columns, options)
    units.note_assumptions(imts, ledger)
    note_components(horizontal_components(columns, options, imts), options, pool.infos, ledger)
    observed = read_observed(columns, imts, options, units, ledger, progress)
    own = {name: read_predictions(columns, name, imts, units, ledger) for name in pool.in_file}

    _filter_tectonics(columns, options.filters, pool.infos, given, ledger)
    _drop_incomplete(columns, given, pool.required, ledger)
    blank = values.all_blank(observed.values())
    ledger.drop(blank, "no_motion", "there is no usable motion at the chosen IMTs.")
    # The filter and the diagnostics go by Rrup, whichever distance the models read.
    has_distance = not values.all_blank(map(given.number, DISTANCES)).all()
    scenarios = fill_blanks(given, [*pool.inputs, *["rrup"] * has_distance], ledger)
    filter_ranges(options.filters, predictors_of(scenarios), ledger)
    for info in pool.infos if options.filters.within_model_ranges else ():
        for span in info.ranges:
            ledger.drop(span.outside(scenarios), "model_range_filter", f"{info.name} needs {span}.")
    event_codes = values.codes_of(events)
    filter_small_events(options.filters, event_codes, np.arange(len(events)), ledger)
    check_some_left(ledger)
    _remark_on_records(given, event_codes, stations, ledger)

    keep = ledger.keep
    observed = {imt: one[keep] for imt, one in observed.items()}
    if lost := [imt for imt, one in observed.items() if np.isnan(one).all()]:
        ledger.warn("imts_dropped", f"No record has a usable motion at {listing(lost)}.")
    return Records(
        rows=ledger.rows[keep],
        event_ids=events[keep],
        station_ids=None if stations is None else stations[keep],
        scenarios=scenarios.take(keep),
        ln_observed={imt: one for imt, one in observed.items() if imt not in lost},
        predictions={
            name: {
                imt: OwnPrediction(p.ln_median[keep], None if p.sigma is None else p.sigma[keep])
                for imt, p in by_imt.items()
            }
            for name, by_imt in own.items()
        },
    )


def _drop_incomplete(
    columns: Columns, given: Scenarios, required: Collection[str], ledger: Ledger
) -> None:
    if "magnitude" in required:
        why = "there is no magnitude."
        if "local_magnitude" in columns.fields:
            why = (
                f"there is no Mw. With `filters.magnitude_conversion`, "
                f"'{columns.header('local_magnitude')}' stands in."
            )
        ledger.drop(np.isnan(given.number("magnitude")), "no_magnitude", why)
    if {*required} & {*DISTANCES}:
        unknown = values.all_blank(map(given.number, DISTANCES))
        ledger.drop(unknown, "no_distance", "there is no distance.")
    if "vs30" in required:
        why = "there is no Vs30. `defaults` can give one."
        ledger.drop(np.isnan(given.number("vs30")), "no_vs30", why)


def _filter_tectonics(
    columns: Columns,
    filters: Filters,
    models: Sequence[ModelInfo],
    given: Scenarios,
    ledger: Ledger,
) -> None:
    if filters.tectonic_classes and "tectonic_class" not in columns.fields:
        raise InputError(
            "The file has no tectonic_class column. Name it in `columns`, or remove this filter.",
            *("options", "filters", "tectonic_classes"),
        )
    regions = " ".join(info.tectonic_region or "" for info in models).lower()
    suited = [
        kind for words, kinds in _SUITED.items() if re.search(words, regions) for kind in kinds
    ]
    wanted = filters.tectonic_classes or suited
    classes = labels.tectonic_classes(columns, ledger) if wanted else np.full(given.size, "")
    others = ~np.isin(classes, ["", *wanted])
    why = f"they are {listing(np.unique(classes[others]))} events, and "
    if filters.tectonic_classes:
        ledger.drop(others, "tectonic_filter", f"{why}the filter asks for {listing(wanted)}.")
        if suited:
            what = "the tectonic class is not one that the models are for."
            ledger.remark(~np.isin(classes, ["", *suited]), "other_tectonic_class", what)
    else:
        why += "the models are not for those. `filters.tectonic_classes` can keep them."
        ledger.drop(others, "tectonic_class", why)
    if "crustal" in suited and "slab" not in suited:
        deep = (classes == "") & (given.number("hypo_depth") > _DEEPEST_CRUST_KM)
        what = f"the event is deeper than {_DEEPEST_CRUST_KM} km, and may not be crustal."
        ledger.remark(deep, "deep_events", what)


def _remark_on_records(
    given: Scenarios, events: Ints, stations: Texts | None, ledger: Ledger
) -> None:
    magnitude = given.number("magnitude")
    _, first = np.unique(events, return_index=True)
    ledger.remark(
        np.abs(magnitude - magnitude[first][events]) > 0.05,
        "inconsistent_events",
        "the magnitude differs from that in the event's first row. Check the event ids.",
    )
    finite = ~np.isnan(given.number("rjb")) | ~np.isnan(given.number("rrup"))
    ledger.remark(
        ~finite
        & (magnitude > _LARGEST_POINT_SOURCE)
        & np.isfinite(np.fmax(given.number("repi"), given.number("rhypo"))),
        "point_source",
        f"an event above magnitude {_LARGEST_POINT_SOURCE} is taken as a point, which overstates "
        "the distance to its rupture.",
    )
    if stations is not None:
        ledger.remark(
            (values.occurrence(values.codes_of(events, stations)) > 0) & (stations != ""),
            "repeated_records",
            "an earlier row's event and station come again. Each counts as a record.",
        )
