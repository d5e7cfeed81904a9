"""The weighting methods. To add one, write its function and give it a row in `METHODS`.

Equation numbers are those of Kwak, Seyhan and Kishida (2018).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from epistree.core.arrays import Floats, Ints
from epistree.core.names import index_of
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.errors import InputError
from epistree.residuals.scores import edr_weights, llh_weights
from epistree.solver.covariance import combined_sigma
from epistree.solver.limits import Constraints, Limits
from epistree.solver.optimal import optimal_weights
from epistree.weighting import regularized
from epistree.weighting.event_statistics import EventSample

DEFAULT_SAMPLES = 100_000
_BLOCK = 10_000


@dataclass
class Inputs:
    """What a method may use. Arrays run over IMTs, then over the models in use."""

    covariances: Floats
    needed: Floats | None = None
    """The biases, scores or weights, whichever the method's row says that it `needs`."""
    limits: Constraints | None = None
    samples: int = DEFAULT_SAMPLES
    seed: int = 0
    progress: Progress = silent
    events: tuple[EventSample, Ints] | None = None
    """The residuals by event, and the positions among them of the models in use."""
    regularization: regularized.Regularization | None = None
    """Set by a method that chooses its own strengths."""

    @property
    def variances(self) -> Floats:
        return self.covariances.diagonal(axis1=1, axis2=2)


def _optimized(given: Inputs) -> Floats:
    return np.array([optimal_weights(matrix, given.limits) for matrix in given.covariances])


def _monte_carlo(given: Inputs) -> Floats:
    rows = []
    for done, matrix in enumerate(given.covariances):
        given.progress("weights", done / len(given.covariances))
        rows.append(_best_random_point(matrix, given.limits, given.samples, given.seed))
    return np.array(rows)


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


def _inverse_mse(given: Inputs) -> Floats:
    if given.needed is None:
        raise InputError("inverse_mse needs each model's mean misfit. Give it.", "bias")
    return proportional(1 / (given.needed**2 + given.variances))


def _best_single(given: Inputs) -> Floats:
    return np.asarray(np.eye(given.variances.shape[1])[given.variances.argmin(axis=1)])


def _regularized(given: Inputs) -> Floats:
    assert given.events is not None
    weights, given.regularization = regularized.regularized_weights(
        *given.events, given.limits, given.seed, given.progress
    )
    return weights[:, given.events[1]]


@dataclass(frozen=True)
class WeightingMethod:
    label: str
    weigh: Callable[[Inputs], Floats]
    needs: Literal["bias", "llh", "edr", "events", "weights"] | None = None
    """What it needs besides covariances. Only a calibration has scores, events and weights."""
    optimizes: bool = False
    """It uses the correlations, and keeps to limits on the weights."""
    validated: bool = False
    """Every validation scores it, if what it needs is known."""
    whole_pool: bool = False
    """In validation it chooses among all candidates, and not only the best subset."""
    draws: bool = False
    """It tries `samples` random points."""
    inner_folds: int = 0
    solves: int = 1
    """Its cost at one IMT, for the limit on work."""


METHODS = {
    "optimized": WeightingMethod("Optimized", _optimized, optimizes=True, validated=True),
    "equal": WeightingMethod(  # eq. 7
        "Equal", lambda given: proportional(np.ones_like(given.variances)), validated=True
    ),
    "inverse_variance": WeightingMethod(  # eq. 9
        "Inverse variance", lambda given: proportional(1 / given.variances), validated=True
    ),
    "inverse_mse": WeightingMethod("Inverse MSE", _inverse_mse, "bias"),  # eq. 10
    "best_single": WeightingMethod("Best single", _best_single, validated=True, whole_pool=True),
    "monte_carlo": WeightingMethod("Monte Carlo", _monte_carlo, optimizes=True, draws=True),
    "regularized": WeightingMethod(
        *("Regularized", _regularized, "events"),
        optimizes=True,
        inner_folds=regularized.INNER_FOLDS,
        solves=regularized.INNER_FOLDS * len(regularized.SHRINKAGES),
    ),
    "llh": WeightingMethod(
        "LLH", lambda given: llh_weights(np.asarray(given.needed)), "llh", validated=True
    ),
    "edr": WeightingMethod(
        "EDR", lambda given: edr_weights(np.asarray(given.needed)), "edr", validated=True
    ),
    "expert": WeightingMethod("Expert", lambda given: np.asarray(given.needed), "weights"),
}

_FROM_COVARIANCE = [name for name, method in METHODS.items() if method.needs in (None, "bias")]
if TYPE_CHECKING:
    Method = str
    CalibrationMethod = str
else:
    Method = Literal[*_FROM_COVARIANCE]
    CalibrationMethod = Literal[*METHODS]


def covariance_method(name: str) -> WeightingMethod:
    """Look up a method by name, among those that need no records."""
    return METHODS[_FROM_COVARIANCE[index_of(name, _FROM_COVARIANCE, "method", "method")]]


def scheme_weights(
    method: Method,
    covariance: Floats,
    bias: Floats | None = None,
    constraints: Constraints | None = None,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
) -> Floats:
    """One method's weights, for one covariance matrix."""
    given = Inputs(covariance[None], bias, constraints, samples, seed)
    return np.asarray(covariance_method(method).weigh(given)[0])


def proportional(scores: Floats) -> Floats:
    """Scale the last axis to sum to 1."""
    return np.asarray(scores / scores.sum(axis=-1, keepdims=True))


def check_limits_apply(method: str, limits: Limits) -> None:
    if limits.first_given and not METHODS[method].optimizes:
        raise InputError(
            f"Limits need a method that optimizes, and {method} does not. Use the method "
            f"optimized, with known correlations, or remove {limits.first_given}.",
            limits.first_given,
        )


def unused_samples(method: str, samples: int) -> list[Notice]:
    if METHODS[method].draws or samples == DEFAULT_SAMPLES:
        return []
    return [Notice("option_unused", "samples has no effect unless the method is monte_carlo.")]
