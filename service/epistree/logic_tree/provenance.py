"""Sentences that name a tree's data, options and version, for every file that is exported."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic_core import to_json

from epistree.core.version import __version__
from epistree.logic_tree.tree import MAX_TEXT
from epistree.saved.calibration import CalibrationAnswer

WRITTEN_BY = "Written by Epistree"
_LONGEST_OPTION = 500


def written_by(export_format: str) -> str:
    return f"{WRITTEN_BY} {__version__}, as {export_format}."


def names_its_origin(notes: Iterable[str]) -> bool:
    """Whether these are the comments of one of our exports, which then comes back unchanged."""
    return any(note.startswith(("Built by Epistree", "Imported by Epistree")) for note in notes)


def imported_from(name: str, content: bytes) -> str:
    digest = hashlib.sha256(content).hexdigest()
    return _line(f"Imported by Epistree {__version__} from {name[:500]} (SHA-256 {digest}).")


def reweighted_on(
    name: str, sha256: str | None, records: int, options: Mapping[str, Any], caveats: Iterable[str]
) -> list[str]:
    origin = (
        f"Reweighted by Epistree {__version__} on {records} records of {name[:500]} (SHA-256 "
        f"{sha256}), with the options {_options(options)}."
    )
    return [_line(line) for line in (origin, *caveats)]


def built_from(calibration: CalibrationAnswer | None, options: Mapping[str, Any]) -> list[str]:
    lines = [f"Built by Epistree {__version__}, with the options {_options(options)}."]
    if calibration and calibration.provenance and calibration.provenance.n_records == 0:
        lines.insert(0, "There were too few records to calibrate these models.")
    elif calibration and (origin := calibration.provenance):
        data = f"{origin.file_name or 'a file'} (SHA-256 {origin.sha256})"
        lines.insert(
            0,
            f"Calibrated by Epistree {origin.version} on {origin.n_records} records of "
            f"{data if origin.sha256 else 'residuals that were sent as numbers'}, with the "
            f"options {_options(origin.options)}.",
        )
    elif calibration and calibration.imts:
        lines.insert(0, "The calibration was saved by Epistree 0.1, which did not name its data.")
    return [_line(line) for line in lines]


def _options(options: Mapping[str, Any]) -> str:
    """The options as JSON. A long value is replaced by its SHA-256."""
    texts = {name: to_json(value) for name, value in options.items() if value not in (None, {})}
    shown = {
        name: json.loads(text)
        if len(text) <= _LONGEST_OPTION
        else f"SHA-256 {hashlib.sha256(text).hexdigest()}"
        for name, text in texts.items()
    }
    return json.dumps(shown, ensure_ascii=False)


def _line(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text[:MAX_TEXT])
