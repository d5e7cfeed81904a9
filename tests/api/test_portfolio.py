import json
import threading
from pathlib import Path

import numpy as np
import pytest

from epistree.api.executors import local_workers
from epistree.core.progress import silent
from epistree.portfolio.importance import rank_by_trees
from epistree.portfolio.options import PortfolioRequest
from epistree.portfolio.study import run_study
from tests.support import answer, codes, refusal

ROUTE = "/v1/portfolio/sensitivity"
SMALL = PortfolioRequest.model_json_schema()["examples"][0] | {"samples": 64, "fields": 100}
BAY_AREA = json.loads((Path(__file__).parents[2] / "examples/portfolio/bay_area.json").read_text())
BUILDING, RUPTURE = SMALL["buildings"][0], SMALL["ruptures"][0]
FUNCTION = {"structural_type": "W", "design_level": "old", "medians": [0.1, 0.2, 0.4, 0.8]}


def test_the_bay_area_example_is_consistent(client):
    result = answer(client.post(ROUTE, json=BAY_AREA | {"samples": 256, "fields": 20}))
    check, sobol, curves = result["simulation_check"], result["sobol"], result["exceedance"]
    assert abs(check["simulated"] - check["closed_form"]) < 4 * check["standard_error"]
    assert check["standard_error"] < 0.003 * check["closed_form"]
    assert len(sobol["ranking"]) == 8
    assert sobol["total"]["correlation_range"] == 0
    # At this size most inputs score under their floor, the strongest among them.
    trees = result["trees"]
    assert trees["importance"]["design_level"] < trees["noise_floor"]["design_level"]
    assert trees["negligible"] == ["correlation_range"]
    assert result["exceedance_trees"]["negligible"] == []
    assert result["tail_effects"]["correlation_range"]["factor"] > 1.2
    assert result["unknown_classes"] == "shares"
    assert {"classes_mixed", "matters_in_tail", "noisy_band"} <= set(codes(result))
    assert codes(result).count("importance_understated") == 2

    # Holding an input with few interactions removes about its total share of the variance.
    held = result["fixed"][0]
    assert held["inputs"] == ["design_level"]
    assert held["sd_ratio"] ** 2 == pytest.approx(1 - sobol["total"]["design_level"], abs=0.06)

    band = np.array([curves[name] for name in ("lower", "median", "upper")])
    assert (np.diff(band, axis=0) >= 0).all()
    assert (np.diff(band, axis=1) <= 0).all()
    # The area under the curve of rates is the annual loss.
    area = np.trapezoid(-np.log1p(-np.array(curves["mean"])), curves["loss_ratios"])
    assert area * result["total_value"] == pytest.approx(result["annual_loss"]["mean"], rel=0.03)


def test_the_number_of_threads_does_not_change_the_answer():
    body = BAY_AREA | {"ruptures": BAY_AREA["ruptures"][10:13], "samples": 64, "fields": 30}
    study = PortfolioRequest.model_validate(body).study()
    with local_workers(1) as one, local_workers(5) as five:
        assert run_study(study, one) == run_study(study, five)


def test_holding_every_input_leaves_no_spread(client):
    held = {"ground_motion_model": "CY14", "median": 0, "correlation_range": 20, "fragility": 0}
    held |= {"design_level": {"PC": 1}, "structural_type": "mean", "occupancy": "mean"}
    result = answer(client.post(ROUTE, json=SMALL | {"fixed": [held | {"repair_cost": 0}]}))
    assert result["fixed"][0]["sd_ratio"] == pytest.approx(0, abs=1e-12)
    assert result["fixed"][0]["annual_loss"]["mean"] > result["annual_loss"]["mean"]


def test_one_class_each_widens_the_spread_as_the_warning_says(client):
    # With all else certain, the variance is that of the design levels alone.
    known = BUILDING | {"structural_type": "W2", "occupancy": "RES3", "design_level": None}
    body = SMALL | {"buildings": [known, known, known | {"design_level": "HC"}], "samples": 1024}
    body |= {"models": ["CY14"], "beta_epistemic": 0, "repair_cost_cv": 0, "fields": 20}
    body |= {"fixed": [{"median": 0}, {"median": 0, "design_level": "mean"}]}
    mixed, drawn = (
        answer(client.post(ROUTE, json=body | {"unknown_classes": how}))
        for how in ("shares", "one_each")
    )
    (notice,) = (n for n in mixed["warnings"] if n["code"] == "classes_mixed")
    assert "design_level 3.00" in notice["message"]
    assert "classes_mixed" not in codes(drawn)
    narrow, wide = (result["fixed"][0]["annual_loss"] for result in (mixed, drawn))
    assert (wide["sd"] / narrow["sd"]) ** 2 == pytest.approx(3, rel=0.1)
    assert len(np.unique(np.round(wide["values"], 4))) == 10  # pairs of four levels
    assert drawn["fixed"][1]["annual_loss"]["mean"] == pytest.approx(narrow["mean"], rel=0.01)
    check = drawn["simulation_check"]
    assert abs(check["simulated"] - check["closed_form"]) < 4 * check["standard_error"]


def test_inputs_that_are_known_score_zero(client):
    known = BUILDING | {"design_level": "MC", "structural_type": "W2", "occupancy": "RES3"}
    body = {"buildings": [known], "models": ["CY14"], "beta_epistemic": 0, "repair_cost_cv": 0}
    result = answer(client.post(ROUTE, json=SMALL | body))
    for scores in (result["sobol"]["total"], result["trees"]["importance"]):
        assert [name for name, score in scores.items() if score] == ["median"]
    assert "inputs_certain" in codes(result)


def test_sobol_indices_overrule_what_chance_shows_the_trees():
    x, lucky, hidden = np.random.default_rng(0).random((3, 100))
    draws = {"ground_motion_model": np.arange(100) % 2, "x": x, "lucky": lucky, "hidden": hidden}
    total = {"ground_motion_model": 0.005, "x": 0.9, "lucky": 0, "hidden": 0.05}
    losses = x + 2 * lucky
    trees, _, notices = rank_by_trees(
        draws, losses, np.ones((100, 2)), np.arange(2), total, 0, silent
    )
    assert max(trees.importance, key=trees.importance.get) == "lucky"
    assert trees.ranking[:2] == trees.variance_ranking[:2] == ["x", "hidden"]
    assert trees.negligible == ["ground_motion_model", "lucky"]
    assert any("hidden (0.05)" in notice.message for notice in notices)


def test_rounded_shares_are_rescaled_with_a_warning(client):
    cases = [{"design_level": dict.fromkeys(["HC", "MC", "LC"], s)} for s in (0.333, 1 / 3)]
    result = answer(client.post(ROUTE, json=SMALL | {"fixed": cases}))
    rounded, exact = (case["annual_loss"]["mean"] for case in result["fixed"])
    assert rounded == pytest.approx(exact)
    assert codes(result).count("weights_rescaled") == 1


def test_assumptions_and_weak_simulations_are_reported(client):
    far = RUPTURE | {"lon1": -132.0, "lon2": -132.5, "magnitude": 6}
    result = answer(client.post(ROUTE, json=SMALL | {"ruptures": [far], "fields": 10}))
    assert result["exceedance_trees"] is None
    assert {
        *("tables_assumed", "repair_cost_cv_assumed", "outside_range"),
        *("curves_constant", "simulation_disagrees"),
    } <= set(codes(result))


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"buildings": [BUILDING | {"lon": 37.8, "lat": -122.3}]}, "/buildings/0/lat"),
        ({"buildings": [BUILDING | {"occupancy": "res3"}]}, "/buildings/0/occupancy"),
        ({"ruptures": [RUPTURE | {"lon2": 122.434}]}, "/ruptures/0"),
        ({"ruptures": [RUPTURE | {"rake": 0}]}, "/ruptures/0"),
        ({"ruptures": [RUPTURE | {"length": 200}]}, "/ruptures/0/length"),
        ({"ruptures": [RUPTURE | {"hypo_depth": 20}]}, "/ruptures/0/hypo_depth"),
        ({"ruptures": [RUPTURE | {"annual_rate": 0}]}, ""),
        ({"models": ["ASK14", "I14"]}, "/models/1"),
        ({"models": ["ASK14", "CY41"]}, "/models/1"),
        ({"weights": [0.5, 0.5, 0.5, 0.5]}, "/weights"),
        ({"region": "atlantis"}, "/region"),
        ({"fragility": [FUNCTION | {"medians": [0.8, 0.4, 0.2, 0.1]}]}, "/fragility/0/medians"),
        ({"fragility": [FUNCTION | {"medians": [0.2, 0.4]}]}, "/repair_costs"),
        ({"fragility": [FUNCTION | {"beta": 0.05}]}, "/beta_epistemic"),
        ({"fragility": [FUNCTION, FUNCTION]}, "/fragility"),
        (
            {"fragility": [FUNCTION, FUNCTION | {"structural_type": "S", "design_level": "new"}]},
            "/buildings/0",
        ),
        ({"repair_cost_cv": [0.3, 0.2]}, "/repair_cost_cv"),
        ({"dirichlet_alpha": {"design_level": {"XC": 2}}}, "/dirichlet_alpha/design_level/XC"),
        ({"fixed": [{"design_level": {"HC": 0.7}}]}, "/fixed/0/design_level"),
        ({"fixed": [{"ground_motion_model": "I14"}]}, "/fixed/0/ground_motion_model"),
        ({"fixed": [{"fragility": 2}], "beta_epistemic": 0}, "/fixed/0/fragility"),
        ({"fixed": [{"repair_cost": 2}], "repair_cost_cv": 0}, "/fixed/0/repair_cost"),
        ({"loss_ratios": [0.1, 0.1]}, "/loss_ratios/1"),
    ],
)
def test_bad_input_names_its_place(client, change, place):
    assert refusal(client.post(ROUTE, json=SMALL | change))["errors"][0]["pointer"] == place


def test_the_study_streams_progress_and_stops_when_the_caller_leaves(client):
    long = SMALL | {"ruptures": [RUPTURE] * 100, "samples": 2000, "fields": 20_000}
    with client.stream("POST", ROUTE, json=long, headers={"Accept": "text/event-stream"}) as events:
        lines = events.iter_lines()
        assert any('"stage": "simulation"' in line for line in lines)
        busy = [one for one in threading.enumerate() if one.name.startswith("epistree-study")]
    assert busy
    for thread in busy:
        thread.join(20)
        assert not thread.is_alive()


def test_too_much_work_is_refused(client):
    response = client.post(ROUTE, json=SMALL | {"buildings": [BUILDING] * 200, "fields": 20_000})
    assert refusal(response, 413)["errors"][0]["pointer"] == "/fields"
