"""The bases of all options and results, and the small types that they share."""

import json
import os
from codecs import BOM_UTF8
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    PlainSerializer,
    ValidationError,
)
from pydantic_core import CoreSchema

from epistree.core import notices, presenting
from epistree.core.text import as_html, as_text
from epistree.errors import InputError

if TYPE_CHECKING:
    import pandas


def _stop_at_first_fault(schema: object) -> None:
    """A million quoted numbers are one mistake. An error for each would take gigabytes."""
    if isinstance(schema, dict):
        if schema.get("type") in ("list", "dict"):
            schema["fail_fast"] = True
        schema = [value for key, value in schema.items() if key not in ("default", "metadata")]
    if isinstance(schema, list | tuple):
        for part in schema:
            _stop_at_first_fault(part)


def _add_example(schema: dict[str, Any], model: type) -> None:
    examples = json.loads((Path(__file__).parents[1] / "data" / "examples.json").read_bytes())
    if model.__name__ in examples:
        schema["examples"] = [examples[model.__name__]]


class Input(BaseModel):
    """The base of every request. It is strict, so `true` or `"0.4"` is never taken for a number."""

    model_config = ConfigDict(
        extra="forbid",
        strict=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        json_schema_extra=_add_example,
    )
    bulk: ClassVar[bool] = False
    """Whether a real body can hold millions of numbers. The others get a lower size limit."""

    @classmethod
    def __get_pydantic_core_schema__(
        cls, source: type[BaseModel], handler: GetCoreSchemaHandler, /
    ) -> CoreSchema:
        schema = handler(source)
        _stop_at_first_fault(handler.resolve_ref_schema(schema))
        return schema


class Output(BaseModel):
    """A result, or a part of one. Every field is always present in its JSON."""

    model_config = ConfigDict(
        from_attributes=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


class BootstrapInterval(Output):
    lower: float
    upper: float

    @classmethod
    def of(cls, ends: Sequence[float]) -> Self:
        return cls(lower=ends[0], upper=ends[1])


class Document(BaseModel):
    """A result that can be saved, loaded, tabulated and shown."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the JSON that the service answers with.

        >>> epistree.weights(sigmas=[0.6, 0.7], correlation=0.5).save("weights.json")
        """
        Path(path).write_text(self.model_dump_json(indent=2) + "\n", "utf-8")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote, or the service's own answer.

        >>> epistree.weights(sigmas=[0.6, 0.7], correlation=0.5).save("weights.json")
        >>> epistree.WeightsResult.load("weights.json").best_single.model
        'model_1'
        """
        try:
            return cls.model_validate_json(Path(path).read_bytes().removeprefix(BOM_UTF8))
        except ValidationError as error:
            fault = error.errors()[0]
            place = "/".join(map(str, fault["loc"])) or "the file"
            message = f"{path} is not a whole {cls.__name__}. At {place}: {fault['msg']}."
            raise InputError(message, *fault["loc"]) from None

    def to_frame(self, table: str | None = None) -> "pandas.DataFrame":
        """One of this result's tables, by default the main one. Needs pandas.

        >>> list(epistree.weights(sigmas=[0.6, 0.7], correlation=0.5).to_frame().columns)
        ['model', 'weight']
        """
        frame: pandas.DataFrame = presenting.load().data_frame(self, table)
        return frame

    def __str__(self) -> str:
        return as_text(presenting.load().summary(self))

    def _repr_html_(self) -> str:
        return as_html(presenting.load().summary(self))


class Notice(BaseModel, notices.Notice):
    """Something that was dropped, repaired, assumed or extrapolated."""

    model_config = ConfigDict(frozen=True, from_attributes=True, use_attribute_docstrings=True)

    code: str
    """Stable, for programs."""
    message: str
    severity: notices.Severity = "caution"
    """`grave`: the result may be wrong for its use, so decide before you go on. `caution`: read it.
    `routine`: a usual assumption, for the record."""

    __eq__, __hash__ = notices.Notice.__eq__, notices.Notice.__hash__

    def __init__(self, /, *in_order: str, **named: str) -> None:
        given = dict(zip(("code", "message"), in_order, strict=False)) | named
        super().__init__(**{"severity": notices.severity_of(str(given.get("code")))} | given)


class Result(Output, Document):
    warnings: Sequence[Notice]


Name = Annotated[str, Field(min_length=1, max_length=200)]
RecordId = Name | Annotated[int, Field(ge=-(10**30), le=10**30)]
ImtName = Annotated[str, Field(max_length=40, description="PGA, PGV or SA(period in s).")]
Share = Annotated[float, Field(ge=0, le=1)]
Depth = Annotated[float, Field(ge=0, le=700)]
Seed = Annotated[int, Field(ge=0, lt=2**32, description="The same seed gives the same answer.")]


def _unchanged(values: list[float]) -> list[float]:
    return values


# Pydantic holds the GIL for a whole document, unless it has to call Python on the way.
PAUSE = AfterValidator(_unchanged)
"""Lets other threads run once a list has been validated."""

Series = Annotated[list[float], PAUSE, PlainSerializer(_unchanged)]
"""A list in an answer. Other threads also get to run before it is written."""
