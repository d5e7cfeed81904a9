"""Requests for designs, Sobol' indices and tree importance."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from epistree.core.arrays import Floats
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.core.schema import Input, Name, Seed, Share
from epistree.distributions.categorical import Column
from epistree.distributions.options import DistributionInput
from epistree.errors import InputError, check_limit, inside
from epistree.formats.tables import read_table
from epistree.formats.tables.options import TableReading
from epistree.sensitivity.design import Design, Group, make_design
from epistree.sensitivity.results import (
    DesignLayout,
    Estimator,
    ImportanceResult,
    SobolIndices,
    SobolResult,
)
from epistree.sensitivity.runs import MAX_RUNS, arrange
from epistree.sensitivity.sample_table import MAX_POINTS, SampleColumns, read_sample
from epistree.sensitivity.sobol import MAX_RESAMPLED_ROWS, MIN_SAMPLES, sobol_indices
from epistree.sensitivity.trees import (
    DEFAULT_MIN_GAIN,
    DEFAULT_TREES,
    MAX_INPUTS,
    MAX_LABELS,
    MAX_ROWS,
    tree_importance,
)

MAX_NAMED = 100

Confidence = Annotated[float, Field(ge=0.5, le=0.999)]
Concentration = Annotated[float, Field(ge=0.01, le=1e6)]
_Value = Annotated[float, Field(ge=-1e100, le=1e100)]
_Scale = Annotated[float, Field(gt=0, le=1e100)]
_Correlation = Annotated[float, Field(ge=-1, le=1)]
_Vector = Annotated[list[float], Field(min_length=1, max_length=MAX_POINTS)]
_ROWS = Field(min_length=1, max_length=MAX_ROWS)
_Numbers = Annotated[list[float], _ROWS, Tag("numbers")]
_Labels = Annotated[list[Name], _ROWS, Tag("labels")]
_Flags = Annotated[list[bool], _ROWS, Tag("flags")]
_Vectors = Annotated[list[_Vector], _ROWS, Tag("vectors")]


def _first_value(**kinds: type) -> Discriminator:
    """Let a list's first value tell its kind, so that an error points at the odd one out."""

    def kind(values: object) -> str:
        first = values[0] if isinstance(values, list) and values else None
        return next((tag for tag, known in kinds.items() if isinstance(first, known)), "numbers")

    return Discriminator(kind)


_InputColumn = Annotated[
    _Numbers | _Labels | _Flags | _Vectors, _first_value(labels=str, flags=bool, vectors=list)
]
_OutputColumn = Annotated[_Numbers | _Vectors, _first_value(vectors=list)]
_Runs = Annotated[list[float | None], Field(max_length=1_000_000)]
_Outputs = Annotated[
    Annotated[_Runs, Tag("one output")]
    | Annotated[dict[Name, _Runs], Field(min_length=1, max_length=MAX_NAMED), Tag("by name")],
    Discriminator(lambda given: "by name" if isinstance(given, dict) else "one output"),
]


class UniformInput(DistributionInput):
    kind: Literal["uniform"]
    low: _Value
    high: _Value


class LogUniformInput(DistributionInput):
    """The logarithm is uniform."""

    kind: Literal["loguniform"]
    low: _Scale
    high: _Scale


class TriangularInput(DistributionInput):
    kind: Literal["triangular"]
    low: _Value
    mode: _Value
    high: _Value


class NormalInput(DistributionInput):
    kind: Literal["normal"]
    mean: _Value
    sd: _Scale


class LognormalInput(DistributionInput):
    kind: Literal["lognormal"]
    median: _Scale
    sigma: float = Field(gt=0, le=10)
    """Standard deviation of the natural logarithm."""


class CategoricalInput(DistributionInput):
    kind: Literal["categorical"]
    labels: list[Name] | list[_Value] = Field(min_length=1, max_length=MAX_LABELS)
    """All text, or all numbers. In a correlated group, list them from low to high."""
    weights: list[Share] | None = Field(default=None, max_length=MAX_LABELS)
    """One a label, summing to 1 within 0.005. Default: equal."""


class DirichletInput(DistributionInput):
    """A vector of shares that sum to 1."""

    kind: Literal["dirichlet"]
    alpha: list[Concentration] = Field(min_length=2, max_length=MAX_LABELS)
    """The concentration of each share. If all are 1, every division is equally likely."""


DesignInput = Annotated[
    UniformInput
    | LogUniformInput
    | TriangularInput
    | NormalInput
    | LognormalInput
    | CategoricalInput
    | DirichletInput,
    Field(discriminator="kind"),
]


class DesignGroup(Input):
    """Inputs that get one index together, as correlated inputs must."""

    name: Name
    inputs: list[Name] = Field(min_length=2, max_length=MAX_INPUTS)
    correlation: _Correlation | list[list[_Correlation]] | None = None
    """Correlation of the inputs' normal scores: a matrix, or one for all pairs. Default: none."""


class DesignRequest(Input):
    inputs: dict[Name, DesignInput] = Field(min_length=1, max_length=MAX_INPUTS)
    groups: list[DesignGroup] = Field(default=[], max_length=MAX_INPUTS)
    samples: int = Field(default=1024, ge=MIN_SAMPLES, le=65_536)
    """A power of two is best. The design has samples x (factors + 2) rows."""
    seed: Seed = 0

    def run(self, progress: Progress = silent) -> Design:
        inputs = {}
        for name, given in self.inputs.items():
            with inside("inputs", name):
                inputs[name] = given.distribution()
        groups = [Group(**vars(group)) for group in self.groups]
        return make_design(inputs, self.samples, groups, self.seed, progress)


class DesignLayoutInput(Input):
    """The `layout` of a design, as it is."""

    factors: list[Name] = Field(min_length=1, max_length=MAX_INPUTS)
    samples: int = Field(ge=MIN_SAMPLES, le=MAX_RUNS)
    tag: Name


class SobolRequest(Input):
    """Give `layout`, `ids` and `outputs`, or else `y_a`, `y_b` and `y_c`.

    Null marks a failed run. For a model with several outputs, give `{name: list}` for each list.
    """

    bulk = True

    layout: DesignLayoutInput | None = None
    ids: list[Name] | None = Field(default=None, max_length=MAX_RUNS)
    """The id of every row of the design, in any order."""
    outputs: _Outputs | None = None
    """One for each of `ids`."""
    y_a: _Outputs | None = None
    """The outputs of matrix A."""
    y_b: _Outputs | None = None
    """The outputs of matrix B, which is independent of A."""
    y_c: dict[Name, _Outputs] | None = Field(default=None, min_length=1, max_length=MAX_INPUTS)
    """By input: the outputs of B with that input taken from A."""
    estimator: Estimator = "saltelli_2010"
    """How the first-order index is estimated. `markhvida` is equation 6 of Markhvida et al."""
    bootstrap: int = Field(default=1000, ge=0, le=10_000)
    """Resamples for the intervals: 0 for none, or at least 100."""
    confidence: Confidence = 0.95
    seed: Seed = 0

    @field_validator("bootstrap")
    @classmethod
    def _enough(cls, resamples: int) -> int:
        if 0 < resamples < 100:
            raise ValueError("So few resamples give no usable interval. Give 0, or at least 100")
        return resamples

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        fields = ("layout", "ids", "outputs", "y_a", "y_b", "y_c")
        given = tuple(name for name in fields if getattr(self, name) is not None)
        if given not in (fields[:3], fields[3:]):
            raise ValueError(
                "Give layout, ids and outputs, or else y_a, y_b and y_c. "
                f"This request has {', '.join(given) or 'none of them'}"
            )
        return self

    def run(self, progress: Progress = silent) -> SobolResult:
        first = self.y_a if self.layout is None else self.outputs
        if not isinstance(first, dict):
            return self._indices(None, progress)
        samples = self.layout.samples if self.layout else max(map(len, first.values()))
        work = samples * self.bootstrap * len(first)
        check_limit(work, MAX_RESAMPLED_ROWS, "resampled rows", "bootstrap")
        found = {name: self._indices(name, progress) for name in first}
        warnings = tuple(
            Notice(notice.code, f"For '{name}': {notice.message}")
            for name, one in found.items()
            for notice in one.warnings
        )
        by_output = {name: SobolIndices(**vars(one)) for name, one in found.items()}
        return found[next(iter(first))].model_copy(
            update={"by_output": by_output, "warnings": warnings}
        )

    def _indices(self, output: str | None, progress: Progress) -> SobolResult:
        """The indices of the output with this name, or of the only output."""
        first = self.y_a if self.layout is None else self.outputs
        names = set(first) if isinstance(first, dict) else None

        def runs(given: _Outputs | None, *path: str) -> list[float | None]:
            if (set(given) if isinstance(given, dict) else None) != names:
                form = f"the outputs {listing(sorted(names))}" if names else "one list"
                raise InputError(f"Give {form} here, as in y_a.", *path)
            return given[str(output)] if isinstance(given, dict) else given or []

        try:
            if self.layout is not None:
                layout = DesignLayout(**vars(self.layout))
                y_a, y_b, y_c = arrange(layout, self.ids or [], runs(self.outputs))
            else:
                y_a, y_b = np.array(runs(self.y_a), float), np.array(runs(self.y_b, "y_b"), float)
                y_c = {n: np.array(runs(y, "y_c", n), float) for n, y in (self.y_c or {}).items()}
            settings = self.estimator, self.bootstrap, self.confidence, self.seed
            return sobol_indices(y_a, y_b, y_c, *settings, progress)
        except InputError as error:
            if self.outputs is not None and error.path[0] in ("y_a", "y_c"):
                error.path = ("outputs",)
            if output and error.path[0] in ("outputs", "y_a", "y_b", "y_c"):
                error.args = (f"For '{output}': {error}",)
            raise


class _TreeSettings(Input):
    grid: list[float] | None = Field(default=None, max_length=MAX_POINTS)
    """For curves: where their points lie, rising. Default: every point counts the same."""
    trees: int = Field(default=DEFAULT_TREES, ge=10, le=5000)
    min_gain: float = Field(default=DEFAULT_MIN_GAIN, ge=0.0005, le=0.2)
    """A node splits only where that removes this share of the total sum of squares."""
    seed: Seed = 0

    def _importance(
        self, inputs: dict[str, Column], outputs: Floats, progress: Progress
    ) -> ImportanceResult:
        grid = None if self.grid is None else np.array(self.grid)
        settings = self.trees, self.min_gain, self.seed
        return tree_importance(inputs, outputs, grid, *settings, progress)


class ImportanceRequest(_TreeSettings):
    bulk = True

    inputs: dict[Name, _InputColumn] = Field(min_length=1, max_length=MAX_INPUTS)
    """By input, one value a sample: numbers, labels, or vectors of one length."""
    outputs: _OutputColumn
    """One a sample: numbers, or curves of one length."""

    def run(self, progress: Progress = silent) -> ImportanceResult:
        inputs = {name: to_column(values, "inputs", name) for name, values in self.inputs.items()}
        return self._importance(inputs, to_column(self.outputs, "outputs"), progress)


class ImportanceFileOptions(SampleColumns, _TreeSettings, TableReading):
    """Which columns are what, in a table with one row a sample."""

    def run(self, name: str, content: bytes, progress: Progress = silent) -> ImportanceResult:
        table = read_table(name, content, self, progress)
        inputs, outputs, warnings = read_sample(table, self, progress)
        try:
            found = self._importance(inputs, outputs, progress)
        except InputError as error:
            if error.path[0] in ("inputs", "outputs"):
                error.path, error.column = ("file",), next(map(str, error.path[1:]), None)
            else:
                error.path = ("options", *error.path)
            raise
        return found.model_copy(update={"warnings": (*warnings, *found.warnings)})


def to_column(values: _InputColumn, *path: str) -> Column:
    """An array of one input's or the output's values. Vectors must have one length."""
    if isinstance(values[0], list):
        lengths = np.array([len(vector) for vector in values if isinstance(vector, list)])
        if (other := lengths != lengths[0]).any():
            raise InputError(
                f"This has {lengths[other][0]} numbers and the first has {lengths[0]}. "
                "Give all the same length.",
                *path,
                int(other.argmax()),
            )
    return np.array(values)
