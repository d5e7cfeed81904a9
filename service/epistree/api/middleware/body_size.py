"""Bounds the size of one body, and of all the bodies that a process holds at once."""

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from epistree.api.problems import problem_response

ROUTE_LIMIT = "epistree.body_megabytes"
"""The key in the scope under which a route sets a lower limit of its own."""

_BODIES_AT_ONCE = 2
_SMALL_BYTES = 1_000_000  # a small request is never turned away for the sake of large ones


class LimitBodies:
    """Counts bytes as they arrive, so chunked bodies are bounded too.

    Starlette's own limit answers in plain text, and knows nothing of other requests.
    """

    def __init__(self, app: ASGIApp, megabytes: float) -> None:
        self._app = app
        self._megabytes = megabytes
        self._limit = int(megabytes * 1e6)
        self._held = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        if refusal := self._refusal_by_headers(headers):
            return await problem_response(refusal)(scope, receive, send)
        size = 0

        async def counted() -> Message:
            nonlocal size
            message = await receive()
            count = len(message.get("body", b""))
            size += count
            self._held += count
            if count and (refusal := self._refusal(size, self._held)):
                raise refusal
            if (own := scope.get(ROUTE_LIMIT)) and size > own * 1e6:
                detail = f"The body is over this route's limit of {own:g} MB. Split the request."
                raise HTTPException(413, detail)
            return message

        try:
            await self._app(scope, counted, send)
        finally:
            self._held -= size

    def _refusal_by_headers(self, headers: Headers) -> HTTPException | None:
        if headers.get("content-encoding", "identity").lower() != "identity":
            message = "Send the body without Content-Encoding. An uploaded file may be gzip or zip."
            return HTTPException(415, message)
        declared = int(headers.get("content-length", 0))
        return self._refusal(declared, self._held + declared)

    def _refusal(self, size: int, held: int) -> HTTPException | None:
        if size > self._limit:
            return HTTPException(
                413,
                f"The body is over the limit of {self._megabytes:g} MB. Send a table as gzip or "
                "zip, leave out columns that are not needed, or raise EPISTREE_MAX_BODY_MB.",
            )
        if size > _SMALL_BYTES and held > _BODIES_AT_ONCE * self._limit:
            return HTTPException(503, "Too many large requests are in progress. Try again shortly.")
        return None
