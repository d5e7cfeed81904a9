"""Warns of a wrong unit in a flatfile's motions, judging by how far they lie from the models."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from epistree.core.arrays import Bools
from epistree.core.imt import PGV, Imt, parse_imt
from epistree.core.names import listing
from epistree.gmm.info import ModelInfo
from epistree.records.columns.columns import Columns
from epistree.records.flatfile.pool import Pool
from epistree.records.motions.units import (
    DOUBTFUL_OFFSET,
    HEADER_ONLY,
    SCALES,
    MotionUnits,
    factor_between,
    option_for,
)
from epistree.records.records import RecordLog
from epistree.residuals.residual_set import ResidualSet
from epistree.scenarios.scenarios import Scenarios

# The median residual that raises doubt at a single IMT, and over all IMTs if no unit is stated.
# The second is low because m/s2 is only 2.28 from g in ln units.
_DOUBTFUL_ALONE, _DOUBTFUL_UNSTATED = 3.4, 1.45
_SAMPLE_RECORDS, _FEWEST_RECORDS = 2000, 5
# Outside its valid range in these fields, a model may itself be as far off as a wrong unit.
_TELLING = ("magnitude", "local_magnitude", "rjb", "rrup", "repi", "rhypo", "hypo_depth")

Offsets = dict[Imt, float]


def check_units(
    columns: Columns,
    units: MotionUnits,
    found: ResidualSet,
    scenarios: Scenarios,
    pool: Pool,
    log: RecordLog,
) -> None:
    """Warn, and name the likely unit, if motions lie far from the models or own predictions do."""
    inside = {name: _in_range(model.info, scenarios) for name, model in pool.models.items()}
    fewest = min(_FEWEST_RECORDS, scenarios.size / 2)
    usable = {name: rows for name, rows in inside.items() if rows.sum() >= fewest}
    if inside and not usable:
        _note_unchecked(units, found, inside, log)
    offsets = _offsets(found, usable)
    shared = 0.0
    for option in ("pgv_units", "units"):
        if not (far := _doubtful(offsets.get(option, {}), units.is_assumed(option), shared)):
            continue
        imt, offset = next(iter(far)), _median(far)
        used = units.of_column(columns.motions[imt].columns[0], imt)
        likely, left = _likely(used, imt, offset - shared)
        cure = "Check their unit, the magnitudes and the distances."
        if likely:
            cure = f'They are likely in {likely}: if so, set `{option}` to "{likely}".'
            # What is left of PGV in its right unit is the models' bias, which PGA and SA share.
            shared = float(np.clip(left, -1, 1))
        what = f"the motions ({listing(far, 4)}) are {factor_between(offset)} the models"
        log.warn("suspect_units", f"Read as {used}, {what}. {cure}")
    for name in pool.in_file:
        for by_imt in _offsets(found, {name: np.ones(scenarios.size, bool)}).values():
            if not (far := _doubtful(by_imt, False, 0)):
                continue
            imt, offset = next(iter(far)), -_median(far)
            used = units.of_column(columns.medians[name][imt], imt)
            cure = "Check the units of both."
            if likely := _likely(used, imt, offset)[0]:
                cure = f"They are likely in {likely}: if so, end their headers with ({likely})."
            log.warn(
                "suspect_units",
                f"Read as {used}, the predictions of {name} ({listing(far, 4)}) are "
                f"{factor_between(offset)} the motions. {cure}",
            )


def _in_range(info: ModelInfo, scenarios: Scenarios) -> Bools:
    outside = [span.outside(scenarios) for span in info.ranges if span.field in _TELLING]
    return np.asarray(~np.any([np.zeros(scenarios.size, bool), *outside], axis=0))


def _note_unchecked(
    units: MotionUnits, found: ResidualSet, inside: Mapping[str, Bools], log: RecordLog
) -> None:
    """Warn that the units cannot be checked, since the records lie beyond every model's range."""
    offsets = _offsets(found, {name: np.ones_like(rows) for name, rows in inside.items()})
    for option, by_imt in offsets.items():
        offset = _median(by_imt)
        if units.is_assumed(option) or abs(offset) > DOUBTFUL_OFFSET:
            log.warn(
                "units_unchecked",
                f"The motions ({listing(by_imt, 4)}) were read as {units.summary(option)}, and are "
                f"{factor_between(offset)} the models. That cannot check their unit, since the "
                f"records lie beyond the models' range. Make sure of it; `{option}` sets it.",
            )


def _offsets(found: ResidualSet, rows: Mapping[str, Bools]) -> dict[str, Offsets]:
    """Each IMT's median residual over these models and rows, grouped by the option for its unit."""
    medians = defaultdict(list)
    for name, chosen in rows.items():
        at = np.flatnonzero(chosen)
        sample = found.residuals[:, found.models.index(name), at[:: len(at) // _SAMPLE_RECORDS + 1]]
        for imt, row in zip(map(parse_imt, found.imts), sample, strict=True):
            if len(known := row[~np.isnan(row)]):
                medians[imt].append(np.median(known))
    offsets: dict[str, Offsets] = defaultdict(dict)
    for imt, by_model in medians.items():
        offsets[option_for(imt)][imt] = float(np.median(by_model))
    return offsets


def _median(offsets: Offsets) -> float:
    return float(np.median(list(offsets.values())))


def _doubtful(offsets: Offsets, assumed: bool, shared: float) -> Offsets:
    """The offsets that are too large to be the models' bias."""
    if offsets and PGV not in offsets:
        offset = _median(offsets)
        if abs(offset) > DOUBTFUL_OFFSET or (assumed and offset - shared > _DOUBTFUL_UNSTATED):
            return offsets
    return {imt: gap for imt, gap in offsets.items() if abs(gap) > _DOUBTFUL_ALONE}


def _likely(used: str, imt: Imt, offset: float) -> tuple[str | None, float]:
    """The other unit, if any, that would explain an offset in ln units, and the offset left."""
    scales = SCALES[option_for(imt)]
    left = {unit: offset + float(np.log(scale / scales[used])) for unit, scale in scales.items()}
    likely = min(
        (unit for unit in left if unit not in HEADER_ONLY), key=lambda unit: abs(left[unit])
    )
    return likely if likely != used and abs(left[likely]) < DOUBTFUL_OFFSET else None, left[likely]
