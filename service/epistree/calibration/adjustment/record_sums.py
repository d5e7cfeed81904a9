"""Sums of the adjustment's basis by event, station and inner fold, from which any fit is made.

Arrays start with an axis of periods. An axis of event effects holds every event's term, and then
every event's slope in ln R. ln R is taken about its mean in the event, so the two are orthogonal.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from epistree.core.arrays import Bools, Floats, Ints
from epistree.residuals.grouping import Grouping

INNER_FOLDS = 5


def record_weights(counts: Floats) -> Floats:
    """What one of an event's n records counts, if a quarter of their variance is the event's."""
    return np.asarray(1 / (1 + np.maximum(counts - 1, 0) / 4))


@dataclass(frozen=True)
class RecordSums:
    basis: Floats
    """Shape (records, coefficients)."""
    present: Bools
    """The records that count."""
    events: Grouping
    stations: Grouping | None
    fold_of: Ints
    """Each event's inner fold."""
    fold_rows: Sequence[tuple[Ints, Floats]]
    """Each inner fold's records, and their rows of the basis."""
    design: Sequence[sparse.csr_array]
    """Event effects by records."""
    crossings: Sequence[sparse.csr_array]
    """Stations by event effects."""
    sizes: Floats
    """Each event effect's sum of squares in `design`. 0 for an event that does not count."""
    by_event: Floats
    by_station: Floats
    grams: Floats
    """X'X in each inner fold."""

    @classmethod
    def of(
        cls,
        basis: Floats,
        present: Bools,
        ln_distance: Floats,
        events: Grouping,
        stations: Grouping | None,
        seed: int,
    ) -> Self:
        fold_of = np.random.default_rng([seed, 2]).permutation(events.size) % INNER_FOLDS
        rows = [np.flatnonzero(fold_of[events.codes] == fold) for fold in range(INNER_FOLDS)]
        fold_rows = [(at, basis[at]) for at in rows]
        located, ln_distance = present & ~np.isnan(ln_distance), np.nan_to_num(ln_distance)
        means = events.sum(located * ln_distance) / np.maximum(events.sum(located), 1)
        centred = located * (ln_distance - means[:, events.codes])
        design = [
            sparse.vstack([events.indicator(at), events.indicator(own)], "csr")
            for at, own in zip(present, centred, strict=True)
        ]
        sites = [stations.indicator(at) for at in present] if stations else []
        return cls(
            *(basis, present, events, stations, fold_of, fold_rows, design),
            crossings=[(site @ own.T).tocsr() for own, site in zip(design, sites, strict=False)],
            sizes=np.array([own.power(2).sum(axis=1) for own in design]),
            by_event=np.array([own @ basis for own in design]),
            by_station=np.array([site @ basis for site in sites]),
            grams=_grams(fold_rows, present),
        )

    def among(self, events: Bools) -> Self:
        """Only these events count. It is quickest where few are left out."""
        kept, effects = events[self.events.codes], np.tile(events, 2)
        lost, by_station = self.present & ~kept, self.by_station
        if self.stations is not None:
            basis, sites = (
                self.basis[~kept],
                Grouping(self.stations.labels, self.stations.codes[~kept]),
            )
            by_station = by_station - [sites.indicator(at[~kept]) @ basis for at in lost]
        return replace(
            self,
            present=self.present & kept,
            sizes=self.sizes * effects,
            by_event=self.by_event * effects[:, None],
            by_station=by_station,
            grams=self.grams - _grams(self.fold_rows, lost),
        )

    @cached_property
    def gram(self) -> Floats:
        return np.asarray(self.grams.sum(axis=1))

    @cached_property
    def record_shares(self) -> Floats:
        """Each record's weight in a score. They sum to 1 at a period that has any."""
        weights = self.present * record_weights(self.sizes)[:, self.events.codes]
        return np.asarray(weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300))

    def fold(self, fold: int) -> tuple[Ints, Floats, Bools]:
        """An inner fold's records, their rows of the basis, and its event effects."""
        return *self.fold_rows[fold], np.tile(self.fold_of == fold, 2)

    def event_totals(self, y: Floats) -> Floats:
        """For values that end in the axes (periods, records), with 0 where none counts."""
        return np.stack([(own @ y[..., k, :].T).T for k, own in enumerate(self.design)], axis=-2)

    def at_records(self, effects: Floats) -> Floats:
        return np.array([own.T @ row for own, row in zip(self.design, effects, strict=True)])


def _grams(fold_rows: Sequence[tuple[Ints, Floats]], present: Bools) -> Floats:
    blocks = ((basis[at[rows]] for rows, basis in fold_rows) for at in present)
    return np.array([[block.T @ block for block in row] for row in blocks])
