"""Average annual loss in closed form.

With ln PGA normal and a lognormal fragility function (Markhvida et al., eqs. 14 and 15),

    P(damage >= k) = Phi((ln median PGA - ln theta_k - beta_E z) / sqrt(beta_A^2 + sigma^2))

for the fragility score z. Loss is linear in these chances, in the class shares and in the repair
ratios, and does not depend on spatial correlation. So the ruptures are summed once, for each
ground-motion branch at a few Chebyshev nodes in z, and every sample reads its loss off that sum.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import ceil

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import ndtr

from epistree.core.arrays import Floats, Ints
from epistree.core.progress import Progress
from epistree.errors import check_limit
from epistree.portfolio.exposure import UNKNOWN, Exposure
from epistree.portfolio.hazard import Hazard, Shaking
from epistree.portfolio.uncertainty import Draws
from epistree.portfolio.workers import Workers

MAX_TABLE = 20_000_000
MAX_PROBABILITIES = 500_000_000_000
_TASK_PROBABILITIES = 10_000_000
_BATCH_ROWS = 1024


@dataclass(frozen=True)
class _Group:
    """Buildings with the same known classes, and the fragility functions that they may have."""

    buildings: Ints
    types: Ints
    levels: Ints
    ln_medians: Floats  # (types, levels, states)
    beta: Floats  # (types, levels)


@dataclass(frozen=True)
class _Motions:
    """ln PGA as (branches, pairs of a site and a position), and each pair's rate times value."""

    mean: Floats
    variance: Floats
    weights: Floats


def annual_loss_ratios(
    exposure: Exposure, hazard: Hazard, draws: Draws, workers: Workers, progress: Progress
) -> Floats:
    """Each draw's average annual loss, as a share of the portfolio's value."""
    pairs = np.column_stack([draws["ground_motion_model"], draws["median"]])
    branches, branch_of = np.unique(pairs, axis=0, return_inverse=True)
    shifts, basis = _interpolation(exposure.beta_epistemic * draws["fragility"])
    groups = _groups(exposure, draws)

    each = len(branches) * len(shifts)
    size = each * sum(group.ln_medians.size for group in groups)
    check_limit(size, MAX_TABLE, "combinations of models and building classes", "buildings")
    positions = sum(len(rupture.starts()) for rupture in hazard.ruptures)
    work = each * positions * sum(g.ln_medians.size * len(g.buildings) for g in groups)
    check_limit(work, MAX_PROBABILITIES, "damage probabilities", "ruptures")

    rates = [np.zeros((len(branches), len(shifts), *group.ln_medians.shape)) for group in groups]
    tasks = _tasks(exposure, hazard, groups, branches, shifts)
    for _, parts in workers.map(tasks, partial(progress, "annual loss")):
        for place, part in parts:
            rates[place] += part

    losses = np.zeros(len(branch_of))
    for branch in range(len(branches)):
        members = np.flatnonzero(branch_of == branch)
        for rows in np.array_split(members, ceil(len(members) / _BATCH_ROWS)):
            batch = {name: column[rows] for name, column in draws.items()}
            steps = np.diff(exposure.loss_ratios(batch["repair_cost"]))
            for group, table in zip(groups, rates, strict=True):
                progress("annual loss", 1.0)
                exceeding = np.tensordot(basis[rows], table[branch], 1)
                losses[rows] += _mixed(exposure, group, batch, exceeding, steps)
    return losses.clip(0)[_first_alike(draws)]


def _first_alike(draws: Draws) -> Ints:
    """For each draw, the first draw that must have the same loss. Both then take its value, so that
    rounding cannot make them differ.
    """
    table = np.column_stack([c for name, c in draws.items() if name != "correlation_range"])
    seen: dict[bytes, int] = {}
    return np.array([seen.setdefault(row.tobytes(), place) for place, row in enumerate(table)])


def _interpolation(shifts: Floats) -> tuple[Floats, Floats]:
    """Chebyshev nodes that span `shifts`, and each shift's weights on those nodes."""
    reach = float(np.abs(shifts).max())
    if reach == 0:
        return np.zeros(1), np.ones((len(shifts), 1))
    # Enough for a relative error under 1e-8 with the sigmas of ground-motion models.
    degree = 8 + ceil(12 * reach)
    nodes = chebyshev.chebpts1(degree + 1)
    inverse = np.linalg.inv(chebyshev.chebvander(nodes, degree))
    return reach * nodes, chebyshev.chebvander(shifts / reach, degree) @ inverse


def _groups(exposure: Exposure, draws: Draws) -> list[_Group]:
    # A building that draws its own class forms a group of its own.
    own = UNKNOWN - np.arange(len(exposure.lon))
    known = np.column_stack(
        [
            np.where((classes.known == UNKNOWN) & classes.drawn_in(draws[name]), own, classes.known)
            for name, classes in exposure.classes.items()
        ]
    )
    _, firsts, group_of = np.unique(known, axis=0, return_index=True, return_inverse=True)
    groups = []
    for place, first in enumerate(firsts):
        types = exposure.classes["structural_type"].candidates(first)
        levels = exposure.classes["design_level"].candidates(first)
        cells = np.ix_(types, levels)
        tables = exposure.ln_medians[cells], exposure.beta_aleatory[cells]
        groups.append(_Group(np.flatnonzero(group_of == place), types, levels, *tables))
    return groups


_Piece = tuple[int, _Group, _Motions]


def _tasks(
    exposure: Exposure, hazard: Hazard, groups: list[_Group], branches: Floats, shifts: Floats
) -> Iterator[tuple[float, Callable[[], list[tuple[int, Floats]]]]]:
    """Each rupture's pieces, packed into tasks of a fraction of a second."""
    for done, shaking in enumerate(hazard):
        pieces: list[_Piece] = []
        load = 0
        for place, group in enumerate(groups):
            cost = len(branches) * len(shifts) * group.ln_medians.size
            step = ceil(_TASK_PROBABILITIES / cost)
            for motions in _motions(shaking, exposure, group.buildings, branches, step):
                if load >= _TASK_PROBABILITIES:
                    yield done / len(hazard.ruptures), partial(_damage_rates, pieces, shifts)
                    pieces, load = [], 0
                pieces.append((place, group, motions))
                load += cost * len(motions.weights)
        yield done / len(hazard.ruptures), partial(_damage_rates, pieces, shifts)


def _motions(
    shaking: Shaking, exposure: Exposure, sites: Ints, branches: Floats, step: int
) -> Iterator[_Motions]:
    positions = shaking.sigma_mu.shape[1]
    model, epsilon = branches[:, :1].astype(np.intp), branches[:, 1:]
    for start in range(0, len(sites) * positions, step):
        pairs = np.arange(start, min(start + step, len(sites) * positions))
        site, position = sites[pairs // positions], pairs % positions
        at = model, site, position
        yield _Motions(
            shaking.ln_median[at] + epsilon * shaking.sigma_mu[site, position],
            shaking.tau[at] ** 2 + shaking.phi[at] ** 2,
            exposure.value_shares[site] * shaking.annual_rate / positions,
        )


def _damage_rates(pieces: list[_Piece], shifts: Floats) -> list[tuple[int, Floats]]:
    """The share of the value that reaches each damage state in a year.

    Each piece's array is (branches, nodes, types, levels, states).
    """
    parts = []
    for place, group, motions in pieces:
        thresholds = np.add.outer(shifts, group.ln_medians)[..., None]
        rates = []
        for mean, variance in zip(motions.mean, motions.variance, strict=True):
            spread = np.sqrt(np.add.outer(group.beta**2, variance))[:, :, None]
            rates.append((ndtr((mean - thresholds) / spread) * motions.weights).sum(axis=-1))
        parts.append((place, np.array(rates)))
    return parts


def _mixed(
    exposure: Exposure, group: _Group, draws: Draws, exceeding: Floats, steps: Floats
) -> Floats:
    """A group's loss: over its classes and states, share x rate of reaching x added cost."""
    chances = {
        name: classes.chances(draws[name], group.buildings[:1])[:, 0]
        for name, classes in exposure.classes.items()
    }
    by_level = np.einsum("ntlk,nt->nlk", exceeding, chances["structural_type"][:, group.types])
    by_state = np.einsum("nlk,nl->nk", by_level, chances["design_level"][:, group.levels])
    return np.asarray(np.einsum("nk,nok,no->n", by_state, steps, chances["occupancy"]))
