"""Warnings about a pool that follows from the formula but should not be taken at face value."""

from collections.abc import Iterator, Mapping

import numpy as np

from epistree.aggregation.curve import Curve
from epistree.aggregation.pool import Pools
from epistree.core.arrays import Floats
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.distributions.continuous import Beta, Marginal
from epistree.distributions.points import EVERYWHERE

_FAR_TAIL = 1e-4
_MOST_IN_TAILS = 0.25
_BULK_SDS = 2.5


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


def about_linear(weights: Floats, pools: Pools) -> Iterator[Notice]:
    """Warn if the support cuts the inputs unequally, which changes their shares of the pool."""
    grid, rows = pools.grid, [curve.row for curve in pools.inputs.values()]
    log_shares = grid.log_areas[rows] - grid.log_areas[pools.linear.row]
    actual = weights * np.exp(np.where(weights > 0, log_shares, 0))
    if np.abs(actual - weights).max() > 1e-3:
        shares = (f"{name} {share:.3f}" for name, share in zip(pools.inputs, actual, strict=True))
        yield Notice(
            "weights_shifted",
            "The support cuts more from some inputs than from others, so their shares of the "
            f"linear pool are not their weights, but: {listing(shares)}.",
        )


def about_overlap(inputs: Mapping[str, Curve]) -> Iterator[Notice]:
    lows = {name: curve.mean - _BULK_SDS * curve.sd for name, curve in inputs.items()}
    highs = {name: curve.mean + _BULK_SDS * curve.sd for name, curve in inputs.items()}
    lower, upper = min(highs, key=highs.__getitem__), max(lows, key=lows.__getitem__)
    if highs[lower] < lows[upper]:
        yield Notice(
            "inputs_disagree",
            f"'{lower}' and '{upper}' barely overlap: no value is within {_BULK_SDS} sd of both "
            "means. A copula takes both to be right, so its sd does not show that conflict. "
            "Compare the linear pool.",
        )


def about_posterior(
    posterior: Curve, marginals: Mapping[str, Marginal], pools: Pools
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
    if far := _in_tails(posterior, pools):
        yield Notice(
            "far_in_tails",
            f"Over {_MOST_IN_TAILS:.0%} of the posterior lies beyond the 1-in-10,000 tails of "
            f"{listing(far)}. The result rests on the shape of those tails: compare the linear "
            "pool before you use it.",
        )
    x = pools.grid.x
    if thin := [
        name
        for name, m in marginals.items()
        if m.observed != EVERYWHERE
        and posterior.masses[(x < m.observed[0]) | (x > m.observed[1])].sum() > 0.01
    ]:
        yield Notice(
            "beyond_samples",
            f"Over 1% of the posterior lies beyond the samples of {listing(thin)}, where only the "
            "smoothing gives a density. Draw more, or give a fitted distribution.",
        )


def _in_tails(posterior: Curve, pools: Pools) -> list[str]:
    """The inputs in whose far tails much of the posterior lies.

    This goes by mass, since a posterior with a peak on each side of them has an ordinary median.
    """
    curves = [*pools.inputs.values(), *([pools.prior] if pools.prior else [])]
    masses = pools.grid.masses[[curve.row for curve in curves]].reshape(len(curves), -1)
    far = np.abs(masses.cumsum(axis=1) - 0.5) > 0.5 - _FAR_TAIL
    shares = far @ posterior.masses.ravel()
    names = [*pools.inputs, "the prior"]
    return [name for name, share in zip(names, shares, strict=False) if share > _MOST_IN_TAILS]


def about_branches(curve: Curve, values: Floats, weights: Floats) -> Iterator[Notice]:
    mean = weights @ values
    sd = np.sqrt(weights @ (values - mean) ** 2)
    if abs(mean - curve.mean) > 0.05 * curve.sd or abs(sd - curve.sd) > 0.1 * curve.sd:
        yield Notice(
            "branches_miss_moments",
            f"The branches have mean {mean:.4g} and sd {sd:.4g}, against the pool's "
            f"{curve.mean:.4g} and {curve.sd:.4g}. The rule miller_rice_3 keeps both.",
        )
