"""Evaluates models on records, which gives a residual set."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.imt import Imt
from epistree.core.notices import Notice, joined
from epistree.core.progress import Progress
from epistree.errors import InputError, check_limit
from epistree.gmm.model import GroundMotionModel, Prediction
from epistree.records.records import PREDICTORS, Records, check_residual_count
from epistree.residuals.residual_set import ResidualSet
from epistree.scenarios.scenarios import Scenarios

MAX_MODEL_WORK = 2_000_000_000


def predictors_of(scenarios: Scenarios) -> dict[str, Floats]:
    found = {name: scenarios.number(field) for name, field in PREDICTORS.items()}
    return {name: values for name, values in found.items() if not np.isnan(values).all()}


def residuals_of(
    records: Records,
    names: Sequence[str],
    models: Mapping[str, GroundMotionModel],
    progress: Progress,
) -> ResidualSet:
    """Each named model's ln(observed) - ln(median). A name not in `models` has its own columns."""
    imts = list(records.ln_observed)
    shape = (len(imts), len(names), len(records.rows))
    check_residual_count(shape, "options")
    work = shape[0] * shape[2] * sum(model.cost for model in models.values())
    check_limit(work, MAX_MODEL_WORK, "predictions, weighted by each model's cost", "options")
    ln_observed = np.array(list(records.ln_observed.values()))
    residuals, sigmas, taus = (np.empty(shape) for _ in range(3))
    warnings: dict[str, tuple[Notice, ...]] = {}
    for at, name in enumerate(names):
        if name in models:
            prediction = _predict(models[name], records, imts, progress)
            np.subtract(ln_observed, prediction.ln_median, out=residuals[:, at])
            sigmas[:, at] = np.nan if prediction.sigma is None else prediction.sigma
            # Cut to four decimals, which keeps the JSON of a residual set short.
            tau = np.multiply(
                np.nan if prediction.tau is None else prediction.tau, 1e4, taus[:, at]
            )
            np.divide(np.floor(tau, out=tau), 1e4, out=tau)
            warnings[name] = prediction.warnings
            del prediction
            continue
        for row, imt in enumerate(imts):
            own = records.predictions[name][imt]
            residuals[row, at] = ln_observed[row] - own.ln_median
            sigmas[row, at] = np.nan if own.sigma is None else own.sigma
        taus[:, at] = np.nan
    np.copyto(sigmas, np.nan, where=np.isnan(residuals))
    has_sigmas = not np.isnan(sigmas).all()
    return ResidualSet(
        imts=tuple(map(str, imts)),
        models=tuple(names),
        residuals=residuals,
        event_ids=records.event_ids,
        station_ids=records.station_ids,
        sigmas=sigmas if has_sigmas else None,
        ln_observed=ln_observed,
        predictors=predictors_of(records.scenarios),
        warnings=_together(warnings),
        rows=records.rows,
        scenarios=records.scenarios,
        details=records.details,
        taus=taus if has_sigmas else None,
    )


def _together(warnings: Mapping[str, Sequence[Notice]]) -> tuple[Notice, ...]:
    """Merge the warnings that several models share into one that names them all."""
    subjects: dict[Notice, list[str]] = defaultdict(list)
    for name, notices in warnings.items():
        for notice in notices:
            named = notice.message.startswith(f"{name} ")
            rest = notice.message.removeprefix(name) if named else notice.message
            subjects[Notice(notice.code, rest)] += [name] if named else []
    return joined(
        Notice(rest.code, "Each of " * (len(names) > 1) + ", ".join(names) + rest.message)
        for rest, names in subjects.items()
    )


def _predict(
    model: GroundMotionModel, records: Records, imts: Sequence[Imt], progress: Progress
) -> Prediction:
    try:
        return model.predict(records.scenarios, imts, progress)
    except InputError as error:
        match error.path:
            case ("scenarios", int(index), *_):
                message = str(error).replace(f"scenario {index}", "this record")
                cure = "`filters` can drop such records, and `defaults` can fill blanks."
                raise InputError(f"{message} {cure}", row=int(records.rows[index])) from error
        error.path = ("options", "models")
        raise
