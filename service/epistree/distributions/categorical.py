"""Distributions of labels and of shares, and the type of any input to a sensitivity design."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv

from epistree.core.arrays import Floats
from epistree.core.names import check_unique
from epistree.core.normalization import normalized_weights
from epistree.distributions.continuous import Lognormal, Normal, Uniform
from epistree.errors import InputError

Column = NDArray[Any]
"""One input's values, one a row: numbers, labels, or (in two dimensions) vectors."""


def is_labels(column: Column) -> bool:
    """Whether the values have no order: text, or true and false."""
    return column.dtype.kind in "Ub"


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
        normalized_weights(self.weights, "weights")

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


@dataclass(frozen=True)
class Members:
    """Draws Dirichlet shares, and by those shares a class (from 0) for each of `count` members."""

    shares: Dirichlet
    count: int

    @property
    def width(self) -> int:
        return self.shares.width + 1

    def values(self, uniforms: Floats) -> Column:
        shares = self.shares.values(uniforms)
        # A dimension for each member would be too many for a Sobol' sequence. The first member
        # has one, which also seeds the others.
        levels = np.random.default_rng(int(uniforms[0, -1] * 2**53)).random(
            (len(shares), self.count)
        )
        levels[:, 0] = uniforms[:, -1]
        edges = shares.cumsum(axis=1)[:, None, :-1]
        return np.hstack([shares, (levels[:, :, None] >= edges).sum(axis=2)])


Distribution = Uniform | Normal | Lognormal | Categorical | Dirichlet | Members
