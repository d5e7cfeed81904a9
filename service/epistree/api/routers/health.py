"""Liveness and metrics."""

from typing import Literal

from fastapi import Request
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from epistree.api.routers import Resource
from epistree.core.schema import Output
from epistree.core.version import __version__

router = Resource("Service", prefix="")


class Health(Output):
    status: Literal["ok"]
    version: str


@router.head("/health", include_in_schema=False)
@router.get("/health")
async def health() -> Health:
    """Answers at once, also during heavy work."""
    return Health(status="ok", version=__version__)


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(request: Request) -> PlainTextResponse:
    """Request counts and times, in Prometheus's text format."""
    return PlainTextResponse(request.app.state.metrics.text(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
