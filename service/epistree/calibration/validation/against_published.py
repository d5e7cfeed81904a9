"""Scores what a calibration ships against the published models, on events that it never saw.

Folds show whether it predicts events like the fitted ones. A hazard study also needs it to hold for
larger ones, so the largest events are scored once more, after a fit to all the others.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from epistree.calibration.adjustment.record_sums import record_weights
from epistree.calibration.validation.verdict import Verdict
from epistree.core.arrays import Bools, Floats, Ints, or_null
from epistree.core.notices import Notice
from epistree.residuals.folds import FEWEST_EVENTS, Errors, Gain
from epistree.residuals.residual_set import ResidualSet
from epistree.saved.results import HeldOutScore

Shipped = Callable[[Ints, Ints], tuple[Floats, Floats]]
"""Takes the events to hold out and their records. Gives the weights (IMTs by models) that the
other events lead to, and what they add to the combined ln median (IMTs by those records)."""

_FEWEST_LARGE = 3


@dataclass(frozen=True)
class Comparison:
    all_events: HeldOutScore
    largest_events: HeldOutScore | None
    by_imt: dict[str, tuple[float, float]]
    """The calibrated and the published score on all events."""
    gains: tuple[Gain, Gain | None]

    def judge(self, is_hazard: bool) -> tuple[dict[str, Any], list[Notice]]:
        """The fields of `Validation` that say which medians to use, and the warnings."""
        overall, largest = self.all_events, self.largest_events
        facts = f"Against the published models with equal weights, it is {_outcome(overall)}"
        if largest:
            facts += (
                f" on held-out events, and {_outcome(largest)} on the {largest.n_events} largest "
                f"(M {largest.least_magnitude:g} and up) when fitted without them."
            )
        else:
            facts += " on held-out events. Nothing shows how it does on larger ones."
        found = Verdict(*self.gains, "no_real_loss" if is_hazard else "no_loss")
        pays = found.is_for
        if is_hazard:
            advice = "Prefer the published medians, with this calibration's spread (imt_bias: {})."
            if not (found.loses or found.fails_elsewhere):
                advice = (
                    "The evidence is not clear either way, so the published medians will serve "
                    "(imt_bias: {})."
                )
            advice = "Use this calibration." if pays else advice
        else:
            advice = "For a hazard study, prefer purpose hazard or the published medians."
            advice = "Use this calibration for earthquakes like the records'." if pays else advice
        verdict, notices = f"{advice} {facts}", []
        if found.fails_elsewhere and not is_hazard:
            notices.append(Notice("bias_does_not_transfer", verdict))
        elif found.fails_elsewhere or found.loses:
            notices.append(Notice("calibration_does_not_pay", verdict))
        elif is_hazard and not pays:
            notices.append(Notice("gain_within_noise", verdict))
        use = "calibration" if pays else "published"
        return {
            "all_events": overall,
            "largest_events": largest,
            "use": use,
            "verdict": verdict,
        }, notices


def _outcome(score: HeldOutScore) -> str:
    gain, error = score.gain_percent, score.gain_standard_error_percent
    size = f"{abs(gain):.1f}% {'better' if gain > 0 else 'worse'}"
    doubt = "" if score.clear else ", so perhaps by chance"
    return f"{size} (standard error {error:.1f}%{doubt})"


class _Scored(NamedTuple):
    summary: HeldOutScore
    gain: Gain
    sigmas: Floats
    imts: Bools
    """Which IMTs have enough events to be scored."""


def compare(data: ResidualSet, folds: Sequence[Ints], shipped: Shipped) -> Comparison | None:
    """Score the folds, and then the largest events. None if too few events can be scored."""
    events = data.events()
    complete = np.asarray(~np.isnan(data.residuals).any(axis=1))
    sizes = events.sum(complete)
    magnitudes, shares = event_magnitudes(data), record_weights(sizes)
    magnitudes[~sizes.any(axis=0)] = np.nan

    def score(tests: Sequence[Ints], fewest: int) -> _Scored | None:
        squares, counts = np.zeros((2, *sizes.shape)), np.zeros(sizes.shape)
        for tested in tests:
            records = np.flatnonzero(np.isin(events.codes, tested))
            weights, shift = shipped(tested, records)
            residuals = data.residuals.take(records, axis=2)
            errors = np.array([np.vecmat(weights, residuals) - shift, residuals.mean(axis=1)])
            own, unscored = events.take(records), np.isnan(errors[0])
            np.copyto(errors, 0.0, where=unscored)
            squares += shares * own.sum(errors**2)
            counts += shares * own.sum(~unscored)
        if not (enough := np.count_nonzero(counts, axis=1) >= fewest).any():
            return None
        found = Errors(np.moveaxis(squares[:, enough], -1, 0), counts[enough].T)
        ours, theirs = found.sigmas.mean(axis=1)
        gain, used = found.gain(0, 1), counts[enough].any(axis=0)
        summary = HeldOutScore(
            n_events=int(used.sum()),
            least_magnitude=or_null(np.fmin.reduce(magnitudes[used]).round(2)),
            calibrated=ours,
            published=theirs,
            gain_percent=gain.size,
            gain_standard_error_percent=gain.standard_error,
            clear=gain.is_clear,
        )
        return _Scored(summary, gain, found.sigmas, enough)

    if (everywhere := score(folds, FEWEST_EVENTS)) is None:
        return None
    summary, gain, sigmas, enough = everywhere
    largest = largest_events(magnitudes)
    at_large = score([largest], _FEWEST_LARGE) if len(largest) else None
    by_imt = dict(
        zip(np.array(data.imts)[enough].tolist(), map(tuple, sigmas.T.tolist()), strict=True)
    )
    large_summary, large_gain = at_large[:2] if at_large else (None, None)
    return Comparison(summary, large_summary, by_imt, (gain, large_gain))


def event_magnitudes(data: ResidualSet) -> Floats:
    events = data.events()
    magnitudes = np.full(events.size, np.nan)
    np.fmax.at(magnitudes, events.codes, data.predictors.get("magnitude", np.nan))
    return magnitudes


def largest_events(magnitudes: Floats) -> Ints:
    """The events in the top third of the magnitude range, or none if too few others would remain.

    Their number is kept between 4% and 25% of all events, and is at least 3.
    """
    ranked = np.sort(magnitudes[~np.isnan(magnitudes)])[::-1]
    if len(ranked) < _FEWEST_LARGE + FEWEST_EVENTS:
        return np.empty(0, np.intp)
    count = (ranked >= ranked[0] - (ranked[0] - ranked[-1]) / 3).sum()
    count = max(_FEWEST_LARGE, min(max(count, round(0.04 * len(ranked))), len(ranked) // 4))
    chosen = np.flatnonzero(magnitudes >= ranked[count - 1])
    return chosen if len(ranked) - len(chosen) >= FEWEST_EVENTS else chosen[:0]
