"""Writes files into a folder, and nowhere else."""

import os
from collections.abc import Mapping
from pathlib import Path

from epistree.errors import InputError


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
