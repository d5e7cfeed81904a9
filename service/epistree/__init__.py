"""Ground-motion model weights, epistemic uncertainty and logic trees.

>>> study = epistree.study(epistree.EXAMPLE_FLATFILE, imts=["PGA", "SA(1.0)"])
>>> files = epistree.export_plugin(study=study).write("job")

The names in `__all__` and `epistree.client` are public. They load on first use, which keeps the
command quick to start.
"""

from importlib import import_module
from typing import Any

from epistree import aliases
from epistree.core import presenting
from epistree.core.version import __version__ as __version__
from epistree.errors import EpistreeError, InputError

__all__ = [  # noqa: RUF022
    "study", "study_folder", "export_plugin", "Study", "StudyFolder", "TreePlugin",
    "hazard_curves", "HazardResult", "EXAMPLE_RUPTURES",
    "calibrate", "read_residuals", "inspect_file", "weights", "compare_weights",
    "gmms", "predict", "branches", "build_tree", "import_tree", "reweight_tree", "export_tree",
    "export_tables", "report", "results_folder", "ReweightedTree", "Report", "ResultsFolder",
    "CalibrationResult", "FileResiduals", "FileInspection", "WeightsResult", "ComparisonResult",
    "GmmCatalogue", "PredictResult", "BranchesResult", "LogicTree", "TreeFiles", "TreeTables",
    "EXAMPLE_FLATFILE", "EpistreeError", "InputError",
]  # fmt: skip

aliases.install()
presenting.load = lambda: import_module("epistree.reporting.summaries")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'epistree' has no attribute '{name}'")
    return getattr(import_module("epistree.library"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
