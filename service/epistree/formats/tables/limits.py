"""How large a table may be. Each limit is checked before its memory is spent."""

from epistree.errors import check_limit

MAX_BYTES = 400_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 60_000_000
# A workbook's XML is streamed, but its cells cost far more memory than a text's.
MAX_WORKBOOK_BYTES = 1_000_000_000
MAX_WORKBOOK_CELLS = 16_000_000


def check_shape(rows: int, columns: int) -> None:
    check_limit(rows, MAX_ROWS, "rows", "file")
    check_limit(columns, MAX_COLUMNS, "columns", "file")
    check_limit(rows * columns, MAX_CELLS, "cells", "file")
