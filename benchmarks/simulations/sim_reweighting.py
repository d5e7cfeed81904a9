"""The verdict on a reweighted tree, where the branches that made the earthquakes are known."""

import numpy as np

from benchmarks.simulations import rate
from epistree.logic_tree.reweighting.mixture import event_scores, held_out_gains, mixture_weights
from epistree.residuals.residual_set import ResidualSet

SHIFTS, PRIOR = np.array([-0.4, 0.0, 0.4]), np.array([0.3, 0.4, 0.3])
TAU, PHI = 0.35, 0.55


def claims(random, truth, events):
    """Whether a clear gain is found, and the new weights."""
    ids = np.repeat(np.arange(events), np.maximum(2, random.lognormal(2, 0.8, events).astype(int)))
    terms = random.choice(SHIFTS, events, p=truth) + random.normal(0, TAU, events)
    residuals = (terms[ids] + random.normal(0, PHI, len(ids)) - SHIFTS[:, None])[None]
    sigmas, taus = np.full(residuals.shape, np.hypot(TAU, PHI)), np.full(residuals.shape, TAU)
    data = ResidualSet(("PGA",), tuple("abc"), residuals, ids.astype(str), None, sigmas, taus=taus)
    scores = event_scores(data)
    gain, _ = held_out_gains(np.full(events, np.nan), scores, PRIOR, None, 0)
    return gain.clear and gain.bits_per_event > 0, mixture_weights(scores, PRIOR, None)


def rows(seed, quick):
    random, runs = np.random.default_rng(seed), 20 if quick else 400
    for events in (30,) if quick else (10, 30, 100):
        found = [claims(random, PRIOR, events)[0] for _ in range(runs)]
        what = f"A reweighted tree claims a gain: {events} events"
        yield rate(what, "The tree's weights are right", found, at_most=0.05)
    found = [claims(random, [0, 0, 1], 30) for _ in range(runs)]
    right = [gains and weights.argmax() == 2 for gains, weights in found]
    what = "It finds a gain, and favours the true branch: 30 events"
    yield rate(what, "The upper branch, 0.4 above the middle", right, at_least=0.8)
