"""From a file and its options to records or to residuals."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Self

from epistree.core.arrays import Bools
from epistree.core.notices import Notice
from epistree.core.problem import Problem
from epistree.core.progress import Progress
from epistree.core.sources import merged
from epistree.errors import InputError, Proposal
from epistree.formats.tables import Table, read_table
from epistree.formats.tables.options import TableReading
from epistree.gmm.model import GroundMotionModel
from epistree.gmm.registry import BUILT_IN
from epistree.records.columns.clues import Judge
from epistree.records.columns.columns import RESIDUAL_FIELDS, Columns
from epistree.records.columns.headers import NAMES
from epistree.records.columns.mapping import map_columns, note_inferred
from epistree.records.filters import filter_columns
from epistree.records.flatfile import flatfile
from epistree.records.flatfile.pool import Pool, choose_pool, default_models
from epistree.records.motions.components import horizontal_components
from epistree.records.motions.units import MotionUnits
from epistree.records.options import FileOptions, RecordReading
from epistree.records.records import RecordLog, Records
from epistree.records.residual_tables import residual_table
from epistree.records.residual_tables.model_values import is_long, offered_models
from epistree.records.residual_tables.row_imts import imt_labels
from epistree.records.results import FileInspection
from epistree.residuals.residual_set import ResidualSet
from epistree.saved.file_report import FileReport


@dataclass(frozen=True)
class ParsedFile:
    """A file as a table, which can be read with several sets of options."""

    table: Table
    name: str
    sha256: str
    of_other_classes: Bools | None = None
    """Rows that are dropped first, so that no fault of theirs counts against this class."""

    @classmethod
    def of(cls, name: str, content: bytes, options: TableReading, progress: Progress) -> Self:
        table, digest = read_table(name, content, options, progress), hashlib.sha256(content)
        return cls(table, name[:200].encode(errors="replace").decode(), digest.hexdigest())

    def open(self, options: FileOptions) -> "OpenFile":
        judge, log = map_columns(self.table, options, self.name), RecordLog(self.table.rows)
        if self.of_other_classes is not None:
            log.drop(self.of_other_classes, "tectonic_filter", "they are of other classes.")
        return OpenFile(judge, options, log, self.name, self.sha256)


def load_residuals(
    name: str,
    content: bytes,
    options: FileOptions,
    progress: Progress,
    models: Mapping[str, GroundMotionModel] | None = None,
) -> tuple[ResidualSet, FileReport]:
    """Read a residual table, or evaluate models on a flatfile. `models` replaces the options'."""
    return _open(name, content, options, progress).residuals(progress, models)


def load_records(
    name: str,
    content: bytes,
    options: RecordReading,
    models: Mapping[str, GroundMotionModel],
    progress: Progress,
) -> tuple[Records, FileReport, tuple[Notice, ...]]:
    """A flatfile's records, with every input that the models need."""
    file = _open(name, content, options.as_file_options(), progress)
    pool = Pool(list(models), models)
    with file.reading():
        records = flatfile.read_records(file.judge, file.options, pool, file.log, progress)
    return records, file.report(len(records.rows)), file.warnings


def inspect_file(
    name: str, content: bytes, options: FileOptions, progress: Progress
) -> FileInspection:
    """Report what a file holds and lacks, reading as far as possible without evaluating a model."""
    file = _open(name, content, options, progress)
    columns, used, problem = file.columns, 0, None
    imts: Sequence[object] = list(columns.motions)
    models: Sequence[str] = []
    chosen: Sequence[str] = []
    missing: list[str] = []
    try:
        with file.reading():
            if columns.is_flatfile:
                with suppress(InputError):  # It is raised again below, unless `models` settles it.
                    chosen = default_models(columns, options, file.log)
                models = list(dict.fromkeys([*BUILT_IN, *chosen]))
                pool = choose_pool(file.columns, options, file.log)
                missing = flatfile.missing_fields(columns, options, pool)
                used = len(
                    flatfile.read_records(file.judge, options, pool, file.log, progress).rows
                )
            else:
                imts = imt_labels(columns)[0]
                missing = residual_table.missing_fields(columns)
                models = chosen = offered_models(file.judge)
                used = _residual_table(file, progress).residuals.shape[2]
    except InputError as error:
        problem = Problem.of_input(error)
    return FileInspection(
        file=file.report(used),
        imts=list(map(str, imts)),
        models=list(models),
        default_models=list(chosen),
        fields=[n for n in NAMES if not (columns.is_flatfile and n in RESIDUAL_FIELDS)],
        missing=missing,
        problem=problem,
        proposals=problem.proposals if problem else file.completed(file.log.proposals),
        warnings=list(file.warnings),
    )


@dataclass(frozen=True)
class OpenFile:
    """A table with its columns mapped. It is read once."""

    judge: Judge
    options: FileOptions
    log: RecordLog
    name: str
    sha256: str

    @property
    def columns(self) -> Columns:
        return self.judge.columns

    def residuals(
        self, progress: Progress, models: Mapping[str, GroundMotionModel] | None = None
    ) -> tuple[ResidualSet, FileReport]:
        columns, options, log = self.columns, self.options, self.log
        with self.reading():
            if columns.is_flatfile:
                pool = Pool(list(models), models) if models else choose_pool(columns, options, log)
                found = flatfile.read_flatfile(self.judge, options, pool, log, progress)
            elif models:
                message = "This is a residual table, and these models need a flatfile."
                raise InputError(message, "file")
            else:
                found = _residual_table(self, progress)
        found = replace(
            found,
            warnings=(*self.warnings, *found.warnings),
            invalid_models=log.invalid_models,
            tectonic_class=log.setting.tectonic_class,
        )
        return found, self.report(found.residuals.shape[2])

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Apply `filters.where` first, and complete the proposals of any error in the block."""
        try:
            note_inferred(self.columns, self.log)
            filter_columns(self.options.record_filters, self.columns.table, self.log)
            yield
        except InputError as error:
            error.proposals = tuple(self.completed(error.proposals))
            raise

    def completed(self, proposals: Iterable[Proposal]) -> list[Proposal]:
        """Merge the user's `columns` and `filters` into proposals, which will replace them."""
        sent = self.options.model_dump(include={"columns", "filters"}, exclude_unset=True)
        return [
            Proposal(
                one.label, {key: merged(sent.get(key), new) for key, new in one.options.items()}
            )
            for one in proposals
        ]

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return (*self.columns.table.warnings, *self.log.warnings)

    def report(self, records_used: int) -> FileReport:
        columns, table = self.columns, self.columns.table
        flat, units = columns.is_flatfile, MotionUnits(columns, self.options)
        components = horizontal_components(columns, self.options, self.log) if flat else ()
        layout = "by_imt" if columns.residuals else "long" if is_long(columns) else "wide"
        return FileReport(
            **vars(self.log.setting),
            name=self.name,
            sha256=self.sha256,
            kind="flatfile" if flat else "residual_table",
            format=columns.dialect.name if flat else layout,
            encoding=table.encoding,
            delimiter=table.delimiter,
            decimal=table.decimal or ".",
            sheet=table.sheet,
            header_row=table.header_row,
            header=list(table.header),
            columns=columns.named(),
            unused_columns=self.log.unused,
            converted_to=self.options.convert_to,
            units=units.summary("units") if flat else None,
            pgv_units=units.summary("pgv_units") if flat else None,
            horizontal_component=", ".join(components) or None,
            rows_read=len(table),
            records_used=records_used,
            dropped=self.log.dropped,
            fills=self.log.fills,
        )


def _open(name: str, content: bytes, options: FileOptions, progress: Progress) -> OpenFile:
    return ParsedFile.of(name, content, options, progress).open(options)


def _residual_table(file: OpenFile, progress: Progress) -> ResidualSet:
    for field in ("model_tables", "calibrations"):
        if getattr(file.options, field):
            message = "A residual table has no scenarios to evaluate a model on. Remove this."
            raise InputError(message, "options", field)
    return residual_table.read_residual_table(file.judge, file.options, file.log, progress)
