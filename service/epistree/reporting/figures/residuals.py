"""The records, and their residuals against magnitude, distance and Vs30."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epistree.core.arrays import Floats, Ints
from epistree.errors import InputError
from epistree.reporting.calibrated_records import Terms
from epistree.reporting.figures import layout
from epistree.reporting.figures.layout import heading, panels, short
from epistree.reporting.figures.palette import BAND, GREY, INK, PALE, SLATE
from epistree.reporting.figures.scales import NEAREST_KM, PredictorAxis

_BINS = 10
_LEAST_IN_BIN = 5
_MOST_DOTS = 200_000


def residual_trends(
    residuals: Mapping[str, Floats], predictors: Mapping[str, Floats], imt: str
) -> Figure:
    """A row of panels a model. NaN marks a gap. `predictors` holds magnitude, distance or both."""
    places = {name: PredictorAxis(name, values) for name, values in predictors.items()}
    note = "Total residuals, ln(observed / predicted), with each bin's mean ± standard deviation"
    if "distance" in places and (predictors["distance"] < NEAREST_KM).any():
        note += f"\nDistances under {NEAREST_KM} km stand at {NEAREST_KM} km"
    stride = math.ceil(sum(map(len, residuals.values())) * len(places) / _MOST_DOTS)
    if stride > 1:
        note += f"\nOne record in {stride} is drawn; the bins use all"
    abreast = 1 if len(residuals) <= 6 else 2 if len(residuals) <= 20 else 3
    rows, columns = math.ceil(len(residuals) / abreast), abreast * len(places)
    width, height = (3.3, 1.45) if abreast == 1 else (2.1, 1.0)
    cells = [(model, name) for model in residuals for name in places]
    figure, grid = panels(rows, columns, len(cells), width=width, height=height, gaps=(0.2, 0.36))
    reach = 1.05 * max(np.abs(np.nan_to_num(values)).max() for values in residuals.values())
    for i, ((model, name), axes) in enumerate(zip(cells, grid, strict=True)):
        trend(axes, places[name], residuals[model], reach, stride)
        places[name].label(axes, 7 if abreast == 1 else 5)
        lowest = i + columns >= len(cells)
        axes.tick_params(labelleft=i % columns == 0, labelbottom=lowest)
        axes.xaxis.label.set_visible(lowest)
        axes.set_ylabel("Residual (ln)" if i % columns == 0 else "")
        if i % len(places) == 0:
            layout.caption(axes, short(model))
    heading(grid[0], f"Residuals, {short(imt)}", note, 14)
    return figure


def before_and_after(terms: Terms, imt: str, correction: str) -> Figure:
    """A row for each kind of term and predictor. Both columns have one scale."""
    figure, grid = layout.narrow_panels(len(terms), 2, 1.25, gaps=(0.15, 0.48))
    stride = math.ceil(max(len(places) for _, _, places, _ in terms) * len(grid) / _MOST_DOTS / 2)
    for i, axes in enumerate(grid):
        name, predictor, places, pair = terms[i // 2]
        axis, sizes = PredictorAxis(predictor, places), np.abs(pair[:, ~np.isnan(places)])
        # A few wild records must not flatten the trends.
        reach = np.quantile(sizes, 0.998) if sizes.size > 2000 else sizes.max()
        trend(axes, axis, pair[i % 2], 1.08 * reach, stride)
        axis.label(axes, 5)
        axes.tick_params(labelleft=i % 2 == 0)
        axes.set_ylabel("" if i % 2 else name)
    layout.caption(grid[0], "Before: published medians")
    layout.caption(grid[1], f"After: with the {correction}")
    note = "Of the weighted models, in ln units, with each bin's mean ± standard deviation"
    note += f"\nOne dot in {stride} is drawn; the bins use all" if stride > 1 else ""
    heading(grid[0], f"Residuals before and after, {short(imt)}", note, 14)
    return figure


def coverage(predictors: Mapping[str, Floats], targets: Sequence[tuple[float, float]]) -> Figure:
    """The records by magnitude and distance, with a star at each target's pair of those."""
    magnitudes, distances = (predictors.get(name, np.nan) for name in ("magnitude", "distance"))
    if not (known := np.isfinite(magnitudes + distances)).any():
        raise InputError("These records lack magnitudes or distances.", "predictors")
    magnitudes, distances = predictors["magnitude"][known], predictors["distance"][known]
    figure, [axes] = layout.narrow_panels(1, 1, 2.7)
    axis = PredictorAxis("distance", np.append(distances, [at for _, at in targets]))
    size, alpha = (5, 0.8) if len(distances) < 300 else (2.6, 0.35)
    dots = axis.at(distances), magnitudes
    axes.plot(*dots, "o", ms=size, mew=0, c=BAND, alpha=alpha, rasterized=True)
    for magnitude, distance in targets:
        axes.plot(axis.at(distance), magnitude, "*", ms=14, c="#cc6677", mec=INK, clip_on=False)
    axis.label(axes)
    axes.margins(y=0.1)
    axes.grid(color=PALE, linewidth=0.6)
    axes.set_ylabel("Magnitude")
    note = f"{len(distances):,} records"
    if targets:
        note += ". Stars: " + "; ".join(f"M {m:.3g} at {at:.4g} km" for m, at in targets)
    heading(axes, "The records" + " and the targets" * bool(targets), note)
    return figure


def trend(axes: Axes, axis: PredictorAxis, y: Floats, reach: float, stride: int) -> None:
    axes.axhline(0, color=SLATE, lw=0.7)
    axes.set_ylim(-max(reach, 0.1), max(reach, 0.1))
    known, edges = ~(np.isnan(axis.x) | np.isnan(y)), np.linspace(*axis.span, _BINS + 1)
    x, y = axis.x[known], y[known]
    size, colour, alpha = (3, BAND, 0.55) if len(x) < 300 else (2.2, GREY, 0.45)
    dots = (x, y) if len(x) < 3000 else (x[::stride], y[::stride])
    axes.plot(*dots, "o", ms=size, mew=0, c=colour, alpha=alpha, rasterized=len(x) >= 300)
    binned_means(axes, x, y, np.digitize(x, edges[1:-1]))


def binned_means(axes: Axes, x: Floats, y: Floats, bins: Ints) -> None:
    full = [bins == i for i in np.flatnonzero(np.bincount(bins) >= _LEAST_IN_BIN)]
    axes.errorbar(
        [x[inside].mean() for inside in full],
        [y[inside].mean() for inside in full],
        [y[inside].std(ddof=1) for inside in full],
        fmt="s", ms=3, color=INK, lw=1, zorder=3,
    )  # fmt: skip
