"""Divides a branch: by epsilon, by aleatory sigma, or into the three that the USGS averages."""

from collections.abc import Iterator, Sequence

from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.epistemic.rules import RULES, Rule
from epistree.errors import InputError, check_limit
from epistree.logic_tree.model_text import toml_text
from epistree.logic_tree.tree import MAX_BRANCHES, Branch, BranchSet

_THREE = RULES["keefer_bodily"]
USGS_LEVELS = dict(zip((-1, 0, 1), _THREE.weights, strict=True))
"""The signs of the USGS table, with their weights."""


def _points(rule: Rule) -> Iterator[tuple[float, float, str]]:
    centre = len(rule.epsilons) // 2
    suffixes = ["lowest", "low", "mid", "high", "highest"][2 - centre : 3 + centre]
    return zip(rule.epsilons, rule.weights, suffixes, strict=True)


def epsilon_branches(branch: Branch, rule: Rule) -> list[Branch]:
    """One branch for each of the rule's epsilons, with its weight and id, and not yet shifted."""
    return [branch.split(share, suffix, epsilon=x) for x, share, suffix in _points(rule)]


def with_sigma_branches(branches: Sequence[Branch], cov: float | None) -> list[Branch]:
    """The 5th, 50th and 95th percentiles of a sigma that has this coefficient of variation."""
    if cov is None:
        return list(branches)
    if any(branch.sigma_factor != 1 for branch in branches):
        raise InputError("This set has branches of sigma already.", "sigma_branches")
    check_limit(3 * len(branches), MAX_BRANCHES, "branches")
    return [
        branch.split(share, f"sigma_{suffix}", sigma_factor=1 + x * cov)
        for branch in branches
        for x, share, suffix in _points(_THREE)
    ]


def unfolded(found: BranchSet, always: bool = False) -> tuple[BranchSet, list[Notice]]:
    """An NSHMPMean model is three branches in one, and a wrapper would hide the outer two."""
    branches, labels = [], []
    for i, branch in enumerate(found.branches):
        inner = branch.definition.usgs_mean_of
        if not (inner and (always or branch.is_modified)):
            branches.append(branch)
            continue
        labels.append(found.label(i))
        name, parameters = inner
        for sign, share in USGS_LEVELS.items():
            outer = toml_text("NSHMP2014", {"gmpe_name": name, "sgn": sign, **parameters})
            part = branch.split(share, f"usgs_{('low', 'mid', 'high')[sign + 1]}")
            model = outer if sign else toml_text(name, parameters)
            branches.append(part.changed(model=model, attributes={}, platform="openquake"))
    message = f"written as the three USGS branches that it averages: {listing(labels)}."
    notices = [found.notice("branch_unfolded", message)] if labels else []
    return found.changed(branches=branches), notices
