"""The whole Ridgecrest flatfile, from upload to answer, against a script of the usual tools."""

import io
import logging
import time
import warnings

import numpy as np

from benchmarks.harness import Row, data_file, peak_megabytes, seconds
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
# The script takes minutes, nearly all in two loops. A share of each is timed and scaled up.
RECORD_STEP, IMT_STEP = 10, 4


def repeated(times):
    """The file `times` over, each copy with events of its own."""
    header, *lines = data_file(FILE).read_bytes().splitlines(keepends=True)
    lines[-1] = lines[-1].rstrip() + b"\n"
    return header + b"".join(b"%d-%s" % (copy, line) for copy in range(times) for line in lines)


def calibrate(client, content):
    return answer(upload(client, "/v1/calibrate/file", content, OPTIONS))


def serve_once(times):
    with serving() as client:
        calibrate(client, repeated(times))


def pygmm_residuals(table):
    """Shaped (IMTs, models, records), with the fill rules of docs/files.md."""
    import pygmm

    models = (
        pygmm.AbrahamsonSilvaKamai2014,
        pygmm.BooreStewartSeyhanAtkinson2014,
        pygmm.CampbellBozorgnia2014,
        pygmm.ChiouYoungs2014,
    )
    width = 10 ** (-0.76 + 0.27 * table.EarthquakeMagnitude)
    inputs = table.assign(
        width=width,
        ztor=table.ztor.fillna((table.EarthquakeDepth - 0.6 * width).clip(lower=0)),
        rx=table.GC2_rx.fillna(-table.JoynerBooreDistance),
        vs30=table.Measured_VS30.fillna(table.Vs30_mps_CA_map).fillna(table.Vs30_mps_slope),
    )
    medians = []
    for row in inputs.itertuples():
        scenario = pygmm.Scenario(
            mag=row.EarthquakeMagnitude,
            mechanism="SS",
            dip=90,
            width=row.width,
            depth_tor=row.ztor,
            depth_hyp=row.EarthquakeDepth,
            dist_rup=row.RuptureDistance,
            dist_jb=row.JoynerBooreDistance,
            dist_x=row.rx,
            v_s30=row.vs30,
        )
        fits = [model(scenario) for model in models]
        medians.append([[fit.pga, *fit.interp_spec_accels(PERIODS)] for fit in fits])
    return np.log(table[IMTS].to_numpy().T[:, None] / 100 / np.array(medians).T)


def script_seconds(content, residuals, ours):
    """What the script would take in full. Its sampled results must agree with ours."""
    import pandas as pd
    import pygmm  # noqa: F401  (imports are not timed)
    from statsmodels.regression.mixed_linear_model import MixedLM

    start = time.perf_counter()
    table = pd.read_csv(io.BytesIO(content), low_memory=False)
    reading = time.perf_counter() - start

    start = time.perf_counter()
    sample = pygmm_residuals(table[::RECORD_STEP])
    predicting = (time.perf_counter() - start) * len(table) / sample.shape[2]
    assert np.nanmedian(np.abs(sample - residuals[:, :, ::RECORD_STEP])) < 0.005

    start = time.perf_counter()
    fitted = range(0, len(IMTS), IMT_STEP)
    for at in fitted:
        known = ~np.isnan(residuals[at, 0])
        for name, series in zip(OPTIONS["models"], residuals[at][:, known], strict=True):
            fit = MixedLM(series, np.ones(known.sum()), table.EarthquakeId[known]).fit()
            assert abs(fit.scale**0.5 - ours["imts"][at]["models"][name]["phi"]) < 0.005
    fitting = (time.perf_counter() - start) * len(IMTS) / len(fitted)
    return reading + predicting + fitting


def rows():
    once, tenfold = repeated(1), repeated(10)
    with serving() as client:
        result = calibrate(client, once)
        ours = seconds(lambda: calibrate(client, once))
        ours_tenfold = seconds(lambda: calibrate(client, tenfold), repeats=2)
        by_imt = answer(upload(client, "/v1/residuals/file", once, OPTIONS))["residuals"]
    residuals = np.array([list(by_model.values()) for by_model in by_imt.values()], float)
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"):
            peer = script_seconds(once, residuals, result)
    finally:
        logging.disable(logging.NOTSET)

    size = f"{residuals.shape[2]:,} records, 4 models, {len(IMTS)} IMTs"
    yield Row(
        f"Flatfile to weights, {size}, against pandas + pygmm + statsmodels",
        peer / ours,
        "times",
        f"{ours:.2f} s with validation, against {peer:.0f} s without (scaled from one record in "
        f"{RECORD_STEP} and one IMT in {IMT_STEP})",
        at_least=40,
    )
    memory, memory_tenfold = peak_megabytes(serve_once, 1), peak_megabytes(serve_once, 10)
    yield Row("The same, peak memory", memory, "MB", "service and client together", at_most=500)
    yield Row(
        "Ten times the records, time",
        ours_tenfold / ours,
        "times",
        f"{ours_tenfold:.1f} s against {ours:.2f} s",
        at_most=12,
    )
    yield Row(
        "Ten times the records, memory",
        memory_tenfold / memory,
        "times",
        f"{memory_tenfold:,.0f} MB against {memory:,.0f} MB",
        at_most=12,
    )
