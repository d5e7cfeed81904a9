"""Ranks a study's inputs with trees, and checks the verdicts against its Sobol' indices."""

from collections.abc import Collection, Mapping

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.core.progress import Progress
from epistree.portfolio.uncertainty import Draws
from epistree.sensitivity.effects import LEAST_SHARE
from epistree.sensitivity.results import ImportanceResult
from epistree.sensitivity.trees import ranked, tree_importance

_VERDICTS = ("importance_understated", "no_input_matters")
_BY_FIELD = ("heavy_tails", "rankings_differ")


def rank_by_trees(
    draws: Draws,
    losses: Floats,
    curves: Floats,
    levels: Floats,
    total: Mapping[str, float],
    seed: int,
    progress: Progress,
    in_tail: Collection[str] = (),
) -> tuple[ImportanceResult, ImportanceResult | None, list[Notice]]:
    """Importance for the annual loss, and for the curves where the simulation gave any.

    The annual loss is the area under the curve, so an input with a large `total` Sobol' index is
    not negligible for the curve either. Nor are those `in_tail`.
    """
    # As text, so that the trees do not take the order of the models for a scale.
    inputs = draws | {"ground_motion_model": draws["ground_motion_model"].astype(str)}
    trees = tree_importance(inputs, losses, seed=seed, progress=progress)
    # An input that never moved the loss can pass its floor only by chance.
    idle = [name for name in inputs if name in trees.negligible or total[name] == 0]
    trees = _checked(trees.model_copy(update={"negligible": idle}), total, "trees")
    if np.ptp(curves, axis=0).max() <= 1e-9 * curves.max():
        message = (
            "The simulated exceedance curves are all the same, so exceedance_trees is null. "
            "Choose loss_ratios near the losses that occur, or use more fields."
        )
        return trees, None, [*trees.warnings, Notice("curves_constant", message)]
    by_curve = tree_importance(inputs, curves, levels, seed=seed, progress=progress)
    by_curve = _checked(by_curve, total, "exceedance_trees", in_tail)
    return trees, by_curve, [*trees.warnings, *by_curve.warnings]


def _checked(
    found: ImportanceResult, total: Mapping[str, float], field: str, in_tail: Collection[str] = ()
) -> ImportanceResult:
    negligible = [n for n in found.negligible if total[n] < LEAST_SHARE and n not in in_tail]
    notices = [
        Notice(n.code, f"For {field}: {n.message}") if n.code in _BY_FIELD else n
        for n in found.warnings
        if n.code not in _VERDICTS
    ]
    if understated := [
        f"{name} ({total[name]:.2f})"
        for name, score in found.importance.items()
        if score <= found.noise_floor[name] and name not in (*negligible, *in_tail)
    ]:
        message = (
            f"In {field}, these score under their noise floor but are not negligible, and may be "
            f"ranked too low: {listing(understated)}. In brackets is the total Sobol' index for "
            "annual loss, which is the surer guide."
        )
        notices.append(Notice("importance_understated", message))
    return found.model_copy(
        update={
            "ranking": ranked(negligible, found.importance),
            "variance_ranking": ranked(negligible, found.variance_share, found.importance),
            "negligible": negligible,
            "warnings": tuple(notices),
        }
    )
