"""The region and the basin depths that a calibration's models were given.

A calibration's provenance states them. One that the first release saved has none, and they are
read from its report of the file where that tells.
"""

import re
from collections.abc import Sequence

from pydantic import Field

from epistree.core.notices import Notice
from epistree.core.schema import Name
from epistree.core.views import View
from epistree.saved.file_report import FileReport, FilledInputs

BASIN_DEPTHS = ("z1pt0_km", "z2pt5_km")

_FROM_DEFAULTS = ", from `defaults`"
_IGNORED = re.compile(r"has no terms for (\w+), and was not adjusted \(([\d,]+) of \2\)")


class SavedFill(View, of=FilledInputs, reads="field count"):
    rule: str


class SavedFile(View, of=FileReport):
    kind: Name | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    records_used: int = 0
    fills: list[SavedFill] = Field(default_factory=list)

    def region(self, warnings: Sequence[Notice]) -> str | None:
        """None where it cannot be known, as when every model had terms for a column's region."""
        if self.kind != "flatfile":
            return None
        for fill in self.fills:
            if fill.field == "region" and fill.count == self.records_used:
                return fill.rule.removesuffix(_FROM_DEFAULTS)
        if "region" not in self.columns:
            return "global"
        ignored = (_IGNORED.search(w.message) for w in warnings if w.code == "region_ignored")
        return next((found[1] for found in ignored if found), None)

    def basin_depths(self) -> list[str]:
        """The basin depths that some record had, from a column or from `defaults`."""
        given = {fill.field for fill in self.fills if fill.rule.endswith(_FROM_DEFAULTS)}
        blank = {fill.field for fill in self.fills if fill.count == self.records_used}
        return [d for d in BASIN_DEPTHS if d in given or (d in self.columns and d not in blank)]
