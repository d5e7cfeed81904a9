"""Building trees, and what the routes add to the readers and writers."""

import io
import zipfile
from math import log

import pytest

from tests.support import answer, codes, refusal, upload

CRUST, SLAB = "Active Shallow Crust", "Slab"
CALIBRATION = {
    "imt_weights": {
        "PGA": {"ASK14": 0.2, "BSSA14": 0.8, "CY14": 0},
        "SA(3.0)": {"ASK14": 0, "BSSA14": 1, "CY14": 0},
    },
    "imt_bias": {
        "PGA": {"ASK14": -0.2, "BSSA14": 0.1, "CY14": 0.3},
        "SA(3.0)": {"ASK14": 0.4, "BSSA14": 0, "CY14": 0.3},
    },
}
EXISTING = {
    "branch_sets": [
        {"tectonic_region": SLAB, "branches": [{"model": "ZhaoEtAl2006SSlab", "weight": 1}]},
        {
            "tectonic_region": CRUST,
            "branches": [
                {"id": "up", "model": '[Stafford2022]\nmu_branch = "Upper"', "weight": 0.1},
                {"id": "b", "model": "BooreEtAl2014", "weight": 0.6},
                {"id": "down", "model": '[Stafford2022]\nmu_branch = "Lower"', "weight": 0.3},
            ],
        },
    ]
}


def post(client, **fields):
    return client.post("/v1/logic-trees", json=fields)


def change(client, **fields):
    return post(client, **{"tree": EXISTING, "tectonic_region": CRUST} | fields)


def column(tree, name):
    return [branch[name] for branch in tree["branch_sets"][-1]["branches"]]


def test_a_calibration_is_enough(client):
    tree = answer(post(client, **CALIBRATION))
    assert tree == answer(post(client, calibration=CALIBRATION | {"component": "total"}))
    assert column(tree, "model") == ["ASK14"] * 3 + ["BSSA14"] * 3
    assert column(tree, "weight")[:3] == pytest.approx([0.0185, 0.063, 0.0185])
    assert column(tree, "imt_weights")[4] == pytest.approx({"PGA": 0.504, "SA(3.0)": 0.63})
    assert column(tree, "imt_ln_shifts")[2] == pytest.approx(
        {"PGA": -0.2 + 1.645 * 0.072, "SA(3.0)": 0.4 + 1.645 * (0.072 + 0.0217 * log(3))}
    )
    assert set(codes(tree)) == {
        *("region_assumed", "scenario_assumed", "reference_scenario"),
        *("branch_dropped", "bias_applied", "listed_imts_only", "one_model_dominates"),
    }


def test_caveats_reach_the_file(client):
    calibration = CALIBRATION | {"component": "within_event"}
    scenario = {"magnitude": 7.5, "mechanism": "normal"}
    tree = answer(post(client, calibration=calibration, imt_bias={}, scenario=scenario))
    assert column(tree, "imt_ln_shifts")[2]["PGA"] == pytest.approx(1.645 * 0.13925)
    text = client.post("/v1/logic-trees/export", json=tree).text
    assert "M 7.5 with normal faulting" in text
    assert "component within_event" in text


def test_the_usgs_table_needs_no_reference_where_the_file_can_hold_it(client):
    tree = answer(post(client, models=["CB14"], sigma_mu_model="usgs_2014", tectonic_region=CRUST))
    assert (column(tree, "usgs_sign"), tree["warnings"]) == ([-1, 0, 1], [])
    fields = {"models": ["ASB14"], "sigma_mu_model": "usgs_2014"}
    assert refusal(post(client, **fields))["errors"][0]["pointer"] == "/scenario/rrup"
    frozen = answer(post(client, **fields, scenario={"magnitude": 7, "rrup": 12}))
    assert column(frozen, "ln_shift") == pytest.approx([-0.36, 0, 0.36])
    assert "reference_scenario" in codes(frozen)


def test_no_spread_gives_no_duplicates(client):
    tree = answer(post(client, models=["ASK14", "CY14"], sigma_mu=0))
    assert column(tree, "weight") == [0.5, 0.5]
    assert "no_epsilon" in codes(tree)


def test_reweighting_keeps_the_proportions_within_a_model(client):
    tree = answer(change(client, mode="reweight", weights={"Stafford2022": 0.8, "BSSA14": 0.2}))
    assert column(tree, "id") == ["up", "b", "down"]
    assert column(tree, "weight") == pytest.approx([0.2, 0.2, 0.6])
    [slab] = tree["branch_sets"][0]["branches"]
    assert (slab["model"], slab["weight"], slab["epsilon"]) == ("ZhaoEtAl2006SSlab", 1, None)
    assert tree["warnings"] == []


def test_reweighting_by_id_reports_what_comes_and_goes(client):
    tree = answer(change(client, mode="reweight", weights={"down": 0.5, "CY14": 0.5}))
    assert column(tree, "id") == ["down", "CY14"]
    assert codes(tree) == ["branch_dropped", "branch_added"]


def test_reweighting_keeps_per_imt_proportions(client):
    branches = [
        {"model": "[X]\na = 1", "weight": 0.25, "imt_weights": {"PGV": 0.1}},
        {"model": "[X]\na = 2", "weight": 0.25, "imt_weights": {"PGV": 0.3}},
        {"model": "Y", "weight": 0.5, "imt_weights": {"PGV": 0.6}},
    ]
    old = {"branch_sets": [{"tectonic_region": CRUST, "branches": branches}]}
    tree = answer(post(client, tree=old, mode="reweight", weights={"X": 0.8, "Y": 0.2}))
    assert [w["PGV"] for w in column(tree, "imt_weights")] == pytest.approx([0.2, 0.6, 0.2])
    assert codes(tree) == ["imt_weights_replaced"]


def test_expanding_keeps_weights_and_applies_biases(client):
    tree = answer(change(client, sigma_mu=0.1, imt_bias={"PGA": {"BSSA14": 0.5}}))
    assert column(tree, "weight")[1::3] == pytest.approx([0.063, 0.378, 0.189])
    assert [s["PGA"] for s in column(tree, "imt_ln_shifts")[2::3]] == pytest.approx(
        [0.1645, 0.6645, 0.1645]
    )
    assert {"already_branched", "bias_missing"} <= set(codes(tree))


def test_a_built_tree_is_not_shifted_twice(client):
    tree = answer(post(client, **CALIBRATION))
    assert refusal(post(client, tree=tree))["errors"][0]["pointer"] == "/mode"
    again = refusal(post(client, tree=tree, mode="reweight", **CALIBRATION))
    assert again["errors"][0]["pointer"] == "/imt_bias"
    exported = client.post("/v1/logic-trees/export", json=tree).content
    reread = answer(upload(client, "/v1/logic-trees/import", exported))
    assert "already shifted" in refusal(post(client, tree=reread, **CALIBRATION))["detail"]
    rebuilt = answer(post(client, tree=tree, mode="replace", **CALIBRATION))
    assert rebuilt["branch_sets"] == tree["branch_sets"]


def test_a_region_can_be_added(client):
    tree = answer(change(client, mode="replace", tectonic_region="Craton", models=["C03"]))
    assert [s["tectonic_region"] for s in tree["branch_sets"]] == [SLAB, CRUST, "Craton"]
    assert {"region_added", "outside_range"} <= set(codes(tree))


def test_platform_names_rename_a_model(client):
    fields = {"weights": {"Bindi14": 1}, "platform_names": {"Bindi14": "BindiEtAl2014Rjb"}}
    assert column(answer(post(client, **fields)), "model") == ["BindiEtAl2014Rjb"] * 3


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"tectonic_region": None}, "/tectonic_region"),
        ({"tectonic_region": "Active shallow crust"}, "/tectonic_region"),
        ({"weights": {"Staford2022": 1}}, "/models"),
        ({"weights": {"Stafford2022": 0.5, "up": 0.5}}, "/models"),
        ({"weights": {}}, "/models"),
        ({"imt_bias": {"PGA": {"CY14": 0.1}}}, "/models"),
        ({"mode": "reweight"}, "/weights"),
        ({"mode": "reweight", "weights": {"b": 1}, "sigma_mu": 0.1}, ""),
        ({"mode": "replace"}, "/models"),
        ({"platform_names": {"A": "B"}}, "/platform_names/A"),
    ],
)
def test_bad_input_is_refused_at_its_place(client, fields, pointer):
    assert refusal(change(client, **fields))["errors"][0]["pointer"] == pointer


def test_export_and_import_take_each_others_answers(client):
    tree = answer(post(client, **CALIBRATION))
    exported = client.post("/v1/logic-trees/export?format=nrml", json=tree)
    assert exported.headers["content-type"] == "application/xml"
    assert exported.headers["epistree-warnings"] == "basin_term_off, imt_weights_need_enumeration"
    again = answer(upload(client, "/v1/logic-trees/import", exported.content))
    assert column(again, "weight") == pytest.approx(column(tree, "weight"))
    second = client.post("/v1/logic-trees/export", json=again).text
    assert second.splitlines() == [x for x in exported.text.splitlines() if "Z1.0" not in x]


def test_the_usgs_zip_holds_the_same_files_as_the_json_form(client):
    tree = answer(post(client, imt_weights=CALIBRATION["imt_weights"], sigma_mu_model="usgs_2014"))
    listed = answer(client.post("/v1/logic-trees/files?format=usgs", json=tree))
    packed = client.post("/v1/logic-trees/export?format=usgs", json=tree).content
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        files = [{"name": n, "content": archive.read(n).decode()} for n in archive.namelist()]
    assert files == listed["files"]
    assert codes(listed) == ["imt_weights_lost", "max_distance_assumed"]
    assert "no per-IMT weights" in files[-1]["content"]


def test_a_branch_with_only_imt_weights_takes_their_mean(client):
    branches = [
        {"model": "ASK14", "imt_weights": {"pga": 0.2, "SA(1)": 0.4}},
        {"model": "CY14", "imt_weights": {"PGA": 0.8, "SA(1.000)": 0.6}},
    ]
    tree = {"branch_sets": [{"tectonic_region": CRUST, "branches": branches}]}
    text = client.post("/v1/logic-trees/export", json=tree).text
    assert "<uncertaintyWeight>0.3<" in text
    assert text.count('imt="SA(1.0)"') == 2


def test_a_broken_file_is_refused_with_its_line(client):
    problem = refusal(upload(client, "/v1/logic-trees/import", b"<nrml>\n<logicTree>\n</nrml>"))
    assert (problem["errors"][0]["pointer"], problem["errors"][0]["row"]) == ("/file", 3)


def test_medians_name_the_models_and_imts_as_they_do_for_branches(client):
    medians = {"sa(3)": {"CY14": [0.1], "ASK14": [0.2]}}
    tree = answer(post(client, medians=medians, sigma_mu=0.2))
    assert column(tree, "model") == ["CY14"] * 3 + ["ASK14"] * 3
    assert column(tree, "imt_ln_shifts")[2] == {"SA(3.0)": pytest.approx(0.329)}
    assert "input_unused" in codes(tree)


def test_models_without_weights_do_not_level_a_tree_in_silence(client):
    tree = answer(change(client, models=["Stafford2022", "BSSA14"], mode="reweight"))
    assert column(tree, "weight") == pytest.approx([0.125, 0.5, 0.375])
    assert codes(tree) == ["weights_assumed"]


def test_weights_at_imts_that_are_left_out_are_reported(client):
    assert "imt_weights_lost" in codes(answer(post(client, **CALIBRATION, imts=["PGA"])))
    assert "imt_weights_lost" not in codes(answer(post(client, **CALIBRATION)))


def test_an_imt_that_no_code_would_match_is_reported(client):
    branches = [{"model": "ASK14", "weight": 1, "imt_weights": {"SA 1.0": 1, "sa(2)": 1}}]
    tree = {"branch_sets": [{"tectonic_region": CRUST, "branches": branches}]}
    found = answer(client.post("/v1/logic-trees/files?format=csv", json=tree))
    assert codes(found) == ["imt_unverified"]
    assert "written: 'SA 1.0'." in found["warnings"][0]["message"]
