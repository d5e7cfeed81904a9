"""How well a set of records constrains each model's median: a sigma_mu for the user's region."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from epistree.calibration.standard_error_options import (
    FileStandardErrors,
    ImtStandardErrors,
    ModelStandardErrors,
    StandardErrorOptions,
    StandardErrorsByImt,
)
from epistree.core.arrays import Bools, Floats, Ints
from epistree.core.imt import Imt
from epistree.core.names import check_unique, index_of, listing
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.epistemic.standard_error import POORLY_RESOLVED, Information
from epistree.errors import InputError, TooLargeError, check_limit, inside
from epistree.gmm.parametric import ParametricModel
from epistree.gmm.registry import BUILT_IN
from epistree.records.model_residuals import residuals_of
from epistree.records.reading import load_records
from epistree.records.records import Records
from epistree.residuals.crossed import CrossedDesign, separable
from epistree.residuals.grouping import Grouping
from epistree.residuals.mixed_effects import EventMoments, fit_events
from epistree.scenarios.consistency import geometry_notices
from epistree.scenarios.options import to_scenarios
from epistree.scenarios.scenarios import Scenarios

MAX_GRADIENTS = 25_000_000

_LEAST_FREEDOM = 9
_MIN_PHI = 1e-3


@dataclass(frozen=True)
class FreeModel:
    """A model, and the coefficients that the records are taken to determine."""

    model: ParametricModel
    free: tuple[str, ...]


@dataclass(frozen=True)
class _Refit:
    information: Information
    tau: float
    phi: float
    phi_s2s: float
    tau_freedom: float
    """The degrees of freedom for tau: the events, less what the coefficients absorb of them."""


def free_models(names: Sequence[str], fixed: Mapping[str, Sequence[str]]) -> dict[str, FreeModel]:
    """The named models, each with the coefficients that the user has not fixed."""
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
    free = {n: tuple(c for c in known[n].free if c not in fixed.get(n, ())) for n in names}
    return {name: FreeModel(known[name], free[name]) for name in names}


def median_errors(
    records: Records,
    models: Mapping[str, FreeModel],
    targets: Scenarios,
    tau_and_phi: tuple[float, float] | None = None,
    progress: Progress = silent,
) -> StandardErrorsByImt:
    """Eq. 3.1 of Al Atik and Youngs (2013), as if each model were refitted to `records`.

    sigma_mu is the arithmetic mean over models and targets, as in their section 4.4. Records at
    one station share a term, as those of one event do. Without `tau_and_phi`, both are fitted to
    what each model's refit leaves.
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

    results, weak = [], _WeakCoefficients()
    few, unshared = {}, {}
    for row, imt in enumerate(imts):

        def tick(stage: str, fraction: float, done: float = row / len(imts)) -> None:
            progress("standard errors", done)

        usable = ~np.isnan(records.ln_observed[imt])
        scenarios, events = records.scenarios.take(usable), Grouping.of(records.event_ids[usable])
        design, why_not = _design(events.codes, records, usable)
        if why_not:
            unshared[str(imt)] = why_not
        by_model = {}
        for (name, one), series in zip(models.items(), residuals.residuals[row], strict=True):
            before = tau_and_phi or _fitted(series[usable], events, imt)
            gradients = _gradients(one, scenarios, imt, tick)
            refit = _refit(series[usable], gradients, events, design, before, not tau_and_phi, tick)
            known = refit.information
            if not tau_and_phi and refit.tau_freedom < _LEAST_FREEDOM:
                few[str(imt)] = True
            at_targets = _gradients(one, targets, imt, tick)
            weak.examine(one, imt, known, at_targets)
            by_model[name] = ModelStandardErrors(
                standard_errors=known.standard_errors(at_targets).tolist(),
                tau=refit.tau,
                phi=refit.phi,
                phi_s2s=refit.phi_s2s,
                resolved=[one.free[column] for column in known.resolved],
                unresolved=[one.free[column] for column in known.aliases],
            )
        results.append(
            ImtStandardErrors(
                imt=str(imt), n_records=scenarios.size, n_events=events.size, models=by_model
            )
        )
    weak.check_bounded()

    warnings += weak.notices()
    if few:
        message = (
            f"At {listing(few)}, the refit leaves under ten events' worth of scatter to tell tau, "
            "and the standard errors rest on it. Consider giving `tau` and `phi`."
        )
        warnings.append(Notice("few_events", message))
    if unshared:
        message = (
            f"At {listing(unshared)}, records of different events count as independent, since "
            f"{listing(dict.fromkeys(unshared.values()))}. If they share stations, the standard "
            "errors are too small."
        )
        warnings.append(Notice("stations_ignored", message))
    sigma_mu = {
        result.imt: float(np.mean([model.standard_errors for model in result.models.values()]))
        for result in results
    }
    return StandardErrorsByImt(sigma_mu=sigma_mu, imts=results, warnings=tuple(warnings))


def median_errors_of_file(
    name: str, content: bytes, options: StandardErrorOptions, progress: Progress
) -> FileStandardErrors:
    models = free_models(options.models, options.fixed)
    plain = {name: one.model for name, one in models.items()}
    records, report, warnings = load_records(name, content, options, plain, progress)
    targets = to_scenarios(options.scenarios)
    found = median_errors(records, models, targets, options.tau_and_phi, progress)
    return FileStandardErrors(
        sigma_mu=found.sigma_mu, imts=found.imts, file=report, warnings=[*warnings, *found.warnings]
    )


def _gradients(one: FreeModel, scenarios: Scenarios, imt: Imt, progress: Progress) -> Floats:
    gradients = np.empty((scenarios.size, len(one.free)))
    for start in range(0, scenarios.size, one.model.chunk_size):
        progress("gradients", start / scenarios.size)
        rows = slice(start, start + one.model.chunk_size)
        gradients[rows] = one.model.gradients(scenarios.take(rows), imt, one.free)
    return gradients


def _design(events: Ints, records: Records, usable: Bools) -> tuple[CrossedDesign, str | None]:
    """A design with event and station terms, if possible, or else with event terms alone.

    The text says why station terms were left out, where that could make the errors too small.
    """
    why_not = None
    if records.station_ids is None or (records.station_ids[usable] == "").all():
        why_not = "the file names no stations"
    else:
        ids = records.station_ids[usable]
        # A record without a station shares it with no other.
        stations = np.where(ids == "", len(ids) + np.arange(len(ids)), Grouping.of(ids).codes)
        try:
            if separable(events, stations):
                return CrossedDesign(events, stations), None
        except TooLargeError:
            why_not = "there are too many events and stations for station terms"
        if not why_not and len(np.unique(stations)) < events.max() + 1:
            why_not = "station terms cannot be told from event terms"
    return CrossedDesign(events, np.zeros_like(events)), why_not


def _refit(
    residuals: Floats,
    gradients: Floats,
    events: Grouping,
    design: CrossedDesign,
    tau_and_phi: tuple[float, float],
    fit_sigmas: bool,
    progress: Progress,
) -> _Refit:
    """Regress the residuals on the gradients by REML: one linear step of refitting the model.

    The given `tau_and_phi` are kept, unless `fit_sigmas` is set and there is scatter left to fit.
    """
    plain = Information.of(gradients, events.codes, 0.0, 1.0, progress)
    basis = plain.whitened(gradients)
    absorbed = events.sum(basis.T) ** 2 / np.bincount(events.codes)
    tau_freedom = events.size - float(absorbed.sum())
    (tau, phi), station_share = tau_and_phi, 0.0
    if plain.resolved and len(residuals) > max(basis.shape[1] + 1, events.size):
        found = design.sigmas_about(residuals, basis, lambda: progress("refit", 0.0))
        if (within := float(np.hypot(*found[1:]))) >= _MIN_PHI:
            station_share = min((found[1] / within) ** 2, 1 - _MIN_PHI)
            if fit_sigmas:
                tau, phi = float(found[0]) if tau_freedom >= 1 else tau, within
    if station_share == 0:
        known = Information.of(gradients, events.codes, tau, phi, progress)
        return _Refit(known, tau, phi, 0.0, tau_freedom)
    sigmas = np.array([tau, *phi * np.sqrt([station_share, 1 - station_share])])
    return _Refit(plain.under(design.information(basis, sigmas)), tau, phi, sigmas[1], tau_freedom)


def _fitted(residuals: Floats, events: Grouping, imt: Imt) -> tuple[float, float]:
    fit = fit_events(EventMoments.of(residuals[None], events))
    if not fit.phi[0] >= _MIN_PHI:
        raise InputError(
            f"tau and phi cannot be fitted at {imt}: that needs two events, and scatter within "
            "one. Give `tau` and `phi`, or leave out that IMT.",
            "options",
        )
    return float(fit.tau[0]), float(fit.phi[0])


class _WeakCoefficients:
    """Collects unresolved and weak coefficients of all models and IMTs, to report them at once."""

    def __init__(self) -> None:
        self._blind_targets: set[int] = set()
        self._to_fix: dict[str, list[str]] = {}
        self._worst: dict[str, tuple[float, str]] = {}

    def examine(self, one: FreeModel, imt: Imt, known: Information, targets: Floats) -> None:
        name = one.model.info.name
        for column, hit in known.blind_spots(targets).items():
            self._blind_targets.update(np.flatnonzero(hit).tolist())
            if one.free[column] not in self._to_fix.setdefault(name, []):
                self._to_fix[name].append(one.free[column])
        errors = known.standard_errors(targets)
        at = int(errors.argmax())
        if errors[at] > self._worst.get(name, (POORLY_RESOLVED, ""))[0]:
            weakest = one.free[known.weakest(targets[at])]
            self._worst[name] = errors[at], f"scenario {at} and {imt}; {weakest} adds most to it"

    def check_bounded(self) -> None:
        if targets := sorted(self._blind_targets):
            raise InputError(
                f"Scenario(s) {listing(targets)} depend on coefficients that these records cannot "
                "resolve, so their standard error has no bound. The records may lack that "
                "magnitude, mechanism, hanging wall, site or region. Choose scenarios more like "
                "the records, or take the published values as exact by adding this to `fixed`: "
                + json.dumps(self._to_fix),
                *("options", "scenarios", targets[0]),
            )

    def notices(self) -> list[Notice]:
        return [
            Notice(
                "poorly_resolved",
                f"The records barely constrain {name}: its standard error reaches {error:.3g}, at "
                f"{where}. Choose scenarios more like the records, or add coefficients to `fixed`.",
            )
            for name, (error, where) in self._worst.items()
        ]
