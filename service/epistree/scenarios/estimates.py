"""Estimates the source geometry and distances that records or scenarios leave blank.

Dip, hypocentral depth and Ztor follow Kaklamanos, Baise and Boore (2011), whose depths are those of
Scherbaum, Schmedes and Cotton (2004); width follows Wells and Coppersmith (1994). Magnitude, Vs30
and the first distance are never estimated.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Protocol

import numpy as np

from epistree.core.arrays import Bools, Floats
from epistree.scenarios.fields import FIELDS, NUMBER_FIELDS
from epistree.scenarios.geometry import leg
from epistree.scenarios.scenarios import Scenarios

_DIP = {"strike_slip": 90.0, "reverse": 40.0, "normal": 50.0, "unspecified": 90.0}
# Intercept and slope against magnitude, of log10(width in km) and of depth in km.
_LOG_WIDTH = {
    "strike_slip": (-0.76, 0.27),
    "reverse": (-1.61, 0.41),
    "normal": (-1.14, 0.35),
    "unspecified": (-1.01, 0.32),
}
_DEPTH = {
    "strike_slip": (5.63, 0.68),
    "reverse": (11.24, -0.2),
    "normal": (11.24, -0.2),
    "unspecified": (7.08, 0.61),
}
_HYPOCENTRE_DOWN_DIP = 0.6

Rule = tuple[str, Callable[[], Floats]]


class FillLog(Protocol):
    """Is told what was filled, where, and by which rule. Only the rows in `keep` matter."""

    keep: Bools

    def fill(self, name: str, filled: Bools, rule: str) -> None: ...


def mean_ztor(m: Floats, reverse: Floats | Bools) -> Floats:
    """The mean depth to the top of a crustal rupture of magnitude m, km (Chiou and Youngs 2014)."""
    root_depth = np.where(
        reverse, 2.704 - 1.226 * np.maximum(m - 5.849, 0), 2.673 - 1.136 * np.maximum(m - 4.97, 0)
    )
    return np.maximum(root_depth, 0) ** 2


def fill_blanks(given: Scenarios, needed: Iterable[str], log: FillLog) -> Scenarios:
    """Fill the `needed` fields, and those that their rules need. Each fill is counted."""
    filler = _Filler(given, log)
    for name in needed:
        if name == "mechanism":
            filler.note_mechanism()
        elif default := FIELDS[name].default:
            log.fill(name, np.isnan(given.number(name)), default)
        elif name in NUMBER_FIELDS:
            filler.get(name)
    texts = {
        **given.texts,
        "mechanism": np.where(filler.unknown, "unspecified", given.text("mechanism")),
    }
    return Scenarios(given.size, {**given.numbers, **filler.filled}, texts)


class _Filler:
    def __init__(self, given: Scenarios, log: FillLog) -> None:
        self.given = given.number
        self.log = log
        self.filled: dict[str, Floats] = {}
        self.unknown: Bools = given.mechanism == ""
        self._mechanism = np.where(self.unknown, "unspecified", given.mechanism)
        self._noted = False

    def note_mechanism(self) -> None:
        if not self._noted:
            self._noted = True
            self.log.fill("mechanism", self.unknown, "unspecified; `defaults` can say otherwise")

    def get(self, name: str) -> Floats:
        if name not in self.filled:
            values = self.given(name)
            for rule, estimate in self._rules(name):
                if (blank := np.isnan(values) & self.log.keep).any():
                    values = np.where(blank, estimate(), values)
                    self.log.fill(name, blank & ~np.isnan(values), rule)
            self.filled[name] = values
        return self.filled[name]

    def _rules(self, name: str) -> Iterator[Rule]:
        """A field's rules, in order of preference. A rule gives NaN where it does not apply."""
        get, given = self.get, self.given
        match name:
            case "dip":
                yield "90 degrees, or 40 for reverse and 50 for normal faulting", self._dip
            case "width":
                rule = "from magnitude and mechanism (Wells and Coppersmith 1994)"
                yield rule, lambda: 10 ** self._line(_LOG_WIDTH)
            case "hypo_depth":
                if self._some("ztor", name):
                    yield "ztor + 0.6 width sin(dip)", lambda: given("ztor") + self._rise()
                rule = "from magnitude and mechanism (Kaklamanos et al. 2011)"
                yield rule, lambda: self._line(_DEPTH)
            case "ztor":
                rule = "hypo_depth - 0.6 width sin(dip), and at least 0"
                yield rule, lambda: np.maximum(get("hypo_depth") - self._rise(), 0)
            case "rx":
                yield "-rjb, which leaves out hanging-wall effects", lambda: -get("rjb")
            case "ry0":
                yield "the part of rjb that rx does not explain", self._off_the_end
            case _:
                yield from self._distance_rules(name)

    def _distance_rules(self, name: str) -> Iterator[Rule]:
        get, given = self.get, self.given
        match name:
            case "rjb":
                if self._some("rrup", name):
                    yield "sqrt(rrup^2 - ztor^2)", lambda: leg(given("rrup"), get("ztor"))
                yield "repi, as for a point source", lambda: self._epicentral()
            case "rrup":
                if self._some("rjb", name):
                    yield "sqrt(rjb^2 + ztor^2)", lambda: np.hypot(given("rjb"), get("ztor"))
                yield "rhypo, as for a point source", lambda: get("rhypo")
            case "repi":
                if self._some("rhypo", name):
                    yield "sqrt(rhypo^2 - hypo_depth^2)", self._epicentral
                yield "rjb, as for a point source", lambda: get("rjb")
            case "rhypo":
                yield (
                    "sqrt(repi^2 + hypo_depth^2)",
                    lambda: np.hypot(get("repi"), get("hypo_depth")),
                )

    def _some(self, source: str, blank: str) -> bool:
        """Whether some record has `source` and lacks `blank`. If none does, the rule is skipped."""
        return bool((~np.isnan(self.given(source)) & np.isnan(self.given(blank))).any())

    def _epicentral(self) -> Floats:
        repi = self.given("repi")
        if not self._some("rhypo", "repi"):
            return repi
        return np.where(np.isnan(repi), leg(self.given("rhypo"), self.get("hypo_depth")), repi)

    def _off_the_end(self) -> Floats:
        rx, across = self.get("rx"), self.get("width") * np.cos(np.radians(self.get("dip")))
        return leg(self.get("rjb"), rx - np.clip(rx, 0, across))

    def _dip(self) -> Floats:
        self.note_mechanism()
        return np.select([self._mechanism == kind for kind in _DIP], list(_DIP.values()))

    def _line(self, lines: Mapping[str, tuple[float, float]]) -> Floats:
        self.note_mechanism()
        magnitude = self.given("magnitude")
        return np.select(
            [self._mechanism == kind for kind in lines],
            [intercept + slope * magnitude for intercept, slope in lines.values()],
        )

    def _rise(self) -> Floats:
        """From the hypocentre up to the top of the rupture, km."""
        rise: Floats = (
            _HYPOCENTRE_DOWN_DIP * self.get("width") * np.sin(np.radians(self.get("dip")))
        )
        return rise
