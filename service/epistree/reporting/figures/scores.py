"""What a calibration's weights rest on: sigmas, subsets, held-out events and correlations."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from epistree.core.arrays import Floats
from epistree.reporting.figures import layout
from epistree.reporting.figures.layout import (
    MOST_COLOURED,
    SIGMA,
    SMALL,
    heading,
    number,
    panels,
    short,
)
from epistree.reporting.figures.palette import GREY, INK, SLATE, looks
from epistree.reporting.figures.scales import PeriodAxis


def sigma_by_period(
    combined: Mapping[str, float],
    by_model: Mapping[str, Sequence[float]],
    mean_weights: Mapping[str, float],
    note: str,
) -> Figure:
    """Each model's sigma and the combined one. In a large pool, only the weightiest have colour."""
    figure, [axes] = panels(width=layout.width_for(len(combined)))
    weighted = [model for model, weight in mean_weights.items() if weight > 0]
    look = looks(weighted, by_model)
    named = list(by_model)
    if len(named) > MOST_COLOURED:
        named = sorted(weighted, key=lambda model: -mean_weights[model])[:8]
    periods = PeriodAxis(list(combined))
    entries: list[tuple[str, Artist]] = []
    rest = []
    for model, sigmas in by_model.items():
        if model in named:
            line = periods.plot(axes, np.array(sigmas), look[model].marker, **look[model].line)
            entries.append((short(model), line))
        else:
            rest.append(periods.plot(axes, np.array(sigmas), ".", color=GREY, lw=0.6, zorder=1))
    if rest:
        entries.append((f"{len(rest)} other models", rest[0]))
    values = np.array(list(combined.values()))
    line = periods.plot(axes, values, "_", **layout.COMBINED | {"zorder": 1.9})
    periods.label(axes)
    axes.set_ylabel(SIGMA)
    layout.legend(axes, [("Combined", line), *entries])
    heading(axes, "Sigma by period", f"{note}. On the fitted records")
    return figure


def subsets(
    best: Sequence[tuple[Sequence[str], float, bool]], recommended: int | None, note: str
) -> Figure:
    """`best` holds each subset's models, its mean sigma, and whether it is proven the best."""
    figure, [axes] = panels(width=layout.width_for(len(best) + 1))
    sizes = np.array([len(models) for models, _, _ in best])
    sigmas = np.array([sigma for _, sigma, _ in best])
    proven = np.array([proven for _, _, proven in best])
    axes.plot(sizes, sigmas, color=INK, lw=1.2)
    entries: list[tuple[str, Artist]] = []
    for label, which, colour in (("Best subset", proven, INK), ("Best found", ~proven, "white")):
        if which.any():
            [marks] = axes.plot(sizes[which], sigmas[which], "o", ms=4.5, mec=INK, mfc=colour)
            entries.append((label, marks))
    if recommended is not None:
        line = axes.axvline(recommended, color=SLATE, lw=1, linestyle=":")
        entries.append(("Recommended", line))
    if np.ptp(sizes) < 10:
        before: Sequence[str] = ()
        for models, sigma, _ in best:
            change = [f"+ {short(m, 14)}" for m in models if m not in before]
            change += [f"\N{MINUS SIGN} {short(m, 14)}" for m in before if m not in models]
            text = "\n".join(change) if len(change) <= 3 else f"{len(change)} changes"
            axes.annotate(
                text, (len(models), sigma), (4, 5), textcoords="offset points",
                size=7, color=SLATE, rotation=0 if np.ptp(sizes) < 6 else 40,
            )  # fmt: skip
            before = models
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlim=(sizes.min() - 0.5, sizes.max() + 0.9), xlabel="Number of models")
    axes.set_ylabel("Mean sigma (natural-log units)")
    axes.margins(y=0.2)
    layout.legend(axes, entries)
    heading(axes, "Sigma against subset size", f"{note}. Averaged over IMTs")
    return figure


def held_out(sigmas: Mapping[str, float], chosen: str, note: str) -> Figure:
    """Each scheme's held-out sigma, as dots: bars from zero would hide a difference of 1%."""
    ranked = sorted(sigmas, key=sigmas.__getitem__)
    figure, [axes] = panels(width=5.4, height=layout.rows_height(len(ranked), 0.34))
    least, most = sigmas[ranked[0]], sigmas[ranked[-1]]
    for row, method in enumerate(ranked):
        sigma = sigmas[method]
        axes.plot([least, sigma], [row, row], color=GREY, lw=1)
        axes.plot(sigma, row, "o", ms=7, mec=INK, mfc=INK if method == chosen else "white")
        excess = f"  (+{number(100 * (sigma / least - 1), 2)}%)" if row and least > 1e-100 else ""
        layout.beside(axes, sigma, row, f" {number(sigma, 4)}{excess}")
    names = [layout.method_name(m) + (" (used)" if m == chosen else "") for m in ranked]
    layout.name_rows(axes, names)
    # At least 2% wide, so that a trifling gap looks trifling.
    span = max(most - least, 0.02 * most, 1e-9)
    axes.set_xlim(least - 0.08 * span, least + 1.4 * span)
    axes.set_xlabel("Held-out sigma, averaged over IMTs (natural-log units)")
    heading(axes, "Sigma on held-out events", note)
    return figure


def correlation(matrix: Mapping[str, Mapping[str, float]], imt: str, note: str) -> Figure:
    models = list(matrix)
    cells = np.array([[matrix[row][column] for column in models] for row in models])
    few = len(models) <= 14
    side = max(1.6, len(models) * (0.6 if len(models) <= 6 else 0.42 if few else 0.16))
    figure, [axes] = panels(width=side, height=side)
    # Models' residuals mostly correlate above 0.9, so the scale starts near the least value.
    low = min(np.floor(10 * cells.min()) / 10, 0.9)
    scale = {"cmap": "Blues", "vmin": low} if low >= 0 else {"cmap": "RdBu", "vmin": -1}
    labels = [short(model, 24) for model in models]
    layout.colour_grid(axes, cells, labels, "Correlation", scale | {"vmax": 1})
    axes.set_xticks(range(len(models)), labels, rotation=45, ha="right", rotation_mode="anchor")
    axes.tick_params(length=0, labelsize=SMALL if few else 7)
    if few:
        for (row, column), value in np.ndenumerate(cells):
            depth = (value - low) / (1 - low) if low >= 0 else abs(value)
            colour = "white" if depth > 0.6 else INK
            axes.text(column, row, f"{value:.3f}", size=7, color=colour, ha="center", va="center")
    heading(axes, f"Correlation of residuals, {short(imt)}", note)
    return figure


def by_period(
    imts: Sequence[str],
    models: Sequence[str],
    quantities: Mapping[str, Floats],
    title: str,
    note: str,
    zero: bool = False,
) -> Figure:
    """A panel a quantity, which is IMTs by models. One more column is their combination's."""
    figure, grid = layout.narrow_panels(len(quantities), 1, 2.3 if len(quantities) == 1 else 1.25)
    periods, look = PeriodAxis(imts), looks(models)
    entries: dict[str, Artist] = {}
    for axes, (label, values) in zip(grid, quantities.items(), strict=True):
        if zero:
            axes.axhline(0, color=SLATE, lw=0.7)
        if values.shape[1] > len(models):
            line = periods.plot(axes, values[:, -1], "_", **layout.COMBINED)
            entries["Calibrated combination"] = line
        entries |= layout.model_lines(
            axes, periods, dict(zip(models, values.T, strict=False)), look
        )
        periods.label(axes)
        axes.set_ylabel(label)
    layout.label_lowest(grid, 1)
    layout.legend_below(figure, entries)
    heading(grid[0], title, note)
    return figure
