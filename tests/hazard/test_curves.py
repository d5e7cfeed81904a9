"""The hazard against closed forms, plain sums and OpenQuake's own curves."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import norm, truncnorm

import epistree
from epistree.hazard import paths
from epistree.hazard.exceedance import curve, ln_motion
from epistree.hazard.merging import FIELDS, merge_alike
from epistree.scenarios.completion import Completion
from epistree.scenarios.scenarios import Scenarios
from epistree.scenarios.usual import USUAL
from tests.support import codes
from tests.three_classes import CRUST, IMTS, INTERFACE, POOLS, SLAB, flatfile, records

JOB = Path(__file__).with_name("job")
RUPTURES = pd.read_csv(JOB / "ruptures.csv")
FLAT = {"magnitudes": [4, 9], "distances": [1, 400], "distance": "rrup"}


def flat(median, sigma=0.6, imt="PGA"):
    """A model with one median and one sigma for every rupture."""
    return FLAT | {"imts": {imt: {"median": [[median] * 2] * 2, "sigma": sigma}}}


def solved(rate_at, period):
    return np.exp(brentq(lambda x: rate_at(x) - 1 / period, -12, 9))


@pytest.fixture(scope="module")
def study():
    bias = lambda magnitude: 0.3 * (7.5 - magnitude)  # noqa: E731
    content = flatfile(records("crustal", bias=bias), records("interface", 2), records("slab"))
    return epistree.study(("f.csv", content), folds=0, defaults={"region": "global"})


@pytest.mark.parametrize("truncation", [None, 2.5])
@pytest.mark.parametrize("seed", range(6))
def test_the_grid_gives_the_motions_of_the_plain_sum(seed, truncation):
    random = np.random.default_rng(seed)
    size = int(random.choice([1, 7, 3000]))
    medians, sigmas = random.uniform(-14, 0.5, size), random.uniform(0.2, 1.1, size)
    medians[0], rates = -2, 10 ** random.uniform(-4, 0, size) / size
    rates[0], cut = 0.05, truncation or 40
    found = curve(medians, sigmas, rates, truncation)
    assert (np.diff(found) <= 0).all()
    for period in (50, 475, 2475, 1e4 if truncation else 1e5):
        true = solved(lambda x: rates @ truncnorm.sf((x - medians) / sigmas, -cut, cut), period)
        within = 0.02 if truncation else 1e-3
        assert np.exp(ln_motion(found, 1 / period)) == pytest.approx(true, rel=within)


@pytest.mark.parametrize("imt", ["PGA", "PGV"])
def test_one_rupture_has_a_closed_form(imt):
    """With a normal spread of the median, the two variances add."""
    median = 30 if imt == "PGV" else 0.2
    [at] = epistree.hazard_curves(
        model_tables={"Flat": flat(median, imt=imt)}, models=["Flat"], imts=[imt], sigma_mu=0.2,
        rule="gauss_hermite_5", return_periods=[1000],
        ruptures=[{"magnitude": 7, "rrup": 20, "rate": 0.05}],
    ).results  # fmt: skip
    z = norm.isf(0.02)
    assert at.published == pytest.approx(median * np.exp(0.6 * z), rel=5e-4)
    assert at.mean == pytest.approx(median * np.exp(np.hypot(0.6, 0.2) * z), rel=5e-4)
    assert (at.factors.weights, at.factors.adjustment) == pytest.approx((1, 1))
    assert (at.fractiles["0.5"], at.epistemic_sigma) == pytest.approx((at.published, 0.2), rel=2e-3)
    assert at.variance.sigma_mu == pytest.approx(1)
    earthquake = at.regions[CRUST].earthquake
    assert (earthquake.magnitude, earthquake.rrup) == pytest.approx((7, 20))


def test_the_variance_of_two_models_and_a_spread_has_a_closed_form():
    [at] = epistree.hazard_curves(
        model_tables={"Low": flat(0.1), "High": flat(0.2)}, weights={"Low": 0.8, "High": 0.2},
        imts=["PGA"], sigma_mu=0.3, rule="gauss_hermite_3", return_periods=[475],
        ruptures=[{"magnitude": 7, "rrup": 20, "rate": 0.05}],
    ).results  # fmt: skip
    of_models = 0.8 * 0.2 * np.log(2) ** 2
    assert at.variance.model == pytest.approx(of_models / (of_models + 0.09), abs=1e-3)
    assert at.variance.interaction == pytest.approx(0, abs=1e-4)
    [spread, models] = at.nodes
    assert (spread.node, models.motions["High"] / models.motions["Low"]) == (
        "epsilon", pytest.approx(2, rel=1e-3),
    )  # fmt: skip


def test_the_published_motions_are_those_of_openquake(study):
    engine = json.loads((JOB / "curves.json").read_text())
    found = epistree.hazard_curves(study=study, ruptures=RUPTURES, return_periods=[2474.9])
    for at in found.results:
        # The engine averages probabilities, which at 2% in 50 years is nearly the same.
        theirs = np.interp(-np.log(0.02), -np.log(engine[at.imt]), np.log(engine["levels"]))
        assert at.published == pytest.approx(np.exp(theirs), rel=5e-3)


def branches_at(study, region, imt, **options):
    """Each branch's weight and model, and its ln medians and sigmas at the region's ruptures."""
    own = RUPTURES[RUPTURES.tectonic_region == region]
    scenarios = own.drop(columns=["tectonic_region", "rate"])
    models = study.calibrations[region].selected_models
    motions = epistree.predict(models, scenarios, imts=[imt]).predictions[imt]
    found = epistree.branches(scenarios, study=study, tectonic_region=region, imts=[imt], **options)
    medians = np.log([[one.median for one in at.branches] for at in found.results]).T
    branches = found.results[0].branches
    return own.rate.to_numpy(), motions, list(zip(branches, medians, strict=True))


def test_a_study_gives_the_plain_sums_over_its_branches(study):
    found = epistree.hazard_curves(study=study, ruptures=RUPTURES, imts=["SA(1.0)"])
    regions = [branches_at(study, name, "SA(1.0)") for name in (CRUST, INTERFACE, SLAB)]

    def rate(rates, motions, model, ln_medians):
        return lambda x: rates @ norm.sf((x - ln_medians) / motions[model].sigma)

    stages = {name: [] for name in ("published", "weights", "adjustment")}
    leaves = []
    for rates, motions, branches in regions:
        leaves.append([(b.weight, rate(rates, motions, b.model, own)) for b, own in branches])
        for branch, own in (one for one in branches if not one[0].epsilon):
            published = rate(rates, motions, branch.model, np.log(motions[branch.model].median))
            stages["published"].append((1 / len(motions), published))
            stages["weights"].append((branch.weight / 0.63, published))
            stages["adjustment"].append(
                (branch.weight / 0.63, rate(rates, motions, branch.model, own))
            )
    stages["spread"] = [leaf for own in leaves for leaf in own]
    at = found.results[1]
    true = [solved(lambda x, s=s: sum(w * f(x) for w, f in s), 2475) for s in stages.values()]
    assert (at.published, at.mean) == pytest.approx((true[0], true[3]), rel=5e-4)
    factors = np.array(true[1:]) / true[:-1]
    assert list(vars(at.factors).values()) == pytest.approx(factors, rel=5e-4)
    assert at.factors.adjustment > 1.05
    shares = [2475 * sum(w * f(np.log(true[3])) for w, f in own) for own in leaves]
    assert [part.share for part in at.regions.values()] == pytest.approx(shares, abs=1e-3)

    levels = np.linspace(-2, 3, 201)
    curves = [np.array([[f(x) for x in levels] for _, f in own]) for own in leaves]
    sums = (np.log(a + b + c) for a, b, c in product(*curves))
    ln = np.array([np.interp(np.log(2475), -one, levels) for one in sums])
    weights = np.prod(list(product(*([w for w, _ in own] for own in leaves))), axis=1)
    for share, motion in at.fractiles.items():
        below, above = (weights[ln < np.log(motion) + step].sum() for step in (-1e-3, 1e-3))
        assert below < float(share) <= above
    ln, weights = (one.reshape(4, 3, 5, 3, 5, 3) for one in (ln - weights @ ln, weights))
    others = [tuple(set(range(6)) - {axis}) for axis in range(6)]
    main = [((weights * ln).sum(rest) ** 2 / weights.sum(rest)).sum() for rest in others]
    main = np.array(main) / (weights * ln**2).sum()
    assert at.variance.model == pytest.approx(main[::2].sum(), abs=2e-3)
    assert at.variance.adjustment + at.variance.sigma_mu == pytest.approx(
        main[1::2].sum(), abs=2e-3
    )
    assert [node.variance_share for node in at.nodes] == pytest.approx(sorted(main)[::-1], abs=2e-3)


def test_the_spread_is_split_between_the_adjustment_and_sigma_mu(study):
    rupture = {"magnitude": 7, "rrup": 20, "vs30": 400}
    tree = {"calibration": study.calibrations[CRUST], "sigma_mu": 0.3, "imts": ["PGA"]}
    [at, _] = epistree.hazard_curves(ruptures=[rupture | {"rate": 0.1}], **tree).results
    error = epistree.branches(rupture, fill=True, **tree).results[0].adjustment_standard_error
    assert at.variance.adjustment / at.variance.sigma_mu == pytest.approx((error / 0.3) ** 2)


def test_a_sample_of_the_paths_is_near_all_of_them(study, monkeypatch):
    request = {"study": study, "ruptures": RUPTURES, "imts": ["PGA"], "sigma_branches": True}
    [sampled, _] = epistree.hazard_curves(**request).results
    monkeypatch.setattr(paths, "MOST_PATHS", 10**6)
    [whole, _] = epistree.hazard_curves(**request).results
    assert sampled.fractiles != whole.fractiles
    assert sampled.fractiles == pytest.approx(whole.fractiles, rel=0.01)
    assert vars(sampled.variance) == pytest.approx(vars(whole.variance), abs=0.01)
    assert whole.variance.sigma > 0.01


def test_the_combined_model_has_its_fitted_sigma_and_the_members_as_published(study):
    calibration, rupture = study.calibrations[CRUST], {"magnitude": 7, "rrup": 20, "vs30": 400}
    request = {"calibration": calibration, "imts": ["PGA"], "ruptures": [rupture | {"rate": 0.1}]}
    [tree, _], [one, _] = (
        epistree.hazard_curves(**request, combined=c).results for c in (False, True)
    )
    [at] = epistree.branches(rupture, fill=True, calibration=calibration, imts=["PGA"]).results
    true = at.mean_ln_median + calibration.imts[0].sigma * norm.isf(1 / 47.5)
    assert (one.published, one.mean) == pytest.approx((tree.published, np.exp(true)), rel=0.03)
    assert (one.nodes, one.factors.spread) == ([], 1)


def test_a_disaggregation_gives_its_own_motion_and_nearly_the_true_change(study):
    exact = epistree.hazard_curves(study=study, ruptures=RUPTURES)
    found = epistree.hazard_curves(
        study=study, disaggregation=JOB / "disaggregation.csv", site={"vs30": 400}
    )
    levels = pd.read_csv(JOB / "disaggregation.csv", skiprows=1).groupby(["imt", "iml"]).size()
    assert [at.published for at in found.results] == pytest.approx(
        [x for _, x in levels.index], rel=0.01
    )
    for ours, true in zip(found.results, exact.results, strict=True):
        assert ours.mean / ours.published == pytest.approx(true.mean / true.published, rel=0.07)
    assert "hazard_from_disaggregation" in codes(found)
    assert not [one for one in found.warnings if one.severity == "grave"]


def test_merged_ruptures_keep_the_motions():
    random, size = np.random.default_rng(1), 60_000
    given = {
        "magnitude": random.choice(np.arange(5.05, 7.6, 0.1), size),
        "rake": np.full(size, 90.0),
    }
    given |= {name: random.uniform(low, 120, size) for name, low in (("rx", -120), ("ry0", 0))}
    whole = Completion(Scenarios(size, given), USUAL["crustal"]).scenarios
    columns = {name: whole.number(name) for name in FIELDS} | {"count": np.ones(size)}
    columns["rate"] = 10 ** (5 - given["magnitude"]) * 20 / size
    merged = merge_alike(columns)
    assert (len(merged["rate"]) < size / 5, merged["count"].sum()) == (True, size)
    request = {"models": POOLS["crustal"], "imts": IMTS, "site": {"vs30": 400}}
    before, after = (
        epistree.hazard_curves(ruptures=pd.DataFrame(x), **request) for x in (columns, merged)
    )
    assert [at.mean for at in after.results] == pytest.approx(
        [at.mean for at in before.results], rel=2e-3
    )
    assert "inconsistent_geometry" not in codes(after)
