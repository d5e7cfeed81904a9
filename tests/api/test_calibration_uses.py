"""What must not get lost between a calibration and the branches, trees and tables made of it."""

import numpy as np
import pandas as pd
import pytest

import epistree
from epistree.errors import InputError
from tests.answers import SCENARIO

QUICK = {"models": ["BSSA14", "CY14"], "imts": ["PGA", "SA(1.0)"], "folds": 0}
SMALL_TABLES = {"min_magnitude": 6.5, "max_magnitude": 7, "max_distance": 100}


def grave(result):
    return {warning.code for warning in result.warnings if warning.severity == "grave"}


def uses(calibration, **more):
    yield epistree.branches(SCENARIO, calibration=calibration, **more)
    yield epistree.build_tree(calibration=calibration, **more)
    yield epistree.export_tables(calibration=calibration, **SMALL_TABLES, **more)


@pytest.mark.parametrize("purpose", [None, "hazard"])
def test_motions_in_the_wrong_unit_are_named_wherever_their_fit_goes(purpose):
    table = pd.read_csv(epistree.EXAMPLE_FLATFILE)
    table[["PGA", "SA(1.000)"]] *= 981
    calibration = epistree.calibrate(table, purpose=purpose, **QUICK)
    tree = epistree.build_tree(weights={"BSSA14": 0.5, "CY14": 0.5})
    reweighted = epistree.reweight_tree(table, tree, imts=QUICK["imts"])
    for result in (*uses(calibration), *uses(calibration, imt_bias={})):
        assert "suspect_units" in grave(result)
    [words] = [w.message for w in reweighted.warnings if w.code == "suspect_units"]
    assert words in reweighted.tree.branch_sets[0].provenance


def test_an_adjustment_that_knows_no_magnitudes_says_so_wherever_it_is_applied():
    noise = np.random.default_rng(0).normal(0.5, 0.5, (2, 60))
    residuals = {"PGA": dict(zip(QUICK["models"], noise.tolist(), strict=True))}
    body = {"event_ids": list(range(20)) * 3, "residuals": residuals}
    calibration = epistree.calibrate(body, purpose="hazard", folds=0)
    assert all("magnitudes_missing" in grave(result) for result in uses(calibration))
    assert not any("magnitudes_missing" in grave(r) for r in uses(calibration, imt_bias={}))


DEEP = {"ztor": 60, "hypo_depth": 65}


def deep_calibration(kind, **options):
    """Records at 60 km or more, that lie further over the model the farther they are."""
    random, event = np.random.default_rng(0), np.repeat(np.arange(20), 6)
    table = pd.DataFrame({"magnitude": random.uniform(5.5, 7.5, 20)[event], "vs30": 400, **DEEP})
    table["rrup"] = table["rhypo"] = random.uniform(70, 300, len(event))
    model = f"AG20_{kind}"
    median = epistree.predict([model], table, imts=["PGA"]).predictions["PGA"][model].median
    motions = median * table["rrup"] / 70 * np.exp(random.normal(0, 0.3, len(event)))
    table = table.assign(event_id=event, PGA=motions, tectonic_class=kind, rake=90)
    return epistree.calibrate(table, **{"purpose": "hazard", "models": [model]} | options, folds=0)


@pytest.mark.parametrize(("kind", "magnitude", "rrup"), [("slab", 7, 75), ("interface", 8.5, 50)])
def test_a_subduction_tree_is_frozen_at_one_of_its_own_earthquakes(kind, magnitude, rrup):
    calibration = deep_calibration(kind)
    scenario = {"magnitude": magnitude, "rrup": rrup, "vs30": 760, "ztor": 40}
    found = epistree.branches(scenario, calibration=calibration)
    low, mid, _ = epistree.build_tree(calibration=calibration).branch_sets[0].branches
    [there] = found.results
    assert mid.imt_ln_shifts["PGA"] == pytest.approx(there.adjustment)
    width = mid.imt_ln_shifts["PGA"] - low.imt_ln_shifts["PGA"]
    assert width == pytest.approx(1.645 * np.hypot(there.sigma_mu, there.adjustment_standard_error))
    assert any("active shallow crust" in warning.message for warning in found.warnings)


def test_slab_records_never_make_a_crustal_branch_set_unnoticed():
    grid = {"median": [[0.1, 0.001], [0.8, 0.05]], "sigma": 0.7}
    table = {"distance": "rrup", "magnitudes": [3, 8], "distances": [1, 400], "imts": {"PGA": grid}}
    own = {"model_tables": {"Local": table}}
    published = deep_calibration("slab")
    local = deep_calibration(
        "slab", models=["Local"], filters={"tectonic_classes": ["slab"]}, **own
    )
    as_model = {"models": ["ours"], "imts": ["PGA"], "calibrations": {"ours": published}}
    for fields in (as_model, {"calibration": local, **own}):
        tables = epistree.export_tables(**fields, scenario=DEEP, **SMALL_TABLES)
        assert b'"Subduction IntraSlab"' in tables.files["gmpe_logic_tree.xml"]

    crust = epistree.build_tree(weights={"CY14": 1})
    replaced = epistree.build_tree(calibration=published, tree=crust, mode="replace")
    assert "other_tectonic_setting" in grave(replaced)
    assert not grave(epistree.build_tree(calibration=published, tectonic_region="Inslab"))


def test_a_stable_regions_set_is_not_reweighted_on_active_crust_unnoticed():
    table = pd.read_csv(epistree.EXAMPLE_FLATFILE).assign(tectonic_class="crustal")
    for region, foreign in (("Craton", True), ("Active Shallow Crust", False)):
        tree = epistree.build_tree(weights={"AB06": 0.5, "TP05": 0.5}, tectonic_region=region)
        found = epistree.reweight_tree(table, tree, imts=["PGA"])
        assert ("other_tectonic_setting" in grave(found)) == foreign


@pytest.fixture(scope="module")
def hazard():
    return epistree.calibrate(epistree.EXAMPLE_FLATFILE, purpose="hazard", **QUICK)


def test_a_calibration_as_one_branch_says_that_its_spread_is_gone(hazard):
    shaking = epistree.calibrate(epistree.EXAMPLE_FLATFILE, purpose="shaking_map", **QUICK)
    for one, code in ((hazard, "adjustment_error_lost"), (shaking, "within_event_calibration")):
        fields = {"models": ["ours"], "imts": ["PGA"], "calibrations": {"ours": one}}
        assert code in grave(epistree.branches(SCENARIO, **fields))
        assert code in grave(epistree.export_tables(**fields, **SMALL_TABLES))


def test_a_stations_term_serves_only_near_the_periods_that_it_was_fitted_at(hazard):
    sites = [SCENARIO | {"station_id": name} for name in (next(iter(hazard.station_terms)), None)]
    imts = {"PGA": True, "SA(0.2)": False, "SA(0.75)": True, "SA(5.0)": False, "PGV": False}
    found = epistree.predict(["ours"], sites, imts=list(imts), calibrations={"ours": hazard})
    for imt, specific in imts.items():
        one = found.predictions[imt]["ours"]
        assert (one.median[0] != one.median[1], one.sigma[0] < one.sigma[1]) == (specific, specific)
    [assumed] = [warning.message for warning in found.warnings if warning.code == "sigma_assumed"]
    assert "SA(0.2), SA(5.0), PGV" in assumed


def test_a_station_that_has_no_effect_is_named(hazard):
    site = SCENARIO | {"station_id": next(iter(hazard.station_terms))}
    for result in (
        epistree.branches(site, calibration=hazard),
        epistree.build_tree(calibration=hazard, scenario=site, combined=True),
        epistree.export_tables(calibration=hazard, scenario=site, **SMALL_TABLES),
    ):
        assert "station_terms_unused" in [warning.code for warning in result.warnings]


def test_a_built_in_model_never_stands_in_for_a_table_of_the_same_name():
    grid = {"median": [[0.1, 0.001], [0.8, 0.05]], "sigma": 0.7}
    table = {"distance": "rrup", "magnitudes": [3, 8], "distances": [1, 400], "imts": {"PGA": grid}}
    own = {"model_tables": {"Bindi14": table}, "imts": ["PGA"]}
    fitted = epistree.calibrate(epistree.EXAMPLE_FLATFILE, models=["Bindi14"], folds=0, **own)
    for call in (
        lambda: epistree.branches(SCENARIO, calibration=fitted),
        lambda: epistree.export_tables(calibration=fitted),
        lambda: epistree.predict(["ours"], SCENARIO, imts=["PGA"], calibrations={"ours": fitted}),
    ):
        with pytest.raises(InputError, match="'Bindi14' was one of this calibration's"):
            call()
    assert epistree.branches(SCENARIO, calibration=fitted, **own).results
    assert "own_model_lost" in grave(epistree.build_tree(calibration=fitted))


def test_a_calibration_that_is_scored_on_its_own_file_is_not_held_out(hazard):
    options = QUICK | {"models": ["ours", "ASK14"], "calibrations": {"ours": hazard}}
    assert "calibrated_twice" in grave(epistree.calibrate(epistree.EXAMPLE_FLATFILE, **options))
    other = pd.read_csv(epistree.EXAMPLE_FLATFILE).iloc[::2]
    assert "calibrated_twice" not in grave(epistree.calibrate(other, **options))


def test_another_calibrations_station_terms_do_not_pass_for_a_lower_sigma(hazard):
    table = pd.read_csv(epistree.EXAMPLE_FLATFILE)
    options = QUICK | {"models": ["ours"], "calibrations": {"ours": hazard}}
    again = epistree.calibrate(table, purpose="hazard", **options)
    assert again.imts[0].sigma == pytest.approx(hazard.imts[0].sigma, rel=0.03)
    assert "gain_at_known_stations_only" in grave(epistree.calibrate(table, **options))

    station = max(hazard.station_terms, key=lambda name: hazard.station_terms[name].terms[0] or 0)
    both = {"calibrations": {"ours": hazard, "again": again}, "imts": ["PGA"]}
    found = epistree.predict(["ours", "again"], SCENARIO | {"station_id": station}, **both)
    first, second = (one.median[0] for one in found.predictions["PGA"].values())
    assert second == pytest.approx(first, rel=0.2)


@pytest.mark.parametrize("distance", ["rjb", "repi"])
def test_a_site_above_a_deep_earthquake_is_not_near_it(hazard, distance):
    scenario = {"magnitude": 7, distance: 0, "hypo_depth": 100}
    tree = epistree.build_tree(calibration=hazard, scenario=scenario)
    # The hypocentre is 0.6 of the way down a rupture that is 13.5 km wide.
    assert any("M 7 at 91.9 km" in warning.message for warning in tree.warnings)


def test_an_adjustment_that_has_lost_a_period_is_refused(hazard):
    saved = hazard.model_dump(mode="json")
    del saved["adjustment"]["fits"][0]
    with pytest.raises(InputError, match="lost its fit at PGA"):
        epistree.branches(SCENARIO, calibration=saved)
