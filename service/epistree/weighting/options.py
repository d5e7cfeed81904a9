"""Weights from a covariance matrix."""

from typing import Annotated

from pydantic import Field

from epistree.core.progress import Progress, silent
from epistree.core.schema import Input, Name, Seed, Share
from epistree.solver.limits import Group, Limits
from epistree.weighting.compare import Level, compare
from epistree.weighting.methods import DEFAULT_SAMPLES, METHODS, Method
from epistree.weighting.results import ComparisonResult, WeightsResult
from epistree.weighting.weights import Pool, pool_of, weigh

MAX_MODELS = 200

Row = Annotated[list[float], Field(min_length=1, max_length=MAX_MODELS)]
Matrix = Annotated[list[Row], Field(min_length=1, max_length=MAX_MODELS)]
Bias = Annotated[float, Field(ge=-1e50, le=1e50)]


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
    """The options that weights and calibrations share. Limits need a method that optimizes."""

    min_weight: Share | dict[Name, Share] | None = None
    """The least weight: one number for every model, or an object keyed by model."""
    max_weight: Share | dict[Name, Share] | None = None
    """The greatest weight: one number for every model, or an object keyed by model."""
    groups: list[WeightGroup] | None = Field(default=None, max_length=100)
    """Limits on the total weight of some models together."""
    samples: int = Field(default=DEFAULT_SAMPLES, ge=1, le=2_000_000)
    """Random points that the method `monte_carlo` tries."""

    def limits(self) -> Limits:
        groups = [Group(g.models, g.min_weight, g.max_weight) for g in self.groups or ()]
        return Limits(self.min_weight, self.max_weight, groups)


class ModelErrors(Repairable):
    """Give `covariance`, or `sigmas` with `correlation` if it is known."""

    models: list[Name] | None = Field(default=None, min_length=1, max_length=MAX_MODELS)
    """The models' names. Default `model_1`, `model_2` and so on."""
    covariance: Matrix | None = None
    """Of the models' errors, in squared natural-log units."""
    sigmas: Row | None = None
    """The standard deviation of each model's errors."""
    correlation: float | Matrix | None = None
    """A matrix, or one number for all pairs."""
    bias: list[Bias] | None = Field(default=None, max_length=MAX_MODELS)
    """Each model's mean misfit. `inverse_mse` needs it."""

    @property
    def size(self) -> int:
        return len(self.covariance or self.sigmas or ())

    def pool(self) -> Pool:
        return pool_of(**{name: getattr(self, name) for name in ModelErrors.model_fields})


class WeightsRequest(WeightSettings, ModelErrors):
    """Give `covariance`, or `sigmas` with `correlation` if it is known."""

    method: Method | None = None
    """Default `optimized`, or `inverse_variance` where the correlation is unknown."""

    @property
    def random_points(self) -> int:
        return self.samples if self.method and METHODS[self.method].draws else 0

    def run(self) -> WeightsResult:
        return weigh(self.pool(), self.method, self.limits(), self.samples, self.seed)


class ComparisonRequest(Randomized, ModelErrors):
    """Give `covariance`, or `sigmas` with `correlation` if it is known."""

    assumed_correlations: dict[Name, float | Matrix] | None = Field(default=None, max_length=20)
    """More levels to try, by name. `low`, `medium`, `high` or `mixed` replaces that level."""
    expected_correlation: Level | None = None
    """Where the correlation is unknown: recommend for this level alone."""

    def run(self, progress: Progress = silent) -> ComparisonResult:
        return compare(
            *(self.pool(), self.assumed_correlations, self.expected_correlation),
            allow_large_repair=self.allow_large_repair,
            seed=self.seed,
            progress=progress,
        )
