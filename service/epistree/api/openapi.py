"""The OpenAPI document."""

import json
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import models_json_schema

from epistree.api.middleware.keys import HEADER, needs_key
from epistree.api.problems import MEDIA_TYPE
from epistree.api.uploads import OPTION_MODELS
from epistree.core.problem import Problem

_REFERENCE = "#/components/schemas/{model}"
# One class serves a tree's request and its answer. The document has a name for each.
_TREE = (("LogicTree", "LogicTree"), ("BranchSet", "BranchSet"), ("Branch", "TreeBranch"))
_PROBLEMS = {
    "400": "The body cannot be read.",
    "413": "The body, or the work that it asks for, is over a limit.",
    "415": "The body has a Content-Encoding.",
    "422": "The input cannot give a right answer. `errors` names the place and the cure.",
    "503": "The service is busy. Try again after `Retry-After` seconds.",
}
_SECURITY_SCHEMES = {
    "ApiKey": {"type": "apiKey", "in": "header", "name": HEADER},
    "Bearer": {"type": "http", "scheme": "bearer", "description": "The same key, as a token."},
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
    document = _renamed(document, {f"{name}-Input": f"{public}Input" for name, public in _TREE})
    document = _renamed(document, {f"{name}-Output": public for name, public in _TREE})
    extra = _renamed(extra, {name: f"{public}Input" for name, public in _TREE})
    schemas = extra["$defs"] | document["components"]["schemas"]
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    for schema in schemas.values():
        _describe_defaults(schema)
        if "description" in schema:  # without the Python example
            schema["description"] = schema["description"].partition("\n\n>>>")[0]
    document["components"]["schemas"] = dict(sorted(schemas.items()))
    content = {MEDIA_TYPE: {"schema": {"$ref": _REFERENCE.format(model="Problem")}}}
    document["components"]["securitySchemes"] = _SECURITY_SCHEMES
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            problems = dict(_PROBLEMS) if method == "post" else {}
            if needs_key(path):
                # The empty choice stands for a service that has no keys set.
                operation["security"] = [*({name: []} for name in _SECURITY_SCHEMES), {}]
                problems["401"] = "The service has API keys set, and none of them was sent."
            for status, description in sorted(problems.items()):
                operation["responses"][status] = {"description": description, "content": content}
    return document


def _renamed(document: dict[str, Any], names: dict[str, str]) -> dict[str, Any]:
    text = json.dumps(document)
    for old, new in names.items():
        text = text.replace(f'/schemas/{old}"', f'/schemas/{new}"')
    renamed: dict[str, Any] = json.loads(text)
    schemas = renamed.get("$defs") or renamed["components"]["schemas"]
    for old, new in names.items():
        schemas[new] = schemas.pop(old) | {"title": new}
    return renamed


def _describe_defaults(schema: dict[str, Any]) -> None:
    """Put defaults in words: openapi-typescript makes a field with a `default` required."""
    for name, field in schema.get("properties", {}).items():
        default = field.pop("default", None)
        if default not in (None, [], {}) and name not in schema.get("required", ()):
            note = f"Default: {json.dumps(default)}."
            field["description"] = f"{field.get('description', '')} {note}".lstrip()
