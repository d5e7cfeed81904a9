"""Assembles the service."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline
from threadpoolctl import threadpool_limits

from epistree.api.heavy_requests import WorkPool
from epistree.api.metrics import Metrics
from epistree.api.middleware.body_size import LimitBodies
from epistree.api.middleware.keys import HEADER, RequireKey
from epistree.api.middleware.observe import Observe
from epistree.api.openapi import build_document
from epistree.api.problems import install_handlers
from epistree.api.routers import (
    branches,
    calibration,
    hazard,
    health,
    logic_trees,
    page,
    recurrence,
    reports,
    sensitivity,
    standard_error,
    studies,
    weights,
)
from epistree.core.notices import WARNINGS_HEADER
from epistree.core.version import __version__
from epistree.settings import Settings

# Routes are tried in this order, at a cost for each, so the quick and frequent ones come first.
_ROUTERS = (
    *(health.router, weights.router, branches.router, branches.gmms),
    *(recurrence.router, recurrence.pooling, calibration.router, calibration.files),
    *(logic_trees.router, standard_error.router, sensitivity.router, sensitivity.portfolio),
    *(studies.router, hazard.router, page.router, reports.figures, reports.tables, reports.report),
)

_DESCRIPTION = """\
Weights for ground-motion models, the combined sigma, and logic-tree branches.

Residuals (observed minus predicted), sigmas and biases are in natural-log units. Medians are in g
(PGV: cm/s), distances in km, Vs30 in m/s and times in years. Every result lists in `warnings`
what was dropped, repaired, assumed or extrapolated.
"""


def create_app(settings: Settings | None = None) -> FastAPI:
    settings, metrics = settings or Settings(), Metrics()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.pool = WorkPool(settings.heavy_requests, settings.waiting_requests, metrics.heavy)
        # Requests already run side by side; BLAS threads would only fight them.
        with threadpool_limits(1):
            yield
        app.state.pool.close()

    app = FastAPIOffline(
        title="Epistree",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        lifespan=lifespan,
        swagger_ui_parameters={"validatorUrl": None},
        # FastAPI's own telemetry would pass request content to any OpenTelemetry set-up it finds.
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    app.state.settings, app.state.metrics = settings, metrics
    _add_middleware(app, settings, metrics)
    install_handlers(app)
    # Not include_router, which matches each request twice and puts the docs' routes first.
    app.router.routes[:0] = [route for router in _ROUTERS for route in router.routes]
    app.openapi = cache(lambda: build_document(app))  # type: ignore[method-assign]
    return app


def _add_middleware(app: FastAPI, settings: Settings, metrics: Metrics) -> None:
    """Add the middleware, from the innermost to the outermost."""
    app.add_middleware(LimitBodies, settings.max_body_mb)
    if settings.api_keys:
        app.add_middleware(RequireKey, settings.api_keys)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST"],
            allow_headers=[HEADER, "Authorization", "X-Request-ID"],
            expose_headers=["Content-Disposition", WARNINGS_HEADER, "Retry-After", "X-Request-ID"],
        )
    app.add_middleware(Observe, metrics)
