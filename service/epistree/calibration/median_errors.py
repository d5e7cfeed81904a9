"""How well a set of records constrains each model's median: a sigma_mu for the user's region."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from epistree.arrays import Floats
from epistree.calibration.record_residuals import residuals_of
from epistree.calibration.records import Records
from epistree.epistemic.standard_error import POORLY_RESOLVED, Information
from epistree.errors import InputError, check_limit, inside
from epistree.gmm.parametric import ParametricModel
from epistree.gmm.predictions import geometry_notices
from epistree.gmm.registry import BUILT_IN
from epistree.gmm.scenarios import Scenarios
from epistree.imt import Imt
from epistree.names import check_unique, index_of, listing
from epistree.notices import Notice
from epistree.progress import Progress, silent
from epistree.residuals.grouping import Grouping
from epistree.residuals.mixed_effects import EventMoments, fit_events

MAX_GRADIENTS = 25_000_000

_FEW_EVENTS = 10
_MIN_PHI = 1e-3


@dataclass(frozen=True)
class FreeModel:
    """A model, and the coefficients that the records are taken to determine."""

    model: ParametricModel
    free: tuple[str, ...]


@dataclass(frozen=True)
class ModelErrors:
    standard_errors: list[float]
    tau: float
    phi: float
    resolved: list[str]
    unresolved: list[str]


@dataclass(frozen=True)
class ImtErrors:
    imt: str
    n_records: int
    n_events: int
    models: Mapping[str, ModelErrors]


@dataclass(frozen=True)
class MedianErrors:
    sigma_mu: Mapping[str, float]
    imts: list[ImtErrors]
    warnings: tuple[Notice, ...]


def free_models(names: Sequence[str], fixed: Mapping[str, Sequence[str]]) -> dict[str, FreeModel]:
    """The named models, less the coefficients that the user fixes."""
    known = {name: model for name, model in BUILT_IN.items() if isinstance(model, ParametricModel)}
    check_unique(names, "options", "models")
    for at, name in enumerate(names):
        if name not in known:
            raise InputError(
                f"Gradients of '{name}' are not built in. Choose from {listing(known)}, or send "
                "your own gradients to /v1/standard-error.",
                *("options", "models", at),
            )
    for name, held in fixed.items():
        with inside("options", "fixed", name):
            index_of(name, names, "model")
            for at, coefficient in enumerate(held):
                index_of(coefficient, known[name].free, "free coefficient", at)
            if set(held) == set(known[name].free):
                raise InputError("Every coefficient is fixed. Leave one free.")
    return {
        name: FreeModel(
            known[name], tuple(c for c in known[name].free if c not in fixed.get(name, ()))
        )
        for name in names
    }


def median_errors(
    records: Records,
    models: Mapping[str, FreeModel],
    targets: Scenarios,
    tau_and_phi: tuple[float, float] | None = None,
    progress: Progress = silent,
) -> MedianErrors:
    """Eq. 3.1 of Al Atik and Youngs (2013), as if each model were refitted to `records`.

    sigma_mu is the arithmetic mean over models and targets, as in their section 4.4. Without
    `tau_and_phi`, both are fitted to each model's residuals.
    """
    imts = list(records.ln_observed)
    size = len(imts) * len(models) * (len(records.rows) + targets.size)
    check_limit(size, MAX_GRADIENTS, "IMTs x models x records", "options")
    warnings = list(geometry_notices(targets))
    for one in models.values():
        with inside("options"):
            found = one.model.predict(targets, imts).warnings
        warnings += [Notice(n.code, f"At the scenarios, {n.message}") for n in found]
    plain = {name: one.model for name, one in models.items()}
    residuals = residuals_of(records, list(models), plain, progress)
    warnings += [Notice(n.code, f"At the records, {n.message}") for n in residuals.warnings]

    results = []
    blind: dict[str, dict[str, set[int]]] = {}
    weak: dict[str, tuple[float, str]] = {}
    for row, imt in enumerate(imts):
        usable = ~np.isnan(records.ln_observed[imt])
        scenarios, events = records.scenarios.take(usable), Grouping.of(records.event_ids[usable])
        spreads = [tau_and_phi] * len(models) if tau_and_phi else None
        spreads = spreads or _fitted(residuals.residuals[row][:, usable], events, imt)

        def tick(stage: str, fraction: float, done: float = row / len(imts)) -> None:
            progress("standard errors", done)

        by_model = {}
        for (name, one), (tau, phi) in zip(models.items(), spreads, strict=True):
            known = Information.of(
                _gradients(one, scenarios, imt, tick), events.codes, tau, phi, tick
            )
            at_targets = _gradients(one, targets, imt, tick)
            for column, hit in known.blind_spots(at_targets).items():
                hits = blind.setdefault(name, {}).setdefault(one.free[column], set())
                hits.update(np.flatnonzero(hit).tolist())
            errors = known.standard_errors(at_targets)
            if errors[worst := int(errors.argmax())] > weak.get(name, (POORLY_RESOLVED,))[0]:
                weakest = one.free[known.weakest(at_targets[worst])]
                weak[name] = errors[worst], f"scenario {worst} and {imt}; {weakest} adds most to it"
            resolved, others = ([one.free[c] for c in cs] for cs in (known.resolved, known.aliases))
            by_model[name] = ModelErrors(errors.tolist(), tau, phi, resolved, others)
        results.append(ImtErrors(str(imt), scenarios.size, events.size, by_model))
    if blind:
        raise _unbounded(blind)

    sigma_mu = {
        r.imt: float(np.mean([m.standard_errors for m in r.models.values()])) for r in results
    }
    return MedianErrors(sigma_mu, results, (*warnings, *_doubts(results, weak, not tau_and_phi)))


def _gradients(one: FreeModel, scenarios: Scenarios, imt: Imt, progress: Progress) -> Floats:
    gradients = np.empty((scenarios.size, len(one.free)))
    for start in range(0, scenarios.size, one.model.chunk_size):
        progress("gradients", start / scenarios.size)
        rows = slice(start, start + one.model.chunk_size)
        gradients[rows] = one.model.gradients(scenarios.take(rows), imt, one.free)
    return gradients


def _fitted(residuals: Floats, events: Grouping, imt: Imt) -> list[tuple[float, float]]:
    fit = fit_events(EventMoments.of(residuals, events))
    if not (fit.phi >= _MIN_PHI).all():
        raise InputError(
            f"tau and phi cannot be fitted at {imt}: that needs two events, and scatter within "
            "one. Give `tau` and `phi`, or leave out that IMT.",
            "options",
        )
    return list(zip(fit.tau.tolist(), fit.phi.tolist(), strict=True))


def _unbounded(blind: Mapping[str, Mapping[str, set[int]]]) -> InputError:
    scenarios = sorted(
        {at for by_name in blind.values() for hits in by_name.values() for at in hits}
    )
    cure = json.dumps({name: list(by_name) for name, by_name in blind.items()})
    return InputError(
        f"Scenario(s) {listing(scenarios)} depend on coefficients that these records cannot "
        "resolve, so their standard error has no bound. The records may lack that magnitude, "
        "mechanism, hanging wall, site or region. Choose scenarios more like the records, or take "
        f"the published values as exact by adding this to `fixed`: {cure}",
        *("options", "scenarios", scenarios[0]),
    )


def _doubts(
    results: Sequence[ImtErrors], weak: Mapping[str, tuple[float, str]], fitted: bool
) -> Iterator[Notice]:
    for name, (error, where) in weak.items():
        yield Notice(
            "poorly_resolved",
            f"The records barely constrain {name}: its standard error reaches {error:.3g}, at "
            f"{where}. Choose scenarios more like the records, or add coefficients to `fixed`.",
        )
    if fitted and (few := [result.imt for result in results if result.n_events < _FEW_EVENTS]):
        yield Notice(
            "few_events",
            f"Under {_FEW_EVENTS} events say little about tau at {listing(few)}, and the standard "
            "errors rest on it. Consider giving `tau` and `phi`.",
        )
