"""Finds models by name."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from importlib import import_module
from pkgutil import iter_modules

from epistree.core.names import check_unique, listing
from epistree.errors import InputError
from epistree.gmm import models
from epistree.gmm.model import GroundMotionModel
from epistree.gmm.openquake_adapter import (
    find_openquake_model,
    openquake_installed,
    openquake_names,
)

# These lead the catalogue, and no user's table may take their names. Tables may take the names of
# models that were added later, since requests may already do so.
FIRST_MODELS = (
    *("ASK14", "BSSA14", "CB14", "CY14", "I14"),
    *("ASB14", "DBC14", "AB06", "C03", "PZT11", "TP05"),
)
_FOUND: dict[str, GroundMotionModel] = {
    model.info.name: model
    for file in iter_modules(models.__path__)
    for model in import_module(f"{models.__name__}.{file.name}").MODELS
}
BUILT_IN: Mapping[str, GroundMotionModel] = {name: _FOUND[name] for name in FIRST_MODELS} | _FOUND


def get_model(name: str, *path: str | int) -> GroundMotionModel:
    """A built-in model, else OpenQuake's class of that name where the engine is installed.

    Any name that is not built in imports the engine, which takes seconds.
    """
    if name in BUILT_IN:
        return BUILT_IN[name]
    if openquake_installed() and (model := find_openquake_model(name, *path)):
        return model
    raise InputError(_unknown(name), *path)


def _unknown(name: str) -> str:
    names = {key.lower(): key for key in BUILT_IN}
    names |= {other.lower(): k for k, m in BUILT_IN.items() for other in m.info.platform_names}
    if openquake_installed():
        names |= {key.lower(): key for key in openquake_names()}
        engine = "OpenQuake has no such class."
    else:
        engine = "OpenQuake's class names need the OpenQuake engine, which is not installed here."
    close = get_close_matches(name.lower(), names, n=1, cutoff=0.8)
    hint = f"Did you mean '{names[close[0]]}'? " if close else ""
    return (
        f"Unknown model '{name}'. {hint}Built in: {listing(BUILT_IN, 50)}. {engine} "
        "A model of your own goes in `model_tables`."
    )


def get_models(
    names: Sequence[str], own: Mapping[str, GroundMotionModel]
) -> tuple[GroundMotionModel, ...]:
    """The named models, in order, from the user's `own` or by `get_model`.

    Errors point into `models` and `model_tables`.
    """
    check_unique(names, "models")
    for name in own:
        if name in FIRST_MODELS:
            raise InputError(
                f"'{name}' is a built-in model. Give the table another name.", "model_tables", name
            )
        if name not in names:
            raise InputError(
                f"The table '{name}' is not used. Add it to `models`, or remove it.",
                "model_tables",
                name,
            )
    return tuple(own.get(name) or get_model(name, "models", i) for i, name in enumerate(names))
