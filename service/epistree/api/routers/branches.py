"""Branches of the median."""

from functools import partial

from fastapi import Response
from pydantic_core import to_json

from epistree.api.routers import resource
from epistree.api.schemas.branches import BranchesRequest, BranchesResult, scenario_branches
from epistree.api.schemas.gmms import resolve_models
from epistree.api.schemas.scenarios import to_scenarios
from epistree.api.work import STREAMS, Work
from epistree.epistemic.branches import make_branches
from epistree.epistemic.rules import DEFAULT_RULE
from epistree.progress import Progress

router = resource("Branches")

_SMALL_MEDIANS = 200


@router.post("/branches", response_model=BranchesResult, responses=STREAMS)
async def build_branches(body: BranchesRequest, work: Work) -> Response:
    """Split each model's median into epsilon branches, and give the epistemic sigmas.

    The branches are a mixture of the models. The combined sigma of a calibration belongs to the
    blended model, and does not apply to them.
    """
    supplied = sum(len(values) for row in (body.medians or {}).values() for values in row.values())
    small = 0 < supplied <= _SMALL_MEDIANS and len(body.scenarios) <= _SMALL_MEDIANS
    return await work(lambda progress: _answer(body, progress), small=small)


def _answer(body: BranchesRequest, progress: Progress) -> Response:
    source, rule = body.sigma_mu_source(), body.rule or DEFAULT_RULE
    scenarios = to_scenarios(body.scenarios)
    medians = body.medians or partial(resolve_models, tables=body.model_tables)
    found = make_branches(body.weighting(), scenarios, medians, source, rule, progress)
    frame = BranchesResult.model_validate(
        {
            "sigma_mu_model": source if isinstance(source, str) else None,
            "rule": rule,
            "results": [],
            "warnings": [*body.calibration_warnings(), *found.warnings],
        }
    )
    # Written a result at a time: a million branches as objects would take ten times the memory.
    head, _, tail = to_json(frame).partition(b'"results":[]')
    parts = [head, b'"results":[']
    for result in scenario_branches(found):
        progress("branches", result.scenario / scenarios.size)
        parts += [to_json(result), b","]
    parts[-1] = b"]" + tail
    return Response(b"".join(parts), media_type="application/json")
