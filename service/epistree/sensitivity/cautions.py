"""Warnings about a sample for the trees, and about their verdict on it."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.distributions.categorical import Column, is_labels
from epistree.sensitivity.outputs import tail_notices

_FEW_ROWS = 500
_GAPS = ("na", "n/a", "#n/a", "nan", "null")


def sample_notices(inputs: Mapping[str, Column], curves: Floats) -> Iterator[Notice]:
    """Warn of a sample that may mislead the trees. `curves` holds the outputs less their mean."""
    rows = len(curves)
    labelled = (name for name, column in inputs.items() if is_labels(column))
    yield from _label_notices({n: Counter(inputs[n].astype(str).tolist()) for n in labelled}, rows)
    if vectors := [n for n, c in inputs.items() if c[0].size > 1 and (c != c[0]).any()]:
        yield Notice(
            "vectors_ranked",
            f"The vectors of {listing(vectors)} were ranked along one line by Euclidean distance. "
            "That understates a vector with many independent components, and overlooks components "
            "on a small scale. Sobol' indices have neither fault.",
        )
    if rows < _FEW_ROWS:
        yield Notice(
            "few_samples",
            f"With {rows} samples, only strong inputs rise above the noise floor, and the order of "
            "the others is chance. About 1,000 samples are usual.",
        )
    yield from tail_notices(np.einsum("rp,rp->r", curves, curves))


def verdict_notices(overlooked: Mapping[str, float], all_negligible: bool) -> Iterator[Notice]:
    if overlooked:
        shares = listing(f"{name} ({share:.0%})" for name, share in overlooked.items())
        message = (
            "These score under their noise floor but are not negligible, since a regression finds "
            f"about this share of the variance in them: {shares}. The ranking may place them too "
            "low. Use more samples, or Sobol' indices."
        )
        yield Notice("importance_understated", message)
    if all_negligible:
        message = (
            "No input rises above its noise floor. The output may depend on something that is "
            "not listed, or only on interactions, or its rows may not match those of the inputs."
        )
        yield Notice("no_input_matters", message)


def order_notices(
    importance: Mapping[str, float],
    shares: Mapping[str, float],
    negligible: Collection[str],
    rows: int,
) -> Iterator[Notice]:
    # Shares that are closer than this can change places by chance.
    gap, passed = max(1.5 * rows**-0.5, 0.01), []
    for name, share in shares.items():
        over = [n for n in shares if importance[n] > importance[name] and shares[n] < share - gap]
        if over and name not in negligible:
            least = min(over, key=shares.__getitem__)
            passed.append(f"{name} ({share:.0%}) under {least} ({shares[least]:.0%})")
    if passed:
        message = (
            f"By importance, inputs stand under others that hold less variance: {listing(passed)}. "
            "Equation 10 understates an input with few values. Go by variance_ranking."
        )
        yield Notice("rankings_differ", message)


def _label_notices(labels: Mapping[str, Counter[str]], rows: int) -> Iterator[Notice]:
    if many := [name for name, counts in labels.items() if len(counts) > max(5, rows / 30)]:
        yield Notice(
            "many_labels",
            f"There are under 30 samples a label for {listing(many)}. Chance alone then scores "
            "high: read the importance against its noise floor, or merge labels.",
        )
    doubtful = []
    for name, counts in labels.items():
        folded = Counter(label.casefold().strip() for label in counts)
        doubtful += [
            f"'{label}' in {name}"
            for label, count in counts.items()
            if count == 1 or folded[label.casefold().strip()] > 1 or label.casefold() in _GAPS
        ]
    if doubtful:
        yield Notice(
            "doubtful_labels",
            "Each of these was taken as a label of its own, though it occurs once, looks like a "
            f"missing value, or differs from another only in case or spaces: {listing(doubtful)}. "
            "Check them.",
        )
