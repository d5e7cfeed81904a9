"""Writes files into a folder, and nowhere else."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from epistree.errors import InputError

_LIST = ".epistree_files"


def replace_files(files: Mapping[str, bytes], folder: str | os.PathLike[str]) -> list[Path]:
    """Write the files, and delete those that the last such call wrote there and this one lacks.

    A hidden file lists them, so that nothing of the user's own is ever deleted.
    """
    listed = Path(folder, _LIST)
    before = listed.read_text("utf-8", "replace").splitlines() if listed.is_file() else []
    stale = [name for name in before if name not in files and Path(folder, name).is_file()]
    written = write_files({**files, **dict.fromkeys(stale)}, folder)
    listed.write_text("\n".join(files), "utf-8")
    for parent in sorted({p for name in stale for p in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):  # It is not empty.
            Path(folder, parent).rmdir()
    return written


def write_files(files: Mapping[str, bytes | None], folder: str | os.PathLike[str]) -> list[Path]:
    """A file whose content is None is deleted: an earlier run's would pass for this run's."""
    paths = {Path(folder, name): content for name, content in files.items()}
    if any(not path.resolve().is_relative_to(Path(folder).resolve()) for path in paths):
        raise InputError(f"A file's name leads out of {folder}.", "files")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for path, content in paths.items():
        if content is None:
            path.unlink(missing_ok=True)
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    return [path for path, content in paths.items() if content is not None]
