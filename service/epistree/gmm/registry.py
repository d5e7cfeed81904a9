"""Finds models by name."""

from collections.abc import Mapping, Sequence

from epistree.errors import InputError
from epistree.gmm.ask14 import Ask14
from epistree.gmm.bssa14 import Bssa14
from epistree.gmm.cb14 import Cb14
from epistree.gmm.cy14 import Cy14
from epistree.gmm.i14 import I14
from epistree.gmm.model import GroundMotionModel
from epistree.names import check_unique, index_of

BUILT_IN: Mapping[str, GroundMotionModel] = {
    model.info.name: model for model in (Ask14(), Bssa14(), Cb14(), Cy14(), I14())
}


def get_model(name: str, *path: str | int) -> GroundMotionModel:
    """A built-in model."""
    index_of(name, list(BUILT_IN), "model", *path)
    return BUILT_IN[name]


def get_models(
    names: Sequence[str], own: Mapping[str, GroundMotionModel]
) -> tuple[GroundMotionModel, ...]:
    """The named models, in order, from the user's `own` or by `get_model`.

    Errors point into `models` and `model_tables`.
    """
    check_unique(names, "models")
    for name in own:
        if name in BUILT_IN:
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
