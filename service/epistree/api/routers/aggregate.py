"""Pooling distributions."""

from fastapi import Response

from epistree.aggregation.aggregate import aggregate
from epistree.api.routers import resource
from epistree.api.schemas.aggregate import AggregateRequest, AggregateResult
from epistree.api.work import STREAMS, Work
from epistree.progress import Progress

router = resource("Pooling")


@router.post("/aggregate", response_model=AggregateResult, responses=STREAMS)
async def aggregate_distributions(body: AggregateRequest, work: Work) -> Response:
    """Pool models' distributions of one quantity, as alternatives or as dependent evidence."""

    def job(progress: Progress) -> AggregateResult:
        result = aggregate(
            body.to_marginals(progress),
            body.method,
            weights=body.to_weights(),
            kendall_tau=body.kendall_tau,
            prior=body.to_prior(),
            support=body.to_support(),
            sweep=body.sweep,
            levels=body.quantile_levels,
            rule=body.to_rule(),
            progress=progress,
        )
        return AggregateResult.model_validate(result)

    return await work(job)
