"""Weights: of one pool, of competing schemes, and by period."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from epistree.core.names import listing
from epistree.reporting.figures import layout
from epistree.reporting.figures.layout import MOST_COLOURED, SMALL, heading, number, panels, short
from epistree.reporting.figures.palette import SLATE, Look, carrying_weight, looks
from epistree.reporting.figures.scales import PeriodAxis, label_columns

Weights = Mapping[str, float]
Bounds = tuple[float, float]


def pool_weights(weights: Weights, method: str, sigma: float | None, best_sigma: float) -> Figure:
    figure, [axes] = panels(width=5, height=layout.rows_height(len(weights)))
    look = looks(carrying_weight([weights]), weights)
    for row, (model, weight) in enumerate(weights.items()):
        axes.barh(row, weight, 0.7, **look[model].fill)
        layout.beside(axes, weight, row, f"{weight:.3f}")
    layout.name_rows(axes, [short(model) for model in weights])
    axes.set(xlim=(0, 1.12 * max(weights.values())), xlabel="Weight")
    combined = "unknown" if sigma is None else number(sigma)
    note = f"Combined sigma {combined}; best single model {number(best_sigma)}"
    heading(axes, f"Weights: {layout.method_name(method)}", note)
    return figure


def schemes(levels: Mapping[str, Mapping[str, tuple[Weights, float]]]) -> Figure:
    """A panel for each level of correlation, with each scheme's weights and sigma."""
    tallest = max(map(len, levels.values()))
    figure, grid = panels(len(levels), width=5, height=0.24 * tallest, gaps=(0, 0.4))
    every = [weights for level in levels.values() for weights, _ in level.values()]
    models = carrying_weight(every)
    look = looks(carrying_weight(every[:1]), models)
    for axes, (name, level) in zip(grid, levels.items(), strict=True):
        shares = np.array([[weights.get(m, 0) for weights, _ in level.values()] for m in models])
        _stack(axes, shares, [look[model] for model in models], across=True)
        layout.name_rows(axes, [layout.method_name(method) for method in level])
        for row, (_, sigma) in enumerate(level.values()):
            layout.beside(axes, 1, row, number(sigma, 4))
        axes.set_xlim(0, 1)
        axes.tick_params(labelbottom=axes is grid[-1])
        layout.caption(axes, f"Correlation: {short(name)}")
        axes.set_title("Sigma", x=1.015, y=1, ha="left", size=SMALL, color=SLATE, pad=4)
    grid[-1].set_xlabel("Weight")
    layout.legend(grid[0], [(short(model), Patch(**look[model].fill)) for model in models], 1.14)
    heading(grid[0], "Weighting schemes", "Weights, and the combined sigma that they give", 14)
    return figure


def weights_by_period(weights: Mapping[str, Weights], note: str) -> Figure:
    """Stacked bars, or a grid of shades where colours could not tell the models apart."""
    models = carrying_weight(weights.values())
    shares = np.array([[at.get(model, 0) for at in weights.values()] for model in models])
    if len(models) > MOST_COLOURED:
        figure, [axes] = panels(height=0.17 * len(models))
        scale = {"cmap": "Blues", "vmin": 0}
        layout.colour_grid(axes, shares, [short(model) for model in models], "Weight", scale)
    else:
        figure, [axes] = panels(width=layout.width_for(len(weights)))
        look = looks(models)
        _stack(axes, shares, [look[model] for model in models], across=False)
        axes.set(ylim=(0, 1), ylabel="Weight")
        layout.legend(axes, [(short(m), Patch(**look[m].fill)) for m in reversed(models)])
    label_columns(axes, list(weights))
    named = dict.fromkeys(model for at in weights.values() for model in at)
    if idle := [short(model, 20) for model in named if model not in models]:
        note += f"\nNo weight anywhere: {listing(idle, 5)}"
    heading(axes, "Weights by period", note)
    return figure


def weight_intervals(
    weights: Mapping[str, Weights], bounds: Mapping[str, Mapping[str, Bounds]], confidence: float
) -> Figure:
    """A panel for each model that could have weight, with its bootstrap band."""
    upper = ({model: ends[1] for model, ends in at.items()} for at in bounds.values())
    look = looks(carrying_weight(weights.values()), carrying_weight(upper))
    columns = min(len(look), 2 if len(look) <= 8 else 4)
    rows = math.ceil(len(look) / columns)
    figure, grid = panels(rows, columns, len(look), width=3.3, height=1.4, gaps=(0.25, 0.4))
    periods = PeriodAxis(list(weights))
    for i, (model, axes) in enumerate(zip(look, grid, strict=True)):
        ends = np.array([at.get(model, (0, 0)) for at in bounds.values()])
        periods.band(axes, ends[:, 0], ends[:, 1], look[model].colour)
        values = np.array([at.get(model, 0) for at in weights.values()])
        periods.plot(axes, values, look[model].marker, **look[model].line)
        periods.label(axes, most=5)
        axes.set(ylim=(-0.05, 1.05), ylabel="Weight" if i % columns == 0 else "")
        axes.tick_params(labelleft=i % columns == 0, labelbottom=i + columns >= len(look))
        axes.xaxis.label.set_visible(i + columns >= len(look))
        layout.caption(axes, short(model))
    note = f"Bands hold {100 * confidence:g}% of the bootstrap resamples"
    heading(grid[0], "Weights and their uncertainty", note, 14)
    return figure


def _stack(axes: Axes, shares: np.ndarray, look: Sequence[Look], *, across: bool) -> None:
    """Stack the rows of `shares`, one bar a column. Few bars show their numbers."""
    few = shares.shape[1] <= 14
    half, order = (0.42 if few else 0.5), (-1 if across else 1)
    for tops, sizes, one in zip(shares.cumsum(axis=0), shares, look, strict=True):
        boxes = []
        for at in np.flatnonzero(sizes):
            top, bottom, left, right = tops[at], tops[at] - sizes[at], at - half, at + half
            corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
            boxes.append([corner[::order] for corner in corners])
            if few and sizes[at] >= 0.07:
                x, y = (float(at), (top + bottom) / 2)[::order]
                plate = {"facecolor": one.colour, "linewidth": 0, "pad": 1} if one.hatch else None
                label = f"{sizes[at]:.2f}"
                axes.text(x, y, label, size=7, color=one.ink, ha="center", va="center", bbox=plate)
        axes.add_collection(PolyCollection(boxes, linewidth=0.6 if few else 0.2, **one.fill))
