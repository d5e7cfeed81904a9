"""Least variance under bounds and group limits, through OSQP."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog, nnls

from epistree.arrays import Floats
from epistree.errors import InputError
from epistree.solver.limits import Constraints, InfeasibleError

# At its default tolerances OSQP is off by tenths in a weight on strongly correlated models.
_SETTINGS = {
    "eps_abs": 1e-9,
    "eps_rel": 1e-9,
    "polishing": True,
    "max_iter": 20_000,
    "adaptive_rho_interval": 50,  # by iterations, never by the clock, so that answers repeat
    "verbose": False,
}
_ACTIVE = 1e-8


def solve_with_limits(covariance: Floats, constraints: Constraints) -> Floats:
    """The optimum, returned only once it has passed our own check of the KKT conditions."""
    import osqp  # takes a quarter of a second to import

    constraints.check()
    size = len(covariance)
    hessian, linear = _differences(covariance)
    rows = np.vstack([np.ones(size), np.eye(size), constraints.members])
    lower = np.concatenate([[1.0], constraints.lower, constraints.group_lower])
    upper = np.concatenate([[1.0], constraints.upper, constraints.group_upper])
    solver = osqp.OSQP(algebra="builtin")
    triangle = sparse.csc_matrix(np.triu(hessian))
    solver.setup(triangle, linear, sparse.csc_matrix(rows), lower, upper, **_SETTINGS)
    solution = solver.solve(raise_error=False)
    if np.abs(solution.x).max() < 2:
        weights = _snap(solution.x, rows, lower, upper)
        if constraints.allow(weights) and _is_optimal(hessian, linear, weights, rows, lower, upper):
            return weights
    raise _failure(rows, lower, upper)


def _differences(covariance: Floats) -> tuple[Floats, Floats]:
    """The same objective on the plane sum w = 1, without the error that all models share.

    That error is most of C, and would hide from the solver the small part that sets the weights.
    """
    variances = covariance.diagonal()
    centre = variances.min() / variances
    centre /= centre.sum()
    shared = covariance @ centre
    hessian = covariance - shared[:, None] - shared + centre @ shared
    spreads = hessian.diagonal() + 1e-6 * variances
    scale = np.exp(np.log(spreads).mean())
    # The trace added to the diagonal picks the most even of several equal optima.
    return (hessian + np.diag(1e-9 * spreads)) / scale, (shared - centre @ shared) / scale


def _snap(weights: Floats, rows: Floats, lower: Floats, upper: Floats) -> Floats:
    """Move onto the limits that the solver all but reached, so that they hold exactly."""
    values = rows @ weights
    nearest = np.where(values - lower <= upper - values, lower, upper)
    active = np.abs(values - nearest) < _ACTIVE
    step = np.linalg.lstsq(rows[active], (nearest - values)[active])[0]
    own = slice(1, len(weights) + 1)
    return np.asarray(np.where(active[own], nearest[own], weights + step))


def _is_optimal(
    hessian: Floats, linear: Floats, weights: Floats, rows: Floats, lower: Floats, upper: Floats
) -> bool:
    """KKT: the gradient is a non-negative mix of the inward normals of the active limits."""
    values, gradient = rows @ weights, hessian @ weights + linear
    if abs(values[0] - 1) > 1e-12:
        return False
    normals = np.vstack([rows[values - lower < _ACTIVE], -rows[upper - values < _ACTIVE]])
    misfit = nnls(normals.T, gradient, maxiter=50 * len(normals))[1]
    return bool(misfit < 1e-7 * max(1.0, np.abs(gradient).max()))


def _failure(rows: Floats, lower: Floats, upper: Floats) -> InputError:
    feasibility = linprog(
        np.zeros(rows.shape[1]),
        A_ub=np.vstack([rows, -rows]),
        b_ub=np.concatenate([upper, -lower]),
        options={"primal_feasibility_tolerance": 1e-10},
    )
    if not feasibility.success:
        return InfeasibleError(
            "No weights meet these groups' limits together with min_weight and max_weight. "
            "Loosen or remove one.",
            "groups",
        )
    return InputError(
        "The solver could not prove an optimum under these limits. Remove models that nearly "
        "repeat another, or whose sigma is far above the rest."
    )
