"""Checks and rounds a tree's weights before it is written, in any format."""

from collections.abc import Sequence
from math import fsum

from epistree.core.names import listing
from epistree.core.normalization import normalized_weights, rescaled_notices
from epistree.core.notices import Notice
from epistree.core.progress import Progress
from epistree.errors import InputError, inside
from epistree.logic_tree.faults import find_faults
from epistree.logic_tree.tree import BranchSet, LogicTree

_PLACES = 12
_ONE = 10**_PLACES
_FATAL = ("duplicate_region", "duplicate_branch", "negative_weight")


def decimal(weight: float) -> str:
    text = f"{weight:.{_PLACES}f}".rstrip("0")
    return text + "0" if text.endswith(".") else text


def rounded(weights: Sequence[float]) -> list[float]:
    """Scale and round, so that the written decimals sum to exactly 1."""
    total = fsum(weights)
    units = [round(weight / total * _ONE) for weight in weights]
    units[units.index(max(units))] += _ONE - sum(units)
    return [count / _ONE for count in units]


def fit_to_write(tree: LogicTree, progress: Progress) -> LogicTree:
    """Every IMT on every branch, sums of exactly 1, and no branch that is zero everywhere."""
    warnings = []
    for fault in find_faults(tree.branch_sets, progress):
        if fault.code in _FATAL:
            raise InputError(f"{fault.message} Mend this before export.", "branch_sets")
        if fault.code != "weight_sum":
            warnings.append(fault)
    sets = []
    for i, found in enumerate(tree.branch_sets):
        progress("rounding weights", i / len(tree.branch_sets))
        with inside("branch_sets", i):
            fitted, notices = _fit(found)
        sets.append(fitted)
        warnings += notices
    return tree.changed(branch_sets=sets).with_warnings(warnings)


def _fit(found: BranchSet) -> tuple[BranchSet, list[Notice]]:
    imts = found.weighted_imts
    given, columns = {}, {}
    for imt in [None, *imts]:
        place = found.tectonic_region + (f" at {imt}" if imt else "")
        given[place] = [branch.weight_at(imt) for branch in found.branches]
        shares = normalized_weights(given[place], "branches", what=f"The weights of {place}")
        columns[imt] = rounded(shares.tolist())
    kept, dropped = [], []
    for i, branch in enumerate(found.branches):
        if any(column[i] for column in columns.values()):
            by_imt = {imt: columns[imt][i] for imt in imts}
            kept.append(branch.changed(weight=columns[None][i], imt_weights=by_imt))
        else:
            dropped.append(found.label(i))
    warnings = rescaled_notices(given)
    if dropped:
        message = f"weight 0 at every IMT, so left out: {listing(dropped)}."
        warnings.append(found.notice("branch_dropped", message))
    return found.changed(branches=kept), warnings
