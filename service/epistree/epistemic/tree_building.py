"""Builds the flattened model x epsilon branch set of one tectonic region."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from epistree.epistemic.ensemble import Ensemble, Weighting, make_ensemble, names_in
from epistree.epistemic.platform_names import common_name, is_known
from epistree.epistemic.rules import DEFAULT_RULE, RULES, RuleName
from epistree.epistemic.sigma_mu import DEFAULT_SIGMA_MU_MODEL, SigmaMuSource
from epistree.epistemic.tree import (
    DEFAULT_REGION,
    MAX_TEXT,
    MAX_VALUES,
    Branch,
    BranchSet,
    LogicTree,
    check_size,
    find_faults,
)
from epistree.epistemic.tree_spread import Spread, default_imts, make_spread
from epistree.errors import InputError, check_limit
from epistree.gmm.scenarios import Scenarios
from epistree.imt import Imt
from epistree.names import index_of, listing
from epistree.notices import Notice

Mode = Literal["expand", "reweight", "replace"]

_NOT_ACTIVE_CRUST = re.compile("subduction|slab|interface|stable|craton|shield|volcan|deep", re.I)


@dataclass(frozen=True)
class Recipe:
    """The fields are named as in a request."""

    weighting: Weighting
    sigma_mu: SigmaMuSource = DEFAULT_SIGMA_MU_MODEL
    rule: RuleName = DEFAULT_RULE
    scenario: Scenarios | None = None
    tectonic_region: str | None = None
    mode: Mode = "expand"
    platform_names: Mapping[str, str] = field(default_factory=dict)
    caveats: Sequence[Notice] = ()
    """The caller's own warnings, to go into the notes with ours."""


def build_tree(recipe: Recipe, tree: LogicTree | None = None) -> LogicTree:
    """A tree of one branch set, or `tree` with one set changed and the others untouched."""
    sets = list(tree.branch_sets) if tree else []
    place, warnings = _find_set(recipe, sets)
    old = (
        sets[place]
        if place < len(sets)
        else BranchSet(recipe.tectonic_region or DEFAULT_REGION, ())
    )
    if recipe.mode == "replace":
        old = replace(old, branches=(), notes=())
    elif recipe.mode == "expand" and any(branch.epsilon is not None for branch in old.branches):
        raise InputError(
            f"{old.tectonic_region} already has epsilon branches. Use mode reweight to change "
            "their weights, or replace to build the set anew.",
            "mode",
        )

    imts = recipe.weighting.listed_imts()
    if not imts and recipe.mode != "reweight":
        imts = default_imts(recipe.sigma_mu)
    branches, notices = _weighted_branches(recipe, old, imts)
    if recipe.mode != "reweight":
        spread = make_spread(recipe.sigma_mu, recipe.rule, recipe.scenario, imts, branches)
        notices += [*spread.warnings, *_fitness(recipe, old, branches)]
        branches = _expanded(branches, spread, recipe.rule)
    notices += [*_imt_limits(branches), *recipe.caveats]

    # The caveats go into the file too: whoever runs it may never see this answer.
    caveats = [notice.message[:MAX_TEXT] for notice in notices if notice.code != "input_unused"]
    notes = list(dict.fromkeys([*old.notes, *caveats]))
    sets[place : place + 1] = [replace(old, branches=branches, notes=notes)]
    check_size(sets)
    return replace(
        tree or LogicTree(()), branch_sets=sets, warnings=(*warnings, *notices, *find_faults(sets))
    )


def _find_set(recipe: Recipe, sets: Sequence[BranchSet]) -> tuple[int, list[Notice]]:
    """The index of the set to change; one past the end for a new set."""
    regions, region = [s.tectonic_region for s in sets], recipe.tectonic_region
    if region is None:
        if len(sets) > 1:
            raise InputError(f"Say which region to change: {listing(regions)}.", "tectonic_region")
        message = f"No tectonic_region was given, so it is {DEFAULT_REGION}."
        return 0, [] if sets else [Notice("region_assumed", message)]
    if not sets:
        return 0, []
    if recipe.mode == "replace" and region not in regions:
        message = f"{region} was added as a new branch set, beside {listing(regions)}."
        return len(sets), [Notice("region_added", message)]
    return index_of(region, regions, "tectonic region", "tectonic_region"), []


def _weighted_branches(
    recipe: Recipe, old: BranchSet, imts: Sequence[Imt]
) -> tuple[list[Branch], list[Notice]]:
    """The branches before any epsilon: weighted, and shifted by their biases."""
    given = recipe.weighting
    named = given.weighted_models()
    reweights = named or given.weights is not None or given.imt_weights
    keeps_weights = bool(old.branches) and not reweights
    models = named or names_in(given.imt_bias.values())
    for name in recipe.platform_names:
        index_of(name, models, "model", "platform_names", name)
    if keeps_weights and not models:
        if recipe.mode == "reweight":
            raise InputError("Give the new weights, here or in imt_weights.", "weights")
        return list(old.branches), []

    ensemble = make_ensemble(given, models, imts)
    size = (len(old.branches) + len(models)) * (len(imts) + len(old.weighted_imts))
    check_limit(size, MAX_VALUES, "weights and shifts (branches x IMTs)")
    members = _members(recipe, old, models, may_add=not keeps_weights)
    left_out = [i for i in range(len(old.branches)) if not any(i in group for group in members)]
    own_weights = [str(imt) for imt in imts if given.imt_weights]
    weighted_imts = list(dict.fromkeys(own_weights + old.weighted_imts))
    placed = {i: old.branches[i] for i in left_out} if keeps_weights else {}
    for j, (name, indices) in enumerate(zip(models, members, strict=True)):
        group = [old.branches[i] for i in indices] or [_new_branch(name, recipe)]
        if not keeps_weights:
            group = _reweighted(group, ensemble, j, weighted_imts)
        biased = [_biased(branch, ensemble, j) for branch in group]
        placed.update(zip(indices or [len(old.branches) + j], biased, strict=True))

    branches = [placed[i] for i in sorted(placed)]
    idle = [b for b in branches if not (b.weight or any(b.imt_weights.values()))]
    labels = [old.label(i) for i in left_out]
    added = [
        name for name, group in zip(models, members, strict=True) if old.branches and not group
    ]
    changes = [
        ("bias_missing", "Not in imt_bias, so left uncorrected", labels if keeps_weights else []),
        ("branch_dropped", "Given no weight, so left out", [] if keeps_weights else labels),
        ("branch_dropped", "Weight 0 at every IMT, so left out", [b.id or b.model for b in idle]),
        ("branch_added", "New to this branch set", added),
        (
            "imt_weights_replaced",
            "The tree's own per-IMT weights now only divide each model's weight among its branches",
            [] if keeps_weights else old.weighted_imts,
        ),
    ]
    notices = [*ensemble.warnings]
    notices += [
        Notice(code, f"{text}: {listing(items)}.") for code, text, items in changes if items
    ]
    if ensemble.bias.any():
        message = (
            "The medians are corrected by imt_bias at every magnitude and distance, also beyond "
            "the records that it came from. Send imt_bias: {} for the published medians."
        )
        notices.append(Notice("bias_applied", message))
    if not (kept := [b for b in branches if b.weight or any(b.imt_weights.values())]):
        raise InputError("Every branch has weight 0. Give weights that sum to 1.", "weights")
    return kept, notices


def _members(
    recipe: Recipe, old: BranchSet, models: Sequence[str], may_add: bool
) -> list[list[int]]:
    """The old branches that each name stands for: all those of a model, or the one of an id."""
    if not old.branches:
        return [[] for _ in models]
    families = [branch.definition.family for branch in old.branches]
    common = [common_name(family) for family in families]
    owners: dict[int, str] = {}
    members = []
    for name in models:
        wanted = common_name(recipe.platform_names.get(name, name))
        found = [i for i, family in enumerate(common) if family == wanted]
        found = found or [i for i, branch in enumerate(old.branches) if branch.id == name]
        if not found and not (may_add and (is_known(name) or name in recipe.platform_names)):
            raise InputError(
                f"{old.tectonic_region} has no model or branch id '{name}'. Its models are "
                f"{listing(dict.fromkeys(families))}. Use one of those, map the name in "
                "platform_names, or use mode replace.",
                "models",
            )
        for i in found:
            if owners.setdefault(i, name) != name:
                message = f"'{owners[i]}' and '{name}' both mean {old.label(i)}. Keep one."
                raise InputError(message, "models")
        members.append(found)
    return members


def _new_branch(name: str, recipe: Recipe) -> Branch:
    return Branch(recipe.platform_names.get(name, name), 1.0, id=re.sub(r"\W+", "_", name))


def _reweighted(
    group: Sequence[Branch], ensemble: Ensemble, column: int, imts: Sequence[str]
) -> list[Branch]:
    """Give a model its new weight. Its branches keep their proportions, at each IMT."""
    target = dict(zip(map(str, ensemble.imts), ensemble.weights[:, column], strict=True))

    def shares(imt: str | None) -> list[float]:
        before = np.array([branch.weight_at(imt) for branch in group])
        if len(group) > 1 and before.min() < 0:
            raise InputError(
                f"The branches of {ensemble.models[column]} have a negative weight, so a new "
                "weight cannot be divided among them. Mend it, or weight them by branch id.",
                "tree",
            )
        if not before.any():
            return shares(None) if imt else [1 / len(group)] * len(group)
        return [float(share) for share in before / before.sum()]

    plain = float(ensemble.plain_weights[column])
    by_imt = {imt: shares(imt) for imt in imts}
    return [
        replace(
            branch,
            weight=plain * share,
            imt_weights={imt: float(target.get(imt, plain)) * by_imt[imt][k] for imt in imts},
        )
        for k, (branch, share) in enumerate(zip(group, shares(None), strict=True))
    ]


def _biased(branch: Branch, ensemble: Ensemble, column: int) -> Branch:
    bias = ensemble.bias[:, column]
    if not bias.any():
        return branch
    if branch.has_ln_shift:
        raise InputError(
            f"The median of {ensemble.models[column]} is already shifted in this tree, perhaps by "
            "an earlier bias. Use mode replace, or send imt_bias: {}.",
            "imt_bias",
        )
    shifts = dict(zip(map(str, ensemble.imts), bias.tolist(), strict=True))
    return replace(branch, imt_ln_shifts=shifts)


def _expanded(branches: Sequence[Branch], spread: Spread, rule_name: RuleName) -> list[Branch]:
    if spread.is_zero:
        return list(branches)
    rule = RULES[rule_name]
    widest = max(len(branch.imt_weights) for branch in branches) + len(spread.by_imt)
    size = len(branches) * len(rule.epsilons) * (1 + widest)
    check_limit(size, MAX_VALUES, "weights and shifts (branches x IMTs)")
    centre = len(rule.epsilons) // 2
    suffixes = ["lowest", "low", "mid", "high", "highest"][2 - centre : 3 + centre]
    return [
        replace(
            spread.apply(branch, epsilon),
            id=branch.id and f"{branch.id[:180]}_{suffix}",
            weight=branch.weight * share,
            imt_weights={imt: weight * share for imt, weight in branch.imt_weights.items()},
        )
        for branch in branches
        for epsilon, share, suffix in zip(rule.epsilons, rule.weights, suffixes, strict=True)
    ]


def _fitness(recipe: Recipe, old: BranchSet, branches: Sequence[Branch]) -> Iterator[Notice]:
    """Signs that sigma_mu does not belong on this set."""
    if isinstance(recipe.sigma_mu, str) and _NOT_ACTIVE_CRUST.search(old.tectonic_region):
        message = (
            f"{recipe.sigma_mu} was derived for NGA models of active shallow crust, and may "
            f"understate the uncertainty in {old.tectonic_region}."
        )
        yield Notice("outside_range", message)
    families = Counter(branch.definition.family for branch in branches)
    if several := [family for family, count in families.items() if count > 1]:
        message = (
            f"{listing(several)} had several branches already. If those stand for the uncertainty "
            "of the median, sigma_mu now counts it twice."
        )
        yield Notice("already_branched", message)


def _imt_limits(branches: Sequence[Branch]) -> list[Notice]:
    if not (imts := names_in(branch.imt_ln_shifts for branch in branches)):
        return []
    message = (
        f"The medians are shifted at {listing(imts, 40)}. OpenQuake interpolates between these "
        "periods, and stops with an error at any other IMT: list what the job needs in imts."
    )
    return [Notice("listed_imts_only", message)]
