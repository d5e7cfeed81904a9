"""The recorded earthquakes: a map, and their event terms by depth and mechanism."""

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from epistree.core.arrays import Floats
from epistree.errors import InputError
from epistree.gmm.info import FAULTING
from epistree.reporting.calibrated_records import Earthquakes
from epistree.reporting.figures import layout
from epistree.reporting.figures.layout import SMALL, heading, short
from epistree.reporting.figures.palette import BAND, INK, PALE, SLATE
from epistree.reporting.figures.residuals import binned_means, trend
from epistree.reporting.figures.scales import PredictorAxis

_KM_A_DEGREE = 111.2
_EVENT = {"marker": "o", "color": "#cc6677", "mec": INK, "mew": 0.4, "linestyle": "none"}


def event_map(events: Earthquakes, stations: Floats) -> Figure:
    """In degrees, scaled so that a kilometre is as long east as north at the centre."""
    places = [one[:, np.isfinite(one).all(axis=0)] for one in (events.places, stations)]
    if not (every := np.hstack(places)).size:
        raise InputError("The file gives no latitudes and longitudes.", "records")
    # Longitudes are measured from the records' centre, so the date line does not cut them.
    centre = np.angle(np.exp(1j * np.radians(every[1])).sum(), deg=True)
    for one in (*places, every):
        one[1] = centre + (one[1] - centre + 180) % 360 - 180
    squeeze = max(np.cos(np.radians(every[0].mean())), 0.2)
    middle = (every.max(axis=1) + every.min(axis=1)) / 2
    width, height = 1.12 * np.maximum(np.ptp(every, axis=1)[::-1] * (squeeze, 1), 0.2)
    width, height = max(width, 0.6 * height), max(height, 0.5 * width)
    inches = min(4.2 / width, 3.6 / height)
    figure, [axes] = layout.panels(width=inches * width, height=inches * height)
    entries: dict[str, Artist] = {}
    if places[1].size:
        label = f"{places[1].shape[1]:,} stations"
        [entries[label]] = axes.plot(*places[1][::-1], "^", ms=3.5, mew=0, c=BAND, alpha=0.7)
    sizes = np.nan_to_num(events.magnitudes[np.isfinite(events.places).all(axis=0)], nan=4)
    for size in np.unique(np.round(2 * sizes) / 2)[::-1]:
        own = places[0][::-1, np.round(2 * sizes) / 2 == size]
        axes.plot(*own, ms=_diameter(size), alpha=0.65, **_EVENT)  # type: ignore[arg-type]
    for size in np.unique(np.round(sizes)):
        entries[f"M {size:g}"] = Line2D([], [], ms=_diameter(size), alpha=0.65, **_EVENT)  # type: ignore[arg-type]
    axes.set_xlim(middle[1] - width / squeeze / 2, middle[1] + width / squeeze / 2)
    axes.set_ylim(middle[0] - height / 2, middle[0] + height / 2)
    for axis, letters in ((axes.xaxis, "WE"), (axes.yaxis, "SN")):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda x, _, ends=letters: _degrees(x, ends)))
    axes.grid(color=PALE, linewidth=0.6)
    _scale_bar(axes, width * _KM_A_DEGREE)
    layout.legend(axes, list(entries.items()))
    heading(axes, "The earthquakes and stations", f"{len(sizes):,} earthquakes with a location")
    return figure


def _diameter(magnitude: float) -> float:
    return float(np.clip(2.6 * (magnitude - 3), 2.5, 16))


def _degrees(value: float, letters: str) -> str:
    value = (value + 180) % 360 - 180
    return f"{abs(value):.6g}°{letters[int(value > 0)] * (abs(value) not in (0, 180))}"


def _scale_bar(axes: Axes, across_km: float) -> None:
    decade = 10 ** np.floor(np.log10(across_km / 4))
    length = decade * max(step for step in (1, 2, 5) if step * decade <= across_km / 4)
    ends = 0.96 - length / across_km, 0.96
    axes.plot(ends, [0.04, 0.04], color=INK, lw=1.5, transform=axes.transAxes)
    axes.text(0.96, 0.055, f"{length:,g} km", size=SMALL, ha="right", transform=axes.transAxes)


def by_source(events: Earthquakes, terms: Mapping[str, Floats], medians: str) -> Figure:
    """A row for each IMT of `terms`. `medians` names those that the terms are measured from."""
    kinds = [kind for kind in FAULTING if (events.mechanisms == kind).any()]
    has_depths = np.fmax.reduce(events.depths) > np.fmin.reduce(events.depths)
    if not (columns := int(has_depths) + bool(kinds)):
        raise InputError("The file gives neither depths nor mechanisms.", "records")
    figure, grid = layout.narrow_panels(len(terms), columns, 1.25, gaps=(0.15, 0.2))
    reach = 1.08 * max(np.nanmax(np.abs(values)) for values in terms.values())
    for row, (imt, values) in enumerate(terms.items()):
        panels = grid[row * columns : (row + 1) * columns]
        if has_depths:
            axis = PredictorAxis("depth", events.depths)
            trend(panels[0], axis, values, reach, 1)
            axis.label(panels[0], 5)
        if kinds:
            _by_mechanism(panels[-1], [values[events.mechanisms == kind] for kind in kinds], reach)
            labels = [kind.replace("_", "-").capitalize() for kind in kinds]
            panels[-1].set_xticks(range(len(kinds)), labels)
            panels[-1].tick_params(labelleft=columns == 1)
        panels[0].set_ylabel(short(imt))
    layout.label_lowest(grid, columns)
    note = f"About the {medians} medians, in ln units, with each bin's mean ± standard deviation"
    heading(grid[0], "Event terms by depth and mechanism", note)
    return figure


def _by_mechanism(axes: Axes, groups: list[Floats], reach: float) -> None:
    axes.axhline(0, color=SLATE, lw=0.7)
    for place, group in enumerate(groups):
        known = group[~np.isnan(group)]
        x = place + np.linspace(-0.2, 0.2, len(known) + 2)[1:-1]
        axes.plot(x, known, "o", ms=3, mew=0, c=BAND, alpha=0.55)
        binned_means(axes, np.full(len(known), float(place)), known, np.zeros(len(known), int))
    axes.set(xlim=(-0.5, len(groups) - 0.5), ylim=(-max(reach, 0.1), max(reach, 0.1)))
