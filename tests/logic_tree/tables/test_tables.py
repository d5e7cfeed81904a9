import hashlib
import io
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

import epistree
from epistree.client import Client
from tests.engine import site_at
from tests.support import codes, refusal
from tests.table_reader import anywhere, our_medians, read_all

IMTS = ["PGA", "SA(0.2)", "SA(1.0)"]
ROUTE = "/v1/logic-trees/tables"
# ln median = M - 9 - ln(R / 10), which a table model interpolates exactly.
MINE = {
    "distance": "rhypo",
    "magnitudes": [5, 8],
    "distances": [10, 100],
    "imts": {"PGA": {"median": np.exp([[-4, -4 - np.log(10)], [-1, -1 - np.log(10)]]).tolist()}},
}


def weights_in(tables, imt=None):
    root = ElementTree.fromstring(tables.files["gmpe_logic_tree.xml"])
    return [float(w.text) for w in root.iterfind(".//{*}uncertaintyWeight") if w.get("imt") == imt]


@pytest.mark.parametrize(
    "geometry",
    [
        {},
        {"dip": 45, "ztor": 3, "side": 1, "rake": 90, "vs30": 300, "z1pt0_km": 0.5},
        {"dip": 55, "ztor": 1, "rake": -90, "region": "italy"},
    ],
    ids=["vertical", "hanging wall", "footwall"],
)
def test_tables_are_the_branches_of_a_hazard_calibration(hazard, geometry):
    where = anywhere(150, **geometry)
    tables = epistree.export_tables(calibration=hazard, scenario=where[0])
    ours = our_medians(where, calibration=hazard)
    np.testing.assert_allclose(read_all(tables, where, IMTS), ours, rtol=0.015)
    [first, *_] = epistree.branches(where[0], calibration=hazard).results
    assert weights_in(tables) == pytest.approx([branch.weight for branch in first.branches])


@pytest.mark.parametrize("source", ["al_atik_youngs_2014", "usgs_2014"])
def test_each_kind_of_distance_and_the_jumps_of_sigma_mu(source):
    where = anywhere(100, ztor=2)
    where += [site_at(m, r, ztor=2, local_magnitude=m) for m in (5.99, 6, 7) for r in (9.7, 9.9)]
    models = ["ASB14", "Cauzzi15", "JH22", "Eea15"]
    fields = {"models": models, "imts": IMTS, "sigma_mu_model": source}
    tables = epistree.export_tables(scenario=where[0], sigma=0.7, **fields)
    np.testing.assert_allclose(read_all(tables, where, IMTS), our_medians(where, **fields), 0.015)


def test_a_model_of_one_distance_is_exact_for_any_rupture():
    fields = {"models": ["BSSA14"], "imts": IMTS}
    where = anywhere(50, dip=40, ztor=6, hypo_depth=9, side=1)
    found = read_all(epistree.export_tables(**fields), where, IMTS)
    np.testing.assert_allclose(found, our_medians(where, **fields), rtol=0.015)


def test_a_users_model_keeps_its_limits_and_takes_the_given_sigma():
    fields = {"models": ["../my model"], "model_tables": {"../my model": MINE}, "imts": ["PGA"]}
    with pytest.raises(epistree.InputError, match="my model has no sigma"):
        epistree.export_tables(**fields)
    tables = epistree.export_tables(sigma=0.6, sigma_mu=0, sigma_branches=True, **fields)
    where = [{"magnitude": 6.33, "rhypo": 37}]
    assert read_all(tables, where, ["PGA"]) == pytest.approx(np.exp(6.33 - 9) / 3.7, rel=0.005)
    sigmas = read_all(tables, where, ["PGA"], "Total").ravel()
    assert sigmas == pytest.approx([0.6 * 0.8355, 0.6, 0.6 * 1.1645])
    assert weights_in(tables) == [0.185, 0.63, 0.185]
    assert list(tables.files)[1].startswith("01__my_model_sigma_low_")
    assert b"M 5 to 8 and 10 to 100 km" in tables.files["gmpe_logic_tree.xml"]


@pytest.mark.parametrize("purpose", ["hazard", None])
def test_the_combined_model_is_the_calibration_as_a_model(hazard, purpose):
    options = {"models": ["BSSA14", "CY14", "I14"], "imts": IMTS, "folds": 0}
    fitted = hazard if purpose else epistree.calibrate(epistree.EXAMPLE_FLATFILE, **options)
    where = anywhere(50)
    tables = epistree.export_tables(calibration=fitted, combined=True, scenario=where[0])
    found = epistree.predict(["c"], where, imts=IMTS, calibrations={"c": fitted}).predictions
    for group, part in (("IMLs", "median"), ("Total", "sigma")):
        ours = np.array([getattr(found[imt]["c"], part) for imt in IMTS]).T
        np.testing.assert_allclose(read_all(tables, where, IMTS, group), [ours], rtol=0.015)


def test_a_model_may_lack_an_imt_where_its_weight_is_0():
    weights = {"PGA": {"I14": 0.4, "CY14": 0.6}, "PGV": {"I14": 0, "CY14": 1}}
    tables = epistree.export_tables(imt_weights=weights, sigma_mu=0)
    assert (weights_in(tables, "PGV"), "imt_filled" in codes(tables)) == ([0, 1], True)
    filled, own = read_all(tables, [site_at(7, 10)], ["PGV"])
    assert filled == own


def test_tables_of_other_values_have_other_names():
    rock, soil = (
        epistree.export_tables(models=["BSSA14"], imts=["PGA"], scenario={"vs30": vs30}).files
        for vs30 in (760, 750)
    )
    assert rock.keys() & soil.keys() == {"gmpe_logic_tree.xml"}


def test_tables_end_where_a_model_does():
    tables = epistree.export_tables(models=["TP05"], imts=["PGA"])
    assert b"TP05 has no value above M 8.5" in tables.files["gmpe_logic_tree.xml"]
    assert b'"Stable Shallow Crust"' in tables.files["gmpe_logic_tree.xml"]


def test_every_file_names_its_data_options_and_version(hazard):
    digest = hashlib.sha256(epistree.EXAMPLE_FLATFILE.read_bytes()).hexdigest()
    tree = epistree.build_tree(calibration=hazard, imt_bias={}, sigma_mu_model="usgs_2014")
    exports = [epistree.export_tree(tree, kind) for kind in ("nrml", "csv", "shakemap", "usgs")]
    texts = [export.files[-1].content for export in exports]
    tables = epistree.export_tables(calibration=hazard, sigma_mu_model="usgs_2014")
    xml, first, *_ = tables.files.values()
    with h5py.File(io.BytesIO(first)) as file:
        texts += [xml.decode(), file.attrs["provenance"]]
    for text in texts:
        for part in (digest, "ridgecrest_flatfile.csv", epistree.__version__, "usgs_2014", "folds"):
            assert part in text


def test_the_route_the_client_and_the_library_agree(client):
    body = {"weights": {"BSSA14": 1}, "imts": ["SA(1.0)"], "max_distance": 50}
    tables, response = epistree.export_tables(**body), client.post(ROUTE, json=body)
    with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == tables.files
    assert set(response.headers["Epistree-Warnings"].split(", ")) == set(codes(tables))
    with Client(str(client.base_url)) as remote:
        assert remote.export_tables(body) == tables


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"imts": None}, "/imts", "intensity measures"),
        ({"imts": ["AvgSA"]}, "/imts/0", "not an intensity measure"),
        ({"models": ["I14"], "imts": ["PGV", "PGA"]}, "/imts", "does not predict PGV"),
        ({"models": ["I14"], "imts": ["PGV"]}, "/imts", "does not predict PGV"),
        ({"models": ["Eea15"]}, "/scenario/local_magnitude", "takes ML"),
        ({"scenario": {"region": "itly"}}, "/scenario/region", "italy"),
        ({"combined": True}, "", "needs a calibration"),
        ({"min_magnitude": 8, "max_magnitude": 7}, "", "less than"),
        ({"models": ["M"], "model_tables": {"M": MINE}, "max_distance": 5}, "/model_tables", "no"),
    ],
)
def test_refusals(client, fields, pointer, words):
    [fault] = refusal(client.post(ROUTE, json={"models": ["CY14"], "imts": ["PGA"]} | fields))[
        "errors"
    ]
    assert fault["pointer"] == pointer
    assert words in fault["detail"]


def test_too_many_values_are_refused(client):
    imts = [f"SA({period:.3f})" for period in np.geomspace(0.1, 3, 200)]
    refusal(
        client.post(
            ROUTE,
            json={
                "models": ["ASK14", "BSSA14", "CB14", "CY14"],
                "imts": imts,
                "sigma_branches": True,
            },
        ),
        413,
    )


@pytest.mark.parametrize(
    ("name", "model", "depth", "field", "factor"),
    [
        ("all_backarc", "BCHydro16_slab", {"ztor": 76, "hypo_depth": 80}, {"backarc": False}, 3.2),
        ("all_in_one_cluster", "Kotha20", {"hypo_depth": 8}, {"region_number": 0}, 1.75),
    ],
)
def test_tables_carry_what_the_records_had_in_common(name, model, depth, field, factor):
    """The factors are the engine's, for PGA at M 7 and 200 km."""
    file = Path(__file__).parents[1] / "files" / f"{name}.csv"
    fitted = epistree.calibrate(file, models=[model], folds=0)
    where = [site_at(7, 200, **depth) | {"rhypo": 200 if "ztor" in depth else 200.2}]
    kept, dropped = (
        epistree.export_tables(calibration=fitted, scenario=depth | more) for more in ({}, field)
    )
    ratio = read_all(dropped, where, ["PGA"]) / read_all(kept, where, ["PGA"])
    np.testing.assert_allclose(ratio, factor, rtol=0.03)
    assert "site_from_records" in codes(kept)
