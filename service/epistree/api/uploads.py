"""The multipart form that every file route takes: `file`, and `options` as JSON."""

import logging
from typing import Annotated, Any, NamedTuple

from fastapi import Depends, Request
from starlette.datastructures import UploadFile

from epistree.api.bodies import load_json
from epistree.core.schema import Input
from epistree.errors import InputError, UnavailableError

_MAX_OPTIONS_BYTES = 8 * 1024 * 1024
_log = logging.getLogger("epistree")

OPTION_MODELS: dict[str, type[Input]] = {}
"""The option models that `upload_form` has referred to, for the OpenAPI document to define."""


class Upload(NamedTuple):
    name: str
    content: bytes


async def _read_form(request: Request) -> tuple[Upload, Any]:
    try:
        return await _parts(request)
    except OSError as error:
        # Large parts pass through a temporary file, and nothing else here touches the disk.
        _log.error("The temporary directory cannot hold an upload: %s", error.strerror)
        raise UnavailableError(
            "The service has no room for this upload: its temporary directory is full or cannot "
            "be written. Try again shortly."
        ) from error


async def _parts(request: Request) -> tuple[Upload, Any]:
    async with request.form(max_files=4, max_fields=4, max_part_size=_MAX_OPTIONS_BYTES) as form:
        for key in form:
            if key not in ("file", "options"):
                raise InputError("Unknown part. Send `file`, and settings in `options`.", key)
            if len(form.getlist(key)) > 1:
                raise InputError("This part was sent twice. Send it once.", key)
        file, options = form.get("file"), form.get("options")
        if not isinstance(file, UploadFile):
            raise InputError(
                "Send the file as multipart/form-data, as in curl -F file=@table.csv.", "file"
            )
        # Browsers send a Blob, and curl sends @options.json, as a file part.
        text = await options.read() if isinstance(options, UploadFile) else options
        upload = Upload(file.filename or "", await file.read())
        return upload, load_json(text, "options") if text else {}


FileForm = Annotated[tuple[Upload, Any], Depends(_read_form)]


def upload_form(options: type[Input], example: dict[str, Any] | None = None) -> dict[str, Any]:
    """The `openapi_extra` of a route that takes `FileForm`."""
    OPTION_MODELS[options.__name__] = options
    schema = {
        "type": "object",
        "required": ["file"],
        "additionalProperties": False,
        "properties": {
            "file": {"type": "string", "format": "binary"},
            "options": {
                "$ref": f"#/components/schemas/{options.__name__}",
                "examples": [example or {}],
            },
        },
    }
    form = {"schema": schema, "encoding": {"options": {"contentType": "application/json"}}}
    return {"requestBody": {"required": True, "content": {"multipart/form-data": form}}}
