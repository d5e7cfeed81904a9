"""The folder that `epistree study` writes: the report, the study, its settings and its exports."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from string import ascii_uppercase
from typing import Any

from pydantic import Field

from epistree.calibration.provenance import options_given
from epistree.core.folders import replace_files
from epistree.core.names import slug
from epistree.core.notices import Notice, by_severity
from epistree.core.problem import checked
from epistree.core.progress import Progress
from epistree.core.schema import Result
from epistree.core.text import printable, warnings_file
from epistree.core.version import __version__
from epistree.errors import InputError
from epistree.formats.spreadsheet import write_rows
from epistree.logic_tree.files.writing import write_tree
from epistree.logic_tree.plugin.options import PluginRequest
from epistree.logic_tree.study import SavedStudy, Study, name_in
from epistree.logic_tree.tables.options import TablesRequest
from epistree.reporting.figures.registry import Gallery
from epistree.reporting.folder import Content
from epistree.reporting.report.findings import Findings
from epistree.reporting.report.writing import new_counts, part_of, whole_page
from epistree.reporting.tables import TABLES
from epistree.saved.results import CalibrationResult
from epistree.studies.options import Export, StudyFolderOptions
from epistree.studies.run import study_and_findings
from epistree.studies.settings_file import SETTINGS, settings_files

REPORT = "report.html"


class StudyFolder(Result):
    """A study, and every file that is made from it.

    >>> folder = epistree.study_folder(flatfile, models=["CY14"], imts=["PGA"], folds=0)
    >>> folder.write("results", flatfile)[0].name
    'report.html'
    """

    study: Study
    files: dict[str, Content] = Field(repr=False)
    """Each file's content by its path in the folder; in JSON, as base64."""

    def write(
        self, folder: str | os.PathLike[str], flatfile: str | os.PathLike[str] | None = None
    ) -> list[Path]:
        """Write the files, and delete those of an earlier study there that this one does not have.

        Give the `flatfile`'s path, so that `settings.toml` can find it.
        """
        files = dict(self.files)
        if flatfile is not None:
            path = Path(flatfile).expanduser().resolve()
            with suppress(ValueError):  # On another drive, the path stays whole.
                path = Path(os.path.relpath(path, Path(folder).resolve()))
            files[SETTINGS] = _settings(self.study, path.as_posix())[SETTINGS]
        return replace_files(files, folder)

    def __str__(self) -> str:
        return str(self.study)

    def _repr_html_(self) -> str:
        return self.study._repr_html_()


def study_folder(
    name: str, content: bytes, options: StudyFolderOptions, progress: Progress
) -> StudyFolder:
    """Run a study, and make its report, exports, figures and tables."""
    study, findings = study_and_findings(name, content, options, progress)
    galleries = {region: Gallery() for region in findings}
    files = {REPORT: _report(study, findings, galleries, progress).encode()}
    files["study.json"] = study.model_dump_json(indent=1).encode() + b"\n"
    files |= _settings(study, name)
    warnings: list[Notice] = list(study.warnings)
    saved = SavedStudy.model_validate_json(files["study.json"])
    notes = {}
    for export in dict.fromkeys(options.exports):
        try:
            found, notes[export] = _export(export, study, saved, progress)
            files |= {f"exports/{export}/{path}": one for path, one in found.items()}
        except InputError as error:
            warnings.append(Notice("not_written", f"exports/{export} was not written: {error}"))
    # What is grave about an export is said at once. Each has all its warnings beside it.
    for export, own in notes.items():
        files[f"exports/{export}/warnings.txt"] = warnings_file(own)["warnings.txt"]
        grave = (one for one in own if one.severity == "grave" and one not in study.warnings)
        warnings += [Notice(one.code, f"In exports/{export}: {one.message}") for one in grave]
    for region, gallery in galleries.items():
        drawn = gallery.drawn("svg").items()
        files |= {f"figures/{slug(region)}/{slug(key)}.svg": svg for key, svg in drawn}
    files |= {f"tables/{path}.csv": write_rows(rows).encode() for path, rows in _tables(study)}
    files["tables/warnings.txt"] = warnings_file(warnings)["warnings.txt"]
    return StudyFolder(study=study, files=files, warnings=warnings)


def _export(
    export: Export, study: Study, saved: SavedStudy, progress: Progress
) -> tuple[Mapping[str, bytes], list[Notice]]:
    if export == "plugin" or export == "tables":
        kind: Any = PluginRequest if export == "plugin" else TablesRequest
        made = checked(kind, {"study": saved}).run(progress)
        return made.files, list(made.warnings)
    written = write_tree(study.tree.to_tree(), export, progress)
    files = {name: text.encode() for name, text in written.files.items()}
    return files, list(dict.fromkeys([*study.tree.warnings, *written.warnings]))


def _tables(study: Study) -> Iterator[tuple[str, list[list[object]]]]:
    yield "weights", list(TABLES[Study]["weights"](study))
    yield "branches", list(TABLES[Study]["branches"](study))
    for region, result in study.calibrations.items():
        for name, tabulate in TABLES[CalibrationResult].items() if result.imts else ():
            if result.validation or name != "held-out":
                yield f"{slug(region)}/{slug(name)}", list(tabulate(result))


def _settings(study: Study, flatfile: str) -> dict[str, bytes]:
    origin = next(iter(study.calibrations.values())).provenance
    assert origin
    heading = (
        f"The settings of a study by Epistree {__version__}. Paths start from this folder.\n"
        f"To repeat it: epistree study {SETTINGS}\n"
        f"The flatfile's SHA-256 was {origin.sha256}."
    )
    tree = study.national_tree and study.national_tree.model_dump(exclude_defaults=True)
    return settings_files({**study.settings, "tree": tree}, printable(flatfile), heading)


def _report(
    study: Study,
    findings: Mapping[str, Findings],
    galleries: Mapping[str, Gallery],
    progress: Progress,
) -> str:
    shown, parts = new_counts(), []
    for label, (region, own) in zip(ascii_uppercase, findings.items(), strict=False):
        shown["part"], shown["section"] = label, 0
        part = part_of(own, galleries[region], shown, progress, study.decisions[region])
        parts.append(part._replace(region=region))
    # A region's lesser warnings stand in its own part.
    starts = tuple(f"{region}: " for region in findings)
    first = (n for n in study.warnings if n.severity == "grave" or not n.message.startswith(starts))
    national = study.national_tree
    ours = {
        own.options.of_tree().get("tectonic_region") or name_in(national, region)
        for region, own in findings.items()
    }
    settings: Any = study.settings
    classes = {kind: options_given(own) for kind, own in settings["classes"].items()}
    return whole_page(
        parts,
        shown,
        study=study,
        purpose="hazard",
        notices=by_severity(first),
        others=[s.tectonic_region for s in study.tree.branch_sets if s.tectonic_region not in ours],
        options=json.dumps(options_given(settings) | {"classes": classes}, sort_keys=True),
        command=f"epistree study {SETTINGS}",
    )
