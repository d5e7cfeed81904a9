"""Imports a user's logic-tree file: reads it, notes its origin, and checks its models' names."""

from collections.abc import Iterator

from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.errors import InputError
from epistree.gmm.openquake_adapter import engine_misspellings
from epistree.logic_tree.files.reading import read_tree
from epistree.logic_tree.options import TreeImportOptions
from epistree.logic_tree.provenance import imported_from, names_its_origin
from epistree.logic_tree.tree import BranchSet, LogicTree

_MOST_NAMED = 10


def import_file(
    name: str, content: bytes, options: TreeImportOptions, progress: Progress = silent
) -> LogicTree:
    tree = read_tree(content, **vars(options), progress=progress)
    origin = [] if names_its_origin(tree.notes) else [imported_from(name or "a file", content)]
    sets = [found.changed(provenance=origin) for found in tree.branch_sets]
    notices = [notice for found in sets for notice in _misspelt(found, progress)]
    return LogicTree.of(tree.changed(branch_sets=sets).with_warnings([*tree.warnings, *notices]))


def _misspelt(found: BranchSet, progress: Progress) -> Iterator[Notice]:
    """Warn of classes and arguments that the engine lacks. This needs the engine installed."""
    faults: list[str] = []
    for i, branch in enumerate(found.branches):
        progress("checking models", i / len(found.branches))
        text = branch.definition
        if branch.platform == "openquake" and text.parameters is not None:
            try:
                sentences = engine_misspellings(text.name, text.parameters)
            except InputError:  # An engine that does not load is no fault of this file.
                return
            faults += [f"In {found.label(i)}, {sentence}" for sentence in sentences]
        if len(faults) >= _MOST_NAMED:
            break
    if faults:
        yield found.notice("model_misspelt", " ".join(faults[:_MOST_NAMED]))
