"""Importance of inputs from bagged regression trees (Markhvida et al., section 2.2)."""

from collections.abc import Collection, Iterator, Mapping
from functools import partial

import numpy as np

from epistree.core.arrays import Floats, Ints
from epistree.core.progress import Progress, silent
from epistree.distributions.categorical import Column, is_labels
from epistree.errors import InputError, check_limit
from epistree.sensitivity.cautions import order_notices, sample_notices, verdict_notices
from epistree.sensitivity.effects import overlooked
from epistree.sensitivity.forest import Scores, grow
from epistree.sensitivity.ordering import MAX_LEAVES, rank_vectors
from epistree.sensitivity.outputs import standardize
from epistree.sensitivity.results import ImportanceResult

DEFAULT_TREES = 200
DEFAULT_MIN_GAIN = 0.01
MAX_INPUTS = 500
MIN_ROWS = 20
MAX_ROWS = 200_000
MAX_VALUES = 5_000_000
MAX_LABELS = 200
MAX_WORK = 5_000_000_000
FLOOR_FACTOR = 1.5
_BATCH_CELLS = 30_000
# The ranking of output curves only sets the common scale, so a coarse one serves.
_OUTPUT_LEAVES = 64


def tree_importance(
    inputs: Mapping[str, Column],
    outputs: Floats,
    grid: Floats | None = None,
    trees: int = DEFAULT_TREES,
    min_gain: float = DEFAULT_MIN_GAIN,
    seed: int = 0,
    progress: Progress = silent,
) -> ImportanceResult:
    """Score each input on one output a row: a number, or a curve with its points at `grid`.

    importance = the mean, over trees and each tree's M split nodes, of the best gain that the
    input could have had at the node, over the node's size (eq. 10). It is divided by the same
    figure for the output itself, so 1 is a perfect predictor.

    Each tree also gets a probe for each input: a newly shuffled copy, which has the input's
    chances of a lucky split and no effect. The noise floor is 1.5 times the probes' importance.
    An input at or under its floor is negligible, unless a regression shows that it matters.

    Equation 10 passes over an input with two values once the tree has split on it. The variance
    share has no such bias: it is the gain of an input's own splits, less that of its probe's
    (Nembrini et al. 2018).
    """
    _check_sizes(inputs, outputs, trees)
    curves = standardize(_weighted(outputs.reshape(len(outputs), -1), grid), "outputs").values
    ranks = np.array([_ranks(column, progress) for column in inputs.values()])
    labelled = [i for i, column in enumerate(inputs.values()) if is_labels(column)]
    names = list(inputs)
    for column in labelled:
        _check_labels(names[column], int(ranks[column].max()) + 1, len(curves))

    batches = list(_bagged(ranks, labelled, curves, trees, min_gain, seed, progress))
    scores = np.hstack([batch.importance for batch in batches]).mean(axis=1)
    importance, probes = np.split(scores[:-1] / (scores[-1] or 1.0), 2)
    floor = FLOOR_FACTOR * probes
    removed = np.hstack([batch.removed for batch in batches]).mean(axis=1)
    own, by_chance = np.split(removed[:-1], 2)
    scored = dict(zip(names, importance.tolist(), strict=True))
    shares = dict(zip(names, (own - by_chance).clip(0).tolist(), strict=True))
    suspects = [name for name, low in zip(names, importance <= floor, strict=True) if low]
    missed = overlooked(inputs, curves, ranked((), scored), suspects, seed, progress)
    negligible = [name for name in suspects if name not in missed]
    return ImportanceResult(
        samples=len(curves),
        importance=scored,
        noise_floor=dict(zip(names, floor.tolist(), strict=True)),
        ranking=ranked(negligible, scored),
        variance_share=shares,
        variance_ranking=ranked(negligible, shares, scored),
        negligible=negligible,
        mean_splits=sum(int(batch.splits.sum()) for batch in batches) / trees,
        warnings=(
            *sample_notices(inputs, curves),
            *verdict_notices(missed, negligible == names),
            *order_notices(scored, shares, negligible, len(curves)),
        ),
    )


def ranked(negligible: Collection[str], *scores: Mapping[str, float]) -> list[str]:
    """The inputs by falling score, with the negligible ones last. Later scores break ties."""
    return sorted(scores[0], key=lambda name: (name in negligible, *(-s[name] for s in scores)))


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
    perfect = _ranks(curves, progress, _OUTPUT_LEAVES)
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


def _ranks(column: Column, progress: Progress, leaves: int = MAX_LEAVES) -> Ints:
    if column.ndim == 2 and column.shape[1] > 1:
        return rank_vectors(column, progress, leaves)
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


def _check_labels(name: str, count: int, rows: int) -> None:
    if count > (most := min(MAX_LABELS, rows // 3)):
        raise InputError(
            f"'{name}' has {count:,} different labels in {rows:,} samples, and the limit is "
            f"{most}. Leave it out if it is an identifier, and send numbers as numbers.",
            *("inputs", name),
        )
