"""Tectonic settings: the regions that models and trees name, and the classes of records."""

from collections.abc import Iterable

ACTIVE_CRUST = "Active Shallow Crust"
STABLE_CRUST = "Stable Shallow Crust"
INTERFACE = "Subduction Interface"
SLAB = "Subduction IntraSlab"

SUBDUCTION = {"interface": INTERFACE, "slab": SLAB}
TECTONIC_REGIONS = {"crustal": ACTIVE_CRUST, "stable": STABLE_CRUST, **SUBDUCTION}
"""OpenQuake's usual name for each class of record."""

# The first word that a name holds decides, so Stable Shallow Crust is stable.
_WORDS = {
    "interface": "interface",
    "slab": "slab",
    **dict.fromkeys(("stable", "craton", "shield"), "stable"),
    **dict.fromkeys(("volcanic", "geothermal"), "volcanic"),
    **dict.fromkeys(("crust", "active"), "crustal"),
}


def setting_of(region: str | None) -> str | None:
    """The class of record that a tectonic region's name points to, if it points to one."""
    return next((kind for word, kind in _WORDS.items() if word in (region or "").lower()), None)


def pool_region(
    regions: Iterable[str | None], weights: Iterable[float], records: str | None = None
) -> str:
    """The tectonic region of a pool of models, given each model's own region and weight.

    `records` is the class of the records that the pool was fitted to. A subduction class decides.
    Otherwise the region with most of the weight does, as files seldom tell stable from active.
    """
    totals = {TECTONIC_REGIONS.get(records or "", ACTIVE_CRUST): 0.0}
    for region, weight in zip(regions, weights, strict=True):
        if region and records not in SUBDUCTION:
            totals[region] = totals.get(region, 0.0) + weight
    return max(totals, key=totals.__getitem__)
