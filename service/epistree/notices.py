"""Warnings that travel with a result."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """Something that was dropped, repaired, assumed or extrapolated.

    `code` is stable and meant for programs; `message` is for people.
    """

    code: str
    message: str


def joined(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """One notice for each code, so that many of a kind do not bury the others."""
    messages = defaultdict(list)
    for notice in notices:
        messages[notice.code].append(notice.message)
    return tuple(Notice(code, " ".join(texts)) for code, texts in messages.items())
