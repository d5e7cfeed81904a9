"""Reads one sheet of an xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO

import numpy as np
import pyarrow as pa
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from epistree.errors import InputError, check_limit
from epistree.formats.tables import limits
from epistree.formats.tables.layout import HEAD_ROWS, find_layout
from epistree.formats.tables.packing import unpacking
from epistree.formats.tables.table import Grid
from epistree.names import index_of, listing
from epistree.notices import Notice
from epistree.progress import Progress

_BATCH_ROWS = 1000
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)([^"']*)""")
_CELL = re.compile(rb"[<:]c[\s>/]")
_DECLARED_COUNT = re.compile(rb"""uniqueCount\s*=\s*["'](\d{1,30})""")


def read_workbook(content: bytes, sheet: str | None, progress: Progress) -> tuple[Grid, str]:
    """The cells of `sheet`, or of the largest visible one, and its name."""
    _check_size(content, progress)
    with _parsing(), CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
        chosen, notices = _choose(book, sheet)
        # The reader yields leading empty rows, but no leading empty columns.
        rows = ([_text(cell) for cell in row] for row in chosen.iter_rows()) if chosen.end else []
        head = list(islice(rows, HEAD_ROWS))
        layout = find_layout(head)
        batches, batch, size = [], head[layout.skipped :], 0
        while True:
            size += sum(len(cell) for row in batch for cell in row)
            check_limit(size, limits.MAX_BYTES, "characters in the sheet", "file")
            cells = [[row[i] for row in batch] for i in range(len(layout.header))]
            batches.append([pa.array(column, pa.string()) for column in cells])
            progress("reading", min(len(batches) * _BATCH_ROWS / chosen.height, 1.0))
            if not (batch := list(islice(rows, _BATCH_ROWS))):
                break
    columns = [pa.chunked_array(parts) for parts in zip(*batches, strict=True)]
    numbers = layout.skipped + 1 + np.arange(len(columns[0]))
    return Grid(layout, columns, numbers, tuple(notices)), chosen.name


@contextmanager
def _parsing() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in the Rust reader arrives as a BaseException.
        if type(error).__module__.lstrip("_").split(".")[0] in ("python_calamine", "pyo3_runtime"):
            raise InputError(
                "This workbook is damaged. Save it again, or send the table as CSV.", "file"
            ) from error
        raise


def _text(cell: object) -> str:
    return f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() else str(cell)


def _choose(book: CalamineWorkbook, sheet: str | None) -> tuple[CalamineSheet, list[Notice]]:
    if sheet is not None:
        at = index_of(sheet, book.sheet_names, "sheet", "options", "sheet")
        return book.get_sheet_by_index(at), []
    sheets = [
        book.get_sheet_by_name(about.name)
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
    ]
    if not sheets:
        raise InputError("The workbook has no visible sheet. Name one in `sheet`.", "file")
    chosen = max(sheets, key=lambda one: one.height * one.width)
    if others := [one.name for one in sheets if one is not chosen and one.height]:
        message = (
            f"Read the largest sheet, '{chosen.name}', and not {listing(others)}. "
            "`sheet` names another."
        )
        return chosen, [Notice("sheets_ignored", message)]
    return chosen, []


def _check_size(content: bytes, progress: Progress) -> None:
    """Bound what the reader will allocate: each sheet's whole rectangle, however sparse."""
    with unpacking(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        check_limit(size, limits.MAX_BYTES, "bytes in the unpacked workbook", "file")
        cells = 0
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with archive.open(part) as stream:
                cells += _extent(stream, progress)
            check_limit(cells, limits.MAX_WORKBOOK_CELLS, "workbook cells (CSV holds more)", "file")


def _extent(stream: IO[bytes], progress: Progress) -> int:
    rows = columns = cells = 0
    is_sheet, rest = False, b""
    while block := stream.read(1 << 20):
        progress("reading", 0.0)
        text, _, rest = (rest + block).rpartition(b">")
        check_limit(len(rest), 1 << 22, "characters in one cell", "file")
        for count in _DECLARED_COUNT.findall(text):
            check_limit(int(count), limits.MAX_WORKBOOK_CELLS, "texts in the workbook", "file")
        if not (is_sheet := is_sheet or b"sheetData" in text):
            continue
        cells += len(_CELL.findall(text + b">"))
        if addresses := _ADDRESS.findall(text):
            letters, digits = map(set, zip(*addresses, strict=True))
            rows = max(rows, *(int(number[:20]) for number in digits))
            columns = max(columns, *map(_column_number, letters))
    limits.check_shape(rows, columns)
    return max(rows * columns, cells)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(letters[:8].upper()[::-1]))
