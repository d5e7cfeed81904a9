"""One weighting problem, from what the caller knows to weights and the combined sigma."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.names import check_unique
from epistree.core.notices import Notice
from epistree.errors import InputError
from epistree.solver.covariance import (
    SIGMA_RANGE,
    Matrix,
    combined_sigma,
    from_correlation,
    from_covariance,
)
from epistree.solver.limits import Limits
from epistree.weighting import methods
from epistree.weighting.results import BestSingle, SigmaRange, WeightsResult

_NO_LIMITS = Limits()


@dataclass(frozen=True)
class Pool:
    """Some models' errors, as checked input. `covariance` is None without correlations."""

    models: tuple[str, ...]
    sigmas: Floats
    covariance: Floats | None
    singular: bool
    bias: Floats | None
    warnings: tuple[Notice, ...]

    def named(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.models, values.tolist(), strict=True))


def pool_of(
    *,
    models: Sequence[str] | None = None,
    covariance: Matrix | None = None,
    sigmas: Sequence[float] | None = None,
    correlation: float | Matrix | None = None,
    bias: Sequence[float] | None = None,
    allow_large_repair: bool = False,
) -> Pool:
    """Check `covariance`, or `sigmas` with an optional `correlation`."""
    if covariance is not None:
        if sigmas is not None or correlation is not None:
            raise InputError(
                "covariance already holds the sigmas and correlations. Give one form, not both.",
                "correlation" if sigmas is None else "sigmas",
            )
        checked = from_covariance(covariance, allow_large_repair=allow_large_repair)
        spreads = np.sqrt(checked.matrix.diagonal())
    elif sigmas is None:
        raise InputError("Give sigmas, with correlation if it is known, or covariance.", "sigmas")
    else:
        spreads, checked = _checked_sigmas(sigmas), None
        if correlation is not None or len(spreads) == 1:
            given = 0.0 if correlation is None else correlation
            checked = from_correlation(spreads, given, allow_large_repair=allow_large_repair)
    for field, values in (("models", models), ("bias", bias)):
        if values is not None and len(values) != len(spreads):
            raise InputError(
                f"There are {len(values)} entries here for {len(spreads)} "
                f"{'rows of covariance' if sigmas is None else 'sigmas'}. Give one a model.",
                field,
            )
    names = tuple(models or (f"model_{number + 1}" for number in range(len(spreads))))
    check_unique(names, "models")
    return Pool(
        names,
        spreads,
        None if checked is None else checked.matrix,
        checked is not None and checked.singular,
        None if bias is None else np.array(bias, float),
        () if checked is None else checked.warnings,
    )


def weigh(
    pool: Pool,
    method: methods.Method | None = None,
    limits: Limits = _NO_LIMITS,
    samples: int = methods.DEFAULT_SAMPLES,
    seed: int = 0,
) -> WeightsResult:
    """Weigh the pool: by default optimized, or by inverse variance without correlations."""
    warnings = list(pool.warnings)
    known = pool.covariance is not None
    method = method or ("optimized" if known else "inverse_variance")
    optimizes = methods.covariance_method(method).optimizes
    if optimizes and not known:
        raise InputError(
            f"The method {method} needs the correlations. Give them, or see /v1/weights/compare "
            "for how the schemes fare at assumed levels.",
            "correlation",
        )
    methods.check_limits_apply(method, limits)
    warnings += methods.unused_samples(method, samples)
    covariance = np.diag(pool.sigmas**2) if pool.covariance is None else pool.covariance
    constraints = limits.constraints(pool.models)
    weights = methods.scheme_weights(method, covariance, pool.bias, constraints, samples, seed)
    if not known:
        message = (
            "No correlation was given, so the combined sigma is unknown. sigma_range bounds it "
            "unless errors are negatively correlated. Models fitted to the same data lie near "
            "its upper end."
        )
        warnings.append(Notice("correlation_unknown", message))
    elif optimizes and pool.singular and not methods.METHODS[method].draws:
        warnings.append(singular_notice("The covariance matrix is singular"))
    parts = (weights * pool.sigmas).tolist()
    return WeightsResult(
        method=method,
        weights=pool.named(weights),
        sigma=float(combined_sigma(covariance, weights)) if known else None,
        bias=None if pool.bias is None else float(weights @ pool.bias),
        best_single=BestSingle.among(pool.models, pool.sigmas),
        sigma_range=SigmaRange(uncorrelated=hypot(*parts), fully_correlated=sum(parts)),
        warnings=tuple(warnings),
    )


def singular_notice(finding: str) -> Notice:
    return Notice(
        "covariance_singular",
        f"{finding}: some model's errors follow exactly from the others'. Other weights may give "
        "the same sigma. Identical models share their weight equally, unless their limits differ.",
    )


def _checked_sigmas(sigmas: Sequence[float]) -> Floats:
    for index, sigma in enumerate(sigmas):
        if not SIGMA_RANGE[0] <= sigma <= SIGMA_RANGE[1]:
            raise InputError(
                f"A sigma must be positive, from 1e-50 to 1e50, and this is {sigma:g}.",
                *("sigmas", index),
            )
    return np.array(sigmas, float)
