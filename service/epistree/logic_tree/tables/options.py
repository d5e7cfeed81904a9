"""The request for a logic tree's tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from pydantic import Field, model_validator

from epistree.core.imt import Imt, parse_imts
from epistree.core.names import names_in
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.epistemic.ensemble import Weighting, make_ensemble
from epistree.epistemic.rules import DEFAULT_RULE, RULES
from epistree.errors import InputError, inside
from epistree.gmm.model import GroundMotionModel
from epistree.gmm.options import ModelTables, PositiveDeviation
from epistree.logic_tree.combined import COMBINED
from epistree.logic_tree.options import TreeFields
from epistree.logic_tree.tables.hdf5 import TreeTables
from epistree.logic_tree.tables.tabulate import TablePlan, make_tables
from epistree.logic_tree.variants import Setting, misplaced_notices
from epistree.logic_tree.weights import weight_caveats
from epistree.saved.own_models import Calibrations, as_branch_notices, combined_model
from epistree.scenarios.options import PartialScenario
from epistree.scenarios.scenarios import Scenarios


class TableScenario(PartialScenario):
    """The site and the rupture of every entry. Of the distances, only the sign of `rx` is read."""

    magnitude: float | None = Field(default=None, ge=0, le=10)
    """Read only beside `local_magnitude`, for the difference between the two."""


class TablesRequest(TreeFields):
    scenario: TableScenario | None = None
    """The usual earthquake of the tectonic region stands in for what it does not give."""
    model_tables: ModelTables = None
    calibrations: Calibrations = None
    sigma: PositiveDeviation | None = None
    """The total sigma of any model that has none. Default: the calibration's fitted sigma."""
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
        given, notices = self.weighting(), self.caveats()
        if not (listed := given.listed_imts()):
            raise InputError("Name the job's intensity measures, such as PGA or SA(1.0).", "imts")
        imts = sorted(parse_imts(map(str, listed), "imts"))
        names = given.weighted_models() or names_in(given.imt_bias.values())
        ensemble = make_ensemble(given, names, imts)
        models = self.find_models(names, self.model_tables, self.calibrations)
        notices += [*ensemble.warnings, *weight_caveats(given, ensemble)]
        notices += as_branch_notices(self.calibrations)

        scenario = Scenarios.from_rows([vars(self.scenario) if self.scenario else {}])
        notices += Setting.of(self.calibration, scenario).notices(names)
        if self.calibration:
            scenario = self.calibration.in_region(scenario)
            notices += self.calibration.region_notices(scenario)
            if not (self.combined or self.calibrations):
                notices += self.calibration.unused_station_notices(scenario)
        members, own_region = models, self.pool_region(models)
        if self.combined:
            models = (self._combined(dict(zip(names, models, strict=True))),)
            ensemble = make_ensemble(Weighting(), [COMBINED], imts)
            ensemble = replace(ensemble, adjustment=given.adjustment)
        region = self.tectonic_region or own_region
        notices += misplaced_notices(own_region, region)
        if self.tectonic_region is None:
            notices.append(
                Notice("region_assumed", f"No tectonic_region was given, so it is {region}.")
            )
        plan = TablePlan(
            ensemble=ensemble,
            models=models,
            members=members,
            combined=self.combined,
            scenario=scenario,
            sigma_mu=self.sigma_mu_source(),
            rule=RULES[self.rule or DEFAULT_RULE] if self.has_epsilons else None,
            sigma_cov=self.sigma_spread,
            spare_sigma=self._spare_sigma(imts),
            magnitudes=(self.min_magnitude, self.max_magnitude),
            max_distance=self.max_distance,
            tectonic_region=region,
            provenance=self.provenance(),
            caveats=notices,
            pool_region=own_region,
        )
        try:
            return make_tables(plan, progress)
        except InputError as error:
            # The caller never saw the grid's rows, nor this order of the IMTs.
            if error.path[:1] == ("scenarios",):
                error.path = ("scenario", *error.path[2:])
            elif error.path[:1] == ("imts",):
                error.path = ("imts",)
            raise

    def _spare_sigma(self, imts: Sequence[Imt]) -> list[float] | None:
        if self.sigma is None and self.calibration and self.calibration.imts:
            return list(self.calibration.sigmas().total(imts))
        return None if self.sigma is None else [self.sigma] * len(imts)

    def _combined(self, members: dict[str, GroundMotionModel]) -> GroundMotionModel:
        assert self.calibration
        with inside("calibration"):
            return combined_model(COMBINED, self.calibration, members)
