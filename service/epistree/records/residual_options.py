"""A residual set in JSON, and the options of its partition."""

from typing import Annotated

from pydantic import Field

from epistree.core.schema import ImtName, Input, Name, Notice, RecordId
from epistree.saved.file_report import FileReport

MAX_RECORDS = 1_000_000

RecordValue = Annotated[float, Field(ge=-1e12, le=1e12)]
RecordSeries = Annotated[list[RecordValue | None], Field(max_length=MAX_RECORDS)]
ByModel = Annotated[dict[Name, RecordSeries], Field(min_length=1, max_length=1000)]
ByImtAndModel = Annotated[dict[ImtName, ByModel], Field(min_length=1, max_length=1000)]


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

    event_ids: list[RecordId] | None = Field(max_length=MAX_RECORDS)
    """Null where records are independent, as for Vs30 proxies."""
    station_ids: list[RecordId | None] | None = Field(default=None, max_length=MAX_RECORDS)
    residuals: ByImtAndModel
    """ln(observed) - ln(predicted), by IMT and model. The key `value` is for another quantity."""
    sigmas: ByImtAndModel | None = None
    """The models' own total sigmas, shaped like `residuals`. They give LLH."""
    taus: ByImtAndModel | None = None
    """The between-event parts of `sigmas`. They give the multivariate LLH."""
    ln_observed: dict[ImtName, RecordSeries] | None = None
    """ln of the observations, by IMT. With `sigmas` they give EDR."""
    magnitudes: RecordSeries | None = None
    """With `distances` and `vs30s`, what a hazard calibration's adjustment depends on."""
    distances: RecordSeries | None = None
    """Rupture distances, km."""
    vs30s: RecordSeries | None = None
    """m/s."""
    predictors: dict[Name, RecordSeries] | None = None
    """From `/v1/residuals/file`. It stands in for the three fields above."""
    rows: list[int] | None = Field(default=None, max_length=MAX_RECORDS)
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
