"""A hazard result's tables and figures, as files by their names."""

from contextlib import suppress
from functools import partial

from epistree.errors import InputError
from epistree.formats.spreadsheet import write_rows
from epistree.reporting.figures.from_hazard import HAZARD_FIGURES
from epistree.reporting.figures.registry import Gallery
from epistree.reporting.tables import TABLES
from epistree.saved.hazard import HazardResult


def hazard_tables(answer: HazardResult) -> dict[str, bytes]:
    tables = TABLES[HazardResult].items()
    return {f"hazard_{name}.csv": write_rows(rows(answer)).encode() for name, rows in tables}


def hazard_figures(answer: HazardResult) -> dict[str, bytes]:
    """Without any that this result cannot give, such as a tornado plot of one path."""
    gallery, files = Gallery(), dict[str, bytes]()
    for name, draw in HAZARD_FIGURES.items():
        with suppress(InputError):
            files[f"{name}.svg"] = gallery.image(name, partial(draw, answer), "svg")[0]
    return files
