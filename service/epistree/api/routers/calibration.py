"""The main job: residuals or a file in, weights and their evidence out."""

from fastapi import Response

from epistree.api.files import load_residuals
from epistree.api.residual_sets import to_residual_set
from epistree.api.routers import resource
from epistree.api.schemas.calibration import (
    CalibrationFileOptions,
    CalibrationOptions,
    CalibrationRequest,
    CalibrationResult,
)
from epistree.api.uploads import FileForm, upload_form
from epistree.api.work import STREAMS, Work
from epistree.calibration.calibrate import calibrate
from epistree.errors import InputError
from epistree.progress import Progress

router = resource("Calibration")


@router.post("/calibrate", response_model=CalibrationResult, responses=STREAMS)
async def calibrate_residuals(body: CalibrationRequest, work: Work) -> Response:
    """Weights for each IMT, the best subsets and held-out evidence, from residuals."""
    options = body.options or CalibrationOptions()

    def job(progress: Progress) -> CalibrationResult:
        found = calibrate(to_residual_set(body, options), options.to_options(), progress)
        return CalibrationResult.model_validate(found).model_copy(update={"file": body.file})

    return await work(job)


@router.post(
    "/calibrate/file",
    response_model=CalibrationResult,
    responses=STREAMS,
    openapi_extra=upload_form(CalibrationFileOptions, {"max_models": 3}),
)
async def calibrate_file(form: FileForm, work: Work) -> Response:
    """The same, from a residual table or a raw flatfile."""
    upload = form.read(CalibrationFileOptions)

    def job(progress: Progress) -> CalibrationResult:
        data, report = load_residuals(upload.name, upload.content, upload.options, progress)
        try:
            found = calibrate(data, upload.options.to_options(), progress)
        except InputError as error:
            error.path = ("file",) if error.path == ("residuals",) else error.path
            raise
        return CalibrationResult.model_validate(found).model_copy(update={"file": report})

    return await work(job)
