"""How large a table may be. Each limit is checked before its memory is spent."""

from epistree.errors import check_limit

MAX_BYTES = 400_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 60_000_000
# A workbook's cells pass through Python objects, which cost far more than a text's.
MAX_WORKBOOK_CELLS = 5_000_000


def check_shape(rows: int, columns: int, most_cells: int = MAX_CELLS) -> None:
    check_limit(rows, MAX_ROWS, "rows", "file")
    check_limit(columns, MAX_COLUMNS, "columns", "file")
    check_limit(rows * columns, most_cells, "cells", "file")
