"""The one rule that completes a scenario from its magnitude and a distance.

The usual earthquake of the tectonic class gives the mechanism, Vs30 and any subduction depths. The
rupture's size follows from the magnitude. The site then stands abreast of the rupture, on its
footwall, and that fixes every other distance. A value that was given is never changed.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from epistree.core.arrays import Bools, Floats
from epistree.core.notices import Notice
from epistree.scenarios.estimates import fill_blanks, mean_ztor
from epistree.scenarios.geometry import DISTANCES, GEOMETRY, abreast, epicentre_rx, leg
from epistree.scenarios.scenarios import Scenarios
from epistree.scenarios.usual import USUAL_VS30, UsualEarthquakes

_CRUST_KM = 15.0


class Completion:
    """`scenarios` are the given ones, completed. `fills` says what was filled, where and how."""

    def __init__(self, given: Scenarios, usual: UsualEarthquakes, hanging_wall: bool = False):
        self.scenarios, self.usual, self.keep = given, usual, np.ones(given.size, bool)
        self.fills: list[tuple[str, Bools, str]] = []
        self._take_usual(usual)
        self._size_rupture(usual)
        self._place_site(hanging_wall)

    def fill(self, name: str, filled: Bools, rule: str) -> None:
        if filled.any():
            self.fills.append((name, filled, rule))

    def filled(self, given: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
        """For each scenario as its caller gave it, the fields that it lacked, with their values."""
        names = ("magnitude", *GEOMETRY, *DISTANCES, "rx", "ry0", "vs30")
        # Adding zero turns -0.0 into 0.0.
        columns = {name: (self._get(name) + 0.0).tolist() for name in names}
        columns["mechanism"] = self.scenarios.text("mechanism").tolist()
        return [
            {n: v[i] for n, v in columns.items() if row.get(n) is None and v[i] != ""}
            for i, row in enumerate(given)
        ]

    def notices(self, code: str, read: Collection[str] | None = None) -> list[Notice]:
        """A warning that states the rules, for all filled fields or only those that are `read`."""
        by_rule: dict[str, list[str]] = {}
        for name, _, rule in self.fills:
            if read is None or name in read:
                by_rule.setdefault(rule, []).append(name)
        rules = "; ".join(f"{', '.join(names)}: {rule}" for rule, names in by_rule.items())
        message = f"Not given, so taken as for a usual {self.usual.name} earthquake. {rules}."
        return [Notice(code, message)] if rules else []

    def _get(self, name: str) -> Floats:
        return self.scenarios.number(name)

    def _blank(self, *names: str) -> Bools:
        return np.asarray(np.isnan([self._get(name) for name in names]).all(axis=0))

    def _set(self, name: str, values: Floats | float, rule: str, where: Any = True) -> None:
        """Fill the blanks of one field, as far as `values` are known."""
        blank = self._blank(name) & where & ~np.isnan(values)
        if blank.any():
            self._put(name, np.where(blank, values, self._get(name)))
            self.fill(name, blank, rule)

    def _put(self, name: str, values: Floats) -> None:
        self.scenarios = replace(self.scenarios, numbers={**self.scenarios.numbers, name: values})

    def _take_usual(self, usual: UsualEarthquakes) -> None:
        given, (magnitude, rrup) = self.scenarios, usual.targets[0]
        unknown = given.mechanism == ""
        mechanism = np.where(unknown, usual.mechanism, given.text("mechanism"))
        self.scenarios = replace(given, texts={**given.texts, "mechanism": mechanism})
        self._set("magnitude", magnitude, f"{magnitude:g}")
        self.fill("mechanism", unknown, usual.mechanism)
        self._set("rrup", rrup, f"{rrup:g} km", self._blank(*DISTANCES, "rx"))
        self._set("vs30", USUAL_VS30, f"{USUAL_VS30:g} m/s")
        if usual.dip:
            self._set("dip", usual.dip, f"{usual.dip:g} degrees")

    def _size_rupture(self, usual: UsualEarthquakes) -> None:
        no_depth, no_width = self._blank("ztor", "hypo_depth"), self._blank("width")
        self.scenarios = fill_blanks(self.scenarios, ("dip", "width"), self)
        width, sin = self._get("width"), np.sin(np.radians(self._get("dip")))
        top: Floats | float
        if usual.depths:
            top, rule = usual.depths[0], f"{usual.depths[0]:g} km"
        else:
            # The rule for records starts from a hypocentre, and would bury a large rupture.
            top = mean_ztor(self._get("magnitude"), self.scenarios.mechanism == "reverse")
            rule = "from magnitude and mechanism (Chiou and Youngs 2014)"
            narrowed = np.minimum(width, (_CRUST_KM - top) / sin)
            self._put("width", np.where(no_depth & no_width, narrowed, width))
        rrup, rjb, rhypo = map(self._get, ("rrup", "rjb", "rhypo"))
        deepest = np.fmin(
            leg(rrup, np.nan_to_num(rjb)), leg(rhypo, np.nan_to_num(self._get("repi")))
        )
        self._set("ztor", np.fmin(top, deepest), f"{rule}, or less at a nearer site", no_depth)
        if usual.depths:
            below = usual.depths[1] - usual.depths[0]
            depth = self._get("ztor") + np.minimum(below, width * sin)
            self._set("hypo_depth", depth, f"up to {below:g} km below ztor", no_depth)
        self.scenarios = fill_blanks(self.scenarios, GEOMETRY, self)
        depth = self._get("hypo_depth")
        self._put("hypo_depth", np.where(no_depth, np.fmin(depth, rhypo), depth))

    def _place_site(self, hanging_wall: bool) -> None:
        dip, width, ztor, depth = map(self._get, GEOMETRY)
        side = "hanging wall" if hanging_wall else "footwall"
        rule = f"those of a site on the {side}, unless rx says otherwise"
        self._set("repi", leg(self._get("rhypo"), depth), rule)
        along = np.nan_to_num(self._get("ry0"))
        rjb, rrup, repi = (leg(self._get(name), along) for name in ("rjb", "rrup", "repi"))
        epicentre = epicentre_rx(dip, width, ztor, depth)
        if hanging_wall:
            cos, sin = np.cos(np.radians(dip)), np.sin(np.radians(dip))
            bottom = ztor + width * sin
            # The nearest point is on the top edge, on the plane, or on the bottom edge.
            nearest = [rrup * cos <= ztor, rrup * cos <= bottom]
            above = [leg(rrup, ztor), (rrup - ztor * cos) / sin]
            by_rrup = np.select(nearest, above, width * cos + leg(rrup, bottom))
            choices = width * cos + rjb, by_rrup, epicentre + repi
        else:
            choices = -rjb, -leg(rrup, ztor), epicentre - repi
        placed = ~self._blank("rx")
        for rx in choices:
            self._set("rx", rx, rule)
        rx = self._get("rx")
        least_rjb, least_rrup = abreast(dip, width, ztor, rx)
        # A distance that a given rx does not explain puts the site off the rupture's end.
        self._set("ry0", leg(self._get("rjb"), least_rjb), rule, placed)
        self._set("ry0", leg(self._get("rrup"), least_rrup), rule, placed)
        self._set("ry0", 0.0, rule)
        along = self._get("ry0")
        self._set("rjb", np.hypot(least_rjb, along), rule)
        self._set("rrup", np.hypot(least_rrup, along), rule)
        self._set("repi", np.hypot(rx - epicentre, along), rule)
        self._set("rhypo", np.hypot(self._get("repi"), depth), rule)
