"""Target scenarios: how they are named, and sweeps through one of them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from epistree.scenarios.completion import Completion
from epistree.scenarios.geometry import DISTANCES, GEOMETRY
from epistree.scenarios.scenarios import Scenarios
from epistree.scenarios.usual import UsualEarthquakes

Target = dict[str, Any]
"""A scenario's fields, without the blank ones."""

_ANY_DISTANCE = (*DISTANCES, "rx", "ry0")
_DISTANCE_NAMES = {"rrup": "Rrup", "rjb": "Rjb", "rhypo": "Rhypo", "repi": "Repi", "rx": "Rx"}
_DEEP_KM = 20


def completed(targets: Sequence[Target], usual: UsualEarthquakes) -> list[Target]:
    """Each target with every field that the models need."""
    found = Completion(Scenarios.from_rows(targets), usual)
    return [target | more for target, more in zip(targets, found.filled(targets), strict=True)]


def at_magnitudes(target: Target, magnitudes: Iterable[float]) -> list[Target]:
    """Estimated geometry follows the magnitude, and any local magnitude keeps its offset."""
    sizes = {name: target[name] for name in ("magnitude", "local_magnitude") if name in target}
    steps = (float(magnitude) - target["magnitude"] for magnitude in magnitudes)
    return [target | {name: size + step for name, size in sizes.items()} for step in steps]


def at_distances(target: Target, whole: Target, count: int, farthest: float) -> list[Target]:
    """The site moves away from the rupture, on the side where the target has it.

    `whole` is the target, completed.
    """
    rupture = {name: value for name, value in target.items() if name not in _ANY_DISTANCE}
    name, nearest = "rrup", max(whole["ztor"], 1.0)
    if whole["rx"] > 0:
        name, nearest, rupture = "rx", 1.0, rupture | {key: whole[key] for key in GEOMETRY}
    reach = np.geomspace(nearest, max(farthest, 2 * nearest, whole["rrup"]), count)
    return [rupture | {name: distance} for distance in reach.tolist()]


def shared_by(targets: Sequence[Mapping[str, Any]]) -> Target:
    return {k: v for k, v in targets[0].items() if all(one.get(k) == v for one in targets)}


def in_words(target: Mapping[str, Any]) -> str:
    """Such as `M 7, strike-slip, Rrup 10 km, Vs30 760 m/s`. A shallow depth goes unsaid."""
    distance = next((name for name in _DISTANCE_NAMES if target.get(name) is not None), "rrup")
    is_deep = (target.get("hypo_depth") or 0) > _DEEP_KM
    patterns = {
        "magnitude": "M {:.3g}",
        "mechanism": "{}" if target.get("mechanism") == "strike_slip" else "{} faulting",
        "rake": "rake {:g}°",
        "hypo_depth": "{:.3g} km deep" if is_deep else "",
        distance: _DISTANCE_NAMES[distance] + " {:.4g} km",
        "vs30": "Vs30 {:.4g} m/s",
    }
    parts = (form.format(target[k]) for k, form in patterns.items() if target.get(k) is not None)
    return ", ".join(filter(None, parts)).replace("_", "-")
