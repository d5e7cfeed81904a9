import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epistree.residuals import crossed
from epistree.residuals.crossed import CrossedDesign, fit_crossed, separable
from epistree.residuals.grouping import Grouping
from epistree.residuals.mixed_effects import EventMoments, fit_events
from tests.synthetic import dense_reml, residual_set


def fitted(values, events, copies=None):
    fit = fit_events(EventMoments.of(values[None], Grouping.of(events)), copies)
    return fit.bias[0], fit.tau[0], fit.phi[0]


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(2, 20))
def test_equals_the_dense_likelihood(seed, events):
    data = residual_set(seed, records=50, events=events)
    values = data.residuals[0, 0]
    expected = dense_reml(values, data.event_ids)
    assert fitted(values, data.event_ids) == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("tau", [0.3, 3, 300])
def test_balanced_data_give_the_anova_estimates(tau):
    random = np.random.default_rng(0)
    table = tau * random.normal(size=(9, 1)) + 0.5 * random.normal(size=(9, 6))
    within = table.var(axis=1, ddof=1).mean()
    between = table.mean(axis=1).var(ddof=1) - within / 6
    found = fitted(table.ravel(), np.repeat(np.arange(9), 6))
    assert found == pytest.approx((table.mean(), between**0.5, within**0.5), rel=1e-8)


def test_events_with_equal_means_have_a_tau_of_exactly_zero():
    values = np.array([-1.0, 1, -2, 2, -1, 0, 1])
    bias, tau, phi = fitted(values, np.array(list("aabbccc")))
    assert tau == 0
    assert (bias, phi) == pytest.approx((0, values.std(ddof=1)))


def test_an_event_drawn_twice_counts_as_two_events():
    data = residual_set(records=60, events=5)
    values, events = data.residuals[0, 0], data.event_ids
    twice, kept = events == "e000", events != "e001"
    expected = dense_reml(
        np.r_[values[kept], values[twice]], np.r_[events[kept], ["again"] * twice.sum()]
    )
    assert fitted(values, events, np.array([2.0, 0, 1, 1, 1])) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("shape", "lme4"),
    [
        ({}, [-0.0266539, 0.4179713, 0.2948434, 0.4906216, 0.2383309, 0.2223286]),
        (
            {"events": 30, "stations": 6},
            [-0.5402955, 0.3559892, 0.2370903, 0.4066614, 0.1441032, 0.2342904],
        ),
    ],
)
def test_crossed_fit_equals_lme4_whichever_factor_is_larger(shape, lme4):
    data = residual_set(**shape)
    fit = fit_crossed(data.residuals, Grouping.of(data.event_ids), Grouping.of(data.station_ids))
    found = [fit.bias, fit.tau, fit.phi_s2s, fit.phi_ss]
    found += [fit.event_terms[..., 0], fit.station_terms[..., 0]]
    assert [values[0, 0] for values in found] == pytest.approx(lme4, abs=2e-5)


def test_stations_with_one_event_each_cannot_be_separated():
    data = residual_set()
    fit = fit_crossed(data.residuals, Grouping.of(data.event_ids), Grouping.independent(160))
    assert np.isnan([fit.bias, fit.tau, fit.phi_s2s, fit.phi_ss]).all()


def test_without_scatter_in_events_tau_is_the_spread_of_their_means():
    means = np.array([0.5, -0.5, 0.0, 0.3])
    events = Grouping.of(np.repeat(list("abcd"), [10, 3, 25, 1]))
    fit = fit_events(EventMoments.of(means[events.codes][None], events))
    expected = [means.mean(), means.std(ddof=1), 0]
    assert np.r_[fit.bias, fit.tau, fit.phi] == pytest.approx(expected, abs=1e-5)


def test_a_search_that_follows_the_last_series_finds_the_same_sigmas():
    random, events, stations = np.random.default_rng(0), np.arange(900) // 15, np.arange(900) % 41
    parts = [random.normal(size=codes.max() + 1)[codes] for codes in (events, stations)]
    sizes = [(0.4, 0.5), (0.43, 0.48), (0.5, 0.4), (0.0, 0.4), (2.0, 0.1), (0.3, 0.3), (0.31, 0.3)]
    series = np.array(sizes) @ parts + random.normal(0, 0.4, (len(sizes), 900))
    groups = Grouping.of(events), Grouping.of(stations)
    alone, following = fit_crossed(series, *groups), fit_crossed(series, *groups, alike=True)
    for name in ("tau", "phi_s2s", "phi_ss"):
        assert getattr(following, name) == pytest.approx(getattr(alone, name), rel=1e-3, abs=1e-6)


def test_terms_are_separable_where_pairs_outnumber_events_and_stations():
    random = np.random.default_rng(0)
    for size in random.integers(7, size=300):
        events, stations = random.integers(4, size=(2, size))
        pairs = set(zip(events, stations, strict=True))
        expected = len(pairs) > max(len(set(events)), len(set(stations)))
        assert separable(events, stations) == expected


@pytest.mark.parametrize("levels", [(6, 25), (25, 6)])
def test_the_crossed_information_is_that_of_the_whole_covariance(levels, monkeypatch):
    monkeypatch.setattr(crossed, "_SLAB", 4)
    random = np.random.default_rng(0)
    # Some codes are unused, and some pairs of an event and a station repeat.
    events, stations = (2 * random.integers(count, size=90) for count in levels)
    columns, sigmas = random.normal(size=(90, 3)), np.array([0.4, 0.3, 0.5])
    shared = [codes[:, None] == codes for codes in (events, stations, np.arange(90))]
    expected = columns.T @ np.linalg.solve(np.tensordot(sigmas**2, shared, 1), columns)
    assert CrossedDesign(events, stations).information(columns, sigmas) == pytest.approx(expected)
