"""Splits residuals into a bias, event terms, station terms and what remains."""

from collections.abc import Iterator, Sequence

import numpy as np

from epistree.core.arrays import Bools, Floats, with_nulls
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent, steady
from epistree.core.schema import Output, Result
from epistree.errors import InputError, TooLargeError
from epistree.residuals.crossed import (
    SEPARABLE_NEEDS,
    CrossedFit,
    fit_cost,
    fit_crossed,
    separable,
    sigmas_at,
    unresolved_notices,
)
from epistree.residuals.grouping import Grouping
from epistree.residuals.mixed_effects import EventMoments, fit_events
from epistree.residuals.residual_set import ResidualSet

_MAX_STATION_WORK = 10_000_000


class Components(Output):
    """A REML fit of residual = bias + event term + within-event residual."""

    bias: float
    tau: float | None
    """Between-event sigma. Null where no event has two records."""
    phi: float | None
    """Within-event sigma. With station terms, sqrt(phi_s2s^2 + phi_ss^2)."""
    phi_s2s: float | None
    """Site-to-site sigma, with station terms."""
    phi_ss: float | None
    """Single-station sigma, with station terms."""


class ModelPartition(Components):
    n_records: int
    n_events: int
    event_terms: dict[str, float]
    """Conditional modes, by event id."""
    station_terms: dict[str, float] | None
    """Conditional modes, by station id."""
    within_event: list[float | None]
    """Residual less bias and event term, one a record."""
    single_station: list[float | None] | None
    """`within_event` less the station term."""


class ImtPartition(Output):
    imt: str
    models: dict[str, ModelPartition]


class PartitionResult(Result):
    imts: Sequence[ImtPartition]


def with_stations(data: ResidualSet) -> tuple[Floats, Grouping, list[Notice]]:
    """The residuals with a gap wherever the station is unknown, and the stations."""
    if data.event_ids is None or data.station_ids is None or (data.station_ids == "").all():
        raise InputError(
            "Station terms need each record's event and station. Give event_ids and station_ids, "
            "or the columns event_id and station_id.",
            *("options", "station_terms"),
        )
    unknown = data.station_ids == ""
    if not unknown.any():
        return data.residuals, Grouping.of(data.station_ids), []
    notice = Notice(
        "records_dropped", f"{unknown.sum():,} records have no station id, and were left out."
    )
    return np.where(unknown, np.nan, data.residuals), Grouping.of(data.station_ids), [notice]


def partition(
    data: ResidualSet, station_terms: bool, progress: Progress = silent
) -> PartitionResult:
    """Partition each model's residuals at each IMT, on all the records that it has there."""
    if data.event_ids is None:
        raise InputError("A partition needs each record's event. Give them.", "event_ids")
    events, residuals, stations = Grouping.of(data.event_ids), data.residuals, None
    warnings = list(data.warnings)
    if station_terms:
        residuals, stations, notices = with_stations(data)
        warnings += notices
        _check_work(residuals, events, stations)
    imts, unfit, gaps, unresolved = [], [], [], {}
    for index, imt in enumerate(data.imts):
        tick = steady(progress, "partition", index / len(data.imts))
        fits = [_can_fit(known, events, stations) for known in ~np.isnan(residuals[index])]
        names = [name for name, fit in zip(data.models, fits, strict=True) if fit]
        unfit += [f"{name} at {imt}" for name in data.models if name not in names]
        if names:
            crossed = None
            if stations is not None:
                crossed = fit_crossed(residuals[index, fits], events, stations, tick)
                unresolved[imt] = crossed.unresolved
            parts = _split(residuals[index, fits], events, stations, crossed)
            imts.append(ImtPartition(imt=imt, models=dict(zip(names, parts, strict=True))))
            gaps += [imt] if np.isnan(residuals[index, fits]).any() else []
    need = SEPARABLE_NEEDS if stations else "at least two events, one of them with several records"
    if not imts:
        raise InputError(f"There are too few records or events. Give {need}.", "event_ids")
    if unfit:
        message = f"Left out: {listing(unfit)}. A fit needs {need}."
        warnings.append(Notice("models_dropped", message))
    if gaps:
        message = f"At {listing(gaps)} there are gaps. Each model is fitted to the records it has."
        warnings.append(Notice("records_dropped", message))
    return PartitionResult(imts=tuple(imts), warnings=(*warnings, *unresolved_notices(unresolved)))


def _check_work(residuals: Floats, events: Grouping, stations: Grouping) -> None:
    series = np.count_nonzero(~np.isnan(residuals).all(axis=-1))
    if (excess := series * fit_cost(events, stations) / _MAX_STATION_WORK) > 1:
        raise TooLargeError(
            f"Station terms for {series:,} pairs of a model and an IMT are {excess:.1f} times the "
            "work limit. Use fewer models or IMTs.",
            *("options", "station_terms"),
        )


def _can_fit(known: Bools, events: Grouping, stations: Grouping | None) -> bool:
    if stations is not None:
        return separable(events.codes[known], stations.codes[known])
    return bool(1 < events.count_in(known) < known.sum())


def _split(
    residuals: Floats, events: Grouping, stations: Grouping | None, crossed: CrossedFit | None
) -> Iterator[ModelPartition]:
    moments = EventMoments.of(residuals, events)
    plain = fit_events(moments)
    fit = crossed or plain
    terms = crossed.event_terms if crossed else plain.event_terms(moments.counts, moments.means)
    within = residuals - fit.bias[:, None] - terms[:, events.codes]
    for row, values in enumerate(within):
        station_terms = single_station = None
        if crossed and stations:
            station_terms = _labelled(crossed.station_terms[row], stations, values)
            single_station = with_nulls(values - crossed.station_terms[row][stations.codes])
        yield ModelPartition(
            n_records=int(moments.counts[row].sum()),
            n_events=int((moments.counts[row] > 0).sum()),
            bias=float(fit.bias[row]),
            **sigmas_at(fit, (row,)),
            event_terms=_labelled(terms[row], events, values),
            station_terms=station_terms,
            within_event=with_nulls(values),
            single_station=single_station,
        )


def _labelled(terms: Floats, groups: Grouping, values: Floats) -> dict[str, float]:
    seen = np.unique(groups.codes[~np.isnan(values)])
    return dict(zip(groups.labels[seen].tolist(), terms[seen].tolist(), strict=True))
