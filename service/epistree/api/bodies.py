"""Reads a request strictly: its JSON body, its query, and the `options` of an upload."""

import json
from collections import Counter
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from starlette.datastructures import QueryParams
from starlette.exceptions import HTTPException

from epistree.api.middleware.body_size import ROUTE_LIMIT
from epistree.core.names import listing
from epistree.core.problem import checked
from epistree.errors import InputError

_INLINE_BYTES = 256 * 1024
_UNBROKEN_BYTES = 6_000_000  # about a tenth of a second to parse
_PLAIN_MEGABYTES = 32
_MAX_VALUES = 20_000_000
_MAX_ROW = 2_000_000  # twice the longest list that any field takes
_MAX_TEXTS = 4_000_000
_MAX_CONTAINERS = 1_000_000
_MAX_KEYS = 50_000
_COUNTED_BYTES = 16 * 1024 * 1024


def load_json(text: str | bytes, what: str = "The body") -> Any:
    """Parse JSON, refusing a repeated key: the usual parsers keep the last one in silence."""
    hooks: dict[str, Any] = {}
    if len(text) > _INLINE_BYTES:
        _check_counts(text if isinstance(text, bytes) else text.encode(), what)
    if len(text) > _UNBROKEN_BYTES:
        # A Python call for each number lets other threads run; C alone would hold the GIL.
        hooks = {
            "parse_float": lambda digits: float(digits),
            "parse_int": lambda digits: int(digits),
        }
    try:
        return json.loads(text, object_pairs_hook=_unique_keys, **hooks)
    except RecursionError:
        raise HTTPException(422, f"{what} is nested too deeply.") from None
    except ValueError as error:
        if not text.strip():
            raise HTTPException(400, f"{what} is empty. Send a JSON object.") from None
        raise HTTPException(400, f"{what} is not valid JSON: {error}.") from None


def _check_counts(text: bytes, what: str) -> None:
    """Refuse JSON with too many parts before parsing it, which can take thirty times its bytes."""

    def count(marks: bytes) -> int:
        starts = range(0, len(text), _COUNTED_BYTES)
        return sum(text.count(mark, at, at + _COUNTED_BYTES) for mark in marks for at in starts)

    for parts, found, limit in (
        ("values", count(b","), _MAX_VALUES),
        ("values in one array", _longest_row(text), _MAX_ROW),
        ("keys and texts", count(b'"') // 2, _MAX_TEXTS),
        ("arrays and objects", count(b"[{"), _MAX_CONTAINERS),
    ):
        if found > limit:
            raise HTTPException(
                413,
                f"{what} has about {found:,} {parts}, and the limit is {limit:,}. Split the "
                "request, or send records as a file.",
            )


def _longest_row(text: bytes) -> int:
    """The most commas between two closing brackets, among the stretches that could be too long."""
    longest, at = 0, _MAX_ROW
    while at < len(text):
        start, end = text.rfind(b"]", 0, at) + 1, text.find(b"]", at) % (len(text) + 1)
        longest, at = max(longest, text.count(b",", start, end)), end + _MAX_ROW
    return longest


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > _MAX_KEYS:
        raise HTTPException(413, f"One object has {len(pairs):,} keys. The limit is {_MAX_KEYS:,}.")
    result = dict(pairs)
    if len(result) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise HTTPException(422, f"The key '{key}' stands twice in one object. Give it once.")
    return result


def _query_names(dependant: Dependant) -> list[str]:
    own = [parameter.alias for parameter in dependant.query_params]
    return own + [name for inner in dependant.dependencies for name in _query_names(inner)]


def _check_query(given: QueryParams, known: list[str]) -> None:
    """Refuse unknown and repeated query parameters, which FastAPI would accept in silence."""
    for name in given:
        if name not in known:
            choice = f"It takes {listing(known)}" if known else "It takes none"
            message = f"Unknown query parameter. {choice}; other settings go in the body."
            raise InputError(message, name)
        if len(given.getlist(name)) > 1:
            raise InputError("This query parameter stands twice. Give it once.", name)


class _JsonRequest(Request):
    parsed: Any = None

    async def json(self) -> Any:
        return load_json(await self.body()) if self.parsed is None else self.parsed


class Route(APIRoute):
    """Refuses what FastAPI would ignore, and reads a large JSON body off the event loop."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()
        model: Any = self.body_field.field_info.annotation if self.body_field else None

        parameters = _query_names(self.dependant)
        megabytes = None if model is None or model.bulk else _PLAIN_MEGABYTES

        async def handle(request: Request) -> Response:
            if request.scope["query_string"] and self.path.startswith("/v1/"):
                _check_query(request.query_params, parameters)
            request.scope[ROUTE_LIMIT] = megabytes
            request = _JsonRequest(request.scope, request.receive)
            is_json = "json" in request.headers.get("content-type", "").lower()
            if model and not await request.body():
                raise InputError("The body is empty. Send a JSON object; /docs has an example.")
            if model and is_json and len(body := await request.body()) > _INLINE_BYTES:
                request.parsed = await run_in_threadpool(lambda: checked(model, load_json(body)))
            return await handler(request)

        return handle
