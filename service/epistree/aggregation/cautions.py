"""Warnings about a pool that follows from the formula but should not be taken at face value."""

from collections.abc import Iterator, Mapping

import numpy as np

from epistree.aggregation.curve import Curve
from epistree.aggregation.marginals import Beta, Marginal
from epistree.aggregation.points import Points
from epistree.aggregation.pool import Pools
from epistree.arrays import Floats
from epistree.names import listing
from epistree.notices import Notice

_FAR_SCORE = 3.72  # a tail of 1 in 10,000


def about_input(label: str, marginal: Marginal, curve: Curve) -> Iterator[Notice]:
    for notice in marginal.warnings:
        yield Notice(notice.code, f"{label}: {notice.message}")
    lost = -np.expm1(curve.grid.log_areas[curve.row])
    if lost > 1e-3:
        yield Notice(
            "support_truncates",
            f"{label}: {lost:.1%} of its mass lies outside the support, and was cut off.",
        )
    if isinstance(marginal, Beta) and min(marginal.alpha, marginal.beta) < 1:
        yield Notice(
            "unbounded_density",
            f"{label}: its density is infinite at 0 or 1, where the grid has the value just "
            "inside. Take probabilities from the cdf.",
        )


def about_posterior(
    posterior: Curve, median: float, marginals: Mapping[str, Marginal], pools: Pools
) -> Iterator[Notice]:
    means = [curve.mean for curve in pools.inputs.values()]
    slack = 1e-6 * posterior.sd
    if not min(means) - slack <= posterior.mean <= max(means) + slack:
        yield Notice(
            "mean_outside_inputs",
            f"The pooled mean, {posterior.mean:.4g}, is outside the range of the inputs' means, "
            f"{min(means):.4g} to {max(means):.4g}. No model supports it: compare the linear "
            "pool and other taus before you use it.",
        )
    at = Points.at(np.array([median]))
    if far := [name for name, m in marginals.items() if abs(m.evaluate(at)[1][0]) > _FAR_SCORE]:
        yield Notice(
            "far_in_tails",
            f"The pooled median lies beyond the 1-in-10,000 tail of {listing(far)}. The result "
            "rests on the shape of those tails.",
        )
    x = pools.grid.x
    if thin := [
        name
        for name, m in marginals.items()
        if posterior.masses[(x < m.observed[0]) | (x > m.observed[1])].sum() > 0.01
    ]:
        yield Notice(
            "beyond_samples",
            f"Over 1% of the posterior lies beyond the samples of {listing(thin)}, where only the "
            "smoothing gives a density. Draw more, or give a fitted distribution.",
        )


def about_branches(curve: Curve, values: Floats, weights: Floats) -> Iterator[Notice]:
    mean = weights @ values
    sd = np.sqrt(weights @ (values - mean) ** 2)
    if abs(mean - curve.mean) > 0.05 * curve.sd or abs(sd - curve.sd) > 0.1 * curve.sd:
        yield Notice(
            "branches_miss_moments",
            f"The branches have mean {mean:.4g} and sd {sd:.4g}, against the pool's "
            f"{curve.mean:.4g} and {curve.sd:.4g}. The rule miller_rice_3 keeps both.",
        )
