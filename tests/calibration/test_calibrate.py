from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epistree.calibration.calibrate import calibrate
from epistree.calibration.options import Options
from epistree.errors import InputError
from epistree.solver import lattice
from epistree.solver.limits import Limits
from tests.support import codes
from tests.synthetic import dense_reml, optimum_by_enumeration, residual_set, within_event


@pytest.mark.parametrize("component", ["total", "within_event"])
def test_equals_a_plain_calculation_on_the_records(component):
    data = residual_set()
    result = calibrate(data, Options(component=component, folds=0))
    for block, imt in zip(data.residuals, result.imts, strict=True):
        fits = np.array([dense_reml(values, data.event_ids) for values in block])
        parts = block
        if component == "within_event":
            parts = [within_event(v, data.event_ids, *f) for v, f in zip(block, fits, strict=True)]
        weights, sigma = optimum_by_enumeration(np.cov(parts))
        assert list(imt.weights.values()) == pytest.approx(weights, abs=1e-6)
        assert (imt.sigma, imt.bias) == pytest.approx((sigma, weights @ fits[:, 0]), abs=1e-6)
        blended = dense_reml(weights @ block, data.event_ids)
        assert (imt.tau, imt.phi) == pytest.approx(blended[1:], abs=1e-6)
        assert imt.correlation["M0"]["M2"] == pytest.approx(np.corrcoef(parts)[0, 2], abs=1e-6)


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_the_order_of_records_and_a_shift_of_one_model_change_nothing(seed):
    data = residual_set(seed)
    order = np.random.default_rng(seed).permutation(160)
    shifted = data.residuals + np.array([0, 3, 0, 0])[:, None]
    moved = replace(data, residuals=shifted[..., order], event_ids=data.event_ids[order])
    before, after = calibrate(data), calibrate(moved)
    assert after.imt_weights["PGA"] == pytest.approx(before.imt_weights["PGA"], abs=1e-9)
    assert after.validation.held_out_sigma == pytest.approx(before.validation.held_out_sigma)
    assert after.imt_bias["PGA"]["M1"] == pytest.approx(before.imt_bias["PGA"]["M1"] + 3)


def with_gaps(data):
    residuals = data.residuals.copy()
    residuals[0, 1, 20:30] = residuals[0, 2, 25:40] = np.nan
    return replace(data, residuals=residuals)


def test_gaps_drop_records_at_their_own_imt_only_and_not_for_excluded_models():
    result = calibrate(with_gaps(residual_set()), Options(exclude=["M2"]))
    assert [imt.n_records for imt in result.imts] == [150, 160]
    assert "10 at PGA" in result.warnings[0].message
    assert list(result.imts[0].models) == ["M0", "M1", "M3"]


def test_pairwise_covariance_equals_pandas():
    data = with_gaps(residual_set())
    result = calibrate(data, Options(pairwise=True))
    weights, sigma = optimum_by_enumeration(pd.DataFrame(data.residuals[0].T).cov().to_numpy())
    assert list(result.imts[0].weights.values()) == pytest.approx(weights)
    assert result.imts[0].sigma == pytest.approx(sigma)
    assert [fit.n_records for fit in result.imts[0].models.values()] == [160, 150, 145, 160]
    assert "pairwise_covariance" in codes(result)


def test_impossible_pairwise_correlations_are_refused_unless_repair_is_allowed():
    data = residual_set(models=3, imts=1, records=180)
    base, residuals = data.residuals[0, 0], np.full((1, 3, 180), np.nan)
    for third, (first, second, sign) in enumerate([(0, 1, 1), (1, 2, 1), (0, 2, -1)]):
        residuals[0, first, third::3] = base[third::3]
        residuals[0, second, third::3] = sign * base[third::3]
    data = replace(data, residuals=residuals)
    with pytest.raises(InputError, match=r"At PGA.*allow_large_repair"):
        calibrate(data, Options(pairwise=True))
    result = calibrate(data, Options(pairwise=True, allow_large_repair=True))
    assert {"covariance_repaired", "validation_skipped"} <= set(codes(result))


def test_an_imt_that_one_model_lacks_is_left_out_by_name():
    data = residual_set()
    data.residuals[1, 3] = np.nan
    result = calibrate(data)
    assert [imt.imt for imt in result.imts] == ["PGA"]
    assert result.warnings[0].code == "imts_dropped"
    assert "M3" in result.warnings[0].message


def test_recommended_size_is_the_first_within_a_fifth_of_a_percent():
    data = residual_set(models=3)
    noisy = 2 * data.residuals[:, :1] + 0.01 * data.residuals[:, 1:2] ** 2
    data = replace(data, models=(*data.models, "bad"), residuals=np.hstack([data.residuals, noisy]))
    result = calibrate(data)
    excess = [100 * (s.mean_sigma / result.subsets[-1].mean_sigma - 1) for s in result.subsets]
    assert [s.excess_percent for s in result.subsets] == pytest.approx(excess, abs=1e-8)
    assert excess[1] > 0.2
    assert result.recommended_size == 3
    assert calibrate(data, Options(max_models=2)).recommended_size is None
    required = calibrate(data, Options(max_models=2, require=["bad"]))
    assert "bad" in required.selected_models
    assert "required_model_unused" in codes(required)


def test_limits_bind_the_selected_models_only():
    result = calibrate(residual_set(models=6), Options(max_models=3, limits=Limits(0.3, 0.4)))
    assert [subset.size for subset in result.subsets] == [3]
    assert "subset_sizes_skipped" in codes(result)
    for imt in result.imts:
        assert min(imt.weights.values()) >= 0.3
        assert sum(imt.weights.values()) == pytest.approx(1, abs=1e-12)


def test_a_pool_too_large_to_search_uses_every_candidate(monkeypatch):
    monkeypatch.setattr(lattice, "_MAX_ENTRIES", 70)
    result = calibrate(residual_set(models=8))
    assert [subset.size for subset in result.subsets] == [1, 2, 8]
    assert len(result.selected_models) == 8
    assert "subset_search_limited" in codes(result)


def test_independent_records_have_no_partition():
    data = replace(residual_set(imts=1), event_ids=None, imts=("value",))
    (imt,) = calibrate(data).imts
    assert (imt.tau, imt.phi, imt.n_events) == (None, None, None)
    assert imt.models["M0"].bias == pytest.approx(data.residuals[0, 0].mean())


def test_llh_as_a_method_weighs_by_likelihood():
    data = residual_set(models=2, imts=1)
    data = replace(data, sigmas=np.ones_like(data.residuals))
    likelihood = np.exp(-(data.residuals[0] ** 2).mean(axis=1) / 2)
    result = calibrate(data, Options(method="llh"))
    assert result.imts[0].weights["M0"] == pytest.approx(likelihood[0] / likelihood.sum())
    with pytest.raises(InputError, match="observations"):
        calibrate(data, Options(method="edr"))
