"""The folder of results that `--out` writes: the answer, its tree, exports, tables and figures."""

import os
from base64 import b64decode, b64encode
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field, PlainSerializer

from epistree.calibration.calibrate import read_and_calibrate
from epistree.core.folders import write_files
from epistree.core.imt import match_imt
from epistree.core.notices import WARNINGS, Notice
from epistree.core.problem import checked
from epistree.core.progress import Progress, silent
from epistree.core.schema import Result
from epistree.core.text import warnings_file
from epistree.epistemic.other_imts import match_other_imt
from epistree.errors import InputError
from epistree.formats.spreadsheet import write_rows
from epistree.logic_tree.files.writing import TreeFormat, write_tree
from epistree.logic_tree.options import LogicTreeRequest
from epistree.logic_tree.tables.options import TablesRequest
from epistree.reporting.figures.from_answers import draw_residuals
from epistree.reporting.figures.registry import FIGURES, Draw, Gallery
from epistree.reporting.report.findings import Findings
from epistree.reporting.report.options import ReportOptions
from epistree.reporting.report.writing import report_of
from epistree.reporting.tables import TABLES
from epistree.saved.results import CalibrationResult

_EXPORTS: dict[str, TreeFormat] = {"gmpe_logic_tree.xml": "nrml", "logic_tree.csv": "csv"}
# Most trees cannot give these, so their absence needs no warning.
_OTHER_CODES: dict[str, TreeFormat] = {"gmpe_sets.conf": "shakemap", "gmm-tree.zip": "usgs"}
_TABLES, _COMBINED_TABLES, _COMBINED = "tables.zip", "combined_tables.zip", "combined_model.xml"
_TREE_FLAGS = ("scenario", "tectonic_region", "platform_names")

Content = Annotated[
    bytes,
    BeforeValidator(lambda value: b64decode(value) if isinstance(value, str) else value),
    PlainSerializer(lambda content: b64encode(content).decode(), str, "json"),
]


class FolderOptions(ReportOptions):
    report: bool = False
    """Add the report for a review panel, as the purpose `hazard` always does."""


class ResultsFolder(Result):
    """A calibration, and every file that is made from it.

    >>> folder = epistree.results_folder(flatfile, models=["CY14"], imts=["PGA"], folds=0)
    >>> "gmpe_logic_tree.xml" in [path.name for path in folder.write("results")]
    True
    """

    calibration: CalibrationResult
    files: dict[str, Content | None] = Field(repr=False)
    """Each file's content by its name; in JSON, as base64. Null for one that cannot be made."""

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the files. An earlier run's file of a name that cannot be made now is deleted."""
        return write_files(self.files, folder)

    def __str__(self) -> str:
        return str(self.calibration)

    def _repr_html_(self) -> str:
        return self.calibration._repr_html_()


class Folder:
    """Files are gathered first and written last, so that a failure leaves no half of a set."""

    def __init__(self, warnings: Sequence[Notice], progress: Progress = silent) -> None:
        self.warnings, self.gallery, self._progress = list(warnings), Gallery(), progress
        self._files: dict[str, bytes | None] = {}

    @property
    def files(self) -> dict[str, bytes | None]:
        return self._files | warnings_file(self.warnings)

    def write(self, folder: Path) -> None:
        write_files(self.files, folder)

    def add(self, name: str, content: bytes | None) -> None:
        self._files[name] = content

    def add_answer(self, name: str, answer: BaseModel) -> None:
        """Add a result as JSON, and its table and figure of that name, where it has them."""
        self.add(f"{_stem(name)}.json", answer.model_dump_json(indent=2).encode() + b"\n")
        self.add_views(name, answer)

    def add_views(self, name: str, answer: BaseModel, wanted: bool = True) -> None:
        if tabulate := TABLES.get(type(answer), {}).get(name):
            self.add(
                f"{_stem(name)}.csv", write_rows(tabulate(answer)).encode() if wanted else None
            )
        if name in FIGURES:
            self.add_figure(name, partial(FIGURES[name][2], answer) if wanted else None)

    def add_figure(self, name: str, draw: Draw | None) -> None:
        self._progress("figures", 1.0)
        with self.if_possible(*_images(name)):
            if draw is None:
                return
            for file in _images(name):
                content, has_boxes = self.gallery.image(name, draw, file[-3:])
                self.add(file, content)
                self.warnings += [Notice("figure", WARNINGS["figure"]["meaning"])] * has_boxes

    def add_tree(self, request: Mapping[str, Any]) -> None:
        """The tree and its exports. Only a fault in the fields that shape the tree is raised."""
        try:
            tree = checked(LogicTreeRequest, request).run()
        except InputError as error:
            if error.path[:1] and error.path[0] in _TREE_FLAGS:
                raise
            self.no_tree(str(error))
            return
        self.warnings += tree.warnings
        self.add_answer("logic-tree", tree)
        for name, tree_format in (_EXPORTS | _OTHER_CODES).items():
            with self.if_possible(name, quiet=name in _OTHER_CODES):
                export = write_tree(tree.to_tree(), tree_format)
                self.add(name, export.as_one_file()[1])
                self.warnings += export.warnings if name in _EXPORTS else ()

    def no_tree(self, reason: str) -> None:
        for name in ("logic_tree.json", *_images("logic-tree"), *_EXPORTS, *_OTHER_CODES):
            self.add(name, None)
        self.warnings.append(Notice("not_written", f"No tree was written: {reason}"))

    @contextmanager
    def if_possible(self, *names: str, quiet: bool = False) -> Iterator[None]:
        """The block adds these files. If it is refused they are absent, and a warning says why."""
        self._files |= dict.fromkeys(names)
        try:
            yield
        except InputError as error:
            if not quiet:
                self.warnings.append(Notice("not_written", f"{names[0]} was not written: {error}"))


def calibration_folder(
    name: str, content: bytes, options: FolderOptions, progress: Progress
) -> ResultsFolder:
    data, result = read_and_calibrate(name, content, options.of_calibration(), progress)
    findings, folder = Findings(data, result, options), Folder(result.warnings, progress)
    for file in ("report.html", _TABLES, _COMBINED_TABLES, _COMBINED):
        folder.add(file, None)
    if options.report or options.purpose == "hazard":
        folder.add("report.html", report_of(findings, folder.gallery, progress).html.encode())
    if all(match_imt(at.imt) or match_other_imt(at.imt) for at in result.imts):
        folder.add_tree(findings.tree_fields)
        _add_hazard_files(folder, findings, progress)
    else:
        folder.no_tree("these residuals are not of PGA, PGV or SA, nor of an IMT like them.")
    folder.add_answer("calibration", result)
    for view in ("models", "sigma-by-period", "weights-by-period", "subsets", "correlation"):
        folder.add_views(view, result)
    folder.add_views("held-out", result, wanted=bool(result.validation))
    folder.add_views("weight-intervals", result, wanted=bool(result.bootstrap))
    first = result.imts[0].imt
    by_model = dict(zip(data.models, data.residuals[data.imts.index(first)], strict=True))
    folder.add_figure("residuals", partial(draw_residuals, by_model, data.predictors, first))
    warnings = list(dict.fromkeys(folder.warnings))
    return ResultsFolder(calibration=result, files=folder.files, warnings=warnings)


def _add_hazard_files(folder: Folder, findings: Findings, progress: Progress) -> None:
    """The tables, and the combined model. Most of their warnings are the tree's."""
    tree = findings.tree_fields
    tables = {name: value for name, value in tree.items() if name != "platform_names"}
    tables |= findings.own_models
    with folder.if_possible(_TABLES):
        found = checked(TablesRequest, tables).run(progress)
        folder.add(_TABLES, found.to_zip())
        folder.warnings += [one for one in found.warnings if one.code == "tables_for_one_site"]
    with folder.if_possible(_COMBINED_TABLES, quiet=True):
        found = checked(TablesRequest, tables | {"combined": True}).run(progress)
        folder.add(_COMBINED_TABLES, found.to_zip())
    with folder.if_possible(_COMBINED, quiet=True):
        combined = checked(LogicTreeRequest, {**tree, "combined": True}).run()
        folder.add(_COMBINED, write_tree(combined.to_tree(), "nrml").as_one_file()[1])


def _stem(name: str) -> str:
    return name.replace("-", "_")


def _images(name: str) -> tuple[str, str]:
    return f"{_stem(name)}.svg", f"{_stem(name)}.png"
