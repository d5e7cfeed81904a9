"""How the spread of a regional probability depends on the way that models are drawn.

Faults' parameters are independent, so once each fault has its model, the regional mean and
variance follow from the faults' own. Summing those over the choice of models, in place of drawing
it, leaves no sampling noise between one order and another.
"""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.progress import Progress
from epistree.recurrence.models import Model
from epistree.recurrence.results import ModelOrderEffect, OrderedRegionalSpread, RegionalSpread
from epistree.recurrence.uncertain import choose


def order_effect(
    models: Sequence[Model], weights: Floats, means: Floats, variances: Floats, progress: Progress
) -> ModelOrderEffect:
    """Compare independent draws with shared draws in every order of `models`.

    The arrays are by fault and model; `means` and `variances` are of the fault's probability.
    """
    mean = (weights * means).sum(axis=1)
    variance = (weights * (variances + (means - mean[:, None]) ** 2)).sum(axis=1)
    regional_mean, regional_variance = _any_event(mean, variance)

    orders = [list(order) for order in permutations(range(len(models)))]
    spreads = []
    for done, order in enumerate(orders):
        progress("comparing orders", done / len(orders))
        overall, sd = _shared(weights[:, order], means[:, order], variances[:, order])
        spreads.append(
            OrderedRegionalSpread(mean=overall, sd=sd, model_order=[models[i] for i in order])
        )
    # Rounding alone must not make another order look better than the given one.
    sds = np.round(np.array([s.sd for s in spreads]) / max(spreads[0].sd, 1e-150), 9)
    return ModelOrderEffect(
        independent=RegionalSpread(mean=float(regional_mean), sd=float(np.sqrt(regional_variance))),
        shared=spreads[0],
        narrowest=spreads[sds.argmin()],
        widest=spreads[sds.argmax()],
    )


def _shared(weights: Floats, means: Floats, variances: Floats) -> tuple[float, float]:
    """The regional mean and sd if one number picks all models (Page and Carlson 2006, Figure 4)."""
    cuts = np.unique(np.append(0, np.cumsum(weights, axis=1).round(12)))
    shares, middles = np.diff(cuts), (cuts[:-1] + cuts[1:]) / 2
    chosen = np.array([choose(row, middles) for row in weights])
    mean, variance = _any_event(*(np.take_along_axis(a, chosen, 1) for a in (means, variances)))
    overall = min(float(shares @ mean), 1.0)
    return overall, float(np.sqrt(shares @ (variance + (mean - overall) ** 2)))


def _any_event(means: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Mean and variance of 1 - prod(1 - P) over the first axis, for independent P."""
    means = np.minimum(means, np.nextafter(1, 0))
    log_quiet = np.log1p(-means).sum(axis=0)
    excess = np.log1p(variances / (1 - means) ** 2).sum(axis=0)
    return -np.expm1(log_quiet), np.exp(2 * log_quiet + excess) * -np.expm1(-excess)
