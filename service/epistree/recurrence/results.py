"""Earthquake probabilities for one fault and for a region."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np

from epistree.aggregation.results import DistributionQuantile, DistributionSummary
from epistree.core.arrays import Floats
from epistree.core.schema import Output, Result, Series
from epistree.recurrence.models import Forecast, Model, Sampling


class RecurrenceResult(Result):
    probability: float | list[float]
    """The probability of one or more events in the window. It is a list if `window` is."""
    equivalent_rate: float | list[float]
    """The yearly Poisson rate that gives the same probability, for use in a hazard code."""
    mean_recurrence: float | None
    """Years. Null where the rate is zero."""

    @classmethod
    def of(cls, forecast: Forecast, *, listed: bool) -> Self:
        arrays = {"probability": forecast.probability, "equivalent_rate": forecast.equivalent_rate}
        shaped = {name: a.tolist() if listed else a.item() for name, a in arrays.items()}
        return cls.model_validate(vars(forecast) | shaped)


class RegionalDraws(Output):
    """The draws, in a form that the `distributions` of `/v1/aggregate` take unchanged."""

    kind: Literal["samples"] = "samples"
    name: str
    values: Series


class RegionalProbability(DistributionSummary):
    """The probability of one or more events in the region."""

    standard_error: float
    """The standard error of the mean, from the number of draws."""
    distribution: RegionalDraws

    @classmethod
    def of(
        cls, name: str, draws: Floats, levels: Sequence[float], effective: float | None = None
    ) -> Self:
        sd = (draws - draws[0]).std()  # exactly zero where nothing varies
        return cls(
            mean=draws.mean(),
            sd=sd,
            quantiles=DistributionQuantile.each(levels, np.quantile(draws, levels)),
            standard_error=sd * np.sqrt(1 / len(draws) + (1 / effective if effective else 0)),
            distribution=RegionalDraws(name=name, values=draws.tolist()),
        )


class FaultProbability(Output):
    mean: float
    """The fault's mean probability, over its weighted models and its parameters."""
    models: dict[Model, float]
    """The mean under each of its models."""
    weights: dict[Model, float]
    """The weights that were used, after any reweighting by the quiet time."""
    mean_before_reweighting: float | None
    """Null where the fault was not reweighted."""


class RegionalSpread(Output):
    mean: float
    sd: float


class OrderedRegionalSpread(RegionalSpread):
    model_order: list[Model]


class ModelOrderEffect(Output):
    """The combined probability under each way of drawing models, from the same parameters."""

    independent: RegionalSpread
    shared: OrderedRegionalSpread
    """With shared draws, and the models in the request's order."""
    narrowest: OrderedRegionalSpread
    """The shared order with the least sd."""
    widest: OrderedRegionalSpread


class RegionalResult(Result):
    sampling: Sampling
    combined: RegionalProbability
    models: dict[Model, RegionalProbability]
    """For each model, the result if it holds on every fault that lists it."""
    faults: dict[str, FaultProbability]
    order_effect: ModelOrderEffect
