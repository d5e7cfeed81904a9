"""Made-up residuals with the structure of real ones, and slow, plain references for them."""

from itertools import combinations

import numpy as np
from scipy.optimize import minimize_scalar

from epistree.residuals.residual_set import ResidualSet

IMTS = ("PGA", "SA(0.1)", "SA(0.3)", "SA(1.0)", "SA(3.0)")


def residual_set(seed=0, models=4, imts=2, records=160, events=12, stations=25):
    """Event, station and record errors, each mostly shared between the models."""
    random = np.random.RandomState(seed)  # its stream is frozen, so figures from R stay valid
    event = np.concatenate([np.arange(events), random.randint(events, size=records - events)])
    station = random.randint(stations, size=records)
    own = random.uniform(0.3, 0.8, (1, models, 1))

    def errors(size):
        return random.normal(size=(imts, 1, size)) + own * random.normal(size=(imts, models, size))

    residuals = (
        random.normal(0, 0.3, (imts, models, 1))
        + 0.3 * errors(events)[..., event]
        + 0.3 * errors(stations)[..., station]
        + 0.4 * errors(records)
    )
    names = IMTS[:imts] if imts <= len(IMTS) else tuple(f"SA({t + 1}.0)" for t in range(imts))
    return ResidualSet(
        names,
        tuple(f"M{number}" for number in range(models)),
        residuals,
        np.char.mod("e%03d", event),
        np.char.mod("s%04d", station),
    )


def as_json(data, **options):
    return {
        "event_ids": data.event_ids.tolist(),
        "station_ids": data.station_ids.tolist(),
        "residuals": {
            imt: {
                model: [None if np.isnan(value) else value for value in series.tolist()]
                for model, series in zip(data.models, block, strict=True)
            }
            for imt, block in zip(data.imts, data.residuals, strict=True)
        },
        "options": options,
    }


def covariance(seed, size):
    random = np.random.default_rng(seed)
    own = random.normal(size=(size, 4 * size + 5)) * random.uniform(0.05, 0.5, (size, 1))
    return np.atleast_2d(np.cov(own + 0.6 * random.normal(size=4 * size + 5)))


def optimum_by_enumeration(matrix):
    """Solve w = C^-1 1 / 1'C^-1 1 on every face of the simplex, and keep the best that is valid."""
    best, least = None, np.inf
    for size in range(1, len(matrix) + 1):
        for face in map(list, combinations(range(len(matrix)), size)):
            solution = np.linalg.solve(matrix[np.ix_(face, face)], np.ones(size))
            if solution.min() >= 0 and 1 / solution.sum() < least:
                best, least = np.zeros(len(matrix)), 1 / solution.sum()
                best[face] = solution / solution.sum()
    return best, np.sqrt(least)


def dense_reml(values, events):
    """Bias, tau and phi from the REML likelihood, with whole matrices."""
    same = events[:, None] == events

    def fit(share):
        inverse = np.linalg.inv(share * same + (1 - share) * np.eye(len(values)))
        bias = inverse.sum(axis=0) @ values / inverse.sum()
        variance = (values - bias) @ inverse @ (values - bias) / (len(values) - 1)
        deviance = (len(values) - 1) * np.log(variance) + np.log(inverse.sum())
        return deviance - np.linalg.slogdet(inverse)[1], bias, variance

    share = minimize_scalar(lambda s: fit(s)[0], bounds=(0, 0.999), options={"xatol": 1e-10}).x
    _, bias, variance = fit(share)
    return bias, np.sqrt(share * variance), np.sqrt((1 - share) * variance)


def within_event(values, events, bias, tau, phi):
    same = events[:, None] == events
    total = tau**2 * same + phi**2 * np.eye(len(values))
    return values - bias - tau**2 * same @ np.linalg.solve(total, values - bias)
