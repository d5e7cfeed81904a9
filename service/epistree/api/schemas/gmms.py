"""Ground-motion models: the catalogue, predictions and users' tables."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field

from epistree.api.schemas.common import ImtName, Input, Name, Output, Result
from epistree.api.schemas.scenarios import Distance, Mechanism, Scenario
from epistree.api.schemas.series import Series
from epistree.arrays import Floats
from epistree.errors import inside
from epistree.gmm.info import ModelInfo
from epistree.gmm.model import GroundMotionModel
from epistree.gmm.predictions import Predictions
from epistree.gmm.registry import get_models
from epistree.gmm.table import ImtTable, TableModel
from epistree.imt import PGA, PGV, Imt

Median = Annotated[float, Field(gt=0, le=1e6)]
Deviation = Annotated[float, Field(ge=0, le=10)]
PositiveDeviation = Annotated[float, Field(ge=1e-3, le=10)]


class ModelTableValues(Input):
    """One IMT's values. A grid has a row a magnitude and a column a distance."""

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
    dict[Name, ModelTable],
    Field(max_length=50, description="Your own models, keyed by the name used in `models`."),
]


def resolve_models(
    names: Sequence[str], tables: Mapping[str, ModelTable] | None
) -> tuple[GroundMotionModel, ...]:
    """The models that a request's `models` and `model_tables` name. Call it off the event loop."""
    own = {}
    for name, table in (tables or {}).items():
        imts = {imt: ImtTable(**vars(values)) for imt, values in table.imts.items()}
        with inside("model_tables", name):
            own[name] = TableModel(
                name, table.distance, table.magnitudes, table.distances, imts, table.extrapolate
            )
    return get_models(names, own)


class GmmRange(Output):
    """Where the authors say that a model holds. Beyond it, a result carries a warning."""

    field: str
    """A scenario field."""
    min: float
    max: float
    mechanism: Mechanism | None
    """The range binds only this style of faulting; null for all."""


class Gmm(Output):
    """A ground-motion model."""

    name: str
    reference: str
    source: Literal["epistree", "pygmm", "openquake", "table"]
    """Whose code evaluates it."""
    tectonic_region: str | None
    horizontal_component: str | None
    """The horizontal component that it predicts. None is converted to another."""
    required: list[str]
    """Scenario fields that it needs. `rake` may stand in for `mechanism`."""
    optional: list[str]
    """Scenario fields that it uses when given."""
    ranges: list[GmmRange]
    pga: bool
    pgv: bool
    periods: list[float]
    """Tabulated SA periods, s. Any period between them may be asked for."""
    mechanisms: list[Mechanism]
    """The styles of faulting that it tells apart."""
    regions: list[str]
    openquake_name: str | None
    """The same model's class in the OpenQuake engine."""
    notes: str | None

    @classmethod
    def of(cls, info: ModelInfo) -> Self:
        derived = {"pga": PGA in info.imts, "pgv": PGV in info.imts, "periods": info.periods}
        return cls.model_validate(vars(info) | derived)


class GmmCatalogue(Result):
    models: list[Gmm]
    """The built-in models."""
    openquake_installed: bool
    """Whether OpenQuake's class names are accepted as models too."""


class PredictRequest(Input):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "models": ["BSSA14", "I14"],
                    "imts": ["PGA", "SA(1.0)"],
                    "scenarios": [
                        {"magnitude": 7, "mechanism": "reverse", "rjb": 10, "rrup": 12, "vs30": 760}
                    ],
                }
            ]
        }
    )

    models: list[Name] = Field(min_length=1, max_length=100)
    """Names from `GET /v1/gmms`, keys of `model_tables`, or OpenQuake class names."""
    imts: list[ImtName] = Field(min_length=1, max_length=200)
    scenarios: list[Scenario] = Field(min_length=1, max_length=50_000)
    model_tables: ModelTables | None = None


class PredictedMotion(Output):
    """One value a scenario. A standard deviation that the model does not publish is null."""

    median: Series
    """In g, and PGV in cm/s."""
    sigma: Series | None
    """Total standard deviation, in natural-log units."""
    tau: Series | None
    """Between-event standard deviation."""
    phi: Series | None
    """Within-event standard deviation."""


class PredictResult(Result):
    predictions: dict[str, dict[str, PredictedMotion]]
    """By IMT, then by model."""

    @classmethod
    def of(cls, result: Predictions, imts: Sequence[Imt]) -> Self:
        def listed(values: Floats | None, row: int) -> list[float] | None:
            return None if values is None else list(values[row].tolist())

        predictions = {
            str(imt): {
                name: PredictedMotion(
                    median=np.exp(p.ln_median[row]).tolist(),
                    sigma=listed(p.sigma, row),
                    tau=listed(p.tau, row),
                    phi=listed(p.phi, row),
                )
                for name, p in result.by_model.items()
            }
            for row, imt in enumerate(imts)
        }
        return cls.model_validate({"predictions": predictions, "warnings": result.warnings})
