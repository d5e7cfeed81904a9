"""From an upload and its options to residuals."""

from dataclasses import replace

from epistree.api.schemas.files import FileOptions, FileReport, TableReading
from epistree.calibration.records import Ledger
from epistree.errors import InputError
from epistree.formats.records.columns import map_columns
from epistree.formats.records.options import ReadOptions
from epistree.formats.records.residual_table import read_residual_table
from epistree.formats.tables import Table, TableOptions, read_table
from epistree.progress import Progress
from epistree.residuals.residual_set import ResidualSet


def load_table(name: str, content: bytes, options: TableReading, progress: Progress) -> Table:
    reading = TableOptions(options.encoding, options.decimal, options.sheet, options.member)
    return read_table(name, content, reading, progress)


def load_residuals(
    name: str, content: bytes, options: FileOptions, progress: Progress
) -> tuple[ResidualSet, FileReport]:
    table = load_table(name, content, options, progress)
    read = ReadOptions(options.models, options.imts, options.columns)
    columns = map_columns(table, read)
    if columns.is_flatfile:
        raise InputError("Send a residual table.", "file")
    ledger = Ledger(table.rows)
    found = read_residual_table(columns, read, ledger, progress)
    report = FileReport.model_validate(
        dict(
            kind="residual_table",
            format="wide",
            encoding=table.encoding,
            delimiter=table.delimiter,
            decimal=table.decimal or ".",
            sheet=table.sheet,
            header_row=table.header_row,
            header=table.header,
            columns=columns.named(),
            units=None,
            pgv_units=None,
            horizontal_component=None,
            rows_read=len(table),
            records_used=found.residuals.shape[2],
            dropped=ledger.dropped,
            fills=ledger.fills,
        )
    )
    return replace(found, warnings=(*table.warnings, *ledger.warnings)), report
