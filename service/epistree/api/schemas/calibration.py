"""Calibration: its options and its answer."""

from dataclasses import fields

from pydantic import Field, field_validator

from epistree.api.schemas.common import BootstrapInterval, Name, Output, Result
from epistree.api.schemas.files import FileOptions, FileReport
from epistree.api.schemas.residuals import (
    Components,
    ResidualChoice,
    ResidualSetInput,
    StationTerms,
)
from epistree.api.schemas.weights import BestSingle, WeightSettings
from epistree.calibration.options import CalibrationMethod, Component, Options


class CalibrationSettings(WeightSettings, StationTerms):
    component: Component = "total"
    """`total` is for a future event, `within_event` for one that has records, and
    `single_station` for such an event at a known station (it turns on `station_terms`)."""
    method: CalibrationMethod = "optimized"
    max_models: int | None = Field(default=None, ge=1, le=1000)
    """Use the best subset of this size, shared by all IMTs. Default: every candidate."""
    require: list[Name] | None = Field(default=None, max_length=1000)
    """Models that must be in the subset."""
    exclude: list[Name] | None = Field(default=None, max_length=1000)
    """Models that are not candidates."""
    pairwise: bool = False
    """Compare each pair of models on the records that both have, not only on those all have."""
    folds: int = Field(default=10, ge=0, le=1_000_000)
    """Validation by whole events. 0 is off; as many as there are events leaves one out."""
    bootstrap: int = Field(default=0, ge=0, le=10_000)
    """Resamples of whole events, for intervals."""
    confidence: float = Field(default=0.95, ge=0.5, le=0.999)
    """Of the bootstrap intervals."""

    @field_validator("folds")
    @classmethod
    def _leaves_training_events(cls, folds: int) -> int:
        if folds == 1:
            raise ValueError("One fold leaves no events to train on. Use 2 or more, or 0 for off")
        return folds

    def to_options(self) -> Options:
        same = {f.name for f in fields(Options)} - {"limits", "require", "exclude"}
        return Options(
            limits=self.limits(),
            require=self.require or (),
            exclude=self.exclude or (),
            **{name: getattr(self, name) for name in same},
        )


class CalibrationOptions(CalibrationSettings, ResidualChoice):
    pass


class CalibrationFileOptions(CalibrationSettings, FileOptions):
    pass


class CalibrationRequest(ResidualSetInput):
    options: CalibrationOptions | None = None


class ModelFit(Components):
    sigma: float
    """Sample standard deviation of the chosen component."""
    n_records: int
    llh: float | None
    """Mean negative log2 likelihood of the total residuals. Needs the model's own sigmas."""
    llh_weight: float | None
    """Among all candidates."""
    edr: float | None
    """Euclidean-distance ranking. Needs the observations too."""
    edr_weight: float | None
    """Among all candidates."""


class ImtIntervals(Output):
    weights: dict[str, BootstrapInterval]
    """For every candidate. A model that a resample does not select has weight 0 there."""
    sigma: BootstrapInterval
    nonzero_frequency: dict[str, float]
    """The share of resamples in which each model has any weight."""


class ImtCalibration(Components):
    """`sigma`, `bias`, `tau` and `phi` are the blended model's: the weighted mean of ln
    predictions. A logic tree with these weights is a mixture, and does not have this sigma."""

    imt: str
    n_records: int
    n_events: int | None
    weights: dict[str, float]
    """Of the selected models."""
    sigma: float
    """Of the chosen component, on the records that the weights were fitted to."""
    best_single: BestSingle
    models: dict[str, ModelFit]
    """Every candidate."""
    correlation: dict[str, dict[str, float]]
    """Between the candidates' residuals, of the chosen component."""
    held_out_sigma: dict[str, float] | None
    """By method, on events that played no part in the weights."""
    intervals: ImtIntervals | None
    """With `bootstrap`."""


class BestSubset(Output):
    size: int
    models: list[str]
    mean_sigma: float
    """The optimized sigma, averaged over IMTs."""
    excess_percent: float
    """Over that of all candidates."""
    proven: bool
    """False where the search stopped at its work limit."""


class Validation(Output):
    folds: int
    held_out_sigma: dict[str, float]
    """By method, averaged over IMTs: `optimized`, `equal`, `inverse_variance`, `best_single`,
    the chosen method, and `llh` and `edr` where they are known."""
    best_simple_method: str
    """The best of the methods that do not optimize."""
    gain_percent: float
    """How far optimizing lowers the held-out sigma below that method's. Negative if it loses."""
    gain_standard_error_percent: float
    verdict: str


class BootstrapSummary(Output):
    resamples: int
    confidence: float
    selection_frequency: dict[str, float]
    """The share of resamples whose best subset holds each model. All 1 without `max_models`."""


class Regularization(Output):
    shrinkage: float
    """Toward equal weights: 0 is none, and 100 all but complete."""
    smoothing: float
    """The width in ln T over which weights are averaged: 0 is none, and 100 all periods."""


class CalibrationResult(Result):
    component: Component
    method: CalibrationMethod
    selected_models: list[str]
    imts: list[ImtCalibration]
    imt_weights: dict[str, dict[str, float]]
    """Goes to `/v1/branches` and `/v1/logic-trees` as it is."""
    imt_bias: dict[str, dict[str, float]]
    """Goes to `/v1/branches` and `/v1/logic-trees` as it is."""
    subsets: list[BestSubset]
    """The best subset of each size. The last is `selected_models`."""
    recommended_size: int | None
    """The smallest size within 0.2% of all candidates. Advice only."""
    validation: Validation | None
    bootstrap: BootstrapSummary | None
    regularization: Regularization | None
    """The strengths that the method `regularized` chose."""
    file: FileReport | None = None
    """How the file was read."""
