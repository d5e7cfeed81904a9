"""The routes. A function's name, in camelCase, is its operationId."""

from collections.abc import Callable
from functools import partial
from typing import Any

from fastapi import APIRouter, Response
from pydantic.alias_generators import to_camel

from epistree.api.bodies import Route
from epistree.api.heavy_requests import STREAMS, Work
from epistree.api.uploads import FileForm, upload_form
from epistree.core.problem import checked

Declare = Callable[[Callable[..., Any]], Callable[..., Any]]


class Resource(APIRouter):
    """The routes under one tag."""

    def __init__(self, tag: str, prefix: str = "/v1") -> None:
        super().__init__(prefix=prefix, tags=[tag], route_class=Route)
        self.generate_unique_id_function = lambda route: to_camel(route.name)

    def job(self, path: str, result: type, **more: Any) -> Declare:
        """A route that runs through `Work` and answers in JSON."""
        return self.post(path, response_model=result, responses=STREAMS, **more)

    def file(self, path: str, answer: dict[str, Any], **more: Any) -> Declare:
        """A route that answers with a file. `answer` describes it, for OpenAPI."""
        return self.post(path, response_class=Response, responses={200: answer}, **more)

    def upload(self, path: str, result: type, example: dict[str, Any] | None = None) -> Declare:
        """Serve `function(file, options, progress)` as a job that takes the multipart form."""

        def declare(function: Callable[..., Any]) -> Callable[..., Any]:
            model = function.__annotations__["options"]

            async def route(form: FileForm, work: Work) -> Response:
                file, options = form
                return await work(partial(function, file, checked(model, options, "options")))

            route.__name__, route.__doc__ = function.__name__, function.__doc__
            return self.job(path, result, openapi_extra=upload_form(model, example))(route)

        return declare
