"""Ground-motion models."""

from fastapi import Response

from epistree.api.routers import resource
from epistree.api.schemas.gmms import (
    Gmm,
    GmmCatalogue,
    PredictRequest,
    PredictResult,
    resolve_models,
)
from epistree.api.schemas.scenarios import to_scenarios
from epistree.api.work import STREAMS, Work
from epistree.gmm.openquake_adapter import openquake_installed
from epistree.gmm.parametric import ParametricModel
from epistree.gmm.predictions import predict_all
from epistree.gmm.registry import BUILT_IN
from epistree.imt import parse_imts
from epistree.progress import Progress

router = resource("Ground-motion models")


@router.get("/gmms")
async def list_gmms() -> GmmCatalogue:
    """The built-in models, with their inputs, valid ranges and periods."""
    models = [Gmm.of(model.info) for model in BUILT_IN.values()]
    return GmmCatalogue(models=models, openquake_installed=openquake_installed(), warnings=[])


@router.post("/gmms/predict", response_model=PredictResult, responses=STREAMS)
async def predict_motions(body: PredictRequest, work: Work) -> Response:
    """Medians and standard deviations, for each IMT, model and scenario."""

    def job(progress: Progress) -> PredictResult:
        models = resolve_models(body.models, body.model_tables)
        imts = parse_imts(body.imts, "imts")
        result = predict_all(models, to_scenarios(body.scenarios), imts, progress)
        return PredictResult.of(result, imts)

    # Other models may have to import their library first.
    ours = all(isinstance(BUILT_IN.get(name), ParametricModel) for name in body.models)
    small = ours and not body.model_tables and len(body.scenarios) * len(body.imts) <= 200
    return await work(job, small=small)
