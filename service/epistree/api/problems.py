"""Turns every failure into a problem+json answer."""

import logging
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.exceptions import HTTPException

from epistree.core.problem import FieldsError, Problem, not_finite
from epistree.errors import EpistreeError, InputError, UnavailableError

MEDIA_TYPE = "application/problem+json"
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
            return Problem.of_input(error)
        case RequestValidationError():
            faults = error.errors()
            query = {fault["loc"][1]: None for fault in faults if fault["loc"][0] != "body"}
            body = [{**fault, "loc": fault["loc"][1:]} for fault in faults]
            known = error.body | query if isinstance(error.body, dict) else query or error.body
            return Problem.of_input(FieldsError(body, known))
        case HTTPException(status_code=404, detail="Not Found"):
            return Problem.of(404, "There is no route at this address. /docs lists them all.")
        case HTTPException():
            return Problem.of(error.status_code, error.detail)
        case UnavailableError():
            return Problem.of(503, str(error))
        case ValidationError() if refusal := not_finite(error):
            return Problem.of(422, str(refusal))
    _log.error("Unexpected failure", exc_info=error)
    return Problem.of(500, "Epistree failed on this request. This is a bug: please report it.")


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
