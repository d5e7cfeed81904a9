"""Ids for a design's rows, so that outputs can come back in any order and none goes missing."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.names import check_unique, listing
from epistree.core.progress import Progress, silent
from epistree.errors import InputError, check_limit, inside
from epistree.sensitivity.design import Design
from epistree.sensitivity.results import DesignLayout

MAX_RUNS = 250_000
MAX_VALUES = 10_000_000
_CHUNK_VALUES = 50_000


def layout_of(design: Design) -> DesignLayout:
    """All that is needed to name a design's rows."""
    digest = hashlib.sha256(repr(design.factors).encode())
    for column in design.a.values():
        digest.update(column.tobytes())
    tag = digest.hexdigest()[:8]
    return DesignLayout(factors=list(design.factors), samples=design.samples, tag=tag)


def row_ids(layout: DesignLayout) -> list[str]:
    """Every row's id, such as `a-0-5f0c21d9` or `c2-17-5f0c21d9`, in `Design.matrices` order."""
    factors, samples = layout.factors, layout.samples
    check_limit(samples * (len(factors) + 2), MAX_RUNS, "runs", "samples")
    matrices = ["a", "b", *(f"c{number + 1}" for number in range(len(factors)))]
    # The factors' order is hashed too: reordering them would swap their indices.
    seal = hashlib.sha256(repr((layout.tag, factors, samples)).encode()).hexdigest()[:8]
    return [f"{matrix}-{row}-{seal}" for matrix in matrices for row in range(samples)]


def design_rows(design: Design, progress: Progress = silent) -> Iterator[list[dict[str, Any]]]:
    """Every row to run, as its `id` and its `values`, in chunks of a few milliseconds' work."""
    width = sum(column[0].size for column in design.a.values())
    runs = design.samples * (len(design.factors) + 2)
    check_limit(runs * width, MAX_VALUES, "values in the design", "samples")
    ids = iter(row_ids(layout_of(design)))
    step = max(1, _CHUNK_VALUES // width)
    for done, matrix in enumerate(design.matrices()):
        for start in range(0, design.samples, step):
            progress("rows", (done * design.samples + start) / runs)
            columns = (column[start : start + step].tolist() for column in matrix.values())
            yield [
                {"id": next(ids), "values": dict(zip(matrix, values, strict=True))}
                for values in zip(*columns, strict=True)
            ]


def arrange(
    layout: DesignLayout, ids: Sequence[str], outputs: Sequence[float | None]
) -> tuple[Floats, Floats, dict[str, Floats]]:
    """Put the outputs of the rows in `ids` back in order, as y_a, y_b and y_c. None becomes NaN."""
    if len(ids) != len(outputs):
        raise InputError(
            f"There are {len(outputs):,} outputs for {len(ids):,} ids. Give one an id.", "outputs"
        )
    check_unique(ids, "ids")
    check_unique(layout.factors, "layout", "factors")
    with inside("layout"):
        places = {run: place for place, run in enumerate(row_ids(layout))}
    ordered = np.empty(len(places))
    for position, run in enumerate(ids):
        if run not in places:
            raise InputError(
                f"'{run}' is not a row of this design. Send the ids and the layout of one design, "
                "unchanged.",
                *("ids", position),
            )
        ordered[places.pop(run)] = outputs[position]
    if places:
        raise InputError(
            f"No output for {len(places):,} of the design's {len(ordered):,} rows: "
            f"{listing(places, 5)}. Run them too, and send null for a run that failed.",
            "ids",
        )
    y_a, y_b, *y_c = ordered.reshape(-1, layout.samples)
    return y_a, y_b, dict(zip(layout.factors, y_c, strict=True))
