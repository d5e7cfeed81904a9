"""The linear pool and the copula posterior (Page and Carlson 2006, eq. 5)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from epistree.aggregation.copulas import Copula
from epistree.aggregation.curve import Curve
from epistree.aggregation.quadrature import TO_SERIES, Grid, integrate
from epistree.core.arrays import Floats
from epistree.core.progress import Progress
from epistree.distributions.continuous import Marginal
from epistree.distributions.points import Interval, Points
from epistree.errors import InputError, inside

MOST_GRID_VALUES = 4_000_000
MOST_EVALUATIONS = 200_000_000

_RESULT_DRAWING_ERROR = 3e-7
_INPUT_DRAWING_ERROR = 1e-5
_MOST_UNRESOLVED = 1e-5
_EMPTY_PANEL = 1e-10

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Pools:
    """Densities on one grid, each normalized on the support."""

    grid: Grid
    posteriors: list[Curve]
    linear: Curve
    inputs: dict[str, Curve]
    prior: Curve | None


def pool(
    marginals: Mapping[str, Marginal],
    weights: Floats,
    copulas: Mapping[Path, Copula],
    prior: Marginal | None,
    support: Interval,
    progress: Progress,
) -> Pools:
    """Compute the linear pool sum w f, and a posterior for each copula.

    The posterior is prior(x) c(1 - F_1, ..., 1 - F_n) f_1 ... f_n. A copula's key is the request
    field that an error points at if its posterior does not exist.
    """
    n, k = len(marginals), len(copulas)
    sources = [*marginals.values(), *([prior] if prior else [])]
    labels = [f"'{name}'" for name in marginals] + ["the prior"]
    paths: list[Path] = [*(("distributions", i) for i in range(n)), ("prior",)]
    for source, path in zip(sources, paths, strict=False):
        with inside(*path):
            source.prepare()
        if source.reach[0] >= support[1] or source.reach[1] <= support[0]:
            raise _outside_support(path)
    if copulas:
        _check_overlap(sources, labels)
    log_weights = np.log(weights, out=np.full(n, -np.inf), where=weights > 0)[:, None]

    def log_densities(at: Points) -> Floats:
        log_pdfs, scores = np.empty((2, len(sources), len(at.x)))
        for i, source in enumerate(sources):
            progress("refining the grid", i / len(sources))
            log_pdfs[i], scores[i] = source.evaluate(at)
        product = log_pdfs.sum(axis=0)
        posteriors = [product + copula(scores[:n]) for copula in copulas.values()]
        return np.vstack([*posteriors, _log_sum(log_pdfs[:n] + log_weights), log_pdfs])

    errors = np.repeat([_RESULT_DRAWING_ERROR, _INPUT_DRAWING_ERROR], [k + 1, len(sources)])
    most_points = min(
        MOST_GRID_VALUES // len(errors), MOST_EVALUATIONS // sum(s.cost for s in sources)
    )
    edges, open_ends = _edges(sources, support)
    grid = integrate(log_densities, edges, errors, k, most_points, progress)
    curves = [Curve(grid, row) for row in range(len(errors))]
    for curve, path in zip(curves[k + 1 :], paths, strict=False):
        if grid.log_areas[curve.row] == -np.inf:
            raise _outside_support(path)
        if curve.collapsed or grid.unresolved[curve.row].sum() > _MOST_UNRESOLVED:
            raise InputError("This is too narrow to resolve. Widen it, or the support.", *path)
    for curve, path in zip(curves, copulas, strict=False):
        _check_posterior(curve, open_ends, path)
    inputs = dict(zip(marginals, curves[k + 1 :], strict=False))
    return Pools(grid, curves[:k], curves[k], inputs, curves[-1] if prior else None)


def _log_sum(logs: Floats) -> Floats:
    top = np.maximum(logs.max(axis=0), -1e300)
    with np.errstate(divide="ignore"):
        return np.asarray(top + np.log(np.exp(logs - top).sum(axis=0)))


def _edges(sources: Sequence[Marginal], support: Interval) -> tuple[Points, list[int]]:
    """The first panels' edges, and which end panels (0, -1) stand in for an infinite tail."""
    x = np.concatenate([source.knots.x for source in sources])
    rest = np.concatenate([source.knots.rest for source in sources])
    # A Gaussian copula can carry the posterior far beyond every input.
    beyond = np.ptp(x) * 4.0 ** np.arange(-1, 7)
    outer = np.concatenate([x.min() - beyond, x.max() + beyond])
    bounds = np.array([source.bounds for source in sources])
    low, high = max(support[0], bounds.min()), min(support[1], bounds.max())
    extra = np.concatenate([outer, bounds.ravel(), support])
    extra = extra[np.isfinite(extra)]
    x, rest = np.append(x, extra), np.append(rest, 1 - extra)
    order = np.lexsort((-rest, x))
    points = Points(x[order], rest[order])
    keep = (points.distance_to(low) <= 0) & (points.distance_to(high) >= 0)
    keep[1:] &= (
        np.where(np.abs(points.rest[:-1]) < 0.25, np.diff(points.rest), np.diff(points.x)) != 0
    )
    open_ends = [end for end, limit in ((0, low), (-1, high)) if np.isinf(limit)]
    return Points(points.x[keep], points.rest[keep]), open_ends


def _outside_support(path: Path) -> InputError:
    return InputError("This has no mass within the support. Check its units, or widen it.", *path)


def _check_overlap(sources: Sequence[Marginal], labels: Sequence[str]) -> None:
    lows, highs = np.array([source.reach for source in sources]).T
    if lows.max() >= highs.min():
        raise InputError(
            f"The distributions do not overlap: {labels[highs.argmin()]} ends at "
            f"{highs.min():.4g}, and {labels[lows.argmax()]} starts at {lows.max():.4g}. A copula "
            "needs values that all allow. Use the method linear, or widen them; samples can be "
            "replaced by a normal with their mean and sd.",
            "distributions",
        )


def _check_posterior(curve: Curve, open_ends: list[int], path: Path) -> None:
    grid = curve.grid
    if grid.log_areas[curve.row] == -np.inf:
        raise InputError(
            "The distributions do not overlap: wherever one has density, another has none. "
            "Use the method linear, or widen them.",
            "distributions",
        )
    unresolved = grid.unresolved[curve.row]
    if curve.collapsed or unresolved.sum() > _MOST_UNRESOLVED:
        place = curve.mean if curve.collapsed else grid.x[unresolved.argmax(), 0]
        raise InputError(
            f"The posterior piles up at {place:.6g}, and cannot be "
            "normalized. That happens where several densities are infinite, or end together "
            "under a Gaussian copula. Keep the support away from that value, lower tau, or use "
            "the method linear.",
            *path,
        )
    spread = curve.masses[open_ends] * (grid.x[open_ends] - curve.mean) ** 2
    if spread.sum() > 1e-9 * curve.sd**2:
        raise InputError(
            "The posterior runs off far beyond every distribution. Lower tau, or give a support.",
            *path,
        )


@dataclass(frozen=True)
class Drawing:
    """The densities as lines that can be drawn, or integrated by the trapezoid rule."""

    x: Floats
    pdf: Floats
    cdf: Floats
    linear_pdf: Floats
    input_pdfs: dict[str, Floats]
    prior_pdf: Floats | None
    sweep_pdfs: list[Floats]


def draw(pools: Pools) -> Drawing:
    """Every curve on strictly rising x, leaving out the empty panels at both ends."""
    grid = pools.grid
    filled = np.flatnonzero((grid.pdf @ TO_SERIES[:, 0] * grid.widths).max(axis=0) > _EMPTY_PANEL)
    first, last = filled[0], filled[-1]
    keep = np.zeros(grid.x.shape, dtype=bool)
    keep[first : last + 1, :-1] = keep[last, -1] = True
    # An edge is drawn once, unless a density jumps there: then its left side is drawn too.
    left, right = grid.pdf[:, first:last, -1], grid.pdf[:, first + 1 : last + 1, 0]
    keep[first:last, -1] = (np.abs(left - right) > 1e-3 * np.maximum(left, right)).any(axis=0)
    x = grid.x.copy()
    step = 1e-6 * np.minimum(grid.widths[:-1], grid.widths[1:])
    x[first:last, -1] -= np.maximum(step, np.spacing(np.abs(x[:-1, -1])))[first:last]
    index = np.flatnonzero(keep)
    rising = np.minimum.accumulate(x.ravel()[index][::-1])[::-1]
    # Of points that round to one x, the last has the whole cdf.
    distinct = np.append(np.diff(rising) > 0, True)
    index = index[distinct]

    def line(curve: Curve) -> Floats:
        return np.asarray(curve.pdf.take(index))

    result, *sweep = pools.posteriors or [pools.linear]
    return Drawing(
        x=rising[distinct],
        pdf=line(result),
        cdf=result.cdf.ravel()[index],
        linear_pdf=line(pools.linear),
        input_pdfs={name: line(curve) for name, curve in pools.inputs.items()},
        prior_pdf=line(pools.prior) if pools.prior else None,
        sweep_pdfs=[line(curve) for curve in sweep],
    )
