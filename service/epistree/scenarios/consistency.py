"""Finds distances and depths that no rupture can have together."""

from collections.abc import Iterator

import numpy as np

from epistree.core.arrays import Bools, Floats
from epistree.core.names import count_of
from epistree.core.notices import Notice
from epistree.scenarios.scenarios import Scenarios

# Distances come from several sources, and are rounded.
_SLACK_KM, _SLACK_SHARE = 1.0, 0.05
# From top to bottom. The greatest interface ruptures span about 50 km of depth.
_TALLEST_KM = 60.0
_NEVER_SHORTER = (
    ("rrup", "rjb"),
    ("rrup", "ztor"),
    ("rhypo", "rrup"),
    ("rhypo", "repi"),
    ("rhypo", "hypo_depth"),
    ("repi", "rjb"),
    ("hypo_depth", "ztor"),
)


def geometry_notices(scenarios: Scenarios) -> tuple[Notice, ...]:
    """One warning for each rule that some scenario breaks. A blank breaks no rule."""
    return tuple(
        Notice(
            "inconsistent_geometry",
            f"{fault}, which no rupture allows ({count_of(wrong)}, first in scenario "
            f"{wrong.argmax()}). The values were used as given.",
        )
        for fault, wrong in _faults(scenarios)
        if wrong.any()
    )


def _faults(scenarios: Scenarios) -> Iterator[tuple[str, Bools]]:
    number, plain = scenarios.number, np.zeros(scenarios.size, bool)
    for longer, shorter in _NEVER_SHORTER:
        wrong = number(longer) < number(shorter) - _SLACK_KM
        plain |= wrong
        yield f"{longer} is less than {shorter}", wrong

    def exceeds(longer: Floats, shorter: Floats) -> Bools:
        """Where one length clearly exceeds another, and no plainer fault explains it."""
        return np.asarray((longer > shorter * (1 + _SLACK_SHARE) + _SLACK_KM) & ~plain)

    rrup, rjb, rx, ztor = map(number, ("rrup", "rjb", "rx", "ztor"))
    dip = np.radians(number("dip"))
    height = number("width") * np.where(np.isnan(dip), 1, np.sin(dip))
    height = np.where(np.isnan(height), _TALLEST_KM, height)
    across = height / np.tan(dip)
    # Rrup cannot exceed the distance to the rupture's bottom edge, nor that to its top edge.
    farthest = np.fmin(np.hypot(rjb, ztor + height), np.hypot(rjb + across, ztor))
    yield "rrup is too long for rjb and the rupture's depth", exceeds(rrup, farthest)
    yield "rrup is less than sqrt(rjb^2 + ztor^2)", exceeds(np.hypot(rjb, ztor), rrup)
    off_the_rupture = np.hypot(np.fmax(np.fmax(-rx, rx - across), 0), np.nan_to_num(number("ry0")))
    yield "rjb is too short for rx and ry0", exceeds(off_the_rupture, rjb)
    direct = np.hypot(number("repi"), number("hypo_depth"))
    differs = exceeds(direct, number("rhypo")) | exceeds(number("rhypo"), direct)
    yield "rhypo is not sqrt(repi^2 + hypo_depth^2)", differs
