"""Writes model sets for ShakeMap's gmpe_sets.conf.

ShakeMap takes the weighted mean of a set's ln medians, with one set of weights. It finds a model by
its name in OpenQuake, and reads its periods from its coefficients, so it can take no wrapper.
"""

import re
from collections.abc import Iterator, Sequence
from math import exp, fsum

from epistree.core.names import listing, names_in
from epistree.core.notices import Notice
from epistree.errors import InputError, inside
from epistree.gmm.platform_names import engine_alias
from epistree.logic_tree.engine_models import CLASS_NAME, bare_model, engine_notices, variant_of
from epistree.logic_tree.files.rounding import decimal, rounded
from epistree.logic_tree.tree import Branch, BranchSet, LogicTree

_MODULE = "openquake.hazardlib.gsim"


def write_shakemap(tree: LogicTree, heading: Sequence[str]) -> tuple[str, list[Notice]]:
    """The file's text, and all warnings. A model's epsilon branches become one entry."""
    sets: dict[str, dict[str, float]] = {}
    warnings: list[Notice] = list(tree.warnings)
    for i, found in enumerate(tree.branch_sets):
        label = "epistree_" + re.sub(r"[^a-z0-9]+", "_", found.tectonic_region.lower()).strip("_")
        while label in sets:
            label += f"_{i + 1}"
        weights = sets[label] = {}
        with inside("branch_sets", i, "branches"):
            for j, branch in enumerate(found.branches):
                if branch.weight:
                    name = _name(branch, found.label(j))
                    weights[name] = weights.get(name, 0.0) + branch.weight
        warnings += [*engine_notices(found), *_losses(found)]
    notes = [*heading, *tree.notes, *(note for s in tree.branch_sets for note in s.notes)]
    notes += [f"Warning: {warning.message}" for warning in warnings]
    lines = [f"# {line}" for note in notes for line in note.splitlines()]
    lines += ["", "[gmpe_modules]"]
    lines += [f"    {name} = {name}, {_MODULE}" for name in names_in(sets.values())]
    lines += ["", "[gmpe_sets]"]
    for label, weights in sets.items():
        shares = map(decimal, rounded(list(weights.values())))
        lines += [f"    [[{label}]]", _list("gmpes", list(weights)), _list("weights", list(shares))]
    return "\n".join(lines) + "\n", warnings


def _list(key: str, items: Sequence[str]) -> str:
    # Without a comma, one item would be read as text.
    return f"        {key} = {', '.join(items)}" + "," * (len(items) == 1)


def _name(branch: Branch, label: str) -> str:
    name, arguments = bare_model(branch)
    alias: str | None = name
    if arguments:
        variant = None if branch.definition.parameters else variant_of(branch)
        alias = engine_alias(branch.definition.name, variant) if variant else None
    if not (alias and CLASS_NAME.fullmatch(alias)):
        raise InputError(
            f"ShakeMap takes a model by its name alone, and {label} is {name} with parameters. "
            "Build the tree from the models themselves, or name an alias of OpenQuake's in "
            "platform_names."
        )
    return alias


def _losses(found: BranchSet) -> Iterator[Notice]:
    branches = found.branches
    means = [
        fsum(b.weight * (b.ln_shift + b.imt_ln_shifts.get(imt, 0.0)) for b in branches)
        for imt in names_in(b.imt_ln_shifts for b in branches) or [""]
    ]
    if max(map(abs, means)) > 1e-6:
        yield found.notice(
            "shift_lost",
            "ShakeMap cannot shift a median, so the set has the published ones. The tree's are "
            f"{exp(min(means)):.2f} to {exp(max(means)):.2f} times those. Where an earthquake has "
            "records, ShakeMap's own event term takes up a constant factor.",
        )
    if any(b.epsilon or b.usgs_sign or b.sigma_factor != 1 for b in branches):
        yield found.notice(
            "branches_merged",
            "ShakeMap averages its models, so each model's branches became one entry. It works out "
            "the sigma from the models' own.",
        )
    if found.weighted_imts:
        yield found.notice(
            "imt_weights_lost",
            f"ShakeMap has one set of weights, so those of {listing(found.weighted_imts)} are "
            "lost. Calibrate with purpose shaking_map.",
        )
