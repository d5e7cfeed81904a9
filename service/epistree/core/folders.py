"""Writes files into a folder, and nowhere else."""

import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from hashlib import sha256
from itertools import count
from pathlib import Path

from epistree.errors import InputError

KEPT = ".before"
"""In the name of a user's file that was in the way."""


def replace_files(
    files: Mapping[str, bytes],
    folder: str | os.PathLike[str],
    leave: Collection[str] = (),
    kind: str = "study",
) -> list[Path]:
    """Write the files but those to `leave`, and delete what only the last such call wrote there.

    A hidden file for each `kind` of folder lists what was written, with its SHA-256. So a file that
    the user made or changed is never lost: one that is in the way is renamed, and its new path ends
    the answer.
    """
    listed = Path(folder, f".epistree_{kind}")
    lines = listed.read_text("utf-8", "replace").splitlines() if listed.is_file() else []
    before = {name: digest for digest, _, name in (line.partition(" ") for line in lines)}
    changes: dict[str, bytes | None] = {n: one for n, one in files.items() if n not in leave}
    in_the_way = []
    for name in dict.fromkeys([*changes, *before.keys() - {*files, *leave}]):
        if (path := Path(folder, name)).is_file():
            content = path.read_bytes()
            if sha256(content).hexdigest() == before.get(name):
                changes.setdefault(name, None)
            elif name in changes and content != changes[name]:
                in_the_way.append(path)
    kept = list(map(set_aside, in_the_way))
    written = write_files(changes, folder)
    digests = (f"{sha256(content).hexdigest()} {name}\n" for name, content in files.items())
    listed.write_text("".join(digests), "utf-8")
    stale = (Path(name) for name, content in changes.items() if content is None)
    for parent in sorted({one for path in stale for one in path.parents[:-1]}, reverse=True):
        with suppress(OSError):  # It is not empty.
            Path(folder, parent).rmdir()
    return [*written, *kept]


def set_aside(path: Path) -> Path:
    """Rename `a.b` to `a.before.b`, with a number if that is taken."""
    names = (path.with_suffix(f"{KEPT}{n if n > 1 else ''}{path.suffix}") for n in count(1))
    return path.rename(next(name for name in names if not name.exists()))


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
