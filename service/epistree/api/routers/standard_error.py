"""Standard errors of a model's median."""

import numpy as np
from fastapi import Response

from epistree.api.files import load_records
from epistree.api.routers import resource
from epistree.api.schemas.scenarios import to_scenarios
from epistree.api.schemas.standard_error import (
    FileStandardErrors,
    StandardErrorOptions,
    StandardErrorRequest,
    StandardErrorResult,
    to_matrix,
)
from epistree.api.uploads import FileForm, upload_form
from epistree.api.work import STREAMS, Work
from epistree.calibration.median_errors import free_models, median_errors
from epistree.epistemic.standard_error import standard_errors
from epistree.progress import Progress

router = resource("Standard errors")

_FILE_EXAMPLE = {
    "models": ["BSSA14"],
    "imts": ["PGA"],
    "scenarios": [{"magnitude": 5, "mechanism": "strike_slip", "rjb": 20, "vs30": 400}],
}


@router.post("/standard-error", response_model=StandardErrorResult, responses=STREAMS)
async def standard_error(body: StandardErrorRequest, work: Work) -> Response:
    """The standard error of any model's ln median, from its gradients.

    Al Atik and Youngs (2013), eq. 3.1.
    """

    def job(progress: Progress) -> StandardErrorResult:
        result = standard_errors(
            to_matrix(body.gradients, "gradients"),
            to_matrix(body.target_gradients, "target_gradients"),
            np.array([str(event) for event in body.event_ids], str),
            body.tau,
            body.phi,
            body.fixed,
            progress,
        )
        return StandardErrorResult.model_validate(result)

    rows = len(body.gradients) + len(body.target_gradients)
    return await work(job, small=rows <= 500 and len(body.gradients[0]) <= 20)


@router.post(
    "/standard-error/file",
    response_model=FileStandardErrors,
    responses=STREAMS,
    openapi_extra=upload_form(StandardErrorOptions, _FILE_EXAMPLE),
)
async def standard_error_from_file(form: FileForm, work: Work) -> Response:
    """How well a flatfile's records constrain the NGA-West2 medians, as a `sigma_mu` by IMT."""
    upload = form.read(StandardErrorOptions)
    options = upload.options

    def job(progress: Progress) -> FileStandardErrors:
        models = free_models(options.models, options.fixed)
        plain = {name: one.model for name, one in models.items()}
        records, report, warnings = load_records(
            upload.name, upload.content, options, plain, progress
        )
        targets = to_scenarios(options.scenarios)
        result = median_errors(records, models, targets, options.tau_and_phi, progress)
        about = {"file": report, "warnings": warnings + result.warnings}
        return FileStandardErrors.model_validate(vars(result) | about)

    return await work(job)
