"""The IMTs at which a tree's built-in models would stop OpenQuake."""

from collections.abc import Iterator, Sequence

from epistree.core.imt import Imt, match_imt
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.epistemic.other_imts import OtherImt, match_other_imt
from epistree.errors import InputError
from epistree.gmm.platform_names import published_name
from epistree.gmm.registry import BUILT_IN
from epistree.logic_tree.engine_models import variant_of
from epistree.logic_tree.spread import USUAL_IMTS
from epistree.logic_tree.tree import Branch, BranchSet


def _lacking(branch: Branch, imts: Sequence[Imt]) -> Iterator[tuple[str, Imt]]:
    if (variant := variant_of(branch)) and not branch.definition.parameters:
        info = BUILT_IN[published_name(branch.definition.name)].info
        shortest = min(
            (i.period for i in info.imts if i.period and i not in variant.lacks), default=0
        )
        for imt in imts:
            if not info.supports(imt) or 0 < imt.period < shortest:
                yield variant.name, imt


def _sentence(gaps: Sequence[tuple[str, Imt]]) -> str:
    by_model: dict[str, dict[Imt, None]] = {}
    for name, imt in gaps:
        by_model.setdefault(name, {})[imt] = None
    places = "; ".join(f"{name} lacks {listing(imts)}" for name, imts in by_model.items())
    cure = "Leave those IMTs out of `imts` and the job, or export the plug-in or tables."
    if any(isinstance(imt, OtherImt) for _, imt in gaps):
        cure = (
            "Give the engine's model of that IMT in platform_names, such as GenericGmpeAvgSA "
            "with its arguments."
        )
    return f"OpenQuake's {places}. A job stops there, even at weight 0. {cure}"


def unsupported_notices(branches: Sequence[Branch], imts: Sequence[Imt]) -> list[Notice]:
    gaps = [gap for branch in branches for gap in _lacking(branch, imts)]
    return [Notice("imt_unsupported", _sentence(gaps))] if gaps else []


def covered_imts(
    models: Sequence[str], imts: Sequence[Imt]
) -> tuple[tuple[Imt, ...], list[Notice]]:
    """The IMTs that the engine has for all these models, and a warning that names the others."""
    gaps = [gap for model in models for gap in _lacking(Branch(model, 1.0), imts)]
    lost = sorted({imt for _, imt in gaps})
    if not lost or len(lost) == len(imts):
        return tuple(imts), []
    short = (model for model in models if any(_lacking(Branch(model, 1.0), imts)))
    message = (
        f"A logic-tree file leaves out {listing(lost)}, which OpenQuake lacks for "
        f"{listing(short)}. The plug-in and tables have them."
    )
    return tuple(imt for imt in imts if imt not in lost), [Notice("imts_dropped", message)]


def check_coverage(found: BranchSet) -> list[Notice]:
    """Refuse an IMT that was asked of a model of ours. Warn where it is only a default."""
    gaps, asked = [], []
    for branch in found.branches:
        # Per-IMT weights in an imported file are its author's, who knows what the job needs.
        names = {**branch.imt_ln_shifts, **({} if branch.platform else branch.imt_weights)}
        imts = [imt for name in names if (imt := match_imt(name) or match_other_imt(name))]
        own = list(_lacking(branch, imts))
        gaps += own
        if branch.platform is None and tuple(imts) != USUAL_IMTS:
            asked += [gap for gap in own if not isinstance(gap[1], OtherImt)]
    if asked:
        raise InputError(_sentence(asked), "branches")
    return [found.notice("imt_unsupported", _sentence(gaps))] if gaps else []
