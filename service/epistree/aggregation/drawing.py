"""The pooled densities as lines that can be drawn, or integrated by the trapezoid rule."""

from dataclasses import dataclass

import numpy as np

from epistree.aggregation.curve import Curve
from epistree.aggregation.pool import Pools
from epistree.aggregation.quadrature import TO_SERIES
from epistree.arrays import Floats

_TAIL = 1e-10


@dataclass(frozen=True)
class Drawing:
    x: Floats
    pdf: Floats
    cdf: Floats
    linear_pdf: Floats
    input_pdfs: dict[str, Floats]
    prior_pdf: Floats | None
    sweep_pdfs: list[Floats]


def draw(pools: Pools) -> Drawing:
    """Every curve at strictly rising x, without the panels that hold nothing at either end."""
    grid = pools.grid
    filled = np.flatnonzero((grid.pdf @ TO_SERIES[:, 0] * grid.widths).max(axis=0) > _TAIL)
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
