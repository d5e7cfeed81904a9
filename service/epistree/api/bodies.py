"""Reads JSON bodies and the `options` part of an upload."""

import json
from collections import Counter
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError
from starlette.exceptions import HTTPException

_INLINE_BYTES = 256 * 1024

Model = TypeVar("Model", bound=BaseModel)


def load_json(text: str | bytes, what: str = "The body") -> Any:
    """Parse JSON, refusing a repeated key: the usual parsers keep the last one in silence."""
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except RecursionError:
        raise HTTPException(422, f"{what} is nested too deeply.") from None
    except ValueError as error:
        raise HTTPException(400, f"{what} is not valid JSON: {error}.") from None


def validate_part(model: type[Model], value: Any, *path: str | int) -> Model:
    """Validate the part of a request at `path`, with the errors of a whole body."""
    try:
        return model.model_validate(value)
    except ValidationError as error:
        faults = [{**fault, "loc": ("body", *path, *fault["loc"])} for fault in error.errors()]
        for part in reversed(path):
            value = {part: value}
        raise RequestValidationError(faults, body=value) from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise HTTPException(422, f"The key '{key}' stands twice in one object. Give it once.")
    return result


class _JsonRequest(Request):
    async def json(self) -> Any:
        body = await self.body()
        if len(body) <= _INLINE_BYTES:
            return load_json(body)
        return await run_in_threadpool(load_json, body)


class Route(APIRoute):
    """A route whose JSON body goes through `load_json`."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()

        async def handle(request: Request) -> Response:
            return await handler(_JsonRequest(request.scope, request.receive))

        return handle
