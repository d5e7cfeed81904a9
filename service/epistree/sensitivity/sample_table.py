"""Reads a model's inputs and outputs from a table, for the regression trees."""

import re
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from epistree.core.arrays import Floats
from epistree.core.names import check_unique, listing
from epistree.core.notices import Notice
from epistree.core.progress import Progress
from epistree.core.schema import Input, Name
from epistree.distributions.categorical import Column
from epistree.errors import InputError, check_limit
from epistree.formats.tables import Table
from epistree.sensitivity.trees import MAX_INPUTS

MAX_POINTS = 2000

_Names = Annotated[list[Name], Field(min_length=1, max_length=MAX_POINTS)]
_RUN = r"run|sample|sim(ulation)?|reali[sz]ation|iteration"
_RUN_NUMBER = re.compile(rf"id|({_RUN})([._ ]?(id|no|number))?", re.IGNORECASE)


class SampleColumns(Input):
    outputs: Name | _Names = "output"
    """The output's column, or the columns of a curve's points."""
    inputs: list[Name] | None = Field(default=None, max_length=MAX_INPUTS)
    """Default: all other columns, less row numbers and identifiers."""
    vectors: dict[Name, _Names] = Field(default={}, max_length=MAX_INPUTS)
    """Further inputs, each made of several columns."""
    labels: list[Name] = Field(default=[], max_length=MAX_INPUTS)
    """Input columns whose numbers are codes without an order."""


def read_sample(
    table: Table, options: SampleColumns, progress: Progress
) -> tuple[dict[str, Column], Floats, list[Notice]]:
    """Pick the inputs and outputs from a table with one row a sample."""

    def find(names: Sequence[str], *path: str) -> list[int]:
        return [table.find(name, "options", *path) for name in names]

    points = [options.outputs] if isinstance(options.outputs, str) else options.outputs
    outputs = find(points, "outputs")
    vectors = {name: find(columns, "vectors", name) for name, columns in options.vectors.items()}
    taken = [*outputs, *(column for columns in vectors.values() for column in columns)]
    labels = find(options.labels, "labels")
    notices: list[Notice] = []
    if options.inputs is None:
        plain = _other_columns(table, taken, notices)
    else:
        plain = find(options.inputs, "inputs")
    plain += [column for column in labels if column not in plain]
    check_unique([table.header[column] for column in taken + plain], "options")
    check_unique([*vectors, *(table.header[column] for column in plain)], "options", "vectors")
    check_limit(len(plain) + len(vectors), MAX_INPUTS, "inputs", "options", "inputs")
    if not plain and not vectors:
        raise InputError("No column is left as an input. Add or name some.", "options", "inputs")

    def read(column: int, numeric: bool = True) -> Column:
        progress("reading columns", column / len(table.header))
        values: Column = table.numbers(column) if numeric else table.texts(column)
        if (missing := np.isnan(values) if numeric else values == "").any():
            raise table.fault(
                "This value is missing. Fill it in, or remove the row.", column, missing
            )
        return values

    inputs = {table.header[c]: read(c, c not in labels and table.is_numeric(c)) for c in plain}
    inputs |= {name: np.column_stack([*map(read, columns)]) for name, columns in vectors.items()}
    return inputs, np.column_stack([*map(read, outputs)]), [*table.warnings, *notices]


def _other_columns(table: Table, taken: list[int], notices: list[Notice]) -> list[int]:
    def names_rows(column: int) -> bool:
        if table.is_index(column) or _RUN_NUMBER.fullmatch(table.header[column]):
            return True
        return not table.is_numeric(column) and len(set(table.texts(column))) in (1, len(table))

    others = [column for column in range(len(table.header)) if column not in taken]
    if skipped := [column for column in others if names_rows(column)]:
        message = (
            "Left out, as row numbers, identifiers or one text throughout: "
            f"{listing(table.header[c] or f'column {c + 1}' for c in skipped)}. "
            "List your inputs in `inputs` to choose otherwise."
        )
        notices.append(Notice("columns_ignored", message))
    # Looking each up by its name refuses two different columns of one name.
    kept = (table.find(table.header[c], "file") for c in others if c not in skipped)
    return list(dict.fromkeys(kept))
