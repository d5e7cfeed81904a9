"""Panels, headings, legends and bars, in one style.

Panels have fixed sizes and the image grows around its labels, so no label can squeeze the data.
"""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epistree.gmm.registry import BUILT_IN
from epistree.reporting.figures.palette import GREY, INK, PALE, SLATE, Look
from epistree.weighting.methods import METHODS

WIDTH = 5.2
_NARROW = 4.2
SMALL = 8
SIGMA = "Sigma (natural-log units)"
COMBINED: dict[str, Any] = {"color": "black", "lw": 2, "markersize": 11, "mew": 2, "zorder": 3}
MOST_COLOURED = 12
"""With more series than this, colour no longer tells them apart."""


def short(name: str, most: int = 32) -> str:
    """A user's name as a label: one line, and cut in the middle, as variants differ at the end."""
    text = "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Cn") else c for c in name)
    text = text.replace("_", " ") if text in BUILT_IN else text
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def method_name(method: str) -> str:
    return (
        METHODS[method].label if method in METHODS else short(method).replace("_", " ").capitalize()
    )


def number(value: float, decimals: int = 3) -> str:
    plain = value == 0 or 10.0**-decimals <= abs(value) < 1e5
    return f"{value:.{decimals}f}" if plain else f"{value:.3g}"


def panels(
    rows: int = 1,
    columns: int = 1,
    count: int | None = None,
    *,
    width: float = WIDTH,
    height: float = 3.0,
    gaps: tuple[float, float] = (0.3, 0.45),
) -> tuple[Figure, list[Axes]]:
    """The first `count` panels of a grid, row by row. Sizes and gaps are in inches."""
    figure = Figure((columns * (width + gaps[0]) - gaps[0], rows * (height + gaps[1]) - gaps[1]))
    grid = figure.add_gridspec(
        rows, columns, left=0, right=1, bottom=0, top=1,
        wspace=gaps[0] / width, hspace=gaps[1] / height,
    )  # fmt: skip
    return figure, [style(figure.add_subplot(grid[i])) for i in range(rows * columns)[:count]]


def style(axes: Axes) -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(GREY)
    axes.tick_params(which="both", color=GREY, labelcolor=INK, labelsize=SMALL)
    axes.ticklabel_format(useOffset=False)
    axes.set_axisbelow(True)
    axes.grid(axis="y", color=PALE, linewidth=0.6)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(size=9, color=INK)
        axis.get_offset_text().set(size=SMALL, color=INK)
    return axes


def heading(axes: Axes, title: str, note: str, lift: float = 0) -> None:
    """A title and a note above the first panel, `lift` points higher if that has a caption."""
    place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
    above = lift + 10
    axes.annotate(note, (0, 1), (0, above), size=SMALL, color=SLATE, va="bottom", **place)
    above += 18 + 10 * note.count("\n")
    if axes.figure.bbox.width / axes.figure.dpi < _NARROW + 0.01:
        title = ",\n".join(_filled(title.split(", "), 46))
    axes.annotate(title, (0, 1), (0, above), size=11, color=INK, weight="bold", **place)


def _filled(parts: Sequence[str], most: int) -> list[str]:
    """Lines that break only between the parts, so that a number stays with its unit."""
    lines = [parts[0]]
    for part in parts[1:]:
        joined = f"{lines[-1]}, {part}"
        lines[-1:] = [joined] if len(joined) <= most else [lines[-1], part]
    return lines


def caption(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", size=9, color=INK, pad=4, y=1)


def legend(axes: Axes, entries: Sequence[tuple[str, Artist]], at: float = 1.02) -> None:
    """Add a legend to the right of the panel, where it hides nothing."""
    axes.legend(
        [handle for _, handle in entries],
        [label for label, _ in entries],
        loc="upper left",
        bbox_to_anchor=(at, 1),
        borderaxespad=0,
        frameon=False,
        fontsize=SMALL,
        labelcolor=INK,
        handlelength=2.4,
        ncols=math.ceil(len(entries) / 20),
    )


def width_for(columns: int) -> float:
    return min(WIDTH, 1.6 + 0.8 * columns)


def rows_height(count: int, each: float = 0.3) -> float:
    return max(0.9, count * (each if count <= 15 else 0.7 * each))


def name_rows(axes: Axes, labels: Sequence[str]) -> None:
    """Rows at 0, 1, 2 and so on from the top, with the grid across them."""
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")
    axes.grid(axis="x", color=PALE, linewidth=0.6)


def beside(axes: Axes, x: float, y: float, text: str, colour: str = INK) -> None:
    """A label just right of a point."""
    offset: dict[str, Any] = {"xytext": (6, 0), "textcoords": "offset points"}
    axes.annotate(text, (x, y), size=SMALL, color=colour, va="center", **offset)


def colour_grid(
    axes: Axes, cells: np.ndarray, rows: Sequence[str], label: str, scale: Mapping[str, Any]
) -> None:
    """A matrix as coloured cells centred on whole numbers, with its colour bar."""
    edges = [np.arange(size + 1) - 0.5 for size in reversed(cells.shape)]
    mesh = axes.pcolormesh(*edges, cells, rasterized=cells.size > 2000, **scale)
    name_rows(axes, rows)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.grid(False)
    axes.spines[:].set_visible(False)
    width, height = np.array(axes.bbox.size) / axes.figure.dpi
    place = (1 + 0.15 / width, max(0, 1 - 2.5 / height), 0.12 / width, min(1, 2.5 / height))
    bar = axes.figure.colorbar(mesh, cax=axes.inset_axes(place))
    bar.set_label(label, size=9, color=INK)
    bar.ax.tick_params(labelsize=SMALL, color=GREY, labelcolor=INK)
    bar.ax.spines[:].set_visible(False)


def narrow_panels(
    rows: int,
    columns: int,
    height: float,
    count: int | None = None,
    gaps: tuple[float, float] = (0.7, 0.2),
) -> tuple[Figure, list[Axes]]:
    """Panels that are narrow enough for a phone. Their legend goes below them."""
    width = max((_NARROW + gaps[0]) / columns - gaps[0], 1.4)
    return panels(rows, columns, count, width=width, height=height, gaps=gaps)


def label_lowest(grid: Sequence[Axes], columns: int) -> None:
    for axes in grid[:-columns]:
        axes.tick_params(labelbottom=False)
        axes.set_xlabel("")


def legend_below(figure: Figure, entries: Mapping[str, Artist]) -> None:
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="upper left",
        bbox_to_anchor=(0, -0.48 / figure.get_figheight()),
        borderaxespad=0,
        frameon=False,
        fontsize=SMALL,
        labelcolor=INK,
        columnspacing=1.2,
        ncols=3 if max(map(len, entries)) <= 14 else 2,
    )


def model_lines(
    axes: Axes, axis: Any, values: Mapping[str, np.ndarray], look: Mapping[str, Look]
) -> dict[str, Artist]:
    """A line a model on an axis of `scales`, and their legend. Too many for colours are grey."""
    if len(values) > MOST_COLOURED:
        lines = [axis.plot(axes, one, ".", color=SLATE, lw=0.5) for one in values.values()]
        return {f"{len(values)} models": lines[0]}
    return {
        short(model, 26): axis.plot(axes, one, look[model].marker, markersize=3, **look[model].line)
        for model, one in values.items()
        if not np.isnan(one).all()
    }
