from importlib.resources import files

import numpy as np
import pytest

from tests.support import answer, codes, refusal, upload
from tests.synthetic import as_json, residual_set

DATA = residual_set()


def test_a_calibration_feeds_the_branches(client):
    result = answer(client.post("/v1/calibrate", json=as_json(DATA, max_models=2)))
    first, _ = models = result["selected_models"]
    body = {
        "imt_weights": result["imt_weights"],
        "imt_bias": result["imt_bias"],
        "scenarios": [{"magnitude": 6, "mechanism": "reverse"}],
        "medians": {imt: {model: [0.2] for model in models} for imt in DATA.imts},
    }
    centre = answer(client.post("/v1/branches", json=body))["results"][0]["branches"][1]
    assert centre["weight"] == pytest.approx(0.63 * result["imts"][0]["weights"][first])
    assert centre["median"] == pytest.approx(
        0.2 * np.exp(result["imts"][0]["models"][first]["bias"])
    )


def test_imts_are_sorted_and_models_keep_their_order(client):
    body = as_json(DATA, models=["M3", "M1"], imts=["sa(1)", "pgv", "SA(0.20)"])
    block = body["residuals"]["PGA"]
    body["residuals"] = dict.fromkeys(["PGV", "SA(1.000)", "sa(.2)", "PGA"], block)
    result = answer(client.post("/v1/calibrate", json=body))
    assert [imt["imt"] for imt in result["imts"]] == ["SA(0.2)", "SA(1.0)", "PGV"]
    assert result["selected_models"] == ["M1", "M3"]


def test_a_record_that_is_null_throughout_is_counted(client):
    body = as_json(DATA.select(models=[0]))
    body["residuals"]["PGA"]["M0"][3] = None
    assert "records_dropped" in codes(answer(client.post("/v1/calibrate", json=body)))


SERIES = DATA.residuals[0, 0].tolist()


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"residuals": {"PGA": {"A": SERIES[1:]}}}, "/residuals/PGA/A", "159 values"),
        ({"residuals": {"PGA": {"A": [-999, *SERIES[1:]]}}}, "/residuals/PGA/A/0", "null"),
        ({"residuals": {"PGA": {"A": [0.5] * 160}}}, "/residuals", "A do not vary"),
        ({"residuals": {"PGX": {"A": SERIES}}}, "/residuals/PGX", "intensity measure"),
        (
            {"residuals": {"sa(1)": {"A": SERIES}, "SA(1.0)": {"A": SERIES}}},
            "/residuals",
            "2 times",
        ),
        ({"residuals": {"PGA": {"A": SERIES[:3] + [None] * 157}}}, "/residuals", "few records"),
        ({"event_ids": ["one"] * 160}, "/residuals", "few events"),
        ({"station_ids": ["s"]}, "/station_ids", "160 records"),
        ({"sigmas": {"PGA": {"M0": [0] * 160}}}, "/sigmas/PGA/M0/0", "impossible"),
        ({"options": {"models": ["M9"]}}, "/options/models/0", "Unknown model"),
        ({"options": {"imts": ["PGV"]}}, "/options/imts/0", "Unknown IMT"),
        ({"options": {"exclude": ["m1"]}}, "/options/exclude/0", "mean 'M1'"),
        ({"options": {"require": ["M0"], "exclude": ["M0"]}}, "/options/require", "both"),
        ({"options": {"require": ["M0", "M1"], "max_models": 1}}, "/options/require", "max_models"),
        ({"options": {"max_weight": 0.2}}, "/options/max_weight", "0.8"),
        ({"options": {"max_weight": 0.3, "max_models": 2}}, "/options/max_models", "max_weight"),
        ({"options": {"method": "equal", "max_weight": 0.5}}, "/options/max_weight", "optimizes"),
        ({"options": {"method": "llh"}}, "/options/method", "sigmas"),
        ({"options": {"folds": 1}}, "/options/folds", "2 or more"),
        ({"options": {"units": "g"}}, "/options/units", "Unknown field"),
        (
            {"station_ids": None, "options": {"station_terms": True}},
            "/options/station_terms",
            "ids",
        ),
    ],
)
def test_bad_input_is_named(client, change, pointer, words):
    (fault,) = refusal(client.post("/v1/calibrate", json=as_json(DATA) | change))["errors"]
    assert fault["pointer"] == pointer
    assert words in fault["detail"]


@pytest.mark.parametrize(
    ("station_terms", "lme4"),
    [
        (False, {"bias": -0.007184, "tau": 0.417027, "event": 0.270696, "rest": 0.185247}),
        (True, {"bias": -0.026654, "tau": 0.417971, "event": 0.238331, "rest": 0.237317}),
    ],
)
def test_partition_equals_lme4(client, station_terms, lme4):
    body = as_json(DATA, station_terms=station_terms)
    body["residuals"]["PGA"]["M1"][5] = None
    models = answer(client.post("/v1/residuals/partition", json=body))["imts"][0]["models"]
    fit = models["M0"]
    rest = fit["single_station" if station_terms else "within_event"][0]
    found = [fit["bias"], fit["tau"], fit["event_terms"]["e000"], rest]
    assert found == pytest.approx(list(lme4.values()), abs=2e-5)
    assert (models["M1"]["within_event"][5], models["M1"]["n_records"]) == (None, 159)


def test_ridgecrest_equals_lme4_and_quadprog(client, real_data):
    table = (real_data / "ridgecrest_residuals.csv").read_bytes()
    result = answer(upload(client, "/v1/calibrate/file", table, {"max_models": 2}))
    pga = result["imts"][0]
    assert pga["weights"] == pytest.approx({"CY14": 0.81464, "Zhao06": 0.18536}, abs=2e-5)
    assert (pga["sigma"], pga["bias"]) == pytest.approx((0.72313, -0.14152), abs=2e-5)
    assert result["subsets"][1]["mean_sigma"] == pytest.approx(0.7537103, abs=1e-7)


@pytest.mark.parametrize(
    ("route", "code"),
    [("/v1/calibrate", "imts_dropped"), ("/v1/residuals/partition", "models_dropped")],
)
def test_an_imt_without_repeated_stations_is_left_out_by_name(client, route, code):
    data = residual_set(models=2)
    firsts = np.unique(data.station_ids, return_index=True)[1]
    data.residuals[1][:, ~np.isin(np.arange(160), firsts)] = np.nan
    result = answer(client.post(route, json=as_json(data, station_terms=True)))
    assert [imt["imt"] for imt in result["imts"]] == ["PGA"]
    assert "SA(0.1)" in result["warnings"][codes(result).index(code)]["message"]
    refusal(client.post(route, json=as_json(data.select(imts=[1]), station_terms=True)))


def test_a_partition_beyond_the_work_limit_is_refused(client):
    data = residual_set(models=15, imts=10, records=2500, events=2500)
    body = as_json(data, station_terms=True) | {"station_ids": list(range(2500))}
    response = client.post("/v1/residuals/partition", json=body)
    assert "work limit" in refusal(response, 413)["detail"]


@pytest.mark.parametrize(
    "extra",
    [
        {"options": {"samples": 10}},
        {"options": {"confidence": 0.9}},
        {"options": {"allow_large_repair": True}},
        {"ln_observed": {"PGA": [0.0] * 160}},
    ],
)
def test_a_field_without_effect_is_pointed_out(client, extra):
    assert "option_unused" in codes(
        answer(client.post("/v1/calibrate", json=as_json(DATA) | extra))
    )


def test_a_gap_in_the_sigmas_is_pointed_out(client):
    body = as_json(DATA)
    body["sigmas"] = {imt: {model: [0.7] * 160 for model in DATA.models} for imt in DATA.imts}
    assert "score_unknown" not in codes(answer(client.post("/v1/calibrate", json=body)))
    body["sigmas"]["PGA"]["M2"][5] = None
    warning = answer(client.post("/v1/calibrate", json=body))["warnings"][0]
    assert warning["code"] == "score_unknown"
    assert "M2" in warning["message"]


def test_monte_carlo_that_misses_the_limits_points_into_the_options(client):
    body = as_json(DATA, method="monte_carlo", max_weight=0.25)
    problem = refusal(client.post("/v1/calibrate", json=body))
    assert problem["errors"][0]["pointer"] == "/options/method"


def test_one_huge_id_cannot_take_gigabytes(client):
    body = {"event_ids": [10**3000, *range(49_999)], "residuals": {"PGA": {"a": [0] * 50_000}}}
    assert (
        refusal(client.post("/v1/calibrate", json=body))["errors"][0]["pointer"] == "/event_ids/0"
    )
    body = {"event_ids": ["x" * 200] + [1] * 999_999, "residuals": {"PGA": {"a": [0] * 10**6}}}
    assert "longest id" in refusal(client.post("/v1/calibrate", json=body), 413)["detail"]


def test_options_may_name_a_model_that_the_target_magnitudes_leave_out(client):
    table = (files("epistree") / "data/ridgecrest_residuals.csv").read_bytes()
    target = {"models": ["I14", "CY14", "ASK14"], "target_magnitudes": {"min": 4}}
    options = target | {"exclude": ["I14"], "max_weight": {"I14": 0.2}}
    result = answer(upload(client, "/v1/calibrate/file", table, options))
    assert set(result["selected_models"]) == {"ASK14", "CY14"}
    response = upload(client, "/v1/calibrate/file", table, target | {"require": ["I14"]})
    assert "target_magnitudes" in refusal(response)["detail"]
