"""Finds the header among titles, export details, group names and units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from epistree.core.notices import Notice
from epistree.errors import InputError
from epistree.formats.tables.cells import MISSING, is_words, looks_numeric, quoted, tidy

HEAD_ROWS = 200
"""How many rows are searched for the header."""

_UNIT = re.compile(
    r"[(\[].*[)\]]|%?g|gal|%|[ck]?m(/s(ec)?(\^?2|\u00b2|/s)?)?|s(ec)?|hz|deg(rees)?|\u00b0|mw"
    r"|(ln|log)(\W.*)?|units?|unitless|dimensionless|text|kg|usd|years?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    """`header_row` counts from 1. The data follow the first `skipped` rows."""

    header: tuple[str, ...]
    units: tuple[str, ...]
    header_row: int
    skipped: int
    warnings: tuple[Notice, ...]


def find_layout(head: Sequence[Sequence[str]]) -> Layout:
    """The header is the row with the most distinct words, up to the first row of data."""
    rows = [[tidy(cell) for cell in row] for row in head]
    filled = [sum(map(bool, row)) for row in rows]
    if not any(filled):
        raise InputError("The file is empty. Send a table with a header row and data.", "file")
    wide = max(filled) / 2
    dense = [i for i, count in enumerate(filled) if count > wide]
    if unremarked := [i for i in dense if not rows[i][0].startswith("#")]:
        # A header may itself be commented out, as NumPy writes it.
        dense = [i for i in dense if i >= unremarked[0] - 1]
    with_numbers = [i for i in dense if any(map(looks_numeric, rows[i]))]
    # The first row that has numbers may be a pair such as "Version, 2".
    data = [i for i in with_numbers if i > dense[0]] or with_numbers
    above = [i for i in dense if i < data[0]] if data else []
    named = [i for i in above if not _is_units(rows[i])] or dense[:1]
    at = max(named, key=lambda i: (len({cell for cell in rows[i] if is_words(cell)}), i))

    header = rows[at]
    header[0] = header[0].lstrip("# ") or header[0]
    if not any(map(is_words, header)):
        raise InputError("The table has no header. Put column names in this row.", row=at + 1)
    notices = []
    if titles := [" ".join(filter(None, row)) for row in rows[:at] if any(row)]:
        message = (
            f"Took row {at + 1} as the header, and skipped the text above it: {quoted(titles[0])}."
        )
        notices.append(Notice("rows_skipped", message))
    has_gap = data and data[0] > at + 1
    if has_gap and (_is_units(rows[at + 1]) or _labels(rows[at + 1], rows[data[0]])):
        notices.append(Notice("rows_skipped", f"Took row {at + 2} as units, and not as data."))
        units = tuple(cell.strip("()[]-=") for cell in rows[at + 1])
        return Layout(tuple(header), units, at + 1, at + 2, tuple(notices))
    return Layout(tuple(header), (), at + 1, at + 1, tuple(notices))


def _labels(row: Sequence[str], data: Sequence[str]) -> bool:
    """Whether a row has only short words, and those only above numbers."""
    filled = [(cell, below) for cell, below in zip(row, data, strict=False) if cell]
    return len(filled) > 1 and all(
        is_words(cell) and len(cell) <= 12 and cell[0] != "#" and not is_words(below)
        for cell, below in filled
    )


def _is_units(row: Sequence[str]) -> bool:
    if any(row) and not "".join(row).strip("-=\u2013\u2014"):
        return True
    words = [cell for cell in row if cell.lower() not in MISSING]
    units = sum(bool(_UNIT.fullmatch(cell)) for cell in words)
    return units > 0 and units >= len(words) / 2 and not any(map(looks_numeric, words))
