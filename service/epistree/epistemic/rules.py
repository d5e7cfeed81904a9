"""Discrete stand-ins for the standard normal distribution."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import sqrt
from typing import Literal

RuleName = Literal["keefer_bodily", "gauss_hermite_3", "gauss_hermite_5", "swanson"]
DEFAULT_RULE: RuleName = "keefer_bodily"


@dataclass(frozen=True)
class Rule:
    """Standard scores in rising order, and their weights."""

    epsilons: tuple[float, ...]
    weights: tuple[float, ...]


def _symmetric(centre_weight: float, *upper: tuple[float, float]) -> Rule:
    """Mirror the (epsilon, weight) points above zero, so that the mean is exactly zero."""
    points = sorted([(0.0, centre_weight), *upper, *((-x, weight) for x, weight in upper)])
    return Rule(tuple(x for x, _ in points), tuple(weight for _, weight in points))


RULES: Mapping[RuleName, Rule] = {
    # Keefer and Bodily (1983): the 5th, 50th and 95th percentiles.
    "keefer_bodily": _symmetric(0.63, (1.645, 0.185)),
    # The roots of the Hermite polynomials He3 and He5.
    "gauss_hermite_3": _symmetric(2 / 3, (sqrt(3), 1 / 6)),
    "gauss_hermite_5": _symmetric(
        8 / 15,
        (sqrt(5 - sqrt(10)), (7 + 2 * sqrt(10)) / 60),
        (sqrt(5 + sqrt(10)), (7 - 2 * sqrt(10)) / 60),
    ),
    # The 10th, 50th and 90th percentiles.
    "swanson": _symmetric(0.4, (1.28155, 0.3)),
}
