"""Intensity measures that no built-in model predicts, but that residuals and trees may have."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from epistree.core.imt import Imt, parse_imt
from epistree.core.names import check_unique, listing
from epistree.errors import InputError

# OpenQuake's names, with the numbers that each may have in brackets.
_COUNTS = {
    **dict.fromkeys(("PGD", "IA", "CAV", "RSD", "RSD575", "RSD595", "RSD2080", "MMI", "JMA"), (0,)),
    **dict.fromkeys(("EAS", "FAS", "DRVT", "FIV3", "Sa_avg2", "Sa_avg3"), (1,)),
    "AvgSA": (0, 1),
    "SDi": (2,),
}
_NAMES = {name.lower(): name for name in _COUNTS}
_BY_FREQUENCY = ("EAS", "FAS", "DRVT")
_NUMBER = r"\d{1,3}(?:\.\d{0,6})?|\.\d{1,6}"
_FORM = re.compile(rf"(\w+)(?:\(({_NUMBER})(?:,({_NUMBER}))?\))?", re.ASCII)


@dataclass(frozen=True, repr=False)
class OtherImt(Imt):
    """An IMT such as AvgSA or CAV. `period` is 0 where it has none."""

    name: str = ""

    @property
    def kind(self) -> Any:
        return "other"

    def __str__(self) -> str:
        return self.name


def match_other_imt(text: str) -> OtherImt | None:
    """Read such an IMT in upper or lower case, and spell it as OpenQuake does."""
    found = _FORM.fullmatch(text.replace(" ", ""))
    if not found or not (name := _NAMES.get(found[1].lower())):
        return None
    numbers = [float(part) for part in found.groups()[1:] if part]
    if len(numbers) not in _COUNTS[name] or not all(numbers):
        return None
    if not numbers:
        return OtherImt(3, 0.0, name)
    if name in _BY_FREQUENCY:
        return OtherImt(3, 1 / numbers[0], f"{name}({numbers[0]:.6f})")
    return OtherImt(3, numbers[0], f"{name}({','.join(map(str, numbers))})")


def _parse(text: str, *path: str | int) -> Imt:
    try:
        return match_other_imt(text) or parse_imt(text, *path)
    except InputError as error:
        others = f"A tree may also have OpenQuake's {listing(sorted(_COUNTS), 20)}."
        raise InputError(f"{error} {others}", *path) from None


def parse_any_imts(texts: Iterable[str], *path: str | int) -> tuple[Imt, ...]:
    """As `parse_imts`, with these IMTs too."""
    keyed = isinstance(texts, dict)
    imts = tuple(_parse(text, *path, text if keyed else i) for i, text in enumerate(texts))
    check_unique(imts, *path)
    return imts
