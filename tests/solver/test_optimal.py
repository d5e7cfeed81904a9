import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, linprog, minimize

from epistree.errors import InputError
from epistree.solver.active_set import descend
from epistree.solver.covariance import combined_sigma, from_correlation, nearest_correlation
from epistree.solver.limits import Group, InfeasibleError, Limits
from epistree.solver.optimal import optimal_weights
from epistree.weighting.methods import scheme_weights
from tests.synthetic import covariance, optimum_by_enumeration

seeds = st.integers(0, 10**6)


@given(seeds, st.integers(1, 7), st.sampled_from([1e-20, 1, 1e12]))
def test_equals_the_best_face_of_the_simplex_at_any_scale(seed, size, scale):
    matrix = covariance(seed, size)
    expected, _ = optimum_by_enumeration(matrix)
    weights = optimal_weights(matrix * scale)
    assert weights == pytest.approx(expected, abs=1e-10)
    assert ((weights == 0) == (expected == 0)).all()


@given(st.floats(0.1, 1), st.floats(0.1, 1), st.floats(-0.99, 0.99))
def test_two_models_follow_equation_12(first, second, rho):
    shared = rho * first * second
    expected = (second**2 - shared) / (first**2 + second**2 - 2 * shared)
    weights = optimal_weights(np.array([[first**2, shared], [shared, second**2]]))
    assert weights[0] == pytest.approx(np.clip(expected, 0, 1), abs=1e-10)


@given(seeds, st.integers(2, 6))
def test_copies_of_a_model_share_its_weight(seed, size):
    matrix = covariance(seed, size)
    expected, _ = optimum_by_enumeration(matrix)
    twin = expected.argmax()
    rows = [*range(size), twin, twin]
    weights = optimal_weights(matrix[np.ix_(rows, rows)])
    assert weights[twin] == weights[-1] == weights[-2]
    assert weights[-1] == pytest.approx(expected[twin] / 3, abs=1e-6)


@pytest.mark.parametrize(("rho", "weights", "sigma"), [(1, [1, 0], 0.3), (-1, [4 / 7, 3 / 7], 0)])
def test_perfect_correlation(rho, weights, sigma):
    matrix = from_correlation(np.array([0.3, 0.4]), rho).matrix
    found = optimal_weights(matrix)
    assert found == pytest.approx(weights, abs=1e-9)
    assert combined_sigma(matrix, found) == pytest.approx(sigma, abs=1e-8)


@given(seeds, st.integers(4, 9))
def test_limits_hold_exactly_and_slsqp_finds_nothing_better(seed, size):
    matrix, names = covariance(seed, size), [str(n) for n in range(size)]
    groups = [Group(names[:2], min_weight=0.4), Group(names[1:3], max_weight=0.35)]
    constraints = Limits(0.02, 0.4, groups).constraints(names)
    weights = optimal_weights(matrix, constraints)
    peer = minimize(
        lambda w: 1e3 * w @ matrix @ w,
        np.full(size, 1 / size),
        jac=lambda w: 2e3 * matrix @ w,
        method="SLSQP",
        bounds=[(0.02, 0.4)] * size,
        constraints=[
            LinearConstraint(np.ones(size), 1, 1),
            LinearConstraint(constraints.members, [0.4, 0], [1, 0.35]),
        ],
        options={"ftol": 1e-12},
    )
    assert weights == pytest.approx(peer.x, abs=1e-4)
    assert weights.min() >= 0.02
    assert weights.max() <= 0.4
    assert weights.sum() == pytest.approx(1, abs=1e-14)


def test_a_binding_limit_with_sigmas_far_apart():
    # Uncorrelated: what the capped model cannot take is shared by inverse variance.
    variances = np.array([1e-4, 1, 4, 100])
    weights = optimal_weights(np.diag(variances), Limits({}, {"a": 0.5}).constraints("abcd"))
    rest = 0.5 / variances[1:] / (1 / variances[1:]).sum()
    assert weights == pytest.approx([0.5, *rest], abs=1e-8)


def test_ctrl_c_still_works_after_solves_on_several_threads():
    matrix, limits = covariance(0, 40), Limits(0.01, 0.05).constraints(range(40))
    caught = []
    before = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(lambda _: optimal_weights(matrix, limits), range(600)))
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, before)
    assert caught == [signal.SIGINT]


def test_limits_that_leave_one_answer():
    weights = optimal_weights(covariance(0, 4), Limits(max_weight=0.25).constraints("abcd"))
    assert weights.tolist() == [0.25] * 4


def test_groups_that_conflict_only_together():
    limits = Limits(groups=[Group(["a"], min_weight=0.6), Group(["b"], min_weight=0.6)])
    with pytest.raises(InfeasibleError, match="groups' limits"):
        optimal_weights(covariance(0, 3), limits.constraints("abc"))


def test_monte_carlo_nears_the_optimum_within_limits():
    matrix, limits = np.diag([0.04, 0.09, 0.16]), Limits(0.2, 0.5).constraints("abc")
    weights = scheme_weights("monte_carlo", matrix, constraints=limits)
    assert weights == pytest.approx([0.5, 0.3, 0.2], abs=0.01)
    assert limits.allow(weights)


def test_nearest_correlation_of_higham_2002():
    nearest = nearest_correlation(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert nearest[0] == pytest.approx([1, 0.7607, 0.1573], abs=1e-4)


def test_repair_keeps_the_sigmas_and_matches_near_pd_in_r():
    sigmas = np.array([0.5, 0.6, 0.7])
    repaired = from_correlation(sigmas, [[1, 0.95, 0.6], [0.95, 1, 0.9], [0.6, 0.9, 1]])
    expected = sigmas[0] * sigmas * [1, 0.91964819, 0.61511917]
    assert repaired.matrix[0] == pytest.approx(expected, abs=1e-8)
    assert [notice.code for notice in repaired.warnings] == ["covariance_repaired"]


@pytest.mark.parametrize(("spread", "floor"), [(30, 0.0), (1e3, 0.0), (1e5, 0.0), (1.2, 1e-9)])
def test_under_badly_scaled_limits_no_allowed_direction_leads_downhill(spread, floor):
    names = list("abcdefghi")
    groups = [Group(names[:5], 0.5, 0.5), Group(names[3:7], min_weight=0.3)]
    limits = Limits(floor, 0.25, groups).constraints(names)
    fixed, floored = limits.members
    for seed in range(40):
        scales = spread ** np.random.default_rng(seed).random(9)
        matrix = covariance(seed, 9) * np.outer(scales, scales)
        weights = optimal_weights(matrix, limits)
        slope = matrix @ weights / (weights @ matrix @ weights)
        steepest = linprog(slope, [-floored], [-0.3], [np.ones(9), fixed], [1, 0.5], (floor, 0.25))
        assert steepest.fun == pytest.approx(slope @ weights, abs=1e-6)
        assert limits.allow(weights)


@given(seeds, st.integers(2, 7))
def test_the_active_set_method_finds_the_best_face_from_a_vertex(seed, size):
    matrix, normals = covariance(seed, size), np.vstack([np.ones(size), np.eye(size)])
    weights = descend(matrix, np.zeros(size), normals, np.eye(size + 1)[0], np.eye(size)[0])
    assert weights == pytest.approx(optimum_by_enumeration(matrix)[0], abs=1e-10)


def test_limits_are_refused_where_sigmas_are_beyond_all_precision():
    with pytest.raises(InputError, match="within a factor of 1,000,000"):
        optimal_weights(np.diag([1e-100, 1e100, 1]), Limits(max_weight=0.4).constraints("abc"))


@given(seeds)
def test_copies_with_the_same_limits_share_equally_beside_a_capped_copy(seed):
    rows = [0, 0, 1, 0, 2]
    limits = Limits({"a": 0.5}, {"a": 0.6, "c": 0.1, "e": 0.1}).constraints("abcde")
    weights = optimal_weights(covariance(seed, 3)[np.ix_(rows, rows)], limits)
    assert weights[1] == weights[3]
    assert limits.allow(weights)
