"""The whole Ridgecrest flatfile, against a script of the usual tools, and at ten times its size."""

import tempfile
from io import BytesIO
from pathlib import Path

import numpy as np

import epistree
from benchmarks.bench_calibration import lmer, need_lme4, quadprog_loop
from benchmarks.harness import Row, data_file, in_engine, peak_megabytes, seconds
from epistree.residuals.residual_set import ResidualSet
from tests.support import answer, serving, upload

FILE = "flatfiles/ridgecrest_gmprocess.csv"
PERIODS = [0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75]
PERIODS += [1, 1.5, 2, 3, 4, 5, 7.5, 10]
IMTS = ["PGA", *(f"SA({period:.3f})" for period in PERIODS)]
OPTIONS = {
    "models": ["ASK14", "BSSA14", "CB14", "CY14"],
    "imts": IMTS,
    "defaults": {"mechanism": "strike_slip"},
}


def repeated(times):
    """The file `times` over, each copy with events of its own."""
    header, *lines = data_file(FILE).read_bytes().splitlines(keepends=True)
    lines[-1] = lines[-1].rstrip() + b"\n"
    return header + b"".join(b"%d-%s" % (copy, line) for copy in range(times) for line in lines)


def calibrate(client, content, **options):
    # Streamed, as curl does. httpx takes quadratic time to send one large `bytes`.
    return answer(upload(client, "/v1/calibrate/file", BytesIO(content), OPTIONS | options))


def tenfold_row(client, **options):
    """The median of three turns. Each puts the large file between ten runs of the small one.

    The machine's speed drifts, so both sizes are timed over the same stretch of time.
    """
    once, tenfold = repeated(1), repeated(10)

    def mean_time(content, runs):
        return (
            seconds(lambda: [calibrate(client, content, **options) for _ in range(runs)], 1) / runs
        )

    turns = [(mean_time(once, 5), mean_time(tenfold, 1), mean_time(once, 5)) for _ in range(3)]
    pairs = [(large, (before + after) / 2) for before, large, after in turns]
    large, small = sorted(pairs, key=lambda pair: pair[0] / pair[1])[1]
    detail = f"{large:.1f} s against {small:.2f} s"
    return Row("Ten times the records, time", large / small, "times", detail, at_most=12)


def serve_once(times):
    with serving() as client:
        calibrate(client, repeated(times))


def script_seconds(found, ours):
    """The sum of the script's stages, without starting or joining them. Each must agree with us."""
    residuals = np.array([list(one.values()) for one in found["residuals"].values()], float)
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "residuals.npy")
        total = float(in_engine("engine_residuals", data_file(FILE), saved, *IMTS))
        assert np.nanmedian(np.abs(np.load(saved) - residuals)) < 0.005
    blocks = []
    for block, at in zip(residuals, ours["imts"], strict=True):
        known = ~np.isnan(block[0])
        events = np.array(found["event_ids"])[known]
        blocks.append(block[:, known])
        took, sigmas = lmer("r ~ (1|e)", ResidualSet((), (), blocks[-1], events, events))
        np.testing.assert_allclose([m["phi"] for m in at["models"].values()], sigmas[:, 1], 1e-3)
        total += took

    def subsets():
        return quadprog_loop(np.array([np.cov(block) for block in blocks]), 4)

    np.testing.assert_allclose([best["mean_sigma"] for best in ours["subsets"]], subsets(), 1e-9)
    return total + seconds(subsets)


def rows():
    need_lme4()

    def like_the_script():
        return epistree.calibrate(data_file(FILE), folds=0, **OPTIONS)

    result, library = like_the_script().model_dump(), seconds(like_the_script, 5)
    with serving() as client:
        found = answer(upload(client, "/v1/residuals/file", repeated(1), OPTIONS))
        tenfold = tenfold_row(client)
    peer = script_seconds(found, result)
    size = f"{len(found['event_ids']):,} records, 4 models, {len(IMTS)} IMTs"
    yield Row(
        f"Flatfile to weights, {size}, against pandas + OpenQuake + lme4 + quadprog",
        peer / library,
        "times",
        f"{library:.2f} s against {peer:.1f} s, both without validation or HTTP",
        at_least=12,
    )
    memory, memory_tenfold = peak_megabytes(serve_once, 1), peak_megabytes(serve_once, 10)
    what = "The same over HTTP with validation, peak memory"
    yield Row(what, memory, "MB", "service and client together", at_most=500)
    yield tenfold
    yield Row(
        "Ten times the records, memory",
        memory_tenfold / memory,
        "times",
        f"{memory_tenfold:,.0f} MB against {memory:,.0f} MB",
        at_most=12,
    )
