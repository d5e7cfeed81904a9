"""The distribution of a region's earthquake probability (Page and Carlson 2006, Figure 1)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.names import check_choice, check_unique, listing
from epistree.core.normalization import normalized_weights, rescaled_notices
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.errors import InputError, check_limit, inside
from epistree.recurrence.models import RANGES, Model, Sampling, check_parameters, cumulative_hazard
from epistree.recurrence.order import order_effect
from epistree.recurrence.quiet_time import QUIET_TIMES, log_chance, reweight
from epistree.recurrence.results import FaultProbability, ModelOrderEffect
from epistree.recurrence.uncertain import Discrete, Uncertain, choose, draw

WGCEP_ORDER: tuple[Model, ...] = ("empirical", "poisson", "bpt_step", "bpt", "time_predictable")
MOST_FAULT_DRAWS = 10_000_000
_FEW_EFFECTIVE = 100


@dataclass(frozen=True)
class Fault:
    name: str
    weights: Mapping[Model, float]
    parameters: Mapping[str, Uncertain]


@dataclass(frozen=True)
class Regional:
    combined: Floats
    """The regional probability of each draw."""
    models: dict[Model, Floats]
    """The same, with one model on every fault that lists it."""
    faults: dict[str, FaultProbability]
    order_effect: ModelOrderEffect
    warnings: tuple[Notice, ...]
    effective_draws: dict[str, float] | None = None
    """After reweighting, for each model and `combined`: the least over the faults."""


def regional_forecast(
    faults: Sequence[Fault],
    window: float,
    *,
    background_rate: Uncertain = 0.0,
    sampling: Sampling = "independent",
    model_order: Sequence[Model] = WGCEP_ORDER,
    draws: int = 10_000,
    seed: int = 0,
    reweight_by_quiet_time: bool = False,
    progress: Progress = silent,
) -> Regional:
    """1 - prod(1 - P) over the faults, for each draw of their models and parameters."""
    check_limit(len(faults) * draws, MOST_FAULT_DRAWS, "faults times samples", "samples")
    check_choice(sampling, Sampling, "sampling")
    if reweight_by_quiet_time and sampling == "shared":
        raise InputError(
            "Each fault is reweighted by its own quiet time, which is right only if each draws "
            "its own model. Set sampling to independent.",
            "reweight_by_quiet_time",
        )
    check_unique([fault.name for fault in faults], "faults")
    evidence = QUIET_TIMES if reweight_by_quiet_time else ()
    models = _models(faults, model_order)
    # The background is one more row, on which all models agree.
    weights, means, variances = np.zeros((3, len(faults) + 1, len(models)))
    warnings = rescaled_notices({fault.name: fault.weights.values() for fault in faults})
    for i, fault in enumerate(faults):
        with inside("faults", i):
            given = [fault.weights.get(model, 0) for model in models]
            weights[i] = normalized_weights(given, "weights")
            warnings += _named(
                fault.name, check_parameters(fault.weights, fault.parameters, evidence)
            )
    stated = weights[:-1].copy()

    common, *streams = np.random.default_rng(seed).spawn(len(faults) + 1)
    shared_levels = common.random(draws)
    values, cuts = _draw({"background_rate": background_rate}, common, draws)
    warnings += cuts
    combined = values["background_rate"] * window
    background = -np.expm1(-combined)
    weights[-1, 0], means[-1], variances[-1] = 1, background.mean(), background.var()
    by_model = np.tile(combined, (len(models), 1))

    windows = np.full(draws, float(window))
    before, effective = {}, np.full(len(models) + 1, float(draws))
    for i, (fault, stream) in enumerate(zip(faults, streams, strict=True)):
        progress("drawing faults", i / len(faults))
        own_levels = stream.random(draws)
        with inside("faults", i):
            values, cuts = _draw(fault.parameters, stream, draws)
        warnings += _named(fault.name, cuts)
        listed = np.array([model in fault.weights for model in models])
        hazards = np.zeros((len(models), draws))
        for j in np.flatnonzero(listed):
            hazards[j] = cumulative_hazard(models[j], values, windows)
        if any(name in values for name in evidence):
            before[fault.name] = min(float(weights[i] @ -np.expm1(-hazards).mean(axis=1)), 1)
            logs = [log_chance(m, values) if m in fault.weights else 0 * windows for m in models]
            after = reweight(weights[i], hazards, np.array(logs), stream)
            weights[i], hazards = after.weights, after.hazards
            effective = np.minimum(
                effective, np.where([*listed, True], after.effective, after.effective[-1])
            )
        chosen = choose(weights[i], shared_levels if sampling == "shared" else own_levels)
        mixed = hazards[chosen, np.arange(draws)]
        combined += mixed
        by_model += np.where(listed[:, None], hazards, mixed)
        probabilities = -np.expm1(-hazards)
        means[i], variances[i] = probabilities.mean(axis=1), probabilities.var(axis=1)

    if fixed := [model for model, row in zip(models, by_model, strict=True) if np.ptp(row) == 0]:
        message = (
            f"Every draw is the same under {listing(fixed)}, so there is no density to pool. "
            "Give the parameters distributions."
        )
        warnings.append(Notice("no_spread", message))
    worth = dict(zip([*models, "combined"], effective.tolist(), strict=True)) if before else None
    if evidence:
        warnings += _about_reweighting(
            [f.name for f in faults if f.name not in before], worth or {}
        )
    effect = order_effect(models, weights, means, variances, progress)
    return Regional(
        combined=-np.expm1(-combined),
        models=dict(zip(models, -np.expm1(-by_model), strict=True)),
        faults={
            fault.name: FaultProbability(
                mean=min(float(weights[i] @ means[i]), 1),
                models={m: float(means[i, j]) for j, m in enumerate(models) if m in fault.weights},
                weights={
                    m: float(weights[i, j]) for j, m in enumerate(models) if m in fault.weights
                },
                mean_before_reweighting=before.get(fault.name),
            )
            for i, fault in enumerate(faults)
        },
        order_effect=effect,
        warnings=(*warnings, *_about_weights(faults, models, stated, effect)),
        effective_draws=worth,
    )


def _models(faults: Sequence[Fault], order: Sequence[Model]) -> list[Model]:
    check_unique(order, "model_order")
    used = {model for fault in faults for model in fault.weights}
    if missing := sorted(used.difference(order)):
        raise InputError(
            f"List every model that has a weight. Add {listing(missing)}.", "model_order"
        )
    return [model for model in order if model in used]


def _draw(
    parameters: Mapping[str, Uncertain], stream: np.random.Generator, draws: int
) -> tuple[dict[str, Floats], list[Notice]]:
    values, warnings = {}, []
    # Each parameter has its own stream, so that changing one leaves the others' draws alone.
    for (name, valid), own in zip(RANGES.items(), stream.spawn(len(RANGES)), strict=True):
        if name in parameters:
            certain = isinstance(parameters[name], float | int)
            levels = np.zeros(draws) if certain else own.random(draws)
            with inside(name):
                values[name], cut = draw(parameters[name], valid, levels)
            if cut > 1e-3:
                message = (
                    f"{cut:.1%} of the distribution of {name} lies outside {valid[0]:g} to "
                    f"{valid[1]:g}, and was cut off. That moves its mean."
                )
                warnings.append(Notice("parameter_truncated", message))
    weighted = {
        n: p.weights for n, p in parameters.items() if isinstance(p, Discrete) and p.weights
    }
    return values, warnings + rescaled_notices(weighted)


def _named(name: str, notices: Iterable[Notice]) -> list[Notice]:
    return [Notice(notice.code, f"'{name}': {notice.message}") for notice in notices]


def _about_reweighting(untouched: Sequence[str], worth: Mapping[str, float]) -> Iterator[Notice]:
    if untouched:
        yield Notice(
            "not_reweighted",
            f"These faults have no elapsed or open_interval, so they keep their weights: "
            f"{listing(untouched)}. Using what is known of only some faults can bias the forecast.",
        )
    if few := [f"{name} ({n:.0f})" for name, n in worth.items() if n < _FEW_EFFECTIVE]:
        yield Notice(
            "few_effective_draws",
            f"Few draws explain a fault's quiet time, so these results rest on that few: "
            f"{listing(few)}. Use more samples, or check that the parameters allow such a wait.",
        )


def _about_weights(
    faults: Sequence[Fault], models: Sequence[Model], weights: Floats, effect: ModelOrderEffect
) -> Iterator[Notice]:
    gaps = np.abs(weights - weights[0]).max(axis=1)
    if others := [fault.name for fault, gap in zip(faults, gaps, strict=True) if gap > 1e-9]:
        yield Notice(
            "weights_differ",
            f"The model weights of {listing(others)} differ from those of {faults[0].name}. "
            "Weights that follow the available data can bias the forecast (Page and Carlson "
            "2006). With shared draws, the order of the models alone moves the sd from "
            f"{effect.narrowest.sd:.4g} to {effect.widest.sd:.4g}.",
        )
    for model in models:
        if lacking := [fault.name for fault in faults if model not in fault.weights]:
            yield Notice(
                "model_not_on_every_fault",
                f"In the result for {model}, these faults keep their own weighted models, as they "
                f"do not list it: {listing(lacking)}.",
            )
