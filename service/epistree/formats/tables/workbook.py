"""Reads one sheet of an xlsx workbook."""

import io
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa
from defusedxml.ElementTree import ParseError, fromstring
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from epistree.core.names import index_of, listing
from epistree.core.notices import Notice
from epistree.core.progress import Progress
from epistree.errors import InputError
from epistree.formats.tables.layout import HEAD_ROWS, find_layout
from epistree.formats.tables.packing import open_member, unpacking
from epistree.formats.tables.table import Grid
from epistree.formats.tables.workbook_size import ErrorCells, scan_workbook

_BATCH_ROWS = 500
_LONGEST_INDEX = 1 << 20


def read_workbook(content: bytes, sheet: str | None, progress: Progress) -> tuple[Grid, str]:
    """The cells of `sheet`, or of the largest visible one, and its name."""
    errors = scan_workbook(content, progress)
    with _parsing(), CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
        chosen, notices = _choose(book, sheet)
        # The reader yields leading empty rows, but no leading empty columns.
        rows = map(_texts, chosen.iter_rows()) if chosen.end else []
        head = list(islice(rows, HEAD_ROWS))
        layout = find_layout(head)
        batches, batch = [], head[layout.skipped :]
        while True:
            cells = zip(*batch, strict=True) if batch else [()] * len(layout.header)
            batches.append([pa.array(column, pa.string()) for column in cells])
            progress("reading", min(len(batches) * _BATCH_ROWS / chosen.height, 1.0))
            if not (batch := list(islice(rows, _BATCH_ROWS))):
                break
    notices += error_notices(content, chosen.name, errors)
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


def _texts(row: Sequence[object]) -> list[str]:
    """A row's cells as text. Whole numbers lose their ".0", so that ids read as they do in CSV."""
    return [cell if type(cell) is str else str(cell).removesuffix(".0") for cell in row]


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


def error_notices(content: bytes, sheet: str, by_part: Mapping[str, ErrorCells]) -> list[Notice]:
    """Warn of cells such as #DIV/0!, which are read as empty. `by_part` has them by XML file."""
    if not by_part:
        return []
    try:
        own = _part_of(content, sheet)
    except (ParseError, KeyError):
        own = None
    return [
        Notice(
            "error_cells",
            f"{cells.count:,} cell(s) hold an error such as #DIV/0! or #N/A, the first being "
            f"{cells.first}. They count as blanks.",
        )
        for part, cells in by_part.items()
        if own in (None, PurePosixPath(part).name)
    ]


def _part_of(content: bytes, sheet: str) -> str:
    with unpacking(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        ids = {one.get("name"): one.get("id") for one in _attributes(archive, "xl/workbook.xml")}
        links = _attributes(archive, "xl/_rels/workbook.xml.rels")
        targets = {one["Id"]: one["Target"] for one in links if "Id" in one}
    return PurePosixPath(targets[ids[sheet] or ""]).name


def _attributes(archive: zipfile.ZipFile, part: str) -> Iterator[dict[str, str]]:
    """The attributes of each element in one XML file of the workbook, without namespaces."""
    with open_member(archive, archive.getinfo(part)) as stream:
        root = fromstring(stream.read(_LONGEST_INDEX))
    for element in root.iter():
        yield {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
