"""Turns every failure into a problem+json answer."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.exceptions import HTTPException

from epistree.api.schemas.problem import Fault, Problem
from epistree.errors import EpistreeError, InputError, TooLargeError, UnavailableError

MEDIA_TYPE = "application/problem+json"
_MOST_FAULTS = 20
_RETRY_SECONDS = 5
_log = logging.getLogger("epistree")


class StreamFailedError(Exception):
    """Raised after a stream has sent its `problem`, so that it is not counted as a success."""

    def __init__(self, status: int) -> None:
        self.status = status


def problem_of(error: Exception) -> Problem:
    """The one place where an exception gets its status and wording."""
    match error:
        case InputError():
            in_file = error.row is not None or error.column is not None
            path = error.path or (("file",) if in_file else ())
            fault = Fault(
                pointer=_pointer(path),
                detail=_printable(str(error)),
                row=error.row,
                column=error.column,
            )
            return _problem(
                413 if isinstance(error, TooLargeError) else 422, _sentence(fault), [fault]
            )
        case RequestValidationError():
            faults = _field_faults(error.errors(), error.body)
            more = f" ({len(faults) - 1} more in errors.)" if len(faults) > 1 else ""
            return _problem(422, _sentence(faults[0]) + more, faults)
        case HTTPException(status_code=404, detail="Not Found"):
            return _problem(404, "There is no route at this address. /docs lists them all.")
        case HTTPException():
            return _problem(error.status_code, error.detail)
        case UnavailableError():
            return _problem(503, str(error))
        case ValidationError() if all(e["type"] == "finite_number" for e in error.errors()):
            place = _pointer(error.errors()[0]["loc"])
            return _problem(
                422, f"These inputs give no finite value for {place}. Check their scale and units."
            )
    _log.error("Unexpected failure", exc_info=error)
    return _problem(500, "Epistree failed on this request. This is a bug: please report it.")


def problem_response(error: Exception) -> Response:
    problem = problem_of(error)
    headers = dict(error.headers or {}) if isinstance(error, HTTPException) else {}
    if problem.status == HTTPStatus.SERVICE_UNAVAILABLE:
        headers["Retry-After"] = str(_RETRY_SECONDS)
    return Response(problem.model_dump_json(), problem.status, headers, MEDIA_TYPE)


def install_handlers(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> Response:
        return problem_response(error)

    for kind in (EpistreeError, RequestValidationError, ValidationError, HTTPException):
        app.add_exception_handler(kind, handle)


def _problem(status: int, detail: str, faults: Sequence[Fault] = ()) -> Problem:
    return Problem(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=_printable(detail),
        errors=list(faults),
    )


def _printable(text: str) -> str:
    # JSON can carry lone surrogates, which cannot be written back as UTF-8.
    return text.encode(errors="replace").decode()


def _pointer(path: Iterable[str | int]) -> str:
    return _printable("".join("/" + str(p).replace("~", "~0").replace("/", "~1") for p in path))


def _sentence(fault: Fault) -> str:
    places = [fault.pointer.lstrip("/")] if fault.pointer else []
    if fault.row is not None:
        places.append(f"row {fault.row}")
    if fault.column is not None:
        places.append(f"column '{fault.column}'")
    return f"{', '.join(places)}: {fault.detail}" if places else fault.detail


def _field_faults(errors: Sequence[Mapping[str, Any]], body: Any) -> list[Fault]:
    """One fault a field. Of a union's alternatives, only those that got furthest are reported."""
    details: dict[str, list[str]] = {}
    for error in errors[: 10 * _MOST_FAULTS]:
        messages = details.setdefault(_pointer(_request_path(error, body)), [])
        if (message := _printable(_message(error))) not in messages:
            messages.append(message)
    return [
        Fault(pointer=pointer, detail="; or: ".join(messages) + ".")
        for pointer, messages in details.items()
        if not any(other.startswith(pointer + "/") for other in details)
    ][:_MOST_FAULTS]


def _request_path(error: Mapping[str, Any], body: Any) -> list[str | int]:
    """Drop the names of union members from Pydantic's location, by walking the body."""
    source, *location = error["loc"]
    if source != "body":
        return list(location)
    path: list[str | int] = []
    tagged = None
    for position, part in enumerate(location, 1):
        if isinstance(body, Mapping) and body.get("kind") == part and body is not tagged:
            tagged = body  # the member's name, even where the object has a key of that name
        elif (isinstance(body, Mapping) and part in body) or (
            isinstance(body, list) and isinstance(part, int)
        ):
            body = body[part]
            path.append(part)
        elif error["type"] == "missing" and position == len(location):
            path.append(part)
    return path


def _message(error: Mapping[str, Any]) -> str:
    match error["type"]:
        case "extra_forbidden":
            return "Unknown field. Check its spelling against /docs, or remove it"
        case "missing":
            return "This is required"
        case "union_tag_not_found":
            return f"This needs the field {error['ctx']['discriminator']}"
        case "value_error":
            return str(error["ctx"]["error"]).rstrip(".")
        case "model_type" | "model_attributes_type" if isinstance(error.get("input"), bytes):
            return "Send a JSON object, with the header Content-Type: application/json"
        case "model_type" | "model_attributes_type" | "dict_type":
            return "Input should be a JSON object"
    return str(error["msg"]).replace(" after validation", "")
