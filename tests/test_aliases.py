"""Programs written against an earlier release keep working.

`released_names.json` lists every module path of releases 0.1 and 0.2, with its classes and the
functions behind routes. It is a record of what was released: add to it, and rename nothing in it.
The paths here are text, so that a tool which rewrites imports leaves them alone.
"""

import dataclasses
import json
from importlib import import_module
from pathlib import Path

import pytest

import epistree

RELEASED = json.loads(Path(__file__).with_name("released_names.json").read_text())


def old(path):
    module, _, name = path.rpartition(".")
    return getattr(import_module(f"epistree.{module}"), name)


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_module_has_its_names(path):
    module = import_module(f"epistree.{path}")
    assert [name for name in RELEASED[path].split() if not hasattr(module, name)] == []


@pytest.mark.parametrize(
    ("path", "public"),
    [
        ("api.schemas.calibration.CalibrationResult", "CalibrationResult"),
        ("calibration.results.Calibration", "CalibrationResult"),
        ("api.schemas.logic_trees.LogicTreeInput", "LogicTree"),
        ("epistemic.tree.LogicTree", "LogicTree"),
        ("solver.weights.Weighting", "WeightsResult"),
        ("hazard_tables.results.TreeTables", "TreeTables"),
    ],
)
def test_an_old_path_gives_the_same_class(path, public):
    assert old(path) is getattr(epistree, public)


def test_a_tree_is_made_and_written_as_the_first_release_did_it():
    branch, branch_set = old("epistemic.tree.Branch"), old("epistemic.tree.BranchSet")
    first = branch("CY14", 0.25, {"PGA": 0.25})
    second = dataclasses.replace(first, model="I14", weight=0.75, imt_weights={"PGA": 0.75})
    tree = old("epistemic.tree.LogicTree")((branch_set("Crust", (first, second)),))
    [text] = old("formats.logic_trees.writing.write_tree")(tree, "nrml").files.values()
    back = epistree.import_tree(("tree.xml", text.encode())).branch_sets[0].branches
    assert [(b.model, b.weight) for b in back] == [("ChiouYoungs2014", 0.25), ("Idriss2014", 0.75)]


def test_a_star_import_from_an_old_path_has_the_moved_names():
    names = {}
    exec("from epistree.api.schemas.branches import *", names)
    assert {"BranchesRequest", "CalibrationAnswer", "BranchesResult"} <= names.keys()


@pytest.mark.parametrize("path", ["figures.nothing", "calibration.validation.nothing", "nothing"])
def test_a_module_that_never_was_is_not_found(path):
    with pytest.raises(ModuleNotFoundError):
        import_module(f"epistree.{path}")
