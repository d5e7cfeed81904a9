"""The weights of least variance: minimize w'Cw, with w >= 0 and sum 1."""

import numpy as np
from scipy.optimize import nnls

from epistree.core.arrays import Bools, Floats
from epistree.solver.covariance import ROUNDING, cholesky, split
from epistree.solver.limits import Constraints
from epistree.solver.quadratic import solve_with_limits

_TIE_BREAK = 1e-10


def optimal_weights(covariance: Floats, constraints: Constraints | None = None) -> Floats:
    """The optimum for a semi-definite matrix. Identical models share equally, limits allowing."""
    weights, singular = _free_optimum(covariance)
    if constraints is not None and not constraints.allow(weights):
        weights = solve_with_limits(covariance, constraints)
    if not singular:
        return weights
    twins = _twins(covariance)
    if constraints is not None and not constraints.allow(_shared(weights, twins)):
        limits = np.vstack([constraints.lower, constraints.upper, constraints.members])
        twins &= (limits[:, :, None] == limits[:, None]).all(axis=0)
    return _shared(weights, twins)


def is_singular(covariance: Floats) -> bool:
    return cholesky(split(covariance)[1]) is None


def _free_optimum(covariance: Floats) -> tuple[Floats, bool]:
    """The optimum without limits, by non-negative least squares, and whether C is singular.

    The x >= 0 of least x'Cx + (sum x - 1)^2 is a multiple of the optimum. This form needs no
    inverse, so it holds for singular matrices too. It is solved in units of each model's sigma.
    """
    sigmas, correlation = split(covariance)
    factor = cholesky(correlation)
    singular = factor is None
    if factor is None:
        values, vectors = np.linalg.eigh(correlation)
        kept = values > ROUNDING / 100
        # A tiny independent error picks the most even of several equal optima.
        factor = np.vstack(
            [(vectors[:, kept] * np.sqrt(values[kept])).T, _TIE_BREAK**0.5 * np.eye(len(sigmas))]
        )
    scale = min(sigmas.tolist()) / sigmas
    target = np.zeros(len(factor) + 1)
    target[-1] = 1.0
    system = np.concatenate([factor, scale[None]])
    weights = nnls(system, target, maxiter=50 * len(sigmas))[0] * scale
    weights[weights < 1e-13 * max(weights.tolist())] = 0.0
    return weights / weights.sum(), singular


def _twins(covariance: Floats) -> Bools:
    """Which pairs of models are identical."""
    variances = covariance.diagonal()
    distance = variances[:, None] + variances - 2 * covariance
    alike = np.abs(variances[:, None] / variances - 1) <= 1e-12
    return np.asarray(alike & (distance <= 1e-12 * variances))


def _shared(weights: Floats, twins: Bools) -> Floats:
    first = twins.argmax(axis=1)
    return np.asarray(np.bincount(first, weights)[first] / np.bincount(first)[first])
