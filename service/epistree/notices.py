"""Warnings that travel with a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """Something that was dropped, repaired, assumed or extrapolated.

    `code` is stable and meant for programs; `message` is for people.
    """

    code: str
    message: str
