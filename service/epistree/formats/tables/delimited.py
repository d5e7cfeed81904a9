"""Splits UTF-8 text into cells."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from epistree.core.arrays import Ints
from epistree.core.notices import Notice
from epistree.core.progress import Progress
from epistree.errors import InputError
from epistree.formats.tables.cells import is_words, looks_numeric, quoted
from epistree.formats.tables.layout import HEAD_ROWS, Layout, find_layout
from epistree.formats.tables.table import Grid, check_shape

_DELIMITERS = "\t;|,"
_HEAD_BYTES = 1 << 20
_BLOCK_BYTES = 1 << 22
_MOST_ODD_ROWS = 100_000
_UNCLOSED = "A quotation mark in this row is never closed. Close or remove it."


def read_delimited(text: bytes, progress: Progress) -> tuple[Grid, str]:
    """The cells, and the delimiter between them."""
    text = text.rstrip(b"\x00\x1a")
    _check_is_table(text[:2000])
    delimiter = _find_delimiter(text)
    if delimiter == " ":
        text = b"\n".join(map(_spaces_to_tabs, _checked_lines(text)))
    separator = delimiter.replace(" ", "\t")
    if _has_space_before_quote(text):
        # Arrow takes a quotation mark after a space for plain text.
        text = text.replace((separator + ' "').encode(), (separator + '"').encode())
    head = _head(text, separator)
    check_shape(1, max(map(len, head), default=0))
    layout = _fit_header(find_layout(head), head)
    _check_names_whole(layout, separator)
    check_shape(_count_lines(text), len(layout.header))
    return _read_body(text, separator, layout, progress), delimiter


def _check_is_table(start: bytes) -> None:
    if len(re.findall(rb"[\x01-\x08\x0e-\x1a]", start)) > 0.02 * len(start) + 2:
        raise InputError("This is not a text file. Send the table as CSV, TSV or xlsx.", "file")
    if re.match(rb"\s*(<[?!]|<html|<nrml|\{\s*\"|\[\s*[{\[])", start, re.IGNORECASE):
        raise InputError(
            "This is JSON, XML or a web page. Send the table as CSV, TSV or xlsx.", "file"
        )


def _count_lines(text: bytes) -> int:
    """Count lines for the size limit. With mixed kinds of line end, it may find only half."""
    parts = np.array_split(np.frombuffer(text, np.uint8), len(text) // _HEAD_BYTES + 1)
    return 1 + max(sum(int(np.count_nonzero(p == end)) for p in parts) for end in b"\r\n")


def _has_space_before_quote(text: bytes) -> bool:
    """The same as `b' "' in text`, but several times quicker in a large file."""
    letters = np.frombuffer(text, np.uint8)
    parts = (letters[at : at + _HEAD_BYTES + 1] for at in range(0, len(text), _HEAD_BYTES))
    return any(((part[:-1] == ord(" ")) & (part[1:] == ord('"'))).any() for part in parts)


def _checked_lines(text: bytes) -> list[bytes]:
    check_shape(_count_lines(text), 1)
    return text.splitlines()


def _spaces_to_tabs(line: bytes) -> bytes:
    return b"\t".join(re.findall(rb'"[^"]*"|\S+', line[:_HEAD_BYTES]))


def _head(text: bytes, delimiter: str) -> list[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(text[:_HEAD_BYTES]), "utf-8", "ignore", newline="")
    rows: list[list[str]] = []
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter == " ")
        rows.extend(islice(reader, HEAD_ROWS))
    except csv.Error:
        # An overlong cell. The rows before it still show the layout.
        return rows or [["?"]]
    cut_short = len(text) > _HEAD_BYTES and 1 < len(rows) < HEAD_ROWS
    return rows[:-1] if cut_short else rows


def _find_delimiter(text: bytes) -> str:
    """The delimiter that splits a header and the most rows below it alike."""
    if declared := re.match(rb'"?sep=([\t;|,])', text, re.IGNORECASE):
        return declared[1].decode()

    def fit(delimiter: str) -> tuple[bool, float, int]:
        rows = [row for row in _head(text, delimiter) if any(map(str.strip, row))]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return False, 0, 0
        width, count = widths.most_common(1)[0]
        headed = any(
            abs(len(row) - width) <= 1 and sum(map(is_words, row)) > max(width / 2, 1)
            for row in rows
        )
        return headed, round(count / len(rows), 1), width

    fits = {delimiter: fit(delimiter) for delimiter in _DELIMITERS}
    best = max(fits, key=lambda delimiter: fits[delimiter])
    if not fits[best][0] or fits[best][1] < 0.5:
        headed, share, _ = fit(" ")
        if headed and share >= 0.5:
            return " "
    return best if fits[best][2] else ","


def _fit_header(layout: Layout, head: list[list[str]]) -> Layout:
    """Allow for a delimiter at the end of only the header or only the rows, and R's row names."""
    rows = [row for row in head[layout.skipped :] if len(row) > 1]
    if not rows:
        return layout
    header, width = layout.header, Counter(map(len, rows)).most_common(1)[0][0]
    rows = [row for row in rows if len(row) == width]
    if width < len(header) and not any(header[width:]):
        return replace(layout, header=header[:width])
    if width > len(header) and not any("".join(row[len(header) :]).strip() for row in rows):
        return replace(layout, header=header + ("",) * (width - len(header)))
    names = {row[0] for row in rows if row[0].isdigit()}
    if width == len(header) + 1 and len(names) == len(rows) > 2 and min(names) == "1":
        notice = Notice("index_assumed", "Took the first cell of each row as its row number.")
        units = ("", *layout.units) if layout.units else ()
        warnings = (*layout.warnings, notice)
        return replace(layout, header=("", *header), units=units, warnings=warnings)
    return layout


def _check_names_whole(layout: Layout, delimiter: str) -> None:
    """Refuse a name that a delimiter cuts inside its brackets, which shifts all later columns."""
    opened = [name.count("(") - name.count(")") for name in layout.header]
    for at, name in enumerate(layout.header):
        if opened[at] > 0 and next(filter(None, opened[at + 1 : at + 12]), 0) < 0:
            raise InputError(
                f"This name is cut at a {delimiter!r} inside its brackets, so the header is "
                "shifted against the values from here on. Put quotation marks around each name "
                f"that holds a {delimiter!r}.",
                row=layout.header_row,
                column=name[:200],
            )


def _read_body(text: bytes, delimiter: str, layout: Layout, progress: Progress) -> Grid:
    width = len(layout.header)
    names = [str(i) for i in range(width)]
    odd: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd[row.number] = row.text
        return "skip" if len(odd) < _MOST_ODD_ROWS else "error"

    progress("reading", 0.0)
    try:
        body = pyarrow.csv.read_csv(
            pa.BufferReader(text),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid as error:
        _skip_remarks(odd, delimiter, layout)
        raise InputError(
            "The text does not split into rows and columns. Look for a quotation mark that is "
            "never closed, and save the table again as CSV.",
            "file",
        ) from error
    progress("reading", 1.0)
    numbers = np.setdiff1d(np.arange(1, len(body) + len(odd) + 1), list(odd), assume_unique=True)
    start = int(np.searchsorted(numbers, layout.skipped + 1))
    body, numbers = body.slice(start), numbers[start:]
    _check_quotes(body.column(width - 1), numbers, delimiter, width)
    return Grid(layout, body.columns, numbers, _skip_remarks(odd, delimiter, layout))


def _check_quotes(last: pa.ChunkedArray, numbers: Ints, delimiter: str, width: int) -> None:
    """Refuse an unclosed quotation mark in the last column, which silently swallows rows."""
    swallowed = pc.match_substring_regex(
        last, rf"[\r\n]([^\r\n{delimiter}]*[{delimiter}]){{{min(width - 1, 500)}}}"
    )
    if (at := pc.index(swallowed, True).as_py()) >= 0:
        raise InputError(_UNCLOSED, row=int(numbers[at]))


def _skip_remarks(odd: dict[int, str], delimiter: str, layout: Layout) -> tuple[Notice, ...]:
    """Skip the rows of another width that are remarks, with a warning, and refuse the rest.

    Even one extra empty cell is refused, since a stray delimiter earlier in the row can cause it.
    """
    remarks = []
    for number, line in odd.items():
        if number <= layout.skipped or not line.replace(delimiter, "").strip():
            continue
        if line.count('"') % 2 and re.search(r"[\r\n]", line):
            raise InputError(_UNCLOSED, row=number)
        cells = _head(line.encode(), delimiter)[0]
        if not line.startswith("#") and (len(cells) > 1 or looks_numeric(cells[0].strip())):
            raise InputError(
                f"This row has {len(cells)} cells, and the header in row {layout.header_row} has "
                f"{len(layout.header)}, so values could land in the wrong columns. Give each row "
                f"as many cells as the header, with quotation marks around any that holds "
                f"{delimiter!r}.",
                row=number,
            )
        remarks.append((number, line))
    if not remarks:
        return ()
    message = (
        f"Skipped {len(remarks):,} line(s) of remarks among the data, first in row "
        f"{remarks[0][0]}: {quoted(remarks[0][1])}."
    )
    return (Notice("rows_skipped", message),)
