"""Least variance under bounds and group limits, through OSQP."""

import signal
import threading

import numpy as np
from scipy import sparse
from scipy.optimize import linprog, nnls

from epistree.core.arrays import Floats
from epistree.errors import InputError
from epistree.solver.active_set import descend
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
# OSQP swaps the process's Ctrl-C handler while it solves. Two at once would lose it for good.
_ONE_AT_A_TIME = threading.Lock()
_ACTIVE = 1e-8
_WIDEST_SIGMA_RATIO = 1e6  # from about 1e8, rounding can pass wrong weights for the optimum


def solve_with_limits(covariance: Floats, constraints: Constraints) -> Floats:
    """The optimum, returned only once it has passed our own check of the KKT conditions."""
    constraints.check()
    size, variances = len(covariance), covariance.diagonal()
    if variances.max() > variances.min() * _WIDEST_SIGMA_RATIO**2:
        raise InputError(
            f"Weight limits need sigmas within a factor of {_WIDEST_SIGMA_RATIO:,.0f} of each "
            "other. Check their units, or remove the limits."
        )
    hessian, linear = _differences(covariance)
    rows = np.vstack([np.ones(size), np.eye(size), constraints.members])
    lower = np.concatenate([[1.0], constraints.lower, constraints.group_lower])
    upper = np.concatenate([[1.0], constraints.upper, constraints.group_upper])

    def proven(weights: Floats) -> bool:
        allowed = bool(constraints.allow(weights))
        return allowed and _is_optimal(hessian, linear, weights, rows, lower, upper)

    found = _by_osqp(hessian, linear, rows, lower, upper)
    if found is not None and proven(weights := _snap(found, rows, lower, upper)):
        return weights
    # OSQP stalls where sigmas differ widely, or limits all but coincide.
    normals, floors = np.vstack([rows, -rows[1:]]), np.concatenate([lower, -upper[1:]])
    weights = descend(hessian, linear, normals, floors, _feasible_point(rows, lower, upper))
    if proven(weights := _snap(weights, rows, lower, upper, reach=1e-13)):
        return weights
    raise InputError(
        "The solver could not prove an optimum under these limits. Loosen limits that barely leave "
        "room, or remove models whose sigma is far above the rest."
    )


def _by_osqp(
    hessian: Floats, linear: Floats, rows: Floats, lower: Floats, upper: Floats
) -> Floats | None:
    import osqp  # takes a quarter of a second to import

    solver, triangle = osqp.OSQP(algebra="builtin"), sparse.csc_matrix(np.triu(hessian))
    try:
        solver.setup(triangle, linear, sparse.csc_matrix(rows), lower, upper, **_SETTINGS)
    except osqp.OSQPException:  # it cannot factor a matrix that is scaled too badly
        return None
    with _ONE_AT_A_TIME:
        solution = solver.solve(raise_error=False)
        if solution.info.status_val == osqp.SolverStatus.OSQP_SIGINT:
            signal.raise_signal(signal.SIGINT)  # OSQP caught a Ctrl-C, so pass it on
    found = np.asarray(solution.x)
    return found if np.abs(found).max() < 2 else None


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
    # The tiny addition to the diagonal picks the most even of several equal optima.
    return (hessian + np.diag(1e-9 * spreads)) / scale, (shared - centre @ shared) / scale


def _snap(
    weights: Floats, rows: Floats, lower: Floats, upper: Floats, reach: float = _ACTIVE
) -> Floats:
    """Move onto the limits that the solver all but reached, so that they hold exactly."""
    values = rows @ weights
    nearest = np.where(values - lower <= upper - values, lower, upper)
    active = np.abs(values - nearest) < reach
    step = np.linalg.lstsq(rows[active], (nearest - values)[active])[0]
    own = slice(1, len(weights) + 1)
    return np.asarray(np.where(active[own], nearest[own], weights + step))


def _is_optimal(
    hessian: Floats, linear: Floats, weights: Floats, rows: Floats, lower: Floats, upper: Floats
) -> bool:
    """Whether the gradient is a non-negative mix of the active limits' inward normals (KKT)."""
    values, gradient = rows @ weights, hessian @ weights + linear
    if abs(values[0] - 1) > 1e-12:
        return False
    normals = np.vstack([rows[values - lower < _ACTIVE], -rows[upper - values < _ACTIVE]])
    misfit = nnls(normals.T, gradient, maxiter=50 * len(normals))[1]
    return bool(misfit < 1e-7 * max(1.0, np.abs(gradient).max()))


def _feasible_point(rows: Floats, lower: Floats, upper: Floats) -> Floats:
    found = linprog(
        np.zeros(rows.shape[1]),
        A_ub=np.vstack([rows, -rows]),
        b_ub=np.concatenate([upper, -lower]),
        options={"primal_feasibility_tolerance": 1e-10},
    )
    if not found.success:
        raise InfeasibleError(
            "No weights meet these groups' limits together with min_weight and max_weight. "
            "Loosen or remove one.",
            "groups",
        )
    return np.asarray(found.x)
