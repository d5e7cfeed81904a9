"""Records and models in, a residual set out."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.imt import Imt
from epistree.core.names import listing
from epistree.core.notices import Notice, joined
from epistree.core.progress import Progress
from epistree.errors import InputError, check_limit
from epistree.gmm.model import GroundMotionModel, Prediction
from epistree.records.options import ValueRange
from epistree.records.records import RecordLog, Records
from epistree.residuals.residual_set import ResidualSet
from epistree.scenarios.scenarios import Scenarios

MAX_RESIDUALS = 30_000_000
MAX_MODEL_WORK = 2_000_000_000

_PREDICTORS = {"magnitude": "magnitude", "distance": "rrup", "vs30": "vs30"}


def valid_at(
    target: ValueRange, names: Sequence[str], known: Mapping[str, GroundMotionModel], log: RecordLog
) -> list[str]:
    """The models whose published magnitudes cover all of `target`, and those that declare none."""
    ends = [end for end in (target.min, target.max) if end is not None]
    spans = {name: known[name].info.magnitude_range if name in known else None for name in names}
    invalid = {
        name: f"{name} ({span[0]:g} to {span[1]:g})"
        for name, span in spans.items()
        if span and not all(span[0] <= end <= span[1] for end in ends)
    }
    if len(invalid) == len(names):
        raise InputError(
            f"No model is valid at magnitudes of {target}: {listing(invalid.values())}. Narrow the "
            "range, or choose other models.",
            *("options", "target_magnitudes"),
        )
    if invalid:
        message = f"Not valid at magnitudes of {target}, so left out: {listing(invalid.values())}."
        log.warn("models_dropped", message)
        log.invalid_models = tuple(invalid)
    if unknown := [name for name, span in spans.items() if span is None]:
        message = f"The valid magnitudes of {listing(unknown)} are not known, so they were kept."
        log.warn("model_range_unknown", message)
    return [name for name in names if name not in invalid]


def predictors_of(scenarios: Scenarios) -> dict[str, Floats]:
    found = {name: scenarios.number(field) for name, field in _PREDICTORS.items()}
    return {name: values for name, values in found.items() if not np.isnan(values).all()}


def residuals_of(
    records: Records,
    names: Sequence[str],
    models: Mapping[str, GroundMotionModel],
    progress: Progress,
) -> ResidualSet:
    """ln(observed) - ln(median). Each name is in `models` or in the records' own predictions."""
    imts = list(records.ln_observed)
    shape = (len(imts), len(names), len(records.rows))
    check_limit(float(np.prod(shape)), MAX_RESIDUALS, "IMTs x models x records", "options")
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
        taus=taus if has_sigmas else None,
    )


def _together(warnings: Mapping[str, Sequence[Notice]]) -> tuple[Notice, ...]:
    """Say once what holds for several models."""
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
