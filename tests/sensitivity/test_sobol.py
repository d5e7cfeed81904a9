import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epistree.errors import InputError
from epistree.sensitivity.sobol import sobol_indices
from tests.support import codes

SHARES = {"x": 9 / 14, "y": 4 / 14, "z": 1 / 14, "idle": 0}


def linear(rows=1024, seed=0):
    """Independent random rows of 3 x + 2 y + z."""
    a, b = np.random.default_rng(seed).normal(size=(2, rows, 4))
    slopes = np.array([3, 2, 1, 0])
    y_c = {name: np.where(np.arange(4) == i, a, b) @ slopes for i, name in enumerate(SHARES)}
    return a @ slopes, b @ slopes, y_c


def moved(change, y_a, y_b, y_c):
    return change(y_a), change(y_b), {name: change(y) for name, y in y_c.items()}


def test_the_papers_estimator_is_equation_6_as_printed():
    y_a, y_b, y_c = moved(lambda y: y + 15, *linear())
    f0_squared = np.mean(y_a * y_b)
    expected = {
        name: (np.mean(y_a * y) - f0_squared) / (np.mean(y_a**2) - f0_squared)
        for name, y in y_c.items()
    }
    found = sobol_indices(y_a, y_b, y_c, "markhvida")
    assert found.first_order == pytest.approx(expected)
    assert "noisy_estimator" in codes(found)


def test_intervals_cover_the_truth_as_often_as_they_claim():
    covered = []
    for seed in range(150):
        found = sobol_indices(*linear(256, seed), bootstrap=200, confidence=0.8, seed=seed)
        for intervals in (found.first_order_interval, found.total_interval):
            covered += [intervals[n].lower <= SHARES[n] <= intervals[n].upper for n in "xyz"]
        assert set(codes(found)) <= {"wide_intervals"}
    assert np.mean(covered) == pytest.approx(0.8, abs=0.05)


@given(st.integers(-300, 300), st.floats(-1e8, 1e8))
def test_units_and_origin_do_not_matter(power, offset):
    plain = sobol_indices(*linear(), bootstrap=0)
    found = sobol_indices(
        *moved(lambda y: (y + offset) / 1e3 * 10.0**power, *linear()), bootstrap=0
    )
    assert found.first_order == pytest.approx(plain.first_order, abs=1e-6)
    assert found.total == pytest.approx(plain.total, abs=1e-6)
    assert found.total["idle"] == found.first_order["idle"] == 0


@pytest.mark.parametrize("change", [lambda y: 0 * y, lambda y: 0.3 + 1e-17 * y])
def test_a_constant_output_is_refused(change):
    with pytest.raises(InputError, match="constant"):
        sobol_indices(*moved(change, *linear()))


def test_outputs_out_of_order_are_noticed():
    y_a, y_b, y_c = linear()
    assert codes(sobol_indices(y_a, y_b, y_c)) == []
    assert codes(sobol_indices(y_a, y_b, y_c | {"z": y_c["z"][::-1]})) == ["outputs_unrelated"]
    assert "inconsistent_outputs" in codes(sobol_indices(y_b, y_a, y_c))


def test_a_rare_event_warns_of_resamples_without_variance():
    y_a, y_b = np.eye(64)[0], np.zeros(64)
    assert "resamples_dropped" in codes(sobol_indices(y_a, y_b, {"x": y_a}))


@pytest.mark.parametrize("matrix", range(3))
def test_the_code_of_a_failed_run_is_pointed_out(matrix):
    y_a, y_b, y_c = linear()
    (y_a, y_b, y_c["z"])[matrix][5] = -999
    found = sobol_indices(y_a, y_b, y_c, bootstrap=0)
    assert "heavy_tails" in [notice.code for notice in found.warnings]
