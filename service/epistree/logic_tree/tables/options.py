"""The request for a logic tree's tables."""

from dataclasses import replace
from typing import Self

from pydantic import Field, model_validator

from epistree.core.progress import Progress, silent
from epistree.errors import InputError
from epistree.logic_tree.evaluated import EvaluatedFields, MadeSet
from epistree.logic_tree.tables.hdf5 import TreeTables
from epistree.logic_tree.tables.tabulate import TablePlan, table_set
from epistree.scenarios.options import PartialScenario
from epistree.scenarios.scenarios import Scenarios


class TableScenario(PartialScenario):
    """The site and the rupture of every entry. Of the distances, only the sign of `rx` is read."""

    magnitude: float | None = Field(default=None, ge=0, le=10)
    """Read only beside `local_magnitude`, for the difference between the two."""


class TablesRequest(EvaluatedFields):
    scenario: TableScenario | None = None
    """The usual earthquake of the tectonic region stands in for what it does not give."""
    min_magnitude: float = Field(default=4.0, ge=0, le=9.9)
    """The engine stops at a smaller earthquake."""
    max_magnitude: float = Field(default=9.5, ge=0.1, le=10)
    """The engine takes a larger earthquake as this one."""
    max_distance: float = Field(default=1000.0, ge=1, le=2000)
    """Km. The engine takes the motion beyond it as zero."""

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.min_magnitude >= self.max_magnitude:
            raise ValueError("min_magnitude must be less than max_magnitude")
        return self

    def run(self, progress: Progress = silent) -> TreeTables:
        return TreeTables(*self.export(lambda request: request.table_set(progress)))

    def table_set(self, progress: Progress) -> MadeSet:
        if not (imts := self.weighting().listed_imts()):
            raise InputError("Name the job's intensity measures, such as PGA or SA(1.0).", "imts")
        scenario = Scenarios.from_rows([vars(self.scenario) if self.scenario else {}])
        plan, ranges = self.plan(scenario, imts), (self.min_magnitude, self.max_magnitude)
        if self.calibration:
            plan = replace(plan, caveats=[*plan.caveats, *self.calibration.site_notices(scenario)])
        try:
            whole = TablePlan(**vars(plan), magnitudes=ranges, max_distance=self.max_distance)
            return table_set(whole, progress)
        except InputError as error:
            # The caller never saw the grid's rows, nor this order of the IMTs.
            if error.path[:1] == ("scenarios",):
                error.path = ("scenario", *error.path[2:])
            elif error.path[:1] == ("imts",):
                error.path = ("imts",)
            raise
