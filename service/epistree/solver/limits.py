"""Limits on each model's weight, and on the totals of groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from epistree.core.arrays import Bools, Floats, Ints
from epistree.core.names import check_unique, index_of
from epistree.errors import InputError

SLACK = 1e-12

Bound = float | Mapping[str, float] | None


class InfeasibleError(InputError):
    """No weights meet the limits."""


@dataclass(frozen=True)
class Group:
    models: Sequence[str]
    min_weight: float = 0.0
    max_weight: float = 1.0


@dataclass(frozen=True)
class Limits:
    """Limits as users give them: by name."""

    min_weight: Bound = None
    max_weight: Bound = None
    groups: Sequence[Group] = ()

    @property
    def first_given(self) -> str | None:
        """The name of a field that is set, for messages."""
        return next((name for name, value in vars(self).items() if value or value == 0), None)

    @property
    def named_floors(self) -> Mapping[str, float]:
        """The least weights that were given by model."""
        return self.min_weight if isinstance(self.min_weight, Mapping) else {}

    def constraints(self, models: Sequence[str]) -> "Constraints | None":
        """The same limits as arrays over `models`; None where nothing is limited."""
        if self.first_given is None:
            return None
        lower = _per_model(self.min_weight, models, 0.0, "min_weight")
        upper = _per_model(self.max_weight, models, 1.0, "max_weight")
        for name, least, most in zip(models, lower, upper, strict=True):
            _check_order(least, most, f"'{name}'", "min_weight")
        members = np.zeros((len(self.groups), len(models)))
        for row, group in enumerate(self.groups):
            check_unique(group.models, "groups", row, "models")
            _check_order(group.min_weight, group.max_weight, "this group", "groups", row)
            for place, name in enumerate(group.models):
                members[row, index_of(name, models, "model", "groups", row, "models", place)] = 1
        floors = np.array([group.min_weight for group in self.groups], float)
        ceilings = np.array([group.max_weight for group in self.groups], float)
        return Constraints(lower, upper, members, floors, ceilings)


@dataclass(frozen=True)
class Constraints:
    """lower <= w <= upper, and group_lower <= members @ w <= group_upper."""

    lower: Floats
    upper: Floats
    members: Floats
    group_lower: Floats
    group_upper: Floats

    def among(self, models: Ints) -> "Constraints":
        """The limits where only `models` are in use."""
        lower, upper, members = self.lower[models], self.upper[models], self.members[:, models]
        return replace(self, lower=lower, upper=upper, members=members)

    def allow(self, weights: Floats, slack: float = SLACK) -> Bools:
        """Whether each row of `weights` meets every limit."""
        totals = weights @ self.members.T
        each = (weights >= self.lower - slack) & (weights <= self.upper + slack)
        groups = (totals >= self.group_lower - slack) & (totals <= self.group_upper + slack)
        return np.asarray(each.all(axis=-1) & groups.all(axis=-1))

    def could_hold(self, subsets: Ints) -> Bools:
        """Whether each subset (a column) might meet the limits. Only False is certain."""
        possible = (self.lower[subsets].sum(axis=0) <= 1 + SLACK) & (
            self.upper[subsets].sum(axis=0) >= 1 - SLACK
        )
        for members, floor, ceiling in zip(
            self.members, self.group_lower, self.group_upper, strict=True
        ):
            possible &= (members * self.upper)[subsets].sum(axis=0) >= floor - SLACK
            possible &= ((1 - members) * self.upper)[subsets].sum(axis=0) >= 1 - ceiling - SLACK
        return np.asarray(possible)

    def check(self) -> None:
        """Refuse limits that plainly conflict, naming the field. The solver finds the rest."""
        size, least, most = len(self.lower), self.lower.sum(), self.upper.sum()
        if least > 1 + SLACK:
            raise InfeasibleError(
                f"The least weights of {size} models add up to {least:.10g}, but weights sum to "
                "1. Lower them, or use fewer models.",
                "min_weight",
            )
        if most < 1 - SLACK:
            raise InfeasibleError(
                f"The largest weights of {size} models add up to {most:.10g}, but weights sum to "
                "1. Raise them, or use more models.",
                "max_weight",
            )
        others = 1 - self.members
        floors = np.maximum(self.members @ self.lower, 1 - others @ self.upper)
        ceilings = np.minimum(self.members @ self.upper, 1 - others @ self.lower)
        unmet = (floors > self.group_upper + SLACK) | (ceilings < self.group_lower - SLACK)
        if unmet.any():
            row = int(unmet.argmax())
            raise InfeasibleError(
                f"The models in use and their own limits hold this group's total between "
                f"{floors[row]:.10g} and {ceilings[row]:.10g}, outside its limits of "
                f"{self.group_lower[row]:g} to {self.group_upper[row]:g}. Loosen one of them.",
                *("groups", row),
            )


def _per_model(bound: Bound, models: Sequence[str], default: float, field: str) -> Floats:
    if not isinstance(bound, Mapping):
        return np.full(len(models), default if bound is None else bound, float)
    values = np.full(len(models), default)
    for name, value in bound.items():
        values[index_of(name, models, "model", field, name)] = value
    return values


def _check_order(least: float, most: float, owner: str, *path: str | int) -> None:
    if least > most:
        raise InputError(
            f"For {owner}, min_weight ({least:g}) is above max_weight ({most:g}). Correct one.",
            *path,
        )
