"""The tables of a logic tree, as files."""

import io
import os
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from pydantic import TypeAdapter

from epistree.core import notices
from epistree.core.folders import write_files
from epistree.core.schema import Notice
from epistree.logic_tree.files.writing import zipped

_NOTICES = TypeAdapter(list[Notice])
_LONGEST_COMMENT = 65_535


@dataclass(frozen=True)
class TreeTables:
    """`gmpe_logic_tree.xml` and one HDF5 table a branch, with the warnings.

    >>> tables = epistree.export_tables(models=["BSSA14"], imts=["PGA"])
    >>> [name.rpartition('.')[2] for name in tables.files]
    ['xml', 'hdf5', 'hdf5', 'hdf5']
    """

    files: Mapping[str, bytes] = field(repr=False)
    warnings: Sequence[notices.Notice]

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", _NOTICES.validate_python(self.warnings))

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the files into a folder, which is made if need be. They must stay together.

        >>> len(epistree.export_tables(models=["BSSA14"], imts=["PGA"]).write("job"))
        4
        """
        return write_files(self.files, folder)

    def to_zip(self) -> bytes:
        """The warnings are its comment, as JSON, as far as they fit. The XML has them all."""
        warnings = _NOTICES.validate_python(self.warnings)
        while len(comment := _NOTICES.dump_json(warnings)) > _LONGEST_COMMENT:
            warnings.pop()
        return zipped(self.files, comment)

    @classmethod
    def from_zip(cls, content: bytes) -> Self:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
            return cls(files, _NOTICES.validate_json(archive.comment))
