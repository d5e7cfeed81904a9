"""A pooled distribution."""

from collections.abc import Iterable
from typing import Literal, Self

from epistree.core.schema import Output, Result, Series

Method = Literal["linear", "frank", "gaussian"]


class DistributionQuantile(Output):
    level: float
    value: float

    @classmethod
    def each(cls, levels: Iterable[float], values: Iterable[float]) -> list[Self]:
        return [cls(level=p, value=x) for p, x in zip(levels, values, strict=True)]


class DistributionSummary(Output):
    mean: float
    sd: float
    quantiles: list[DistributionQuantile]


class PoolSummary(DistributionSummary):
    modes: list[float]
    """Where the density peaks, rising. A peak with under 1% of the mass is left out."""


class PoolAtTau(Result, PoolSummary):
    kendall_tau: float


class PoolBranch(Output):
    value: float
    weight: float


class PoolInput(Output):
    """An input distribution, after it is cut off at the ends of the support."""

    weight: float
    """Its weight in the linear pool."""
    mean: float
    sd: float


class PoolGrid(Output):
    """Densities to draw with straight lines. Each is normalized on the support."""

    x: Series
    """Rising, and closer where a density bends. Tails that hold nothing are left off."""
    pdf: Series
    cdf: Series
    linear_pdf: Series
    input_pdfs: dict[str, Series]
    prior_pdf: Series | None
    sweep_pdfs: list[Series]
    """In the order of `sweep`."""


class AggregateResult(Result, PoolSummary):
    method: Method
    kendall_tau: float | list[list[float]] | None
    branches: list[PoolBranch]
    """The pool as logic-tree branches, rising."""
    linear: PoolSummary
    """The linear pool, for comparison."""
    inputs: dict[str, PoolInput]
    sweep: list[PoolAtTau]
    grid: PoolGrid
