"""The residuals reduced to per-event sums, so that a fold or a resample never rereads records.

Throughout, `copies` says how often each event counts: ones for the whole data, 0 for a held-out
event, and any whole number in a bootstrap resample.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from epistree.core.arrays import Bools, Floats, Ints
from epistree.core.progress import Progress, silent
from epistree.residuals.crossed import CrossedFit, fit_crossed
from epistree.residuals.event_sums import MAX_CELLS, EventSums
from epistree.residuals.grouping import Grouping
from epistree.residuals.mixed_effects import EventFit, EventMoments, fit_events
from epistree.residuals.residual_set import Component, ResidualSet
from epistree.residuals.scores import Scores, ScoreSums
from epistree.solver.covariance import repaired

_OF_ALL_RECORDS = ("moments", "score_sums", "record_counts")


@dataclass(frozen=True)
class EventStatistics:
    """Counts, sums and sums of products of one component's residuals, for each event."""

    data: ResidualSet
    events: Grouping
    stations: Grouping | None
    component: Component
    pairs: EventSums
    """Sums for each pair of models, over the records that both have."""
    shared: EventSums
    """Sums over the records that every model has, so that all schemes face the same test."""
    crossed: CrossedFit | None
    """The fit of event and station terms, if asked for. For a within-event or single-station
    component, its terms were subtracted from the residuals before they were summed."""

    @classmethod
    def of(
        cls, data: ResidualSet, component: Component, station_terms: bool, progress: Progress
    ) -> "EventStatistics":
        events, residuals = data.events(), data.residuals
        stations = crossed = None
        if station_terms and data.station_ids is not None:
            stations = Grouping.of(data.station_ids)
            crossed = fit_crossed(residuals, events, stations, progress)
            residuals = _remainder(data, events, stations, component, crossed)
        return cls(data, events, stations, component, *_sums(residuals, events), crossed)

    @cached_property
    def moments(self) -> EventMoments:
        return EventMoments.of(self.data.residuals, self.events)

    @cached_property
    def score_sums(self) -> ScoreSums | None:
        data = self.data
        if data.sigmas is None:
            return None
        return ScoreSums.of(data.residuals, data.sigmas, data.ln_observed, self.events)

    @cached_property
    def record_counts(self) -> Floats:
        """The number of records, of shape (imts, models, events)."""
        return self.events.sum(~np.isnan(self.data.residuals))

    @cached_property
    def present(self) -> Bools:
        """Whether any model has a record, for each event and IMT."""
        return np.asarray(self.record_counts.any(axis=1).T)

    def sample(self, copies: Floats) -> "EventSample":
        return EventSample(self, copies)

    def whole(self) -> "EventSample":
        """The sample in which every event that has records counts once."""
        return self.sample(self.present.any(axis=1).astype(float))

    def refitted(self, training: Bools, progress: Progress = silent) -> "EventStatistics":
        """The same statistics, with event and station terms fitted to the `training` events."""
        if self.stations is None:
            return self
        known = np.where(training[self.events.codes], self.data.residuals, np.nan)
        fit = fit_crossed(known, self.events, self.stations, progress)
        rest = _remainder(self.data, self.events, self.stations, self.component, fit, training)
        pairs, shared = _sums(rest, self.events)
        refitted = replace(self, pairs=pairs, shared=shared, crossed=fit)
        vars(refitted).update({name: getattr(self, name) for name in _OF_ALL_RECORDS})
        return refitted


@dataclass(frozen=True)
class EventSample:
    """Covariances, biases and scores of one fold or resample: the events in `copies`."""

    statistics: EventStatistics
    copies: Floats
    stretch: Floats | None = None
    """For each IMT, a matrix T that turns the covariance C into T C T'. The bootstrap uses it to
    add the scatter that comes from the stations."""

    @cached_property
    def fit(self) -> EventFit | CrossedFit:
        return self.statistics.crossed or fit_events(self.statistics.moments, self.copies)

    @cached_property
    def scores(self) -> Scores:
        if self.statistics.score_sums is None:
            unknown = np.full(self.statistics.pairs.centre.shape, np.nan)
            return Scores(unknown, unknown)
        return self.statistics.score_sums.scores(self.copies)

    def by_model(self, statistic: str | None) -> Floats | None:
        """The `bias`, `llh` or `edr` of each IMT and model. None for any other name."""
        if statistic == "bias":
            return self.fit.bias
        return vars(self.scores)[statistic] if statistic in ("llh", "edr") else None

    @cached_property
    def estimate(self) -> Floats:
        """The covariances as measured. Pairwise ones may be indefinite."""
        found = self.statistics.pairs.covariance(self.copies, self._event_offsets)
        return found if self.stretch is None else self.stretch @ found @ self.stretch.mT

    @cached_property
    def usable(self) -> Bools:
        """The IMTs at which these events are enough for a covariance."""
        n_events = (self.statistics.record_counts > 0) @ (self.copies > 0).astype(float)
        n_records = self.statistics.pairs.pair_counts(self.copies).min(axis=(1, 2))
        varies = self.estimate.diagonal(axis1=1, axis2=2).min(axis=1) > 1e-24
        usable = (n_events.min(axis=1) >= 2) & (n_records >= 3) & varies
        if self.statistics.crossed:
            usable &= ~np.isnan(self.statistics.crossed.bias).any(axis=1)
        return np.asarray(usable)

    @cached_property
    def covariances(self) -> Floats:
        """The covariances, made semi-definite. An IMT that is not usable gets the identity."""
        identity = np.eye(self.estimate.shape[1])
        matrices = np.where(self.usable[:, None, None], self.estimate, identity)
        if self.statistics.pairs is self.statistics.shared:
            return matrices
        return np.array([repaired(matrix, True).matrix for matrix in matrices])

    @cached_property
    def by_station(self) -> "EventSample | None":
        """The whole data again, grouped by station. None unless several stations repeat.

        Event terms are not fitted again. It is None for single-station residuals too, since their
        station terms are already removed.
        """
        statistics, data = self.statistics, self.statistics.data
        stations = data.stations()
        if stations is None or statistics.component == "single_station":
            return None
        if np.count_nonzero(np.bincount(stations.codes) > 1) < 2:
            return None
        residuals, events = data.residuals, statistics.events
        if statistics.crossed and statistics.stations:
            fit = statistics.component, statistics.crossed
            residuals = _remainder(data, events, statistics.stations, *fit)
        elif self._event_offsets is not None:
            residuals = residuals - np.moveaxis(self._event_offsets, 0, -1)[..., events.codes]
        if stations.size * residuals[..., 0].size * len(data.models) > MAX_CELLS:
            return None
        sums = _sums(residuals, stations)
        return EventStatistics(data, stations, None, "total", *sums, None).whole()

    def squared_errors(self, events: Ints, weights: Floats) -> Floats:
        """Each scheme's sum of squared errors on these events, of shape (events, schemes, imts).

        `weights` has shape (schemes, imts, models). The errors are about this sample's mean
        residual. For the within-event component, an event's term comes from its own records with
        this sample's bias, tau and phi.
        """
        if (offsets := self._event_offsets) is not None:
            offsets = offsets[events]
        else:
            offsets = self.statistics.pairs.mean(self.copies)
        _, products = self.statistics.shared.about(offsets, events)
        by_imt = weights.swapaxes(0, 1)
        return np.asarray(np.maximum(((by_imt @ products) * by_imt).sum(axis=-1), 0.0).mT)

    @cached_property
    def _event_offsets(self) -> Floats | None:
        """Bias plus event term, of shape (events, imts, models). None if none is to subtract."""
        if self.statistics.component == "total" or isinstance(self.fit, CrossedFit):
            return None
        moments = self.statistics.moments
        terms = self.fit.event_terms(moments.counts, moments.means)
        return np.moveaxis(self.fit.bias[..., None] + terms, -1, 0)


def _sums(residuals: Floats, events: Grouping) -> tuple[EventSums, EventSums]:
    pairs = EventSums.of(residuals, events)
    if pairs.counts.shape[-1] == 1:
        return pairs, pairs
    partial = np.isnan(residuals).any(axis=1, keepdims=True)
    return pairs, EventSums.of(np.where(partial, np.nan, residuals), events)


def _remainder(
    data: ResidualSet,
    events: Grouping,
    stations: Grouping,
    component: Component,
    fit: CrossedFit,
    training: Bools | None = None,
) -> Floats:
    """The residuals less the fit's terms. A held-out event's term is from its own records."""
    if component == "total":
        return data.residuals
    residuals, phi = data.residuals, fit.phi
    training = np.ones(events.size, bool) if training is None else training
    if component == "single_station":
        # A station that the fit never saw has no term, so its records cannot be judged.
        fitted = ~np.isnan(residuals) & training[events.codes]
        seen = stations.sum(fitted.astype(float)) > 0
        residuals = residuals - np.where(seen, fit.station_terms, np.nan)[..., stations.codes]
        phi = fit.phi_ss
    moments = EventMoments.of(residuals, events)
    unseen = EventFit(fit.bias, fit.tau, phi).event_terms(moments.counts, moments.means)
    terms = np.where(training, fit.event_terms, unseen)
    return np.asarray(residuals - fit.bias[..., None] - terms[..., events.codes])
