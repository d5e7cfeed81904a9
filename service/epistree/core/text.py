"""Paragraphs and tables, laid out for a terminal or a notebook."""

import re
import shutil
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import NamedTuple

from epistree.core.notices import Notice, by_severity

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_HEADINGS = {"grave": "Decide before you go on", "caution": "Warnings", "routine": "Routine notes"}


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: Sequence[int] = (0,)
    """The columns of text. The others are numbers."""


def printable(text: str) -> str:
    """The text with spaces for its control characters, which could steer a terminal."""
    return _CONTROLS.sub(" ", text)


def as_text(blocks: Iterable[str | Table]) -> str:
    parts = (_text_table(*b) if isinstance(b, Table) else _paragraph(b) for b in blocks)
    return "\n".join(printable(line) for lines in parts for line in lines)


def as_html(blocks: Iterable[str | Table]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    parts = (
        f"<table>{row('th', block.header)}{''.join(row('td', r) for r in block.rows)}</table>"
        if isinstance(block, Table)
        else f"<p>{escape(block)}</p>"
        for block in blocks
        if block
    )
    # The classes keep a notebook from reading a name with dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def ranked_warnings(notices: Iterable[Notice], where_routine: str | None) -> Iterator[str]:
    """The gravest first. `where_routine` says where to read the routine ones, and folds them."""
    for severity, found in by_severity(notices).items():
        if found and severity == "routine" and where_routine:
            codes = ", ".join(dict.fromkeys(one.code for one in found))
            yield from ("", f"Routine notes: {codes}. {where_routine}")
        elif found:
            yield from ("", _HEADINGS[severity], *(f"- {n.message} ({n.code})" for n in found))


def warnings_file(notices: Iterable[Notice]) -> dict[str, bytes]:
    """`warnings.txt`, which every folder of results has."""
    text = as_text(ranked_warnings(notices, None)).strip() or "None."
    return {"warnings.txt": f"{text}\n".encode()}


def _text_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], left: Sequence[int]
) -> Iterator[str]:
    """The lines of a table. None is cut to fit the window: a cut number would read as another."""
    from rich.cells import cell_len

    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        padded = (row[i] + gap if i in left else gap + row[i] for i, gap in enumerate(gaps))
        yield "  ".join(padded).rstrip()


def _paragraph(text: str) -> list[str]:
    width = min(max(shutil.get_terminal_size((100, 24)).columns, 40), 100)
    indent = "  " * text.startswith("- ")
    lines = textwrap.wrap(
        text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return lines or [""]
