"""Earthquake probabilities for one fault and for a region."""

import numpy as np
from fastapi import Response

from epistree.api.routers import resource
from epistree.api.schemas.recurrence import (
    RecurrenceRequest,
    RecurrenceResult,
    RegionalRequest,
    RegionalResult,
    to_uncertain,
)
from epistree.api.work import STREAMS, Work
from epistree.progress import Progress
from epistree.recurrence.models import forecast
from epistree.recurrence.regional import regional_forecast

router = resource("Recurrence")


@router.post("/recurrence", response_model=RecurrenceResult, responses=STREAMS)
async def forecast_recurrence(body: RecurrenceRequest, work: Work) -> Response:
    """The probability of an earthquake on one fault, in one window or several."""
    windows = np.array(body.window, ndmin=1)

    def job(progress: Progress) -> RecurrenceResult:
        result = forecast(body.model, body.to_parameters(), windows)
        return RecurrenceResult.of(result, listed=isinstance(body.window, list))

    return await work(job, small=len(windows) <= 1000)


@router.post("/recurrence/regional", response_model=RegionalResult, responses=STREAMS)
async def forecast_region(body: RegionalRequest, work: Work) -> Response:
    """The distribution of a region's probability, over uncertain models and parameters."""

    def job(progress: Progress) -> RegionalResult:
        result = regional_forecast(
            body.to_faults(),
            body.window,
            background_rate=to_uncertain(body.background_rate),
            sampling=body.sampling,
            model_order=body.model_order,
            draws=body.samples,
            seed=body.seed,
            progress=progress,
        )
        return RegionalResult.of(result, body)

    return await work(job)
