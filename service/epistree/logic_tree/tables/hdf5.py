"""The files of a tree's tables: one for each branch, in the layout of OpenQuake's GMPETable."""

import io
import os
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from epistree.core import notices
from epistree.core.arrays import Floats
from epistree.core.folders import write_files
from epistree.core.imt import Imt
from epistree.core.schema import Notice
from epistree.logic_tree.files.writing import zipped

Values = NDArray[np.float32]
"""Distances by IMTs by magnitudes."""
_NOTICES = TypeAdapter(list[Notice])
_LONGEST_COMMENT = 65_535


def table_file(
    metric: str,
    magnitudes: Floats,
    distances: Floats,
    imts: Sequence[Imt],
    medians: Values,
    sigmas: Values,
    about: str,
) -> bytes:
    """The content of one HDF5 file. `imts` are sorted. Medians are in g, and PGV in cm/s."""
    import h5py

    spectral = [i for i, imt in enumerate(imts) if imt.kind == "SA"]
    periods = [imts[i].period for i in spectral]
    columns: slice | list[int] = slice(spectral[0], spectral[-1] + 1) if spectral else []
    if len(spectral) == 1:  # The engine interpolates between periods, and needs two.
        columns, periods = spectral * 2, [periods[0], periods[0] * (1 + 1e-6)]
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file.attrs["provenance"] = about
        file["Mw"] = magnitudes
        file["Distances"] = np.repeat(distances[:, None, None], len(magnitudes), axis=2)
        file["Distances"].attrs["metric"] = metric
        for name, values in (("IMLs", medians), ("Total", sigmas)):
            group = file.create_group(name)
            for i, imt in enumerate(imts):
                if imt.kind != "SA":
                    group[str(imt)] = values[:, i : i + 1]
            if spectral:
                group["SA"], group["T"] = values[:, columns], periods
    return buffer.getvalue()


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
