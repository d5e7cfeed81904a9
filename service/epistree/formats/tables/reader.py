"""From an upload's bytes to a table."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epistree.core.arrays import Bools
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.errors import InputError
from epistree.formats.tables.cells import DecimalMark, marks_shown, quoted, tidy
from epistree.formats.tables.delimited import read_delimited
from epistree.formats.tables.encoding import to_utf8
from epistree.formats.tables.options import TableReading
from epistree.formats.tables.packing import is_workbook, unpack
from epistree.formats.tables.table import Grid, Table
from epistree.formats.tables.workbook import read_workbook

_SUMMARY = re.compile(
    r"(grand )?totals?|sum|mean|average|median|st(d|dev|d\.? ?dev\.?)|count|min|max", re.IGNORECASE
)
_SAMPLE_CELLS = 4000
_DETECT = TableReading()


def read_table(
    name: str, content: bytes, options: TableReading = _DETECT, progress: Progress = silent
) -> Table:
    """Read the file. Its `name` serves only in messages; the content tells its kind.

    Empty rows are skipped silently; titles, remarks, repeated headers and totals with a warning.
    """
    if not content:
        raise InputError(f"{quoted(name or 'The file')} is empty. Export it again.", "file")
    content, notices = unpack(content, options.member)
    encoding = delimiter = sheet = None
    if is_workbook(content):
        if options.encoding is not None:
            raise InputError("A workbook needs no encoding. Remove this.", "options", "encoding")
        grid, sheet = read_workbook(content, options.sheet, progress)
    else:
        if options.sheet is not None:
            raise InputError("The file is not a workbook. Remove this.", "options", "sheet")
        content, encoding, guessed = to_utf8(content, options.encoding)
        notices += guessed
        grid, delimiter = read_delimited(content, progress)
    layout = grid.layout
    notices += [*layout.warnings, *grid.warnings]

    keep = _data_rows(grid, notices)
    if not keep.any():
        raise InputError("There are no data below this header. Add rows.", row=layout.header_row)
    used = [i for i, text in enumerate(layout.header) if text or _filled(grid.columns[i]).any()]
    cells = [_rows(grid.columns[i], keep) for i in used]
    # A workbook's own numbers always come with a point, whatever its text cells have.
    stated = options.decimal if sheet is None else None
    return Table(
        header=tuple(layout.header[i] for i in used),
        units=tuple(layout.units[i] if i < len(layout.units) else "" for i in used),
        cells=cells,
        rows=grid.rows[keep],
        header_row=layout.header_row,
        decimal=options.decimal or _usual_mark(cells),
        decimal_stated=stated is not None,
        encoding=encoding,
        delimiter=delimiter,
        sheet=sheet,
        warnings=tuple(notices),
        progress=progress,
    )


def _usual_mark(cells: Sequence[pa.ChunkedArray]) -> DecimalMark | None:
    """The decimal mark that most columns prove in their first rows."""
    rows = _SAMPLE_CELLS // len(cells) + 1
    marks = [mark for column in cells for mark in marks_shown(column.slice(0, rows).to_pylist())]
    points, commas = marks.count("."), marks.count(",")
    return None if points == commas else "." if points > commas else ","


def _filled(column: pa.ChunkedArray) -> Bools:
    return np.asarray(pc.not_equal(pc.utf8_trim_whitespace(column), ""), bool)


def _rows(column: pa.ChunkedArray, keep: Bools) -> pa.ChunkedArray:
    count = int(keep.sum())
    return column.slice(0, count) if keep[:count].all() else column.filter(keep)


def _data_rows(grid: Grid, notices: list[Notice]) -> Bools:
    keep = np.zeros(len(grid.rows), bool)
    for column in grid.columns:
        if (keep := keep | _filled(column)).all():
            break

    repeats = keep.copy()
    for name, column in zip(grid.layout.header, grid.columns, strict=True):
        if not repeats.any():
            break
        repeats &= np.asarray(pc.equal(pc.utf8_trim(column, " \ufeff"), name), bool)
    if repeats.any():
        message = f"Skipped the header where it stands again, first in row {grid.rows[repeats][0]}."
        notices.append(Notice("rows_skipped", message))
        keep &= ~repeats

    filled = np.flatnonzero(keep)
    for at in filled[:0:-1][:10]:
        label = next(filter(None, (tidy(column[at].as_py()) for column in grid.columns)), "")
        if not _SUMMARY.fullmatch(label.rstrip(":")) or _stands_above(grid, label, int(at)):
            break
        message = f"Skipped row {grid.rows[at]}, {quoted(label)}, as a summary of the others."
        notices.append(Notice("rows_skipped", message))
        keep[at] = False
    return keep


def _stands_above(grid: Grid, label: str, at: int) -> bool:
    """Whether earlier rows have this label too, which makes it a value and not a summary row."""
    return any(pc.index(column.slice(0, at), label).as_py() >= 0 for column in grid.columns)
