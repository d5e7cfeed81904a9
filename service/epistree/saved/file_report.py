"""How a file was read. Every answer that comes from a file holds this report."""

from typing import Literal

from pydantic import ConfigDict, Field

from epistree.core.schema import Output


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


class RecordSetting(Output):
    """What the models were told of a flatfile's records."""

    region: str | None = None
    """The models' regional terms: `global`, a region's name, or `several`. Null if not known."""
    tectonic_class: str | None = None
    """That of most records, where the file says."""
    basin_depths: list[str] = Field(default_factory=list)
    """Those of `z1pt0_km` and `z2pt5_km` that a model read for some record."""
    site_values: dict[str, float] = Field(default_factory=dict)
    """Site fields that every record had alike, such as `backarc`. A flag that is set is 1."""
    extended_pool: list[str] = Field(default_factory=list)
    """With `extend_periods`: the models that lend each other the IMTs that they lack."""


class FileReport(RecordSetting):
    """How the file was read."""

    # It comes back in requests too. One schema serves both ways, under its released name.
    model_config = ConfigDict(json_schema_serialization_defaults_required=False)

    name: str | None = None
    sha256: str | None = None
    """Of the file as it came."""
    kind: Literal["residual_table", "flatfile"]
    format: str
    """A residual table is `wide`, `long` or `by_imt`. A flatfile is `nga_west2`, `nga_sub`,
    `esm_2018`, `esm_web_service`, `gmprocess`, `geonet`, `egsim` or `plain`."""
    encoding: str | None
    delimiter: str | None
    decimal: str
    sheet: str | None
    header_row: int
    header: list[str]
    """Every column name in the file."""
    columns: dict[str, str]
    """Our name to the file's. It can be corrected and sent back as the `columns` option."""
    unused_columns: dict[str, str] = Field(default_factory=dict)
    """Each column that was not read: `not needed`, or what it may be."""
    units: str | None
    """Of PGA and SA in a flatfile."""
    pgv_units: str | None
    horizontal_component: str | None
    """Of a flatfile's motions: `RotD50`, `geometric_mean`, `unstated` and so on."""
    converted_to: str | None = None
    """The component that the motions were converted to, on request."""
    rows_read: int
    records_used: int
    dropped: list[DroppedRecords]
    fills: list[FilledInputs]
