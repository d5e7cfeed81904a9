"""The error body (RFC 9457)."""

from epistree.api.schemas.common import Output


class Fault(Output):
    """One thing that is wrong, and where."""

    pointer: str
    """JSON Pointer to the request's field; `/file` for an upload, and empty for the whole."""
    detail: str
    row: int | None = None
    """In a file: the row, from 1, as an editor shows it."""
    column: str | None = None
    """In a file: the column's header."""


class Problem(Output):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault]
