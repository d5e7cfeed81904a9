"""Distributions of an uncertain parameter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from epistree.arrays import Floats, Ints
from epistree.errors import InputError
from epistree.shares import checked_shares

Range = tuple[float, float]


@dataclass(frozen=True)
class Normal:
    mean: float
    sd: float


@dataclass(frozen=True)
class Lognormal:
    median: float
    sigma: float


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float


@dataclass(frozen=True)
class Discrete:
    values: Sequence[float]
    weights: Sequence[float] | None = None


Uncertain = float | Normal | Lognormal | Uniform | Discrete


def draw(parameter: Uncertain, valid: Range, levels: Floats) -> tuple[Floats, float]:
    """The parameter at the quantiles `levels`, and the share of it that `valid` cut off."""
    match parameter:
        case Normal(mean, sd):
            _check(mean, valid, "mean")
            values, cut = _truncated_normal(mean, sd, valid, levels)
        case Lognormal(median, sigma):
            _check(median, valid, "median")
            log_valid = np.log(max(valid[0], 1e-300)), np.log(valid[1])
            logs, cut = _truncated_normal(np.log(median), sigma, log_valid, levels)
            values = np.exp(logs)
        case Uniform(low, high):
            _check(low, valid, "low")
            _check(high, (low, valid[1]), "high")
            values, cut = low + (high - low) * levels, 0.0
        case Discrete(choices, weights):
            for i, choice in enumerate(choices):
                _check(choice, valid, "values", i)
            if weights is not None and len(weights) != len(choices):
                raise InputError(f"Give one weight for each of {len(choices)} values.", "weights")
            given = weights or [1 / len(choices)] * len(choices)
            shares = checked_shares(given, "weights")
            values, cut = np.array(choices, dtype=float)[choose(shares, levels)], 0.0
        case _:
            _check(parameter, valid)
            values, cut = np.full(levels.shape, float(parameter)), 0.0
    return np.clip(values, *valid), cut


def choose(weights: Floats, levels: Floats) -> Ints:
    """Lay `weights` end to end from 0 to 1, and find the one under each of `levels`."""
    ends = np.cumsum(weights)
    return np.asarray(np.searchsorted(ends, levels * ends[-1], side="right"))


def _truncated_normal(mean: float, sd: float, valid: Range, levels: Floats) -> tuple[Floats, float]:
    low, high = ndtr((np.array(valid) - mean) / sd)
    return mean + sd * ndtri(low + (high - low) * levels), float(1 - (high - low))


def _check(value: float, valid: Range, *path: str | int) -> None:
    if not valid[0] <= value <= valid[1]:
        raise InputError(f"Give a value from {valid[0]:g} to {valid[1]:g}.", *path)
