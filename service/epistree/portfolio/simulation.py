"""Loss-exceedance rates, from simulated fields of PGA that are correlated in space."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from epistree.core.arrays import Floats, Ints
from epistree.core.progress import Progress
from epistree.errors import check_limit
from epistree.portfolio.exposure import ATTRIBUTES, Classes, Exposure
from epistree.portfolio.hazard import Hazard, Shaking
from epistree.portfolio.ruptures import separations
from epistree.portfolio.uncertainty import Draws
from epistree.portfolio.workers import Workers

MAX_FIELD_VALUES = 2_000_000
MAX_DAMAGE_DRAWS = 500_000_000_000
_BATCH_VALUES = 150_000
_TASK_BATCHES = 20

# Single precision halves the time, and its rounding is far below the sampling error.
_Singles = NDArray[np.float32]


@dataclass(frozen=True)
class Simulated:
    """Losses are shares of the portfolio's value."""

    rates: Floats
    """Yearly rate of exceeding each level, as (cases, samples, levels)."""
    annual_loss: Floats
    """As (cases, samples)."""
    noise: Floats
    """The sampling variance of `rates`, summed over the samples, as (cases, levels)."""


@dataclass(frozen=True)
class _Chance:
    """The aleatory numbers of a batch, as (samples, sites or 1, fields). Cases share them."""

    position: Ints
    between: _Singles
    within: _Singles
    capacity: _Singles
    classes: dict[str, _Singles]


def check_size(sites: int, ruptures: int, samples: int, fields: int, cases: int) -> None:
    check_limit(sites * fields, MAX_FIELD_VALUES, "buildings x fields", "fields")
    draws = sites * ruptures * samples * max(fields, sites) * cases
    check_limit(draws, MAX_DAMAGE_DRAWS, "simulated damage states", "samples")


def simulate(
    exposure: Exposure,
    hazard: Hazard,
    cases: Sequence[Draws],
    levels: Floats,
    fields: int,
    seed: int,
    workers: Workers,
    progress: Progress,
) -> Simulated:
    """Simulate `fields` events for each rupture and sample, in each case of the draws.

    ln PGA = ln median + epsilon sigma_mu + tau eta + phi e, where eta is the event's and e has the
    correlation exp(-3 h / b) at h km (Jayaram and Baker 2009). A building's capacity, and any
    class that its sample leaves open, are drawn anew in each event. Random numbers are seeded by
    rupture and sample, so that the answer does not depend on who runs what.
    """
    samples, sites = len(cases[0]["median"]), len(exposure.lon)
    batch = max(1, _BATCH_VALUES // (sites * max(fields, sites)))
    step = batch * max(1, _TASK_BATCHES * _BATCH_VALUES // (batch * sites * max(fields, sites)))

    def tasks() -> Iterator[tuple[tuple[float, slice], Callable[[], Simulated]]]:
        for place, shaking in enumerate(hazard):
            for start in range(0, samples, step):
                rows = slice(start, start + step)
                task = partial(
                    _simulate_rupture,
                    *(exposure, shaking, _take(cases, rows), levels, fields, batch),
                    (seed, place, start),
                )
                yield ((place + start / samples) / len(hazard.ruptures), rows), task

    shape = (len(cases), samples)
    total = Simulated(
        np.zeros((*shape, len(levels))), np.zeros(shape), np.zeros((len(cases), len(levels)))
    )
    for (_, rows), part in workers.map(tasks(), lambda label: progress("simulation", label[0])):
        total.rates[:, rows] += part.rates
        total.annual_loss[:, rows] += part.annual_loss
        total.noise[:] += part.noise
    return total


def _take(cases: Sequence[Draws], rows: slice) -> list[Draws]:
    return [{name: column[rows] for name, column in draws.items()} for draws in cases]


def _simulate_rupture(
    exposure: Exposure,
    shaking: Shaking,
    cases: Sequence[Draws],
    levels: Floats,
    fields: int,
    batch: int,
    key: tuple[int, int, int],
) -> Simulated:
    random = np.random.default_rng(np.random.SeedSequence(key[0], spawn_key=key[1:]))
    apart = separations(exposure.lon, exposure.lat)
    samples = len(cases[0]["median"])
    shape = (len(cases), samples)
    rates, annual_loss = np.empty((*shape, len(levels))), np.empty(shape)
    for start in range(0, samples, batch):
        rows = slice(start, start + batch)
        size = min(batch, samples - start)
        chance = _draw_chance(random, exposure, size, fields, shaking.sigma_mu.shape[1])
        ranges, within = np.empty(0), chance.within
        for case, draws in enumerate(_take(cases, rows)):
            if not np.array_equal(ranges, draws["correlation_range"]):
                ranges = draws["correlation_range"]
                within = correlation_factors(apart, ranges) @ chance.within
            losses = _losses(exposure, draws, chance, _ln_pga(shaking, draws, chance, within))
            rates[case, rows] = shaking.annual_rate * _share_above(losses, levels)
            annual_loss[case, rows] = shaking.annual_rate * losses.mean(axis=1)
    noise = (rates * (shaking.annual_rate - rates)).sum(axis=1) / (fields - 1)
    return Simulated(rates, annual_loss, noise)


def _draw_chance(
    random: np.random.Generator, exposure: Exposure, samples: int, fields: int, positions: int
) -> _Chance:
    shape = (samples, len(exposure.lon), fields)
    # A floating rupture's events are spread evenly along its trace, from a random start.
    spread = np.arange(fields if positions > 1 else 1) * positions
    position = (spread + random.integers(positions, size=(samples, 1, 1))) // fields
    return _Chance(
        position=position,
        between=random.standard_normal((samples, 1, fields), np.float32),
        within=random.standard_normal(shape, np.float32),
        capacity=random.standard_normal(shape, np.float32),
        classes={
            name: random.random(shape, np.float32)
            for name, classes in exposure.classes.items()
            if classes.uncertain
        },
    )


def correlation_factors(apart: Floats, ranges: Floats) -> _Singles:
    """For each range b, the lower triangle L with L L' = exp(-3 apart / b)."""
    # The cap and the last line keep out subnormal numbers, which are very slow.
    correlation = np.exp(-np.minimum(3 * apart / ranges[:, None, None], 30))
    # The nugget lets buildings share a site.
    factors = np.linalg.cholesky(correlation + 1e-9 * np.eye(len(apart)))
    return np.where(np.abs(factors) < 1e-9, 0, factors).astype(np.float32)


def _ln_pga(shaking: Shaking, draws: Draws, chance: _Chance, within: _Singles) -> _Singles:
    sites, positions = shaking.sigma_mu.shape
    pair = np.arange(sites)[:, None] * positions + chance.position
    at = draws["ground_motion_model"][:, None, None] * sites * positions + pair
    shift = draws["median"][:, None, None] * shaking.sigma_mu.take(pair)
    ln_pga: _Singles = shaking.phi.take(at).astype(np.float32) * within
    ln_pga += shaking.tau.take(at).astype(np.float32) * chance.between
    ln_pga += (shaking.ln_median.take(at) + shift).astype(np.float32)
    return ln_pga


def _losses(exposure: Exposure, draws: Draws, chance: _Chance, ln_pga: _Singles) -> Floats:
    """The portfolio's loss in each event, as (samples, fields)."""
    level, kind, occupancy = (
        _classes(exposure.classes[name], draws[name], chance.classes.get(name))
        for name in ATTRIBUTES
    )
    _, levels, states = exposure.ln_medians.shape
    function = (kind * np.int16(levels) + level).astype(np.intp)
    demand = ln_pga - exposure.beta_aleatory.astype(np.float32).take(function) * chance.capacity
    demand -= (exposure.beta_epistemic * draws["fragility"][:, None, None]).astype(np.float32)
    state = np.zeros(demand.shape, np.int16)
    for thresholds in exposure.ln_medians.reshape(-1, states).T.astype(np.float32):
        state += demand > thresholds.take(function)

    ratios = exposure.loss_ratios(draws["repair_cost"])
    state += occupancy * np.int16(states + 1)
    by_building = ratios.take(state + ratios[0].size * np.arange(len(ratios))[:, None, None])
    return np.asarray(np.einsum("s,nsf->nf", exposure.value_shares, by_building).clip(max=1))


def _classes(classes: Classes, shares: Floats, uniforms: _Singles | None) -> NDArray[np.int16]:
    if uniforms is None:
        return classes.known.clip(0).astype(np.int16)[:, None]
    edges = classes.chances(shares).cumsum(axis=2).astype(np.float32)
    drawn = np.zeros(uniforms.shape, np.int16)
    for edge in range(edges.shape[2] - 1):
        drawn += uniforms >= edges[:, :, edge, None]
    return drawn


def _share_above(losses: Floats, levels: Floats) -> Floats:
    samples, fields = losses.shape
    bins = len(levels) + 1
    passed = np.searchsorted(levels, losses) + bins * np.arange(samples)[:, None]
    counts = np.bincount(passed.ravel(), minlength=samples * bins).reshape(samples, bins)
    return np.asarray((fields - counts.cumsum(axis=1)[:, :-1]) / fields)
