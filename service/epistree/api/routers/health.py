"""Liveness."""

from typing import Literal

from fastapi import APIRouter

from epistree import __version__
from epistree.api.schemas.common import Output

router = APIRouter(tags=["Service"])


class Health(Output):
    status: Literal["ok"]
    version: str


@router.get("/health")
async def health() -> Health:
    """Answers at once, also during heavy work."""
    return Health(status="ok", version=__version__)
