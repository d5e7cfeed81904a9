"""The primal active-set method: slower than OSQP on large pools, but unharmed by bad scaling."""

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from epistree.core.arrays import Floats

_ROUNDING = 1e-13


def descend(
    hessian: Floats, linear: Floats, normals: Floats, floors: Floats, start: Floats
) -> Floats:
    """Minimize w'Hw/2 + q'w from a feasible `start`, keeping normals @ w >= floors.

    The first limit is an equality. Each step heads for the optimum on the limits that are held,
    and holds the first other limit in its way. At that optimum, a limit with a negative Lagrange
    multiplier is released.
    """
    weights, held = start, [0]
    for _ in range(10 * len(floors)):
        target, forces = _on_limits(hessian, linear, normals[held], floors[held])
        room, beyond = np.maximum(normals @ weights - floors, 0), floors - normals @ target
        crossed = np.flatnonzero(beyond > _ROUNDING)
        shares = room[crossed] / (room + beyond)[crossed]
        # A limit that follows from those held can seem crossed by rounding alone.
        new = (at for at in shares.argsort() if _independent(normals[[*held, crossed[at]]]))
        if (first := next(new, None)) is not None:
            weights = weights + shares[first] * (target - weights)
            held.append(int(crossed[first]))
            continue
        weights, forces[0] = target, 0.0
        if forces.min() >= -_ROUNDING * np.abs(forces).max():
            break
        del held[int(forces.argmin())]
    return weights


def _independent(normals: Floats) -> bool:
    return bool(np.linalg.matrix_rank(normals) == len(normals))


def _on_limits(
    hessian: Floats, linear: Floats, normals: Floats, floors: Floats
) -> tuple[Floats, Floats]:
    """The optimum where these limits hold as equalities, and their Lagrange multipliers."""
    system = np.block([[hessian, -normals.T], [normals, np.zeros((len(floors),) * 2)]])
    sides, factors = np.concatenate([-linear, floors]), lu_factor(system)
    solution = np.zeros(len(sides))
    for _ in range(3):  # refining recovers the digits that unlike sigmas cost
        solution += lu_solve(factors, sides - system @ solution)
    return solution[: len(linear)], solution[len(linear) :]
