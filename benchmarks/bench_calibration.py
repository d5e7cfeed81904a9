"""Subset search against quadprog, and mixed effects against statsmodels and R's lme4."""

import json
import shutil
import subprocess
import tempfile
import time
import warnings
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, SkipError, data_file, peak_megabytes, seconds
from epistree.residuals.crossed import fit_crossed
from epistree.residuals.grouping import Grouping
from epistree.residuals.mixed_effects import EventMoments, fit_events
from epistree.solver.subsets import SubsetSearch
from tests.support import answer, serving, upload
from tests.synthetic import as_json, residual_set

LMER = """
suppressMessages(library(lme4))
d <- read.csv(commandArgs(TRUE)[1], colClasses = c("factor", "factor", "numeric"))
took <- Inf
for (i in 1:3) took <- min(took, system.time(m <- lmer(r ~ (1|e) + (1|s), d))[["elapsed"]])
cat(took, sqrt(VarCorr(m)$e[1]), sqrt(VarCorr(m)$s[1]), sigma(m))
"""


def rows():
    yield subset_search()
    yield whole_request()
    peak = peak_megabytes(best_five_of_forty)
    yield Row(
        "Best 5 of 40 models, whole request: peak memory", peak, "MB", "16 IMTs", at_most=1000
    )
    yield mixed_effects()
    yield crossed_effects()
    yield validation_cost()


def ratio(what, peer, ours, target):
    return Row(what, peer / ours, "times", f"{ours:.3g} s against {peer:.3g} s", at_least=target)


def quadprog_loop(covariances, largest):
    """The least mean sigma of each size, one solve a subset and IMT."""
    import quadprog

    least = []
    for size in range(1, largest + 1):
        zeros, limits = np.zeros(size), np.hstack([np.ones((size, 1)), np.eye(size)])
        bounds, sigmas = np.r_[1.0, zeros], []
        for members in map(np.array, combinations(range(covariances.shape[1]), size)):
            matrices = np.ascontiguousarray(covariances[:, members[:, None], members])
            halves = [quadprog.solve_qp(m, zeros, limits, bounds, 1)[1] for m in matrices]
            sigmas.append(sum((2 * half) ** 0.5 for half in halves) / len(halves))
        least.append(min(sigmas))
    return least


def covariances_of(data):
    return np.array([np.cov(block) for block in data.residuals])


def subset_search():
    matrices = covariances_of(residual_set(models=9, imts=16, records=600, events=40))

    def ours():
        return [s.mean_sigma for s in SubsetSearch(9, 16, 9).best(matrices, range(1, 10))]

    np.testing.assert_allclose(ours(), quadprog_loop(matrices, 9), rtol=1e-9)
    peer = seconds(lambda: quadprog_loop(matrices, 9), 5)
    return ratio("Subset search, 9 models, 16 IMTs, against quadprog", peer, seconds(ours, 20), 15)


def whole_request():
    data = residual_set(models=20, imts=16, records=600, events=40)
    body, matrices = json.dumps(as_json(data, max_models=5)).encode(), covariances_of(data)
    with serving() as client:

        def ours():
            headers = {"content-type": "application/json"}
            return answer(client.post("/v1/calibrate", content=body, headers=headers))

        sigmas = [subset["mean_sigma"] for subset in ours()["subsets"]]
        np.testing.assert_allclose(sigmas, quadprog_loop(matrices, 5), rtol=1e-9)
        what = "Best 5 of 20 models, whole request with 10 folds, against one quadprog search"
        return ratio(what, seconds(lambda: quadprog_loop(matrices, 5)), seconds(ours, 5), 8)


def best_five_of_forty():
    body = as_json(residual_set(models=40, imts=16, records=600, events=40), max_models=5)
    with serving() as client:
        assert answer(client.post("/v1/calibrate", json=body))["subsets"][-1]["proven"]


def mixed_effects():
    from statsmodels.regression.mixed_linear_model import MixedLM

    data = residual_set(models=9, imts=16, records=20_000, events=400)

    def ours():
        return fit_events(EventMoments.of(data.residuals, Grouping.of(data.event_ids)))

    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        series = data.residuals.reshape(-1, 20_000)
        scales = [MixedLM(r, np.ones(20_000), data.event_ids).fit().scale for r in series]
    peer = time.perf_counter() - start
    np.testing.assert_allclose(ours().phi.ravel() ** 2, scales, rtol=1e-3)
    what = "Mixed effects, 20,000 records, 9 models, 16 IMTs, against statsmodels"
    return ratio(what, peer, seconds(ours), 100)


def crossed_effects():
    if not shutil.which("Rscript"):
        raise SkipError("needs R and lme4 (Debian: r-cran-lme4)")
    data = residual_set(models=1, imts=1, records=20_000, events=400, stations=2000)

    def ours():
        events, stations = Grouping.of(data.event_ids), Grouping.of(data.station_ids)
        return fit_crossed(data.residuals[0], events, stations)

    with tempfile.TemporaryDirectory() as folder:
        table, script = Path(folder, "records.csv"), Path(folder, "fit.R")
        lines = zip(data.event_ids, data.station_ids, data.residuals[0, 0], strict=True)
        table.write_text("e,s,r\n" + "".join(f"{e},{s},{r}\n" for e, s, r in lines))
        script.write_text(LMER)
        output = subprocess.run(["Rscript", script, table], capture_output=True, check=True)
    peer, *sigmas = map(float, output.stdout.split())
    fit = ours()
    np.testing.assert_allclose(np.r_[fit.tau, fit.phi_s2s, fit.phi_ss], sigmas, atol=1e-4)
    what = "Crossed effects, 20,000 records, 400 events, 2,000 stations, against lme4"
    return ratio(what, peer, seconds(ours), 5)


def validation_cost():
    table = data_file("flatfiles/ridgecrest_gmprocess.csv").read_bytes()
    with serving() as client:

        def took(options):
            return seconds(lambda: answer(upload(client, "/v1/calibrate/file", table, options)), 1)

        # Taken in turns, so that a busy moment does not fall on one side only.
        plain, validated = np.min([(took({"folds": 0}), took({})) for _ in range(9)], axis=0)
    what = "Time that default validation adds to the whole Ridgecrest flatfile"
    detail = f"{validated:.3g} s against {plain:.3g} s"
    return Row(what, 100 * (validated / plain - 1), "%", detail, at_most=30)
