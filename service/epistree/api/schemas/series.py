"""Long lists of numbers that do not stall other requests."""

from typing import Annotated

from pydantic import AfterValidator, PlainSerializer


def _unchanged(values: list[float]) -> list[float]:
    return values


# Pydantic holds the GIL for a whole document, unless it has to call Python on the way.
PAUSE = AfterValidator(_unchanged)
"""Lets other threads run once a list has been validated."""
Series = Annotated[list[float], PAUSE, PlainSerializer(_unchanged)]
"""A list in an answer. Other threads also get to run before it is written."""
