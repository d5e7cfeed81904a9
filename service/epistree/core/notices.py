"""Warnings that travel with a result. `warnings.csv` lists every code, its severity and meaning."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, cast, get_args

WARNINGS_HEADER = "Epistree-Warnings"
"""Carries the warnings' codes where the service answers with a file or a figure."""

Severity = Literal["grave", "caution", "routine"]

_TABLE = Path(__file__).with_name("warnings.csv").read_text("utf-8")
WARNINGS = {row["code"]: row for row in csv.DictReader(_TABLE.splitlines())}


def severity_of(code: str) -> Severity:
    """A code that this release does not know, as from a later one, is a caution."""
    return cast(Severity, WARNINGS[code]["severity"] if code in WARNINGS else "caution")


@dataclass(init=False, repr=False, eq=False)
class Notice:
    """Something that was dropped, repaired, assumed or extrapolated.

    This needs no Pydantic, so that the models do not. A result holds the subclass in `schema.py`.
    """

    code: str
    message: str
    severity: Severity

    def __init__(self, code: str, message: str, severity: Severity | None = None) -> None:
        self.code, self.message, self.severity = code, message, severity or severity_of(code)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Notice) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash((self.code, self.message))

    def __repr__(self) -> str:
        return f"Notice({self.code!r}, {self.message!r})"


def joined(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """One notice for each code, so that many of a kind do not bury the others."""
    messages = defaultdict(list)
    for notice in notices:
        messages[notice.code].append(notice.message)
    return tuple(Notice(code, " ".join(texts)) for code, texts in messages.items())


def by_severity(notices: Iterable[Notice]) -> dict[Severity, list[Notice]]:
    """The gravest first, each once. Every severity has a list, even if it is empty."""
    distinct = dict.fromkeys(notices)
    return {
        level: [one for one in distinct if one.severity == level] for level in get_args(Severity)
    }
