"""The five recurrence models of WGCEP (2003), as Page and Carlson (2006) describe them."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.errors import InputError
from epistree.recurrence import bpt

Model = Literal["poisson", "empirical", "bpt", "bpt_step", "time_predictable"]
Sampling = Literal["independent", "shared"]

RANGES = {
    "rate": (1e-12, 1e3),
    "rate_factor": (0.0, 1e3),
    "aperiodicity": (1e-9, 10.0),
    "elapsed": (0.0, 1e10),
    "open_interval": (0.0, 1e10),
    "clock_change": (-1e10, 1e10),
    "last_slip_m": (1e-6, 100.0),
    "slip_rate_mm_per_year": (1e-6, 1e3),
    "background_rate": (0.0, 1e3),
}

_NEEDS: dict[Model, tuple[str, ...]] = {
    "poisson": ("rate",),
    "empirical": ("rate", "rate_factor"),
    "bpt": ("rate", "aperiodicity", "elapsed"),
    "bpt_step": ("rate", "aperiodicity", "elapsed", "clock_change"),
    "time_predictable": ("last_slip_m", "slip_rate_mm_per_year", "aperiodicity", "elapsed"),
}
_INSTANT = 1e-12


@dataclass(frozen=True)
class Forecast:
    probability: Floats
    equivalent_rate: Floats
    mean_recurrence: float | None
    warnings: tuple[Notice, ...]


def forecast(model: Model, parameters: Mapping[str, float], windows: Floats) -> Forecast:
    """The probability of one or more events in each window, and the Poisson rate that gives it."""
    warnings = list(check_parameters([model], parameters))
    values = {name: np.full(windows.shape, float(value)) for name, value in parameters.items()}
    # A window of zero has the hazard rate of the present instant.
    spans = np.maximum(windows, _INSTANT)
    rates = cumulative_hazard(model, values, spans) / spans
    if model == "bpt_step" and (wait := -parameters["elapsed"] - parameters["clock_change"]) > 0:
        message = f"The clock change sets the clock before zero: no event for {wait:g} years."
        warnings.append(Notice("clock_before_zero", message))
    rate = float(_long_term_rate(model, values)[0])
    return Forecast(
        -np.expm1(-rates * windows), rates, 1 / rate if rate > 1e-300 else None, tuple(warnings)
    )


def cumulative_hazard(model: Model, values: Mapping[str, Floats], window: Floats) -> Floats:
    """-ln(1 - P), where P is the probability of an event in `window`. The arrays have one shape."""
    rate = _long_term_rate(model, values)
    if "aperiodicity" not in _NEEDS[model]:
        return rate * window
    is_open = "open_interval" in values
    start = values["open_interval" if is_open else "elapsed"]
    if model == "bpt_step":
        start = start + values["clock_change"]
        # Nothing can happen until a clock that was set before zero gets there.
        window = np.maximum(window + np.minimum(start, 0), 0)
    return bpt.cumulative_hazard(
        start * rate, window * rate, values["aperiodicity"], open_interval=is_open
    )


def _long_term_rate(model: Model, values: Mapping[str, Floats]) -> Floats:
    if model == "time_predictable":
        return values["slip_rate_mm_per_year"] / (1000 * values["last_slip_m"])
    return values["rate"] * values["rate_factor"] if model == "empirical" else values["rate"]


def check_parameters(
    models: Collection[Model], given: Collection[str], also_used: Collection[str] = ()
) -> Iterator[Notice]:
    """Refuse what `models` cannot work with, and warn of what none of them uses."""
    if "elapsed" in given and "open_interval" in given:
        raise InputError(
            "Give elapsed if the date of the last event is known, or else open_interval, not both.",
            "open_interval",
        )
    if "bpt_step" in models and "open_interval" in given:
        raise InputError(
            "bpt_step moves a clock whose reading is known. Give elapsed, or use bpt.",
            "open_interval",
        )
    used = set(also_used)
    for model in models:
        for name in _NEEDS[model]:
            if name == "elapsed" and "open_interval" in given:
                name = "open_interval"
            if name not in given:
                hint = (
                    " If the last event is unknown, give open_interval: the years known to have "
                    "had none, which may be 0."
                )
                raise InputError(
                    f"The model {model} needs this.{hint if name == 'elapsed' else ''}", name
                )
            used.add(name)
    if unused := [name for name in given if name not in used]:
        yield Notice("input_unused", f"Not used by {listing(models)}: {listing(unused)}.")
