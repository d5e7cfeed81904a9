"""Gives a public function the options of its request class, in its signature and its docstring.

So `help()` lists every option, and the list cannot fall out of step with the route. Editors and
type checkers read the same from `__init__.pyi`, which `make openapi` writes.
"""

import inspect
import textwrap
from collections.abc import Callable, Mapping, Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel

_Function = TypeVar("_Function", bound=Callable[..., Any])

# What `core.sources.plain` also takes for these fields, such as a DataFrame or an earlier result.
_SCENARIO = "Mapping[str, Any] | PartialScenario | Series[Any]"
_CALIBRATION = "CalibrationResult | CalibrationAnswer | Mapping[str, Any]"
_WIDER = {
    "scenario": f"{_SCENARIO} | None",
    "calibration": f"{_CALIBRATION} | None",
    "study": "Study | SavedStudy | Mapping[str, Any] | None",
    "site": f"{_SCENARIO} | None",
    "ruptures": "Source | Sequence[Mapping[str, Any]] | Mapping[str, Any] | None",
    "disaggregation": "Source | None",
    "calibrations": f"Mapping[str, {_CALIBRATION}] | None",
    "scenarios": f"Sequence[{_SCENARIO}] | {_SCENARIO} | DataFrame | None",
}
_OWN = {
    "source": "The file, as a path or an open file. A table may also be a DataFrame.",
    "progress": "Called with the name of each stage, and the fraction of it that is done.",
}


class _Text(str):
    """A type as a signature shows it, without quotes."""

    def __repr__(self) -> str:
        return str(self)


def options_of(request: type[BaseModel]) -> Callable[[_Function], _Function]:
    """Show the request's fields in place of the function's `**options`."""

    def describe(function: Any) -> Any:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        lines, added = [f"    {p.name}: {_OWN[p.name]}" for p in own if p.name in _OWN], []
        for name, field in request.model_fields.items():
            default = inspect.Parameter.empty
            if not field.is_required():
                default = field.get_default(call_default_factory=True)
            kind = _WIDER.get(name) or _type_text(field.annotation)
            kind = kind.removesuffix(" | None") if field.is_required() else kind
            if name in signature.parameters:
                own = [p.replace(annotation=_Text(kind)) if p.name == name else p for p in own]
            else:
                keyword = inspect.Parameter.KEYWORD_ONLY
                added.append(
                    inspect.Parameter(name, keyword, default=default, annotation=_Text(kind))
                )
            words = " ".join(f"{name}: {field.description}".split())
            lines += textwrap.wrap(words, 92, initial_indent=" " * 4, subsequent_indent=" " * 8)
        function.__signature__ = signature.replace(parameters=[*own, *added])
        head, _, example = inspect.cleandoc(function.__doc__).partition("\n\n>>>")
        function.__doc__ = "\n".join([head, "\nArgs:", *lines, f"\n>>>{example}"])
        return function

    return describe


def _type_text(annotation: Any) -> str:
    """What a Python caller may give for a field of this JSON type."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _type_text(parts[0])
    if origin in (Union, UnionType):
        return " | ".join(dict.fromkeys(map(_type_text, parts)))
    if origin is Literal:
        return f"Literal[{', '.join(map(repr, parts))}]"
    if origin in (list, Sequence):
        item = _type_text(parts[0])
        arrays = " | NDArray[Any]" if item == "str" else ""
        return "ArrayLike" if item in ("float", "ArrayLike") else f"Sequence[{item}]{arrays}"
    if origin in (dict, Mapping):
        item = _type_text(parts[1])
        return f"Mapping[str, {item}]" + (" | Series[Any]" if item == "float" else "")
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return f"{annotation.__name__} | Mapping[str, Any]"
    return "None" if annotation is NoneType else str(annotation.__name__)
