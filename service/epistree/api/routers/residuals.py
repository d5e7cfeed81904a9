"""The mixed-effects partition of residuals."""

from fastapi import Response

from epistree.api.residual_sets import to_residual_set
from epistree.api.routers import resource
from epistree.api.schemas.residuals import PartitionOptions, PartitionRequest, PartitionResult
from epistree.api.work import STREAMS, Work
from epistree.residuals.partition import partition

router = resource("Calibration")


@router.post("/residuals/partition", response_model=PartitionResult, responses=STREAMS)
async def partition_residuals(body: PartitionRequest, work: Work) -> Response:
    """Each model's bias, event terms, station terms and within-event residuals, by REML."""
    options = body.options or PartitionOptions()
    return await work(
        lambda progress: PartitionResult.model_validate(
            partition(to_residual_set(body, options), options.station_terms, progress)
        )
    )
