import numpy as np
import pytest
from scipy import stats
from scipy.stats import multivariate_normal

from epistree.residuals.grouping import Grouping
from epistree.residuals.scores import ScoreSums, edr_weights, event_log_densities, llh_weights


def test_scores_follow_their_definitions_on_the_events_that_count():
    random = np.random.default_rng(0)
    observed = random.normal(-4, 1.5, 90)
    predicted = 0.8 * observed - 0.5 + random.normal(0, 0.5, 90)
    residuals, sigmas = observed - predicted, random.uniform(0.5, 0.9, 90)
    events = Grouping.of(np.repeat(list("abc"), 30))
    sums = ScoreSums.of(residuals[None, None], sigmas[None, None], observed[None], events)
    scores = sums.scores(np.array([1.0, 1.0, 0.0]))

    y, m, r, s = observed[:60], predicted[:60], residuals[:60], sigmas[:60]
    corrected = m - (np.polyval(np.polyfit(y, m, 1), y) - y)
    kappa = np.sum((y - m) ** 2) / np.sum((y - corrected) ** 2)
    mde = stats.foldnorm.mean(np.abs(r) / s, scale=s)
    assert scores.llh[0, 0] == pytest.approx(-np.log2(stats.norm.pdf(r, 0, s)).mean())
    assert scores.edr[0, 0] == pytest.approx(np.sqrt(kappa * np.mean(mde**2)))


def test_weights():
    assert llh_weights(np.array([2000.0, 2001.0])) == pytest.approx([2 / 3, 1 / 3])
    assert edr_weights(np.array([1.0, 3.0])) == pytest.approx([0.75, 0.25])


def test_an_events_density_is_the_multivariate_normals():
    random = np.random.default_rng(0)
    residuals, events = random.normal(size=30), np.arange(30) % 4
    tau, phi = random.uniform(0.2, 0.7, (2, 30))
    residuals[5] = np.nan
    found = event_log_densities(residuals, tau, phi, Grouping.of(events))
    for event in range(4):
        own = (events == event) & ~np.isnan(residuals)
        covariance = np.diag(phi[own] ** 2) + np.outer(tau[own], tau[own])
        assert found[event] == pytest.approx(
            multivariate_normal.logpdf(residuals[own], cov=covariance)
        )


@pytest.mark.parametrize("run", [0, 1, 20])
def test_groups_and_their_sums_do_not_depend_on_how_the_records_run(run):
    random = np.random.default_rng(run)
    ids = random.choice(list("dbca"), 30).repeat(run)
    values, groups = random.normal(size=(2, 3, len(ids))), Grouping.of(ids)
    assert groups.labels.tolist() == sorted(set(ids))
    assert groups.labels[groups.codes].tolist() == ids.tolist()
    assert groups.sum(values) == pytest.approx(values @ (ids[:, None] == groups.labels))
