"""Scenarios as OpenQuake's models take them: its names, units and defaults."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.imt import Imt
from epistree.gmm.parametric import Inputs
from epistree.gmm.site import usual_z1pt0_km, usual_z2pt5_km
from epistree.scenarios.fields import FIELDS, NUMBER_FIELDS
from epistree.scenarios.geometry import DISTANCES, GEOMETRY
from epistree.scenarios.scenarios import Scenarios

# Our fields, by the engine's names.
_OURS = {FIELDS[name].engine_name or name: name for name in NUMBER_FIELDS}
OPTIONAL = {theirs: ours for theirs, ours in _OURS.items() if FIELDS[ours].default}
REQUIRED = {key: ours for key, ours in _OURS.items() if key not in OPTIONAL} | {"rake": "mechanism"}
# Each depth's unit in the engine, per km, and its NGA-West2 relation to Vs30.
BASIN_DEPTHS = {"z1pt0": (1000, usual_z1pt0_km), "z2pt5": (1, usual_z2pt5_km)}

# The depth that asks one of the engine's models for its own.
_UNKNOWN = -999.0
_FAR_KM = 1000.0
_OF_RUPTURES = {"mag", "rake", *GEOMETRY}
_DISTANCES = {*DISTANCES, "rx", "ry0", "rvolc"}


def engine_context(
    scenarios: Scenarios, needs: Collection[str], own_depths: Collection[str]
) -> Any:
    """A record array of the fields in `needs`. Blanks in `own_depths` are left to the model."""
    s = Inputs(scenarios)

    def given(name: str, default: Floats | float) -> Floats:
        return np.where(np.isnan(scenarios.number(name)), default, scenarios.number(name))

    mechanism = scenarios.mechanism
    fields: dict[str, Any] = {theirs: scenarios.number(ours) for theirs, ours in _OURS.items()}
    fields |= {
        "rake": given("rake", 90.0 * (mechanism == "reverse") - 90 * (mechanism == "normal")),
        "vs30measured": s.measured,
        "backarc": given("backarc", 0).astype(np.uint8),
        "xvf": given("xvf", np.where(s.backarc == 1, -_FAR_KM, _FAR_KM)),
        "rvolc": given("rvolc", 0),
        "region": given("region_number", 0).astype(np.uint32),
        "sids": np.arange(scenarios.size),
    }
    for name, (per_km, usual) in BASIN_DEPTHS.items():
        default = _UNKNOWN if name in own_depths else per_km * usual(s.vs30, s.in_region("japan"))
        fields[name] = np.where(np.isnan(fields[name]), default, per_km * fields[name])
    names = sorted({*needs, "mag", "sids"})
    layout = [(name, fields[name].dtype) for name in names]
    return np.rec.fromarrays([fields[name] for name in names], layout)


def from_context(context: Any, fields: Collection[str]) -> Scenarios:
    """The reverse of `engine_context`: these fields of the engine's record array, as scenarios."""
    names = {theirs: ours for theirs, ours in _OURS.items() if ours in fields}
    numbers = {
        ours: np.array(context[theirs], float)
        for theirs, ours in names.items()
        if theirs in context.dtype.names
    }
    for theirs, (per_km, _) in BASIN_DEPTHS.items():
        if (depths := numbers.get(_OURS[theirs])) is not None:
            numbers[_OURS[theirs]] = np.where(depths < 0, np.nan, depths / per_km)
    return Scenarios(len(context), numbers)


def engine_parameters(
    fields: Collection[str],
) -> tuple[frozenset[str], frozenset[str], frozenset[str]]:
    """The engine's names for these fields: site parameters, rupture parameters and distances."""
    names = frozenset(theirs for theirs, ours in _OURS.items() if ours in fields)
    return names - _OF_RUPTURES - _DISTANCES, names & _OF_RUPTURES, names & _DISTANCES


def members(gsim: Any) -> list[Any]:
    """A model, and every model that it wraps."""
    found = [gsim]
    for value in vars(gsim).values():
        items = list(value.values()) if isinstance(value, Mapping) else value
        for item in items if isinstance(items, list) else [items]:
            if hasattr(item, "REQUIRES_DISTANCES") and not isinstance(item, type):
                found += members(item)
    return found


def has_own_depth(gsim: Any, depth: str, probe: Scenarios, imts: Sequence[Imt]) -> bool:
    """Whether a model, and each inside it that reads `depth`, takes -999 for its own mean depth.

    The engine does not declare this. Such a model answers at -999, and fails or jumps either right
    beside it, or where depths turn positive. Any other would take -999 for a depth.
    """
    from openquake.hazardlib.imt import from_string

    longest_first = sorted((i for i in imts if i.period <= 3), key=lambda i: -i.period)
    theirs = [from_string(str(imt)) for imt in (longest_first or imts)[:1]]

    def ln_median(model: Any, value: float) -> Floats | None:
        context = engine_context(probe.take(np.zeros(3, int)), {*model.requires(), "rrup"}, ())
        context[depth] = value
        if "vs30" in context.dtype.names:
            context["vs30"] = 250, 450, 760
        values = np.zeros((4, len(theirs), len(context)))
        try:
            with np.errstate(all="ignore", invalid="raise"):
                model.compute(context, theirs, *values)
        except Exception:
            return None
        return values[0] if np.isfinite(values[0]).all() else None

    def takes_unknown(model: Any) -> bool:
        if (unknown := ln_median(model, _UNKNOWN)) is None:
            return False

        def same(value: float) -> bool:
            other = ln_median(model, value)
            return other is not None and np.allclose(unknown, other, 0, 1e-6)

        return not same(_UNKNOWN + 1e-9) or (same(-1e-9) and not same(1e-9))

    return all(takes_unknown(one) for one in members(gsim) if depth in one.requires())
