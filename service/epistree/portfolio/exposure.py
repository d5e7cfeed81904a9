"""Buildings, their classes, and the tables that turn shaking into loss."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from epistree.core.arrays import Floats, Ints
from epistree.core.names import check_unique, index_of
from epistree.errors import InputError

ATTRIBUTES = ("design_level", "structural_type", "occupancy")
UNKNOWN = -1


@dataclass(frozen=True)
class Building:
    """A class that is None is not known, and follows the portfolio's uncertain shares."""

    lon: float
    lat: float
    value: float
    vs30: float
    vs30_measured: bool = False
    z1pt0_km: float | None = None
    z2pt5_km: float | None = None
    design_level: str | None = None
    structural_type: str | None = None
    occupancy: str | None = None


@dataclass(frozen=True)
class Fragility:
    """The median PGA (g) of each damage state, and the total ln standard deviation."""

    structural_type: str
    design_level: str
    medians: Sequence[float]
    beta: float


@dataclass(frozen=True)
class RepairCost:
    """The mean repair cost of each damage state, as a share of the building's value."""

    occupancy: str
    ratios: Sequence[float]


@dataclass(frozen=True)
class Classes:
    """The classes that one attribute can take, and each building's (or `UNKNOWN`)."""

    names: tuple[str, ...]
    known: Ints

    @property
    def uncertain(self) -> bool:
        return len(self.names) > 1 and bool((self.known == UNKNOWN).any())

    def candidates(self, building: int) -> Ints:
        known = self.known[building]
        return np.arange(len(self.names)) if known == UNKNOWN else np.array([known])

    def chances(self, column: Floats, buildings: Ints | slice = slice(None)) -> Floats:
        """The chance of each class, as (samples, buildings, classes).

        A row of `column` has the shares, which may be followed by a drawn class for each building.
        """
        shares, drawn = np.hsplit(column, [len(self.names)])
        known = self.known[buildings, None]
        if drawn.size:
            known = np.where(known == UNKNOWN, drawn[:, buildings, None], known)
        return np.where(known == UNKNOWN, shares[:, None], known == np.arange(len(self.names)))

    def drawn_in(self, column: Floats) -> bool:
        return bool(column.shape[1] > len(self.names))


@dataclass(frozen=True)
class Exposure:
    """A checked portfolio. The fragility arrays are NaN for classes that no building can have."""

    lon: Floats
    lat: Floats
    value_shares: Floats
    total_value: float
    classes: Mapping[str, Classes]
    ln_medians: Floats  # (structural types, design levels, damage states)
    beta_aleatory: Floats  # (structural types, design levels)
    beta_epistemic: float
    ratios: Floats  # (occupancies, damage states)
    ratio_cv: Floats  # (damage states)

    def loss_ratios(self, scores: Floats) -> Floats:
        """Markhvida et al., eq. 16, as (samples, occupancies, states), with undamaged first."""
        ratios = np.clip(self.ratios * (1 + self.ratio_cv * scores[:, :, None]), 0, 1)
        return np.pad(ratios, ((0, 0), (0, 0), (1, 0)))


def make_exposure(
    buildings: Sequence[Building],
    fragility: Sequence[Fragility],
    repair_costs: Sequence[RepairCost],
    beta_epistemic: float,
    repair_cost_cv: float | Sequence[float],
) -> Exposure:
    """Check the buildings against the tables."""
    states = len(fragility[0].medians)
    _check_tables(fragility, repair_costs, states, beta_epistemic)
    if isinstance(repair_cost_cv, Sequence):
        _check_states(repair_cost_cv, states, "repair_cost_cv")
    levels, types, occupancies = (
        _classes(buildings, attribute, [getattr(row, attribute) for row in table])
        for attribute, table in zip(ATTRIBUTES, (fragility, fragility, repair_costs), strict=True)
    )
    ln_medians, beta = _fragility_arrays(fragility, types, levels, states)
    ratios = {row.occupancy: row.ratios for row in repair_costs}
    values = np.array([building.value for building in buildings])
    return Exposure(
        lon=np.array([building.lon for building in buildings]),
        lat=np.array([building.lat for building in buildings]),
        value_shares=values / values.sum(),
        total_value=float(values.sum()),
        classes=dict(zip(ATTRIBUTES, (levels, types, occupancies), strict=True)),
        ln_medians=ln_medians,
        beta_aleatory=np.sqrt(beta**2 - beta_epistemic**2),
        beta_epistemic=beta_epistemic,
        ratios=np.array([ratios[name] for name in occupancies.names], float),
        ratio_cv=np.full(states, repair_cost_cv, float),
    )


def _classes(buildings: Sequence[Building], attribute: str, listed: Sequence[str]) -> Classes:
    names = list(dict.fromkeys(listed))
    given = [getattr(building, attribute) for building in buildings]
    for place, name in enumerate(given):
        if name is not None:
            index_of(name, names, attribute.replace("_", " "), "buildings", place, attribute)
    if None not in given:
        names = [name for name in names if name in given]
    known = [UNKNOWN if name is None else names.index(name) for name in given]
    return Classes(tuple(names), np.array(known))


def _fragility_arrays(
    fragility: Sequence[Fragility], types: Classes, levels: Classes, states: int
) -> tuple[Floats, Floats]:
    rows = {(row.structural_type, row.design_level): row for row in fragility}
    ln_medians = np.full((len(types.names), len(levels.names), states), np.nan)
    beta = np.full(ln_medians.shape[:2], np.nan)
    _, distinct = np.unique([types.known, levels.known], axis=1, return_index=True)
    for building in sorted(distinct.tolist()):
        for t, level in product(types.candidates(building), levels.candidates(building)):
            key = types.names[t], levels.names[level]
            if key not in rows:
                raise InputError(
                    f"This building may be {key[0]} at design level {key[1]}, which has no "
                    "fragility function. Add that row, or give the building's classes.",
                    *("buildings", building),
                )
            ln_medians[t, level], beta[t, level] = np.log(rows[key].medians), rows[key].beta
    return ln_medians, beta


def _check_tables(
    fragility: Sequence[Fragility],
    repair_costs: Sequence[RepairCost],
    states: int,
    beta_epistemic: float,
) -> None:
    check_unique([f"{row.structural_type}, {row.design_level}" for row in fragility], "fragility")
    check_unique([row.occupancy for row in repair_costs], "repair_costs")
    for place, row in enumerate(fragility):
        _check_states(row.medians, states, "fragility", place, "medians")
        _check_rising(row.medians, "fragility", place, "medians")
        if row.beta < beta_epistemic:
            raise InputError(
                f"This exceeds the total beta of {row.structural_type}, {row.design_level} "
                f"({row.beta:g}), of which it is a part. Lower it.",
                "beta_epistemic",
            )
    for place, cost in enumerate(repair_costs):
        _check_states(cost.ratios, states, "repair_costs", place, "ratios")
        _check_rising(cost.ratios, "repair_costs", place, "ratios")


def _check_states(values: Sequence[float], states: int, *path: str | int) -> None:
    if len(values) != states:
        raise InputError(
            f"There are {len(values)} values here, and the first fragility function has {states} "
            "damage states. Give one value a state.",
            *path,
        )


def _check_rising(values: Sequence[float], *path: str | int) -> None:
    if any(later < earlier for earlier, later in pairwise(values)):
        raise InputError("These fall. List the damage states from lightest to heaviest.", *path)
