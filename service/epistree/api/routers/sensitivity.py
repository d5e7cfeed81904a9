"""Which inputs drive the output of the caller's own model, or the loss of a portfolio."""

from fastapi import Request, Response
from pydantic_core import to_json

from epistree.api.executors import open_workers
from epistree.api.heavy_requests import Work
from epistree.api.routers import Resource
from epistree.api.uploads import Upload
from epistree.core.progress import Progress
from epistree.portfolio.options import PortfolioRequest
from epistree.portfolio.results import PortfolioResult
from epistree.portfolio.study import run_study
from epistree.sensitivity.options import (
    DesignRequest,
    ImportanceFileOptions,
    ImportanceRequest,
    SobolRequest,
)
from epistree.sensitivity.results import DesignResult, ImportanceResult, SobolResult
from epistree.sensitivity.runs import design_rows, layout_of

router = Resource("Sensitivity")
portfolio = Resource("Portfolio")


@router.job("/sensitivity/design", DesignResult)
async def make_sensitivity_design(body: DesignRequest, work: Work) -> Response:
    """The rows to run your model on, for Sobol' indices."""

    def job(progress: Progress) -> Response:
        design = body.run(progress)
        # Written in chunks: one call for all the rows would hold up every other request.
        rows = b",".join(to_json(chunk)[1:-1] for chunk in design_rows(design, progress))
        head = to_json({"warnings": design.warnings, "layout": layout_of(design)})
        return Response(b'%s,"rows":[%s]}' % (head[:-1], rows), media_type="application/json")

    return await work(job)


@router.job("/sensitivity/sobol", SobolResult)
async def estimate_sobol_indices(body: SobolRequest, work: Work) -> Response:
    """First-order and total Sobol' indices, with bootstrap intervals."""
    return await work(body.run)


@router.job("/sensitivity/trees", ImportanceResult)
async def estimate_importance(body: ImportanceRequest, work: Work) -> Response:
    """The importance of each input in any existing sample, from bagged regression trees."""
    return await work(body.run)


@router.upload("/sensitivity/trees/file", ImportanceResult, {"outputs": "loss"})
def estimate_importance_from_file(
    file: Upload, options: ImportanceFileOptions, progress: Progress
) -> ImportanceResult:
    """The importance of each input, from a table with one row a sample."""
    return options.run(*file, progress)


@portfolio.job("/portfolio/sensitivity", PortfolioResult)
async def study_portfolio(body: PortfolioRequest, request: Request, work: Work) -> Response:
    """Which of eight uncertainties drive a portfolio's earthquake loss (Markhvida et al.)."""

    def job(progress: Progress) -> PortfolioResult:
        with open_workers(request.app.state.settings.dask_scheduler) as workers:
            return run_study(body.study(), workers, progress)

    return await work(job)
