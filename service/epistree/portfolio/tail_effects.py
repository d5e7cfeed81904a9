"""Finds inputs that hardly move the annual loss, but do move the rates of rare losses.

The annual loss is the area under the curve, to which the tail adds little. So each such input is
held at a low and at a high value, and the two are simulated with the same random numbers.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.portfolio.results import TailEffect
from epistree.portfolio.uncertainty import Draws

_MOST_SAMPLES = 256
_LEAST_FACTOR = 1.2
_MOST_RELATIVE_ERROR = 0.25


def tail_effects(
    draws: Draws,
    scales: Mapping[str, Floats],
    levels: Floats,
    rates_of: Callable[[Sequence[Draws]], Floats],
) -> dict[str, TailEffect]:
    """For each input of `scales` that clearly moves a rate of exceedance, its greatest effect.

    An input's scale orders its draws from low to high.
    """
    if not scales:
        return {}
    few = {name: column[:_MOST_SAMPLES] for name, column in draws.items()}
    cases = [
        few | {name: np.full_like(few[name], draws[name][row])}
        for name, scale in scales.items()
        for row in np.argsort(scale)[[len(scale) // 40, -1 - len(scale) // 40]]
    ]
    rates = rates_of(cases)
    effects = {}
    for name, pair in zip(scales, np.split(rates, len(scales)), strict=True):
        less, more = np.sort(pair.mean(axis=1), axis=0)
        factors = np.divide(more, less, out=np.ones_like(more), where=less > 0)
        # The standard error of a ratio of two means, and that of the difference.
        shares = pair / np.maximum(pair.mean(axis=1, keepdims=True), 1e-300)
        relative, error = (
            np.diff(a, axis=0)[0].std(axis=0) / np.sqrt(pair.shape[1]) for a in (shares, pair)
        )
        sure = (more - less > 3.5 * error) & (relative < _MOST_RELATIVE_ERROR)
        at = int((factors * sure).argmax())
        if sure[at] and factors[at] >= _LEAST_FACTOR:
            effects[name] = TailEffect(loss_ratio=levels[at], factor=factors[at])
    return effects


def tail_notices(effects: Mapping[str, TailEffect]) -> list[Notice]:
    if not effects:
        return []
    found = listing(
        f"{name} ({effect.factor:.2g} times, at a loss of {100 * effect.loss_ratio:.3g}%)"
        for name, effect in effects.items()
    )
    message = (
        f"These hardly move the annual loss, but do move the rate of some losses: {found}. Keep "
        "them uncertain where those losses matter."
    )
    return [Notice("matters_in_tail", message)]
