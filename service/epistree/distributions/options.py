"""Turns a distribution in a request into one that can be sampled or pooled."""

from typing import Any

from epistree.core.schema import Input
from epistree.distributions.categorical import Categorical, Dirichlet
from epistree.distributions.continuous import (
    Beta,
    Lognormal,
    LogUniform,
    Normal,
    Triangular,
    Uniform,
)

_KINDS = {
    kind.__name__.lower(): kind
    for kind in (Normal, Lognormal, Uniform, LogUniform, Triangular, Beta, Categorical, Dirichlet)
}


class DistributionInput(Input):
    """Has a `kind`, and that kind's parameters. Each route sets its own limits on them."""

    def distribution(self) -> Any:
        given = {key: value for key, value in self if key not in ("name", "weight")}
        return _KINDS[given.pop("kind")](**given)
