"""A residual set in JSON, and its partition."""

from typing import Annotated, Any

from pydantic import ConfigDict, Field

from epistree.api.schemas.common import ImtName, Input, Name, Notice, Output, RecordId, Result
from epistree.api.schemas.files import FileReport

MAX_RECORDS = 1_000_000

Value = Annotated[float, Field(ge=-1e12, le=1e12)]
Series = Annotated[list[Value | None], Field(max_length=MAX_RECORDS)]
ByModel = Annotated[dict[Name, Series], Field(min_length=1, max_length=1000)]
ByImtAndModel = Annotated[dict[ImtName, ByModel], Field(min_length=1, max_length=1000)]

# Four records each of six events of the 2019 Ridgecrest sequence (USGS).
_EXAMPLE: dict[str, Any] = {
    "event_ids": [event for event in range(1, 7) for _ in range(4)],
    "residuals": {
        "PGA": {
            "CY14": [
                -2.06, -0.82, -0.91, -1.55, 2.21, -1.07, 1.27, -0.50, 2.45, 2.56, -0.29, -0.31,
                -1.73, 0.25, -1.47, 0.76, 0.58, 0.34, 0.86, -1.22, -0.69, -1.08, -0.04, -0.61,
            ],
            "Zhao06": [
                -2.15, -1.69, -2.14, -2.24, 1.32, -2.29, 0.23, -1.84, 1.39, 1.32, -0.32, -1.36,
                -2.17, -0.59, -2.21, -0.20, -0.79, -1.32, -0.56, -2.01, -1.95, -2.19, -1.27, -1.01,
            ],
        }
    },
}  # fmt: skip


class ResidualChoice(Input):
    models: list[Name] | None = Field(default=None, min_length=1, max_length=1000)
    """Which models to use. Default: all."""
    imts: list[ImtName] | None = Field(default=None, min_length=1, max_length=1000)
    """Which IMTs to use. Default: all."""


class ResidualSetInput(Input):
    """Every list has one entry a record, and null marks a gap.

    The answer of `POST /v1/residuals/file` can be sent as it is.
    """

    bulk = True
    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    event_ids: list[RecordId] | None = Field(max_length=MAX_RECORDS)
    """Null where records are independent, as for Vs30 proxies."""
    station_ids: list[RecordId | None] | None = Field(default=None, max_length=MAX_RECORDS)
    residuals: ByImtAndModel
    """ln(observed) - ln(predicted), by IMT and model. The key `value` is for another quantity."""
    sigmas: ByImtAndModel | None = None
    """The models' own total sigmas, shaped like `residuals`. They give LLH."""
    ln_observed: dict[ImtName, Series] | None = None
    """ln of the observations, by IMT. With `sigmas` they give EDR."""
    predictors: dict[Name, Series] | None = None
    """From `/v1/residuals/file`. Not used."""
    file: FileReport | None = None
    """From `/v1/residuals/file`. Passed on."""
    warnings: list[Notice] | None = None
    """From `/v1/residuals/file`. Passed on."""


class StationTerms(Input):
    station_terms: bool = False
    """Fit crossed event and station effects, which gives `phi_s2s` and `phi_ss`."""


class PartitionOptions(StationTerms, ResidualChoice):
    pass


class PartitionRequest(ResidualSetInput):
    options: PartitionOptions | None = None


class Components(Output):
    """A REML fit of residual = bias + event term + within-event residual."""

    bias: float
    tau: float | None
    """Between-event sigma. Null where no event has two records."""
    phi: float | None
    """Within-event sigma. With station terms, sqrt(phi_s2s^2 + phi_ss^2)."""
    phi_s2s: float | None
    """Site-to-site sigma, with station terms."""
    phi_ss: float | None
    """Single-station sigma, with station terms."""


class ModelPartition(Components):
    n_records: int
    n_events: int
    event_terms: dict[str, float]
    """Conditional modes, by event id."""
    station_terms: dict[str, float] | None
    """Conditional modes, by station id."""
    within_event: list[float | None]
    """Residual less bias and event term, one a record."""
    single_station: list[float | None] | None
    """`within_event` less the station term."""


class ImtPartition(Output):
    imt: str
    models: dict[str, ModelPartition]


class PartitionResult(Result):
    imts: list[ImtPartition]
