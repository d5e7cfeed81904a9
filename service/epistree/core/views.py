"""Views: what a route reads of an earlier answer that the caller sends back.

A view names its result and the fields that it reads. Their types and descriptions come from the
result, with bounds added, since the sender may have changed them. The other fields are ignored. So
a function that takes a result also works on a view that has the fields which it needs.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from math import fsum
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Annotated, Any, Union, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from epistree.core.names import listing
from epistree.core.normalization import ROUNDING
from epistree.core.schema import Input, Name

MAX_MODELS = 200
MAX_IMTS = 1000
AS_IT_IS = "Send the answer as it came"

Number = Annotated[float, Field(ge=-1e120, le=1e120)]
Size = Annotated[float, Field(ge=0, le=1e120)]
Count = Annotated[int, Field(ge=0, le=10**12)]
Fraction = Annotated[float, Field(ge=0, le=1 + 1e-6)]

_MOST_ITEMS = 500
# A field of one name means the same in every result, so its name can narrow its numbers.
_NUMBERS = {
    **dict.fromkeys(("sigma", "mean_sigma", "tau", "phi", "phi_s2s", "phi_ss", "sigma_mu"), Size),
    **dict.fromkeys(("sd", "gain_standard_error_percent", "adjustment_standard_error"), Size),
    **dict.fromkeys(("weight", "confidence"), Fraction),
}


class View(Input):
    """Declare one as `class X(View, of=Result, reads="a b")`, with any narrower fields as usual."""

    model_config = ConfigDict(extra="ignore")

    def __init_subclass__(cls, of: type[BaseModel] | None = None, reads: str = "") -> None:
        if of is None:
            return
        own = cls.__annotations__
        if unknown := {*own, *reads.split()} - of.model_fields.keys():
            raise TypeError(f"{cls.__name__} reads {unknown}, which {of.__name__} does not have.")
        for name in reads.split():
            field = of.model_fields[name]
            own[name] = _bounded(field.annotation, _NUMBERS.get(name, Number))
            default = None if NoneType in get_args(field.annotation) else field.default
            setattr(cls, name, Field(default, description=field.description))

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


def _bounded(annotation: Any, number: Any) -> Any:
    """A result's type, with a limit on every number, text and list in it."""
    origin = get_origin(annotation)
    if origin not in (Union, UnionType, dict, list, Sequence):
        return {float: number, int: Count, str: Name}.get(annotation, annotation)
    parts: Any = tuple(_bounded(part, number) for part in get_args(annotation))
    if origin in (Union, UnionType):
        return Union[parts]  # noqa: UP007
    container: Any = dict if origin is dict else list
    return Annotated[container[parts], Field(max_length=_MOST_ITEMS)]


def check_sum(weights: Iterable[float]) -> None:
    if abs((total := fsum(weights)) - 1) > ROUNDING:
        raise ValueError(f"The weights sum to {total:.6g}, not to 1. {AS_IT_IS}")


def check_same(found: Collection[str], wanted: Collection[str], what: str, like: str) -> None:
    if odd := sorted(set(found) ^ set(wanted)):
        raise ValueError(f"{what} and {like} differ in {listing(odd)}. {AS_IT_IS}")


def check_lengths(series: Mapping[str, Collection[object]]) -> None:
    (first, wanted), *rest = ((name, len(values)) for name, values in series.items())
    for name, length in rest:
        if length != wanted:
            raise ValueError(f"{name} has {length} values, and {first} has {wanted}. {AS_IT_IS}")


def _summing_to_one(weights: dict[str, float]) -> dict[str, float]:
    check_sum(weights.values())
    return weights


PoolWeights = Annotated[
    dict[Name, Fraction], Field(max_length=MAX_MODELS), AfterValidator(_summing_to_one)
]
