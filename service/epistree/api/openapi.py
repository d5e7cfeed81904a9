"""The OpenAPI document."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import models_json_schema

from epistree.api.problems import MEDIA_TYPE
from epistree.api.schemas.problem import Problem
from epistree.api.uploads import OPTION_MODELS

_REFERENCE = "#/components/schemas/{model}"
_PROBLEMS = {
    "400": "The body cannot be read.",
    "413": "The body is too large.",
    "422": "The input cannot give a right answer. `errors` names the place and the cure.",
    "503": "The service is busy. Try again after `Retry-After` seconds.",
}


def build_document(app: FastAPI) -> dict[str, Any]:
    """FastAPI's document, with our error body and the uploads' options in it."""
    document = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes
    )
    _, extra = models_json_schema(
        [(Problem, "serialization"), *((model, "validation") for model in OPTION_MODELS.values())],
        ref_template=_REFERENCE,
    )
    schemas = extra["$defs"] | document["components"]["schemas"]
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    document["components"]["schemas"] = dict(sorted(schemas.items()))
    content = {MEDIA_TYPE: {"schema": {"$ref": _REFERENCE.format(model="Problem")}}}
    for path in document["paths"].values():
        if "post" in path:
            for status, description in _PROBLEMS.items():
                path["post"]["responses"][status] = {"description": description, "content": content}
    return document
