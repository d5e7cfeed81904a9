"""What figures and tables read of answers about weights. `core/views.py` explains views."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from epistree.core.names import check_unique
from epistree.core.schema import BootstrapInterval, Name
from epistree.core.views import (
    AS_IT_IS,
    MAX_IMTS,
    MAX_MODELS,
    Number,
    PoolWeights,
    Size,
    View,
    check_same,
)
from epistree.saved import results as calibration
from epistree.weighting import results as weighting

_FIT = "n_records sigma bias tau phi phi_s2s phi_ss"
_Correlations = Annotated[
    dict[Name, Annotated[float, Field(ge=-1 - 1e-6, le=1 + 1e-6)]], Field(max_length=MAX_MODELS)
]
_ByMethod = Annotated[dict[Name, Size], Field(min_length=1, max_length=20)]


class IntervalView(View, of=BootstrapInterval, reads="lower upper"):
    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.lower > self.upper:
            raise ValueError(f"lower is above upper. {AS_IT_IS}")
        return self


def bounds(intervals: Mapping[str, BootstrapInterval]) -> dict[str, tuple[float, float]]:
    return {name: (interval.lower, interval.upper) for name, interval in intervals.items()}


class BestSingleView(View, of=weighting.BestSingle, reads="model sigma"):
    pass


class WeightsView(View, of=weighting.WeightsResult, reads="sigma"):
    """The answer of `POST /v1/weights`, as it is."""

    method: Name
    weights: PoolWeights
    best_single: BestSingleView


class SchemeView(View, of=weighting.ComparedScheme, reads="sigma excess_percent"):
    weights: PoolWeights


class LevelView(View, of=weighting.CorrelationLevel, reads="name"):
    schemes: dict[Name, SchemeView] = Field(min_length=1, max_length=10)


class ComparisonView(View, of=weighting.ComparisonResult):
    """The answer of `POST /v1/weights/compare`, as it is."""

    levels: list[LevelView] = Field(min_length=1, max_length=25)

    @model_validator(mode="after")
    def _one_pool(self) -> Self:
        check_unique([level.name for level in self.levels], "levels")
        first, *rest = (s.weights for level in self.levels for s in level.schemes.values())
        for weights in rest:
            check_same(weights, first, "One scheme's models", "another's")
        return self


class FitView(View, of=calibration.ModelFit, reads=_FIT):
    pass


class ModelFitView(FitView, of=calibration.ModelFit, reads="llh multivariate_llh edr"):
    pass


class ImtIntervalsView(View, of=calibration.ImtIntervals):
    weights: dict[Name, IntervalView] = Field(max_length=MAX_MODELS)


class ImtCalibrationView(FitView, of=calibration.ImtCalibration, reads="imt n_events"):
    weights: PoolWeights
    models: dict[Name, ModelFitView] = Field(min_length=1, max_length=MAX_MODELS)
    correlation: dict[Name, _Correlations] = Field(max_length=MAX_MODELS)
    held_out_sigma: _ByMethod | None = None
    intervals: ImtIntervalsView | None = None

    @model_validator(mode="after")
    def _same_models(self) -> Self:
        check_same([*self.weights, *self.models], self.models, "weights", "models")
        for names in (list(self.correlation), *map(list, self.correlation.values())):
            check_same(names, self.models, "correlation", "models")
        matrix = self.correlation
        if any(abs(matrix[a][b] - matrix[b][a]) > 1e-6 for a in matrix for b in matrix):
            raise ValueError(f"correlation is not symmetric. {AS_IT_IS}")
        if self.intervals:
            check_same(self.intervals.weights, self.models, "intervals", "models")
        return self


class SubsetView(View, of=calibration.BestSubset, reads="size mean_sigma excess_percent proven"):
    models: list[Name] = Field(min_length=1, max_length=MAX_MODELS)


class ValidationView(
    View,
    of=calibration.Validation,
    reads="folds best_simple_method gain_percent gain_standard_error_percent",
):
    held_out_sigma: _ByMethod


class BootstrapView(View, of=calibration.BootstrapSummary, reads="confidence"):
    pass


class CalibrationView(
    View, of=calibration.CalibrationResult, reads="component method recommended_size purpose"
):
    """The answer of `POST /v1/calibrate` or `POST /v1/calibrate/file`, as it is."""

    imts: list[ImtCalibrationView] = Field(min_length=1, max_length=MAX_IMTS)
    imt_weights: dict[Name, PoolWeights] = Field(max_length=MAX_IMTS)
    subsets: list[SubsetView] = Field(max_length=MAX_MODELS)
    validation: ValidationView | None = None
    bootstrap: BootstrapView | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_unique([at.imt for at in self.imts], "imts")
        if self.imt_weights != {at.imt: at.weights for at in self.imts}:
            raise ValueError(f"imt_weights and the weights in imts differ. {AS_IT_IS}")
        first = self.imts[0]
        for at in self.imts:
            check_same(at.models, first.models, f"The models of {at.imt}", f"of {first.imt}")
        sizes = [subset.size for subset in self.subsets]
        if sizes != sorted({len(subset.models) for subset in self.subsets}):
            raise ValueError(f"subsets must rise in size, and count their models. {AS_IT_IS}")
        for subset in self.subsets:
            check_same([*subset.models, *first.models], first.models, "subsets", "models")
        return self


class ProvenanceView(View, of=calibration.Provenance, reads="tectonic_class"):
    ranges: dict[Name, Annotated[list[Number], Field(min_length=2, max_length=2)]]


class AdjustmentView(View, of=calibration.CalibrationResult, reads="adjustment"):
    """The answer of a calibration with the purpose `hazard`, as it is."""

    imt_weights: dict[Name, PoolWeights] = Field(min_length=1, max_length=MAX_IMTS)
    provenance: ProvenanceView
