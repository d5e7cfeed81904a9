"""Logarithmic axes, and the axis of periods with PGA and PGV at its ends.

Logarithms are drawn on plain axes: matplotlib's own log labels need its formula parser, which
threads cannot share.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN, TICKLEFT
from matplotlib.ticker import MaxNLocator

from epistree.core.arrays import Floats
from epistree.core.imt import PGA, match_imt
from epistree.reporting.figures.layout import short
from epistree.reporting.figures.palette import GREY

_MOST_MARKS = 12
_LETTERS_ACROSS = 60
NEAREST_KM = 0.1
_LINEAR = ("magnitude", "depth")
_PREDICTORS = {
    "magnitude": "Magnitude",
    "distance": "Distance (km)",
    "depth": "Hypocentral depth (km)",
    "vs30": "Vs30 (m/s)",
    **{name: f"{name.capitalize()} (km)" for name in ("rrup", "rjb", "rhypo", "repi")},
}


def log_ticks(axis: Axis, low: float, high: float, most: int = 9) -> None:
    """Label an axis that holds log10 values from `low` to `high`."""
    decades = range(math.floor(low), math.ceil(high) + 1)

    def within(steps: Sequence[float]) -> list[float]:
        places = (decade + math.log10(step) for decade in decades for step in steps)
        return [place for place in places if low - 1e-9 <= place <= high + 1e-9]

    major = within((1, 2, 5))
    if len(major) < 3 and high - low < 1:
        major = within((1, 1.5, 2, 3, 5, 7))
    if len(major) > most:
        major = within((1,))
        major = major[:: math.ceil(len(major) / most)]
    elif len(major) < 3:
        rounded = np.asarray(MaxNLocator(5).tick_values(10**low, 10**high))
        major = [x for x in np.log10(rounded[rounded > 0]) if low <= x <= high]
    axis.set_ticks(major, [f"{10**place:.4g}" for place in major])
    if len(decades) <= 8:
        _minor_ticks(axis, within(range(1, 10)))


def _minor_ticks(axis: Axis, places: Sequence[float]) -> None:
    """As the marks of one line. matplotlib's own ticks take a fifth of a figure's time."""
    axes, edge = axis.axes, np.zeros(len(places))
    if axis is axes.xaxis:
        marks = Line2D(places, edge, transform=axes.get_xaxis_transform())
    else:
        marks = Line2D(edge, places, transform=axes.get_yaxis_transform())
    marks.set(marker=TICKDOWN if axis is axes.xaxis else TICKLEFT)
    marks.set(linestyle="none", color=GREY, markersize=2, markeredgewidth=0.6, in_layout=False)
    axes.figure.add_artist(marks)


def log_y(axes: Axes, low: float, high: float, most: int = 9) -> None:
    """Fit the vertical axis around these log10 values."""
    margin = max(0.05 * (high - low), 0.02)
    axes.set_ylim(low - margin, high + margin)
    log_ticks(axes.yaxis, low - margin, high + margin, most)


def label_columns(axes: Axes, imts: Sequence[str]) -> None:
    """Label IMTs that stand at 0, 1, 2 and so on, leaving out those that would collide."""
    periods = [_period(imt) for imt in imts]
    labels = [f"{t:g}" if t else short(imt, 10) for imt, t in zip(imts, periods, strict=True)]
    room = len(imts) * max(map(len, labels)) / _LETTERS_ACROSS
    kept: list[int] = []
    # Names first, then the roundest periods.
    for i in sorted(range(len(imts)), key=lambda i: (bool(periods[i]), _digits(labels[i]))):
        if all(abs(i - other) >= room for other in kept):
            kept.append(i)
    axes.set_xticks(sorted(kept), [labels[i] for i in sorted(kept)])
    axes.set_xlim(-0.5, len(imts) - 0.5)
    axes.set_xlabel("Period (s)" if any(periods) else "")


class PeriodAxis:
    """SA lies at log10 of its period. PGA stands apart on the left, and others on the right."""

    def __init__(self, imts: Sequence[str]) -> None:
        self._imts = imts
        periods = np.array([_period(imt) for imt in imts])
        spectral = np.flatnonzero(periods)
        self._spectral = spectral[np.argsort(periods[spectral])]
        self._apart = np.flatnonzero(periods == 0)
        self._x = np.log10(np.where(periods > 0, periods, 1.0))
        self._span = self._x[self._spectral[[0, -1]]] if len(spectral) else np.zeros(2)
        self._gap = max(0.14 * float(np.ptp(self._span)), 0.05)
        right = self._span[1] - (0 if len(spectral) else self._gap)
        for i in self._apart.tolist():
            if match_imt(imts[i]) == PGA:
                self._x[i] = self._span[0] - self._gap
            else:
                self._x[i] = right = right + self._gap

    def label(self, axes: Axes, most: int = 9) -> None:
        ticks: list[float] = []
        if np.ptp(self._span):
            log_ticks(axes.xaxis, self._span[0], self._span[1], most)
            ticks = list(axes.get_xticks())
        elif len(self._spectral):
            ticks = [self._span[0]]
        axes.set_xticks(
            [*ticks, *self._x[self._apart]],
            [
                *(f"{10**x:.4g}" for x in ticks),
                *(short(self._imts[i], 10) for i in self._apart.tolist()),
            ],
        )
        axes.set_xlim(self._x.min() - self._gap / 2, self._x.max() + self._gap / 2)
        axes.set_xlabel("Period (s)" if len(self._spectral) else "")

    def plot(self, axes: Axes, values: Floats, marker: str = "o", **line: Any) -> Line2D:
        """A line through the periods, and lone marks for the rest. Only those take a `_`."""
        line.setdefault("markersize", 4)
        line["marker"] = marker
        axes.plot(self._x[self._apart], values[self._apart], **line)[0].set_linestyle("none")
        line["markevery"] = max(1, len(self._spectral) // _MOST_MARKS)
        if marker == "_" and len(self._spectral) > 1:
            line["marker"] = "none"
        return axes.plot(self._x[self._spectral], values[self._spectral], **line)[0]

    def band(self, axes: Axes, lower: Floats, upper: Floats, colour: str) -> None:
        joined, lone = self._spectral, self._apart
        if len(joined) == 1:
            lone = np.append(lone, joined)
        shade: dict[str, Any] = {"color": colour, "alpha": 0.22}
        axes.fill_between(self._x[joined], lower[joined], upper[joined], linewidth=0, **shade)
        axes.vlines(self._x[lone], lower[lone], upper[lone], linewidth=7, **shade)


class PredictorAxis:
    """Magnitude or depth as it is, or a distance or Vs30 at its log10. It draws as `PeriodAxis`."""

    def __init__(self, name: str, values: Floats) -> None:
        self._name = name
        self.x = self.at(values)
        self.span = np.nanmin(self.x), np.nanmax(self.x)

    def at(self, values: Any) -> Floats:
        plain = self._name in _LINEAR
        return np.asarray(values if plain else np.log10(np.maximum(values, NEAREST_KM)))

    def label(self, axes: Axes, most: int = 9) -> None:
        low, high = self.span
        margin = max(0.04 * (high - low), 0.05, 1e-6 * abs(high))
        if self._name not in _LINEAR:
            log_ticks(axes.xaxis, low - margin, high + margin, most)
        axes.set(xlim=(low - margin, high + margin), xlabel=_PREDICTORS[self._name])

    def plot(self, axes: Axes, values: Floats, marker: str = "o", **line: Any) -> Line2D:
        marker = "none" if marker == "_" else marker
        return axes.plot(self.x, values, marker=marker, markevery=0.2, **line)[0]

    def band(self, axes: Axes, lower: Floats, upper: Floats, colour: str) -> None:
        axes.fill_between(self.x, lower, upper, linewidth=0, color=colour, alpha=0.22)


def _period(imt: str) -> float:
    found = match_imt(imt)
    return found.period if found else 0.0


def _digits(label: str) -> tuple[int, bool]:
    digits = label.replace(".", "").strip("0")
    return len(digits), digits not in ("1", "2", "5")
