"""The request for standard errors of a median, from its gradients."""

from typing import Annotated

import numpy as np
from pydantic import Field

from epistree.core.arrays import Floats
from epistree.core.progress import Progress, silent
from epistree.core.schema import Input, RecordId
from epistree.epistemic.results import (
    StandardErrorResult,
)
from epistree.epistemic.standard_error import standard_errors
from epistree.errors import InputError, check_limit

MAX_RECORDS = 500_000
MAX_COLUMNS = 200
MAX_CELLS = 10_000_000

_Row = Annotated[
    list[Annotated[float, Field(ge=-1e100, le=1e100)]], Field(min_length=1, max_length=MAX_COLUMNS)
]
Tau = Annotated[float, Field(ge=0, le=10)]
Phi = Annotated[float, Field(ge=1e-3, le=10)]


class StandardErrorRequest(Input):
    bulk = True

    gradients: list[_Row] = Field(min_length=1, max_length=MAX_RECORDS)
    """d ln median / d coefficient: a row a record, and a column a coefficient."""
    target_gradients: list[_Row] = Field(min_length=1, max_length=100_000)
    """The same columns, with a row for each scenario whose standard error is wanted."""
    event_ids: list[RecordId] = Field(max_length=MAX_RECORDS)
    """One for each row of `gradients`."""
    tau: Tau
    """Between-event standard deviation, in natural-log units."""
    phi: Phi
    """Within-event standard deviation."""
    fixed: list[int] = Field(default_factory=list, max_length=MAX_COLUMNS)
    """Columns, from 0, whose coefficients were not fitted to the records."""

    def run(self, progress: Progress = silent) -> StandardErrorResult:
        return standard_errors(
            to_matrix(self.gradients, "gradients"),
            to_matrix(self.target_gradients, "target_gradients"),
            np.array([str(event) for event in self.event_ids], str),
            *(self.tau, self.phi, self.fixed, progress),
        )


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
