"""Takes a file out of gzip and zip. The content decides, not the name."""

import gzip
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO

from epistree.core.names import index_of, listing
from epistree.core.notices import Notice
from epistree.errors import InputError, TooLargeError, check_limit
from epistree.formats import ARCHIVE_ERRORS
from epistree.formats.tables import table as limits

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_MOST_LAYERS = 3
_MOST_MEMBERS = 10_000
_TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".gz")
_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "an HDF5 file",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"BZh91AY": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
}


@contextmanager
def unpacking() -> Iterator[None]:
    """Turn the many ways in which an archive fails into one input error."""
    try:
        yield
    except ARCHIVE_ERRORS as error:
        raise InputError(
            "This archive or workbook is damaged, cut short or locked with a password. "
            "Save it again, or send the table as CSV.",
            "file",
        ) from error


def unpack(content: bytes, member: str | None) -> tuple[bytes, list[Notice]]:
    """The innermost text or workbook. `member` picks one file of a zip archive."""
    notices: list[Notice] = []
    for _ in range(_MOST_LAYERS + 1):
        if content.startswith(_GZIP):
            with unpacking(), gzip.open(io.BytesIO(content)) as stream:
                content = _read_bounded(stream)
        elif content.startswith(_ZIP) and not is_workbook(content):
            with (
                unpacking(),
                zipfile.ZipFile(io.BytesIO(content)) as archive,
                open_member(archive, _choose(archive, member, notices)) as opened,
            ):
                content, member = _read_bounded(opened), None
        else:
            _check_plain(content, member)
            return content, notices
    raise InputError("This is an archive inside several others. Send the table itself.", "file")


def open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # Python unpacks the other methods with no bound on the output.
        raise InputError("Pack the zip archive with the usual Deflate method.", "file")
    return archive.open(member)


def is_workbook(content: bytes) -> bool:
    if not content.startswith(_ZIP):
        return False
    check_limit(content.count(b"PK\x01\x02"), _MOST_MEMBERS, "files in the archive", "file")
    with unpacking(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        return "xl/workbook.xml" in archive.namelist()


def _check_plain(content: bytes, member: str | None) -> None:
    if member is not None:
        raise InputError("The file is not a zip archive. Remove this.", "options", "member")
    check_limit(len(content), limits.MAX_BYTES, "bytes in the table", "file")
    kinds = [kind for mark, kind in _OTHER_KINDS.items() if content.startswith(mark)]
    if content[257:262] == b"ustar":
        kinds.append("a tar archive")
    if kinds:
        raise InputError(
            f"This is {kinds[0]}. Send the table as CSV, TSV or xlsx, plain or in gzip or zip.",
            "file",
        )


def _read_bounded(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    # Measured first and read second, so that a bomb never takes memory.
    size = 0
    while block := stream.read(1 << 20):
        if (size := size + len(block)) > limits.MAX_BYTES:
            raise TooLargeError(
                f"The file unpacks to more than the limit of {limits.MAX_BYTES:,} bytes. "
                "Remove the rows or columns that are not needed.",
                "file",
            )
    stream.seek(0)
    return stream.read(size)


def _choose(archive: zipfile.ZipFile, member: str | None, notices: list[Notice]) -> zipfile.ZipInfo:
    files = {
        info.filename: info
        for info in archive.infolist()
        if info.filename
        and not info.is_dir()
        and not any(
            part.startswith((".", "__MACOSX", "~$")) for part in PurePosixPath(info.filename).parts
        )
    }
    if "mimetype" in files and "content.xml" in files:
        raise InputError("This is an OpenDocument file. Save it as CSV or xlsx.", "file")
    if member is not None:
        index_of(member, list(files), "file", "options", "member")
        return files[member]
    tables = [name for name in files if name.lower().endswith(_TABLE_ENDINGS)] or list(files)
    if not tables:
        raise InputError("The archive is empty. Send one that holds the table.", "file")
    if len(tables) > 1:
        raise InputError(
            f"The archive holds several files: {listing(tables)}. Name one in `member`, or send "
            "it alone.",
            "file",
        )
    if others := [name for name in files if name != tables[0]]:
        message = f"Read '{tables[0]}' from the archive, and not {listing(others)}."
        notices.append(Notice("files_ignored", message))
    return files[tables[0]]
