"""The one rule that completes a scenario from its magnitude and a distance.

The usual earthquake of the tectonic class gives the mechanism, Vs30 and any subduction depths. The
rupture's size follows from the magnitude. The site then stands abreast of the rupture, on its
footwall, and that fixes every other distance. Where two given distances rule that out, they decide
the side and the depth. A value that was given is never changed.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from epistree.core.arrays import Bools, Floats
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.scenarios.consistency import exceeds
from epistree.scenarios.estimates import fill_blanks, mean_ztor
from epistree.scenarios.geometry import DISTANCES, GEOMETRY, abreast, epicentre_rx, leg
from epistree.scenarios.scenarios import Scenarios
from epistree.scenarios.tectonics import SUBDUCTION, setting_of
from epistree.scenarios.usual import USUAL_VS30, UsualEarthquakes

_CRUST_KM = 15.0
_ROUNDING_KM = 1.0


class Completion:
    """`scenarios` are the given ones, completed. `fills` says what was filled, where and how."""

    def __init__(self, given: Scenarios, usual: UsualEarthquakes, hanging_wall: bool = False):
        self.scenarios, self.usual, self.keep = given, usual, np.ones(given.size, bool)
        self.fills: list[tuple[str, Bools, str]] = []
        self._has_usual_depth = self._blank("ztor", "hypo_depth").any()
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

    def misfit_notices(self, regions: Mapping[str, str | None]) -> list[Notice]:
        """A warning for models that get another class's depth. `regions` has each model's own."""
        kind, settings = self.usual.name, {name: setting_of(one) for name, one in regions.items()}
        odd = [
            n
            for n, own in settings.items()
            if own not in (None, kind) and {own, kind} & {*SUBDUCTION}
        ]
        if not (odd and self._has_usual_depth):
            return []
        message = (
            f"{listing(odd)} is not for {kind} earthquakes, yet was given their usual depth, "
            "and may be several times off. Give hypo_depth or ztor, or take one class at a time."
        )
        return [Notice("other_tectonic_setting", message)]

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
        top = np.where(self._blank("ztor"), self._get("hypo_depth") - _CRUST_KM, self._get("ztor"))
        nearest = np.hypot(np.fmax(rrup, top), np.nan_to_num(self._get("ry0")))
        rule = f"{rrup:g} km, or as near as the rest allows"
        self._set("rrup", nearest, rule, self._blank(*DISTANCES, "rx"))
        self._set("vs30", USUAL_VS30, f"{USUAL_VS30:g} m/s")
        if usual.dip:
            self._set("dip", usual.dip, f"{usual.dip:g} degrees")

    def _size_rupture(self, usual: UsualEarthquakes) -> None:
        no_top, no_width = self._blank("ztor"), self._blank("width")
        no_depth = no_top & self._blank("hypo_depth")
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
        self._set("ztor", top, f"{rule}, so far as the distances allow", no_depth)
        self.scenarios = fill_blanks(self.scenarios, ("ztor",), self)
        if no_top.any():
            self._put("ztor", np.where(no_top, self._top_for_distances(), self._get("ztor")))
        if usual.depths:
            below = usual.depths[1] - usual.depths[0]
            depth = self._get("ztor") + np.minimum(below, width * sin)
            self._set("hypo_depth", depth, f"up to {below:g} km below ztor", no_depth)
        self.scenarios = fill_blanks(self.scenarios, GEOMETRY, self)
        self._fit_hypocentre(no_depth)
        # A rupture of estimated width reaches its hypocentre.
        reach = (self._get("hypo_depth") - self._get("ztor")) / sin
        self._put("width", np.fmax(self._get("width"), np.where(no_width, reach, 0)))

    def _top_for_distances(self) -> Floats:
        """The estimated ztor, moved as little as the given distances ask."""
        dip, width, top, rx = map(self._get, ("dip", "width", "ztor", "rx"))
        rrup, rjb, ry0, repi = map(self._get, ("rrup", "rjb", "ry0", "repi"))
        deepest = leg(rrup, np.nan_to_num(np.fmax(rjb, ry0)))
        top = np.fmin(top, np.fmin(deepest, leg(self._get("rhypo"), np.nan_to_num(repi))))
        if (np.isnan(rrup) | self._blank("rjb", "rx")).all():
            return top
        # Without rx, the site may be as far onto the hanging wall as rjb allows.
        is_placed, across = ~np.isnan(rx), width * np.cos(np.radians(dip))
        rx = np.where(is_placed, rx, across + leg(rjb, np.nan_to_num(ry0)))
        along = np.where(np.isnan(ry0), leg(rjb, abreast(dip, width, top, rx)[0]), ry0)

        def rrup_at(ztor: Floats) -> Floats:
            return np.asarray(np.hypot(abreast(dip, width, ztor, rx)[1], np.nan_to_num(along)))

        too_deep = is_placed & (rrup_at(top) > rrup)
        too_shallow = ~np.isnan(along) & exceeds(rrup, rrup_at(top))
        # With ry0 too, the site has one place on each side. If neither fits, take the footwall.
        fits_neither = ~is_placed & (leg(rjb, ry0) > _ROUNDING_KM) & exceeds(rrup_at(top), rrup)
        top = np.where(fits_neither & exceeds(rrup, np.hypot(rjb, top)), deepest, top)
        return np.where(too_deep | too_shallow, _solve(rrup_at, rrup, rrup), top)

    def _fit_hypocentre(self, is_estimated: Bools) -> None:
        """Repi and Rhypo together tell its depth. The rupture follows, unless Rrup holds it."""
        repi, rhypo, depth = map(self._get, ("repi", "rhypo", "hypo_depth"))
        told = leg(rhypo, np.nan_to_num(repi))
        is_deeper = is_estimated & exceeds(rhypo, np.hypot(repi, depth))
        self._put(
            "ztor", self._get("ztor") + np.where(is_deeper & self._blank("rrup"), told - depth, 0)
        )
        self._put("hypo_depth", np.where(is_deeper | (is_estimated & (told < depth)), told, depth))

    def _onto_hanging_wall(self) -> None:
        """Place the sites whose Rrup is too long, beside their Rjb, for the footwall."""
        dip, width, ztor, rrup, rjb = map(self._get, ("dip", "width", "ztor", "rrup", "rjb"))
        if not (above := (dip < 90) & exceeds(rrup, np.hypot(rjb, ztor))).any():
            return

        def rrup_at(rx: Floats) -> Floats:
            least_rjb, least_rrup = abreast(dip, width, ztor, rx)
            return np.hypot(least_rrup, leg(rjb, least_rjb))

        beside = leg(rjb, self._get("ry0"))
        farthest = width * np.cos(np.radians(dip)) + np.where(np.isnan(beside), rjb, beside)
        rx = np.where(beside > _ROUNDING_KM, farthest, _solve(rrup_at, rrup, farthest))
        self._set("rx", rx, "on the hanging wall, as rrup and rjb show", above)

    def _place_site(self, hanging_wall: bool) -> None:
        dip, width, ztor, depth = map(self._get, GEOMETRY)
        self._onto_hanging_wall()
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
        self._set("rhypo", np.maximum(np.hypot(self._get("repi"), depth), self._get("rrup")), rule)


def _solve(rising: Callable[[Floats], Floats], target: Floats, highest: Floats) -> Floats:
    """Where a rising function reaches the target, between 0 and `highest`, by bisection."""
    low, high = np.zeros_like(highest), highest
    for _ in range(45):
        middle = (low + high) / 2
        is_short = rising(middle) < target
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return high
