"""Reads a table from CSV, TSV, xlsx, gzip or zip, as people and their programs save it."""

from epistree.formats.tables.reader import read_table
from epistree.formats.tables.table import Table, TableOptions

__all__ = ["Table", "TableOptions", "read_table"]
