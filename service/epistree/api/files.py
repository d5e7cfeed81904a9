"""From an upload and its options to a table, to records or to residuals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from epistree.api.problems import problem_of
from epistree.api.schemas.files import (
    FileInspection,
    FileOptions,
    FileReport,
    RecordFilters,
    RecordReading,
    TableReading,
    ValueRange,
)
from epistree.api.schemas.gmms import resolve_models
from epistree.calibration.record_filters import Filters, Interval, MagnitudeConversion
from epistree.calibration.records import Ledger, Records
from epistree.errors import InputError
from epistree.formats.records import flatfile, residual_table
from epistree.formats.records.columns import RESIDUAL_FIELDS, Columns, map_columns
from epistree.formats.records.headers import NAMES
from epistree.formats.records.model_values import is_long, offered_models
from epistree.formats.records.options import ReadOptions
from epistree.formats.records.pool import Pool, choose_pool, default_models
from epistree.formats.records.units import MotionUnits, horizontal_components
from epistree.formats.tables import Table, TableOptions, read_table
from epistree.gmm.model import GroundMotionModel
from epistree.gmm.registry import BUILT_IN
from epistree.notices import Notice
from epistree.progress import Progress
from epistree.residuals.residual_set import ResidualSet


def load_table(name: str, content: bytes, options: TableReading, progress: Progress) -> Table:
    reading = TableOptions(options.encoding, options.decimal, options.sheet, options.member)
    return read_table(name, content, reading, progress)


def load_residuals(
    name: str, content: bytes, options: FileOptions, progress: Progress
) -> tuple[ResidualSet, FileReport]:
    """Read a residual table, or evaluate the models on a flatfile."""
    file = _open(name, content, options, progress)
    if file.columns.is_flatfile:
        pool = _pool(file, options)
        found = flatfile.read_flatfile(file.columns, file.options, pool, file.ledger, progress)
    else:
        found = _residual_table(file, options, progress)
    warnings = (*file.warnings, *found.warnings)
    found = replace(found, warnings=warnings, invalid_models=file.ledger.invalid_models)
    return found, file.report(found.residuals.shape[2])


def load_records(
    name: str,
    content: bytes,
    options: RecordReading,
    models: Mapping[str, GroundMotionModel],
    progress: Progress,
) -> tuple[Records, FileReport, tuple[Notice, ...]]:
    """A flatfile's records, with every input that the models need."""
    file = _open(name, content, options, progress)
    pool = Pool(list(models), models)
    records = flatfile.read_records(file.columns, file.options, pool, file.ledger, progress)
    return records, file.report(len(records.rows)), file.warnings


def inspect_file(
    name: str, content: bytes, options: FileOptions, progress: Progress
) -> FileInspection:
    """Read as far as possible, without evaluating a model."""
    file = _open(name, content, options, progress)
    columns, used, problem = file.columns, 0, None
    imts: Sequence[object] = list(columns.motions)
    models: Sequence[str] = []
    chosen: Sequence[str] = []
    missing: list[str] = []
    try:
        if columns.is_flatfile:
            chosen = default_models(columns, options.model_tables or ())
            models = list(dict.fromkeys([*BUILT_IN, *chosen]))
            pool = _pool(file, options)
            missing = flatfile.missing_fields(columns, file.options, pool.required)
            used = len(
                flatfile.read_records(columns, file.options, pool, file.ledger, progress).rows
            )
        else:
            imts = residual_table.imt_labels(columns)[0]
            missing = residual_table.missing_fields(columns)
            models = chosen = offered_models(columns)
            used = _residual_table(file, options, progress).residuals.shape[2]
    except InputError as error:
        problem = problem_of(error)
    return FileInspection.model_validate(
        {
            "file": file.report(used),
            "imts": list(map(str, imts)),
            "models": models,
            "default_models": chosen,
            "fields": [n for n in NAMES if not (columns.is_flatfile and n in RESIDUAL_FIELDS)],
            "missing": missing,
            "problem": problem,
            "warnings": file.warnings,
        }
    )


@dataclass(frozen=True)
class _OpenFile:
    columns: Columns
    options: ReadOptions
    ledger: Ledger

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return (*self.columns.table.warnings, *self.ledger.warnings)

    def report(self, records_used: int) -> FileReport:
        columns, table = self.columns, self.columns.table
        about: dict[str, str | None] = {
            "kind": "residual_table",
            "format": "long" if is_long(columns) else "wide",
            **dict.fromkeys(("units", "pgv_units", "horizontal_component")),
        }
        if columns.is_flatfile:
            units = MotionUnits(columns, self.options)
            about = {
                "kind": "flatfile",
                "format": columns.dialect.name,
                "units": units.summary("units"),
                "pgv_units": units.summary("pgv_units"),
                "horizontal_component": ", ".join(horizontal_components(columns, self.options))
                or None,
            }
        return FileReport.model_validate(
            {
                **about,
                "encoding": table.encoding,
                "delimiter": table.delimiter,
                "decimal": table.decimal or ".",
                "sheet": table.sheet,
                "header_row": table.header_row,
                "header": table.header,
                "columns": columns.named(),
                "rows_read": len(table),
                "records_used": records_used,
                "dropped": self.ledger.dropped,
                "fills": self.ledger.fills,
            }
        )


def _open(name: str, content: bytes, options: RecordReading, progress: Progress) -> _OpenFile:
    table = load_table(name, content, options, progress)
    reading = ReadOptions(
        imts=options.imts,
        columns=options.columns,
        units=options.units,
        pgv_units=options.pgv_units,
        horizontal_component=options.horizontal_component,
        filters=_filters(options.filters or RecordFilters()),
        defaults=options.defaults.model_dump(exclude_none=True) if options.defaults else {},
    )
    if isinstance(options, FileOptions):
        target = _interval(options.target_magnitudes)
        reading = replace(reading, models=options.models, target_magnitudes=target)
    return _OpenFile(map_columns(table, reading), reading, Ledger(table.rows))


def _pool(file: _OpenFile, options: FileOptions) -> Pool:
    tables = options.model_tables or {}
    return choose_pool(
        file.columns, file.options, tables, lambda names: resolve_models(names, tables), file.ledger
    )


def _residual_table(file: _OpenFile, options: FileOptions, progress: Progress) -> ResidualSet:
    if options.model_tables:
        message = "A residual table has no scenarios to evaluate a model on. Remove this."
        raise InputError(message, "options", "model_tables")
    return residual_table.read_residual_table(file.columns, file.options, file.ledger, progress)


def _interval(given: ValueRange | None) -> Interval | None:
    if given is None or (given.min is None and given.max is None):
        return None
    return Interval(given.min, given.max)


def _filters(given: RecordFilters) -> Filters:
    conversion = given.magnitude_conversion
    return Filters(
        magnitude=_interval(given.magnitude),
        distance=_interval(given.distance),
        vs30=_interval(given.vs30),
        min_records_per_event=given.min_records_per_event,
        magnitude_conversion=MagnitudeConversion(**vars(conversion)) if conversion else None,
        tectonic_classes=given.tectonic_classes,
        usable_periods=given.usable_periods,
        within_model_ranges=given.within_model_ranges,
    )
