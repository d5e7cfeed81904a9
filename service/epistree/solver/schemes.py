"""The weighting schemes of Kwak, Seyhan and Kishida (2018)."""

from typing import Literal

import numpy as np

from epistree.arrays import Floats
from epistree.errors import InputError
from epistree.notices import Notice
from epistree.solver.covariance import combined_sigma
from epistree.solver.limits import Constraints, Limits
from epistree.solver.optimal import optimal_weights

Method = Literal[
    "optimized", "equal", "inverse_variance", "inverse_mse", "best_single", "monte_carlo"
]

DEFAULT_SAMPLES = 100_000
OPTIMIZING = ("optimized", "monte_carlo", "regularized")
_BLOCK = 10_000


def scheme_weights(
    method: Method,
    covariance: Floats,
    bias: Floats | None = None,
    constraints: Constraints | None = None,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
) -> Floats:
    variances = covariance.diagonal()
    match method:
        case "optimized":
            return optimal_weights(covariance, constraints)
        case "monte_carlo":
            return _best_random_point(covariance, constraints, samples, seed)
        case "equal":  # eq. 7
            return proportional(np.ones_like(variances))
        case "inverse_variance":  # eq. 9
            return proportional(1 / variances)
        case "inverse_mse":  # eq. 10
            if bias is None:
                raise InputError("inverse_mse needs each model's mean misfit. Give it.", "bias")
            return proportional(1 / (bias**2 + variances))
        case "best_single":
            return proportional(1.0 * (np.arange(len(variances)) == variances.argmin()))


def proportional(scores: Floats) -> Floats:
    """Scale the last axis to sum to 1."""
    return np.asarray(scores / scores.sum(axis=-1, keepdims=True))


def check_limits_apply(method: str, limits: Limits) -> None:
    if limits.first_given and method not in OPTIMIZING:
        raise InputError(
            f"Limits need a method that optimizes, and {method} does not. Use the method "
            f"optimized, with known correlations, or remove {limits.first_given}.",
            limits.first_given,
        )


def unused_samples(method: str, samples: int) -> list[Notice]:
    if method == "monte_carlo" or samples == DEFAULT_SAMPLES:
        return []
    return [Notice("option_unused", "samples has no effect unless the method is monte_carlo.")]


def _best_random_point(
    covariance: Floats, constraints: Constraints | None, samples: int, seed: int
) -> Floats:
    """The best of `samples` uniform points on the simplex, or on its part above the floors."""
    size, random = len(covariance), np.random.default_rng(seed)
    floors = np.zeros(size)
    if constraints is not None:
        constraints.check()
        floors = constraints.lower
    best, least = None, np.inf
    for start in range(0, samples, _BLOCK):
        points = random.dirichlet(np.ones(size), min(_BLOCK, samples - start))
        points = floors + max(1 - floors.sum(), 0.0) * points
        if constraints is not None:
            points = points[constraints.allow(points)]
        if len(points):
            point = points[np.einsum("pi,pi->p", points @ covariance, points).argmin()]
            if (sigma := float(combined_sigma(covariance, point))) < least:
                best, least = point, sigma
    if best is None:
        raise InputError(
            f"None of {samples:,} random points met the limits. Use optimized, which is exact.",
            "method",
        )
    return proportional(best)
