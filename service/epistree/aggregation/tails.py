"""Checks whether a copula's answer rests on the tails of samples, of which the draws say little.

A kernel estimate dies away within a few bandwidths of the last draw, which confines the
posterior. So the pool is made again with other tails that fit as well, and the two are compared.
"""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import ndtr

from epistree.aggregation.curve import Curve
from epistree.aggregation.pool import Pools
from epistree.aggregation.samples import Samples
from epistree.core.arrays import Floats
from epistree.core.notices import Notice
from epistree.distributions.continuous import LOG_ROOT_TWO_PI, Marginal
from epistree.distributions.points import Points
from epistree.errors import InputError

_MOST_SHIFT = 0.2
_MOST_STRETCH = 0.15
_MOST_THIN = 0.5
_CURE = "Give fitted distributions in place of samples, or lower tau."


class NormalTails(Marginal):
    """The samples' density with its tails replaced by normal ones of the same mean excess."""

    def __init__(self, samples: Samples) -> None:
        self._samples, self._tails = samples, []
        self.bounds, self.reach, self.cost = samples.bounds, samples.reach, samples.cost
        knots = [samples.knots.x]
        for sign, (start, excess) in zip((-1, 1), samples.tails, strict=True):
            score = samples.evaluate(Points.at(samples.from_scale(np.array([start]))))[1].item()
            sd = excess / (
                np.exp(-(score**2) / 2 - LOG_ROOT_TWO_PI) / ndtr(-sign * score) - sign * score
            )
            # Tied draws have no tail to continue.
            if sd > samples.bandwidth / 10:
                self._tails.append((sign, start, score, sd))
                knots.append(samples.from_scale(start + sign * sd * np.arange(9)))
        self.knots = Points.at(np.concatenate(knots))

    def evaluate(self, at: Points) -> tuple[Floats, Floats]:
        log_pdf, scores = self._samples.evaluate(at)
        scaled = self._samples.to_scale(at.x)
        for sign, start, score, sd in self._tails:
            beyond = (sign * (scaled - start) > 0) & (log_pdf > -np.inf)
            scores[beyond] = z = score + (scaled[beyond] - start) / sd
            log_pdf[beyond] = -z * z / 2 - np.log(sd) - LOG_ROOT_TWO_PI
            log_pdf[beyond] -= scaled[beyond] * self._samples.in_logs
        return log_pdf, scores


def tail_notices(
    pools: Pools,
    marginals: Mapping[str, Marginal],
    prior: Marginal | None,
    pool_again: Callable[[Mapping[str, Marginal], Marginal | None], Pools],
) -> list[list[Notice]]:
    """The warning, if any, for each of the posteriors."""
    sampled = [m for m in (*marginals.values(), prior) if isinstance(m, Samples)]
    if not sampled or not pools.posteriors:
        return [[] for _ in pools.posteriors]

    def other(marginal: Marginal) -> Marginal:
        return NormalTails(marginal) if isinstance(marginal, Samples) else marginal

    try:
        again = pool_again({n: other(m) for n, m in marginals.items()}, prior and other(prior))
    except InputError as error:
        message = f"The result may rest on the samples' tails. With normal tails: {error} {_CURE}"
        return [[Notice("rests_on_tails", message)] for _ in pools.posteriors]
    return [
        _compare(*pair, sampled) for pair in zip(pools.posteriors, again.posteriors, strict=True)
    ]


def _compare(found: Curve, other: Curve, sampled: list[Samples]) -> list[Notice]:
    x = found.grid.x
    thin = max(found.masses[(x < m.well_drawn[0]) | (x > m.well_drawn[1])].sum() for m in sampled)
    if (
        abs(other.mean - found.mean) <= _MOST_SHIFT * found.sd
        and abs(other.sd - found.sd) <= _MOST_STRETCH * found.sd
        and thin <= _MOST_THIN
    ):
        return []
    message = (
        f"The result rests on the samples' tails, which the draws do not settle. It has mean "
        f"{found.mean:.4g} and sd {found.sd:.4g}; with normal tails, {other.mean:.4g} and "
        f"{other.sd:.4g}. {_CURE}"
    )
    return [Notice("rests_on_tails", message)]
