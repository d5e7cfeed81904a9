"""Reweights a fault's models and parameters by the quiet time seen (Page and Carlson 2006).

By Bayes' rule, each model and draw of the parameters counts by the chance that it gives to so long
a time without an event. The draws are then resampled by that chance, so they stay equally likely.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from epistree.core.arrays import Floats
from epistree.recurrence.models import Model, cumulative_hazard
from epistree.recurrence.uncertain import choose

QUIET_TIMES = ("elapsed", "open_interval")


@dataclass(frozen=True)
class Reweighted:
    weights: Floats
    hazards: Floats
    effective: Floats
    """How many independent draws the resampled ones are worth: by model, then for the mixture."""


def log_chance(model: Model, values: Mapping[str, Floats]) -> Floats:
    """ln P(no event in the quiet time). A clock change is taken to have come at its end."""
    name = "elapsed" if "elapsed" in values else "open_interval"
    at_start = {**values, name: np.zeros_like(values[name])}
    return -cumulative_hazard("bpt" if model == "bpt_step" else model, at_start, values[name])


def reweight(
    weights: Floats, hazards: Floats, log_chances: Floats, stream: np.random.Generator
) -> Reweighted:
    """Reweight and resample the draws. `hazards` and `log_chances` are by model and draw."""
    with np.errstate(divide="ignore"):
        joint = softmax(np.log(weights)[:, None] + log_chances)
    by_model = softmax(log_chances, axis=1)
    draws = hazards.shape[1]
    # Even levels on sorted draws add the least noise. They are shuffled to keep faults independent.
    levels = (stream.permutation(draws) + 0.5) / draws
    orders = hazards.argsort(axis=1)
    rows = np.array([at[choose(row[at], levels)] for at, row in zip(orders, by_model, strict=True)])
    effective = 1 / (np.vstack([by_model, joint.sum(axis=0)]) ** 2).sum(axis=1)
    return Reweighted(joint.sum(axis=1), np.take_along_axis(hazards, rows, axis=1), effective)
