"""The branches of the median: their spectra, and the tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from epistree.core.arrays import Floats
from epistree.core.names import listing
from epistree.logic_tree.tree import Branch, BranchSet
from epistree.reporting.figures import layout
from epistree.reporting.figures.layout import MOST_COLOURED, SMALL, heading, number, panels, short
from epistree.reporting.figures.palette import GREY, INK, SLATE, Look, looks
from epistree.reporting.figures.scales import PeriodAxis, log_y


@dataclass(frozen=True)
class Spectra:
    imts: Sequence[str]
    medians: Mapping[str, Floats]
    """By model: a row an IMT, and a column for each rising epsilon."""
    mean_weights: Mapping[str, float]
    mean_ln_median: Floats


def branch_spectra(spectra: Spectra, note: str, scenario: str = "") -> Figure:
    """Each branch's median against period. PGV has other units, and so a panel of its own."""
    velocity = np.array([imt == "PGV" for imt in spectra.imts])
    parts = [(~velocity, "Median acceleration (g)"), (velocity, "Median PGV (cm/s)")]
    parts = [(rows, label) for rows, label in parts if rows.any()]
    figure, grid = panels(width=5.2 if len(spectra.imts) > 1 else 2.4, height=3.4)
    if len(parts) == 2:
        grid.append(layout.style(grid[0].inset_axes((1.16, 0, 0.12, 1))))
    weighted = [model for model, weight in spectra.mean_weights.items() if weight > 0]
    look = looks(weighted)
    if len(look) > MOST_COLOURED:
        heaviest = sorted(weighted, key=lambda model: -spectra.mean_weights[model])[:8]
        look = {model: look[model] for model in weighted if model in heaviest}
    for axes, (rows, label) in zip(grid, parts, strict=True):
        entries = _spectra(axes, spectra, rows, weighted, look)
        axes.set_ylabel(label)
    layout.legend(grid[0], entries, 1.02 if len(parts) == 1 else 1.31)
    if idle := [short(model, 20) for model in spectra.medians if model not in weighted]:
        note += f"\nWithout weight, so not drawn: {listing(idle, 5)}"
    heading(grid[0], ": ".join(filter(None, ["Branches of the median", scenario])), note)
    return figure


def _spectra(
    axes: Axes, spectra: Spectra, rows: Any, models: Sequence[str], look: Mapping[str, Look]
) -> list[tuple[str, Artist]]:
    periods = PeriodAxis([imt for imt, kept in zip(spectra.imts, rows, strict=True) if kept])
    logs = {model: np.log10(spectra.medians[model][rows]) for model in models}
    mean = spectra.mean_ln_median[rows] / np.log(10)
    line = periods.plot(axes, mean, "_", **layout.COMBINED)
    entries: list[tuple[str, Artist]] = [("Weighted mean of ln medians", line)]
    for model, values in logs.items():
        centre, one = values.shape[1] // 2, look.get(model)
        if one is None:
            periods.plot(axes, values[:, centre], ".", color=GREY, lw=0.6, zorder=1)
            continue
        line = periods.plot(axes, values[:, centre], one.marker, **one.line)
        entries.append((short(model), line))
        for outer in np.delete(values, centre, axis=1).T:
            periods.plot(axes, outer, "_", color=one.colour, lw=0.6, markersize=8, mew=1.2)
    entries.append(("Lower and upper branches", Line2D([], [], color=SLATE, lw=0.6)))
    if rest := len(models) - len(look):
        entries.append((f"{rest} other models, central branch", Line2D([], [], color=GREY, lw=0.6)))
    periods.label(axes)
    drawn = np.concatenate([mean, *(values.ravel() for values in logs.values())])
    log_y(axes, np.nanmin(drawn), np.nanmax(drawn))
    return entries


def logic_tree(branch_set: BranchSet, imt: str | None, remark: str) -> Figure:
    """Neighbouring branches of one model share a node. Each leaf shows its whole weight."""
    leaves = branch_set.branches
    groups = [(name, list(run)) for name, run in groupby(leaves, lambda b: b.definition.family)]
    look = looks(name for name, _ in groups)
    figure, [axes] = panels(width=7.6, height=0.2 * len(leaves) + 0.1 * len(groups) + 0.1)
    longest = max(abs(leaf.weight_at(imt)) for leaf in leaves) or 1.0
    row, nodes = 0.0, []
    for name, run in groups:
        rows = row + np.arange(len(run))
        nodes.append(node := rows.mean())
        colour, total = look[name].colour, sum(leaf.weight_at(imt) for leaf in run)
        axes.plot([0.02, 0.4], [node, node], color=colour, lw=1.6)
        axes.plot([0.4, 0.4], rows[[0, -1]], color=colour, lw=1)
        axes.hlines(rows, 0.4, 0.43, color=colour, lw=1)
        plate = {"facecolor": "white", "linewidth": 0, "pad": 2}
        _write(axes, 0.045, node, short(name, 30), weight="bold", bbox=plate)
        _write(axes, 0.385, node, number(total), ha="right", bbox=plate)
        for y, leaf in zip(rows, run, strict=True):
            _write(axes, 0.44, y, _leaf_name(leaf))
            _write(axes, 0.75, y, _factor(leaf, imt), ha="right")
            _write(axes, 0.83, y, number(leaf.weight_at(imt), 4), ha="right")
        widths = [0.16 * (max(leaf.weight_at(imt), 0) / longest) for leaf in run]
        axes.barh(rows, widths, 0.7, 0.84, **look[name].fill)
        row = rows[-1] + 1.5
    axes.plot([0.02, 0.02], [nodes[0], nodes[-1]], color=SLATE, lw=1.2)
    axes.plot([0, 0.02], 2 * [(nodes[0] + nodes[-1]) / 2], color=SLATE, lw=1.2)
    axes.set(xlim=(0, 1), ylim=(row - 0.7, -0.8))
    axes.set_axis_off()
    note = "Models, their branches, and the weight of each"
    if imt:
        note += f", at {short(imt)}. The factor multiplies the published median"
    elif branch_set.weighted_imts:
        note += ". Weights differ by IMT: these are the default ones"
    heading(
        axes, f"Logic tree: {short(branch_set.tectonic_region, 50)}", f"{note}\n{remark}".strip()
    )
    return figure


def _leaf_name(leaf: Branch) -> str:
    if leaf.epsilon is None:
        return short(leaf.id or leaf.definition.family, 24)
    return f"ε = {leaf.epsilon:+.4g}".replace("-", "\N{MINUS SIGN}") if leaf.epsilon else "ε = 0"


def _factor(leaf: Branch, imt: str | None) -> str:
    """Blank where the tree does not say: under the USGS table, or at an IMT that it omits."""
    if not imt or leaf.usgs_sign or (leaf.imt_ln_shifts and imt not in leaf.imt_ln_shifts):
        return ""
    factor = np.exp(leaf.ln_shift + leaf.imt_ln_shifts.get(imt, 0))
    return f"\N{MULTIPLICATION SIGN} {number(factor)}"


def _write(axes: Axes, x: float, y: float, text: str, **style: Any) -> None:
    axes.text(x, y, text, size=SMALL, color=INK, va="center", **style)
