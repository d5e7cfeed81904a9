"""A logic tree as the pool: its branches are scored on a flatfile, and it comes back reweighted."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax
from typer.testing import CliRunner

import epistree
from epistree.cli import main
from epistree.logic_tree.reweighting.mixture import mixture_weights
from epistree.records.records import RecordLog
from epistree.scenarios.estimates import fill_blanks
from epistree.scenarios.scenarios import Scenarios
from tests.answers import FLATFILE
from tests.engine import Engine, site_at
from tests.support import answer, codes, refusal, upload

CRUST = "Active Shallow Crust"


def tree_of(*branches, **other_sets):
    sets = {CRUST: branches} | other_sets
    return {"branch_sets": [{"tectonic_region": r, "branches": list(b)} for r, b in sets.items()]}


def branch(weight, model="BSSA14", **fields):
    return {"model": model, "weight": weight, **fields}


def reweight(client, tree, content=None, **options):
    options = {"tree": tree, "imts": ["PGA"]} | options
    return upload(client, "/v1/logic-trees/reweight", content or FLATFILE.read_bytes(), options)


def records(shift, events=40, **fields):
    """BSSA14's motions with its own scatter, times exp(shift)."""
    random, event = np.random.default_rng(0), np.repeat(np.arange(events), 8)
    table = pd.DataFrame({"magnitude": random.uniform(5.5, 7, events)[event], "vs30": 400})
    table = table.assign(rjb=random.uniform(5, 200, len(event)), rake=0, **fields)
    found = epistree.predict(["BSSA14"], table, imts=["PGA"]).predictions["PGA"]["BSSA14"]
    noise = found.tau * random.normal(size=events)[event] + random.normal(0, found.phi)
    return table.assign(event_id=event, PGA=found.median * np.exp(shift + noise))


THREE = [branch(0.3, ln_shift=-0.5), branch(0.4), branch(0.3, ln_shift=0.5, id="high")]


def test_weight_moves_to_the_branch_that_made_the_records_and_each_keeps_half(client):
    found = answer(reweight(client, tree_of(*THREE), records(0.5).to_csv(index=False).encode()))
    weights = [one["weight"] for one in found["tree"]["branch_sets"][0]["branches"]]
    assert weights == [one["weight"] for one in found["branches"]]
    assert 0.15 <= weights[0] < 0.17
    assert weights[1] >= 0.2
    assert weights[2] > 0.5
    assert sum(weights) == pytest.approx(1)
    assert [one["bias"] for one in found["branches"]] == pytest.approx([1, 0.5, 0], abs=0.12)
    assert found["use"] == "reweighted"
    assert found["largest_events"]["bits_per_event"] > 0
    exported = client.post("/v1/logic-trees/export", json=found["tree"]).text
    assert found["file"]["sha256"] in exported
    assert "Use the new weights" in exported


@pytest.mark.parametrize("hold", [[], [1]])
def test_a_usgs_tree_keeps_its_levels_and_goes_back_to_usgs_files(hold):
    weights = {"CY14": 0.3, "BSSA14": 0.3, "ASK14": 0.4}
    tree = epistree.build_tree(weights=weights, sigma_mu_model="usgs_2014")
    found = epistree.reweight_tree(records(0.3), tree, imts=["PGA"], hold=hold)
    new = np.reshape([one.weight for one in found.branches], (3, 3))
    assert new / new.sum(axis=1, keepdims=True) == pytest.approx(
        np.tile([0.185, 0.63, 0.185], (3, 1))
    )
    assert new[1].sum() > 0.301
    assert (new[0].sum() == pytest.approx(0.3)) == bool(hold)
    assert epistree.export_tree(found.tree, "usgs").files[0].name == "gmm-tree.json"


def test_events_whose_spectra_are_all_unsound_have_no_vote(client):
    table = records(0.5)
    table["SA(0.01)"] = table.PGA * np.where(table.event_id < 10, 1.5, 1)

    def run(rows):
        content = rows.to_csv(index=False).encode()
        return reweight(client, tree_of(*THREE), content, imts=["SA(0.01)"])

    whole, sound = answer(run(table)), answer(run(table[table.event_id >= 10]))
    assert whole["n_events"] == 30
    for name in ("weight", "bias", "multivariate_llh"):
        expected = [one[name] for one in sound["branches"]]
        assert [one[name] for one in whole["branches"]] == pytest.approx(expected)
    assert "should equal PGA" in refusal(run(table[table.event_id < 10]))["detail"]


def test_the_weights_are_the_most_probable_ones():
    scores, prior = np.random.default_rng(1).normal(size=(25, 3)), np.array([0.2, 0.5, 0.3])

    def loss(free):
        weights = softmax(free)
        return -logsumexp(scores, 1, weights).sum() - 7 * prior @ np.log(weights)

    best = softmax(minimize(loss, np.zeros(3), tol=1e-10).x)
    assert mixture_weights(scores, prior, 7) == pytest.approx(best, abs=1e-5)


def test_a_branch_is_scored_with_its_own_region_and_not_the_files():
    tree = tree_of(branch(0.5), branch(0.5, region="italy"))
    plain, italian = epistree.reweight_tree(records(0, region="italy"), tree).branches
    assert abs(italian.bias) < 0.12
    assert plain.bias < italian.bias - 0.2
    assert italian.weight > 0.6


def test_a_shift_by_period_is_interpolated_as_in_a_hazard_job():
    shifted = branch(0.5, imt_ln_shifts={"SA(0.1)": 0.2, "SA(10.0)": 0.6})
    found = epistree.reweight_tree(FLATFILE, tree_of(branch(0.5), shifted), imts=["SA(1.0)"])
    assert -found.to_frame().bias.diff()[1] == pytest.approx(0.4)


def test_held_branches_other_sets_and_the_totals_by_imt_stay(client):
    varied = [
        one | {"imt_weights": {"PGV": w}} for one, w in zip(THREE, (0.1, 0.2, 0.3), strict=True)
    ]
    varied[1]["weight"] = 0.2
    odd = branch(0.2, "[Unknown2030]\nx = 1", id="odd", imt_weights={"PGV": 0.4})
    tree = tree_of(*varied, odd, Stable=[branch(1, "C03")])
    found = answer(reweight(client, tree, tectonic_region=CRUST, hold=["odd", 1]))
    crust, stable = (one["branches"] for one in found["tree"]["branch_sets"])
    assert [crust[0]["weight"], crust[3]["weight"], stable[0]["weight"]] == [0.3, 0.2, 1]
    assert crust[1]["weight"] + crust[2]["weight"] == pytest.approx(0.5)
    assert crust[1]["imt_weights"]["PGV"] + crust[2]["imt_weights"]["PGV"] == pytest.approx(0.5)
    odds = crust[2]["weight"] / crust[1]["weight"]
    assert crust[2]["imt_weights"]["PGV"] / crust[1]["imt_weights"]["PGV"] == pytest.approx(odds)
    assert odds != pytest.approx(1.5)
    assert found["branches"][3]["bias"] is None


def test_a_few_events_leave_the_tree_as_the_advice(client):
    found = answer(reweight(client, tree_of(*THREE), records(0.5, 3).to_csv(index=False).encode()))
    assert found["use"] == "original"
    assert "reweighting_does_not_pay" in codes(found)


@pytest.mark.parametrize(
    ("tree", "options", "pointer", "words"),
    [
        (tree_of(*THREE, Stable=[branch(1)]), {}, "tectonic_region", "Stable"),
        (tree_of(*THREE), {"tectonic_region": "Slab"}, "tectonic_region", CRUST),
        (tree_of(*THREE), {"hold": ["low"]}, "hold/0", "no branch 'low'"),
        (tree_of(*THREE), {"hold": [1, "high"]}, "branches", "under two"),
        (tree_of(*THREE[:2]), {}, "branches", "sum"),
        (tree_of(branch(0.5), branch(0.5, "Unknown2030")), {}, "branches/1/model", "`hold`"),
    ],
)
def test_what_cannot_be_reweighted_is_named(client, tree, options, pointer, words):
    fault = refusal(reweight(client, tree, **options))["errors"][0]
    assert fault["pointer"].endswith(pointer)
    assert words in fault["detail"]


def test_the_command_goes_from_a_tree_file_to_a_tree_file(tmp_path):
    [before] = epistree.export_tree(tree_of(branch(0.5), branch(0.5, "CY14"))).write(tmp_path)
    arguments = ["reweight", before, FLATFILE, "--imts", "PGA", "--out", tmp_path / "new"]
    done = CliRunner().invoke(main, list(map(str, arguments)))
    saved = epistree.ReweightedTree.load(tmp_path / "new" / "reweighting.json")
    after = epistree.import_tree(tmp_path / "new" / before.name).branch_sets[0].branches
    assert [one.weight for one in after] == pytest.approx([one.weight for one in saved.branches])
    assert f"{after[1].weight:.3f}" in done.stdout
    assert "Filled" in (tmp_path / "new" / "warnings.txt").read_text()
    assert "Filled" not in done.stderr
    assert "inputs_filled" in done.stderr


@pytest.mark.openquake
def test_new_zealands_crustal_set_is_reweighted_and_loads_again(real_data, tmp_path):
    tree = epistree.import_tree(real_data / "logic_trees" / "nz_nshm2022.xml")
    flatfile = real_data / "flatfiles" / "nz_geonet_psa05.csv"
    found = epistree.reweight_tree(flatfile, tree, tectonic_region=CRUST, imts=["PGA", "SA(1.0)"])
    assert found.tree.branch_sets[1:] == tree.branch_sets[1:]
    # The file's order is upper, central, lower.
    biases = np.reshape([one.bias for one in found.branches], (7, 3))
    assert (np.diff(biases) > 0.1).all()
    task = {"region": CRUST, "imts": ["PGA"], "scenarios": [site_at(7, 10)]}
    [loaded] = Engine(tmp_path).probe((epistree.export_tree(found.tree), task))
    weights = [one["weights"]["weight"] for one in loaded if one["region"] == CRUST]
    assert weights == pytest.approx([one.weight for one in found.branches])
    assert weights != pytest.approx([one.prior_weight for one in found.branches])


def test_a_missing_ry0_is_the_distance_beyond_the_ruptures_end():
    rows = [{"magnitude": 7, "dip": 60, "width": 10, "rjb": 5, "rx": rx} for rx in (-3, 2, 9)]
    filled = fill_blanks(Scenarios.from_rows(rows), ["ry0"], RecordLog(np.arange(3)))
    assert filled.number("ry0") == pytest.approx([4, 5, 3])
