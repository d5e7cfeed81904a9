"""What a calibration returns. The API's schemas describe each field."""

from dataclasses import dataclass

from epistree.calibration.options import CalibrationMethod, Component
from epistree.notices import Notice
from epistree.solver.weights import BestSingle


@dataclass(frozen=True)
class Spread:
    sigma: float
    bias: float
    tau: float | None
    phi: float | None
    phi_s2s: float | None
    phi_ss: float | None


@dataclass(frozen=True)
class ModelFit(Spread):
    n_records: int
    llh: float | None
    llh_weight: float | None
    edr: float | None
    edr_weight: float | None


@dataclass(frozen=True)
class Interval:
    lower: float
    upper: float


@dataclass(frozen=True)
class Intervals:
    weights: dict[str, Interval]
    sigma: Interval
    nonzero_frequency: dict[str, float]


@dataclass(frozen=True)
class ImtCalibration(Spread):
    imt: str
    n_records: int
    n_events: int | None
    weights: dict[str, float]
    best_single: BestSingle
    models: dict[str, ModelFit]
    correlation: dict[str, dict[str, float]]
    held_out_sigma: dict[str, float] | None
    intervals: Intervals | None


@dataclass(frozen=True)
class BestSubset:
    size: int
    models: tuple[str, ...]
    mean_sigma: float
    excess_percent: float
    proven: bool


@dataclass(frozen=True)
class Validation:
    folds: int
    held_out_sigma: dict[str, float]
    best_simple_method: str
    gain_percent: float
    gain_standard_error_percent: float
    verdict: str


@dataclass(frozen=True)
class Bootstrap:
    resamples: int
    confidence: float
    selection_frequency: dict[str, float]


@dataclass(frozen=True)
class Regularization:
    shrinkage: float
    smoothing: float


@dataclass(frozen=True)
class Calibration:
    component: Component
    method: CalibrationMethod
    selected_models: tuple[str, ...]
    imts: tuple[ImtCalibration, ...]
    subsets: tuple[BestSubset, ...]
    recommended_size: int | None
    validation: Validation | None
    bootstrap: Bootstrap | None
    regularization: Regularization | None
    warnings: tuple[Notice, ...]

    @property
    def imt_weights(self) -> dict[str, dict[str, float]]:
        return {imt.imt: imt.weights for imt in self.imts}

    @property
    def imt_bias(self) -> dict[str, dict[str, float]]:
        return {imt.imt: {name: imt.models[name].bias for name in imt.weights} for imt in self.imts}
