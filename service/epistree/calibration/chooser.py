"""Makes every choice that depends on the data, alike for the whole, a fold or a resample."""

from collections.abc import Sequence

import numpy as np

from epistree.arrays import Floats, Ints
from epistree.calibration.evidence import Sample
from epistree.calibration.options import CalibrationMethod, Options
from epistree.calibration.regularized import INNER_FOLDS, SHRINKAGES, regularized_weights
from epistree.errors import inside
from epistree.progress import Progress, silent
from epistree.residuals.scores import edr_weights, llh_weights
from epistree.solver.lattice import entries
from epistree.solver.limits import Constraints, InfeasibleError
from epistree.solver.schemes import scheme_weights
from epistree.solver.subsets import LIMITED_SOLVE_COST, SOLVES, Subset, SubsetSearch

_RESAMPLE_SOLVES = SOLVES // 4


class Chooser:
    def __init__(
        self, models: Sequence[str], n_imts: int, options: Options, constraints: Constraints | None
    ) -> None:
        self.options = options
        self.constraints = constraints
        self.n_models, self._n_imts = len(models), n_imts
        self.size = min(options.max_models or len(models), len(models))
        self.required = [models.index(name) for name in options.require]
        self.search = SubsetSearch(len(models), n_imts, self.size, self.required, constraints)

    def subsets(
        self, sample: Sample, sizes: Sequence[int], solves: int, progress: Progress = silent
    ) -> list[Subset]:
        """The best subset of each size. The last size is the one to use, so it must be possible."""
        found = self.search.best(sample.covariances[sample.usable], sizes, solves, progress)
        if not found or len(found[-1].members) != self.size:
            raise InfeasibleError(
                f"No set of {self.size} models was found that meets min_weight, max_weight and "
                "groups together. Loosen them, or change max_models.",
                *("options", "max_models"),
            )
        return found

    def members(self, sample: Sample, progress: Progress) -> Ints:
        """The subset that a fold or resample chooses."""
        if self.size == self.n_models:
            return np.arange(self.size)
        return np.array(self.subsets(sample, [self.size], _RESAMPLE_SOLVES, progress)[-1].members)

    def limits_of(self, members: Ints) -> Constraints | None:
        return None if self.constraints is None else self.constraints.among(members)

    def weights(
        self, method: CalibrationMethod, sample: Sample, members: Ints, progress: Progress
    ) -> Floats:
        """Shape (imts, models), with 0 outside `members`. NaN where a needed score is unknown."""
        limits, options = self.limits_of(members), self.options
        if method == "regularized":
            return regularized_weights(sample, members, limits, options.seed, progress)[0]
        weights = np.zeros((self._n_imts, self.n_models))
        if method == "llh":
            weights[:, members] = llh_weights(sample.scores.llh[:, members])
        elif method == "edr":
            weights[:, members] = edr_weights(sample.scores.edr[:, members])
        else:
            for imt, matrix in enumerate(sample.covariances[:, members[:, None], members]):
                bias = sample.fit.bias[imt, members] if method == "inverse_mse" else None
                if method == "monte_carlo":
                    progress("weights", imt / self._n_imts)
                with inside("options"):
                    weights[imt, members] = scheme_weights(
                        method, matrix, bias, limits, options.samples, options.seed
                    )
        return weights

    def cost(self) -> float:
        """Roughly what one fold or resample takes, in solves without limits."""
        solve = (1 if self.constraints is None else LIMITED_SOLVE_COST) * (1 + self.size / 20) ** 2
        checks = self.size + len(self.options.limits.groups)
        weighing = {
            "regularized": INNER_FOLDS * len(SHRINKAGES) * solve,
            "monte_carlo": self.options.samples * checks / 2_000,
        }.get(self.options.method, solve)
        search = 0.0
        if self.size < self.n_models:
            if self.size <= self.search.tabulated:
                search = entries(self.n_models, self.size) * self._n_imts / 3_000
            if self.size > self.search.tabulated or self.constraints is not None:
                search += min(_RESAMPLE_SOLVES, self._n_imts * solve * 2.0**self.n_models)
        return self._n_imts * weighing + search
