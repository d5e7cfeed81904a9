"""The closed form and the simulation, against sums and integrals written out in full."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

from epistree.api.executors import local_workers
from epistree.core.imt import PGA
from epistree.core.progress import silent
from epistree.gmm.registry import get_model
from epistree.portfolio import hazus
from epistree.portfolio.annual_loss import annual_loss_ratios
from epistree.portfolio.exposure import Building, Fragility, RepairCost, make_exposure
from epistree.portfolio.hazard import Hazard
from epistree.portfolio.ruptures import Rupture
from epistree.portfolio.simulation import simulate
from epistree.portfolio.uncertainty import Uncertainty, fix, make_inputs
from epistree.scenarios.scenarios import Scenarios
from epistree.sensitivity.design import make_design

DEGREE = 111.19493
UNCERTAINTY = Uncertainty()
FAULT = Rupture(0, -0.5, 0, 0.5, 90, 0, 12, 7.5, 0.004, "strike_slip")
MIXED = [
    Building(0.1, 0, 3, 400),
    Building(0.3, 0, 1, 760, design_level="PC", occupancy="COM4"),
    Building(0.3, 0, 2, 250, structural_type="W2"),
]


@pytest.fixture(scope="module")
def workers():
    with local_workers(2) as workers:
        yield workers


def prepare(buildings, ruptures, fragility, costs, beta_epistemic=0.1, cv=0.3, samples=16):
    exposure = make_exposure(buildings, fragility, costs, beta_epistemic, cv)
    hazard = Hazard(buildings, ruptures, UNCERTAINTY.models, UNCERTAINTY.sigma_mu_model)
    return exposure, hazard, make_design(make_inputs(UNCERTAINTY, exposure)[0], samples).a


def motion(model, building):
    """The ln median, tau and phi for a building due east of the middle of `FAULT`."""
    km = building.lon * DEGREE
    row = {"magnitude": 7.5, "mechanism": "strike_slip", "dip": 90, "ztor": 0, "width": 12}
    row |= {"rjb": km, "rrup": km, "rx": km, "ry0": 0, "hypo_depth": 6, "vs30": building.vs30}
    found = get_model(model).predict(Scenarios.from_rows([row]), [PGA])
    return found.ln_median.item(), found.tau.item(), found.phi.item()


def integrated(draw, beta_epistemic):
    """One draw's annual loss, by quadrature over PGA of the paper's equations 11 to 16."""
    scores = np.linspace(-9, 9, 721)
    density = stats.norm.pdf(scores) * (scores[1] - scores[0])
    names = {
        "design_level": ["HC", "MC", "LC", "PC"],
        "structural_type": ["W2", "S1L", "S2L", "S4L", "C1L", "C2L"],
        "occupancy": [row.occupancy for row in hazus.REPAIR_COSTS],
    }

    def chance(building, attribute, row):
        known, name = getattr(building, attribute), getattr(row, attribute)
        return known == name if known else draw[attribute][names[attribute].index(name)]

    loss = 0
    for building in MIXED:
        ln_median, tau, phi = motion(UNCERTAINTY.models[draw["ground_motion_model"]], building)
        ln_pga = ln_median + draw["median"] * (0.083 + 0.056 * 0.5) + np.hypot(tau, phi) * scores
        for row in hazus.FRAGILITY:
            ln_theta = np.log(row.medians)[:, None] + beta_epistemic * draw["fragility"]
            beta = np.sqrt(0.64**2 - beta_epistemic**2)
            in_state = -np.diff(stats.norm.cdf((ln_pga - ln_theta) / beta) @ density, append=0)
            share = chance(building, "design_level", row) * chance(building, "structural_type", row)
            for cost, score in zip(hazus.REPAIR_COSTS, draw["repair_cost"], strict=True):
                ratios = np.clip(np.array(cost.ratios) * (1 + 0.3 * score), 0, 1)
                weight = share * chance(building, "occupancy", cost) * building.value / 6
                loss += FAULT.annual_rate * weight * (in_state @ ratios)
    return loss


@pytest.mark.parametrize("beta_epistemic", [0, 0.1, 0.6])
def test_the_closed_form_matches_quadrature(workers, beta_epistemic):
    study = prepare(MIXED, [FAULT], hazus.FRAGILITY, hazus.REPAIR_COSTS, beta_epistemic)
    draws = [{name: column[row] for name, column in study[2].items()} for row in range(16)]
    expected = [integrated(draw, beta_epistemic) for draw in draws]
    assert annual_loss_ratios(*study, workers, silent) == pytest.approx(expected, rel=1e-6)


def test_every_samples_simulated_loss_matches_its_closed_form(workers):
    floating = replace(FAULT, lat2=2, dip=50, length=30, magnitude=6.6, annual_rate=0.03)
    fragility = [replace(row, beta=0.3 + 0.03 * i) for i, row in enumerate(hazus.FRAGILITY)]
    exposure, hazard, draws = prepare(MIXED, [FAULT, floating], fragility, hazus.REPAIR_COSTS)
    held = {"design_level": {"HC": 0.5, "LC": 0.5}, "ground_motion_model": "CB14", "fragility": 1}
    cases = [draws, fix(draws, held, UNCERTAINTY, exposure)]
    found = simulate(exposure, hazard, cases, np.array([0.1]), 60_000, 0, workers, silent)
    for case, simulated in zip(cases, found.annual_loss, strict=True):
        ratio = simulated / annual_loss_ratios(exposure, hazard, case, workers, silent)
        assert ratio == pytest.approx(1, abs=0.05)
        assert ratio.mean() == pytest.approx(1, abs=0.008)


@pytest.mark.parametrize(("apart", "range_km"), list(product([0, 5], [2, 60])))
def test_two_buildings_fail_together_as_a_bivariate_normal_says(workers, apart, range_km):
    pair = [Building(0.1, 0, 1, 400), Building(0.1 + apart / DEGREE, 0, 1, 400)]
    tables = [Fragility("any", "any", [0.5], 0.2)], [RepairCost("any", [1])]
    exposure, hazard, draws = prepare(pair, [FAULT], *tables, beta_epistemic=0, cv=0)
    held = {"ground_motion_model": "BSSA14", "median": 0, "correlation_range": range_km}
    cases = [fix(draws, held, UNCERTAINTY, exposure)]
    found = simulate(exposure, hazard, cases, np.array([0.25, 0.75, 1]), 20_000, 0, workers, silent)

    ln_median, tau, phi = np.array([motion("BSSA14", building) for building in pair]).T
    rho = np.exp(-3 * apart / range_km)
    covariance = np.outer(tau, tau) + np.outer(phi, phi) * [[1, rho], [rho, 1]] + 0.04 * np.eye(2)
    margin = ln_median - np.log(0.5)
    neither, both = (stats.multivariate_normal(cov=covariance).cdf(x) for x in (-margin, margin))
    shares = found.rates[0].mean(axis=0) / FAULT.annual_rate
    assert shares == pytest.approx([1 - neither, both, 0], abs=0.003)
