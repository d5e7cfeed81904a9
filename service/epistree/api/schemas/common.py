"""Bases and small types that every resource shares."""

from typing import Annotated, ClassVar

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler
from pydantic_core import CoreSchema

WARNINGS_HEADER = "Epistree-Warnings"
"""Carries the warnings' codes where the answer is a file or a figure."""


def _stop_at_first_fault(schema: object) -> None:
    """A million quoted numbers are one mistake. An error for each would take gigabytes."""
    if isinstance(schema, dict):
        if schema.get("type") in ("list", "dict"):
            schema["fail_fast"] = True
        schema = [value for key, value in schema.items() if key not in ("default", "metadata")]
    if isinstance(schema, list | tuple):
        for part in schema:
            _stop_at_first_fault(part)


class Input(BaseModel):
    """Strict, so that `true` or `"0.4"` is never taken for a number."""

    model_config = ConfigDict(
        extra="forbid", strict=True, allow_inf_nan=False, use_attribute_docstrings=True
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
    """Reads a frozen result by attribute. Every field is always present in the answer."""

    model_config = ConfigDict(
        from_attributes=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


class Notice(Output):
    """Something that was dropped, repaired, assumed or extrapolated."""

    code: str
    """Stable, for programs."""
    message: str


class BootstrapInterval(Output):
    lower: float
    upper: float


class Result(Output):
    warnings: list[Notice]


Name = Annotated[str, Field(min_length=1, max_length=200)]
RecordId = Name | Annotated[int, Field(ge=-(10**30), le=10**30)]
ImtName = Annotated[str, Field(max_length=40, description="PGA, PGV or SA(period in s).")]
Share = Annotated[float, Field(ge=0, le=1)]
Seed = Annotated[int, Field(ge=0, lt=2**32, description="The same seed gives the same answer.")]
