"""Reads the USGS forms: gmm-tree.json with gmm-config.json, and the older gmm.xml."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.epistemic.sigma_mu import USGS_EPSILON, USGS_TABLE
from epistree.errors import InputError, check_limit
from epistree.logic_tree.files.xml_nodes import Node, Unread
from epistree.logic_tree.tree import MAX_BRANCHES, Branch, BranchSet, LogicTree

TREE_FILE, CONFIG_FILE = "gmm-tree.json", "gmm-config.json"
REGIONS_FILE = "regions.json"
"""Our own: the tectonic region of each folder that has one of the USGS's names."""

_CONFIG_KEYS = ("max-distance", "epistemic-model", "epistemic-tree")
_LARGEST = 1e6


def read_json(content: bytes, name: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            raise InputError(f"A key stands twice in one object of {name}. Give it once.", "file")
        return found

    try:
        return json.loads(content, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(f"{name} is not valid JSON: {error.msg}.", row=error.lineno) from None
    except (ValueError, RecursionError):
        raise InputError(f"{name} is not valid JSON in UTF-8.", "file") from None


def folder_regions(content: bytes) -> dict[str, str]:
    """Each folder's tectonic region, from our regions.json. Any other such file gives none."""
    try:
        named = read_json(content, REGIONS_FILE)
    except InputError:
        return {}
    items = named.items() if isinstance(named, dict) else ()
    return {folder: region for folder, region in items if region and isinstance(region, str)}


def read_usgs_json(models: Any, config: Any, region: str) -> LogicTree:
    """`config` is None where no gmm-config.json came with the tree."""
    warnings: list[Notice] = []
    branches = [
        Branch(item["id"], float(item["weight"]), id=item["id"], platform="usgs")
        for item in _items(models, TREE_FILE, ("id", "weight"), warnings)
    ]
    if config is None:
        message = (
            f"No {CONFIG_FILE} came with {TREE_FILE}, so the tree has no epistemic branches. Send "
            "both in a zip, or the config in the option usgs_config."
        )
        warnings.append(Notice("config_missing", message))
        return LogicTree([BranchSet(region, branches)]).with_warnings(warnings)
    if not isinstance(config, Mapping):
        raise InputError(f"{CONFIG_FILE} must be an object of {listing(_CONFIG_KEYS)}.", "file")
    _note_unknown(list(config), _CONFIG_KEYS, CONFIG_FILE, warnings)
    distance = config.get("max-distance")
    if distance is not None and not (_is_number(distance) and distance > 0):
        raise InputError(f"max-distance in {CONFIG_FILE} must be a positive number of km.", "file")
    if levels := _levels(config, warnings):
        branches = _flattened(branches, levels)
    return LogicTree([BranchSet(region, branches, None, distance)]).with_warnings(warnings)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= _LARGEST


def _items(value: Any, name: str, keys: Sequence[str], warnings: list[Notice]) -> list[Any]:
    """A list of objects with a text id, and a number at each other key."""
    if not isinstance(value, list) or not value:
        raise InputError(f"{name} must be a list of objects with {listing(keys)}.", "file")
    check_limit(len(value), MAX_BRANCHES, "branches", "file")
    for number, item in enumerate(value, 1):
        has_id = isinstance(item, dict) and isinstance(item.get("id"), str) and item["id"].strip()
        if not has_id or not all(_is_number(item.get(key)) for key in keys[1:]):
            message = (
                f"Entry {number} of {name} needs a text id, and a number in {listing(keys[1:])}."
            )
            raise InputError(message, "file")
    _note_unknown([key for item in value for key in item], keys, name, warnings)
    return value


def _note_unknown(keys: list[str], known: Sequence[str], name: str, warnings: list[Notice]) -> None:
    if unknown := [repr(key) for key in dict.fromkeys(keys) if key not in known]:
        message = f"Not understood in {name}, so left out: {listing(unknown)}."
        warnings.append(Notice("input_unused", message))


def _levels(config: Mapping[str, Any], warnings: list[Notice]) -> list[tuple[int, float]]:
    """The epistemic branches, as rising signs with their weights."""
    model, tree = config.get("epistemic-model"), config.get("epistemic-tree")
    if model not in (None, "NGA_WEST2"):
        raise InputError(f"epistemic-model in {CONFIG_FILE} must be NGA_WEST2 or null.", "file")
    if model is None or tree is None:
        if model or tree:
            message = "Without both epistemic-model and epistemic-tree, no branch is shifted."
            warnings.append(Notice("input_unused", message))
        return []
    items = _items(tree, "epistemic-tree", ("id", "weight", "value"), warnings)
    if any(item["value"] not in (-1, 0, 1) for item in items):
        raise InputError("Each value in epistemic-tree must be 1, 0 or -1.", "file")
    return sorted((int(item["value"]), item["weight"]) for item in items)


def _flattened(
    models: Sequence[Branch], levels: Sequence[tuple[int, float]], constant: float | None = None
) -> list[Branch]:
    """Model x level. The outer levels move by the USGS table, or else by `constant`."""
    check_limit(len(models) * len(levels), MAX_BRANCHES, "branches", "file")
    return [
        branch.changed(
            id=f"{branch.id}_{('low', 'mid', 'high')[sign + 1]}",
            weight=branch.weight * weight,
            epsilon=sign * USGS_EPSILON,
            usgs_sign=sign if constant is None else 0,
            ln_shift=sign * constant if constant else 0.0,
        )
        for branch in models
        for sign, weight in levels
    ]


def read_usgs_xml(root: Node, region: str) -> LogicTree:
    """A second <ModelSet> takes over beyond the first one's distance, and becomes its own set."""
    unread, warnings = Unread(), []
    children = unread.children(root, ("Uncertainty", "ModelSet"))
    shared = [child for child in children if child.tag == "Uncertainty"]
    sets: list[BranchSet] = []
    for node in (child for child in children if child.tag == "ModelSet"):
        inner = unread.children(node, ("Uncertainty", "Model"), "maxDistance")
        branches = [_xml_model(child, unread) for child in inner if child.tag == "Model"]
        if not branches:
            raise node.error("This <ModelSet> has no <Model>. Add one.")
        uncertainties = shared + [child for child in inner if child.tag == "Uncertainty"]
        if len(uncertainties) > 1:
            raise uncertainties[1].error("Two <Uncertainty> elements apply here. Keep one.")
        if uncertainties:
            unread.children(uncertainties[0], (), "values", "weights")
            branches = _with_uncertainty(branches, uncertainties[0])
        distance = node.number(node.attributes.get("maxDistance"), "maxDistance")
        if distance <= 0:
            raise node.error("maxDistance must be a positive number of km.")
        name = f"{region} beyond {sets[-1].max_distance:g} km" if sets else region
        if sets:
            message = (
                f"A further <ModelSet> became the branch set '{name}'. No export switches models "
                "by distance, so it stands apart from the first."
            )
            warnings.append(Notice("distance_sets", message))
        sets.append(BranchSet(name, branches, None, distance))
    if not sets:
        raise root.error("This file has no <ModelSet>. Add one.")
    notes = [text.strip() for text in root.all_comments()]
    return LogicTree(sets, None, notes).with_warnings([*warnings, *unread.warnings()])


def _xml_model(node: Node, unread: Unread) -> Branch:
    unread.children(node, (), "id", "weight")
    if not (name := node.attributes.get("id", "").strip()):
        raise node.error("This <Model> has no id. Add one, such as ASK_14.")
    weight = node.number(node.attributes.get("weight"), "The weight")
    return Branch(name, weight, id=name, platform="usgs")


def _with_uncertainty(branches: Sequence[Branch], node: Node) -> list[Branch]:
    values, weights = (
        [node.number(part, f"One of the {name}") for part in text.strip("[] ").split(",")]
        for name, text in ((name, node.attributes.get(name, "")) for name in ("values", "weights"))
    )
    if len(weights) != 3:
        raise node.error("<Uncertainty> needs three weights: low, central and high.")
    levels = list(zip((-1, 0, 1), weights, strict=True))
    # The file runs through the magnitude bins first, then the distance bins.
    if len(values) == USGS_TABLE.size and np.allclose(values, USGS_TABLE.T.ravel(), 0, 1e-9):
        return _flattened(branches, levels)
    if len(values) in (1, USGS_TABLE.size) and len(set(values)) == 1 and 0 < values[0] <= 10:
        return _flattened(branches, levels, values[0])
    raise node.error(
        "<Uncertainty> must hold the nine values of the USGS 2014 table, or one positive value: no "
        "format that is written here could carry another table. Use one of those, or remove it."
    )
