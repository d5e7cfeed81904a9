"""The best subset of each size: the least mean, over IMTs, of the optimized sigma."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import inf

import numpy as np

from epistree.core.arrays import Floats, Ints
from epistree.core.progress import Progress, silent
from epistree.solver.covariance import combined_sigma
from epistree.solver.lattice import Lattice, reachable_size
from epistree.solver.limits import Constraints, InfeasibleError
from epistree.solver.optimal import optimal_weights

SOLVES = 60_000
"""The budget of one search outside the lattice, counted in solves without limits: a few seconds."""

LIMITED_SOLVE_COST = 8
_TIE = 1e-10

Members = tuple[int, ...]


@dataclass(frozen=True)
class Subset:
    members: Members
    mean_sigma: float
    proven: bool


def mean_sigma(covariances: Floats, members: Sequence[int], limits: Constraints | None) -> float:
    """The score of one subset: infinite where it cannot meet the limits."""
    chosen = np.array(members, np.intp)
    matrices = covariances[:, chosen[:, None], chosen]
    own = None if limits is None else limits.among(chosen)
    try:
        weights = np.array([optimal_weights(matrix, own) for matrix in matrices])
    except InfeasibleError:
        return inf
    return float(combined_sigma(matrices, weights).mean())


class SubsetSearch:
    """Searches one pool, for as many sets of matrices as validation needs.

    Sizes up to `tabulated` come from the lattice, and larger ones from branch and bound.
    """

    def __init__(
        self,
        n_models: int,
        n_imts: int,
        largest: int,
        required: Sequence[int] = (),
        constraints: Constraints | None = None,
    ) -> None:
        self.tabulated = min(largest, reachable_size(n_models, n_imts))
        self._lattice = Lattice(n_models, self.tabulated)
        self._required = tuple(sorted(required))
        self._constraints = constraints

    def best(
        self,
        covariances: Floats,
        sizes: Sequence[int],
        solves: int = SOLVES,
        progress: Progress = silent,
    ) -> list[Subset]:
        """The best subset of each size, leaving out the sizes that cannot meet the limits."""
        n_models = covariances.shape[1]
        in_table = sizes[0] <= self.tabulated
        table = self._lattice.mean_sigmas(covariances, progress) if in_table else []
        found = []
        for size in sizes:
            progress("subsets", size / sizes[-1])
            # The last size is the one that is used, so it has the whole budget.
            budget = solves if size == sizes[-1] else solves // len(sizes)
            hunt = _Hunt(covariances, size, self._required, self._constraints, budget, progress)
            if size <= len(table):
                hunt.scan(self._lattice.members(size), table[size - 1])
            elif size == n_models:
                hunt.offer(range(size))
            else:
                hunt.branch_and_bound()
            if hunt.score < inf:
                found.append(Subset(hunt.members, hunt.score, hunt.proven))
        return found


@dataclass
class _Hunt:
    """The search for one size, and the best that it has found so far."""

    covariances: Floats
    size: int
    required: Members
    constraints: Constraints | None
    budget: int
    progress: Progress
    members: Members = ()
    score: float = inf
    proven: bool = True
    _scores: dict[tuple[Members, bool], float] = field(default_factory=dict)

    def scan(self, members: Ints, scores: Floats) -> None:
        """Take the best subset in the lattice's table.

        Under limits its scores are only lower bounds, so subsets are solved from the lowest up.
        """
        for model in self.required:
            scores = np.where((members == model).any(axis=0), scores, inf)
        if (limits := self.constraints) is None:
            tied = np.flatnonzero(scores <= scores.min() * (1 + _TIE))
            first = tied[np.lexsort(members[::-1, tied])[0]]
            self.members, self.score = tuple(members[:, first].tolist()), float(scores[first])
            return
        scores = np.where(limits.could_hold(members), scores, inf)
        for place in np.argsort(scores, kind="stable"):
            if self._ruled_out(scores[place]) or self._spent():
                break
            self.offer(members[:, place].tolist())

    def offer(self, models: Iterable[int]) -> None:
        members = tuple(sorted(models))
        score = self._score(members, limited=True)
        tied = score <= self.score * (1 + _TIE) and members < self.members
        if score < self.score * (1 - _TIE) or tied:
            self.members, self.score = members, score

    def branch_and_bound(self) -> None:
        """Search depth first. A branch's bound is the optimum over all the models still open."""
        order = self._by_promise()
        stack = [(self.required, 0)]
        self._swap([*self.required, *order][: self.size], order)
        while stack and not self._spent():
            chosen, start = stack.pop()
            rest = order[start:]
            if len(chosen) == self.size or len(chosen) + len(rest) == self.size:
                self.offer([*chosen, *rest][: self.size])
            elif self._score((*chosen, *rest)) < self.score * (1 - _TIE):
                stack += [(chosen, start + 1), ((*chosen, order[start]), start + 1)]

    def _by_promise(self) -> list[int]:
        """The free models, by their mean weight in the optimum of the whole pool."""
        weights = np.mean([optimal_weights(matrix) for matrix in self.covariances], axis=0)
        order = np.argsort(-weights, kind="stable").tolist()
        return [model for model in order if model not in self.required]

    def _swap(self, start: list[int], free: list[int]) -> None:
        """Trade one model at a time while that helps: a good early answer prunes the most."""
        self.offer(start)
        current = tuple(sorted(start))
        while True:
            for leaving in set(current) & set(free):
                for joining in (model for model in free if model not in current):
                    if self._spent():
                        return
                    self.offer({*current, joining} - {leaving})
            if self.members in (current, ()):
                return
            current = self.members

    def _score(self, models: Members, *, limited: bool = False) -> float:
        limits = self.constraints if limited else None
        key = (tuple(sorted(models)), limits is not None)
        if key not in self._scores:
            self.progress("subsets", self.size / self.covariances.shape[1])
            self.budget -= len(self.covariances) * (1 if limits is None else LIMITED_SOLVE_COST)
            self._scores[key] = mean_sigma(self.covariances, key[0], limits)
        return self._scores[key]

    def _ruled_out(self, bound: float) -> bool:
        return bound == inf or bound > self.score * (1 + _TIE)

    def _spent(self) -> bool:
        self.proven = self.budget > 0
        return not self.proven
