"""The table of figures, and the query parameters that several of them take."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Annotated, TypeVar

import numpy as np
from pydantic import Field

from epistree.core.imt import match_imt
from epistree.core.names import index_of
from epistree.errors import check_limit
from epistree.logic_tree.tree import imt_key

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_PANELS = 60

Draw = Callable[..., "Figure"]
_Draw = TypeVar("_Draw", bound=Draw)
FIGURES: dict[str, tuple[str, type | None, Draw]] = {}
"""By name: the route's operation, the view that is its body, and the function."""

Text = Annotated[str | None, Field(min_length=1, max_length=200)]
Choice = Annotated[Text, Field(description="Default: the first.")]
Index = Annotated[int, Field(ge=0, description="Its index, from 0.")]
Imts = Annotated[
    Text, Field(description="Up to four, with commas. Default: the nearest to PGA and SA(1.0).")
]


def figure(name: str, view: type | None = None, operation: str = "") -> Callable[[_Draw], _Draw]:
    """Make a function `POST /v1/figures/<name>`, which its docstring then describes.

    Its first argument is the body, read as `view` if one is given. The others are query parameters.
    """

    def register(draw: _Draw) -> _Draw:
        FIGURES[name] = operation or f"draw_{name}".replace("-", "_"), view, draw
        return draw

    return register


def choose(name: str | None, known: Sequence[str], parameter: str) -> int:
    """The index of `name` among the known ones, or else 0. The figure's title names the choice."""
    return 0 if name is None else index_of(name, known, parameter, parameter)


def choose_imts(names: str | None, known: Sequence[str]) -> list[str]:
    """The IMTs that are named, or else a short period and a long one."""
    if names is not None:
        asked = dict.fromkeys(imt_key(name.strip()) for name in names.split(","))
        check_limit(len(asked), 4, "IMTs for one figure", "imts")
        return [known[choose(name, known, "imts")] for name in asked]
    periods = {n: max(i.period, 0.005) for n in known if (i := match_imt(n)) and i.kind != "PGV"}
    if not periods:
        return list(known[:1])
    nearest = (min(periods, key=lambda n: abs(np.log(periods[n] / aim))) for aim in (0.005, 1))
    return list(dict.fromkeys(nearest))


class Gallery:
    """Keeps figures by name, so that each is drawn once, whatever files it goes into."""

    def __init__(self) -> None:
        self._figures: dict[str, Figure] = {}
        self._images: dict[tuple[str, str], tuple[bytes, bool]] = {}

    def image(self, name: str, draw: Draw, image_format: str) -> tuple[bytes, bool]:
        """What `render` gives for the figure."""
        from epistree.reporting.figures.rendering import render

        if name not in self._figures:
            self._figures[name] = draw()
        if (name, image_format) not in self._images:
            self._images[name, image_format] = render(self._figures[name], image_format)
        return self._images[name, image_format]

    def drawn(self, image_format: str) -> dict[str, bytes]:
        """Every image of this format so far, by its figure's name."""
        found = self._images.items()
        return {name: image[0] for (name, kind), image in found if kind == image_format}
