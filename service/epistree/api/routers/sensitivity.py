"""Which inputs drive the output of a model that the caller runs."""

from dataclasses import replace

import numpy as np
from fastapi import Response
from pydantic_core import to_json

from epistree.api.files import load_table
from epistree.api.routers import resource
from epistree.api.schemas.sensitivity import (
    DesignRequest,
    DesignResult,
    ImportanceFileOptions,
    ImportanceRequest,
    ImportanceResult,
    SobolRequest,
    SobolResult,
    to_column,
)
from epistree.api.uploads import FileForm, Upload, upload_form
from epistree.api.work import STREAMS, Work
from epistree.arrays import Floats
from epistree.errors import InputError, inside
from epistree.formats.samples import SampleColumns, read_sample
from epistree.progress import Progress
from epistree.sensitivity.design import Group, make_design
from epistree.sensitivity.distributions import Column
from epistree.sensitivity.runs import Layout, arrange, design_rows
from epistree.sensitivity.sobol import sobol_indices
from epistree.sensitivity.trees import TreeImportance, tree_importance

router = resource("Sensitivity")


@router.post("/sensitivity/design", response_model=DesignResult, responses=STREAMS)
async def make_sensitivity_design(body: DesignRequest, work: Work) -> Response:
    """The rows to run your model on, for Sobol' indices."""

    def job(progress: Progress) -> Response:
        inputs = {}
        for name, given in body.inputs.items():
            with inside("inputs", name):
                inputs[name] = given.distribution()
        groups = [Group(**vars(group)) for group in body.groups]
        design = make_design(inputs, body.samples, groups, body.seed, progress)
        # Written in chunks: one call for all the rows would hold up every other request.
        rows = b",".join(to_json(chunk)[1:-1] for chunk in design_rows(design, progress))
        head = to_json({"warnings": design.warnings, "layout": Layout.of(design)})
        return Response(b'%s,"rows":[%s]}' % (head[:-1], rows), media_type="application/json")

    return await work(job)


@router.post("/sensitivity/sobol", response_model=SobolResult, responses=STREAMS)
async def estimate_sobol_indices(body: SobolRequest, work: Work) -> Response:
    """First-order and total Sobol' indices, with bootstrap intervals."""

    def job(progress: Progress) -> SobolResult:
        if body.layout is not None:
            layout = Layout(**vars(body.layout))
            y_a, y_b, y_c = arrange(layout, body.ids or [], body.outputs or [])
        else:
            y_a, y_b = np.array(body.y_a), np.array(body.y_b)
            y_c = {name: np.array(values) for name, values in (body.y_c or {}).items()}
        settings = body.estimator, body.bootstrap, body.confidence, body.seed
        try:
            return SobolResult.model_validate(sobol_indices(y_a, y_b, y_c, *settings, progress))
        except InputError as error:
            if body.outputs is not None and error.path[0] in ("y_a", "y_c"):
                error.path = ("outputs",)
            raise

    return await work(job)


@router.post("/sensitivity/trees", response_model=ImportanceResult, responses=STREAMS)
async def estimate_importance(body: ImportanceRequest, work: Work) -> Response:
    """The importance of each input in any existing sample, from bagged regression trees."""

    def job(progress: Progress) -> ImportanceResult:
        inputs = {name: to_column(values, "inputs", name) for name, values in body.inputs.items()}
        outputs = to_column(body.outputs, "outputs")
        return ImportanceResult.model_validate(_importance(inputs, outputs, body, progress))

    return await work(job)


@router.post(
    "/sensitivity/trees/file",
    response_model=ImportanceResult,
    responses=STREAMS,
    openapi_extra=upload_form(ImportanceFileOptions, {"outputs": "loss"}),
)
async def estimate_importance_from_file(form: FileForm, work: Work) -> Response:
    """The same, for a table with one row a sample."""
    upload = form.read(ImportanceFileOptions)
    return await work(lambda progress: ImportanceResult.model_validate(_of_file(upload, progress)))


def _importance(
    inputs: dict[str, Column],
    outputs: Floats,
    settings: ImportanceRequest | ImportanceFileOptions,
    progress: Progress,
) -> TreeImportance:
    grid = None if settings.grid is None else np.array(settings.grid)
    return tree_importance(
        inputs, outputs, grid, settings.trees, settings.min_gain, settings.seed, progress
    )


def _of_file(upload: Upload[ImportanceFileOptions], progress: Progress) -> TreeImportance:
    options = upload.options
    table = load_table(upload.name, upload.content, options, progress)
    columns = SampleColumns(options.outputs, options.inputs, options.vectors, options.labels)
    sample = read_sample(table, columns, progress)
    try:
        found = _importance(sample.inputs, sample.outputs, options, progress)
    except InputError as error:
        if error.path[0] in ("inputs", "outputs"):
            error.path, error.column = ("file",), next(map(str, error.path[1:]), None)
        else:
            error.path = ("options", *error.path)
        raise
    return replace(found, warnings=(*sample.warnings, *found.warnings))
