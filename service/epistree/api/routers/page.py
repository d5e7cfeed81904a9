"""The page, its assets and its example file."""

import hashlib
from functools import cache
from importlib.resources import files
from pathlib import PurePath

from fastapi import APIRouter, HTTPException, Request, Response

router = APIRouter(include_in_schema=False)

_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".csv": "text/csv",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    # Always ask again, so that an upgrade never mixes old scripts with new ones.
    "Cache-Control": "no-cache",
}


@router.get("/")
async def page(request: Request) -> Response:
    return _serve(request, "index.html", files("epistree.web").joinpath("index.html").read_bytes())


@router.get("/assets/{name}")
async def asset(request: Request, name: str) -> Response:
    if name not in _assets():
        raise HTTPException(404, "The page has no such file.")
    return _serve(request, name, _assets()[name])


@cache
def _assets() -> dict[str, bytes]:
    example = files("epistree").joinpath("data", "ridgecrest_flatfile.csv")
    found = [*files("epistree.web").joinpath("assets").iterdir(), example]
    return {f.name: f.read_bytes() for f in found if PurePath(f.name).suffix in _MEDIA_TYPES}


def _serve(request: Request, name: str, content: bytes) -> Response:
    headers = _HEADERS | {"ETag": f'"{hashlib.sha256(content).hexdigest()[:32]}"'}
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    return Response(content, media_type=_MEDIA_TYPES[PurePath(name).suffix], headers=headers)
