"""Weights from a covariance matrix."""

from collections.abc import Sequence

from fastapi import Request, Response

from epistree.api.heavy_requests import Runner, Work
from epistree.api.problems import problem_of
from epistree.api.routers import Resource
from epistree.api.schemas.batch import WeightsBatchItem, WeightsBatchRequest, WeightsBatchResult
from epistree.core.notices import Notice
from epistree.core.problem import checked
from epistree.core.progress import Progress
from epistree.errors import InputError, check_limit, inside
from epistree.weighting.options import ComparisonRequest, WeightsRequest
from epistree.weighting.results import ComparisonResult, WeightsResult

router = Resource("Weights")

_SMALL_POOL = 30
_MAX_BATCH_DRAWS = 2_000_000_000
_MAX_BATCH_CELLS = 10_000_000


@router.job("/weights", WeightsResult)
async def compute_weights(body: WeightsRequest, request: Request) -> Response:
    """Weights and the combined sigma, from a covariance matrix or from sigmas."""
    exact = not body.random_points and body.limits().first_given is None
    # No dependency here: resolving one costs as much as the solve.
    return await Runner(request)(lambda _: body.run(), small=exact and body.size <= _SMALL_POOL)


@router.job("/weights/compare", ComparisonResult)
async def compare_weights(body: ComparisonRequest, work: Work) -> Response:
    """Every scheme at the known and at assumed correlations, with a recommendation."""
    return await work(body.run)


@router.job("/weights/batch", WeightsBatchResult)
async def compute_weights_batch(body: WeightsBatchRequest, work: Work) -> Response:
    """Many problems in one call. A bad one gets its own error, and does not fail the rest."""
    return await work(lambda progress: _weigh_all(body.problems, progress))


def _weigh_all(problems: Sequence[object], progress: Progress) -> WeightsBatchResult:
    checked = [_check(problem, index) for index, problem in enumerate(problems)]
    valid = [body for body in checked if isinstance(body, WeightsRequest)]
    cells = sum(body.size**2 for body in valid)
    check_limit(cells, _MAX_BATCH_CELLS, "models squared, over all problems", "problems")
    draws = sum(body.random_points * (body.size + len(body.groups or ())) for body in valid)
    check_limit(draws, _MAX_BATCH_DRAWS, "monte_carlo samples x (models + groups)", "problems")
    results = []
    for index, body in enumerate(checked):
        progress("weights", index / len(checked))
        results.append(_solve(body, index) if isinstance(body, WeightsRequest) else body)
    failed = sum(item.error is not None for item in results)
    message = f"{failed} of {len(results)} problems failed. Each has its error in results."
    warnings = [Notice(code="problems_failed", message=message)] if failed else []
    return WeightsBatchResult(results=results, warnings=warnings)


def _check(problem: object, index: int) -> WeightsRequest | WeightsBatchItem:
    try:
        return checked(WeightsRequest, problem, "problems", index)
    except InputError as error:
        return WeightsBatchItem(result=None, error=problem_of(error))


def _solve(body: WeightsRequest, index: int) -> WeightsBatchItem:
    try:
        with inside("problems", index):
            return WeightsBatchItem(result=body.run(), error=None)
    except InputError as error:
        return WeightsBatchItem(result=None, error=problem_of(error))
