"""Weights from a covariance matrix."""

from typing import Annotated, Any

from pydantic import ConfigDict, Field, SkipValidation

from epistree.api.schemas.common import Input, Name, Output, Result, Seed, Share
from epistree.api.schemas.problem import Problem
from epistree.solver.compare import Level
from epistree.solver.limits import Group, Limits
from epistree.solver.schemes import DEFAULT_SAMPLES, Method
from epistree.solver.weights import Pool, pool_of

MAX_MODELS = 200

Row = Annotated[list[float], Field(min_length=1, max_length=MAX_MODELS)]
Matrix = Annotated[list[Row], Field(min_length=1, max_length=MAX_MODELS)]
Bias = Annotated[float, Field(ge=-1e50, le=1e50)]

_JAPAN_VS30: dict[str, Any] = {
    "models": ["slope", "terrain", "geology"],
    "sigmas": [0.432, 0.41, 0.422],
    "correlation": [[1, 0.865, 0.666], [0.865, 1, 0.662], [0.666, 0.662, 1]],
}
_CALIFORNIA_VS30: dict[str, Any] = {
    "models": ["slope", "terrain", "geology"],
    "sigmas": [0.443, 0.426, 0.312],
}


class WeightGroup(Input):
    """Limits on the total weight of some models."""

    models: list[Name] = Field(min_length=1, max_length=MAX_MODELS)
    min_weight: Share = 0.0
    max_weight: Share = 1.0


class Randomized(Input):
    seed: Seed = 0


class Repairable(Input):
    allow_large_repair: bool = False
    """Repair impossible correlations even where that moves them by over 5%."""


class WeightSettings(Randomized, Repairable):
    """What weights and calibrations share. Limits need a method that optimizes."""

    min_weight: Share | dict[Name, Share] | None = None
    """One number for every model, or an object keyed by model."""
    max_weight: Share | dict[Name, Share] | None = None
    """One number for every model, or an object keyed by model."""
    groups: list[WeightGroup] | None = Field(default=None, max_length=100)
    samples: int = Field(default=DEFAULT_SAMPLES, ge=1, le=2_000_000)
    """Random points that the method `monte_carlo` tries."""

    def limits(self) -> Limits:
        groups = [Group(g.models, g.min_weight, g.max_weight) for g in self.groups or ()]
        return Limits(self.min_weight, self.max_weight, groups)


class ModelErrors(Repairable):
    """Give `covariance`, or `sigmas` with `correlation` if it is known."""

    models: list[Name] | None = Field(default=None, min_length=1, max_length=MAX_MODELS)
    """Default `model_1`, `model_2` and so on."""
    covariance: Matrix | None = None
    sigmas: Row | None = None
    correlation: float | Matrix | None = None
    """A matrix, or one number for all pairs."""
    bias: list[Bias] | None = Field(default=None, max_length=MAX_MODELS)
    """Each model's mean misfit. `inverse_mse` needs it."""

    @property
    def size(self) -> int:
        return len(self.covariance or self.sigmas or ())

    def pool(self) -> Pool:
        return pool_of(
            models=self.models,
            covariance=self.covariance,
            sigmas=self.sigmas,
            correlation=self.correlation,
            bias=self.bias,
            allow_large_repair=self.allow_large_repair,
        )


class WeightsRequest(WeightSettings, ModelErrors):
    """Give `covariance`, or `sigmas` with `correlation` if it is known."""

    model_config = ConfigDict(json_schema_extra={"examples": [_JAPAN_VS30]})

    method: Method | None = None
    """Default `optimized`, or `inverse_variance` where the correlation is unknown."""


class BestSingle(Output):
    """The model of least sigma."""

    model: str
    sigma: float


class SigmaRange(Output):
    """Where the sigma of these weights lies for any correlations that are not negative."""

    uncorrelated: float
    fully_correlated: float


class WeightsResult(Result):
    method: Method
    weights: dict[str, float]
    """Never negative, and summing to 1."""
    sigma: float | None
    """Of the blended model, the weighted mean of ln predictions. A logic tree with these weights
    is a mixture, and does not have this sigma. Null where the correlation is unknown."""
    bias: float | None
    """Of the blended model, where `bias` was given."""
    best_single: BestSingle
    sigma_range: SigmaRange


class ComparisonRequest(Randomized, ModelErrors):
    """Give `covariance`, or `sigmas` with `correlation` if it is known."""

    model_config = ConfigDict(json_schema_extra={"examples": [_CALIFORNIA_VS30]})

    assumed_correlations: dict[Name, float | Matrix] | None = Field(default=None, max_length=20)
    """More levels to try, by name. `low`, `medium`, `high` or `mixed` replaces that level."""
    expected_correlation: Level | None = None
    """Where the correlation is unknown: recommend for this level alone."""


class ComparedScheme(Output):
    weights: dict[str, float]
    sigma: float
    excess_percent: float | None
    """Over the optimized sigma. Null where that is 0."""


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
    levels: list[CorrelationLevel]
    best_single: BestSingle
    recommendation: Recommendation


class WeightsBatchRequest(Input):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"problems": [_JAPAN_VS30, _CALIFORNIA_VS30]}]}
    )

    # Each is validated on its own later, so that a bad one does not fail the rest.
    problems: list[SkipValidation[WeightsRequest]] = Field(min_length=1, max_length=10_000)


class WeightsBatchItem(Output):
    """One of the two is null."""

    result: WeightsResult | None
    error: Problem | None


class WeightsBatchResult(Result):
    results: list[WeightsBatchItem]
    """In the order of `problems`."""
