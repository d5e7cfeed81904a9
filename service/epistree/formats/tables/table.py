"""A table of text cells, with typed access to its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epistree.core.arrays import Bools, Floats, Ints, Texts
from epistree.core.names import index_of
from epistree.core.notices import Notice
from epistree.core.progress import Progress
from epistree.errors import InputError, Proposal, check_limit
from epistree.formats.tables.cells import (
    MISSING,
    DecimalMark,
    marks_shown,
    parse_number,
    quoted,
    tidy,
)
from epistree.formats.tables.layout import Layout

MAX_BYTES = 400_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 60_000_000
# A workbook's XML is streamed, but its cells cost far more memory than a text's.
MAX_WORKBOOK_BYTES = 1_000_000_000
MAX_WORKBOOK_CELLS = 16_000_000
_LONGEST_TEXT = 200
_MOST_CHARACTERS = 100_000_000
_SAMPLE_CELLS = 300


def check_shape(rows: int, columns: int) -> None:
    check_limit(rows, MAX_ROWS, "rows", "file")
    check_limit(columns, MAX_COLUMNS, "columns", "file")
    check_limit(rows * columns, MAX_CELLS, "cells", "file")


@dataclass(frozen=True)
class Grid:
    """Cells as a text or a workbook gives them, with the row number of each."""

    layout: Layout
    columns: Sequence[pa.ChunkedArray]
    rows: Ints
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class Table:
    """Text cells, in columns that are found by position. Empty unnamed columns are left out.

    Attributes:
        header: Column names, with spaces tidied. They may be empty, or stand twice.
        units: What a row of units says of each column; empty where there is none.
        rows: The number of each data row in the file, from 1, as a spreadsheet shows it.
        decimal: The decimal mark that the user stated or the first rows prove.
        progress: Called as columns are converted, so that long reading can be stopped.
    """

    header: tuple[str, ...]
    units: tuple[str, ...]
    cells: Sequence[pa.ChunkedArray]
    rows: Ints
    header_row: int
    decimal: DecimalMark | None
    decimal_stated: bool
    encoding: str | None
    delimiter: str | None
    sheet: str | None
    warnings: tuple[Notice, ...]
    progress: Progress

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, name: str, *path: str | int) -> int:
        """The column of this name, exactly or else in any case. An error points at `path`."""
        name = tidy(name)
        found = [i for i, text in enumerate(self.header) if text == name] or [
            i for i, text in enumerate(self.header) if text.casefold() == name.casefold()
        ]
        return self.only(found) if found else index_of(name, self.header, "column", *path)

    def only(self, columns: Sequence[int]) -> int:
        """The first of several columns that mean the same. They are refused unless they agree."""
        for other in columns[1:]:
            if not self.cells[other].equals(self.cells[columns[0]]):
                raise self.header_fault(
                    f"This column and '{self.header[columns[0]]}' stand for the same thing, but "
                    "their values differ. Choose one in `columns`, or rename one.",
                    other,
                )
        return columns[0]

    def fault(
        self, message: str, column: int, at: int | Bools, proposals: Sequence[Proposal] = ()
    ) -> InputError:
        """An error at a data row's position, or at the first row of a mask."""
        row = self.rows[at if isinstance(at, int) else at.argmax()]
        return InputError(message, row=int(row), column=self.header[column], proposals=proposals)

    def header_fault(
        self, message: str, column: int, proposals: Sequence[Proposal] = ()
    ) -> InputError:
        """An error that points at a column's name."""
        name = self.header[column]
        return InputError(message, row=self.header_row, column=name, proposals=proposals)

    def is_index(self, column: int) -> bool:
        """Whether the column holds the row labels that pandas and R write."""
        pattern = r"|#|index|level_0|unnamed: ?\d+|row[._ ]?(names?|number)?|\.\.\.1|no\.?"
        return bool(re.fullmatch(pattern, self.header[column], re.IGNORECASE))

    def is_numeric(self, column: int) -> bool:
        """Whether at least half of the filled cells are numbers, so that any word is a fault."""
        filled = self._filled(column).drop_null()
        sample = filled.take(np.arange(0, len(filled), len(filled) // _SAMPLE_CELLS + 1))
        numbers = sum(
            parse_number(cell, ".") is not None or parse_number(cell, ",") is not None
            for cell in sample.to_pylist()
        )
        return numbers > 0 and numbers >= len(sample) / 2

    def texts(self, column: int) -> Texts:
        """Each row's text, tidied. Only an empty cell is blank, since NA may be a name."""
        names, codes = self.labels(column)
        return names[codes]

    def labels(self, column: int) -> tuple[Texts, Ints]:
        """The column's different cells, tidied, and each row's position among them."""
        self.progress("reading", 1.0)
        encoded = self.cells[column].combine_chunks().dictionary_encode()
        names = [tidy(cell) for cell in encoded.dictionary.to_pylist()]
        codes = encoded.indices.to_numpy()
        lengths = np.array([len(name) for name in names])
        if lengths.max() > _LONGEST_TEXT:
            message = f"This text is longer than {_LONGEST_TEXT} characters. Shorten it."
            raise self.fault(message, column, lengths[codes] > _LONGEST_TEXT)
        check_limit(lengths.max() * len(self), _MOST_CHARACTERS, "characters in a column", "file")
        return np.array(names, str), codes.astype(np.intp)

    def numbers(self, column: int) -> Floats:
        """Finite numbers, with NaN for an empty cell, NA and the like. Other text is refused."""
        self.progress("reading", 1.0)
        values = self._plain_numbers(column)
        if values is None:
            values = self._typed_numbers(column)
        if np.isinf(values).any():
            message = "This value is infinite. Correct it, or leave the cell empty."
            raise self.fault(message, column, np.isinf(values))
        return values

    def _filled(self, column: int) -> pa.ChunkedArray:
        cells = pc.utf8_trim_whitespace(self.cells[column])
        return pc.if_else(pc.is_in(pc.ascii_lower(cells), pa.array(MISSING)), None, cells)

    def _plain_numbers(self, column: int) -> Floats | None:
        """Convert a column quickly, if a program wrote it. None if it needs closer reading."""
        if self.decimal != "," and (values := _cast(self.cells[column])) is not None:
            return values
        cells = pc.replace_substring(self._filled(column), "\u2212", "-")
        if self.decimal != ",":
            return _cast(cells)
        if pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        return _cast(pc.replace_substring(cells, ",", "."))

    def _typed_numbers(self, column: int) -> Floats:
        encoded = self._filled(column).fill_null("").combine_chunks().dictionary_encode()
        cells, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
        shown = set() if self.decimal_stated else marks_shown(cells)
        mark = shown.pop() if len(shown) == 1 else self.decimal
        values = np.full(len(cells), np.nan)
        for code, cell in enumerate(cells):
            if code % 10_000 == 0:
                self.progress("reading", 1.0)
            if not cell:
                continue
            value = parse_number(cell, mark or ".")
            if value is None:
                other = parse_number(cell, "." if mark == "," else ",") is not None
                cure = (
                    "Use one decimal mark throughout, and check `decimal` if you gave it."
                    if other
                    else "Give the number alone, with any unit in the header, or leave it empty."
                )
                raise self.fault(f"{quoted(cell)} is not a number. {cure}", column, codes == code)
            if mark is None and "," in cell and not shown:
                message = (
                    f"The comma in {quoted(cell)} may mark decimals or thousands. "
                    'Set `decimal` to "," or ".".'
                )
                raise self.fault(message, column, codes == code)
            values[code] = value
        return np.asarray(values[codes])


def _cast(cells: pa.ChunkedArray) -> Floats | None:
    try:
        # A failed cast is slow, and the first cells nearly always tell.
        pc.cast(cells.slice(0, _SAMPLE_CELLS), pa.float64())
        return np.array(pc.cast(cells, pa.float64()).to_numpy(), float)
    except pa.ArrowInvalid:
        return None
