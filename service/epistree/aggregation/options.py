"""A request to pool distributions."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.special import ndtr

from epistree.aggregation.aggregate import LEVELS, PercentileRule, aggregate
from epistree.aggregation.results import AggregateResult, Method
from epistree.aggregation.samples import Samples
from epistree.core.names import check_unique
from epistree.core.progress import Progress, silent
from epistree.core.schema import PAUSE, Input, Name, Share
from epistree.distributions.continuous import NARROWEST, Marginal, Tabulated
from epistree.distributions.options import DistributionInput
from epistree.distributions.points import EVERYWHERE, Interval
from epistree.epistemic.rules import DEFAULT_RULE, RULES, RuleName
from epistree.errors import InputError, inside

MOST_DISTRIBUTIONS = 100
MOST_SAMPLES = 100_000

Value = Annotated[float, Field(ge=-1e30, le=1e30)]
Scale = Annotated[float, Field(ge=1e-30, le=1e30)]
BetaShape = Annotated[float, Field(ge=0.05, le=1e7)]
Tau = Annotated[float, Field(ge=-1, le=1)]
TauRow = Annotated[list[Tau], Field(max_length=MOST_DISTRIBUTIONS)]
Levels = Annotated[
    list[Annotated[float, Field(ge=1e-6, le=1 - 1e-6)]],
    Field(max_length=200, description="The probabilities at which to report quantiles."),
]


class _Distribution(DistributionInput):
    name: Name | None = None
    """Default `model_1`, `model_2`, ..."""
    weight: Share | None = None
    """Its weight in the linear pool. Give all weights, summing to 1, or none for equal weights."""


class NormalDistribution(_Distribution):
    kind: Literal["normal"]
    mean: Value
    sd: Scale


class LognormalDistribution(_Distribution):
    kind: Literal["lognormal"]
    median: Scale
    sigma: float = Field(ge=1e-8, le=5)
    """Standard deviation of the natural logarithm."""


class BetaDistribution(_Distribution):
    """On 0 to 1, with mean alpha/(alpha + beta)."""

    kind: Literal["beta"]
    alpha: BetaShape
    beta: BetaShape


class SampledDistribution(_Distribution):
    """Equally likely draws, which are smoothed into a density."""

    kind: Literal["samples"]
    values: Annotated[list[Value], Field(min_length=2, max_length=MOST_SAMPLES), PAUSE]


class TabulatedDistribution(_Distribution):
    """A density that is linear between the points, and zero beyond them."""

    kind: Literal["tabulated"]
    x: list[Value] = Field(min_length=2, max_length=10_000)
    """The points, in rising order."""
    pdf: list[Annotated[float, Field(ge=0, le=1e100)]] = Field(min_length=2, max_length=10_000)


Distribution = Annotated[
    NormalDistribution
    | LognormalDistribution
    | BetaDistribution
    | SampledDistribution
    | TabulatedDistribution,
    Field(discriminator="kind"),
]


def _to_marginal(given: Distribution, support: Interval) -> Marginal:
    match given:
        case SampledDistribution():
            return Samples(np.array(given.values), support)
        case TabulatedDistribution():
            return Tabulated(np.array(given.x), np.array(given.pdf))
    marginal: Marginal = given.distribution()
    return marginal


class AggregateRequest(Input):
    distributions: list[Distribution] = Field(min_length=1, max_length=MOST_DISTRIBUTIONS)
    """What each model says of the same quantity."""
    method: Method = "linear"
    """`linear` is the weighted mixture; `frank` and `gaussian` are copula posteriors."""
    kendall_tau: Tau | Annotated[list[TauRow], Field(max_length=MOST_DISTRIBUTIONS)] | None = None
    """Dependence between the models; a copula needs it. `frank`: one number, 0 to 0.99.
    `gaussian`: one number for all pairs, or a matrix, -0.99 to 0.99."""
    prior: Distribution | None = None
    """For a copula. Default flat."""
    support: list[Value | None] | None = Field(default=None, min_length=2, max_length=2)
    """The least and greatest possible value, such as [0, 1]. Null leaves an end open."""
    sweep: list[Tau] = Field(default=[], max_length=100)
    """More values of Kendall's tau, each for all pairs, at which to repeat a copula."""
    quantile_levels: Levels = Field(default=list(LEVELS))
    rule: Literal[RuleName, "miller_rice_3"] = DEFAULT_RULE
    """How to place the branches. The rules of `/v1/branches` take the quantile at each epsilon's
    normal probability; `miller_rice_3` keeps the pool's moments, whatever its shape."""

    def to_support(self) -> Interval:
        low, high = self.support or (None, None)
        ends = (EVERYWHERE[0] if low is None else low, EVERYWHERE[1] if high is None else high)
        if ends[1] - ends[0] < max(NARROWEST * abs(low or 0), 1e-30):
            raise InputError("Give the lower end first, then a clearly higher one.", "support")
        return ends

    def to_marginals(self, progress: Progress) -> dict[str, Marginal]:
        names = [given.name or f"model_{i}" for i, given in enumerate(self.distributions, 1)]
        check_unique(names, "distributions")
        support, marginals = self.to_support(), {}
        for i, given in enumerate(self.distributions):
            progress("reading distributions", i / len(names))
            with inside("distributions", i):
                marginals[names[i]] = _to_marginal(given, support)
        return marginals

    def to_weights(self) -> list[float] | None:
        given = [distribution.weight for distribution in self.distributions]
        weights = [weight for weight in given if weight is not None]
        if weights and None in given:
            message = "Give every distribution a weight, or none."
            raise InputError(message, "distributions", given.index(None), "weight")
        return weights or None

    def to_prior(self) -> Marginal | None:
        if self.prior is None:
            return None
        support = self.to_support()
        with inside("prior"):
            if self.prior.weight is not None:
                raise InputError("A prior has no weight. Remove it.", "weight")
            return _to_marginal(self.prior, support)

    def to_rule(self) -> PercentileRule | None:
        if self.rule == "miller_rice_3":
            return None
        rule = RULES[self.rule]
        return PercentileRule(ndtr(rule.epsilons), np.array(rule.weights))

    def run(self, progress: Progress = silent) -> AggregateResult:
        found = aggregate(
            *(self.to_marginals(progress), self.method),
            weights=self.to_weights(),
            kendall_tau=self.kendall_tau,
            prior=self.to_prior(),
            support=self.to_support(),
            sweep=self.sweep,
            levels=self.quantile_levels,
            rule=self.to_rule(),
            progress=progress,
        )
        return AggregateResult.model_validate(dict(found))
