"""Branches of the median, and their spread (Al Atik and Youngs 2013)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from epistree.arrays import Floats
from epistree.epistemic.ensemble import Ensemble, Weighting, make_ensemble, names_in
from epistree.epistemic.rules import RULES, RuleName
from epistree.epistemic.sigma_mu import SigmaMuSource, evaluate_sigma_mu
from epistree.errors import InputError, check_limit
from epistree.gmm.model import GroundMotionModel
from epistree.gmm.predictions import predict_all
from epistree.gmm.scenarios import Scenarios
from epistree.imt import parse_imts
from epistree.names import index_of, listing
from epistree.notices import Notice
from epistree.progress import Progress, silent

MAX_BRANCHES = 1_000_000

Medians = Mapping[str, Mapping[str, Sequence[float]]]
"""IMT, then model, then one median a scenario."""
FindModels = Callable[[Sequence[str]], Sequence[GroundMotionModel]]


@dataclass(frozen=True)
class Branches:
    """Axes run scenario, IMT, model, epsilon; each array has those that it depends on."""

    ensemble: Ensemble
    epsilons: tuple[float, ...]
    weights: Floats
    medians: Floats
    sigma_mu: Floats
    mean_ln_median: Floats
    sigma_model_to_model: Floats
    sigma_total_epistemic: Floats
    warnings: tuple[Notice, ...]


def make_branches(
    given: Weighting,
    scenarios: Scenarios,
    medians: Medians | FindModels,
    source: SigmaMuSource,
    rule_name: RuleName,
    progress: Progress = silent,
) -> Branches:
    """Split each model's median m into branches m exp(bias + epsilon sigma_mu).

    A branch's weight is its model's times its epsilon's. Model-to-model sigma is the weighted
    standard deviation of the models' corrected ln medians (eqs. 2.1 and 2.2), and total epistemic
    sigma that of all branches. `medians` holds them, or finds the models that predict them.
    """
    rule = RULES[rule_name]
    ensemble = _ensemble(given, {} if callable(medians) else medians)
    count = scenarios.size * ensemble.weights.size * len(rule.epsilons)
    check_limit(count, MAX_BRANCHES, "branches (scenarios x IMTs x models x epsilons)", "scenarios")
    sigma_mu = evaluate_sigma_mu(source, ensemble.imts, scenarios)
    if callable(medians):
        predicted = predict_all(medians(ensemble.models), scenarios, ensemble.imts, progress)
        by_model = [prediction.ln_median for prediction in predicted.by_model.values()]
        model_medians, notices = np.exp(by_model).T, list(predicted.warnings)
    else:
        model_medians, notices = _supplied(medians, ensemble, scenarios.size)

    ln_medians = np.log(model_medians) + ensemble.bias
    mean = (ensemble.weights * ln_medians).sum(axis=2)
    between = np.sqrt((ensemble.weights * (ln_medians - mean[..., None]) ** 2).sum(axis=2))
    # Every rule has mean zero, so the two variances add.
    rule_sigma = np.sqrt(np.dot(rule.weights, np.square(rule.epsilons)))
    shifts = ensemble.bias[..., None] + sigma_mu.values[..., None, None] * rule.epsilons
    return Branches(
        ensemble=ensemble,
        epsilons=rule.epsilons,
        weights=ensemble.weights[..., None] * rule.weights,
        medians=model_medians[..., None] * np.exp(shifts),
        sigma_mu=sigma_mu.values,
        mean_ln_median=mean,
        sigma_model_to_model=between,
        sigma_total_epistemic=np.hypot(between, rule_sigma * sigma_mu.values),
        warnings=(*ensemble.warnings, *sigma_mu.warnings, *notices),
    )


def _ensemble(given: Weighting, medians: Medians) -> Ensemble:
    models = given.weighted_models() or names_in((medians or given.imt_bias).values())
    imts = parse_imts(medians, "medians") if medians and not given.imts else given.listed_imts()
    if not imts:
        raise InputError("Name the intensity measures, such as PGA or SA(1.0).", "imts")
    return make_ensemble(given, models, imts)


def _supplied(medians: Medians, ensemble: Ensemble, size: int) -> tuple[Floats, list[Notice]]:
    """The caller's medians, as scenarios by IMTs by models."""
    keys = dict(zip(parse_imts(medians, "medians"), medians, strict=True))
    cure = "Give medians for every IMT and model, or none so that the models are evaluated."
    table = np.empty((size, *ensemble.weights.shape))
    for i, imt in enumerate(ensemble.imts):
        if imt not in keys:
            raise InputError(f"No medians for {imt}. {cure}", "medians")
        row, path = medians[keys[imt]], ("medians", keys[imt])
        for name, values in row.items():
            j = index_of(name, ensemble.models, "model", *path, name)
            if len(values) != size:
                message = f"There are {len(values)} medians for {size} scenarios. Give one each."
                raise InputError(message, *path, name)
            table[:, i, j] = values
        if missing := [name for name in ensemble.models if name not in row]:
            raise InputError(f"No medians for {listing(missing)}. {cure}", *path)
    if unused := [imt for imt in keys if imt not in ensemble.imts]:
        message = f"The medians of {listing(unused)} are not used: imts does not list them."
        return table, [Notice("input_unused", message)]
    return table, []
