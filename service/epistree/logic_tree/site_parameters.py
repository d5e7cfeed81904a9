"""The site parameters that a job needs for a branch set."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Self

from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.gmm.openquake_inputs import engine_parameters
from epistree.gmm.platform_names import published_name
from epistree.gmm.registry import BUILT_IN
from epistree.logic_tree.engine_models import variant_of
from epistree.logic_tree.tree import Branch
from epistree.scenarios.fields import BASIN_DEPTHS, FIELDS

_IN_EVERY_JOB = {"vs30", "vs30measured", "z1pt0", "z2pt5"}


@dataclass(frozen=True)
class SiteNeeds:
    fields: Collection[str]
    """The scenario fields that our models read."""
    has_others: bool
    """Whether some models are not ours."""
    of_records: Mapping[str, float]
    """The site fields that all the calibration's records had alike."""

    @classmethod
    def of_engine(cls, branches: Iterable[Branch], of_records: Mapping[str, float]) -> Self:
        """For a logic-tree file, whose models are the engine's classes."""
        fields: set[str] = set()
        variants = {(b.definition.name, variant_of(b)) for b in branches}
        for name, variant in variants:
            if variant:
                info = BUILT_IN[published_name(name)].info
                has_choice = any(one.basin for one in info.engine_variants)
                reads_depths = (
                    not has_choice or variant.basin or variant.arguments.get("region") == "CAL"
                )
                fields |= {*info.required, *info.optional} - {*BASIN_DEPTHS * (not reads_depths)}
        return cls(fields, any(variant is None for _, variant in variants), of_records)

    @property
    def is_unusual(self) -> bool:
        alike = self.of_records.keys() & self.fields
        return bool(alike or engine_parameters(self.fields)[0] - _IN_EVERY_JOB)

    def __str__(self) -> str:
        """By the engine's names."""
        names = sorted(engine_parameters(self.fields)[0])
        return listing([*names, *["those of the engine's own classes"] * self.has_others]) or "none"

    def notice(self) -> Notice:
        message = f"The job's sites need these parameters: {self}."
        alike = {
            FIELDS[n].engine_name or n: v for n, v in self.of_records.items() if n in self.fields
        }
        if alike:
            values = listing(f"{name} {value:g}" for name, value in alike.items())
            message += f" Every record had {values}, so the calibration is for sites like that."
        return Notice("site_parameters", message)
