"""Whether a median, refitted to simulated records, lies within 1.96 standard errors of the truth.

The model is Idriss (2014), which is linear in its coefficients, so the refit here is generalized
least squares with whole matrices and the true covariance. The records' true median differs from
the published one in its scaling with magnitude and distance, as a region's does.
"""

import numpy as np

from benchmarks.simulations import close, rate
from epistree.calibration.median_errors import free_models, median_errors
from epistree.core.imt import PGA
from epistree.records.records import Records
from epistree.scenarios.scenarios import Scenarios

TAU, PHI = 0.35, 0.6
MODELS = free_models(["I14"], {})
TARGET = {"magnitude": 6.0, "rake": 0.0, "rrup": 20.0, "vs30": 600.0}


def design(magnitude, rrup, vs30):
    ln_distance = np.log(rrup + 10)
    terms = [magnitude**0, magnitude, magnitude**2, ln_distance, magnitude * ln_distance]
    return np.column_stack([*terms, np.log(vs30), rrup])


def trials(random, runs, n_events, n_stations, station_share, given=None):
    """Each run's error of the refitted median and its stated standard error; and the true one."""
    events = np.arange(n_events).repeat(8)
    stations = np.concatenate(
        [random.choice(n_stations, 8, replace=False) for _ in range(n_events)]
    )
    magnitude = random.uniform(4.5, 6.7, n_events)[events]
    rrup = np.exp(random.uniform(2, 5, len(events)))
    vs30 = random.uniform(450, 1100, n_stations)[stations]
    columns = zip(magnitude, rrup, vs30, strict=True)
    scenarios = Scenarios.from_rows(
        [TARGET | {"magnitude": m, "rrup": r, "vs30": v} for m, r, v in columns]
    )
    median = MODELS["I14"].model.predict(scenarios, [PGA]).ln_median[0]
    median = median + 0.6 * (magnitude - 5.5) - 0.3 * np.log((rrup + 10) / 50)

    within = station_share * (stations[:, None] == stations) + (1 - station_share) * np.eye(
        len(events)
    )
    covariance = TAU**2 * (events[:, None] == events) + PHI**2 * within
    x = design(magnitude, rrup, vs30)
    at_target = design(*(np.array([TARGET[name]]) for name in ("magnitude", "rrup", "vs30")))[0]
    weighted = np.linalg.solve(covariance, x)
    gain = weighted @ np.linalg.solve(x.T @ weighted, at_target)

    noises = random.normal(size=(runs, len(events))) @ np.linalg.cholesky(covariance).T
    stated, ids = [], (np.arange(len(events)), events.astype(str), stations.astype(str))
    for noise in noises:
        records = Records(*ids, scenarios, {PGA: median + noise}, {})
        found = median_errors(records, MODELS, Scenarios.from_rows([TARGET]), given)
        stated.append(found.sigma_mu["PGA"])
    return noises @ gain, np.array(stated), np.sqrt(gain @ covariance @ gain)


def rows(seed, quick):
    random = np.random.default_rng(seed)
    for label, *case in (
        ("100 events at 15 shared stations", 100, 15, 0.5),
        ("the same with tau and phi given", 100, 15, 0.5, (TAU, PHI)),
        ("20 events at 40 shared stations", 20, 40, 0.5),
        ("60 events without station terms", 60, 400, 0.0),
    ):
        errors, stated, true = trials(random, 12 if quick else 500, *case)
        yield close(f"Standard error of a median, {label}: mean", true, stated.mean(), 0.1)
        if not quick:
            covered = np.abs(errors) < 1.96 * stated
            yield rate("Its 95% interval holds the true median", "95%", covered, at_least=0.9)
