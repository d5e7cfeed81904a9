"""Routes, one file a resource."""

from fastapi import APIRouter
from pydantic.alias_generators import to_camel

from epistree.api.bodies import Route


def resource(tag: str, prefix: str = "/v1") -> APIRouter:
    """A function's name, in camelCase, is its operationId."""
    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=Route,
        generate_unique_id_function=lambda route: to_camel(route.name),
    )
