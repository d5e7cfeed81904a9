"""Converts between horizontal components, by the median ratios of Boore and Kishida (2017).

ln(ratio) = c0 + r1 ln(Rrup / 50) + m1 (M - 5.5) + m2 (M - 5.5)^2, fitted to NGA-West2 records of
M 2 to 9 within 400 km. The table has their smoothed coefficients, for each component over RotD50.
"""

import csv
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.imt import Imt
from epistree.errors import InputError, Proposal
from epistree.records.records import RecordLog
from epistree.scenarios.scenarios import Scenarios

CONVERTIBLE = ("RotD50", "geometric_mean", "larger", "RotD100", "GMRotI50")


def convert(
    ln_motions: Mapping[Imt, Floats],
    sources: Mapping[Imt, str],
    target: str,
    scenarios: Scenarios,
    log: RecordLog,
) -> dict[Imt, Floats]:
    """Convert each IMT's ln motions from its own component, in `sources`, to `target`."""
    if unfit := [one for one in sources.values() if one not in CONVERTIBLE]:
        stated = (
            Proposal(f"the file holds {one}", {"horizontal_component": one}) for one in CONVERTIBLE
        )
        raise InputError(
            f"The file's component is {unfit[0]}, for which there is no ratio.",
            *("options", "convert_to"),
            proposals=list(stated) if unfit[0] == "unstated" else (),
        )
    magnitude, rrup = scenarios.number("magnitude"), scenarios.number("rrup")
    shifts = {
        imt: ln_ratio(target, imt, magnitude, rrup) - ln_ratio(source, imt, magnitude, rrup)
        for imt, source in sources.items()
        if source != target
    }
    if shifts:
        factors = np.exp([shift[log.keep].mean() for shift in shifts.values()])
        log.warn(
            "component_converted",
            f"The motions were converted to {target} by the ratios of Boore and Kishida (2017): "
            f"on average by {factors.min():.3f} to {factors.max():.3f}, according to the IMT. The "
            "ratios are medians for shallow crustal records; their scatter stays in the residuals.",
        )
    return {imt: values + shifts.get(imt, 0) for imt, values in ln_motions.items()}


def ln_ratio(component: str, imt: Imt, magnitude: Floats, rrup: Floats) -> Floats:
    """ln(component / RotD50). Magnitude, distance and period are clipped to the fitted ranges."""
    if component == "RotD50":
        return np.zeros(len(magnitude))
    table = _coefficients()[component]
    if imt.kind == "SA":
        spectral = table[table[:, 0] > 0]
        at = np.log(imt.period), np.log(spectral[:, 0])
        c0, r1, m1, m2 = (np.interp(*at, one) for one in spectral[:, 1:].T)
    else:
        c0, r1, m1, m2 = table[table[:, 0] == (0 if imt.kind == "PGA" else -1)][0, 1:]
    size = np.clip(np.nan_to_num(magnitude, nan=5.5), 2, 9) - 5.5
    reach = np.log(np.clip(np.nan_to_num(rrup, nan=50), 0.01, 400) / 50)
    return np.asarray(c0 + r1 * reach + m1 * size + m2 * size**2)


@cache
def _coefficients() -> dict[str, Floats]:
    """For each component, rows of period, c0, r1, m1, m2. Period 0 is PGA, and -1 PGV."""
    lines = Path(__file__).with_suffix(".csv").read_text().splitlines()
    _, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    return {
        name: np.array([row[1:] for row in rows if row[0] == name], float)
        for name in CONVERTIBLE[1:]
    }
