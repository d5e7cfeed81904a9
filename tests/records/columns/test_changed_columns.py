"""Columns of the bundled files are renamed, dropped and added at random. None may mislead."""

import csv
import io
import random
import re
from functools import cache
from importlib.resources import files

import numpy as np
import pytest

from epistree.core.progress import silent
from epistree.errors import InputError
from epistree.records.options import FileOptions
from epistree.records.reading import load_residuals

SEED, TRIALS = 0, 60
# What the reader says in place of a dropped column's name: the field that it held.
FIELD_IN_WORDS = {
    "vs30_proxy": "vs30",
    "vs30_proxy_2": "vs30",
    "imt": "IMT",
    "station_id": "station",
    "observed": "predictions",
}
ADDED_NAMES = (
    *("magnitude", "Rrup", "vs30", "depth", "highpass", "event_term", "resid", "ln_pga", "PGA2"),
    *("tectonic", "component", "network", "log_dist", "country", "weight", "Mw_alt", "station"),
)


@cache
def bundled(name):
    """Every third event, with its rows together."""
    header, *rows = csv.reader(io.StringIO((files("epistree") / f"data/{name}.csv").read_text()))
    kept = {*sorted({row[0] for row in rows})[:: 3 if len(rows) > 500 else 1]}
    return dict(
        zip(header, zip(*(row for row in rows if row[0] in kept), strict=True), strict=True)
    )


def read(table):
    text = io.StringIO()
    csv.writer(text).writerows([table, *zip(*table.values(), strict=True)])
    return load_residuals("", text.getvalue().encode(), FileOptions(), silent)


def nonsense(draw):
    return "".join(draw.choices("bcdfgjkmpqwz", k=draw.randint(3, 7))) + draw.choice(("", "_7"))


def new_name(draw, name):
    words = re.findall(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*|[\d.]+", name)
    return draw.choice(
        (
            nonsense(draw),
            f"{name}_{nonsense(draw)}",
            f"{draw.choice(('my', 'final', 'obs'))}_{name}",
            ".".join(word.lower() for word in words),
            " ".join(reversed(words)),
            "_".join(word[:3] for word in words),
        )
    )


def new_cells(draw, size):
    cell = draw.choice(
        (
            lambda: f"{draw.gauss(0, 0.6):.3f}",
            lambda: f"{draw.uniform(3, 7):.2f}",
            lambda: f"{draw.uniform(200, 900):.0f}",
            lambda: str(draw.randrange(3)),
            lambda: draw.choice(("a", "b", "see notes", "")),
        )
    )
    return [cell() for _ in range(size)]


def series(found):
    """What a calibration gets, with models and labels in place of their names."""
    partitions = [found.event_ids, found.station_ids]
    codes = [None if ids is None else np.unique(ids, return_inverse=True)[1] for ids in partitions]
    return found.imts, found.residuals, found.sigmas, *codes


def same(first, second):
    return all(
        np.array_equal(one, other, equal_nan=isinstance(one, np.ndarray))
        for one, other in zip(series(first), series(second), strict=True)
    )


@pytest.mark.parametrize("name", ["ridgecrest_flatfile", "ridgecrest_residuals", "ridgecrest_vs30"])
def test_a_changed_column_gives_the_same_numbers_a_warning_or_a_refusal(name):
    table, draw = bundled(name), random.Random(SEED)
    truth, report = read(table)
    field_of = {header: field for field, header in report.columns.items()}
    outcomes = set()
    for _ in range(TRIALS):
        change, old = draw.choice(("rename", "rename", "drop", "add")), draw.choice(list(table))
        expected = truth
        if change == "rename":
            word = new_name(draw, old)
            changed = {word if header == old else header: cells for header, cells in table.items()}
        elif change == "drop":
            changed = {header: cells for header, cells in table.items() if header != old}
            word = FIELD_IN_WORDS.get(field_of.get(old), field_of.get(old, old))
            # A motion or a model that is gone cannot be missed: the others must stay as they were.
            if word in truth.imts or old in truth.models:
                expected = truth.select(
                    [i for i, imt in enumerate(truth.imts) if imt != word],
                    [i for i, model in enumerate(truth.models) if model != old],
                )
        else:
            word = draw.choice((nonsense(draw), draw.choice(ADDED_NAMES)))
            changed = {word: new_cells(draw, len(table[old])), **table}
        try:
            found, _ = read(changed)
        except InputError:
            outcomes.add("refused")
            continue
        if change == "drop" and word == "station":  # Nor can stations, which are optional.
            assert found.station_ids is None
            assert np.array_equal(found.residuals, truth.residuals, equal_nan=True)
        elif same(found, expected):
            outcomes.add("same")
        else:
            new = [one.message for one in found.warnings if one not in truth.warnings]
            assert word in " ".join(new), (change, old, word, new)
            outcomes.add("warned")
    assert outcomes == {"same", "warned", "refused"}
