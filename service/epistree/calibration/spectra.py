"""Notices spectra that cannot be right: SA at 0.01 s must be all but equal to PGA."""

from dataclasses import replace

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.imt import match_imt
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.errors import InputError
from epistree.residuals.residual_set import ResidualSet

# In sound flatfiles, 99% of the records are within 5%.
_TOLERANCE = np.log(1.1)
_STRAY_SHARE = 0.05
# An oscillator needs about ten samples a cycle, and the usual rate is 100 a second.
_SOUND_FROM = 0.1


def check_spectra(data: ResidualSet, leave_out: bool) -> ResidualSet:
    """Warn if SA(0.01) is far from PGA in many records. `leave_out` drops their short periods."""
    if (ratios := _ratios(data)) is None:
        return data
    wrong, known = np.abs(ratios) > _TOLERANCE, ~np.isnan(ratios)
    if wrong.sum() <= _STRAY_SHARE * known.sum():
        return data
    short = [imt is not None and 0 < imt.period < _SOUND_FROM for imt in map(match_imt, data.imts)]
    names = listing(np.array(data.imts)[short])
    first = "" if data.rows is None else f", the first being row {data.rows[wrong.argmax()]}"
    outcome = "No such period is in use."
    if any(short) and leave_out:
        outcome = f"{names} of those records were left out."
        unusable = np.outer(short, wrong)[:, None]
        data = replace(data, residuals=np.where(unusable, np.nan, data.residuals))
    elif any(short):
        outcome = f"The weights and biases at {names} rest on them: leave those out of `imts`."
    message = (
        f"SA(0.01) should equal PGA, but is over 10% off in {wrong.sum():,} of {known.sum():,} "
        f"records{first}. In those, the median ratio is {np.exp(np.median(ratios[wrong])):.2f}. "
        "Records sampled too slowly for short periods do this, and so do columns in different "
        f"units. Their SA under {_SOUND_FROM:g} s cannot be trusted. {outcome}"
    )
    if leave_out and any(short) and np.isnan(data.residuals).all():
        raise InputError(f"{message} Nothing remains: add other IMTs.", "options", "imts")
    return replace(data, warnings=(*data.warnings, Notice("spectrum_inconsistent", message)))


def _ratios(data: ResidualSet) -> Floats | None:
    """Each record's ln(SA(0.01) / PGA).

    If both IMTs have residuals, the models' own ratio is subtracted, since hard rock raises it.
    """
    if not {"PGA", "SA(0.01)"} <= set(data.imts):
        return data.peak_ratios
    short, peak = (data.residuals[data.imts.index(name)] for name in ("SA(0.01)", "PGA"))
    gaps = short - peak
    counts = (~np.isnan(gaps)).sum(axis=0)
    return np.asarray(np.nansum(gaps, axis=0) / np.where(counts, counts, np.nan))
