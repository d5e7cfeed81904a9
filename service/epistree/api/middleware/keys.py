"""Optional API keys, checked before any of the body is read."""

import hashlib
import hmac
from collections.abc import Sequence

from pydantic import SecretStr
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send

from epistree.api.problems import problem_response

HEADER = "X-API-Key"


def needs_key(path: str) -> bool:
    """Whether a path needs a key. It matches anywhere, so a proxy's prefix cannot hide a route."""
    return "/v1/" in path or "/metrics" in path


class RequireKey:
    def __init__(self, app: ASGIApp, keys: Sequence[SecretStr]) -> None:
        self._app = app
        self._digests = [_digest(key.get_secret_value().encode()) for key in keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http" and needs_key(scope["path"]) and not self._accepts(scope):
            message = f"This service needs a valid API key. Send it in the {HEADER} header."
            app = problem_response(HTTPException(401, message, {"WWW-Authenticate": "Bearer"}))
        await app(scope, receive, send)

    def _accepts(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        scheme, _, token = headers.get("authorization", "").partition(" ")
        given = headers.get(HEADER) or (token if scheme.lower() == "bearer" else "")
        # Digests have one length, and every key is compared, so timing tells nothing.
        digest = _digest(given.encode("latin-1"))
        return sum(hmac.compare_digest(digest, known) for known in self._digests) > 0


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()
