"""A calibration's models as one model of OpenQuake's, with the fitted sigma."""

from collections.abc import Sequence
from math import fsum
from typing import Any

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.imt import Imt
from epistree.core.notices import Notice
from epistree.errors import InputError, check_limit, inside
from epistree.logic_tree.coverage import check_coverage
from epistree.logic_tree.engine_models import WRAPPER, bare_model, engine_notices
from epistree.logic_tree.files.rounding import rounded
from epistree.logic_tree.model_text import toml_text
from epistree.logic_tree.tree import MAX_TEXT, Branch, BranchSet
from epistree.saved.calibration import CalibrationAnswer

COMBINED = "combined"


def combined_branch(
    members: Sequence[Branch], calibration: CalibrationAnswer, imts: Sequence[Imt]
) -> tuple[list[Branch], list[Notice]]:
    """The weighted mean of the members' ln medians, each with its shift."""
    if any(abs(w - b.weight) > 1e-9 for b in members for w in b.imt_weights.values()):
        raise InputError(
            "These weights differ by IMT, and OpenQuake's average takes one set. Export the "
            "combined model as a plug-in or as tables, or calibrate with purpose hazard.",
            "combined",
        )
    names = [str(imt) for imt in imts]
    listed = [b.changed(imt_weights=dict.fromkeys(names, b.weight)) for b in members]
    found = BranchSet("The combined model", listed)
    with inside("combined"):
        notices = [*check_coverage(found), *engine_notices(found)]
        models = [bare_model(branch) for branch in members]
    weights = rounded([branch.weight for branch in members])
    average = {
        f"b{i}": {name: {"weight": weight, **arguments}}
        for i, ((name, arguments), weight) in enumerate(zip(models, weights, strict=True), 1)
    }
    fitted = calibration.sigmas()
    sigmas = dict(zip(names, fitted.total(imts).round(6).tolist(), strict=True))
    model: dict[str, Any] = {
        "gmpe": {"AvgGMPE": average},
        "set_fixed_total_sigma": {"total_sigma": sigmas},
    }
    notices += fitted.notices(imts)
    tau, phi = (fitted.at(imts, part).mean() for part in ("tau", "phi"))
    if np.isnan(tau + phi):
        message = "No tau and phi were fitted, so a job that draws from them has the models' own."
        notices.append(Notice("sigma_total_only", message))
    else:
        # Jobs that draw ground motions read tau and phi, and not the total. This is a wrapper of
        # its own, since the engine may reorder the changes of one wrapper when it stores them.
        split = {"with_betw_ratio": round(float(phi / max(tau, 1e-3)), 4)}
        model = {"gmpe": {WRAPPER: model}, "add_between_within_stds": split}
    message = (
        "OpenQuake 3.26 loses an average's weights when it reloads a tree, and stops with "
        "KeyError('weight'). So this file runs only in a classical job of one site, or of fewer "
        "sites than half its concurrent_tasks. The plug-in (/v1/logic-trees/plugin) holds the "
        "combined model for every job."
    )
    notices.append(Notice("classical_jobs_only", message))
    text = toml_text(WRAPPER, model)
    check_limit(len(text), MAX_TEXT, "characters in the combined model", "combined")
    shifts = {
        imt: fsum(w * b.imt_ln_shifts.get(imt, 0.0) for w, b in zip(weights, members, strict=True))
        for imt in names
    }
    return [Branch(text, 1.0, id=COMBINED, platform="openquake", imt_ln_shifts=shifts)], notices


def combined_notice(sigmas: Floats, alone: bool) -> Notice:
    """`sigmas` are those in the export, and `alone` says that it has no epsilon branches."""
    message = (
        f"The combined model has the fitted sigma, {sigmas.min():.2f} to {sigmas.max():.2f}, at "
        "every magnitude and distance. That is the scatter of the calibration's records, which for "
        "small earthquakes is often wider than for large ones. The spread between the models is "
        "not in the tree"
    )
    more = ", nor is sigma_mu: give sigma_mu or sigma_mu_model for epsilon branches."
    return Notice("combined_model", message + (more if alone else "."))
