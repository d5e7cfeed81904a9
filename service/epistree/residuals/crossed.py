"""residual = bias + event term + station term + remainder, fitted by REML.

The fit equals R's `lmer(r ~ 1 + (1|event) + (1|station))`. The factor with more levels has a
diagonal block in the normal equations and is eliminated, which leaves one small dense system.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, solve_triangular
from scipy.optimize import minimize
from scipy.sparse.csgraph import connected_components

from epistree.core.arrays import Bools, Floats, Ints, or_null
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.errors import check_limit
from epistree.residuals.follower import Follower
from epistree.residuals.grouping import Grouping
from epistree.residuals.mixed_effects import EventFit

MAX_LEVELS = 2_500
_MAX_PAIRS = 200_000_000
_TRACE = 1e-4
_SLAB = 128  # columns of the dense system that are built together: few enough to stay in cache
# A sigma with f degrees of freedom has a relative standard error of 1/sqrt(2 f) at best.
_NEEDS = {
    "tau": (9, "ten events"),
    "phi_s2s": (9, "ten stations"),
    "phi_ss": (30, "30 more records than there are event and station terms"),
}

SEPARABLE_NEEDS = "stations that recorded several events, and events with several stations"


@dataclass(frozen=True)
class CrossedFit:
    """The fit of each series. The terms have one more axis, and are 0 for a level without records.

    The bias and sigmas are NaN for a series that is not `separable`.
    """

    bias: Floats
    tau: Floats
    phi_s2s: Floats
    phi_ss: Floats
    event_terms: Floats
    station_terms: Floats
    freedom: Floats
    """The degrees of freedom of tau, phi_s2s and phi_ss, on a last axis."""

    @property
    def phi(self) -> Floats:
        return np.hypot(self.phi_s2s, self.phi_ss)

    @property
    def unresolved(self) -> Bools:
        """Which sigmas have too few records to be estimated. Shaped like `freedom`."""
        return self.freedom < [least for least, _ in _NEEDS.values()]


def unresolved_notices(unresolved: Mapping[str, Bools]) -> list[Notice]:
    """Warn of each sigma that has too few records, given `CrossedFit.unresolved` by IMT."""
    return [
        Notice(
            "sigma_unresolved",
            f"{name} cannot be told at {listing(imts)}, and may be far off. It needs {need}.",
        )
        for at, (name, (_, need)) in enumerate(_NEEDS.items())
        if (imts := [imt for imt, weak in unresolved.items() if weak[..., at].any()])
    ]


def fit_crossed(
    residuals: Floats,
    events: Grouping,
    stations: Grouping,
    progress: Progress = silent,
    alike: bool = False,
) -> CrossedFit:
    """Fit series whose last axis is records, with NaN for gaps.

    Set `alike` for similar series, such as neighbouring periods. Each search then starts where the
    last one ended, which is faster, and the sigmas are accurate to 0.1%.
    """
    follower = Follower() if alike else None
    shape = residuals.shape[:-1]
    bias, tau, phi_s2s, phi_ss = (np.full(shape, np.nan) for _ in range(4))
    unseen = np.zeros((*shape, events.size)), np.zeros((*shape, stations.size))
    fit = CrossedFit(bias, tau, phi_s2s, phi_ss, *unseen, np.full((*shape, 3), np.nan))
    design, known = None, np.zeros(0, bool)
    for done, at in enumerate(np.ndindex(shape)):
        progress("station terms", done / fit.bias.size)
        present = ~np.isnan(residuals[at])
        if not np.array_equal(present, known):
            codes, known = (events.codes[present], stations.codes[present]), present
            design = CrossedDesign(*codes) if separable(*codes) else None
        if design is None:
            continue
        fit.bias[at], sigmas, terms = design.fit(residuals[at][present], follower)
        fit.tau[at], fit.phi_s2s[at], fit.phi_ss[at] = sigmas
        fit.freedom[at] = design.freedom
        fit.event_terms[at][design.levels[0]] = terms[0]
        fit.station_terms[at][design.levels[1]] = terms[1]
    return fit


def sigmas_at(fit: EventFit | CrossedFit, at: tuple[int, ...]) -> dict[str, Any]:
    """tau, phi, phi_s2s and phi_ss of one series. The last two need station terms."""
    names = ("tau", "phi", "phi_s2s", "phi_ss")
    return {n: or_null(getattr(fit, n)[at]) if hasattr(fit, n) else None for n in names}


def separable(events: Ints, stations: Ints) -> bool:
    """Whether records with these codes can tell event terms from station terms."""
    return _varies_within(events, stations) and _varies_within(stations, events)


def _varies_within(groups: Ints, codes: Ints) -> bool:
    """Whether any group has records with two different codes."""
    one_of_each = np.empty(groups.max(initial=0) + 1, np.intp)
    one_of_each[groups] = codes
    return bool((one_of_each[groups] != codes).any())


def fit_cost(events: Grouping, stations: Grouping) -> float:
    """The rough time to fit one series, in units of one small weights problem."""
    levels = min(events.size, stations.size, MAX_LEVELS)
    return 300 + len(events.codes) / 50 + levels**3 / 200_000


class _Solution(NamedTuple):
    """The normal equations at one pair of variance ratios. V is in units of phi_ss^2."""

    log_determinant: float
    form: Floats
    """X'V^-1 X, for the columns X that were summed."""
    factor: Floats
    """The lower Cholesky factor of the dense system."""
    reduced: Floats
    """That system's right-hand sides, after forward substitution."""

    @property
    def squares(self) -> float:
        """The sum of squares that is left of the first column once the others are fitted to it."""
        cross, others = self.form[0, 1:], self.form[1:, 1:]
        return float(max(self.form[0, 0] - cross @ np.linalg.solve(others, cross), 0.0))


class CrossedDesign:
    """Which event and station each record has. Series with the same records share one design.

    A factor with one level has no term, so one station for all leaves event terms alone.
    """

    def __init__(self, events: Ints, stations: Ints) -> None:
        seen = [np.bincount(ids) > 0 for ids in (events, stations)]
        self.levels = [np.flatnonzero(one) for one in seen]
        # Inside, the factor with fewer levels comes first.
        self._order = slice(None, None, 1 if len(self.levels[0]) <= len(self.levels[1]) else -1)
        self._codes = [seen[0].cumsum()[events] - 1, seen[1].cumsum()[stations] - 1][self._order]
        self._counts = [np.bincount(codes).astype(float) for codes in self._codes]
        size = len(self._counts[0])
        check_limit(size, MAX_LEVELS, "events and stations for station terms (the fewer of them)")
        self._cross = sparse.csc_array((np.ones(len(events)), np.array(self._codes, np.int32)))
        pairs = float((np.diff(self._cross.indptr).astype(float) ** 2).sum())
        check_limit(pairs, _MAX_PAIRS, "pairs of records that share an event or a station")
        # Eliminated levels with equally many records have one weight, so they form one kind.
        self._distinct, kinds = np.unique(self._counts[1], return_inverse=True)
        self._products = sparse.hstack(list(_products_by_kind(self._cross, kinds)))
        # Each set of events and stations that records link together has one redundant term.
        sizes = np.array([len(levels) for levels in self.levels])
        links = sparse.coo_array(
            (np.ones(len(events)), (self._codes[0], size + self._codes[1])), (sizes.sum(),) * 2
        )
        terms = sizes.sum() - connected_components(links, directed=False)[0]
        self.freedom = np.append(sizes - 1, len(events) - terms)

    def fit(
        self, values: Floats, follower: Follower | None = None
    ) -> tuple[float, Floats, list[Floats]]:
        """The bias; tau, phi_s2s and phi_ss; and the conditional modes of events and stations."""
        mean = values.mean()
        sums, gram = self._sums(np.column_stack([values - mean, np.ones(len(values))]))
        ratios, sigmas, (_, form, factor, reduced) = self._reml(sums, gram, follower=follower)
        bias = form[0, 1] / form[1, 1]
        first = ratios[0] * solve_triangular(factor.T, reduced @ [1, -bias])
        shrink = ratios[1] / (1 + ratios[1] * self._counts[1])
        second = shrink * (sums[1] @ [1, -bias] - self._cross.T @ first)
        return mean + bias, sigmas, [first, second][self._order]

    def sigmas_about(self, values: Floats, basis: Floats, tick: Callable[[], None]) -> Floats:
        """Fit tau, phi_s2s and phi_ss, with the orthonormal columns of `basis` as fixed effects."""
        rest = values - basis @ (basis.T @ values)
        return self._reml(*self._sums(np.column_stack([rest, basis])), tick)[1]

    def information(self, columns: Floats, sigmas: Floats) -> Floats:
        """X'V^-1 X for X = `columns`, where V is the records' covariance under these `sigmas`."""
        ratios = (sigmas[:2] / sigmas[2])[self._order] ** 2
        return np.asarray(self._eliminate(ratios, *self._sums(columns)).form / sigmas[2] ** 2)

    def _sums(self, columns: Floats) -> tuple[list[Floats], Floats]:
        """Each factor's sums of the columns by level, and the columns' products."""
        sums = [np.array([np.bincount(at, c) for c in columns.T], float).T for at in self._codes]
        return sums, columns.T @ columns

    def _reml(
        self,
        sums: list[Floats],
        gram: Floats,
        tick: Callable[[], None] = lambda: None,
        follower: Follower | None = None,
    ) -> tuple[Floats, Floats, _Solution]:
        """The variance ratios, the three sigmas, and the solution at those ratios.

        The first of the summed columns is the response, and the others are its fixed effects.
        """
        freedom = self._counts[0].sum() - (len(gram) - 1)
        typical = np.array([counts.mean() for counts in self._counts])
        varies = np.array([len(counts) > 1 for counts in self._counts])
        scale = max(gram[0, 0], 1e-300)

        def ratios_at(point: Floats) -> Floats:
            # The deviance is near quadratic in this scale, and has a slope at a ratio of 0.
            return np.asarray(np.expm1(point) / typical * varies)

        def deviance(point: Floats, trace: float) -> float:
            tick()
            found = self._eliminate(ratios_at(point), sums, gram)
            penalty = found.log_determinant + np.linalg.slogdet(found.form[1:, 1:])[1]
            return float(freedom * np.log(max(found.squares / scale + trace, 1e-300)) + penalty)

        start, steps = np.log1p(typical / 2), {"eps": 1e-6, "ftol": 1e-12, "gtol": 1e-3}
        point = follower.minimum(partial(deviance, trace=0)) if follower else None
        if point is None:
            bounds = [(0, 18)] * 2
            point = minimize(deviance, start, (0,), "L-BFGS-B", bounds=bounds, options=steps).x
            if follower:
                follower.restart(partial(deviance, trace=0), point)
        found, trace = self._eliminate(ratios_at(point), sums, gram), 0.0
        if found.squares < 10 * _TRACE * scale:
            # Without a remainder the best ratios are infinite, and near there rounding spoils the
            # slope. So a tiny remainder is added for a search that needs no slopes.
            trace = _TRACE * self.freedom[2] / freedom
            start = np.log1p(typical / _TRACE)
            bounds = [(0, middle + 4) for middle in start]
            point = minimize(deviance, start, (trace,), "Nelder-Mead", bounds=bounds).x
            found = self._eliminate(ratios_at(point), sums, gram)
        ratios, variance = ratios_at(point), (found.squares + trace * gram[0, 0]) / freedom
        remainder = max(variance - _TRACE * gram[0, 0] / freedom * (trace > 0), 0.0)
        return ratios, np.sqrt(np.append(variance * ratios[self._order], remainder)), found

    def _eliminate(self, ratios: Floats, sums: list[Floats], gram: Floats) -> _Solution:
        """Eliminate the factor with more levels, and factorize the dense system that remains."""
        size = len(self._counts[0])
        shrink = ratios[1] / (1 + ratios[1] * self._counts[1])
        by_count = -ratios[0] * ratios[1] / (1 + ratios[1] * self._distinct)
        in_each_slab = np.resize(by_count, self._products.shape[1])
        schur = (self._products @ in_each_slab).reshape(size, size, order="F")
        schur[np.diag_indices(size)] += 1 + ratios[0] * self._counts[0]
        factor, _ = cho_factor(schur, lower=True, overwrite_a=True, check_finite=False)
        shrunk = shrink[:, None] * sums[1]
        reduced = solve_triangular(
            factor, sums[0] - self._cross @ shrunk, lower=True, check_finite=False
        )
        form = gram - sums[1].T @ shrunk - ratios[0] * reduced.T @ reduced
        log_determinant = 2 * np.log(factor.diagonal()).sum()
        log_determinant += np.log1p(ratios[1] * self._counts[1]).sum()
        return _Solution(log_determinant, form, factor, reduced)


def _products_by_kind(cross: sparse.csc_array, kinds: Ints) -> Iterator[sparse.csc_array]:
    """C C' for each kind, where C is the columns of `cross` of that kind, a slab at a time.

    A slab is a few columns of C C', from the diagonal down: LAPACK reads only the lower triangle.
    It has one column for each kind, and one row for each cell of the whole matrix.
    """
    size, n_kinds = cross.shape[0], int(kinds.max()) + 1
    for start in range(0, size, _SLAB):
        own = cross[start : start + _SLAB]
        width = own.shape[0]
        rows = own.indices + width * kinds.astype(np.int32).repeat(np.diff(own.indptr))
        stacked = sparse.csc_array((own.data, rows, own.indptr), (n_kinds * width, len(kinds)))
        products = stacked.tocsr() @ cross[start:].T
        tops = np.tile(start + size * np.arange(start, start + width, dtype=np.int32), n_kinds)
        cells = tops.repeat(np.diff(products.indptr)) + products.indices
        starts = products.indptr[::width].copy()
        yield sparse.csc_array((products.data, cells, starts), (size * size, n_kinds))
