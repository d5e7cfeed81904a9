"""Uncertain inputs. Each turns `width` uniform numbers a row into its own values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, ndtri

from epistree.arrays import Floats
from epistree.errors import InputError
from epistree.names import check_unique
from epistree.shares import checked_shares

Column = NDArray[Any]
"""One input's values, one a row: numbers, labels, or (in two dimensions) vectors."""


def is_labels(column: Column) -> bool:
    """Whether the values have no order: text, or true and false."""
    return column.dtype.kind in "Ub"


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float
    width = 1

    def __post_init__(self) -> None:
        if self.high <= self.low:
            raise InputError(f"Give a value above low ({self.low:g}).", "high")

    def values(self, uniforms: Floats) -> Column:
        return self.low + (self.high - self.low) * uniforms[:, 0]


@dataclass(frozen=True)
class Normal:
    """One normal number, or a vector of `width` independent ones where `vector` is set."""

    mean: float
    sd: float
    width: int = 1
    vector: bool = False

    def values(self, uniforms: Floats) -> Column:
        scores: Floats = ndtri(uniforms if self.vector else uniforms[:, 0])
        return self.mean + self.sd * scores


@dataclass(frozen=True)
class Lognormal:
    """`sigma` is the standard deviation of the natural logarithm."""

    median: float
    sigma: float
    width = 1

    def values(self, uniforms: Floats) -> Column:
        scores: Floats = ndtri(uniforms[:, 0])
        return self.median * np.exp(self.sigma * scores)


@dataclass(frozen=True)
class Categorical:
    """One of `labels`, with equal chances unless `weights` is given."""

    labels: Sequence[str] | Sequence[float]
    weights: Sequence[float] | None = None
    width = 1

    def __post_init__(self) -> None:
        check_unique(self.labels, "labels")
        if self.weights is None:
            return
        if len(self.weights) != len(self.labels):
            raise InputError(
                f"There are {len(self.weights)} weights for {len(self.labels)} labels. "
                "Give one weight a label.",
                "weights",
            )
        checked_shares(self.weights, "weights")

    def values(self, uniforms: Floats) -> Column:
        edges = np.cumsum(self.weights or np.ones(len(self.labels)))
        return np.array(self.labels)[np.searchsorted(edges / edges[-1], uniforms[:, 0])]


@dataclass(frozen=True)
class Dirichlet:
    """Shares that sum to 1 (Markhvida et al., eq. 13).

    Share k takes the part Beta(alpha_k, sum of the later alphas) of what the earlier ones left.
    """

    alpha: Sequence[float]

    @property
    def width(self) -> int:
        return len(self.alpha) - 1

    def values(self, uniforms: Floats) -> Column:
        shares = np.ones((len(uniforms), len(self.alpha)))
        for k in range(self.width):
            part = betaincinv(self.alpha[k], sum(self.alpha[k + 1 :]), uniforms[:, k])
            shares[:, k + 1] = shares[:, k] * (1 - part)
            shares[:, k] *= part
        return shares


Distribution = Uniform | Normal | Lognormal | Categorical | Dirichlet
