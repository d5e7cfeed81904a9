"""Routes, one file a resource. Each file's `router` is served."""

import importlib
import pkgutil

from fastapi import APIRouter

from epistree.api.bodies import Route


def resource(tag: str) -> APIRouter:
    """A router under /v1. A function's name, in camelCase, is its operationId."""
    return APIRouter(prefix="/v1", tags=[tag], route_class=Route)


def all_routers() -> list[APIRouter]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    return [importlib.import_module(f"{__name__}.{name}").router for name in names]
