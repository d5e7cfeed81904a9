import json

import numpy as np
import pandas as pd
import pytest

from epistree.core.imt import PGA
from epistree.epistemic.options import StandardErrorRequest
from epistree.gmm.registry import BUILT_IN
from epistree.scenarios.scenarios import Scenarios
from tests.support import answer, codes, refusal, upload

(EXAMPLE,) = StandardErrorRequest.model_json_schema()["examples"]
TARGET = {
    "magnitude": 5.5,
    "rake": 0,
    "dip": 90,
    "width": 5,
    "ztor": 5,
    "hypo_depth": 8,
    "rjb": 20,
    "rrup": 20.6,
    "rx": -20,
    "vs30": 600,
}


def records(events=30, each=12):
    """Strike-slip events from M 4 to 6.5, drawn about Idriss's median."""
    rng = np.random.default_rng(0)
    event, size = np.repeat(np.arange(events), each), events * each
    ztor, rjb = rng.uniform(1, 12, events)[event], np.exp(rng.uniform(1, 5, size))
    frame = pd.DataFrame(
        TARGET
        | {"event_id": event, "magnitude": np.linspace(4, 6.5, events)[event], "ztor": ztor}
        | {"hypo_depth": ztor + 3, "rjb": rjb, "rrup": np.hypot(rjb, ztor), "rx": -rjb}
        | {"vs30": rng.uniform(250, 1100, size)}
    )
    median = BUILT_IN["I14"].predict(Scenarios.from_rows(frame.to_dict("records")), [PGA]).ln_median
    frame["PGA"] = np.exp(median[0] + rng.normal(0, 0.4, events)[event] + rng.normal(0, 0.6, size))
    frame["SA(1.0)"] = frame["PGA"].where(event % 2 == 0) / 3
    return frame


def with_stations():
    frame, rng = records(), np.random.default_rng(1)
    station = rng.integers(15, size=len(frame))
    return frame.assign(station_id=station, PGA=frame.PGA * rng.lognormal(0, 0.5, 15)[station])


def from_file(client, frame, **options):
    content = frame.to_csv(index=False)
    return upload(client, "/v1/standard-error/file", content, {"scenarios": [TARGET]} | options)


def test_the_example_has_the_closed_form(client):
    event_mean = 0.35**2 + 0.55**2 / 2
    result = answer(client.post("/v1/standard-error", json=EXAMPLE))
    expected = np.sqrt([event_mean / 3, event_mean * (1 / 3 + 1.5**2 / 2)])
    assert result["standard_errors"] == pytest.approx(expected)
    assert (result["n_records"], result["n_events"]) == (6, 3)


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"gradients": [[1, 0]] * 5 + [[1]]}, "/gradients/5"),
        ({"gradients": [[1, 2]] * 6}, "/gradients"),
        ({"gradients": [[1, 2]], "event_ids": [1]}, "/gradients"),
        ({"gradients": [[0, 0]] * 6}, "/gradients"),
        ({"target_gradients": [[1, 2, 3]]}, "/target_gradients"),
        (
            {"gradients": [[1e-300]] * 6, "target_gradients": [[1e100]]},
            "/target_gradients/0",
        ),
        ({"event_ids": ["a"]}, "/event_ids"),
        ({"fixed": [2]}, "/fixed/0"),
        ({"fixed": [-1]}, "/fixed/0"),
        ({"fixed": [0, 1]}, "/fixed"),
        ({"phi": 0}, "/phi"),
    ],
)
def test_bad_gradients_name_the_field(client, changes, pointer):
    (error,) = refusal(client.post("/v1/standard-error", json=EXAMPLE | changes))["errors"]
    assert error["pointer"].endswith(pointer)


def test_a_linear_model_gives_the_generalized_least_squares_error(client):
    def design(magnitude, rrup, vs30):
        ln_distance = np.log(rrup + 10)
        terms = [magnitude**0, magnitude, magnitude**2, ln_distance, magnitude * ln_distance]
        return np.column_stack([*terms, np.log(vs30), rrup])

    frame = records()
    result = answer(from_file(client, frame, models=["I14"], tau=0.4, phi=0.6))
    at_target = design(np.array([5.5]), np.array([20.6]), np.array([600]))[0]
    for found in result["imts"]:
        used = frame.dropna(subset=found["imt"])
        x, event = design(used.magnitude, used.rrup, used.vs30), used.event_id.to_numpy()
        variance = 0.4**2 * (event[:, None] == event) + 0.6**2 * np.eye(len(event))
        information = x.T @ np.linalg.solve(variance, x)
        expected = np.sqrt(at_target @ np.linalg.solve(information, at_target))
        assert found["n_records"] == len(used)
        assert result["sigma_mu"][found["imt"]] == pytest.approx(expected, rel=1e-6)
        assert {"phi", "alpha1_large"} <= set(found["models"]["I14"]["unresolved"])


def test_tau_and_phi_are_fitted_to_the_residuals(client):
    result = answer(from_file(client, records(events=200), models=["I14"], imts=["PGA"]))
    found = result["imts"][0]["models"]["I14"]
    assert (found["tau"], found["phi"]) == pytest.approx((0.4, 0.6), abs=0.05)


def test_a_trend_that_the_refit_removes_is_not_counted_in_tau(client):
    frame = records()
    steeper = frame.assign(PGA=frame.PGA * np.exp(frame.magnitude - 5))
    first, second = (
        answer(from_file(client, one, models=["I14"], imts=["PGA"])) for one in (frame, steeper)
    )
    assert second["sigma_mu"] == pytest.approx(first["sigma_mu"], rel=1e-3)
    assert "stations_ignored" in codes(first)


def test_the_refit_with_stations_equals_lme4(client):
    frame, lme4 = with_stations(), [0.399596, 0.810365, 0.190661]
    result = answer(from_file(client, frame, models=["I14"], imts=["PGA"]))
    found = result["imts"][0]["models"]["I14"]
    assert [found["tau"], found["phi"], *found["standard_errors"]] == pytest.approx(lme4, abs=1e-4)
    assert found["phi_s2s"] == pytest.approx(0.583427, abs=1e-4)
    assert "stations_ignored" not in codes(result)


def test_sigma_mu_is_the_mean_and_goes_to_branches_as_it_is(client):
    result = answer(from_file(client, records(), scenarios=[TARGET, TARGET | {"magnitude": 6}]))
    errors = [model["standard_errors"] for model in result["imts"][0]["models"].values()]
    assert np.shape(errors) == (4, 2)
    assert result["sigma_mu"]["PGA"] == pytest.approx(np.mean(errors))
    body = {"models": ["BSSA14"], "imts": ["PGA", "SA(1.0)"], "scenarios": [TARGET]}
    branches = answer(client.post("/v1/branches", json=body | {"sigma_mu": result["sigma_mu"]}))
    assert {row["imt"]: row["sigma_mu"] for row in branches["results"]} == result["sigma_mu"]


def test_a_scenario_that_the_records_cannot_speak_for_is_refused_with_a_cure(client):
    options = {"scenarios": [TARGET, TARGET | {"rake": 90}], "imts": ["PGA"]}
    (error,) = refusal(from_file(client, records(), **options))["errors"]
    assert error["pointer"].endswith("/options/scenarios/1")
    cure = json.loads(error["detail"].split("`fixed`: ")[1])
    assert cure == {"ASK14": ["a11"], "BSSA14": ["e3"], "CB14": ["c8"], "CY14": ["c1a", "c1c"]}
    answer(from_file(client, records(), fixed=cure, **options))


def test_weak_evidence_is_pointed_out(client):
    far = {"scenarios": [TARGET | {"magnitude": 1}], "models": ["I14"], "imts": ["PGA"]}
    assert {"few_events", "poorly_resolved"} <= set(
        codes(answer(from_file(client, records(6), **far)))
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"models": ["DBC14"]}, "not built in"),
        ({"fixed": {"CB14": ["k1"]}}, "Unknown free coefficient"),
        ({"fixed": {"I14": ["xi"]}}, "Unknown model"),
        ({"tau": 0.3}, "both tau and phi"),
        ({"scenarios": [{"magnitude": 6}]}, "options/scenarios/0/mechanism"),
    ],
)
def test_bad_options_are_refused(client, options, words):
    assert words in refusal(from_file(client, records(), **options))["detail"]


def test_events_of_one_record_need_tau_and_phi(client):
    assert "Give `tau` and `phi`" in refusal(from_file(client, records(each=1)))["detail"]
