"""Every request and result class of the routes, by its name in the OpenAPI document.

    from epistree.api.schemas import CalibrationResult, WeightsRequest

Each is defined beside its numerical code. Type checkers find them through `__init__.pyi`.
"""

from functools import cache
from importlib import import_module
from typing import Any

from pydantic import BaseModel

from epistree import aliases


@cache
def _classes() -> dict[str, type]:
    import_module("epistree.api.app")
    found, pending = {}, [BaseModel]
    while pending:
        pending += (model := pending.pop()).__subclasses__()
        if model.__module__.startswith("epistree.") and model.__name__[0] != "_":
            found[model.__name__] = model
    tree_names = aliases.RENAMED["logic_tree.document"].items()
    others = {"TreeTables": "logic_tree.tables.hdf5", "Proposal": "errors"}
    others["TreePlugin"] = "logic_tree.plugin.options"
    found |= {name: found[now] for name, now in tree_names}
    return found | {n: getattr(import_module(f"epistree.{m}"), n) for n, m in others.items()}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return sorted(_classes())
    # The names of submodules come here too, while the routes are still being imported.
    if not name[:1].isupper() or name not in _classes():
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return _classes()[name]


def __dir__() -> list[str]:
    return sorted(_classes())
