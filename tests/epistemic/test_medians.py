"""Whatever is made from a calibration has the same branch medians, with no options given."""

import subprocess
import sys
from functools import cache

import numpy as np
import pandas as pd
import pytest

import epistree
from epistree.core.imt import parse_imts
from epistree.epistemic.ensemble import Ensemble
from epistree.logic_tree.reweighting.branch_models import BranchModel
from epistree.reporting.report.findings import Findings
from epistree.reporting.report.options import ReportOptions
from epistree.scenarios.scenarios import Scenarios
from tests.table_reader import read_all

IMTS = ["PGA", "SA(1.0)"]
# Each pool has models of different distances, and all but the stable one have Japanese terms.
POOLS = {
    "crustal": (["BSSA14", "CB14"], "Active Shallow Crust", 7, 10),
    "stable": (["AB06", "C03"], "Stable Shallow Crust", 6.5, 20),
    "slab": (["AG20_slab", "BCHydro16_slab"], "Subduction IntraSlab", 7, 75),
    "interface": (["AG20_interface", "KBCG20_interface"], "Subduction Interface", 8.5, 50),
}


@cache
def calibrated(kind, purpose):
    """Japanese records that lie further above the models the larger and the farther they are."""
    random, event = np.random.default_rng(0), np.repeat(np.arange(16), 6)
    given = pd.DataFrame({"magnitude": random.uniform(5.5, 7.5, 16)[event], "region": "japan"})
    given = given.assign(
        rrup=random.uniform(60, 200, len(event)), vs30=random.choice([300, 760], 96)
    )
    models = POOLS[kind][0]
    found = epistree.predict(models, given, imts=IMTS, fill=True)
    table = given.join(pd.DataFrame(found.filled)).assign(event_id=event, tectonic_class=kind)
    for imt in IMTS:
        trend = 0.2 * (table.magnitude - 5) + 0.3 * np.log(table.rrup / 100)
        ln_mean = np.log([found.predictions[imt][model].median for model in models]).mean(axis=0)
        table[imt] = np.exp(ln_mean + trend + random.normal(0, 0.3, len(event)))
    return epistree.calibrate(table, purpose=purpose, models=models, method="equal", folds=0)


class ByMagnitude:
    """A kind of shift that the product does not have."""

    def at(self, scenarios, imts):
        values = np.outer(0.03 * scenarios.number("magnitude"), np.ones(len(imts)))
        return values, values / 2

    def notices(self, scenarios, imts):
        return []


def branch_medians(calibration):
    """The completed usual scenario, the results there, and the medians as branches by IMTs."""
    found = epistree.branches({}, calibration=calibration, fill=True)
    medians = np.array([[branch.median for branch in at.branches] for at in found.results]).T
    return found.scenarios[0] | {"region": "japan"}, found.results, medians


def from_tree(tree, scenario):
    """As a hazard code would run the file: its model in its region, times its factor."""
    rows = []
    for branch in tree.branch_sets[0].branches:
        where = scenario | {"region": branch.region or "global"}
        found = epistree.predict([branch.model], where, imts=IMTS).predictions
        rows.append(
            [found[i][branch.model].median[0] * np.exp(branch.imt_ln_shifts[i]) for i in IMTS]
        )
    return np.array(rows)


@pytest.mark.parametrize("purpose", [None, "hazard"], ids=["bias", "adjustment"])
@pytest.mark.parametrize("kind", POOLS)
def test_branches_trees_tables_the_combined_model_and_reweighting_agree(kind, purpose):
    calibration, (_, region, magnitude, rrup) = calibrated(kind, purpose), POOLS[kind]
    scenario, results, expected = branch_medians(calibration)
    assert (scenario["magnitude"], scenario["rrup"]) == (magnitude, rrup)
    published = np.log([list(at.published_medians.values()) for at in results]).mean(axis=1)
    mean = np.array([at.mean_ln_median for at in results])
    assert np.abs(mean - published).max() > 0.1

    tree = epistree.build_tree(calibration=calibration)
    assert tree.branch_sets[0].tectonic_region == region
    assert from_tree(tree, scenario) == pytest.approx(expected, rel=1e-9)

    tables = epistree.export_tables(calibration=calibration)
    assert f'"{region}"'.encode() in tables.files["gmpe_logic_tree.xml"]
    assert read_all(tables, [scenario], IMTS)[:, 0] == pytest.approx(expected, rel=0.005)

    own = {"calibrations": {"ours": calibration}, "imts": IMTS}
    combined = epistree.predict(["ours"], {}, fill=True, **own).predictions
    assert [combined[imt]["ours"].median[0] for imt in IMTS] == pytest.approx(np.exp(mean))
    tables = epistree.export_tables(calibration=calibration, combined=True)
    assert read_all(tables, [scenario], IMTS)[0, 0] == pytest.approx(np.exp(mean), rel=0.005)

    scored = [BranchModel(branch, "branch", region) for branch in tree.branch_sets[0].branches]
    found = [one.predict(Scenarios.from_rows([scenario]), parse_imts(IMTS)) for one in scored]
    assert np.exp([one.ln_median[:, 0] for one in found]) == pytest.approx(expected, rel=1e-4)

    report = Findings(None, calibration, ReportOptions())
    assert report.completed[0] | {"region": "japan"} == scenario
    assert report.tree == tree


@pytest.mark.parametrize("kind", POOLS)
def test_tables_agree_with_filled_branches_at_any_magnitude_and_distance(kind):
    calibration, random = calibrated(kind, "hazard"), np.random.default_rng(1)
    site = {"mechanism": "reverse", "vs30": 400}
    sizes, distances = random.uniform(5.5, 8.4, 30).round(2), random.uniform(60, 300, 30)
    distances = distances if kind in ("slab", "interface") else distances**2 / 450
    rows = [site | {"magnitude": m, "rrup": r} for m, r in zip(sizes, distances, strict=True)]
    found = epistree.branches(rows, calibration=calibration, fill=True, imts=["PGA"])
    expected = np.array([[branch.median for branch in at.branches] for at in found.results]).T
    tables = epistree.export_tables(calibration=calibration, scenario=site, imts=["PGA"])
    assert read_all(tables, found.scenarios, ["PGA"])[..., 0] == pytest.approx(expected, rel=0.01)


def test_a_new_kind_of_shift_reaches_everything(monkeypatch):
    calibration = calibrated("crustal", None)
    *_, before = branch_medians(calibration)
    monkeypatch.setattr(Ensemble, "shifts", [ByMagnitude()])
    scenario, results, after = branch_medians(calibration)
    # At M 7 it adds 0.21, and an error of 0.105 beside the 0.072 of Al Atik and Youngs (2013).
    wider = 1.645 * (np.hypot(0.072, 0.105) - 0.072)
    assert np.log(after / before)[:3, 0] == pytest.approx([0.21 - wider, 0.21, 0.21 + wider])
    assert from_tree(epistree.build_tree(calibration=calibration), scenario) == pytest.approx(after)
    tables = epistree.export_tables(calibration=calibration)
    assert read_all(tables, [scenario], IMTS)[:, 0] == pytest.approx(after, rel=0.005)
    mean = np.exp([at.mean_ln_median for at in results])
    tables = epistree.export_tables(calibration=calibration, combined=True)
    assert read_all(tables, [scenario], IMTS)[0, 0] == pytest.approx(mean, rel=0.005)


def test_the_medians_need_numpy_alone(tmp_path):
    calibration = calibrated("slab", "hazard")
    calibration.save(tmp_path / "saved.json")
    script = """
import json, sys
class OnlyNumpy:
    def find_spec(self, name, *_):
        if name.partition(".")[0] not in (*sys.stdlib_module_names, "numpy", "epistree"):
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, OnlyNumpy())
from epistree.epistemic.adjustment import SmoothAdjustment
from epistree.epistemic.branches import make_branches
from epistree.epistemic.ensemble import Weighting
from epistree.gmm.registry import get_models
from epistree.scenarios.completion import Completion
from epistree.scenarios.scenarios import Scenarios
from epistree.scenarios.usual import USUAL
saved = json.load(open(sys.argv[1]))
adjustment = SmoothAdjustment.from_saved(saved["adjustment"])
given = Weighting(imt_weights=saved["imt_weights"], adjustment=adjustment)
scenarios = Completion(Scenarios.from_rows([{"region": "japan"}]), USUAL["slab"]).scenarios
find = lambda names: get_models(names, {})
found = make_branches(given, scenarios, find, "al_atik_youngs_2013", "keefer_bodily")
print(*found.medians[0, 0].ravel())
"""
    command = [sys.executable, "-c", script, tmp_path / "saved.json"]
    run = subprocess.run(command, capture_output=True, text=True)
    expected = branch_medians(calibration)[2][:, 0]
    assert list(map(float, run.stdout.split())) == pytest.approx(expected), run.stderr
