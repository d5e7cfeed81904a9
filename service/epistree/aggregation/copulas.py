"""Copula densities, in logarithms, as functions of the models' normal scores."""

from collections.abc import Callable, Sequence
from functools import cache
from math import exp, log

import numpy as np
from scipy import special

from epistree.core.arrays import Floats
from epistree.errors import InputError

MOST_TAU = 0.99
_LN_2 = log(2)

Copula = Callable[[Floats], Floats]
"""Takes scores Phi^-1(F_i), one row a model, and gives ln c(1 - F_1, ..., 1 - F_n)."""

KendallTau = float | Sequence[Sequence[float]]


def frank(kendall_tau: KendallTau, n: int) -> Copula:
    """Frank's (1979) copula of `n` variables.

    c(u) = (t/(1 - e^-t))^(n-1) exp(-t sum u) Li_(1-n)(h)/h, where t is its parameter and
    h = (1 - e^-t)^(1-n) prod(1 - e^(-t u)). Li_(1-n)(h)/h is an Eulerian polynomial over
    (1 - h)^n. Its coefficients are all positive, so only 1 - h can cancel, and that comes from
    ln h.
    """
    if isinstance(kendall_tau, Sequence):
        raise InputError(
            "Frank's copula has one tau for all pairs. Give one number, or use the method gaussian."
        )
    if not 0 <= kendall_tau <= MOST_TAU:
        raise InputError(
            f"Frank's copula takes a tau from 0 to {MOST_TAU}. For negative dependence, use the "
            "method gaussian."
        )
    if kendall_tau < 1e-100:
        return lambda scores: np.zeros(scores.shape[1:])
    theta = frank_parameter(kendall_tau)
    log_scale = _log_one_minus_exp(np.array([theta])).item()

    def log_density(scores: Floats) -> Floats:
        scaled = theta * special.ndtr(-scores)
        log_h = _log_one_minus_exp(scaled).sum(axis=0) - (n - 1) * log_scale
        return np.asarray(
            (n - 1) * (np.log(theta) - log_scale)
            - scaled.sum(axis=0)
            + np.log(np.polyval(_eulerian(n - 1), np.exp(log_h)))
            - n * _log_one_minus_exp(-log_h)
        )

    return log_density


def frank_parameter(kendall_tau: float) -> float:
    """Solve tau = 1 - (4/t)(1 - D1(t)) for t, where D1 is the first Debye function."""
    low, high = 9 * kendall_tau, 4 / (1 - kendall_tau)
    if kendall_tau < 0.005:
        # The closed form cancels here. This inverts tau = t/9 - t^3/900 + t^5/52920.
        return low * (1 + low**2 / 100 + low**4 * (3e-4 - 1 / 5880))
    for _ in range(55):
        theta = (low + high) / 2
        debye = float(special.spence(exp(-theta))) / theta
        if 1 - 4 / theta * (1 - debye) < kendall_tau:
            low = theta
        else:
            high = theta
    return theta


def _log_one_minus_exp(a: Floats) -> Floats:
    """ln(1 - e^-a), accurate for both small and large a."""
    with np.errstate(divide="ignore"):
        result: Floats = np.log1p(-np.exp(-a))
        small = a < _LN_2
        result[small] = np.log(-np.expm1(-a[small]))
    return result


@cache
def _eulerian(order: int) -> Floats:
    if order <= 1:
        return np.ones(1)
    rising: Floats = np.append(_eulerian(order - 1), 0) * np.arange(1, order + 1)
    return rising + rising[::-1]


def gaussian(kendall_tau: KendallTau, n: int) -> Copula:
    """The normal copula: ln c = -(z'(R^-1 - I)z + ln det R)/2, where R = sin(pi tau/2)."""
    values, vectors = np.linalg.eigh(np.sin(np.pi / 2 * _tau_matrix(kendall_tau, n)))
    if values[0] < 1e-8:
        raise InputError(
            "No set of models can have these taus: the correlations sin(pi tau/2) are not "
            f"positive definite (least eigenvalue {values[0]:.3g}). Two models that are each close "
            "to a third must be close to each other. Move the taus toward zero."
        )

    def log_density(scores: Floats) -> Floats:
        squares = (vectors.T @ scores) ** 2
        return np.asarray(-0.5 * ((1 / values - 1) @ squares + np.log(values).sum()))

    return log_density


def _tau_matrix(kendall_tau: KendallTau, n: int) -> Floats:
    too_strong = f"A tau between models must be from -{MOST_TAU} to {MOST_TAU}."
    if not isinstance(kendall_tau, Sequence):
        if abs(kendall_tau) > MOST_TAU:
            raise InputError(too_strong)
        return np.where(np.eye(n), 1.0, kendall_tau)
    if len(kendall_tau) != n or any(len(row) != n for row in kendall_tau):
        raise InputError(f"Give {n} rows of {n} values, in the order of the distributions.")
    tau = np.array(kendall_tau, dtype=float)
    for faulty, message in (
        (np.diag(np.abs(np.diag(tau) - 1) > 1e-9), "A model's tau with itself must be 1."),
        (np.abs(tau - tau.T) > 1e-9, "The matrix must be symmetric. Check this pair's two values."),
        (np.abs(np.triu(tau, 1)) > MOST_TAU, too_strong),
    ):
        if faulty.any():
            raise InputError(message, *np.argwhere(faulty)[0].tolist())
    return tau
