"""Weights from a covariance matrix, and the comparison of methods."""

from collections.abc import Sequence
from typing import Self

from epistree.core.arrays import Floats
from epistree.core.schema import Output, Result
from epistree.weighting.methods import Method


class BestSingle(Output):
    """The model of least sigma."""

    model: str
    sigma: float

    @classmethod
    def among(cls, models: Sequence[str], sigmas: Floats) -> Self:
        best = int(sigmas.argmin())
        return cls(model=models[best], sigma=float(sigmas[best]))


class SigmaRange(Output):
    """Where the sigma of these weights lies for any correlations that are not negative."""

    uncorrelated: float
    fully_correlated: float


class WeightsResult(Result):
    """One set of weights, and the combined sigma.

    >>> sigma = epistree.weights(sigmas=[0.6, 0.7], correlation=0.5).sigma
    """

    method: Method
    weights: dict[str, float]
    """Never negative, and summing to 1."""
    sigma: float | None
    """Of the combined model, the weighted mean of ln predictions. A logic tree with these weights
    is a mixture, and does not have this sigma. Null where the correlation is unknown."""
    bias: float | None
    """The combined model's mean misfit, where `bias` was given."""
    best_single: BestSingle
    sigma_range: SigmaRange


class ComparedScheme(Output):
    weights: dict[str, float]
    sigma: float
    excess_percent: float | None
    """How far `sigma` lies above the optimized sigma, in percent. Null where that is 0."""


class CorrelationLevel(Output):
    name: str
    """`known`, `low` (0.1), `medium` (0.4), `high` (0.8), `mixed` (three models), or your own."""
    correlation: list[list[float]]
    schemes: dict[str, ComparedScheme]
    """Keyed by method."""


class Recommendation(Output):
    method: Method
    weights: dict[str, float]
    reason: str


class ComparisonResult(Result):
    """Each method's weights and sigma, at each level of correlation.

    >>> table = epistree.compare_weights(sigmas=[0.6, 0.7]).to_frame()
    """

    levels: Sequence[CorrelationLevel]
    best_single: BestSingle
    recommendation: Recommendation
