"""The report, and a route for each figure and table. Those take other routes' answers."""

from collections.abc import Callable
from inspect import Signature, signature
from typing import Annotated, Any, Literal

from fastapi import Query, Response
from pydantic.fields import FieldInfo

from epistree.api.heavy_requests import Work
from epistree.api.routers import Resource
from epistree.api.uploads import FileForm, Upload, upload_form
from epistree.core.notices import WARNINGS_HEADER
from epistree.core.problem import checked
from epistree.core.progress import Progress
from epistree.core.views import View
from epistree.formats.spreadsheet import write_rows
from epistree.reporting.figures import from_answers, from_hazard, from_medians, from_records  # noqa: F401
from epistree.reporting.figures.registry import FIGURES, Draw
from epistree.reporting.folder import FolderOptions, ResultsFolder, calibration_folder
from epistree.reporting.report.options import Report, ReportOptions
from epistree.reporting.report.writing import write_report
from epistree.reporting.tables import TABLES, VIEWS, Tabulate

figures, tables, report = Resource("Figures"), Resource("Tables"), Resource("Report")

_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}
_IMAGE = {
    "description": "The figure.",
    "content": {
        media_type: {"schema": {"type": "string", "format": "binary"}}
        for media_type in _MEDIA_TYPES.values()
    },
    "headers": {
        WARNINGS_HEADER: {
            "description": "`letters_missing` where a PNG shows boxes for letters. SVG keeps them.",
            "schema": {"type": "string"},
        }
    },
}
_CSV = {"description": "The table.", "content": {"text/csv": {"schema": {"type": "string"}}}}
_HTML = {"description": "The report.", "content": {"text/html": {"schema": {"type": "string"}}}}
_EXAMPLE = {"purpose": "hazard", "scenarios": [{"magnitude": 7, "rrup": 10, "vs30": 760}]}


@report.upload("/report", Report, _EXAMPLE)
def make_report(file: Upload, options: ReportOptions, progress: Progress) -> Report:
    """Calibrate a file, and write the report for a review panel. The answer holds both."""
    return write_report(*file, options, progress)


@report.upload("/calibrate/folder", ResultsFolder, _EXAMPLE)
def make_results_folder(file: Upload, options: FolderOptions, progress: Progress) -> ResultsFolder:
    """Calibrate a file, and make every file that `epistree calibrate --out` writes."""
    return calibration_folder(*file, options, progress)


@report.file("/report.html", _HTML, openapi_extra=upload_form(ReportOptions, _EXAMPLE))
async def download_report(form: FileForm, work: Work) -> Response:
    """The same report alone, as a file."""
    file, options = form[0], checked(ReportOptions, form[1], "options")

    def job(progress: Progress) -> Response:
        headers = {"Content-Disposition": 'attachment; filename="report.html"'}
        html = write_report(*file, options, progress).html
        return Response(html, media_type="text/html", headers=headers)

    return await work(job, streams=False)


def _add_figure(name: str, operation: str, view: type | None, draw: Draw) -> None:
    async def route(work: Work, *, format: Literal["svg", "png"] = "svg", **given: Any) -> Response:
        def job(progress: Progress) -> Response:
            from epistree.reporting.figures.rendering import render

            figure = draw(**given)
            progress("drawing", 0.5)
            content, has_boxes = render(figure, format)
            headers = {WARNINGS_HEADER: "letters_missing"} if has_boxes else {}
            return Response(content, media_type=_MEDIA_TYPES[format], headers=headers)

        return await work(job, streams=False)

    figures.file(f"/figures/{name}", _IMAGE, name=operation)(_standing_for(draw, view, route))


def _add_table(name: str, tabulate: Tabulate) -> None:
    async def route(work: Work, answer: View) -> Response:
        def job(progress: Progress) -> Response:
            return Response(write_rows(tabulate(answer)), media_type="text/csv")

        return await work(job, streams=False)

    operation = f"tabulate_{name}".replace("-", "_")
    tables.file(f"/tables/{name}", _CSV, name=operation)(
        _standing_for(tabulate, VIEWS[tabulate], route)
    )


def _standing_for(function: Callable[..., Any], view: type | None, route: Any) -> Any:
    """Show FastAPI the function's docstring and parameters as the route's, beside its own."""
    body, *queries = signature(function).parameters.values()
    body = body.replace(annotation=view or body.annotation)
    for i, query in enumerate(queries):
        described = Query(description=FieldInfo.from_annotation(query.annotation).description)
        queries[i] = query.replace(annotation=Annotated[query.annotation, described])
    work, *own, _ = signature(route).parameters.values()
    route.__signature__, route.__doc__ = Signature([work, body, *queries, *own]), function.__doc__
    return route


for name, row in FIGURES.items():
    _add_figure(name, *row)
for name, tabulate in (item for by_name in TABLES.values() for item in by_name.items()):
    if tabulate in VIEWS:
        _add_table(name, tabulate)
