"""What NRML, tables and ShakeMap sets say about themselves."""

import re
from pathlib import Path

import numpy as np
import pytest

import epistree
from tests.support import codes
from tests.three_classes import flatfile, records

FILES = Path(__file__).with_name("files")


def said(result, code):
    return next(one.message for one in result.warnings if one.code == code)


def test_the_error_of_nrml_covers_other_sites():
    frame = records("crustal", 40, bias=0)
    frame["PGA"] *= (frame.vs30 / 760) ** -0.8
    fitted = epistree.calibrate(("f.csv", flatfile(frame)), purpose="hazard", imts=["PGA"], folds=0)
    stated = float(
        re.search(
            r"up to ([\d.]+) times higher",
            said(epistree.build_tree(calibration=fitted), "adjustment_at_reference"),
        )[1]
    )
    sites = [{"magnitude": 7, "rrup": 10, "vs30": vs30} for vs30 in (760, 200)]
    rock, soil = epistree.branches(sites, calibration=fitted, fill=True).results
    assert 2 < np.exp(soil.adjustment - rock.adjustment) <= stated


@pytest.mark.parametrize(
    ("name", "model", "parameter"),
    [("all_backarc", "BCHydro16_slab", "backarc 1"), ("all_in_one_cluster", "Kotha20", "region 3")],
)
def test_what_the_records_had_in_common_is_named(name, model, parameter):
    fitted = epistree.calibrate(FILES / f"{name}.csv", models=[model], folds=0)
    xml = epistree.export_tree(epistree.build_tree(calibration=fitted)).files[0].content
    assert re.search(
        f"sites need these parameters: .*{parameter[:-2]}.* Every record had {parameter}", xml
    )
    assert parameter in said(epistree.export_plugin(calibration=fitted), "site_parameters")


def test_a_stations_tables_state_their_own_sigma():
    frame = records("crustal", 30)
    frame["PGA"] *= np.exp(0.5 * np.sin(frame.vs30))
    fitted = epistree.calibrate(("f.csv", flatfile(frame)), purpose="hazard", imts=["PGA"], folds=0)
    [at] = fitted.imts
    for scenario, phi in (({}, at.phi), ({"station_id": "S1"}, at.phi_ss)):
        tables = epistree.export_tables(calibration=fitted, combined=True, scenario=scenario)
        assert f"fitted sigma, {np.hypot(at.tau, phi):.2f} to" in said(tables, "combined_model")
    assert at.phi > at.phi_ss + 0.05


def shakemap(region, *models):
    tree = epistree.build_tree(models=list(models), scenario={"region": region})
    return epistree.export_tree(tree, "shakemap")


def test_shakemap_hears_of_the_wrong_basin_depths():
    # In ShakeMap, at Vs30 400 and 3 s, these are 1.6 to 1.9 times too high.
    found = shakemap("japan", "CB14", "BSSA14", "AG20_interface")
    assert re.search(
        r"to 1\.\d+ for CB14, .* to 2\.\d+ for AG20", said(found, "basin_depths_differ")
    )
    assert "basin_depths_differ" not in codes(shakemap("new_zealand", "AG20_interface"))


def test_shakemap_gets_a_model_that_sets_the_depth_which_it_would_lack():
    text = shakemap("italy", "CB14", "CY14").files[0].content
    assert "gmpes = CampbellBozorgnia2014LowQ, ChiouYoungs2014, ChiouYoungs2014Italy\n" in text
    assert "weights = 0.5, 0.0, 0.5" in text
