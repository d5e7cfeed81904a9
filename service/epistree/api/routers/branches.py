"""Ground-motion models, and the branches of their medians."""

from fastapi import Response
from pydantic_core import to_json

from epistree.api.heavy_requests import Work
from epistree.api.routers import Resource
from epistree.core.progress import Progress
from epistree.epistemic.results import BranchesResult
from epistree.gmm.parametric import EquationModel
from epistree.gmm.registry import BUILT_IN
from epistree.gmm.results import GmmCatalogue, PredictResult
from epistree.logic_tree.branch_options import BranchesRequest
from epistree.saved.own_models import PredictRequest

router = Resource("Branches")
gmms = Resource("Ground-motion models")

_SMALL_MEDIANS = 200


@router.job("/branches", BranchesResult)
async def build_branches(body: BranchesRequest, work: Work) -> Response:
    """Split each model's median into epsilon branches, and give the epistemic sigmas.

    The branches are a mixture of the models. The combined sigma of a calibration belongs to the
    combined model, and does not apply to them.
    """
    supplied = sum(len(values) for row in (body.medians or {}).values() for values in row.values())
    small = 0 < supplied <= _SMALL_MEDIANS and len(body.scenarios) <= _SMALL_MEDIANS
    return await work(lambda progress: _answer(body, progress), small=small)


def _answer(body: BranchesRequest, progress: Progress) -> Response:
    frame, results = body.run(progress)
    # Written a result at a time: a million branches as objects would take ten times the memory.
    head, _, tail = to_json(frame).partition(b'"results":[]')
    parts = [head, b'"results":[']
    for result in results:
        progress("branches", result.scenario / len(body.scenarios))
        parts += [to_json(result), b","]
    parts[-1] = b"]" + tail
    return Response(b"".join(parts), media_type="application/json")


@gmms.get("/gmms")
async def list_gmms() -> GmmCatalogue:
    """The built-in models, with their inputs, valid ranges and periods."""
    return GmmCatalogue.installed()


@gmms.job("/gmms/predict", PredictResult)
async def predict_motions(body: PredictRequest, work: Work) -> Response:
    """Medians and standard deviations, for each IMT, model and scenario."""
    # Other models may have to import their library first.
    ours = all(isinstance(BUILT_IN.get(name), EquationModel) for name in body.models)
    small = (
        ours
        and not (body.model_tables or body.calibrations)
        and len(body.scenarios) * len(body.imts) <= 200
    )
    return await work(body.run, small=small)
