"""Standard errors of a model's median."""

from fastapi import Response

from epistree.api.heavy_requests import Work
from epistree.api.routers import Resource
from epistree.api.uploads import Upload
from epistree.calibration.median_errors import median_errors_of_file
from epistree.calibration.standard_error_options import FileStandardErrors, StandardErrorOptions
from epistree.core.progress import Progress
from epistree.epistemic.options import StandardErrorRequest
from epistree.epistemic.results import StandardErrorResult

router = Resource("Standard errors")

_FILE_EXAMPLE = {
    "models": ["BSSA14"],
    "imts": ["PGA"],
    "scenarios": [{"magnitude": 5, "mechanism": "strike_slip", "rjb": 20, "vs30": 400}],
}


@router.job("/standard-error", StandardErrorResult)
async def standard_error(body: StandardErrorRequest, work: Work) -> Response:
    """The standard error of any model's ln median, from its gradients.

    Al Atik and Youngs (2013), eq. 3.1.
    """
    rows = len(body.gradients) + len(body.target_gradients)
    return await work(body.run, small=rows <= 500 and len(body.gradients[0]) <= 20)


@router.upload("/standard-error/file", FileStandardErrors, _FILE_EXAMPLE)
def standard_error_from_file(
    file: Upload, options: StandardErrorOptions, progress: Progress
) -> FileStandardErrors:
    """How well a flatfile's records constrain the NGA-West2 medians, as a `sigma_mu` by IMT."""
    return median_errors_of_file(*file, options, progress)
