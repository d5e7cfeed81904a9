"""Gives a tree's models the region and the basin term with which they were calibrated."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from epistree.core.names import index_of, listing
from epistree.core.notices import Notice
from epistree.gmm.platform_names import (
    common_name,
    engine_variant,
    is_regional,
)
from epistree.gmm.registry import BUILT_IN
from epistree.logic_tree.tree import Branch
from epistree.saved.calibration import CalibrationAnswer
from epistree.scenarios.fields import BASIN_DEPTHS, REGIONS
from epistree.scenarios.scenarios import Scenarios
from epistree.scenarios.tectonics import SUBDUCTION, setting_of


@dataclass(frozen=True)
class Setting:
    """The region and basin depths that choose the models' variants. None where not known."""

    region: str | None = None
    basin_depths: Collection[str] | None = None
    doubt: str | None = None
    """Why a calibration's region is not known."""
    site_values: Mapping[str, float] = field(default_factory=dict)
    """What all the calibration's records had alike."""

    @classmethod
    def of(cls, calibration: CalibrationAnswer | None, scenario: Scenarios | None) -> Self:
        """Take them from both. Where both name a region, the scenario's is used."""
        region = str(scenario.text("region")[0]) if scenario else ""
        if region:
            index_of(region, REGIONS, "region", "scenario", "region")
        depths = [d for d in BASIN_DEPTHS if scenario and scenario.number(d)[0] >= 0]
        fitted, doubt = calibration.fitted_region if calibration else None, None
        if calibration:
            depths += calibration.basin_depths
        if not region and calibration and calibration.imts and fitted not in REGIONS:
            doubt = "mixed the terms of several regions" if fitted else "does not say its region"
        alike = calibration.site_values if calibration else {}
        region = region or (fitted if fitted in REGIONS else "")
        return cls(region or None, depths if depths or fitted else None, doubt, alike)

    def notices(self, models: Sequence[str]) -> Iterator[Notice]:
        regional = [m for m in models if m in BUILT_IN and _has_regions(m)]
        if self.doubt and regional:
            message = (
                f"The calibration {self.doubt}, so the export has the global terms of "
                f"{listing(regional)}. A region's can differ threefold at 200 km. If the sites lie "
                "in one, give it in `scenario`, with z1pt0_km if the records had basin depths."
            )
            yield Notice("region_unknown", message)


def _has_regions(model: str) -> bool:
    return any(is_regional(model, region) for region in BUILT_IN[model].info.regions)


def with_variant(
    group: Sequence[Branch], model: str, setting: Setting
) -> tuple[list[Branch], list[Notice]]:
    """`group` are the branches that stand for `model`. One that names its own variant keeps it."""
    if model not in BUILT_IN or (setting.region is None and setting.basin_depths is None):
        return list(group), []
    info, depths = BUILT_IN[model].info, setting.basin_depths
    basin = None if depths is None else any(depth in info.optional for depth in depths)
    region = setting.region if is_regional(model, setting.region) else None
    if not any(variant.basin for variant in info.engine_variants):
        basin = None
    wanted = engine_variant(model, region, basin)
    branches, changed, kept = [], [], []
    for branch in group:
        text = branch.definition
        if common_name(text.name) == model and text.parameters == {}:
            if branch.platform and is_regional(model, region, basin):
                changed.append(text.name)
            # What the setting does not say stays as the branch had it.
            own_region = region if setting.region else branch.region
            own_basin = branch.basin if depths is None else basin
            branches.append(branch.changed(region=own_region, basin=own_basin))
            continue
        branches.append(branch)
        if wanted and (text.name, text.parameters) != (wanted.name, wanted.arguments):
            kept.append(text.family)
    fitted = (
        f"{model} has the terms of {setting.region or 'global'}"
        + ", with basin depths" * bool(basin)
    )
    notices = []
    if changed:
        message = f"{fitted}, so that variant takes the place of the tree's {changed[0]}."
        notices.append(Notice("variant_changed", message))
    if kept:
        message = (
            f"{fitted}, but its weight and bias go to {listing(dict.fromkeys(kept))} as the tree "
            "has it, whose medians may differ."
        )
        notices.append(Notice("variant_differs", message))
    return branches, notices


def misplaced_notices(own_region: str, tectonic_region: str) -> Iterator[Notice]:
    """Subduction models in another setting's branch set. Crustal ones are often lent."""
    own, other = setting_of(own_region), setting_of(tectonic_region)
    if own in SUBDUCTION and other not in (own, None):
        message = (
            f"These models or their records are of {own} earthquakes, and the branch set is "
            f"{tectonic_region}. Name the right one in `tectonic_region`."
        )
        yield Notice("other_tectonic_setting", message)
