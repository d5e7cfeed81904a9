"""Moves a branch set's weights toward the branches that predict recorded earthquakes best.

Bayes' rule would put all weight on one branch, since no branch is the truth and the records are
many. So the mixture's weights are fitted instead, as in stacking (Yao et al. 2018). Each earthquake
has one vote, which its likelihoods share among the branches, and the tree's own weights vote too.
"""

import numpy as np
from scipy.special import logsumexp, softmax

from epistree.calibration.validation.against_published import largest_events
from epistree.core.arrays import Bools, Floats, Ints
from epistree.logic_tree.reweighting.options import TreeGain
from epistree.residuals.folds import ENOUGH_EVENTS, FEWEST_EVENTS, Gain, split_events
from epistree.residuals.residual_set import ResidualSet
from epistree.residuals.scores import event_log_densities

_FOLDS = 10
_STEPS = 10_000


def scored_events(data: ResidualSet) -> Bools:
    """Which events still have records, after the check of the spectra."""
    return np.asarray(data.events().sum(~np.isnan(data.residuals[:, 0])).any(axis=0))


def event_scores(data: ResidualSet) -> Floats:
    """Scored events by branches: the ln density of the event's records, averaged over its IMTs.

    IMTs are averaged and not summed, because they repeat much the same evidence.
    """
    assert data.sigmas is not None
    assert data.taus is not None
    events, total = data.events(), np.zeros((len(data.models), data.events().size))
    for residuals, sigma, tau in zip(data.residuals, data.sigmas, data.taus, strict=True):
        total += event_log_densities(residuals, tau, np.sqrt(sigma**2 - tau**2), events)
    imts = np.count_nonzero(events.sum(~np.isnan(data.residuals[:, 0])), axis=0)
    return np.asarray(total.T[imts > 0] / imts[imts > 0, None])


def in_units(scores: Floats, weights: Floats, units: Ints) -> tuple[Floats, Floats]:
    """The scores and the shares of groups of branches, each taken as the mixture of its own."""
    totals = np.bincount(units, weights)
    mixed = [
        logsumexp(scores[:, units == unit], 1, weights[units == unit] / total)
        for unit, total in enumerate(totals)
    ]
    return np.transpose(mixed), totals / totals.sum()


def prior_worth(asked: float | None, events: int) -> float:
    """By default as much as the records, so that every branch keeps half of its weight."""
    return asked or float(max(events, ENOUGH_EVENTS))


def mixture_weights(scores: Floats, prior: Floats, worth: float | None) -> Floats:
    """The most probable weights under a Dirichlet prior, by expectation and maximization."""
    worth, weights = prior_worth(worth, len(scores)), prior
    for _ in range(_STEPS):
        votes = softmax(scores + np.log(weights), axis=1).sum(axis=0)
        last, weights = weights, (votes + worth * prior) / (len(scores) + worth)
        if np.abs(weights - last).max() < 1e-12:
            break
    return weights


def held_out_gains(
    magnitudes: Floats, scores: Floats, prior: Floats, worth: float | None, seed: int
) -> tuple[TreeGain | None, TreeGain | None]:
    """The gain on all events by folds, and on the largest when fitted without them."""

    def bits(test: Ints) -> Floats:
        fitted = mixture_weights(np.delete(scores, test, 0), prior, worth)
        new, old = (logsumexp(scores[test], 1, weights) for weights in (fitted, prior))
        return np.asarray((new - old) / np.log(2))

    def gain(tests: list[Ints]) -> TreeGain:
        gains = np.concatenate(list(map(bits, tests)))
        error = gains.std(ddof=1) / np.sqrt(len(gains))
        least = np.fmin.reduce(magnitudes[np.concatenate(tests)])
        return TreeGain(
            n_events=len(gains),
            least_magnitude=None if np.isnan(least) else round(least, 2),
            bits_per_event=gains.mean(),
            standard_error=error,
            clear=Gain(gains.mean(), error, len(gains)).is_clear,
        )

    if len(scores) < FEWEST_EVENTS:
        return None, None
    largest = largest_events(magnitudes)
    folds = split_events(np.ones(len(scores)), _FOLDS, seed)
    return gain(folds), gain([largest]) if len(largest) else None
