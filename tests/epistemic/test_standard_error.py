import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epistree.epistemic.standard_error import Information, standard_errors
from epistree.errors import InputError


def problem(seed, records=60, columns=4, events=9):
    rng = np.random.default_rng(seed)
    gradients = np.column_stack([np.ones(records), rng.normal(size=(records, columns - 1))])
    return gradients, rng.normal(size=(3, columns)), rng.integers(events, size=records).astype(str)


def dense(gradients, targets, events, tau, phi):
    variance = tau**2 * (events[:, None] == events) + phi**2 * np.eye(len(events))
    covariance = np.linalg.inv(gradients.T @ np.linalg.solve(variance, gradients))
    return np.sqrt(np.diag(targets @ covariance @ targets.T))


@given(st.integers(0, 999), st.floats(0, 2), st.floats(0.05, 2), st.integers(1, 80))
def test_it_equals_the_dense_formula(seed, tau, phi, events):
    arrays = problem(seed, events=events)
    found = standard_errors(*arrays, tau, phi).standard_errors
    assert found == pytest.approx(dense(*arrays, tau, phi), rel=1e-8)


def test_the_mean_of_balanced_events_has_the_textbook_error():
    events = np.arange(15_000) % 5000
    found = standard_errors(np.ones((15_000, 1)), np.ones((1, 1)), events.astype(str), 0.4, 0.6)
    assert found.standard_errors == pytest.approx([np.sqrt(0.4**2 / 5000 + 0.6**2 / 15_000)])


def test_a_fixed_column_is_left_out():
    gradients, targets, events = problem(1)
    found = standard_errors(gradients, targets, events, 0.3, 0.5, [0, 2]).standard_errors
    assert found == pytest.approx(dense(gradients[:, [1, 3]], targets[:, [1, 3]], events, 0.3, 0.5))


def test_the_units_of_a_coefficient_do_not_matter():
    gradients, targets, events = problem(2)
    units = np.array([1e-200, 1, 1e90, 1e-9])
    found = standard_errors(gradients * units, targets * units, events, 0.3, 0.5).standard_errors
    assert found == pytest.approx(dense(gradients, targets, events, 0.3, 0.5))


@pytest.mark.parametrize(
    ("column", "words"),
    [
        (lambda g: 2 * g[:, 0] - g[:, 2], r"column 3 is a combination of column\(s\) 0, 2\. Add 3"),
        (lambda g: 0, "column 3 is zero at every record"),
    ],
)
def test_unresolved_columns_are_named(column, words):
    gradients, targets, events = problem(3)
    gradients[:, 3] = column(gradients)
    with pytest.raises(InputError, match=words):
        standard_errors(gradients, targets, events, 0.3, 0.5, [1])


def test_a_barely_resolved_column_is_named():
    gradients, targets, events = problem(4)
    gradients[:, 2] *= 1e-4
    (notice,) = standard_errors(gradients, targets, events, 0.3, 0.5).warnings
    assert "Column 2" in notice.message


def test_only_targets_off_the_records_span_are_blind_spots():
    gradients, targets, events = problem(5)
    gradients[:, 3] = gradients[:, 0] + gradients[:, 1]
    targets[:2, 3] = targets[:2, 0] + targets[:2, 1]
    information = Information.of(gradients, events.astype(int), 0.3, 0.5)
    assert information.blind_spots(targets)[3].tolist() == [False, False, True]
    expected = dense(gradients[:, 1:], targets[:2, 1:], events, 0.3, 0.5)
    assert information.standard_errors(targets[:2]) == pytest.approx(expected)


def test_one_large_event_needs_less_memory_than_its_gradients():
    gradients, targets, events = problem(6, records=100_000, columns=20, events=1)
    tracemalloc.start()
    standard_errors(gradients, targets, events.astype("U1"), 0.3, 0.5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < gradients.nbytes
