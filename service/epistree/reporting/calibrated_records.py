"""The records that a calibration was fitted to, with their residuals before and after it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from epistree.calibration.hazard import repeating_stations
from epistree.calibration.spectra import check_spectra
from epistree.core.arrays import Floats
from epistree.core.imt import parse_imts
from epistree.core.names import index_of, names_in
from epistree.core.views import AS_IT_IS, View
from epistree.epistemic.adjustment import basis
from epistree.errors import InputError, inside
from epistree.records.residual_json import to_residual_set
from epistree.records.residual_options import ResidualChoice, ResidualSetInput
from epistree.residuals.crossed import fit_crossed
from epistree.residuals.grouping import Grouping
from epistree.residuals.mixed_effects import EventFit, EventMoments, fit_events
from epistree.residuals.residual_set import ResidualSet
from epistree.saved.calibration import CalibrationAnswer

Terms = list[tuple[str, str, Floats, Floats]]
"""Each kind of term's name, a predictor, that one's values, and the terms before and after."""


class CalibratedRecords:
    """`data` holds the selected models. `pooled` is their weighted residual, before and after."""

    def __init__(self, data: ResidualSet, calibration: CalibrationAnswer) -> None:
        by_imt, fitted = calibration.imt_weights, calibration.weighting().adjustment
        data = check_spectra(data, leave_out=calibration.purpose == "hazard")
        rows = sorted(index_of(imt, data.imts, "IMT", "calibration") for imt in by_imt)
        models = (
            index_of(m, data.models, "model", "calibration") for m in names_in(by_imt.values())
        )
        data = data.select(rows, sorted(models))
        gaps = np.isnan(data.residuals).any(axis=1, keepdims=True)
        if not data.residuals.size or ((~gaps).sum(axis=2) < 2).any():
            raise InputError("At some IMT, under two records have every model.", "records")
        self.data = data = replace(data, residuals=np.where(gaps, np.nan, data.residuals))

        weights, biases = (
            np.array([[table.get(i, {}).get(m, 0.0) for m in data.models] for i in data.imts])
            for table in (by_imt, calibration.imt_bias)
        )
        before = np.vecmat(weights, data.residuals)
        shift = np.vecdot(weights, biases)[:, None]
        if fitted:
            if lacking := [name for name in fitted.predictors if name not in data.predictors]:
                raise InputError(f"The adjustment needs {lacking[0]}. {AS_IT_IS}.", "records")
            bumps = basis(fitted.terms, data.predictors, before.shape[1])
            shift = fitted.on_basis(bumps, parse_imts(data.imts), errors=False)[0].T
        self.pooled = np.array([before, before - shift])
        self.correction = "adjustment" if fitted else "biases"

    @cached_property
    def _series(self) -> Floats:
        """By IMT: each model as published, and then the calibrated combination."""
        return np.concatenate([self.data.residuals, self.pooled[1, :, None]], axis=1)

    @cached_property
    def fit(self) -> EventFit:
        return fit_events(EventMoments.of(self._series, self.data.events()))

    @property
    def sigmas(self) -> Floats:
        return np.asarray(np.nanstd(self._series, axis=2, ddof=1))

    @property
    def predictors(self) -> dict[str, Floats]:
        """The magnitude, distance and Vs30 of the records that are used at some IMT."""
        used = ~np.isnan(self.pooled[0]).all(axis=0)
        return {name: values[used] for name, values in self.data.predictors.items()}

    def terms(self, row: int) -> Terms:
        """The REML partition at one IMT. Event terms keep the bias, so that an offset shows."""
        data, pair = self.data, self.pooled[:, row]
        known, events, stations = ~np.isnan(pair[0]), data.events(), repeating_stations(data)
        found: Terms = []

        def add(
            name: str, values: Floats, predictors: list[str], by: Grouping | None = None
        ) -> None:
            for predictor in (one for one in predictors if one in data.predictors):
                places = np.where(known, data.predictors[predictor], np.nan)
                if by is not None:
                    counts = by.sum(~np.isnan(places))
                    places = by.sum(np.nan_to_num(places)) / np.where(counts, counts, np.nan)
                if np.fmax.reduce(places) > np.fmin.reduce(places):
                    found.append((name, predictor, places, values))

        moments = EventMoments.of(pair, events)
        plain, every = fit_events(moments), ["magnitude", "distance", "vs30"]
        if np.isnan(plain.phi).any():
            add("Total residual", pair, every)
            return found
        between = plain.bias[:, None] + plain.event_terms(moments.counts, moments.means)
        at_stations = None
        if stations and not np.isnan((crossed := fit_crossed(pair, events, stations)).bias).any():
            between, at_stations = (
                crossed.bias[:, None] + crossed.event_terms,
                crossed.station_terms,
            )
        add("Event term", between, ["magnitude"], events)
        if at_stations is not None:
            add("Station term", at_stations, ["vs30"], stations)
        add("Within-event", pair - between[:, events.codes], every)
        return found


class RecordsAndCalibration(View):
    """Two answers for one file, each as it is."""

    bulk = True

    records: ResidualSetInput
    """That of `POST /v1/residuals/file`."""
    calibration: CalibrationAnswer

    def joined(self) -> CalibratedRecords:
        with inside("records"):
            data = to_residual_set(self.records, ResidualChoice())
        return CalibratedRecords(data, self.calibration)
