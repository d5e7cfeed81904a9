"""The pool follows the tectonic class, and each model gets the columns that it reads."""

from math import log

import pytest

from tests.api.test_flatfiles import PLAIN, added, dropped, fault, read, said
from tests.support import answer

DEEP = added(PLAIN, "depth", *[50] * 5)
FAMILIES = ("AG20", "BCHydro16", "KBCG20", "PSBAH20", "Zhao06")


def models(result):
    return list(result["residuals"]["PGA"])


def residual(client, model, **scenario):
    """Of the first record of PLAIN, by the route for predictions."""
    scenario = {"magnitude": 6, "rake": 0, "rjb": 10, "rrup": 11, "vs30": 400, **scenario}
    request = {"models": [model], "imts": ["PGA"], "scenarios": [scenario]}
    found = answer(client.post("/v1/gmms/predict", json=request))["predictions"]["PGA"][model]
    return pytest.approx(log(0.2 / found["median"][0]))


@pytest.mark.parametrize(
    ("classes", "kind", "lost"),
    [
        (["slab"] * 5, "slab", {}),
        (["interface"] * 3 + ["slab"] * 2, "interface", {"tectonic_class": 2}),
        (["slab"] * 4 + [""], "slab", {"no_tectonic_class": 1}),
    ],
)
def test_subduction_records_get_their_own_models(client, classes, kind, lost):
    result = read(client, added(DEEP, "trt", *classes))
    assert models(result) == [f"{family}_{kind}" for family in FAMILIES]
    assert (result["file"]["tectonic_class"], dropped(result)) == (kind, lost)


def test_a_mixed_file_is_crustal_and_says_how_to_run_the_rest(client):
    text = added(DEEP, "trt", "crustal", "slab", "slab", "interface", "slab")
    result = read(client, text)
    assert models(result) == ["ASK14", "BSSA14", "CB14", "CY14"]
    assert "interface (1), slab (3)" in said(result, "records_dropped")
    assert '["interface"] or ["slab"]' in said(result, "records_dropped")
    assert models(read(client, text, filters={"tectonic_classes": ["slab"]}))[0] == "AG20_slab"
    both = read(client, text, filters={"tectonic_classes": ["interface", "slab"]})
    assert (models(both)[0], both["file"]["records_used"]) == ("AG20_slab", 4)
    assert "row 5" in said(both, "other_tectonic_class")


@pytest.mark.parametrize(
    ("label", "depth", "model"),
    [
        ("Intraplate", 8, "ASK14"),
        ("Intraplate", 70, "AG20_slab"),
        ("Interplaca", 25, "AG20_interface"),
        ("SZ_intra", 70, "AG20_slab"),
        ("deep crustal", 30, "ASK14"),
        ("non-subduction", 8, "ASK14"),
    ],
)
def test_the_class_goes_by_its_label_and_depth(client, label, depth, model):
    assert models(read(client, added(PLAIN, "trt,depth", *[f"{label},{depth}"] * 5)))[0] == model


@pytest.mark.parametrize(("depth", "named"), [(8, False), (30, True)])
def test_unknown_labels_of_deep_events_are_questioned(client, depth, named):
    cells = (f"{label},{depth}" for label in ("IF", "IF", "IF", "IS", "IS"))
    assert (
        "'Tipo'" in said(read(client, added(PLAIN, "Tipo,depth", *cells)), "columns_ignored")
    ) == named


def test_a_great_event_without_a_class_is_questioned(client):
    assert "interface" in said(read(client, PLAIN.replace(",6,", ",8.4,")), "other_tectonic_class")


def test_no_crustal_depth_is_estimated_for_a_slab_event(client):
    assert fault(client, PLAIN, models=["AG20_slab"])["pointer"] == "/options/columns/hypo_depth"
    text = added(PLAIN, "depth", 50, 50, 50, "", "")
    assert dropped(read(client, text, models=["AG20_slab"])) == {"no_depth": 2}


@pytest.mark.parametrize(
    ("model", "column", "cell", "field"),
    [
        ("BCHydro16_interface", "backarc", "True", {"backarc": True}),
        ("BCHydro16_interface", "Forearc/Backarc", "Backarc", {"backarc": True}),
        ("Kotha20", "region", 3, {"region_number": 3}),
        ("AG20_interface", "region", "New Zealand", {"region": "new_zealand"}),
        ("KBCG20_interface", "region", "japan_pacific", {"region": "japan_pacific"}),
    ],
)
def test_path_columns_reach_the_models(client, model, column, cell, field):
    text = added(added(DEEP, "ztor", *[10] * 5), column, *[cell] * 5)
    ours = read(client, text, models=[model])["residuals"]["PGA"][model][0]
    assert ours == residual(client, model, hypo_depth=50, ztor=10, **field)
    assert ours != residual(client, model, hypo_depth=50, ztor=10)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("magnitude", "ML"),
        PLAIN.replace("magnitude", "local_magnitude"),
        added(PLAIN, "mag_type", *["ML"] * 5),
    ],
)
def test_one_ml_column_serves_both_kinds_of_model(client, text):
    filters = {"magnitude_conversion": {"intercept": 0.7398, "linear": 0.8503}}
    found = read(client, text, models=["Eea15", "BSSA14"], filters=filters)["residuals"]["PGA"]
    assert found["Eea15"][0] == residual(client, "Eea15", local_magnitude=6, repi=10)
    assert found["BSSA14"][0] == residual(client, "BSSA14", magnitude=0.7398 + 0.8503 * 6)


def test_ml_is_read_only_for_a_model_that_takes_it(client):
    assert fault(client, PLAIN, models=["Eea15"])["pointer"] == "/options/columns/local_magnitude"
    text = added(PLAIN, "ML", 4, 4, 4, "", "")
    assert dropped(read(client, text, models=["Eea15"])) == {"no_local_magnitude": 2}
    assert dropped(read(client, added(PLAIN, "ML", *["4?"] * 5))) == {}


def test_a_users_own_model_is_not_scored_on_mixed_classes_in_silence(client):
    table = added(
        added(PLAIN, "tectonic_class", *["slab"] * 3, "crustal", ""), "Mine:PGA", *[0.1] * 5
    )
    result = read(client, table, models=["Mine"])
    assert "crustal, slab records" in said(result, "mixed_tectonic_classes")
    assert result["file"]["tectonic_class"] == "slab"
