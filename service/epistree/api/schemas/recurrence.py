"""Earthquake probabilities for one fault and for a region."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, Discriminator, Field, Tag

from epistree.aggregation.aggregate import LEVELS
from epistree.api.schemas.aggregate import MOST_SAMPLES, DistributionSummary, Levels, Scale, Value
from epistree.api.schemas.common import Input, Name, Output, Result, Seed, Share
from epistree.api.schemas.series import Series
from epistree.arrays import Floats
from epistree.errors import InputError
from epistree.recurrence import uncertain
from epistree.recurrence.models import RANGES, Forecast, Model
from epistree.recurrence.regional import WGCEP_ORDER, Fault, Regional, Sampling
from epistree.shares import checked_shares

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
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"model": "bpt", "rate": 0.005, "aperiodicity": 0.5, "elapsed": 96, "window": 30}
            ]
        }
    )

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

    def to_parameters(self) -> dict[str, float]:
        return _parameters(self)


class RecurrenceResult(Result):
    probability: float | list[float]
    """Of one or more events in the window. A list where `window` is."""
    equivalent_rate: float | list[float]
    """The Poisson rate, a year, that gives the same probability: for a hazard code."""
    mean_recurrence: float | None
    """Years. Null where the rate is zero."""

    @classmethod
    def of(cls, forecast: Forecast, *, listed: bool) -> Self:
        arrays = {"probability": forecast.probability, "equivalent_rate": forecast.equivalent_rate}
        shaped = {name: a.tolist() if listed else a.item() for name, a in arrays.items()}
        return cls.model_validate(vars(forecast) | shaped)


class NormalParameter(Input):
    """Cut off at the parameter's valid range."""

    kind: Literal["normal"]
    mean: Value
    sd: float = Field(ge=1e-30, le=1e10)


class LognormalParameter(Input):
    kind: Literal["lognormal"]
    median: Scale
    sigma: float = Field(ge=1e-30, le=5)
    """Standard deviation of the natural logarithm."""


class UniformParameter(Input):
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


def to_uncertain(given: Parameter) -> uncertain.Uncertain:
    match given:
        case NormalParameter():
            return uncertain.Normal(given.mean, given.sd)
        case LognormalParameter():
            return uncertain.Lognormal(given.median, given.sigma)
        case UniformParameter():
            return uncertain.Uniform(given.low, given.high)
        case DiscreteParameter():
            return uncertain.Discrete(given.values, given.weights)
    return given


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
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "window": 30,
                    "weights": {"poisson": 0.4, "bpt": 0.6},
                    "faults": [
                        {
                            "name": "north",
                            "rate": {"kind": "lognormal", "median": 0.005, "sigma": 0.3},
                            "aperiodicity": {"kind": "discrete", "values": [0.3, 0.5, 0.7]},
                            "elapsed": 96,
                        },
                        {"name": "south", "rate": 0.004, "aperiodicity": 0.5, "open_interval": 225},
                    ],
                    "samples": 1000,
                }
            ]
        }
    )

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
    """The order in which a shared number meets the models."""
    samples: int = Field(default=10_000, ge=100, le=MOST_SAMPLES)
    """How often the models and parameters are drawn."""
    seed: Seed = 0
    quantile_levels: Levels = Field(default=list(LEVELS))

    def to_faults(self) -> list[Fault]:
        if self.weights and all(fault.weights for fault in self.faults):
            raise InputError("Every fault has its own weights, so remove these.", "weights")
        if self.weights:
            checked_shares(list(self.weights.values()), "weights")
        faults = []
        for i, fault in enumerate(self.faults):
            if not (weights := fault.weights or self.weights):
                message = "Give model weights here, or for all faults at the top of the request."
                raise InputError(message, "faults", i, "weights")
            parameters = {name: to_uncertain(value) for name, value in _parameters(fault).items()}
            faults.append(Fault(fault.name or f"fault_{i + 1}", weights, parameters))
        return faults


class RegionalDraws(Output):
    """An entry for the `distributions` of `/v1/aggregate`, as it is."""

    kind: Literal["samples"] = "samples"
    name: str
    values: Series


class RegionalProbability(DistributionSummary):
    """Of one or more events in the region."""

    standard_error: float
    """Of the mean, from the number of draws."""
    distribution: RegionalDraws

    @classmethod
    def of(cls, name: str, draws: Floats, levels: Sequence[float]) -> Self:
        values = np.quantile(draws, levels)
        sd = (draws - draws[0]).std()  # exactly zero where nothing varies
        return cls.model_validate(
            {
                "mean": draws.mean(),
                "sd": sd,
                "quantiles": [
                    {"level": p, "value": v} for p, v in zip(levels, values, strict=True)
                ],
                "standard_error": sd / np.sqrt(len(draws)),
                "distribution": {"name": name, "values": draws.tolist()},
            }
        )


class FaultProbability(Output):
    mean: float
    """Over its weighted models and its parameters."""
    models: dict[Model, float]
    """The mean under each of its models."""


class RegionalSpread(Output):
    mean: float
    sd: float


class OrderedRegionalSpread(RegionalSpread):
    model_order: list[Model]


class ModelOrderEffect(Output):
    """The combined probability under each way of drawing models, from the same parameters."""

    independent: RegionalSpread
    shared: OrderedRegionalSpread
    """In the request's order."""
    narrowest: OrderedRegionalSpread
    """The shared order with the least sd."""
    widest: OrderedRegionalSpread


class RegionalResult(Result):
    sampling: Sampling
    combined: RegionalProbability
    models: dict[Model, RegionalProbability]
    """With one model on every fault that lists it."""
    faults: dict[str, FaultProbability]
    order_effect: ModelOrderEffect

    @classmethod
    def of(cls, regional: Regional, request: RegionalRequest) -> Self:
        levels = request.quantile_levels
        summaries = {
            "sampling": request.sampling,
            "combined": RegionalProbability.of("combined", regional.combined, levels),
            "models": {m: RegionalProbability.of(m, p, levels) for m, p in regional.models.items()},
        }
        return cls.model_validate(vars(regional) | summaries)
