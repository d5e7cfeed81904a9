"""Writes a tree in the format that the caller names."""

import io
import os
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

from epistree.core.folders import write_files
from epistree.core.names import check_choice, names_in
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.core.schema import Output, Result
from epistree.formats.spreadsheet import write_rows
from epistree.logic_tree.faults import read_models
from epistree.logic_tree.files.csv_writer import branch_rows
from epistree.logic_tree.files.nrml_writer import write_nrml
from epistree.logic_tree.files.rounding import decimal, fit_to_write
from epistree.logic_tree.files.shakemap_writer import write_shakemap
from epistree.logic_tree.files.usgs_writer import write_usgs
from epistree.logic_tree.provenance import written_by
from epistree.logic_tree.splitting import unfolded
from epistree.logic_tree.tree import LogicTree

TreeFormat = Literal["nrml", "usgs", "csv", "shakemap"]

MEDIA_TYPES: Mapping[TreeFormat, str] = {
    "nrml": "application/xml",
    "usgs": "application/zip",
    "csv": "text/csv",
    "shakemap": "text/plain",
}


@dataclass(frozen=True)
class Export:
    files: Mapping[str, str]
    """Texts by file name."""
    warnings: Sequence[Notice]

    def as_one_file(self) -> tuple[str, bytes]:
        """The only file's name and content, or those of a zip that holds them all."""
        if len(self.files) == 1:
            [(name, text)] = self.files.items()
            return name, text.encode()
        return "gmm-tree.zip", zipped({name: text.encode() for name, text in self.files.items()})


def zipped(files: Mapping[str, bytes], comment: bytes = b"") -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.comment = comment
        for name, content in files.items():
            # ZipInfo has a fixed date, so that the same tree gives the same bytes.
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content)
    return buffer.getvalue()


def write_tree(tree: LogicTree, tree_format: TreeFormat, progress: Progress = silent) -> Export:
    """What the format cannot hold is refused, or named in the warnings and in the files."""
    check_choice(tree_format, TreeFormat, "format")
    read_models(tree.branch_sets, progress)
    notices: list[Notice] = []
    if tree_format in ("nrml", "usgs"):
        parts = [unfolded(found, always=tree_format == "usgs") for found in tree.branch_sets]
        tree = tree.changed(branch_sets=[found for found, _ in parts])
        notices = [notice for _, some in parts for notice in some]
    tree = fit_to_write(tree, progress)
    tree = tree.with_warnings([*tree.warnings, *notices])
    heading = [written_by(tree_format), *names_in(found.provenance for found in tree.branch_sets)]
    if tree_format == "csv":
        rows = branch_rows(tree.changed(notes=[*heading, *tree.notes]), progress, decimal)
        return Export({"logic_tree.csv": write_rows(rows)}, tree.warnings)
    if tree_format == "nrml":
        text, warnings = write_nrml(tree, heading, progress)
        return Export({"gmpe_logic_tree.xml": text}, warnings)
    if tree_format == "shakemap":
        text, warnings = write_shakemap(tree, heading)
        return Export({"gmpe_sets.conf": text}, warnings)
    files, warnings = write_usgs(tree)
    # JSON has no comments.
    notes = [*heading, *tree.notes, *(note for found in tree.branch_sets for note in found.notes)]
    notes += [f"Warning: {warning.message}" for warning in warnings]
    return Export(files | {"NOTES.txt": "\n\n".join(notes) + "\n"}, warnings)


class TreeFile(Output):
    name: str
    content: str


class TreeFiles(Result):
    """An export: each file's name and text.

    >>> text = epistree.export_tree(epistree.build_tree(models=["CY14"])).files[0].content
    """

    files: list[TreeFile]

    @classmethod
    def of(cls, files: Mapping[str, str], warnings: Sequence[Notice]) -> Self:
        listed = [TreeFile(name=name, content=text) for name, text in files.items()]
        return cls(files=listed, warnings=list(warnings))

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the files into a folder, which is made if need be.

        >>> tree = epistree.build_tree(weights={"ASK14": 0.5, "CY14": 0.5})
        >>> [path.name for path in epistree.export_tree(tree).write("job")]
        ['gmpe_logic_tree.xml']
        """
        return write_files({file.name: file.content.encode() for file in self.files}, folder)
