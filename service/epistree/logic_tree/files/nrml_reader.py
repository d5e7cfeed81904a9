"""Reads OpenQuake's ground-motion logic trees: NRML 0.4, 0.5, or without a namespace."""

from collections.abc import Iterable
from statistics import fmean

from epistree.core.names import index_of, listing
from epistree.errors import InputError, check_limit
from epistree.logic_tree.files.nrml_writer import WARNING_MARK, has_long_string
from epistree.logic_tree.files.xml_nodes import Node, Unread
from epistree.logic_tree.provenance import WRITTEN_BY
from epistree.logic_tree.tree import MAX_NAME, MAX_TEXT, Branch, BranchSet, LogicTree, imt_key

_LEVEL, _SET, _BRANCH = "logicTreeBranchingLevel", "logicTreeBranchSet", "logicTreeBranch"
_MODEL, _WEIGHT = "uncertaintyModel", "uncertaintyWeight"
_REGION = "applyToTectonicRegionType"


def read_nrml(root: Node, tree_id: str | None, region: str) -> tuple[LogicTree, bool]:
    """The tree, and whether some set named no region and so took `region`."""
    unread = Unread()
    tree = _choose(root, unread.children(root, ("logicTree",)), tree_id)
    comments, nodes = root.comments + tree.comments, []
    for child in unread.children(tree, (_LEVEL, _SET), "logicTreeID"):
        if child.tag == _LEVEL:
            comments += child.comments
            nodes += unread.children(child, (_SET,), "branchingLevelID")
        else:
            nodes.append(child)
    if not nodes:
        raise tree.error(f"The tree has no <{_SET}>. Add one for each tectonic region.")
    sets, warnings = [], []
    for node in nodes:
        repairs: dict[tuple[str, str], None] = {}
        sets.append(_branch_set(node, region, unread, repairs))
        warnings += [sets[-1].notice(code, message) for code, message in repairs]
    tree_id = tree.attributes.get("logicTreeID") or None
    unnamed = not all(node.attributes.get(_REGION) for node in nodes)
    found = LogicTree(sets, tree_id, _notes(comments))
    return found.with_warnings([*warnings, *unread.warnings()]), unnamed


def _choose(root: Node, trees: list[Node], tree_id: str | None) -> Node:
    if not trees:
        raise root.error("This NRML file has no <logicTree>. Send a ground-motion logic tree.")
    ids = [tree.attributes.get("logicTreeID", "") for tree in trees]
    if tree_id is not None:
        return trees[index_of(tree_id, ids, "tree", "options", "tree_id")]
    if len(trees) > 1:
        message = f"The file holds {len(trees)} trees. Choose one of: {listing(ids)}."
        raise InputError(message, "options", "tree_id")
    return trees[0]


def _branch_set(
    node: Node, region: str, unread: Unread, repairs: dict[tuple[str, str], None]
) -> BranchSet:
    if (kind := node.attributes.get("uncertaintyType", "gmpeModel")) != "gmpeModel":
        raise node.error(
            f"This branch set is of type '{kind}', as in a source-model tree. Send the "
            "ground-motion tree, whose sets are of type gmpeModel."
        )
    children = unread.children(node, (_BRANCH,), "uncertaintyType", "branchSetID", _REGION)
    if not children:
        raise node.error(f"This branch set has no <{_BRANCH}>. Add one, or remove the set.")
    return BranchSet(
        node.attributes.get(_REGION) or region,
        branches=[_branch(child, unread, repairs) for child in children],
        id=node.attributes.get("branchSetID") or None,
        notes=_notes(node.all_comments()),
    )


def _branch(node: Node, unread: Unread, repairs: dict[tuple[str, str], None]) -> Branch:
    children = unread.children(node, (_MODEL, _WEIGHT), "branchID")
    models = [child for child in children if child.tag == _MODEL]
    if len(models) != 1 or not models[0].text or models[0].children:
        raise node.error(f"Give this branch one <{_MODEL}>, holding a model's name or TOML table.")
    weights: dict[str | None, float] = {}
    for child in (child for child in children if child.tag == _WEIGHT):
        unread.children(child, (), "imt")
        written = child.attributes.get("imt")
        check_limit(len(written or ""), MAX_NAME, "characters in an IMT", "file")
        imt = imt_key(written or "") or None
        if imt in weights:
            raise child.error(f"This branch has two weights for {imt or 'all IMTs'}. Keep one.")
        weights[imt] = child.number(child.text, "The text")
        if imt and imt != written:
            message = (
                f"'{written}' is read as {imt}. OpenQuake ignores a weight that is spelled so."
            )
            repairs["imt_respelled", message] = None
    if not weights:
        raise node.error(f"This branch has no <{_WEIGHT}>. Add one.")
    if None not in weights:
        repairs["weight_missing", "a branch with only per-IMT weights takes their mean."] = None
    return Branch(
        _unindented(models[0].text),
        weight=weights[None] if None in weights else fmean(weights.values()),
        imt_weights={imt: weight for imt, weight in weights.items() if imt},
        id=node.attributes.get("branchID") or None,
        platform="openquake",
        attributes=models[0].attributes,
    )


def _unindented(text: str) -> str:
    return text if has_long_string(text) else "\n".join(x.strip() for x in text.split("\n"))


def _notes(comments: Iterable[str]) -> list[str]:
    """Comments carry credit and caveats. Those that an export wrote about itself are stale."""
    texts = [text.strip() for text in comments]
    return [
        text[start : start + MAX_TEXT]
        for text in texts
        if not text.startswith((WARNING_MARK, WRITTEN_BY))
        for start in range(0, len(text), MAX_TEXT)
    ]
