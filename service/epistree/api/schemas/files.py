"""How a residual table or a flatfile is to be read, and how it was read."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from epistree.api.schemas.common import ImtName, Input, Name, Output, Result
from epistree.api.schemas.gmms import ModelTables
from epistree.api.schemas.problem import Problem
from epistree.api.schemas.scenarios import Scenario
from epistree.calibration.record_filters import TectonicClass

AccelerationUnits = Literal["g", "%g", "cm/s2", "m/s2"]
VelocityUnits = Literal["cm/s", "m/s"]
Coefficient = Annotated[float, Field(ge=-100, le=100)]


class TableReading(Input):
    """What to state about any table where detection is not enough."""

    sheet: Name | None = None
    """The sheet of a workbook. Default: the largest visible one."""
    member: Name | None = None
    """The file to read from a zip archive that holds several tables."""
    encoding: Name | None = None
    """Such as `cp1252` or `cp949`. Default: detected."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Needed only where every number reads both ways, as 1,234 does."""


class ValueRange(Input):
    """Both ends are included. Leave one out for an open end."""

    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}). Swap them")
        return self


class MagnitudeConversion(Input):
    """Mw = intercept + linear m + quadratic m^2, for the file's magnitude m."""

    intercept: Coefficient = 0.0
    linear: Coefficient = 1.0
    quadratic: Coefficient = 0.0
    applies_to: Literal["other_scales", "all"] = "other_scales"
    """`other_scales` spares the magnitudes that the file marks as Mw beside others."""


class RecordFilters(Input):
    """Which records to keep. The conversion comes first, and records per event last."""

    magnitude: ValueRange | None = None
    distance: ValueRange | None = None
    """km. For a flatfile, the rupture distance."""
    vs30: ValueRange | None = None
    """m/s."""
    min_records_per_event: int | None = Field(default=None, ge=1, le=1_000_000)
    magnitude_conversion: MagnitudeConversion | None = None
    tectonic_classes: list[TectonicClass] | None = Field(default=None, min_length=1, max_length=6)
    """Default: the classes that the models are for."""
    usable_periods: bool = True
    """Leave out periods longer than a record's filter allows."""
    within_model_ranges: bool = False
    """Drop the records beyond any chosen model's valid range."""


class ScenarioDefaults(Scenario):
    """Values for a flatfile's blank cells and absent columns."""

    magnitude: float | None = Field(default=None, ge=0, le=10)  # type: ignore[assignment]
    """Moment magnitude."""


class RecordReading(TableReading):
    """How to get records from a file."""

    imts: list[ImtName] | None = Field(default=None, min_length=1, max_length=1000)
    """Default: all in the file that the models cover."""
    columns: dict[Name, Name | None] = Field(default_factory=dict, max_length=5000)
    """Our name to the file's, as in `{"vs30": "VS", "PGA": "accel", "MyModel:PGA": "fit"}`.
    Null hides a column that would be recognized."""
    units: AccelerationUnits | None = None
    """Of PGA and SA. Default: what the header or the format says, else g."""
    pgv_units: VelocityUnits | None = None
    """Default: what the header or the format says, else cm/s."""
    horizontal_component: (
        Literal["RotD50", "RotD100", "GMRotI50", "geometric_mean", "larger"] | None
    ) = None
    """What the motions are, where the header does not say. It is compared with the models'."""
    filters: RecordFilters | None = None
    defaults: ScenarioDefaults | None = None


class FileOptions(RecordReading):
    """How to get residuals from a residual table or a flatfile."""

    models: list[Name] | None = Field(default=None, min_length=1, max_length=1000)
    """Default: a residual table's all; for a flatfile, ASK14, BSSA14, CB14, CY14, any prediction
    columns and any `model_tables`."""
    model_tables: ModelTables | None = None
    target_magnitudes: ValueRange | None = None
    """The magnitudes that the weights are meant for. Models not valid over them are left out."""


class DroppedRecords(Output):
    reason: str
    """Stable, for programs."""
    count: int
    """Rows of the file."""
    first_row: int
    message: str


class FilledInputs(Output):
    field: str
    count: int
    """Among the records that were used."""
    rule: str


class FileReport(Output):
    """How the file was read."""

    kind: Literal["residual_table", "flatfile"]
    format: str
    """A residual table is `wide` or `long`. A flatfile is `nga_west2`, `esm_2018`,
    `esm_web_service`, `gmprocess`, `geonet`, `egsim` or `plain`."""
    encoding: str | None
    delimiter: str | None
    decimal: str
    sheet: str | None
    header_row: int
    header: list[str]
    """Every column name in the file."""
    columns: dict[str, str]
    """Our name to the file's. It can be corrected and sent back as the `columns` option."""
    units: str | None
    """Of PGA and SA in a flatfile."""
    pgv_units: str | None
    horizontal_component: str | None
    """Of a flatfile's motions: `RotD50`, `geometric_mean`, `unstated` and so on."""
    rows_read: int
    records_used: int
    dropped: list[DroppedRecords]
    fills: list[FilledInputs]


class FileResiduals(Result):
    """A residual set. `POST /v1/calibrate` takes it as it is. Null marks a gap."""

    event_ids: list[str] | None
    station_ids: list[str | None] | None
    residuals: dict[str, dict[str, list[float | None]]]
    """ln(observed) - ln(predicted), by IMT and model."""
    sigmas: dict[str, dict[str, list[float | None]]] | None
    """The models' own total sigmas, shaped like `residuals`."""
    ln_observed: dict[str, list[float | None]] | None
    """ln of g, or of cm/s for PGV."""
    predictors: dict[str, list[float | None]]
    """`magnitude`, `distance` (km) and `vs30`, where known."""
    file: FileReport


class FileInspection(Result):
    """What a file offers, and what it lacks."""

    file: FileReport
    imts: list[str]
    """Those in the file."""
    models: list[str]
    """Those in the file and, for a flatfile, the built-in ones."""
    default_models: list[str]
    """Those used when `models` is not given."""
    fields: list[str]
    """The names that `columns` takes, besides IMTs."""
    missing: list[str]
    """Fields that must still be named in `columns` or given in `defaults`. `ground_motion` stands
    for any IMT, and `distance` for any of `rjb`, `rrup`, `repi` and `rhypo`."""
    problem: Problem | None
    """Why the file cannot be used with these options, if it cannot."""
