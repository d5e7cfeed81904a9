"""A user's own models, as tables in a request."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field

from epistree.core.schema import ImtName, Input, Name
from epistree.errors import inside
from epistree.gmm.model import GroundMotionModel
from epistree.gmm.table import ImtTable, TableModel
from epistree.scenarios.options import Distance

Median = Annotated[float, Field(gt=0, le=1e6)]
Deviation = Annotated[float, Field(ge=0, le=10)]
PositiveDeviation = Annotated[float, Field(ge=1e-3, le=10)]


class ModelTableValues(Input):
    """One IMT's values. A grid has a row for each magnitude and a column for each distance."""

    median: list[list[Median]]
    """In g, and PGV in cm/s. Not logarithms."""
    sigma: PositiveDeviation | list[list[PositiveDeviation]] | None = None
    """Total standard deviation in natural-log units: one number, or a grid."""
    tau: Deviation | list[list[Deviation]] | None = None
    """Between-event standard deviation. Give it with `phi`."""
    phi: PositiveDeviation | list[list[PositiveDeviation]] | None = None
    """Within-event standard deviation. Give it with `tau`."""


class ModelTable(Input):
    """Your own model, as medians by magnitude and distance. It has no site or mechanism term."""

    distance: Literal["rrup", "rjb", "repi", "rhypo"]
    """The scenario field that `distances` measures."""
    magnitudes: list[Annotated[float, Field(ge=0, le=10)]] = Field(min_length=2, max_length=200)
    """Rising."""
    distances: list[Distance] = Field(min_length=2, max_length=500)
    """Rising, km."""
    imts: dict[ImtName, ModelTableValues] = Field(min_length=1, max_length=200)
    extrapolate: bool = False
    """Extend the edge cells, with a warning. Otherwise a scenario beyond the table is refused."""


ModelTables = Annotated[
    Annotated[dict[Name, ModelTable], Field(max_length=50)] | None,
    Field(description="Your own models, keyed by the name used in `models`."),
]


def table_models(tables: Mapping[str, ModelTable] | None) -> dict[str, GroundMotionModel]:
    own: dict[str, GroundMotionModel] = {}
    for name, table in (tables or {}).items():
        imts = {imt: ImtTable(**vars(values)) for imt, values in table.imts.items()}
        with inside("model_tables", name):
            own[name] = TableModel(
                name, table.distance, table.magnitudes, table.distances, imts, table.extrapolate
            )
    return own
