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
    """Over its weighted models and its parameters."""
    models: dict[Model, float]
    """The mean under each of its models."""
    weights: dict[Model, float]
    """Those used: after any reweighting by the quiet time."""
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
