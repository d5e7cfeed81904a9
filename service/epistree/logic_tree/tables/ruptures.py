"""The rupture and the site at each magnitude and distance of a table.

A table runs over magnitude and one distance. A model's other inputs cannot vary freely, so each
entry is the caller's scenario at that magnitude and distance, completed by the usual rule.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from epistree.core.arrays import Bools, Floats
from epistree.core.names import names_in
from epistree.core.notices import Notice
from epistree.errors import InputError
from epistree.gmm.info import ModelInfo
from epistree.scenarios.completion import Completion
from epistree.scenarios.consistency import geometry_notices
from epistree.scenarios.fields import FIELDS, SITE_CLASSES
from epistree.scenarios.geometry import DISTANCES, GEOMETRY
from epistree.scenarios.scenarios import Scenarios
from epistree.scenarios.usual import UsualEarthquakes

_OF_THE_PATH = (*DISTANCES, "rx", "ry0")
_FAR_KM = 1000.0


@dataclass(frozen=True)
class Ruptures:
    """The caller's scenario at each magnitude, without a distance."""

    by_magnitude: Scenarios
    usual: UsualEarthquakes
    hanging_wall: bool

    def in_words(self, read: Collection[str]) -> str:
        """`read` are the optional fields that the models read, which are named even if blank."""
        found = self.far_away.scenarios
        parts = [f"{found.mechanism[0]} faulting"]
        for name in (*GEOMETRY, "vs30", "z1pt0_km", "z2pt5_km"):
            if not np.isnan(values := found.number(name)).any():
                ends = dict.fromkeys(f"{end:.4g}" for end in (values.min(), values.max()))
                parts.append(f"{name} {' to '.join(ends)}")
        for name in (name for name in SITE_CLASSES if name in read):
            value = found.number(name)[0]
            parts.append(f"{name} {FIELDS[name].default if np.isnan(value) else f'{value:g}'}")
        parts += [f"region {name}" for name in found.regions]
        if found.number("dip")[0] < 90:
            parts.append("on the hanging wall" if self.hanging_wall else "on the footwall")
        return ", ".join(parts)

    @property
    def magnitudes(self) -> Floats:
        return self.by_magnitude.number("magnitude")

    def take(self, rows: slice | Bools) -> Self:
        return replace(self, by_magnitude=self.by_magnitude.take(rows))

    def grid(self, metric: str, distances: Floats) -> Scenarios:
        """A scenario for each distance, and within that for each magnitude."""
        return self._completed(metric, distances).scenarios

    def at(self, metric: str, distances: Floats) -> Scenarios:
        """A scenario for each magnitude, at its own distance."""
        return self._placed(self.by_magnitude, metric, distances).scenarios

    @cached_property
    def far_away(self) -> Completion:
        """Each magnitude's rupture where no site is near enough to limit its depth."""
        return self._completed("rjb", np.array([_FAR_KM]))

    def _completed(self, metric: str, distances: Floats) -> Completion:
        size = self.by_magnitude.size
        found = self.by_magnitude.take(np.tile(np.arange(size), len(distances)))
        return self._placed(found, metric, np.repeat(distances, size))

    def _placed(self, found: Scenarios, metric: str, distances: Floats) -> Completion:
        given = replace(found, numbers={**found.numbers, metric: distances})
        return Completion(given, self.usual, self.hanging_wall)


def make_ruptures(
    scenario: Scenarios,
    magnitudes: Floats,
    usual: UsualEarthquakes,
    infos: Sequence[ModelInfo],
    also_read: Collection[str],
) -> tuple[Ruptures, list[Notice]]:
    """What the scenario gives holds at every magnitude. The warnings say what is estimated."""
    read = {*names_in((*info.required, *info.optional) for info in infos), *also_read}
    given = {name: v for name, v in scenario.numbers.items() if not np.isnan(v[0])}
    numbers = {name: v for name, v in given.items() if name not in _OF_THE_PATH}
    found = Scenarios(1, numbers, scenario.texts).take(np.zeros(len(magnitudes), int))
    sizes, notices = {"magnitude": magnitudes}, []
    if "local_magnitude" in read:
        if not {"magnitude", "local_magnitude"} <= given.keys():
            raise InputError(
                "A model takes ML, and tables run over moment magnitude. Give both magnitude and "
                "local_magnitude: their difference then holds at every magnitude.",
                *("scenario", "local_magnitude"),
            )
        offset = (given["local_magnitude"] - given["magnitude"]).item()
        sizes["local_magnitude"] = magnitudes + offset
        message = f"The tables take ML = M {offset:+.2f} at every magnitude."
        notices.append(Notice("scenario_assumed", message))
    ruptures = Ruptures(replace(found, numbers={**found.numbers, **sizes}), usual, False)
    far = ruptures.far_away
    notices += geometry_notices(far.scenarios)
    notices += far.misfit_notices({info.name: info.tectonic_region for info in infos})
    notices += far.notices("scenario_assumed", (read | {"mechanism"}) - {*_OF_THE_PATH})
    dips = bool(far.scenarios.number("dip")[0] < 90)
    if dips and "rx" in read and "rx" not in given:
        message = (
            "The fault dips, and the tables are for its footwall. Motions on the hanging wall are "
            "higher: for a site there, give a positive rx."
        )
        notices.append(Notice("footwall_assumed", message))
    return replace(ruptures, hanging_wall=dips and bool(scenario.number("rx")[0] > 0)), notices
