"""Writes rows as CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable


def write_rows(rows: Iterable[Iterable[object]]) -> str:
    """The rows as CSV. Numbers keep every digit, and None is a blank cell."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def inert(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    return f"'{text}" if re.match(r"[\t\r]|\s*[-=+@]", text) else text
