"""Reads a residual set from JSON, and writes one to JSON."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from pydantic_core import to_json

from epistree.core.arrays import Floats, Texts
from epistree.core.imt import parse_imt, parse_imts
from epistree.core.names import check_unique, index_of
from epistree.core.notices import Notice
from epistree.core.progress import Progress
from epistree.errors import InputError, check_limit
from epistree.records.records import PREDICTORS
from epistree.records.residual_options import ResidualChoice, ResidualSetInput
from epistree.residuals.residual_set import LARGEST_RESIDUAL, UNNAMED, ResidualSet
from epistree.saved.file_report import FileReport
from epistree.scenarios.fields import FIELDS

_MAX_RETURNED = 5_000_000
_MAX_VALUES = 50_000_000
_MAX_ID_CHARACTERS = 100_000_000
_SIGMA_RANGE = (1e-6, LARGEST_RESIDUAL)
_LN_RANGE = (-LARGEST_RESIDUAL, LARGEST_RESIDUAL)

Path = tuple[str | int, ...]
Nested = Mapping[str, Mapping[str, Sequence[float | None]]]


def to_residual_set(body: ResidualSetInput, choice: ResidualChoice) -> ResidualSet:
    names = _imt_names(body.residuals, "residuals")
    imts = sorted(names.values(), key=lambda name: name == UNNAMED or parse_imt(name))
    models = list(dict.fromkeys(model for block in body.residuals.values() for model in block))
    first = next(iter(next(iter(body.residuals.values())).values()))
    size = len(first if body.event_ids is None else body.event_ids)
    if size == 0:
        raise InputError("There are no records. Give some.", "event_ids")
    check_limit(len(imts) * len(models) * size, _MAX_VALUES, "residuals", "residuals")

    def cube(blocks: Nested, field: str, valid: tuple[float, float]) -> Floats:
        values = np.full((len(imts), len(models), size), np.nan)
        for key, imt in _imt_names(blocks, field).items():
            row = index_of(imt, imts, "IMT", field, key)
            for model, series in blocks[key].items():
                column = index_of(model, models, "model", field, key, model)
                values[row, column] = _series(series, size, valid, (field, key, model))
        return values

    observed = None
    if body.ln_observed:
        observed = np.full((len(imts), size), np.nan)
        for key, imt in _imt_names(body.ln_observed, "ln_observed").items():
            series = _series(body.ln_observed[key], size, _LN_RANGE, ("ln_observed", key))
            observed[index_of(imt, imts, "IMT", "ln_observed", key)] = series
    whole = ResidualSet(
        tuple(imts),
        tuple(models),
        cube(body.residuals, "residuals", _LN_RANGE),
        _ids(body.event_ids, size, "event_ids"),
        _ids(body.station_ids, size, "station_ids"),
        cube(body.sigmas, "sigmas", _SIGMA_RANGE) if body.sigmas else None,
        observed,
        _predictors(body, size),
        tectonic_class=body.file.tectonic_class if body.file else None,
        taus=cube(body.taus, "taus", (0, _SIGMA_RANGE[1])) if body.taus else None,
    )
    if whole.taus is not None and (whole.sigmas is None or (whole.taus > whole.sigmas).any()):
        raise InputError("Each tau is a part of a sigma. Give `sigmas` that are larger.", "taus")
    wanted = choice.imts and list(_imt_names(choice.imts, "options", "imts").values())
    chosen = whole.select(_places(wanted, imts, "imts"), _places(choice.models, models, "models"))
    warnings = [Notice(notice.code, notice.message) for notice in body.warnings or ()]
    # A file's gaps are already explained in its own warnings.
    if body.file is None and (empty := np.isnan(chosen.residuals).all(axis=1).any(axis=0).sum()):
        message = f"{empty:,} records are null for every model at some IMT, and are left out there."
        warnings.append(Notice("records_dropped", message))
    if body.file is None and body.ln_observed and not body.sigmas:
        warnings.append(Notice("option_unused", "ln_observed has no effect without sigmas."))
    return replace(chosen, warnings=tuple(warnings))


def _predictors(body: ResidualSetInput, size: int) -> dict[str, Floats]:
    found = {}
    for name, source in PREDICTORS.items():
        field = FIELDS[source]
        if (given := getattr(body, f"{name}s")) is not None:
            found[name] = _series(given, size, field.limits, (f"{name}s",), field.unit or "Mw")
        elif (given := (body.predictors or {}).get(name)) is not None:
            # An earlier release ignored `predictors`, so faulty ones must not fail a request.
            with suppress(InputError):
                found[name] = _series(given, size, field.limits, ())
    return found


def _imt_names(texts: Collection[str], *path: str) -> dict[str, str]:
    """The canonical name of each IMT, by the spelling that was sent."""
    if list(texts) == [UNNAMED]:
        return {UNNAMED: UNNAMED}
    return {text: str(imt) for text, imt in zip(texts, parse_imts(texts, *path), strict=True)}


def _places(wanted: Sequence[str] | None, known: list[str], field: str) -> list[int] | None:
    if wanted is None:
        return None
    check_unique(wanted, "options", field)
    what = "IMT" if field == "imts" else "model"
    return sorted(index_of(name, known, what, "options", field, i) for i, name in enumerate(wanted))


def _check_length(values: Sequence[object], size: int, path: Path) -> None:
    if len(values) != size:
        raise InputError(
            f"There are {len(values)} values here for {size} records. Give one a record, with "
            "null for a gap.",
            *path,
        )


def _ids(ids: Sequence[str | int | None] | None, size: int, field: str) -> Texts | None:
    if ids is None:
        return None
    _check_length(ids, size, (field,))
    texts = ["" if item is None else str(item) for item in ids]
    # An array gives every id the room of the longest.
    room = size * max(map(len, texts))
    check_limit(room, _MAX_ID_CHARACTERS, "records x characters of the longest id", field)
    return np.array(texts, str)


def _series(
    series: Sequence[float | None],
    size: int,
    valid: tuple[float, float],
    path: Path,
    unit: str = "natural-log units",
) -> Floats:
    _check_length(series, size, path)
    values = np.array(series, float)
    if (outside := (values < valid[0]) | (values > valid[1])).any():
        record = int(outside.argmax())
        raise InputError(
            f"{values[record]:g} is impossible here: values are in {unit}, from "
            f"{valid[0]:g} to {valid[1]:g}. Write null for a missing one.",
            *(*path, record),
        )
    return values


def residuals_json(found: ResidualSet, report: FileReport, progress: Progress) -> bytes:
    """The JSON of `FileResiduals`, written straight from the arrays."""
    what = "residuals for one answer (IMTs x models x records)"
    check_limit(found.residuals.size, _MAX_RETURNED, what, "options", "imts")

    def by_imt_and_model(cube: Floats) -> dict[str, dict[str, Floats]]:
        by_imt = zip(found.imts, cube, strict=True)
        return {imt: dict(zip(found.models, rows, strict=True)) for imt, rows in by_imt}

    stations, observed = found.station_ids, found.ln_observed
    fields = {
        "event_ids": found.event_ids,
        "station_ids": None if stations is None else [name or None for name in stations.tolist()],
        "residuals": by_imt_and_model(found.residuals),
        "sigmas": None if found.sigmas is None else by_imt_and_model(found.sigmas),
        "taus": None if found.taus is None else by_imt_and_model(found.taus),
        "ln_observed": None if observed is None else dict(zip(found.imts, observed, strict=True)),
        "predictors": found.predictors,
        **{f"{name}s": found.predictors.get(name) for name in PREDICTORS},
        "rows": found.rows,
        "file": report,
        "warnings": found.warnings,
    }
    return b"".join(_pieces(fields, progress))


def _pieces(value: object, progress: Progress) -> Iterator[bytes]:
    """Yield JSON by array, since millions of Python floats at once would stall other requests."""
    if not isinstance(value, Mapping):
        progress("writing", 0.0)
        yield to_json(
            value.tolist() if isinstance(value, np.ndarray) else value, inf_nan_mode="null"
        )
        return
    yield b"{"
    for index, (key, item) in enumerate(value.items()):
        yield b"," * (index > 0) + to_json(key) + b":"
        yield from _pieces(item, progress)
    yield b"}"
