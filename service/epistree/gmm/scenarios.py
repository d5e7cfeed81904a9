"""Earthquake and site scenarios, held as one array a field."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from epistree.arrays import Bools, Floats, Ints, Texts

NUMBER_FIELDS = (
    "magnitude",
    "rake",
    "dip",
    "width",
    "ztor",
    "hypo_depth",
    "rjb",
    "rrup",
    "rx",
    "ry0",
    "repi",
    "rhypo",
    "vs30",
    "vs30_measured",
    "z1pt0_km",
    "z2pt5_km",
)
TEXT_FIELDS = ("mechanism", "region")


def mechanism_of(rake: Floats) -> Texts:
    """The faulting class of each rake (degrees, -180 to 180); empty where the rake is NaN."""
    return np.select(
        [np.isnan(rake), (rake >= -150) & (rake <= -30), (rake >= 30) & (rake <= 150)],
        ["", "normal", "reverse"],
        "strike_slip",
    )


@dataclass(frozen=True)
class Scenarios:
    """`size` scenarios. A value that was not given is NaN, or an empty text.

    `vs30_measured` is held as 1 or 0.
    """

    size: int
    numbers: Mapping[str, Floats]
    texts: Mapping[str, Texts] = field(default_factory=dict)

    @classmethod
    def from_rows(cls, rows: Sequence[Mapping[str, Any]]) -> "Scenarios":
        """Build from one mapping a scenario, where a missing key or None means not given."""
        return cls(
            len(rows),
            {name: np.array([row.get(name) for row in rows], float) for name in NUMBER_FIELDS},
            {name: np.array([row.get(name) or "" for row in rows], str) for name in TEXT_FIELDS},
        )

    def number(self, name: str) -> Floats:
        return self.numbers[name] if name in self.numbers else np.full(self.size, np.nan)

    def text(self, name: str) -> Texts:
        return self.texts[name] if name in self.texts else np.full(self.size, "")

    @cached_property
    def mechanism(self) -> Texts:
        """The given mechanism, else the rake's; empty where neither is known."""
        given = self.text("mechanism")
        return np.where(given == "", mechanism_of(self.number("rake")), given)

    def take(self, rows: slice | Ints | Bools) -> "Scenarios":
        """The scenarios that a slice, indices or a mask picks."""
        size = len(range(self.size)[rows] if isinstance(rows, slice) else np.empty(self.size)[rows])
        return Scenarios(
            size,
            {name: values[rows] for name, values in self.numbers.items()},
            {name: values[rows] for name, values in self.texts.items()},
        )
