"""Requests for earthquake probabilities."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Discriminator, Field, Tag

from epistree.aggregation.aggregate import LEVELS
from epistree.aggregation.options import MOST_SAMPLES, Levels, Scale, Value
from epistree.core.arrays import Floats
from epistree.core.normalization import normalized_weights
from epistree.core.progress import Progress, silent
from epistree.core.schema import Input, Name, Seed, Share
from epistree.distributions.options import DistributionInput
from epistree.errors import InputError, inside
from epistree.recurrence.models import RANGES, Model, Sampling, forecast
from epistree.recurrence.regional import WGCEP_ORDER, Fault, regional_forecast
from epistree.recurrence.results import RecurrenceResult, RegionalProbability, RegionalResult
from epistree.recurrence.uncertain import Discrete, Uncertain

Window = Annotated[float, Field(ge=0, le=1e10)]
ModelWeights = Annotated[dict[Model, Share], Field(min_length=1)]

_MEANINGS = {
    "rate": "Long-term events a year: 1 over the mean recurrence. Not for `time_predictable`.",
    "rate_factor": "For `empirical`: the recent rate over the long-term rate.",
    "aperiodicity": "For the BPT models and `time_predictable`: the intervals' sd over their mean.",
    "elapsed": "Years since the last event.",
    "open_interval": "In place of `elapsed`, where the last event is unknown: the years that are "
    "known to have had none. Not for `bpt_step`.",
    "clock_change": "For `bpt_step`: years added to `elapsed`; negative in a stress shadow.",
    "last_slip_m": "For `time_predictable`: slip in the last event, m.",
    "slip_rate_mm_per_year": "For `time_predictable`.",
}


def _fixed(name: str) -> Any:
    low, high = RANGES[name]
    return Field(default=None, ge=low, le=high, description=_MEANINGS[name])


def _uncertain(name: str) -> Any:
    low, high = RANGES[name]
    return Field(default=None, description=f"{_MEANINGS[name]} From {low:g} to {high:g}.")


def _parameters(given: Input) -> dict[str, Any]:
    return {name: value for name, value in given if name in _MEANINGS and value is not None}


class RecurrenceRequest(Input):
    model: Model
    window: Window | Annotated[list[Window], Field(min_length=1, max_length=10_000)]
    """Years from now: one window, or a list."""
    rate: float | None = _fixed("rate")
    rate_factor: float | None = _fixed("rate_factor")
    aperiodicity: float | None = _fixed("aperiodicity")
    elapsed: float | None = _fixed("elapsed")
    open_interval: float | None = _fixed("open_interval")
    clock_change: float | None = _fixed("clock_change")
    last_slip_m: float | None = _fixed("last_slip_m")
    slip_rate_mm_per_year: float | None = _fixed("slip_rate_mm_per_year")

    def run(self, progress: Progress = silent) -> RecurrenceResult:
        found = forecast(self.model, _parameters(self), np.array(self.window, ndmin=1))
        return RecurrenceResult.of(found, listed=isinstance(self.window, list))


class NormalParameter(DistributionInput):
    """Cut off at the parameter's valid range."""

    kind: Literal["normal"]
    mean: Value
    sd: float = Field(ge=1e-30, le=1e10)


class LognormalParameter(DistributionInput):
    kind: Literal["lognormal"]
    median: Scale
    sigma: float = Field(ge=1e-30, le=5)
    """Standard deviation of the natural logarithm."""


class UniformParameter(DistributionInput):
    kind: Literal["uniform"]
    low: Value
    high: Value


class DiscreteParameter(Input):
    """Logic-tree branches."""

    kind: Literal["discrete"]
    values: list[Value] = Field(min_length=1, max_length=1000)
    weights: list[Share] | None = Field(default=None, min_length=1, max_length=1000)
    """Default equal."""


def _kind(value: Any) -> str:
    return str(value.get("kind")) if isinstance(value, dict) else getattr(value, "kind", "number")


Parameter = Annotated[
    Annotated[float, Tag("number")]
    | Annotated[NormalParameter, Tag("normal")]
    | Annotated[LognormalParameter, Tag("lognormal")]
    | Annotated[UniformParameter, Tag("uniform")]
    | Annotated[DiscreteParameter, Tag("discrete")],
    Discriminator(
        _kind,
        custom_error_type="unknown_kind",
        custom_error_message="Give a number, or an object whose kind is normal, lognormal, "
        "uniform or discrete",
    ),
]


def to_uncertain(given: Parameter) -> Uncertain:
    if isinstance(given, DiscreteParameter):
        return Discrete(given.values, given.weights)
    return given.distribution() if isinstance(given, DistributionInput) else given


class RegionalFault(Input):
    """Each parameter is a number or a distribution. One draw of it serves all the models."""

    name: Name | None = None
    """Default `fault_1`, `fault_2`, ..."""
    weights: ModelWeights | None = None
    """This fault's model weights, in place of the request's."""
    rate: Parameter | None = _uncertain("rate")
    rate_factor: Parameter | None = _uncertain("rate_factor")
    aperiodicity: Parameter | None = _uncertain("aperiodicity")
    elapsed: Parameter | None = _uncertain("elapsed")
    open_interval: Parameter | None = _uncertain("open_interval")
    clock_change: Parameter | None = _uncertain("clock_change")
    last_slip_m: Parameter | None = _uncertain("last_slip_m")
    slip_rate_mm_per_year: Parameter | None = _uncertain("slip_rate_mm_per_year")


class RegionalRequest(Input):
    window: Window
    """Years from now."""
    faults: list[RegionalFault] = Field(min_length=1, max_length=300)
    weights: ModelWeights | None = None
    """Model weights, summing to 1, for the faults that have none of their own."""
    background_rate: Parameter = 0.0
    """Events a year off the listed faults, as a Poisson process."""
    sampling: Sampling = "independent"
    """Whether each fault draws its own model, or one number picks the model on every fault."""
    model_order: list[Model] = Field(default=list(WGCEP_ORDER), max_length=len(WGCEP_ORDER))
    """For `shared` sampling: the order in which the models' weights are laid out from 0 to 1."""
    reweight_by_quiet_time: bool = False
    """Reweight each fault's models and parameters by the chance that they give to its `elapsed` or
    `open_interval` without an event. Leave it off if they were fitted with that time counted."""
    samples: int = Field(default=10_000, ge=100, le=MOST_SAMPLES)
    """How often the models and parameters are drawn."""
    seed: Seed = 0
    quantile_levels: Levels = Field(default=list(LEVELS))

    def to_faults(self) -> list[Fault]:
        if self.weights and all(fault.weights for fault in self.faults):
            raise InputError("Every fault has its own weights, so remove these.", "weights")
        if self.weights:
            normalized_weights(list(self.weights.values()), "weights")
        faults = []
        for i, fault in enumerate(self.faults):
            if not (weights := fault.weights or self.weights):
                message = "Give model weights here, or for all faults at the top of the request."
                raise InputError(message, "faults", i, "weights")
            parameters = {}
            for name, value in _parameters(fault).items():
                with inside("faults", i, name):
                    parameters[name] = to_uncertain(value)
            faults.append(Fault(fault.name or f"fault_{i + 1}", weights, parameters))
        return faults

    def run(self, progress: Progress = silent) -> RegionalResult:
        with inside("background_rate"):
            background = to_uncertain(self.background_rate)
        found = regional_forecast(
            *(self.to_faults(), self.window),
            background_rate=background,
            sampling=self.sampling,
            model_order=self.model_order,
            draws=self.samples,
            seed=self.seed,
            reweight_by_quiet_time=self.reweight_by_quiet_time,
            progress=progress,
        )

        def summary(name: str, draws: Floats) -> RegionalProbability:
            effective = (found.effective_draws or {}).get(name)
            return RegionalProbability.of(name, draws, self.quantile_levels, effective)

        summaries = {
            "sampling": self.sampling,
            "combined": summary("combined", found.combined),
            "models": {model: summary(model, draws) for model, draws in found.models.items()},
        }
        return RegionalResult.model_validate(vars(found) | summaries)
