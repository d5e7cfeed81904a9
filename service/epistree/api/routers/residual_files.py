"""Residual tables and flatfiles: what one holds, and its residuals."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from fastapi import Response
from pydantic_core import to_json

from epistree.api import files
from epistree.api.routers import resource
from epistree.api.schemas.files import FileInspection, FileOptions, FileReport, FileResiduals
from epistree.api.uploads import FileForm, upload_form
from epistree.api.work import STREAMS, Work
from epistree.arrays import Floats
from epistree.errors import check_limit
from epistree.progress import Progress
from epistree.residuals.residual_set import ResidualSet

router = resource("Files")

MAX_RETURNED_RESIDUALS = 5_000_000


@router.post(
    "/files/inspect",
    response_model=FileInspection,
    responses=STREAMS,
    openapi_extra=upload_form(FileOptions),
)
async def inspect_file(form: FileForm, work: Work) -> Response:
    """How a residual table or a flatfile would be read, and what it offers.

    A readable table answers 200 even when it lacks a column, so that the mapping can be corrected.
    """
    upload = form.read(FileOptions)
    return await work(
        lambda progress: files.inspect_file(upload.name, upload.content, upload.options, progress)
    )


@router.post(
    "/residuals/file",
    response_model=FileResiduals,
    responses=STREAMS,
    openapi_extra=upload_form(FileOptions, {"imts": ["PGA"]}),
)
async def residuals_from_file(form: FileForm, work: Work) -> Response:
    """Turn a flatfile or a residual table into a residual set."""
    upload = form.read(FileOptions)

    def job(progress: Progress) -> Response:
        found, report = files.load_residuals(upload.name, upload.content, upload.options, progress)
        what = "residuals for one answer (IMTs x models x records)"
        check_limit(found.residuals.size, MAX_RETURNED_RESIDUALS, what, "options", "imts")
        body = b"".join(_pieces(_answer(found, report), progress))
        return Response(body, media_type="application/json")

    return await work(job)


def _answer(found: ResidualSet, report: FileReport) -> dict[str, Any]:
    """The fields of `FileResiduals`, with arrays in place of lists."""

    def by_imt_and_model(cube: Floats) -> dict[str, dict[str, Floats]]:
        by_imt = zip(found.imts, cube, strict=True)
        return {imt: dict(zip(found.models, rows, strict=True)) for imt, rows in by_imt}

    stations, observed = found.station_ids, found.ln_observed
    return {
        "event_ids": found.event_ids,
        "station_ids": None if stations is None else [name or None for name in stations.tolist()],
        "residuals": by_imt_and_model(found.residuals),
        "sigmas": None if found.sigmas is None else by_imt_and_model(found.sigmas),
        "ln_observed": None if observed is None else dict(zip(found.imts, observed, strict=True)),
        "predictors": found.predictors,
        "file": report,
        "warnings": found.warnings,
    }


def _pieces(value: object, progress: Progress) -> Iterator[bytes]:
    """JSON, an array at a time: millions of Python floats at once would stall other requests."""
    if not isinstance(value, Mapping):
        progress("writing", 0.0)
        yield to_json(
            value.tolist() if isinstance(value, np.ndarray) else value, inf_nan_mode="null"
        )
        return
    yield b"{"
    for index, (key, item) in enumerate(value.items()):
        yield b"," * (index > 0) + to_json(key) + b":"
        yield from _pieces(item, progress)
    yield b"}"
