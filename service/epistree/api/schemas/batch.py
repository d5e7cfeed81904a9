"""Many weighting problems in one request."""

from pydantic import Field, SkipValidation

from epistree.core.problem import Problem
from epistree.core.schema import Input, Output, Result
from epistree.weighting.options import WeightsRequest
from epistree.weighting.results import WeightsResult


class WeightsBatchRequest(Input):
    # Each is validated on its own later, so that a bad one does not fail the rest.
    problems: list[SkipValidation[WeightsRequest]] = Field(min_length=1, max_length=10_000)


class WeightsBatchItem(Output):
    """The outcome of one problem: its `result`, or else the `error` that refused it."""

    result: WeightsResult | None
    error: Problem | None


class WeightsBatchResult(Result):
    results: list[WeightsBatchItem]
    """In the order of `problems`."""
