"""Sobol' indices against SALib, trees against scikit-learn, and the example study."""

import json
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, SkipError, in_turns, peak_megabytes, seconds
from epistree.api.executors import local_workers
from epistree.distributions.continuous import Uniform
from epistree.portfolio.options import PortfolioRequest
from epistree.portfolio.study import run_study
from epistree.sensitivity.design import make_design
from epistree.sensitivity.forest import MIN_NODE_ROWS
from epistree.sensitivity.sobol import sobol_indices
from epistree.sensitivity.trees import DEFAULT_MIN_GAIN, tree_importance

EXAMPLE = Path(__file__).parents[1] / "examples/portfolio/bay_area.json"
NAMES = [f"x{number}" for number in range(8)]


def rows():
    yield from study_rows()
    yield tree_row(1000, 1)
    yield tree_row(10_000, 1, trees=30)
    yield tree_row(1000, 20, probes=True)
    yield sobol_row()


def g_function(columns):
    """The test function of Sobol', with the usual eight coefficients."""
    a = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])
    return np.prod((np.abs(4 * np.column_stack(list(columns)) - 2) + a) / (1 + a), axis=1)


def sobol_row(samples=16_384, resamples=200):
    try:
        from SALib.analyze import sobol
    except ImportError:
        raise SkipError("needs SALib: install epistree[bench]") from None

    design = make_design(dict.fromkeys(NAMES, Uniform(0, 1)), samples)
    y_a, y_b, *y_c = (g_function(matrix.values()) for matrix in design.matrices())
    ours = partial(sobol_indices, y_a, y_b, dict(zip(NAMES, y_c, strict=True)), bootstrap=resamples)
    # SALib calls our B its A, and wants each sample's runs side by side.
    interleaved = np.column_stack([y_b, *y_c, y_a]).ravel()
    problem = {"num_vars": len(NAMES), "names": NAMES}
    peer = partial(
        sobol.analyze, problem, interleaved, calc_second_order=False, num_resamples=resamples
    )
    np.testing.assert_allclose(list(ours().first_order.values()), peer()["S1"], atol=1e-4)
    np.testing.assert_allclose(list(ours().total.values()), peer()["ST"], atol=1e-4)
    our_time, peer_time = seconds(ours), seconds(peer)
    return Row(
        f"Sobol' indices with intervals, {samples:,} rows, 8 inputs, {resamples} resamples",
        peer_time / our_time,
        "times as fast as SALib",
        f"{our_time:.3f} s against {peer_time:.2f} s; the indices agree",
        at_least=5,
    )


def tree_row(samples, points, trees=100, probes=False):
    """With `probes`, the peer also scores a shuffled copy of each input, as noise floors need."""
    from sklearn.ensemble import RandomForestRegressor

    random = np.random.default_rng(0)
    x = random.random((samples, len(NAMES)))
    curves = np.outer(g_function(x.T), np.linspace(1, 2, points))
    y = (curves + random.normal(0, 0.1, curves.shape)).squeeze()
    ours = partial(tree_importance, dict(zip(NAMES, x.T, strict=True)), y, trees=trees)
    # The same rule for stopping gives trees of the same size and depth.
    forest = RandomForestRegressor(
        trees,
        min_samples_split=MIN_NODE_ROWS,
        min_impurity_decrease=DEFAULT_MIN_GAIN * y.var(axis=0).mean(),
        random_state=0,
    )
    columns = np.hstack([x, random.permuted(x, axis=0)]) if probes else x
    our_time, peer_time = in_turns(
        ours, lambda: forest.fit(columns, y).feature_importances_, turns=3
    )
    peer_splits = np.mean([tree.get_n_leaves() - 1 for tree in forest.estimators_])
    output = "numbers" if points == 1 else f"curves of {points} points"
    return Row(
        f"Tree importance with noise floors, {trees} trees, 8 inputs, {samples:,} {output}",
        our_time / peer_time,
        "times scikit-learn's time",
        f"{our_time:.2f} s against {peer_time:.2f} s on {columns.shape[1]} columns; "
        f"{ours().mean_splits:.1f} and {peer_splits:.1f} splits a tree",
        at_most=2,
    )


def run_example(changes, report=None):
    study = PortfolioRequest.model_validate(json.loads(EXAMPLE.read_text()) | changes).study()
    wall, cpu = time.perf_counter(), time.process_time()
    with local_workers(2) as workers:
        run_study(study, workers)
    if report:
        report.write_text(json.dumps([time.perf_counter() - wall, time.process_time() - cpu]))


def study_rows():
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "seconds.json"
        peak = peak_megabytes(run_example, {}, report)
        wall, cpu = json.loads(report.read_text())
    what = "Bay Area study, 1,000 samples, 300 fields a rupture, both methods, two fixed cases"
    yield Row(what, wall, "s", f"two threads; {cpu:.0f} s of processor time", at_most=60)
    yield Row("Its peak memory", peak, "MB", "the whole process", at_most=1000)

    ruptures = json.loads(EXAMPLE.read_text())["ruptures"][:9]
    few, many = (
        peak_megabytes(run_example, {"ruptures": ruptures * copies, "samples": 64, "fixed": []})
        for copies in (4, 40)
    )
    detail = f"{few:.0f} MB for 36 ruptures and {many:.0f} MB for 360, at 64 samples"
    yield Row("Peak memory with ten times the ruptures", many / few, "times", detail, at_most=1.1)
