"""A scenario as a request gives it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import Field, JsonValue, create_model, model_validator

from epistree.core.notices import Notice
from epistree.core.schema import Input, Name, RecordId
from epistree.errors import InputError
from epistree.scenarios.completion import Completion
from epistree.scenarios.fields import FIELDS, Mechanism
from epistree.scenarios.scenarios import Scenarios, mechanism_of
from epistree.scenarios.usual import UsualEarthquakes

Distance = Annotated[float, Field(ge=0, le=20_000)]
Fill = Annotated[
    bool,
    Field(
        description="Complete each scenario from its magnitude and a distance, as the usual "
        "earthquake of the models' tectonic class. The answer's `filled` shows the values."
    ),
]
Filled = Annotated[
    list[dict[str, JsonValue]] | None,
    Field(description="With `fill`: for each scenario, the fields that were filled."),
]


def field_type(name: str) -> Any:
    """The type of a scenario's field, with its limits."""
    row = FIELDS[name]
    low, high = row.limits
    if row.kind == "text":
        return {"mechanism": Mechanism, "station_id": RecordId}.get(name, Name)
    if row.kind == "flag":
        return bool
    limits = Field(gt=low, le=high) if row.positive else Field(ge=low, le=high)
    return Annotated[int, limits] if row.kind == "integer" else Annotated[float, limits]


class _ScenarioChecks(Input):
    @model_validator(mode="after")
    def _rake_agrees(self) -> Self:
        rake, mechanism = vars(self)["rake"], vars(self)["mechanism"]
        if rake is not None and mechanism not in (None, implied := mechanism_of(np.array(rake))):
            raise ValueError(
                f"A rake of {rake:g} is {implied} faulting, but mechanism says {mechanism}. "
                "Give one of the two"
            )
        return self


if TYPE_CHECKING:

    class PartialScenario(_ScenarioChecks):
        magnitude: float | None = None

        def __init__(self, **fields: Any) -> None: ...

        def __getattr__(self, name: str) -> Any: ...

else:
    PartialScenario = create_model(
        "PartialScenario",
        __base__=_ScenarioChecks,
        __doc__="An earthquake and a site. The usual earthquake stands in for what is not given.",
        **{
            name: (field_type(name) | None, Field(None, description=row.description))
            for name, row in FIELDS.items()
        },
    )


class Scenario(PartialScenario):
    """An earthquake and a site. Give the fields that the route and its models need."""

    magnitude: float = Field(ge=0, le=10, description=FIELDS["magnitude"].description)

    if TYPE_CHECKING:

        def __init__(self, *, magnitude: float, **fields: Any) -> None: ...


def to_scenarios(rows: Sequence[PartialScenario]) -> Scenarios:
    return Scenarios.from_rows([vars(row) for row in rows])


def requested_scenarios(
    rows: Sequence[PartialScenario],
    fill: bool,
    usual: UsualEarthquakes,
    regions: Mapping[str, str | None],
) -> tuple[Scenarios, Filled, list[Notice]]:
    """A request's scenarios, the fields that `fill` gave them, and the warnings about that.

    `regions` has the tectonic region of each model that will be evaluated.
    """
    if not fill:
        for index in (i for i, row in enumerate(rows) if row.magnitude is None):
            raise InputError(
                "This is required, unless `fill` is set.", "scenarios", index, "magnitude"
            )
        return to_scenarios(rows), None, []
    found = Completion(to_scenarios(rows), usual)
    notices = [*found.misfit_notices(regions), *found.notices("inputs_filled")]
    return found.scenarios, found.filled(list(map(vars, rows))), notices
