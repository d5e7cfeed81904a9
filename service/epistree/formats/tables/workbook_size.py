"""Bounds what the workbook reader will allocate, by scanning the XML first.

The reader holds each sheet's whole rectangle, however sparse, and a copy of a shared text for
every cell that refers to it. A small file can therefore ask for any amount of memory.
The same scan finds the error cells, which the reader hides.
"""

import io
import re
import string
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from epistree.core.progress import Progress
from epistree.errors import check_limit
from epistree.formats.tables import table as limits
from epistree.formats.tables.packing import open_member, unpacking

_BLOCK_BYTES = 1 << 20
_ADDRESS = re.compile(rb"""r\s*=\s*["']([A-Za-z]*\d+)["']""")
_CELL_END = re.compile(rb"</(?:\w+:)?c\s*>")
_TEXT_END = re.compile(rb"</(?:\w+:)?si\s*>|<(?:\w+:)?si\s*/>")
_TEXT_USE = re.compile(rb"""t\s*=\s*["']s["'][^>]*>\s*<[^>]*>\s*(\d{1,9})""")
_ERROR_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]{0,200}?\bt=["']e["'][^<>]{0,200}""")
_DECLARED_TEXTS = re.compile(rb"""uniqueCount\s*=\s*["'](\d{1,30})""")


@dataclass
class ErrorCells:
    count: int = 0
    first: str = ""

    def add(self, xml: bytes) -> None:
        if (b'"e"' in xml or b"'e'" in xml) and (cells := _ERROR_CELL.findall(xml)):
            self.count += len(cells)
            self.first = self.first or b"".join(_ADDRESS.findall(cells[0])).decode()


def scan_workbook(content: bytes, progress: Progress) -> dict[str, ErrorCells]:
    """Refuse a workbook that is too large. Returns the error cells of the parts that have any."""
    errors: dict[str, ErrorCells] = defaultdict(ErrorCells)
    with unpacking(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        check_limit(size, limits.MAX_WORKBOOK_BYTES, "bytes in the unpacked workbook", "file")
        cells = 0
        lengths: list[int] = []
        uses: Counter[bytes] = Counter()
        for part in parts:
            if part.filename.lower().endswith("sharedstrings.xml"):
                check_limit(part.file_size, limits.MAX_BYTES, "bytes of text", "file")
                lengths = _text_lengths(_blocks(archive, part, _TEXT_END, progress))
            else:
                cells += _cells(
                    _blocks(archive, part, _CELL_END, progress), uses, errors[part.filename]
                )
                _check_cells(cells)
    copied = sum(lengths[int(at)] * count for at, count in uses.items() if int(at) < len(lengths))
    check_limit(copied, limits.MAX_BYTES, "bytes of text", "file")
    return {part: cells for part, cells in errors.items() if cells.count}


def _check_cells(count: int) -> None:
    check_limit(count, limits.MAX_WORKBOOK_CELLS, "workbook cells (a CSV file holds more)", "file")


def _blocks(
    archive: zipfile.ZipFile, part: zipfile.ZipInfo, end: re.Pattern[bytes], progress: Progress
) -> Iterator[list[bytes]]:
    """The part's XML, cut at each `end`."""
    rest = b""
    with open_member(archive, part) as stream:
        while block := stream.read(_BLOCK_BYTES):
            progress("reading", 0.0)
            *whole, rest = end.split(rest + block)
            # A run this long is styles or a picture, and need not stay whole.
            if len(rest) > 4 * _BLOCK_BYTES and end is _CELL_END:
                whole, rest = [*whole, rest], rest[-100:]
            check_limit(len(rest), 8 * _BLOCK_BYTES, "bytes in one cell", "file")
            yield whole


def _text_lengths(blocks: Iterator[list[bytes]]) -> list[int]:
    lengths: list[int] = []
    for texts in blocks:
        for count in _DECLARED_TEXTS.findall(b"".join(texts)):
            _check_cells(int(count))
        lengths += map(len, texts)
        _check_cells(len(lengths))
    return lengths


def _cells(blocks: Iterator[list[bytes]], uses: Counter[bytes], errors: ErrorCells) -> int:
    """The size of a sheet's rectangle. Also counts the errors, and each shared text's uses."""
    rows = columns = cells = 0
    is_sheet = False
    for block in blocks:
        text = b"".join(block)
        if not (is_sheet := is_sheet or b"sheetData" in text):
            continue
        _check_cells(cells := cells + len(block))
        errors.add(text)
        uses.update(_TEXT_USE.findall(text))
        addresses = b" ".join(_ADDRESS.findall(text))
        for digits in set(addresses.translate(None, string.ascii_letters.encode()).split()):
            rows = max(rows, int(digits.lstrip(b"0")[:20] or 0))
        for letters in set(addresses.translate(None, string.digits.encode()).split()):
            columns = max(columns, _column_number(letters))
    limits.check_shape(rows, columns)
    return max(rows * columns, cells)


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = 26 * number + letter - ord("@")
    return number
