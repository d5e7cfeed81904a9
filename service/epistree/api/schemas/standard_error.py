"""Standard errors of a median: from gradients, or from a flatfile."""

from typing import Annotated, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from epistree.api.schemas.common import Input, Name, Output, RecordId, Result
from epistree.api.schemas.files import FileReport, RecordReading
from epistree.api.schemas.scenarios import Scenario
from epistree.arrays import Floats
from epistree.errors import InputError, check_limit
from epistree.formats.records.pool import DEFAULT_MODELS

MAX_RECORDS = 500_000
MAX_COLUMNS = 200
MAX_CELLS = 10_000_000

_Row = Annotated[
    list[Annotated[float, Field(ge=-1e100, le=1e100)]], Field(min_length=1, max_length=MAX_COLUMNS)
]
_Tau = Annotated[float, Field(ge=0, le=10)]
_Phi = Annotated[float, Field(ge=1e-3, le=10)]


class StandardErrorRequest(Input):
    bulk = True
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "gradients": [[1, -1], [1, -1], [1, 0], [1, 0], [1, 1], [1, 1]],
                    "target_gradients": [[1, 0], [1, 1.5]],
                    "event_ids": ["a", "a", "b", "b", "c", "c"],
                    "tau": 0.35,
                    "phi": 0.55,
                }
            ]
        }
    )

    gradients: list[_Row] = Field(min_length=1, max_length=MAX_RECORDS)
    """d ln median / d coefficient: a row a record, and a column a coefficient."""
    target_gradients: list[_Row] = Field(min_length=1, max_length=100_000)
    """The same columns, with a row for each scenario whose standard error is wanted."""
    event_ids: list[RecordId] = Field(max_length=MAX_RECORDS)
    """One for each row of `gradients`."""
    tau: _Tau
    """Between-event standard deviation, in natural-log units."""
    phi: _Phi
    """Within-event standard deviation."""
    fixed: list[int] = Field(default_factory=list, max_length=MAX_COLUMNS)
    """Columns, from 0, whose coefficients were not fitted to the records."""


def to_matrix(rows: list[list[float]], name: str) -> Floats:
    width = len(rows[0])
    check_limit(len(rows) * width, MAX_CELLS, "gradients (rows x columns)", name)
    matrix = np.empty((len(rows), width))
    for at, row in enumerate(rows):
        if len(row) != width:
            message = f"This row has {len(row)} values, but the first has {width}."
            raise InputError(f"{message} Give every row the same columns.", name, at)
        matrix[at] = row
    return matrix


class StandardErrorResult(Result):
    standard_errors: list[float]
    """Of the ln median, one a target."""
    n_records: int
    n_events: int


class StandardErrorOptions(RecordReading):
    """Where the standard errors are wanted, and how to read the flatfile."""

    scenarios: list[Scenario] = Field(min_length=1, max_length=1000)
    """The earthquakes and sites that matter to your hazard, with the inputs the models need."""
    models: list[Name] = Field(default=list(DEFAULT_MODELS), min_length=1, max_length=20)
    """Any of ASK14, BSSA14, CB14, CY14 and I14."""
    fixed: dict[Name, Annotated[list[Name], Field(max_length=MAX_COLUMNS)]] = Field(
        default_factory=dict, max_length=20
    )
    """By model, coefficients to take as exact besides those of Al Atik and Youngs's Table 3.1."""
    tau: _Tau | None = None
    """With `phi`, for every model and IMT. Default: fitted to each model's residuals."""
    phi: _Phi | None = None

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.tau is None) != (self.phi is None):
            raise ValueError("Give both tau and phi, or neither")
        return self

    @property
    def tau_and_phi(self) -> tuple[float, float] | None:
        return None if self.tau is None or self.phi is None else (self.tau, self.phi)


class ModelStandardErrors(Output):
    standard_errors: list[float]
    """Of the ln median, one a scenario."""
    tau: float
    phi: float
    resolved: list[str]
    """The free coefficients that the records determine."""
    unresolved: list[str]
    """The other free coefficients. No scenario's standard error depends on them."""


class ImtStandardErrors(Output):
    imt: str
    n_records: int
    n_events: int
    models: dict[str, ModelStandardErrors]


class FileStandardErrors(Result):
    sigma_mu: dict[str, float]
    """By IMT, the mean over models and scenarios. `POST /v1/branches` takes it as it is."""
    imts: list[ImtStandardErrors]
    file: FileReport
