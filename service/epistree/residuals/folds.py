"""Cross-validation folds of whole events, and the held-out sigmas that they give."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from epistree.core.arrays import Floats, Ints

FEWEST_EVENTS = 5
ENOUGH_EVENTS = 20
"""From about this many, large-sample formulas for errors and intervals hold."""


def effective_count(sizes: Floats) -> float:
    """The effective number of groups (Kish 1965): lower than their count if sizes are unequal."""
    return float(sizes.sum() ** 2 / (sizes**2).sum())


def split_events(copies: Floats, folds: int, seed: int) -> list[Ints]:
    """Split the events in use (those with `copies` above 0) into folds, at random."""
    events = np.random.default_rng(seed).permutation(np.flatnonzero(copies))
    return np.array_split(events, min(folds, len(events)))


def without(copies: Floats, events: Ints) -> Floats:
    training = copies.copy()
    training[events] = 0.0
    return training


@dataclass(frozen=True)
class Errors:
    """Sums of squared errors on held-out events.

    `squares` has shape (events, schemes, imts). `counts`, of their records, has (events, imts).
    """

    squares: Floats
    counts: Floats

    @property
    def sigmas(self) -> Floats:
        """Root mean squares, of shape (schemes, imts)."""
        return np.asarray(np.sqrt(self.squares.sum(axis=0) / self.counts.sum(axis=0)).clip(1e-15))

    def standard_errors(self, reference: int) -> Floats:
        """The standard error of each scheme's mean sigma minus that of the `reference` scheme.

        By the delta method, with events as the independent units. Both schemes face the same
        events, so the difference is far better known than either sigma.
        """
        sigmas, n_events = self.sigmas, np.count_nonzero(self.counts.any(axis=1))
        surprise = self.squares - sigmas**2 * self.counts[:, None]
        influence = (surprise / (2 * sigmas * self.counts.sum(axis=0))).mean(axis=-1)
        paired = influence - influence[:, [reference]]
        return np.asarray(np.sqrt((paired**2).sum(axis=0) * n_events / max(n_events - 1, 1)))

    @property
    def n_effective(self) -> float:
        return effective_count(self.counts.sum(axis=1))

    def gain(self, ours: int, rival: int) -> "Gain":
        """How far one scheme's mean sigma lies below another's, in percent."""
        sigmas = self.sigmas.mean(axis=1)
        error = self.standard_errors(rival)[ours] / sigmas[rival]
        if self.n_effective < ENOUGH_EVENTS:
            # The delta method cannot see how much hangs on one large event. The jackknife can.
            used = self.counts.any(axis=1)
            counts = (self.counts.sum(axis=0) - self.counts[used])[:, None].clip(1e-12)
            squares = (self.squares.sum(axis=0) - self.squares[used]).clip(1e-30)
            left = np.sqrt(squares / counts).mean(axis=-1)
            error = max(error, np.std(left[:, ours] / left[:, rival]) * np.sqrt(used.sum() - 1))
        return Gain(100 * (1 - sigmas[ours] / sigmas[rival]), 100 * float(error), self.n_effective)


class Gain(NamedTuple):
    """How much better something does on held-out events. A loss is a negative `size`."""

    size: float
    standard_error: float
    n_events: float

    @property
    def is_clear(self) -> bool:
        """Whether the gain or the loss is beyond chance, at 5%."""
        critical = max(2.0, stdtrit(max(self.n_events - 1, 1), 0.975))
        return bool(self.size and abs(self.size) >= critical * self.standard_error)
