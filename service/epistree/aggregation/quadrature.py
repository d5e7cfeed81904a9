"""Integrates several densities on one grid, which is refined until all of them are resolved.

The axis is cut into panels, and each density is a polynomial through nine nodes on each.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

from epistree.core.arrays import Bools, Floats, Ints
from epistree.core.progress import Progress
from epistree.distributions.points import Points
from epistree.errors import TooLargeError

# Lobatto's nodes, with the outer two just inside: a density may jump, or be infinite, at an edge.
_UNIT = np.concatenate([[-1 + 2e-10], roots_jacobi(7, 1, 1)[0], [1 - 2e-10]])
NODES: Floats = (_UNIT + 1) / 2
"""Where the nodes are, as shares of a panel's width."""
TO_SERIES: Floats = np.linalg.inv(legendre.legvander(_UNIT, 8)).T
"""Turns values at the nodes into Legendre coefficients. The first is the panel's mean."""

_TO_ERRORS = TO_SERIES.T[[2, 3, -2, -1]]  # the quadratic and cubic coefficients, and the last two
_TOLERANCE = 1e-8
_MOST_PIECES = 16
_PANELS_AT_ONCE = 400
_GAPS = np.diff(NODES)

LogDensities = Callable[[Points], Floats]
"""Gives one row of ln density, up to a constant, for each curve."""


@dataclass(frozen=True)
class Grid:
    x: Floats
    """By panel and node, rising."""
    widths: Floats
    pdf: Floats
    """By curve, panel and node. Each curve integrates to 1, unless it is zero everywhere."""
    log_areas: Floats
    """By curve: the logarithm of its area before it was normalized."""
    unresolved: Floats
    """By curve and panel: the share of the mass that lies where doubles cannot resolve it."""

    @cached_property
    def masses(self) -> Floats:
        """By curve, panel and node: the probability that the node stands for."""
        return self.pdf * (self.widths[:, None] * TO_SERIES[:, 0])

    @cached_property
    def moments(self) -> list[tuple[float, float]]:
        """By curve: the mean and the standard deviation."""
        x, masses = self.x.ravel(), self.masses.reshape(len(self.pdf), -1)
        means = masses @ x
        sds = np.sqrt(np.vecdot(masses, (x - means[:, None]) ** 2))
        return list(zip(means.tolist(), sds.tolist(), strict=True))


def integrate(
    log_densities: LogDensities,
    edges: Points,
    drawing_error: Floats,
    n_spiky: int,
    most_points: int,
    progress: Progress,
) -> Grid:
    """Refine the panels between `edges`.

    `drawing_error` is, for each curve, the share of its area that straight lines between the
    nodes may miss on one panel. The first `n_spiky` curves may have peaks that `edges` do not
    foresee.
    """
    both = np.stack([edges.x, edges.rest])
    fresh = np.stack([both[:, :-1], both[:, 1:]], axis=-1)  # (x or rest, panel, left or right)
    panels, logs = fresh[:, :0], np.empty((len(drawing_error), 0, len(NODES)))
    while True:
        if (panels.shape[1] + fresh.shape[1]) * len(NODES) > most_points:
            raise TooLargeError(
                f"These distributions need a grid of over {most_points:,} points, the limit for "
                "a request of this size. Pool fewer, shorten their tables, or sweep fewer taus.",
                "distributions",
            )
        parts = [logs]
        for start in range(0, fresh.shape[1], _PANELS_AT_ONCE):
            progress("refining the grid", start / fresh.shape[1])
            x, rest = _nodes(fresh[:, start : start + _PANELS_AT_ONCE])
            parts.append(log_densities(Points(x.ravel(), rest.ravel())).reshape(-1, *x.shape))
        panels, logs = np.concatenate([panels, fresh], axis=1), np.concatenate(parts, axis=1)

        widths = _widths(panels)
        pdf, log_areas = _normalize(logs, widths)
        pieces = _pieces(pdf, widths, drawing_error)
        pieces[_may_hide_peak(logs[:n_spiky], log_areas[:n_spiky], widths)] = _MOST_PIECES
        size = np.minimum(*np.maximum(np.abs(panels[..., 0]), np.abs(panels[..., 1])))
        divisible = widths > np.maximum(1e-13 * size, 1e-280)
        split = (pieces > 1) & divisible
        if not split.any():
            order = np.lexsort((-panels[1, :, 0], panels[0, :, 0]))
            unresolved = pdf @ TO_SERIES[:, 0] * (widths * (pieces > 1))
            x = _nodes(panels)[0]
            x[:, [0, -1]] = panels[0]
            return Grid(x[order], widths[order], pdf[:, order], log_areas, unresolved[:, order])
        fresh = _divide(panels[:, split], pieces[split])
        panels, logs = panels[:, ~split], logs[:, ~split]


def _widths(panels: Floats) -> Floats:
    (left, right), (rest_left, rest_right) = panels.transpose(0, 2, 1)
    return np.asarray(np.where(np.abs(rest_left) < 0.25, rest_left - rest_right, right - left))


def _nodes(panels: Floats) -> Floats:
    left, right = panels[..., 0], panels[..., 1]
    nodes: Floats = left[..., None] + (right - left)[..., None] * NODES
    # On a very narrow panel, the outer nodes would round onto the edges.
    nodes[..., 0] = np.where(nodes[..., 0] == left, np.nextafter(left, right), nodes[..., 0])
    nodes[..., -1] = np.where(nodes[..., -1] == right, np.nextafter(right, left), nodes[..., -1])
    return nodes


def _normalize(logs: Floats, widths: Floats) -> tuple[Floats, Floats]:
    top = logs.max(axis=(1, 2))
    empty = top == -np.inf
    heights = np.exp(logs - np.where(empty, 0, top)[:, None, None])
    areas = np.where(empty, 1, heights @ TO_SERIES[:, 0] @ widths)
    return heights / areas[:, None, None], top + np.log(areas)


def _pieces(pdf: Floats, widths: Floats, drawing_error: Floats) -> Ints:
    """How many pieces to cut each panel into, judged by how fast each error falls with width."""
    quadratic, cubic, *last = np.abs(_TO_ERRORS @ pdf.mT).swapaxes(0, 1)
    rough = np.add(*last).max(axis=0) * widths / _TOLERANCE
    # The trapezoid rule on these nodes misses about 0.023 of the quadratic coefficient.
    scale = 0.023 * widths / drawing_error[:, None]
    bent = (quadratic * scale).max(axis=0)
    # The outer pieces also bend by the cubic term. Allowing for it saves a round of refinement.
    bent_at_ends = ((quadratic + 5 * cubic) * scale).max(axis=0)
    wanted = np.maximum(1.4 * rough ** (1 / 8), 1.1 * np.cbrt(bent_at_ends))
    pieces = np.where(np.maximum(rough, bent) > 1, np.minimum(np.ceil(wanted), _MOST_PIECES), 1)
    return pieces.astype(np.intp)


def _may_hide_peak(logs: Floats, log_areas: Floats, widths: Floats) -> Bools:
    """Panels where a peak could stand unseen between two nodes.

    Near tau = 1 the posterior has spikes where two models' F cross. Their flanks show in ln f
    long after f has underflowed, and extending both flanks bounds the top.
    """
    with np.errstate(invalid="ignore"):
        slopes = np.diff(logs) / _GAPS
        tops = np.full_like(slopes, np.inf)
        tops[..., 1:] = logs[..., 1:-1] + slopes[..., :-1] * _GAPS[1:]
        from_right = logs[..., 1:-1] - slopes[..., 1:] * _GAPS[:-1]
        tops[..., :-1] = np.minimum(tops[..., :-1], from_right)
        unseen = tops > np.maximum(logs[..., :-1], logs[..., 1:]) + 2
        matters = tops > (log_areas[:, None] + np.log(_TOLERANCE / widths))[..., None]
    return np.asarray((unseen & matters).any(axis=(0, 2)))


def _divide(panels: Floats, pieces: Ints) -> Floats:
    parent = np.repeat(np.arange(len(pieces)), pieces)
    place = np.arange(len(parent)) - (np.cumsum(pieces) - pieces)[parent]
    shares = (place[:, None] + [0, 1]) / pieces[parent, None]
    left, right = panels[:, parent, :1], panels[:, parent, 1:]
    return np.where(shares == 1, right, left + (right - left) * shares)
