"""Usage: python -m benchmarks.held_out   Prints the held-out tables of docs/validation.md."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import data_file
from epistree.calibration.calibrate import calibrate
from epistree.calibration.options import Options
from epistree.core.progress import silent
from epistree.records.options import FileOptions
from epistree.records.reading import load_residuals

MODELS = ["ASK14", "BSSA14", "CB14", "CY14", "I14", "ASB14", "DBC14"]
DATA = {
    "Ridgecrest": ("ridgecrest_residuals.csv", {}),
    "New Zealand": ("flatfiles/nz_geonet_psa05.csv", {"models": MODELS}),
    "NGA-West2": ("flatfiles/ngaw2_usgs_selected.csv", {"models": MODELS}),
}
METHODS = ("best_single", "equal", "inverse_variance", "llh", "optimized", "regularized")
SAMPLES = 20

IMTS = ["PGA", "SA(0.2)", "SA(1.0)", "SA(2.0)"]
NEAR = {"distance": {"max": 200}}
SLAB = ["AG20_slab", "PSBAH20_slab", "BCHydro16_slab", "Zhao06_slab"]
FLATFILES = {
    "Ridgecrest": (
        "ridgecrest_gmprocess.csv",
        {"filters": NEAR | {"magnitude": {"min": 4}}, "defaults": {"mechanism": "strike_slip"}},
    ),
    "New Zealand, crustal": ("nz_geonet_psa05.csv", {"filters": NEAR}),
    "New Zealand, slab": ("nz_geonet_psa05.csv", {"models": SLAB}),
    "NGA-West2": ("ngaw2_usgs_selected.csv", {}),
}


def load(name, options):
    return load_residuals(name, data_file(name).read_bytes(), FileOptions(**options), silent)[0]


def only(data, events):
    return replace(
        data, residuals=np.where(np.isin(data.event_ids, events), data.residuals, np.nan)
    )


def held_out(samples):
    """Each method's held-out sigma as the service reports it, averaged over the samples."""
    options = Options(method="regularized")
    found = [calibrate(sample, options).validation.held_out_sigma for sample in samples]
    return {m: np.mean([sigmas[m] for sigmas in found]) for m in METHODS if m in found[0]}


def row(name, events, sigmas):
    least = min(sigmas.values())
    cells = [f"{sigmas[m]:.4f}" if m in sigmas else "" for m in METHODS]
    cells = [f"**{cell}**" if cell == f"{least:.4f}" else cell for cell in cells]
    rival = min(sigma for method, sigma in sigmas.items() if method != "regularized")
    excess = f"{100 * (sigmas['regularized'] / rival - 1):+.2f}%"
    print("|", " | ".join([name, events, *cells, excess]), "|", flush=True)


def scores(samples, test):
    """Of the published models, a plain calibration and a hazard one, averaged over the samples."""
    found = []
    for sample in samples:
        plain, hazard = (
            getattr(calibrate(sample, Options(purpose=purpose)).validation, test)
            for purpose in (None, "hazard")
        )
        found.append((hazard.published, plain.calibrated, hazard.calibrated))
    return np.mean(found, axis=0), hazard


def purposes():
    print("| Data | Scored on | Published | Plain | Hazard | Hazard against the better other |")
    print("|---" * 6 + "|")
    for name, (file, options) in FLATFILES.items():
        data, random = load(f"flatfiles/{file}", options | {"imts": IMTS}), np.random.default_rng(0)
        events = np.unique(data.event_ids)
        small = [only(data, random.choice(events, 10, replace=False)) for _ in range(SAMPLES)]
        for samples, test, label in (
            ([data], "all_events", "All {0.n_events} events"),
            ([data], "largest_events", "The {0.n_events} of M {0.least_magnitude:.1f} and up"),
            (small, "all_events", "Samples of 10 events"),
        ):
            values, last = scores(samples, test)
            cells = [f"**{v:.3f}**" if v == values.min() else f"{v:.3f}" for v in values]
            change = f"{100 * (values[2] / values[:2].min() - 1):+.1f}%"
            print("|", " | ".join([name, label.format(last), *cells, change]), "|", flush=True)


def methods():
    print("| Data | Events |", " | ".join(METHODS), "| regularized against the best other |")
    print("|---" * (len(METHODS) + 3) + "|")
    for name, source in DATA.items():
        data, random = load(*source), np.random.default_rng(0)
        events = np.unique(data.event_ids)
        row(name, f"all {len(events)}", held_out([data]))
        for size in (20, 10):
            draws = (random.choice(events, size, replace=False) for _ in range(SAMPLES))
            row(name, str(size), held_out(only(data, drawn) for drawn in draws))


if __name__ == "__main__":
    with threadpool_limits(1):
        purposes()
        print()
        methods()
