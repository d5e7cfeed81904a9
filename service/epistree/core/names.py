"""Checks and wording for the names that users give."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import TYPE_CHECKING, get_args

from epistree.errors import InputError

if TYPE_CHECKING:  # The command imports this module before it needs NumPy.
    from epistree.core.arrays import Bools


def listing(names: Iterable[object], most: int = 12) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def check_unique(names: Sequence[object], *path: str | int) -> None:
    """Refuse a name that stands twice."""
    if len(set(names)) < len(names):
        name, count = next(item for item in Counter(names).items() if item[1] > 1)
        raise InputError(f"'{name}' is listed {count} times. List each name once.", *path)


def index_of(name: str, known: Sequence[str], what: str, *path: str | int) -> int:
    """Find `name`, or refuse it and suggest the nearest known one."""
    if name in known:
        return known.index(name)
    by_lower = {item.lower(): item for item in known}
    close = get_close_matches(name.lower(), by_lower, n=1)
    hint = f"Did you mean '{by_lower[close[0]]}'? " if close else ""
    raise InputError(f"Unknown {what} '{name}'. {hint}Choose from: {listing(known, 30)}.", *path)


def check_choice(name: str, choices: object, *path: str) -> None:
    """Refuse a name that is not one of a `Literal` type's."""
    index_of(str(name), get_args(choices), path[-1], *path)


def names_in(rows: Iterable[Iterable[str]]) -> list[str]:
    """Each name once, in the order of first appearance."""
    return list(dict.fromkeys(name for row in rows for name in row))


def count_of(mask: "Bools") -> str:
    """Word a count of scenarios or records, as in `3 of 120`."""
    return f"{int(mask.sum()):,} of {mask.size:,}"


def slug(name: str) -> str:
    """A name as lower-case ASCII letters, digits and underscores, for an id or a file's name."""
    return re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")[:60] or "region"
