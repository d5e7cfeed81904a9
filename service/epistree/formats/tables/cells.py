"""What a cell's text means: nothing, a number, or words."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

DecimalMark = Literal[".", ","]

MISSING = frozenset(
    {"", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "<na>", "null", "none", "\\n"}
    | {"-", "--", "\u2013", "\u2014", "?", "."}
)
"""The ways in which files write a missing value, in lower case."""

_NUMBER_LIKE = re.compile(r"[-+\u2212(]?[.,]?\d[\d.,]*(?:[ed][-+\u2212]?\d+)?[-)]?", re.IGNORECASE)
_CONTROL = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")
_OTHER_MARK = {".": ",", ",": "."}
_DASHES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+")
    for mark, other in _OTHER_MARK.items()
}
_PLAIN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.ASCII)


def tidy(text: str) -> str:
    """Normalize a name: composed accents, single spaces and no control codes."""
    if not (text.isascii() and text.isprintable()):
        text = _CONTROL.sub("", unicodedata.normalize("NFC", text))
    return " ".join(text.split())


def quoted(text: str) -> str:
    """A cell in quotation marks for a message, cut short if it is long."""
    return f"'{text[:60]}...'" if len(text) > 60 else f"'{text}'"


def looks_numeric(text: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(text))


def is_words(text: str) -> bool:
    return text.lower() not in MISSING and not looks_numeric(text)


def parse_number(text: str, mark: DecimalMark) -> float | None:
    """Read a number as people type it: 1.5D-3, 1 234,5, (0.3) or 0.3-. None if it is not one."""
    text = tidy(unicodedata.normalize("NFKC", text)).translate(_DASHES).lower().replace("d", "e")
    sign = 1.0
    if text.startswith("(") and text.endswith(")"):
        sign, text = -1.0, text[1:-1]
    elif text.startswith(("-", "+")):
        sign, text = float(text[0] + "1"), text[1:]
    elif text.endswith("-"):
        sign, text = -1.0, text[:-1]
    whole, point, fraction = text.partition(mark)
    if _GROUPED[mark].fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    if _OTHER_MARK[mark] in whole + fraction:
        return None
    text = whole + ("." if point else "") + fraction
    return sign * float(text) if len(text) < 400 and _PLAIN.fullmatch(text) else None


def marks_shown(cells: Iterable[str]) -> set[DecimalMark]:
    """The decimal marks that some cell proves. 1,234 proves none: it reads both ways."""
    shown: set[DecimalMark] = set()
    for cell in cells:
        nothing_new = "." in shown and _PLAIN.fullmatch(cell.removeprefix("-"))
        if not nothing_new and ("." in cell or "," in cell):
            point, comma = parse_number(cell, "."), parse_number(cell, ",")
            if (point is None) != (comma is None):
                shown.add("." if comma is None else ",")
    return shown
