"""Designs, Sobol' indices and tree importance, for a model that the caller runs."""

from math import sin
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import (
    ConfigDict,
    Discriminator,
    Field,
    JsonValue,
    Tag,
    field_validator,
    model_validator,
)

from epistree.api.schemas.common import BootstrapInterval, Input, Name, Output, Result, Seed, Share
from epistree.api.schemas.files import TableReading
from epistree.errors import InputError
from epistree.sensitivity import distributions
from epistree.sensitivity.runs import MAX_RUNS
from epistree.sensitivity.sobol import MIN_SAMPLES, Estimator
from epistree.sensitivity.trees import (
    DEFAULT_MIN_GAIN,
    DEFAULT_TREES,
    MAX_INPUTS,
    MAX_LABELS,
    MAX_ROWS,
)

MAX_POINTS = 2000

Confidence = Annotated[float, Field(ge=0.5, le=0.999)]
Concentration = Annotated[float, Field(ge=0.01, le=1e6)]
_Value = Annotated[float, Field(ge=-1e100, le=1e100)]
_Scale = Annotated[float, Field(gt=0, le=1e100)]
_Correlation = Annotated[float, Field(ge=-1, le=1)]
_Outputs = Annotated[list[float], Field(max_length=1_000_000)]
_Names = Annotated[list[Name], Field(min_length=1, max_length=MAX_POINTS)]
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


class UniformInput(Input):
    kind: Literal["uniform"]
    low: _Value
    high: _Value

    def distribution(self) -> distributions.Distribution:
        return distributions.Uniform(self.low, self.high)


class NormalInput(Input):
    kind: Literal["normal"]
    mean: _Value
    sd: _Scale

    def distribution(self) -> distributions.Distribution:
        return distributions.Normal(self.mean, self.sd)


class LognormalInput(Input):
    kind: Literal["lognormal"]
    median: _Scale
    sigma: float = Field(gt=0, le=10)
    """Standard deviation of the natural logarithm."""

    def distribution(self) -> distributions.Distribution:
        return distributions.Lognormal(self.median, self.sigma)


class CategoricalInput(Input):
    kind: Literal["categorical"]
    labels: list[Name] | list[_Value] = Field(min_length=1, max_length=MAX_LABELS)
    """All text, or all numbers. In a correlated group, list them from low to high."""
    weights: list[Share] | None = Field(default=None, max_length=MAX_LABELS)
    """One a label, summing to 1 within 0.005. Default: equal."""

    def distribution(self) -> distributions.Distribution:
        return distributions.Categorical(self.labels, self.weights)


class DirichletInput(Input):
    """A vector of shares that sum to 1."""

    kind: Literal["dirichlet"]
    alpha: list[Concentration] = Field(min_length=2, max_length=MAX_LABELS)
    """One a share. All ones make every division equally likely."""

    def distribution(self) -> distributions.Distribution:
        return distributions.Dirichlet(self.alpha)


DesignInput = Annotated[
    UniformInput | NormalInput | LognormalInput | CategoricalInput | DirichletInput,
    Field(discriminator="kind"),
]


class DesignGroup(Input):
    """Inputs that get one index together, as correlated inputs must."""

    name: Name
    inputs: list[Name] = Field(min_length=2, max_length=MAX_INPUTS)
    correlation: _Correlation | list[list[_Correlation]] | None = None
    """Of the inputs' normal scores: a matrix, or one number for all pairs. Default: none."""


class DesignRequest(Input):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "inputs": {
                        "model": {"kind": "categorical", "labels": ["ASK14", "CY14"]},
                        "vs30": {"kind": "lognormal", "median": 400, "sigma": 0.3},
                        "z1pt0_km": {"kind": "uniform", "low": 0.1, "high": 0.6},
                        "shares": {"kind": "dirichlet", "alpha": [1, 1, 1]},
                    },
                    "groups": [
                        {"name": "site", "inputs": ["vs30", "z1pt0_km"], "correlation": -0.7}
                    ],
                    "samples": 8,
                }
            ]
        }
    )

    inputs: dict[Name, DesignInput] = Field(min_length=1, max_length=MAX_INPUTS)
    groups: list[DesignGroup] = Field(default=[], max_length=MAX_INPUTS)
    samples: int = Field(default=1024, ge=MIN_SAMPLES, le=65_536)
    """Best a power of two. The design has samples x (factors + 2) rows."""
    seed: Seed = 0


class DesignLayout(Output):
    """Send this back with the outputs."""

    factors: list[str]
    """What gets an index: each group, and each input that is in none."""
    samples: int
    tag: str
    """Tells this design from others."""


class DesignRow(Output):
    id: str
    values: dict[str, float | str | list[float]]
    """By input."""


class DesignResult(Result):
    layout: DesignLayout
    rows: list[DesignRow]
    """Matrix A, matrix B, then one matrix C for each factor."""


class DesignLayoutInput(Input):
    """The `layout` of a design, as it is."""

    factors: list[Name] = Field(min_length=1, max_length=MAX_INPUTS)
    samples: int = Field(ge=MIN_SAMPLES, le=MAX_RUNS)
    tag: Name


def _example_outputs(first: int, second: int) -> list[JsonValue]:
    return [round(2 * sin(first * row) + sin(second * row), 2) for row in range(1, 33)]


class SobolRequest(Input):
    """Give `layout`, `ids` and `outputs`, or else `y_a`, `y_b` and `y_c`."""

    bulk = True
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "y_a": _example_outputs(1, 2),
                    "y_b": _example_outputs(4, 7),
                    "y_c": {"strong": _example_outputs(1, 7), "weak": _example_outputs(4, 2)},
                }
            ]
        }
    )

    layout: DesignLayoutInput | None = None
    ids: list[Name] | None = Field(default=None, max_length=MAX_RUNS)
    """The id of every row of the design, in any order."""
    outputs: list[float] | None = Field(default=None, max_length=MAX_RUNS)
    """One for each of `ids`."""
    y_a: _Outputs | None = None
    """The outputs of matrix A."""
    y_b: _Outputs | None = None
    """The outputs of matrix B, which is independent of A."""
    y_c: dict[Name, _Outputs] | None = Field(default=None, min_length=1, max_length=MAX_INPUTS)
    """By input: the outputs of B with that input taken from A."""
    estimator: Estimator = "saltelli_2010"
    """Of the first-order index. `markhvida` is equation 6 of Markhvida et al."""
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


class SobolIndices(Output):
    """Shares of the output's variance. Estimates near 0 can fall a little below it."""

    estimator: Estimator
    samples: int
    mean: float
    """Of the output."""
    sd: float
    """Of the output."""
    first_order: dict[str, float]
    """The share that knowing this input would remove, on average."""
    total: dict[str, float]
    """The share that the input has any part in. Near 0, it can be fixed at any value."""
    confidence: float
    first_order_interval: dict[str, BootstrapInterval] | None
    """Null without resamples."""
    total_interval: dict[str, BootstrapInterval] | None
    ranking: list[str]
    """By falling first-order index."""


class SobolResult(SobolIndices, Result):
    pass


class _TreeSettings(Input):
    grid: list[float] | None = Field(default=None, max_length=MAX_POINTS)
    """For curves: where their points lie, rising. Default: every point counts the same."""
    trees: int = Field(default=DEFAULT_TREES, ge=10, le=5000)
    min_gain: float = Field(default=DEFAULT_MIN_GAIN, ge=0.0005, le=0.2)
    """A node splits only where that removes this share of the total sum of squares."""
    seed: Seed = 0


class ImportanceRequest(_TreeSettings):
    bulk = True
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "inputs": {
                        "depth": [row % 10 for row in range(30)],
                        "soil": ["rock", "stiff", "soft"] * 10,
                    },
                    "outputs": [row % 10 + 2 * (row % 3) for row in range(30)],
                }
            ]
        }
    )

    inputs: dict[Name, _InputColumn] = Field(min_length=1, max_length=MAX_INPUTS)
    """By input, one value a sample: numbers, labels, or vectors of one length."""
    outputs: _OutputColumn
    """One a sample: numbers, or curves of one length."""


class ImportanceFileOptions(_TreeSettings, TableReading):
    """Which columns are what, in a table with one row a sample."""

    outputs: Name | _Names = "output"
    """The output's column, or the columns of a curve's points."""
    inputs: list[Name] | None = Field(default=None, max_length=MAX_INPUTS)
    """Default: all other columns, less row numbers and identifiers."""
    vectors: dict[Name, _Names] = Field(default={}, max_length=MAX_INPUTS)
    """Further inputs, each made of several columns."""
    labels: list[Name] = Field(default=[], max_length=MAX_INPUTS)
    """Input columns whose numbers are codes without an order."""


class TreeImportance(Output):
    samples: int
    importance: dict[str, float]
    """Equation 10 of Markhvida et al., where the output itself scores 1. No share of variance."""
    noise_floor: dict[str, float]
    """1.5 times the importance of shuffled copies of the input."""
    ranking: list[str]
    """By falling importance."""
    negligible: list[str]
    """Inputs under their noise floor that no second check shows to matter, in input order."""
    mean_splits: float
    """Splits in the average tree."""


class ImportanceResult(TreeImportance, Result):
    pass


def to_column(values: _InputColumn, *path: str) -> distributions.Column:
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
