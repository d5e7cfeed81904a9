"""One branch in the layout that OpenQuake's GMPETable reads."""

import io
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from epistree.core.arrays import Floats
from epistree.core.imt import Imt

Values = NDArray[np.float32]
"""Distances by IMTs by magnitudes."""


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
