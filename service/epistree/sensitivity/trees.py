"""Importance of inputs from bagged regression trees (Markhvida et al., section 2.2)."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from epistree.arrays import Floats, Ints
from epistree.errors import InputError, check_limit
from epistree.names import listing
from epistree.notices import Notice
from epistree.progress import Progress, silent
from epistree.sensitivity.distributions import Column
from epistree.sensitivity.forest import Scores, grow
from epistree.sensitivity.ordering import rank_vectors
from epistree.sensitivity.outputs import standardize

DEFAULT_TREES = 200
DEFAULT_MIN_GAIN = 0.01
MIN_ROWS = 20
MAX_ROWS = 200_000
MAX_VALUES = 5_000_000
MAX_LABELS = 200
MAX_WORK = 5_000_000_000
FLOOR_FACTOR = 1.5
_BATCH_CELLS = 30_000


@dataclass(frozen=True)
class TreeImportance:
    samples: int
    importance: dict[str, float]
    noise_floor: dict[str, float]
    ranking: list[str]
    negligible: list[str]
    mean_splits: float
    warnings: tuple[Notice, ...]


def tree_importance(
    inputs: Mapping[str, Column],
    outputs: Floats,
    grid: Floats | None = None,
    trees: int = DEFAULT_TREES,
    min_gain: float = DEFAULT_MIN_GAIN,
    seed: int = 0,
    progress: Progress = silent,
) -> TreeImportance:
    """Score each input on one output a row: a number, or a curve with its points at `grid`.

    importance = the mean, over trees and each tree's M split nodes, of the best gain that the
    input could have had at the node, over the node's size (eq. 10). It is divided by the same
    figure for the output itself, so 1 is a perfect predictor.

    Each tree also gets a probe for each input: a newly shuffled copy, which has the input's
    chances of a lucky split and no effect. The noise floor is 1.5 times the probes' importance.
    """
    _check_sizes(inputs, outputs, trees)
    curves = standardize(_weighted(outputs.reshape(len(outputs), -1), grid), "outputs").values
    ranks = np.array([_ranks(column, progress) for column in inputs.values()])
    labelled = [i for i, column in enumerate(inputs.values()) if column.dtype.kind in "Ub"]
    names = list(inputs)
    notices = _label_notices({names[i]: int(ranks[i].max()) + 1 for i in labelled}, len(curves))
    notices += _spelling_notices({names[i]: inputs[names[i]] for i in labelled})
    notices += _vector_notices(inputs)

    batches = list(_bagged(ranks, labelled, curves, trees, min_gain, seed, progress))
    scores = np.hstack([batch.importance for batch in batches]).mean(axis=1)
    importance, probes = np.split(scores[:-1] / (scores[-1] or 1.0), 2)
    floor = FLOOR_FACTOR * probes
    negligible = [name for name, low in zip(names, importance <= floor, strict=True) if low]
    return TreeImportance(
        samples=len(curves),
        importance=dict(zip(names, importance.tolist(), strict=True)),
        noise_floor=dict(zip(names, floor.tolist(), strict=True)),
        ranking=[names[i] for i in np.argsort(-importance, kind="stable")],
        negligible=negligible,
        mean_splits=sum(int(batch.splits.sum()) for batch in batches) / trees,
        warnings=tuple(notices + _sample_notices(len(curves), negligible == names)),
    )


def _bagged(
    ranks: Ints,
    labelled: list[int],
    curves: Floats,
    trees: int,
    min_gain: float,
    seed: int,
    progress: Progress,
) -> Iterator[Scores]:
    """Scores of the inputs, their probes and the output, for one batch of trees after another."""
    random = np.random.default_rng(seed)
    count, rows = ranks.shape
    perfect = _ranks(curves, progress)
    labelled = labelled + [count + column for column in labelled]
    step = max(1, _BATCH_CELLS // (rows * max(count + 1, curves.shape[1] // 8)))
    for start in range(0, trees, step):
        size = min(step, trees - start)
        picks = random.integers(rows, size=(size, rows)) + rows * np.arange(size)[:, None]
        copies = np.bincount(picks.ravel(), minlength=picks.size)
        tree, row = np.divmod(np.flatnonzero(copies), rows)
        shuffled = random.permuted(np.tile(np.arange(rows), (size, 1)), axis=1)[tree, row]
        columns = np.vstack([ranks.take(row, axis=1), ranks.take(shuffled, axis=1), perfect[row]])
        weights = copies[copies > 0].astype(float)
        tick = partial(progress, "trees", start / trees)
        yield grow(columns, labelled, curves.T.take(row, axis=1), weights, tree, min_gain, tick)


def _ranks(column: Column, progress: Progress) -> Ints:
    if column.ndim == 2 and column.shape[1] > 1:
        return rank_vectors(column, progress)
    return np.unique(column.ravel(), return_inverse=True)[1]


def _weighted(curves: Floats, grid: Floats | None) -> Floats:
    """Scale the points so that a sum of squares is eq. 9's integral, by the trapezoid rule."""
    if grid is None:
        return curves
    if curves.shape[1] == 1:
        raise InputError("A grid is for curves, and the output is a number. Leave it out.", "grid")
    if len(grid) != curves.shape[1]:
        raise InputError(
            f"The grid has {len(grid)} points and each curve {curves.shape[1]}. Make them agree.",
            "grid",
        )
    steps = np.diff(grid / (np.abs(grid).max() or 1.0))
    if (steps <= 0).any():
        place = int(np.argmax(steps <= 0)) + 1
        raise InputError("The grid must rise from point to point.", "grid", place)
    widths = np.append(steps, 0) + np.insert(steps, 0, 0)
    return np.asarray(curves * np.sqrt(widths / widths.max()))


def _check_sizes(inputs: Mapping[str, Column], outputs: Floats, trees: int) -> None:
    rows = len(outputs)
    for name, column in inputs.items():
        if len(column) != rows:
            raise InputError(
                f"There are {len(column):,} values here and {rows:,} outputs. Give one value for "
                "each output, in the same order.",
                *("inputs", name),
            )
    if rows < MIN_ROWS:
        raise InputError(
            f"{rows} samples are too few. Give at least {MIN_ROWS}; about 1,000 are usual.",
            "outputs",
        )
    check_limit(rows, MAX_ROWS, "samples", "outputs")
    values = outputs.size + sum(column.size for column in inputs.values())
    check_limit(values, MAX_VALUES, "values in the inputs and outputs", "inputs")
    work = outputs.size * len(inputs) * trees
    check_limit(work, MAX_WORK, "samples x inputs x curve points x trees", "trees")


def _label_notices(counts: Mapping[str, int], rows: int) -> list[Notice]:
    for name, count in counts.items():
        if count > min(MAX_LABELS, rows // 3):
            raise InputError(
                f"'{name}' has {count:,} different labels in {rows:,} samples, and the limit is "
                f"{min(MAX_LABELS, rows // 3)}. Leave it out if it is an identifier, and send "
                "numbers as numbers.",
                *("inputs", name),
            )
    if not (many := [name for name, count in counts.items() if count > max(5, rows / 30)]):
        return []
    message = (
        f"There are under 30 samples a label for {listing(many)}. Chance alone then scores high: "
        "read the importance against its noise floor, or merge labels."
    )
    return [Notice("many_labels", message)]


def _spelling_notices(columns: Mapping[str, Column]) -> list[Notice]:
    doubtful = []
    for name, column in columns.items():
        counts = Counter(column.astype(str).tolist())
        folded = Counter(label.casefold().strip() for label in counts)
        doubtful += [
            f"'{label}' in {name}"
            for label, count in counts.items()
            if count == 1 or folded[label.casefold().strip()] > 1
        ]
    if not doubtful:
        return []
    message = (
        "Each of these was taken as a label of its own, though it occurs once or differs from "
        f"another only in case or spaces: {listing(doubtful)}. Check the spelling."
    )
    return [Notice("doubtful_labels", message)]


def _vector_notices(inputs: Mapping[str, Column]) -> list[Notice]:
    vectors = [
        name
        for name, column in inputs.items()
        if column[0].size > 1 and (column != column[0]).any()
    ]
    if not vectors:
        return []
    message = (
        f"The vectors of {listing(vectors)} were ranked along one line by Euclidean distance. "
        "That understates a vector with many independent components, and overlooks components "
        "on a small scale. Sobol' indices have neither fault."
    )
    return [Notice("vectors_ranked", message)]


def _sample_notices(rows: int, all_negligible: bool) -> list[Notice]:
    notices = []
    if rows < 200:
        message = (
            f"With {rows} samples, only strong inputs rise above the noise floor, and the order "
            "of the others is chance. About 1,000 samples are usual."
        )
        notices.append(Notice("few_samples", message))
    if all_negligible:
        message = (
            "No input rises above its noise floor. The output may depend on something that is "
            "not listed, or only on interactions, or its rows may not match those of the inputs."
        )
        notices.append(Notice("no_input_matters", message))
    return notices
