"""One look a model: Paul Tol's "muted" colours, which colour-blind readers can tell apart."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from epistree.gmm.platform_names import common_name

INK = "#1f2933"
SLATE = "#52606d"
GREY = "#aab2bb"
BAND = "#3d5a80"
PALE = "#e4e7eb"

_RESERVED = {
    "ASK14": "#332288",
    "BSSA14": "#cc6677",
    "CB14": "#ddcc77",
    "CY14": "#44aa99",
    "I14": "#88ccee",
}
_COLOURS = ("#882255", "#999933", "#aa4499", "#117733", *_RESERVED.values())
_LIGHT = {"#ddcc77", "#88ccee", "#44aa99", "#999933"}
_MARKERS = "os^Dv"
_PATTERNS = (("--", "///"), (":", "..."), ("-.", "\\\\\\"), ((0, (6, 2)), "xxx"))


@dataclass(frozen=True)
class Look:
    colour: str
    marker: str
    dashes: Any = "-"
    hatch: str | None = None

    @property
    def ink(self) -> str:
        """The colour of text that is legible on this colour."""
        return INK if self.colour in _LIGHT else "white"

    @property
    def line(self) -> dict[str, Any]:
        return {"color": self.colour, "linestyle": self.dashes, "linewidth": 1.5}

    @property
    def fill(self) -> dict[str, Any]:
        return {"facecolor": self.colour, "hatch": self.hatch, "edgecolor": "white"}


def carrying_weight(weights: Iterable[Mapping[str, float]]) -> list[str]:
    """The models with a weight in any of these sets, in the order that the sets name them."""
    carries: dict[str, bool] = {}
    for by_model in weights:
        for model, weight in by_model.items():
            carries[model] = carries.get(model, False) or weight > 0
    return [model for model in carries if carries[model]]


def looks(*groups: Iterable[str]) -> dict[str, Look]:
    """The NGA-West2 models always look the same. Others take their looks in order.

    Name the models that carry weight first: they are the ones that branches and trees keep, and so
    they look there as they did in the calibration.
    """
    found: dict[str, Look] = {}
    others = 0
    for model in dict.fromkeys(model for group in groups for model in group):
        name = common_name(model)
        if name in _RESERVED:
            look = Look(_RESERVED[name], _MARKERS[list(_RESERVED).index(name)])
            if look not in found.values():
                found[model] = look
                continue
        # Once the free colours are used up, colours return with a pattern.
        lap, place = divmod(others, len(_COLOURS))
        patterned = others >= len(_COLOURS) - len(_RESERVED)
        pattern = _PATTERNS[lap % len(_PATTERNS)] if patterned else ()
        found[model] = Look(_COLOURS[place], _MARKERS[others % len(_MARKERS)], *pattern)
        others += 1
    return found
