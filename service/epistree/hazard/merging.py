"""Merges ruptures that look alike from one site.

A group becomes one rupture with the sum of their rates, and the means of their fields weighted by
rate. The errors of the first order then cancel, which is why the steps can be as wide as these.
"""

from collections.abc import Mapping

import numpy as np

from epistree.core.arrays import Floats
from epistree.records.columns.values import codes_of
from epistree.scenarios.geometry import DISTANCES, GEOMETRY

FIELDS = ("magnitude", "rake", *GEOMETRY, *DISTANCES, "rx", "ry0")

_STEPS = {"magnitude": 0.05, "rake": 0.01, "dip": 5}
# Of asinh(length / 5 km): even near the site, and a share of the length far from it.
_LENGTH_STEPS = {"rrup": 0.05, "rjb": 0.1, "ztor": 0.2, "hypo_depth": 0.2, "rhypo": 0.2}
_LENGTH_STEPS |= {"width": 0.2, "rx": 0.2, "ry0": 0.4}
_SCALE_KM = 5.0
_HANGING_WALL_KM = 50.0  # Beyond this Rjb, it no longer matters on which side the site is.


def merge_alike(columns: Mapping[str, Floats]) -> dict[str, Floats]:
    """`columns` has `FIELDS`, `rate`, and `count`: the ruptures that each row stands for."""
    columns = {name: values[columns["rate"] > 0] for name, values in columns.items()}
    if not len(rates := columns["rate"]):
        return dict(columns)
    cells = {name: columns[name] / step for name, step in _STEPS.items()}
    cells |= {n: np.arcsinh(columns[n] / _SCALE_KM) / step for n, step in _LENGTH_STEPS.items()}
    is_far = columns["rjb"] > _HANGING_WALL_KM
    cells |= {name: np.where(is_far, np.inf, cells[name]) for name in ("rx", "ry0")}
    groups = codes_of(*(np.rint(cell) for cell in cells.values()))
    sums = {name: np.bincount(groups, columns[name]) for name in ("rate", "count")}
    merged = {name: np.bincount(groups, rates * columns[name]) / sums["rate"] for name in FIELDS}
    # The mean of both sides could put the site above the rupture, so the side is left blank.
    far = np.bincount(groups, is_far) > 0
    merged |= {name: np.where(far, np.nan, merged[name]) for name in ("rx", "ry0")}
    return {name: values.astype(float) for name, values in (merged | sums).items()}
