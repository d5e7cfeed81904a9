"""Editors, `help()` and type checkers see what the routes take."""

import inspect
import json
import runpy
from importlib import import_module
from pathlib import Path

import pytest
from mypy import api as mypy

import epistree

ROOT = Path(__file__).parents[1]
SCHEMAS = json.loads((ROOT / "openapi/openapi.json").read_text())["components"]["schemas"]
REQUESTS = {
    **dict.fromkeys(("read_residuals", "inspect_file"), "FileOptions"),
    "calibrate": "CalibrationFileOptions",
    "report": "ReportOptions",
    "results_folder": "FolderOptions",
    "weights": "WeightsRequest",
    "compare_weights": "ComparisonRequest",
    "predict": "PredictRequest",
    "branches": "BranchesRequest",
    "build_tree": "LogicTreeRequest",
    "import_tree": "TreeImportOptions",
    "reweight_tree": "ReweightOptions",
    "export_tables": "TablesRequest",
    "export_plugin": "PluginRequest",
    "hazard_curves": "HazardRequest",
    "study": "StudyOptions",
    "study_folder": "StudyFolderOptions",
}
FUNCTIONS = [name for name in epistree.__all__ if inspect.isfunction(getattr(epistree, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_lists_its_routes_options_with_types_and_meanings(name):
    function = getattr(epistree, name)
    parameters = inspect.signature(function).parameters
    if name not in ("gmms", "export_tree"):
        assert parameters.keys() - {"source", "progress"} == {
            *SCHEMAS[REQUESTS[name]]["properties"]
        }
    for one in parameters.values():
        assert one.annotation is not one.empty
        assert f"    {one.name}: " in function.__doc__
    assert ": None\n" not in function.__doc__


def test_every_class_of_the_openapi_document_imports_from_schemas():
    schemas = import_module("epistree.api.schemas")
    assert SCHEMAS.keys() - set(schemas.__all__) == {"JsonValue"}
    assert schemas.WeightsResult is epistree.WeightsResult


def test_the_stubs_are_current():
    stubs = runpy.run_path(ROOT / "openapi/stubs.py")["stubs"]()
    assert [path.name for path, text in stubs.items() if path.read_text() != text] == [], (
        "make openapi"
    )


def test_a_type_checker_sees_the_options_and_the_classes(tmp_path):
    program = """
import epistree
from epistree.api.schemas import LogicTreeInput, WeightsRequest
from epistree.api.schemas.calibration import CalibrationFileOptions
found = epistree.calibrate("a.csv", purpose="hazard", filters={"min_magnitude": 4}, imts=("PGA",))
tree: LogicTreeInput = epistree.build_tree(calibration=found, scenario={"magnitude": 7})
epistree.weights(sigmas=[0.6, 0.7], correlation=0.5, min_weight={"model_1": 0.1})
epistree.calibrate("a.csv", fold=3)
epistree.calibrate("a.csv", purpose="hazzard")
WeightsRequest(sigmas=[1]).sigma
CalibrationFileOptions().fold
from epistree.api.schemas import Scenario
Scenario(magnitude=7, rrup=10).rrup
"""
    (tmp_path / "program.py").write_text(program)
    options = ["--config-file", "", "--follow-imports", "silent", "--ignore-missing-imports"]
    cache = ["--cache-dir", str(ROOT / ".mypy_cache" / "user")]
    output, *_ = mypy.run([str(tmp_path / "program.py"), *options, *cache])
    faults = [line.split(":")[1] for line in output.splitlines() if ": error:" in line]
    assert faults == ["8", "9", "10", "11"], output
