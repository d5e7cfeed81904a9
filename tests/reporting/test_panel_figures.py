"""The numbers behind the figures for a review panel."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.optimize import minimize
from scipy.spatial.distance import pdist

import epistree
from epistree.reporting import targets
from epistree.reporting.calibrated_records import RecordsAndCalibration
from epistree.reporting.figures import from_answers as answers
from epistree.reporting.figures import from_medians as medians
from epistree.reporting.figures import from_records as fit
from epistree.reporting.figures.sammon import sammon_map
from epistree.reporting.result_views import AnnualLossesView, BranchesView
from epistree.reporting.views import AdjustmentView
from epistree.scenarios.usual import USUAL


def branches(scenarios, **options):
    return BranchesView.model_validate(epistree.branches(scenarios, **options).model_dump())


def test_a_flat_figure_is_mapped_exactly():
    corners = np.array([[0, 0], [3, 0], [3, 4], [0, 4], [0, 4]])
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(9, 2)))[0]
    points, stress = sammon_map(3 * corners @ turn.T)  # an RMS over 9 columns divides by 3
    assert pdist(points) == pytest.approx([3, 5, 4, 4, 4, 5, 5, 3, 3, 0], abs=1e-6)
    assert stress < 1e-12


def test_no_search_finds_a_map_of_less_stress():
    vectors = np.random.default_rng(1).normal(size=(6, 4)) * [3, 2, 1, 0.5]
    wanted = pdist(vectors) / 2

    def stress(flat):
        return ((pdist(flat.reshape(-1, 2)) - wanted) ** 2 / wanted).sum() / wanted.sum()

    points, stated = sammon_map(vectors)
    starts = np.random.default_rng(2).normal(size=(5, 12))
    assert stated == pytest.approx(stress(points))
    assert stated == pytest.approx(min(minimize(stress, start).fun for start in starts), rel=1e-4)


def test_scaled_copies_of_a_model_lie_on_a_line_with_the_higher_to_the_right():
    points, _ = sammon_map(np.arange(5.0) + np.array([[0.3], [-0.3], [0.0]]))
    assert points == pytest.approx(np.array([[0.3, 0], [-0.3, 0], [0, 0]]), abs=1e-6)


def test_a_trellis_draws_the_published_medians_and_the_band():
    found = branches(
        [{"magnitude": 7, "rrup": 100}, {"magnitude": 7, "rrup": 10}],
        medians={"PGA": {"a": [0.01, 0.1], "b": [0.04, 0.4]}},
        imt_bias={"PGA": {"a": np.log(3), "b": np.log(3)}},
        sigma_mu=0.2,
    )
    left, right = medians.trellis(found, "distance").axes
    drawn = [10 ** np.array([line.get_ydata() for line in axes.lines]) for axes in (left, right)]
    assert 10 ** left.lines[0].get_xdata() == pytest.approx([10, 100])
    assert drawn[0] == pytest.approx(np.array([[0.6, 0.06], [0.1, 0.01], [0.4, 0.04]]))
    assert drawn[1][:, 0] == pytest.approx([3, 0.5, 2])
    every, inner = (10 ** band.get_paths()[0].vertices[:, 1] for band in right.collections)
    step, sigma = np.exp(1.645 * 0.2), np.hypot(np.log(2), 0.2)
    assert [every.min(), every.max()] == pytest.approx([1.5 / step, 6 * step])
    assert inner.max() == pytest.approx(3 * np.exp(sigma), rel=1e-4)


@pytest.mark.parametrize(
    ("against", "words"), [("distance", "differ in magnitude"), ("magnitude", "in distance")]
)
def test_a_trellis_refuses_to_join_scenarios_that_differ_in_two_things(against, words):
    rows = [{"magnitude": 7, "rrup": 100}, {"magnitude": 6, "rrup": 10}]
    with pytest.raises(epistree.InputError, match=words):
        medians.trellis(branches(rows, medians={"PGA": {"a": [0.1, 0.2]}}), against)


@pytest.mark.parametrize("kind", ["crustal", "stable", "slab", "interface"])
def test_the_usual_targets_and_their_sweeps_are_possible_ruptures(kind):
    for magnitude, rrup in USUAL[kind].targets:
        [whole] = targets.completed([target := {"magnitude": magnitude, "rrup": rrup}], USUAL[kind])
        bottom = whole["ztor"] + whole["width"] * np.sin(np.radians(whole["dip"]))
        assert whole["ztor"] <= whole["hypo_depth"] <= bottom
        for row in targets.completed(targets.at_distances(target, whole, 4, 300), USUAL[kind]):
            assert row["rrup"] == pytest.approx(np.hypot(row["rjb"], row["ztor"]))


def test_a_sweep_stays_on_the_hanging_wall():
    given = {"magnitude": 7, "mechanism": "reverse", "dip": 45, "width": 20, "ztor": 0, "rx": 5}
    [whole] = targets.completed([given], USUAL["crustal"])
    nearest = targets.completed(targets.at_distances(given, whole, 3, 300), USUAL["crustal"])[0]
    assert (nearest["rx"], nearest["rjb"], nearest["rrup"]) == pytest.approx((1, 0, 0.5**0.5))


def test_terms_bias_and_sigmas_agree_with_statsmodels():
    rng, events = np.random.default_rng(0), np.repeat(np.arange(12), np.arange(12) + 2)
    a, b = 0.4 + rng.normal(0, 0.5, 12)[events] + rng.normal(0, 0.5, (2, len(events)))
    records = {
        "event_ids": [f"{event:02}" for event in events],
        "magnitudes": (4 + events / 4).tolist(),
        "residuals": {"PGA": {"a": a.tolist(), "b": b.tolist()}},
    }
    calibration = {
        "component": "total",
        "imt_weights": {"PGA": {"a": 0.25, "b": 0.75}},
        "imt_bias": {"PGA": {"a": 0.4, "b": 0.0}},
    }
    both = RecordsAndCalibration.model_validate({"records": records, "calibration": calibration})
    table = pd.DataFrame({"r": 0.25 * a + 0.75 * b, "event": events})
    peer = smf.mixedlm("r ~ 1", table, groups="event").fit(gtol=1e-8)
    bias = peer.fe_params.iloc[0]
    terms = bias + np.array([effect.iloc[0] for effect in peer.random_effects.values()])

    before, after, within, _ = (ax.lines[1].get_ydata() for ax in fit.residual_terms(both).axes)
    assert before == pytest.approx(terms, abs=1e-4)
    assert after == pytest.approx(terms - 0.1, abs=1e-4)
    assert within == pytest.approx(peer.resid.to_numpy(), abs=1e-4)
    assert fit.bias_by_period(both).axes[0].lines[1].get_ydata() == pytest.approx(bias - 0.1, 1e-3)
    sigmas = [axes.lines[0].get_ydata()[0] for axes in fit.sigma_parts(both).axes]
    expected = [table.r.std(), peer.cov_re.iloc[0, 0] ** 0.5, peer.scale**0.5]
    assert sigmas == pytest.approx(expected, abs=1e-4)


def test_the_adjustment_is_drawn_as_a_factor_with_its_90_percent_band():
    fits = [
        {"period": 0.01, "amplitudes": [1], "coefficients": [0.5], "covariance_factor": [[0.2]]}
    ]
    answer = {
        "adjustment": {"format_version": 1, "share": 1, "terms": [{"axes": []}], "fits": fits},
        "imt_weights": {"PGA": {"a": 1}},
        "provenance": {"ranges": {}},
    }
    [axes] = medians.adjustment(AdjustmentView.model_validate(answer)).axes
    assert 10 ** axes.lines[1].get_ydata() == pytest.approx(np.exp(0.5))
    [ends] = axes.collections[1].get_segments()
    assert 10 ** ends[:, 1] == pytest.approx(np.exp([0.5 - 0.329, 0.5 + 0.329]))


def test_annual_losses_are_percentages_of_the_value():
    answer = {"total_value": 200, "annual_loss": {"values": [0.1, 0.1, 0.1, 2]}, "fixed": []}
    [axes] = answers.annual_loss(AnnualLossesView.model_validate(answer)).axes
    heights, edges, _ = axes.patches[0].get_data()
    assert (heights[0], heights[-1], edges[-1]) == (75, 25, 1)
    assert axes.lines[0].get_xdata()[0] == pytest.approx(0.2875)
