"""The study of Kwak, Seyhan and Kishida (2018): every scheme at every level of correlation."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.names import check_choice
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.errors import InputError
from epistree.solver.covariance import Matrix, combined_sigma, from_correlation, split
from epistree.weighting.methods import Method, scheme_weights
from epistree.weighting.results import (
    BestSingle,
    ComparedScheme,
    ComparisonResult,
    CorrelationLevel,
    Recommendation,
)
from epistree.weighting.weights import Pool

Level = Literal["low", "medium", "high"]

_LEVELS = {"low": 0.1, "medium": 0.4, "high": 0.8}
_MIXED = [[1.0, 0.1, 0.8], [0.1, 1.0, 0.4], [0.8, 0.4, 1.0]]
_SIMPLE: tuple[Method, ...] = ("equal", "inverse_variance", "best_single")
_ALIKE_PERCENT = 1.0


def compare(
    pool: Pool,
    assumed: Mapping[str, float | Matrix] | None = None,
    expected: Level | None = None,
    *,
    allow_large_repair: bool = False,
    seed: int = 0,
    progress: Progress = silent,
) -> ComparisonResult:
    """Compare at the known correlation, if any, the paper's levels, and the caller's `assumed`."""
    if expected is not None:
        check_choice(expected, Level, "expected_correlation")
    if expected and pool.covariance is not None:
        raise InputError("The correlation is known, so remove this.", "expected_correlation")
    standard: dict[str, float | Matrix] = dict(_LEVELS)
    if len(pool.models) == len(_MIXED):
        standard["mixed"] = _MIXED
    warnings = list(pool.warnings)
    levels = [] if pool.covariance is None else [_level("known", pool, pool.covariance, seed)]
    tried = standard | dict(assumed or {})
    for done, (name, correlation) in enumerate(tried.items()):
        progress("levels", done / len(tried))
        if name == "known":
            raise InputError("This name is taken. Choose another.", "assumed_correlations", name)
        try:
            checked = from_correlation(
                pool.sigmas, correlation, allow_large_repair=allow_large_repair
            )
        except InputError as error:
            error.path = ("assumed_correlations", name, *error.path[1:])
            raise
        warnings += [Notice(w.code, f"Level '{name}': {w.message}") for w in checked.warnings]
        levels.append(_level(name, pool, checked.matrix, seed))
    if pool.covariance is None:
        method, reason = _advise([level for level in levels if expected in (None, level.name)])
    else:
        method, reason = "optimized", _known_reason(levels[0])
    weights = levels[0].schemes[method].weights
    return ComparisonResult(
        levels=tuple(levels),
        best_single=BestSingle.among(pool.models, pool.sigmas),
        recommendation=Recommendation(method=method, weights=weights, reason=reason),
        warnings=tuple(warnings),
    )


def _level(name: str, pool: Pool, covariance: Floats, seed: int) -> CorrelationLevel:
    methods: list[Method] = ["optimized", *_SIMPLE, "monte_carlo"]
    if pool.bias is not None:
        methods.append("inverse_mse")
    weights = {m: scheme_weights(m, covariance, pool.bias, seed=seed) for m in methods}
    sigmas = {m: float(combined_sigma(covariance, weights[m])) for m in methods}
    least = sigmas["optimized"]
    # Errors that cancel exactly leave nothing to take a percentage of.
    measurable = least > 1e-6 * pool.sigmas.min()
    schemes = {
        m: ComparedScheme(
            weights=pool.named(weights[m]),
            sigma=s,
            excess_percent=max(100 * (s / least - 1), 0.0) if measurable else None,
        )
        for m, s in sigmas.items()
    }
    correlation = split(covariance)[1].round(12).tolist()
    return CorrelationLevel(name=name, correlation=correlation, schemes=schemes)


def _advise(levels: list[CorrelationLevel]) -> tuple[Method, str]:
    """Recommend the simple scheme that, at its worst level, loses least to the best simple one."""
    sigmas = np.array([[level.schemes[m].sigma for level in levels] for m in _SIMPLE])
    sigmas = np.maximum(sigmas, 1e-6 * sigmas.max())
    losses = (100 * (sigmas / sigmas.min(axis=0) - 1)).max(axis=1)
    worst = dict(zip(_SIMPLE, losses.tolist(), strict=True))
    method = min(worst, key=lambda m: worst[m])
    if worst["equal"] - worst[method] < _ALIKE_PERCENT:
        method = "equal"
    opening = {
        "equal": "The sigmas are alike, so unequal weights gain little.",
        "inverse_variance": "The sigmas differ, and at low correlation poorer models still help.",
        "best_single": "One model is well ahead, and at high correlation the others do not help.",
    }[method]
    names = ", ".join(level.name for level in levels)
    others = " and ".join(f"{m} {loss:.1f}%" for m, loss in worst.items() if m != method)
    reason = (
        f"{opening} Over the levels tried ({names}), {method} is at worst {worst[method]:.1f}% "
        f"above the best scheme that needs no correlation, against {others}."
    )
    ahead = [lv.name for lv, column in zip(levels, sigmas.T, strict=True) if column.argmin() == 2]
    if ahead and method != "best_single":
        reason += f" If the correlation is {' or '.join(ahead)}, prefer best_single."
    return method, reason


def _known_reason(level: CorrelationLevel) -> str:
    runner_up = min(_SIMPLE, key=lambda m: level.schemes[m].sigma)
    return (
        f"The correlation is known, so optimized weights give the least sigma: "
        f"{level.schemes['optimized'].sigma:.4g}, against {level.schemes[runner_up].sigma:.4g} "
        f"for {runner_up}, the best of the simple schemes."
    )
