"""Sensitivity bars, and loss curves with their bands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epistree.core.arrays import Floats
from epistree.portfolio.results import NOISY_BAND
from epistree.reporting.figures import layout
from epistree.reporting.figures.layout import heading, panels, short
from epistree.reporting.figures.palette import BAND, GREY, INK, SLATE, looks
from epistree.reporting.figures.scales import log_ticks, log_y

_MOST_BARS = 40
_DARK, _LIGHT = BAND, "#b4c8de"
_DECADES = 5


@dataclass(frozen=True)
class Indices:
    values: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]]
    """Empty without resamples."""


@dataclass(frozen=True)
class LossCurve:
    mean: Floats
    lower: Floats
    upper: Floats
    noise_share: Sequence[float] | None = None


def sobol_bars(first_order: Indices, total: Indices, confidence: float, samples: int) -> Figure:
    figure, axes, names, note = _ranked(total.values, samples, 0.42)
    entries: list[tuple[str, Artist]] = []
    kinds = (("First order", first_order, _DARK, -0.19), ("Total", total, _LIGHT, 0.19))
    for label, indices, colour, offset in kinds:
        rows = np.arange(len(names)) + offset
        bars = axes.barh(rows, [indices.values[name] for name in names], 0.36, color=colour)
        entries.append((label, bars[0]))
        if indices.intervals:
            ends = np.array([indices.intervals[name] for name in names])
            whiskers = axes.hlines(rows, ends[:, 0], ends[:, 1], color="black", lw=1)
    if first_order.intervals or total.intervals:
        entries.append((f"{100 * confidence:g}% interval", whiskers))
    axes.axvline(0, color=GREY, lw=0.8)
    axes.set_xlabel("Share of the output's variance")
    layout.legend(axes, entries)
    heading(axes, "Sobol' indices", note)
    return figure


def importance_bars(
    importance: Mapping[str, float],
    noise_floor: Mapping[str, float],
    negligible: Sequence[str],
    samples: int,
) -> Figure:
    figure, axes, names, note = _ranked(importance, samples, 0.3, negligible)
    entries: list[tuple[str, Artist]] = []
    idle = np.isin(names, negligible)
    above = np.array([importance[name] > noise_floor[name] for name in names])
    for label, colour, hatch, chosen in (
        ("Has an effect", _DARK, None, ~idle & above),
        ("Has an effect that\nthe trees understate", _DARK, "//", ~idle & ~above),
        ("Negligible", _LIGHT, None, idle),
    ):
        if rows := np.flatnonzero(chosen).tolist():
            widths = [importance[names[i]] for i in rows]
            bars = axes.barh(rows, widths, 0.7, color=colour, hatch=hatch, edgecolor="white")
            entries.append((label, bars[0]))
    floors = [noise_floor[name] for name in names]
    [marks] = axes.plot(floors, range(len(names)), "|", color="black", ms=13, clip_on=False)
    axes.set_xlabel("Importance (the output itself scores 1)")
    layout.legend(axes, [*entries, ("Noise floor", marks)])
    heading(axes, "Importance from regression trees", note)
    return figure


def _ranked(
    values: Mapping[str, float], samples: int, each: float, last: Sequence[str] = ()
) -> tuple[Figure, Axes, list[str], str]:
    names = sorted(values, key=lambda name: (name in last, -values[name]))[:_MOST_BARS]
    figure, [axes] = panels(width=4.8, height=layout.rows_height(len(names), each))
    layout.name_rows(axes, [short(name) for name in names])
    cut = f". The {len(names)} largest of {len(values)} inputs" if len(names) < len(values) else ""
    return figure, axes, names, f"From {samples:,} samples{cut}"


def loss_curves(
    ratios: Sequence[float],
    whole: LossCurve,
    fixed: Sequence[tuple[str, LossCurve]],
    confidence: float,
) -> Figure:
    """Each case with inputs held has its own panel, over the band of the whole uncertainty."""
    columns = 1 if len(fixed) < 2 else 2
    rows = max(1, -(-len(fixed) // columns))
    width, height = (5.4, 3.4) if columns == 1 else (3.3, 2.3)
    figure, grid = panels(rows, columns, len(fixed) or 1, width=width, height=height)
    percent = 100 * np.array(ratios)
    logarithmic = percent[0] > 0 and percent[-1] > 30 * percent[0]
    x = np.log10(percent) if logarithmic else percent
    curves = [whole, *(curve for _, curve in fixed)]
    top = np.log10(max(1e-200, *(max(c.upper.max(), c.mean.max()) for c in curves)))
    least = whole.mean[whole.mean > 0].min(initial=10**top)
    bottom = float(np.clip(np.log10(least), top - _DECADES, top - 1))
    colour = looks(["held"])["held"].colour
    for i, axes in enumerate(grid):
        entries = _curve(axes, x, whole, INK, bottom, "All uncertain", confidence)
        if fixed:
            entries += _curve(axes, x, fixed[i][1], colour, bottom, "Held", confidence)
            layout.caption(axes, f"Held: {short(fixed[i][0], 40)}")
        log_y(axes, bottom, top)
        axes.margins(x=0)
        if logarithmic:
            log_ticks(axes.xaxis, x[0], x[-1], 9 if columns == 1 else 6)
        lowest = i + columns >= len(grid)
        axes.tick_params(labelleft=i % columns == 0, labelbottom=lowest)
        axes.set_xlabel("Loss (% of the portfolio's value)" if lowest else "")
        axes.set_ylabel("Annual probability of exceedance" if i % columns == 0 else "")
    layout.legend(grid[columns - 1], entries)
    note = "The mean curve, and the band that epistemic uncertainty gives it"
    if any(max(curve.noise_share or [0]) > NOISY_BAND for curve in curves):
        note += ". Hatched: sampling noise widens it"
    heading(grid[0], "Loss exceedance", note, 14 if fixed else 0)
    return figure


def _curve(
    axes: Axes, x: Floats, curve: LossCurve, colour: str, bottom: float, name: str, level: float
) -> list[tuple[str, Artist]]:
    # A probability of zero leaves through the bottom of the panel.
    mean, lower, upper = np.log10(
        np.maximum([curve.mean, curve.lower, curve.upper], 10 ** (bottom - 3))
    )
    band = axes.fill_between(x, lower, upper, color=colour, alpha=0.18, linewidth=0)
    noisy = np.array(curve.noise_share or np.zeros(len(x))) > NOISY_BAND
    # Each stretch that touches a noisy point.
    noisy = np.convolve(noisy, [1, 1, 1])[1:-1] > 0
    if noisy.any():
        style: dict[str, Any] = {"hatch": "////", "facecolor": "none", "linewidth": 0, "alpha": 0.4}
        axes.fill_between(x, lower, upper, noisy.tolist(), edgecolor=colour, **style)
    [line] = axes.plot(x, mean, color=colour, lw=1.6)
    return [(f"{name}: mean", line), (f"{name}: {100 * level:g}% band", band)]


def loss_histograms(whole: Floats, fixed: Sequence[tuple[str, Floats]]) -> Figure:
    """Annual losses as shares of the value. Each case with inputs held stands over the whole."""
    figure, grid = layout.narrow_panels(len(fixed) or 1, 1, 1.5, gaps=(0, 0.4))
    every = 100 * np.concatenate([whole, *(values for _, values in fixed)])
    edges = np.linspace(0, max(every.max(), 1e-12), int(np.clip(len(whole) ** 0.5, 10, 40)) + 1)
    entries: dict[str, Artist] = {}
    for i, axes in enumerate(grid):
        cases = [("All uncertain", whole, SLATE)]
        for name, values in fixed[i : i + 1]:
            cases.append(("Held", values, looks(["held"])["held"].colour))
            spread = f"Standard deviation {100 * values.std(ddof=1):.2g}%"
            layout.caption(axes, f"Held: {short(name, 34)}. {spread}")
        for label, values, colour in cases:
            shares = 100 * np.histogram(100 * values, edges)[0] / len(values)
            entries[label] = axes.stairs(shares, edges, fill=True, color=colour, alpha=0.4)
            entries[f"{label}: mean"] = axes.axvline(100 * values.mean(), color=colour, lw=1.3)
        axes.set(xlabel="Average annual loss (% of the value)", ylabel="Samples (%)")
    layout.label_lowest(grid, 1)
    layout.legend_below(figure, entries)
    note = (
        f"{len(whole):,} samples. All uncertain: standard deviation {100 * whole.std(ddof=1):.2g}%"
    )
    heading(grid[0], "Distribution of average annual loss", note, 14 if fixed else 0)
    return figure
