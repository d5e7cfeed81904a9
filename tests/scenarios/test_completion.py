"""The rule that completes a scenario, and the check of its geometry."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epistree
from epistree.scenarios.completion import Completion
from epistree.scenarios.consistency import geometry_notices
from epistree.scenarios.scenarios import Scenarios
from epistree.scenarios.usual import USUAL
from tests.support import answer, codes, refusal

NGA = {"models": ["ASK14", "BSSA14", "CB14", "CY14"], "imts": ["PGA"]}
WHOLE = {"dip": 45, "width": 15, "ztor": 0}


def completed(row, kind="crustal", hanging_wall=False):
    return row | Completion(Scenarios.from_rows([row]), USUAL[kind], hanging_wall).filled([row])[0]


def nearest_point(row):
    """Rjb and Rrup by a search over points on the rupture."""
    down, dip = np.linspace(0, row["width"], 20_001), np.radians(row["dip"])
    across = np.hypot(down * np.cos(dip) - row["rx"], row["ry0"])
    return across.min(), np.hypot(across, row["ztor"] + down * np.sin(dip)).min()


# Worked by hand: widths of Wells and Coppersmith (1994), and Ztor of Chiou and Youngs (2014).
@pytest.mark.parametrize(
    ("row", "kind", "expected"),
    [
        ({"magnitude": 6, "rjb": 10}, "crustal", {"width": 7.244, "ztor": 2.259, "rrup": 10.252}),
        (
            {"magnitude": 8, "mechanism": "reverse", "rrup": 10},
            "crustal",
            {"dip": 40, "ztor": 0.0045, "width": 23.329, "hypo_depth": 9.002, "rx": -10},
        ),
        ({"magnitude": 5, "rrup": 3}, "crustal", {"ztor": 3, "rjb": 0, "hypo_depth": 5.334}),
        ({"magnitude": 5, "rrup": 13, "rjb": 12}, "crustal", {"ztor": 5, "rx": -12}),
        ({"repi": 50, "rhypo": 110}, "slab", {"hypo_depth": 97.980, "ztor": 92.980}),
        ({"magnitude": 6, "rrup": 15, "rjb": 10}, "crustal", {"ztor": 11.180, "rx": -10}),
        ({"rrup": 10, "hypo_depth": 25}, "crustal", {"ztor": 10, "width": 15}),
        # Above the plane, rrup = rx sin(dip) + ztor cos(dip).
        ({"dip": 40, "width": 20, "ztor": 2, "rjb": 0, "rrup": 9}, "crustal", {"rx": 11.618}),
        ({"magnitude": 9, "rrup": 30, "rjb": 0}, "interface", {"rx": 46.502, "ztor": 15}),
        ({}, "slab", {"magnitude": 7, "rrup": 75, "rjb": 55.902, "rhypo": 78.422, "vs30": 760}),
        ({"rjb": 20}, "interface", {"magnitude": 8.5, "dip": 20, "rrup": 25, "repi": 36.485}),
    ],
)
def test_worked_scenarios(row, kind, expected):
    found = completed(row, kind)
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-3)


@given(
    st.sampled_from(list(USUAL)),
    st.sampled_from(["strike_slip", "reverse", "normal"]),
    st.floats(3, 9.5),
    st.sampled_from(["rjb", "rrup", "repi", "rhypo", "rx"]),
    st.floats(0, 400),
    st.booleans(),
)
def test_a_completed_scenario_is_a_real_rupture(kind, mechanism, magnitude, name, km, hanging_wall):
    row = {"magnitude": magnitude, "mechanism": mechanism, name: km}
    found = completed(row, kind, hanging_wall)
    assert (found["rjb"], found["rrup"]) == pytest.approx(nearest_point(found), abs=0.02)
    bottom = found["ztor"] + found["width"] * np.sin(np.radians(found["dip"]))
    assert found["ztor"] - 1e-9 <= found["hypo_depth"] <= bottom + 1e-9
    assert geometry_notices(Scenarios.from_rows([found])) == ()


@settings(max_examples=400)
@given(
    st.sampled_from(list(USUAL)),
    st.fixed_dictionaries(
        {"dip": st.floats(15, 90), "ztor": st.floats(0, 60), "width": st.floats(3, 40)}
        | {"rx": st.floats(-80, 120), "ry0": st.just(0) | st.floats(0, 50)}
    ),
    st.sets(st.sampled_from(["rx", "ry0", "ztor", "rjb", "rrup"])),
)
def test_any_part_of_a_real_site_is_completed_to_a_real_one(kind, row, kept):
    row["rjb"], row["rrup"] = nearest_point(row)
    found = completed({name: row[name] for name in ("dip", "width", *kept)}, kind)
    assert geometry_notices(Scenarios.from_rows([found])) == ()
    assert (found["rjb"], found["rrup"]) == pytest.approx(nearest_point(found), abs=2, rel=0.1)


def test_a_model_that_gets_the_depth_of_another_class_is_named():
    fields = {"models": ["CY14", "Zhao06", "AG20_slab"], "imts": ["PGA"]}
    for scenario, count in (({"rrup": 100}, 1), ({"rrup": 100, "hypo_depth": 50}, 0)):
        for found in (
            epistree.predict(scenarios=scenario, fill=True, **fields),
            epistree.branches(scenario, fill=True, **fields),
            epistree.export_tables(scenario=scenario, **fields),
        ):
            assert sum("AG20_slab is not for crustal" in n.message for n in found.warnings) == count


def test_a_tree_hears_of_an_impossible_reference():
    tree = epistree.build_tree(models=["CY14"], scenario={"rrup": 80, "rjb": 10, "ztor": 0})
    assert "inconsistent_geometry" in codes(tree)


@pytest.mark.parametrize("kind", USUAL)
@pytest.mark.parametrize("name", ["rjb", "repi", "rhypo", "rx"])
def test_any_of_a_sites_distances_gives_that_site(kind, name):
    source = {"magnitude": 7, "mechanism": "reverse"}
    found = completed(source | {"rrup": 90}, kind)
    assert completed(source | {name: found[name]}, kind) == pytest.approx(found)


@pytest.mark.parametrize("route", ["gmms/predict", "branches"])
def test_fill_shows_what_it_filled_and_changes_nothing_given(client, route):
    rows = [{"magnitude": 7, "rrup": 10}, {"magnitude": 6, "rjb": 30, "rake": 90, "vs30": 400}]
    assert refusal(client.post(f"/v1/{route}", json=NGA | {"scenarios": rows}))
    found = answer(client.post(f"/v1/{route}", json=NGA | {"scenarios": rows, "fill": True}))
    first, second = found["filled"]
    assert (first["mechanism"], first["vs30"]) == ("strike_slip", 760)
    assert not second.keys() & {"magnitude", "rjb", "mechanism", "vs30"}
    assert "inputs_filled" in codes(found)
    whole = [row | more for row, more in zip(rows, found["filled"], strict=True)]
    again = answer(client.post(f"/v1/{route}", json=NGA | {"scenarios": whole}))
    assert again["filled"] is None
    key = "results" if route == "branches" else "predictions"
    assert again[key] == found[key]


def test_without_fill_a_magnitude_is_required(client):
    problem = refusal(client.post("/v1/branches", json=NGA | {"scenarios": [{"rrup": 10}]}))
    assert problem["errors"][0]["pointer"] == "/scenarios/0/magnitude"


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"rrup": 80, "rjb": 10, "ztor": 0}, "rrup is too long"),
        ({"rrup": 30, "rjb": 10, "ztor": 0, "dip": 90}, "rrup is too long"),
        ({"rrup": 30, "rjb": 0, "ztor": 2, "width": 15}, "rrup is too long"),
        ({"rrup": 60, "rjb": 60, "ztor": 50}, "less than sqrt"),
        ({"rjb": 10, "rrup": 10, "rx": -40}, "rjb is too short"),
        ({"rjb": 5, "rrup": 9, "rx": 60, "dip": 45, "width": 20}, "rjb is too short"),
        ({"repi": 100, "rhypo": 101, "hypo_depth": 80}, "rhypo is not"),
        (WHOLE | {"rx": 10, "rjb": 10, "rrup": 10}, "not those of a site"),
        (WHOLE | {"rx": 5, "ry0": 0, "rjb": 30, "rrup": 30}, "not those of a site"),
        (WHOLE | {"rx": -10, "rjb": 10, "rrup": 14}, "not those of a site"),
        (WHOLE | {"hypo_depth": 40}, "below the rupture"),
        ({"rrup": 5, "rjb": 10}, "rrup is less than rjb"),
    ],
)
def test_distances_that_no_rupture_can_have(row, words):
    [notice] = geometry_notices(Scenarios.from_rows([row]))
    assert notice.code == "inconsistent_geometry"
    assert words in notice.message


@given(
    st.floats(5, 90), st.floats(1, 150), st.floats(0, 80), st.floats(-200, 300), st.floats(0, 90)
)
def test_no_real_rupture_is_called_inconsistent(dip, width, ztor, rx, ry0):
    row = {"dip": dip, "width": min(width, 60 / np.sin(np.radians(dip))), "ztor": ztor}
    row |= {"rx": rx, "ry0": ry0}
    row["rjb"], row["rrup"] = nearest_point(row)
    partial = [{name: row[name] for name in row if name != left_out} for left_out in ("", *row)]
    assert geometry_notices(Scenarios.from_rows(partial)) == ()
