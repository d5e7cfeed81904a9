"""Reports a sheet's error cells, such as #DIV/0!, which the workbook reader gives as empty."""

import io
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath

from defusedxml.ElementTree import ParseError, fromstring

from epistree.formats.tables.packing import open_member, unpacking
from epistree.formats.tables.workbook_size import ErrorCells
from epistree.notices import Notice

_LONGEST_INDEX = 1 << 20


def error_notices(content: bytes, sheet: str, by_part: Mapping[str, ErrorCells]) -> list[Notice]:
    """`by_part` has the error cells of each XML part that has any."""
    if not by_part:
        return []
    try:
        own = _part_of(content, sheet)
    except (ParseError, KeyError):
        own = None
    return [
        Notice(
            "error_cells",
            f"{cells.count:,} cell(s) hold an error such as #DIV/0! or #N/A, the first being "
            f"{cells.first}. They count as blanks.",
        )
        for part, cells in by_part.items()
        if own in (None, PurePosixPath(part).name)
    ]


def _part_of(content: bytes, sheet: str) -> str:
    with unpacking(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        ids = {one.get("name"): one.get("id") for one in _attributes(archive, "xl/workbook.xml")}
        links = _attributes(archive, "xl/_rels/workbook.xml.rels")
        targets = {one["Id"]: one["Target"] for one in links if "Id" in one}
    return PurePosixPath(targets[ids[sheet] or ""]).name


def _attributes(archive: zipfile.ZipFile, part: str) -> Iterator[dict[str, str]]:
    """Of each element, without their namespaces."""
    with open_member(archive, archive.getinfo(part)) as stream:
        root = fromstring(stream.read(_LONGEST_INDEX))
    for element in root.iter():
        yield {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
