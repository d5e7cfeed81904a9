"""The median of a branch. Branches, trees, tables, the combined model and reweighting use this.

    ln median = published + bias + shifts + epsilon sqrt(sigma_mu^2 + the shifts' variance)

The bias belongs to one model and IMT. The shifts, such as a hazard calibration's adjustment, are
the same for every model and depend on the scenario.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.notices import Notice
from epistree.epistemic.ensemble import Ensemble
from epistree.epistemic.sigma_mu import SigmaMuSource, evaluate_sigma_mu
from epistree.scenarios.scenarios import Scenarios


@dataclass(frozen=True)
class BranchMedians:
    """The parts of the formula above. `bias` is IMTs by models, and the rest IMTs by scenarios."""

    bias: Floats
    shift: Floats
    shift_error: Floats
    sigma_mu: Floats
    warnings: tuple[Notice, ...]

    @cached_property
    def spread(self) -> Floats:
        """How far a branch of epsilon 1 lies above the central one."""
        return np.asarray(np.sqrt(self.sigma_mu**2 + self.shift_error**2))

    def central(self, model: int, published: Floats | float = 0.0) -> Floats:
        """The ln median at epsilon 0, of the ensemble's `model`th model.

        `published` is that model's own ln median. Without it, this is what the branch adds to it.
        """
        return np.asarray(published + self.bias[:, [model]] + self.shift)

    def branches(
        self,
        model: int,
        published: Floats | float,
        epsilons: Iterable[float],
        arrange: Callable[[Floats], Any] = np.asarray,
    ) -> Iterator[Any]:
        """The ln median at each epsilon in turn.

        `arrange` can give the arrays another layout or precision, once for all these branches.
        """
        central, spread = arrange(self.central(model, published)), arrange(self.spread)
        return (central + epsilon * spread for epsilon in epsilons)


def branch_medians(
    ensemble: Ensemble, scenarios: Scenarios, sigma_mu: SigmaMuSource = 0.0
) -> BranchMedians:
    """Evaluate, once, what all the branches of an ensemble share at these scenarios."""
    published = evaluate_sigma_mu(sigma_mu, ensemble.imts, scenarios)
    total, variance = np.zeros((2, len(ensemble.imts), scenarios.size))
    warnings = list(published.warnings)
    for shift in ensemble.shifts:
        values, errors = shift.at(scenarios, ensemble.imts)
        total += values.T
        variance += errors.T**2
        warnings += shift.notices(scenarios, ensemble.imts)
    by_imt = np.ascontiguousarray(published.values.T)
    return BranchMedians(ensemble.bias, total, np.sqrt(variance), by_imt, tuple(warnings))
