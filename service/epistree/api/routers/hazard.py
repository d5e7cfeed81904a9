"""What a tree does to the hazard at a site."""

from fastapi import Response

from epistree.api.heavy_requests import Work
from epistree.api.routers import Resource
from epistree.hazard.options import HazardRequest
from epistree.saved.hazard import HazardResult

router = Resource("Hazard")


@router.job("/hazard", HazardResult)
async def compute_hazard(body: HazardRequest, work: Work) -> Response:
    """Hazard curves, uniform hazard spectra and fractiles at a site, beside the published models'.

    The change is split into the weights, the adjustment and the spread, and the variance among the
    nodes of the tree. Epistree models no sources: give your hazard code's `ruptures` or its
    `disaggregation`.
    """
    return await work(body.run)
