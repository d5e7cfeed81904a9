"""Requests to build, change or import a logic tree."""

from collections.abc import Iterator
from typing import Any, Self

from pydantic import Field, model_validator

from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.core.progress import Progress, silent
from epistree.core.schema import Input
from epistree.core.views import MAX_MODELS
from epistree.epistemic.rules import DEFAULT_RULE
from epistree.errors import inside
from epistree.logic_tree.branch_options import BranchFields, SuppliedMedians
from epistree.logic_tree.building import Mode, Recipe, build_tree
from epistree.logic_tree.combined import combined_notice
from epistree.logic_tree.provenance import built_from
from epistree.logic_tree.tree import LogicTree, TreeName
from epistree.logic_tree.variants import Setting
from epistree.scenarios.fields import BASIN_DEPTHS
from epistree.scenarios.options import PartialScenario, to_scenarios

_USUAL_SIGMA_COV = 0.1
_SITE = ("region", *BASIN_DEPTHS)
_SPREAD = ("sigma_mu", "sigma_mu_model", "rule")


class TreeFields(BranchFields):
    """What a tree and its tables are both made from."""

    tectonic_region: TreeName | None = None
    """The branch set to make or change. Default: the tree's only one, or else that of the
    models."""
    combined: bool = False
    """One model in place of the calibration's: their weighted mean, with the fitted sigma. It has
    epsilon branches only if `sigma_mu`, `sigma_mu_model` or `rule` is given."""
    sigma_branches: bool = False
    """Divide each branch into three, with a low, a central and a high aleatory sigma."""
    sigma_cov: float | None = Field(default=None, ge=0.001, le=0.5)
    """For `sigma_branches`: the coefficient of variation of sigma. Default 0.1."""

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.sigma_cov is not None and not self.sigma_branches:
            raise ValueError("sigma_cov is for sigma_branches. Set that too, or remove sigma_cov")
        if not self.combined:
            return self
        if not (self.calibration and self.calibration.imts):
            raise ValueError("The combined model needs a calibration, as it came, for its sigma")
        for name in ("models", "weights", "imt_weights", "imt_bias"):
            if vars(self)[name] is not None:
                raise ValueError(
                    "The fitted sigma holds only for the calibration's own weights and medians. "
                    f"Remove {name}, or remove combined"
                )
        return self

    @property
    def has_epsilons(self) -> bool:
        return not self.combined or any(vars(self)[name] is not None for name in _SPREAD)

    @property
    def sigma_spread(self) -> float | None:
        return (self.sigma_cov or _USUAL_SIGMA_COV) if self.sigma_branches else None

    def caveats(self) -> list[Notice]:
        notices = self.calibration_warnings()
        if self.combined and self.calibration:
            imts = self.weighting().listed_imts()
            notices.append(combined_notice(self.calibration, imts, not self.has_epsilons))
        if self.sigma_branches and self.sigma_cov is None:
            message = f"No sigma_cov was given, so sigma is uncertain by {_USUAL_SIGMA_COV:.0%}."
            notices.append(Notice("sigma_cov_assumed", message))
        return notices

    def provenance(self) -> list[str]:
        options = self.model_dump(
            exclude={"calibration", "tree", "medians", "weights", "imt_weights", "imt_bias"},
            exclude_defaults=True,
        )
        if options.get("mode") == "replace":  # The set is then as a new one.
            del options["mode"]
        given = self.weighting()
        if not (self.calibration and self.calibration.imts):
            options |= {n: vars(given)[n] for n in ("weights", "imt_weights", "imt_bias")}
        else:
            options |= {n: vars(self)[n] for n in ("weights", "imt_weights", "imt_bias")}
            options |= {"imt_bias": "none"} if self.imt_bias == {} else {}
        if self.has_epsilons and options.get("mode") != "reweight":
            source = self.sigma_mu_source()
            options["sigma_mu_model" if isinstance(source, str) else "sigma_mu"] = source
            options["rule"] = self.rule or DEFAULT_RULE
        return built_from(self.calibration, options)


class LogicTreeRequest(TreeFields):
    scenario: PartialScenario | None = None
    """The reference at which sigma_mu and any adjustment are taken. The usual earthquake of the
    tectonic region stands in for what it does not give. Its `region` and basin depths choose the
    models' variants, where the calibration does not say them."""
    tree: LogicTree | None = None
    """An existing tree. Its other regions stay untouched. A name in the weights stands for all
    branches of that model, which keep their proportions, or else for one branch id."""
    mode: Mode | None = None
    """`expand` (default) applies any weights and biases, then splits each branch by epsilon.
    `reweight` does not split. `replace` discards the region's old branches and builds it anew."""
    platform_names: dict[TreeName, TreeName] = Field(default_factory=dict, max_length=MAX_MODELS)
    """`{model: its name in OpenQuake or the USGS codes}`, for models that are not built in."""
    medians: SuppliedMedians | None = None
    """Accepted from a request for branches, with a warning. In a new tree they may name the models
    and IMTs; their values are not used."""

    @model_validator(mode="after")
    def _uses_every_field(self) -> Self:
        adjusted = self.calibration and self.calibration.adjustment
        sited = self.scenario and any(vars(self.scenario)[n] is not None for n in _SITE)
        spread = [*_SPREAD, *([] if adjusted or sited else ["scenario"])]
        if self.mode == "reweight" and (given := [n for n in spread if vars(self)[n] is not None]):
            raise ValueError(
                f"Mode reweight adds no epsilon. Remove {given[0]}, or use mode expand"
            )
        return self

    def to_recipe(self) -> Recipe:
        weighting, caveats = self.weighting(), self.caveats()
        scenario = to_scenarios([self.scenario]) if self.scenario else None
        if self.calibration and scenario and scenario.regions:
            caveats += self.calibration.region_notices(scenario)
        if self.calibration and scenario:
            caveats += self.calibration.unused_station_notices(scenario)
        caveats += self._own_model_notices()
        if self.medians:
            caveats.append(Notice("input_unused", "A tree holds models, not their medians."))
        return Recipe(
            weighting=weighting if self.tree else weighting.named_by(self.medians or {}),
            sigma_mu=self.sigma_mu_source(),
            rule=self.rule or DEFAULT_RULE,
            scenario=scenario,
            tectonic_region=self.tectonic_region,
            mode=self.mode or "expand",
            platform_names=self.platform_names,
            caveats=caveats,
            setting=Setting.of(self.calibration, scenario),
            combined=self.calibration if self.combined else None,
            epsilons=self.has_epsilons,
            sigma_cov=self.sigma_spread,
            default_region=self.pool_region(),
            provenance=self.provenance(),
        )

    def _own_model_notices(self) -> Iterator[Notice]:
        weights = self.model_weights()
        unmapped = [name for name in weights if weights[name] and name not in self.platform_names]
        if self.calibration and (own := self.calibration.own_models(unmapped)):
            message = (
                f"The calibration's own {listing(own)} is only a name here, which a hazard code "
                "lacks or takes for another model. Export tables (/v1/logic-trees/tables), or map "
                "it in platform_names."
            )
            yield Notice("own_model_lost", message)

    def run(self, progress: Progress = silent) -> LogicTree:
        with inside("tree"):
            tree = self.tree.to_tree() if self.tree else None
        return LogicTree.of(build_tree(self.to_recipe(), tree, progress))


class TreeImportOptions(Input):
    tectonic_region: TreeName | None = None
    """For a file that names none, as the USGS files do. Default `Active Shallow Crust`."""
    tree_id: TreeName | None = None
    """Which tree to read from an NRML file that holds several."""
    usgs_config: dict[str, Any] | None = None
    """The content of gmm-config.json, where the file is gmm-tree.json."""
