"""Draws an uncertain parameter within its valid range."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from epistree.core.arrays import Floats, Ints
from epistree.core.normalization import normalized_weights
from epistree.distributions.continuous import Lognormal, Normal, Uniform
from epistree.distributions.points import Interval
from epistree.errors import InputError


@dataclass(frozen=True)
class Discrete:
    values: Sequence[float]
    weights: Sequence[float] | None = None


Uncertain = float | Normal | Lognormal | Uniform | Discrete


def draw(parameter: Uncertain, valid: Interval, levels: Floats) -> tuple[Floats, float]:
    """The parameter at the quantiles `levels`, and the share of it that `valid` cut off."""
    match parameter:
        case Normal() | Lognormal():
            centre = "mean" if isinstance(parameter, Normal) else "median"
            _check(getattr(parameter, centre), valid, centre)
            low, high = ndtr(parameter.score(np.array(valid)))
            values = parameter.at_scores(ndtri(low + (high - low) * levels))
            cut = float(1 - (high - low))
        case Uniform(low, high):
            _check(low, valid, "low")
            _check(high, (low, valid[1]), "high")
            values, cut = parameter.values(levels[:, None]), 0.0
        case Discrete(choices, weights):
            for i, choice in enumerate(choices):
                _check(choice, valid, "values", i)
            if weights is not None and len(weights) != len(choices):
                raise InputError(f"Give one weight for each of {len(choices)} values.", "weights")
            given = weights or [1 / len(choices)] * len(choices)
            shares = normalized_weights(given, "weights")
            values, cut = np.array(choices, dtype=float)[choose(shares, levels)], 0.0
        case _:
            _check(parameter, valid)
            values, cut = np.full(levels.shape, float(parameter)), 0.0
    return np.clip(values, *valid), cut


def choose(weights: Floats, levels: Floats) -> Ints:
    """Lay `weights` end to end from 0 to 1, and find the one under each of `levels`."""
    ends = np.cumsum(weights)
    return np.asarray(np.searchsorted(ends, levels * ends[-1], side="right"))


def _check(value: float, valid: Interval, *path: str | int) -> None:
    if not valid[0] <= value <= valid[1]:
        raise InputError(f"Give a value from {valid[0]:g} to {valid[1]:g}.", *path)
