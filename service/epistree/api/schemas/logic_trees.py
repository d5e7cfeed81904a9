"""The logic-tree document, and the requests that make one."""

from collections.abc import Sequence
from statistics import fmean
from typing import Annotated, Any, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from epistree import notices
from epistree.api.schemas.branches import MAX_MODELS, BranchFields, SuppliedMedians
from epistree.api.schemas.common import Input, Notice, Output, Result
from epistree.api.schemas.scenarios import Scenario, to_scenarios
from epistree.epistemic import tree as domain
from epistree.epistemic.rules import DEFAULT_RULE
from epistree.epistemic.tree_building import Mode, Recipe

_ALL_PRESENT = ConfigDict(json_schema_serialization_defaults_required=True)


def _one_spelling(values: dict[str, float]) -> dict[str, float]:
    result = {domain.imt_key(imt): value for imt, value in values.items()}
    if len(result) < len(values) or "" in result:
        raise ValueError("An IMT is blank, or stands twice in two spellings. Give each once")
    return result


_Name = Annotated[str, Field(min_length=1, max_length=domain.MAX_NAME)]
_Text = Annotated[str, Field(max_length=domain.MAX_TEXT)]
_Weight = Annotated[float, Field(ge=-1e6, le=1e6)]
_Shift = Annotated[float, Field(ge=-100, le=100)]


class TreeBranchInput(Input):
    """A model, its weight, and any shift of its ln median. The three kinds of shift add up."""

    model: _Text = Field(pattern=r"\S")
    """A name (ours, OpenQuake's or the USGS's), or a TOML table as OpenQuake reads it."""
    weight: _Weight | None = None
    """Default: the mean of `imt_weights`."""
    imt_weights: Annotated[dict[_Name, _Weight], AfterValidator(_one_spelling)] = Field(
        default_factory=dict
    )
    """`{imt: weight}`. An IMT that is not listed takes `weight`."""
    id: _Name | None = None
    platform: domain.Platform | None = None
    """The code whose file `model` was read from, and which therefore knows that name."""
    attributes: dict[_Name, _Text] = Field(default_factory=dict)
    """The model's parameters, where NRML held them as XML attributes."""
    epsilon: _Shift | None = None
    """The standard score that this branch stands for. A label: the shifts hold its effect."""
    ln_shift: _Shift = Field(default_factory=float)
    """Added to the ln median at every IMT."""
    imt_ln_shifts: Annotated[dict[_Name, _Shift], AfterValidator(_one_spelling)] = Field(
        default_factory=dict
    )
    """`{imt: bias + epsilon sigma_mu}`, added to the ln median."""
    usgs_sign: int = Field(default_factory=int, ge=-1, le=1)
    """1 adds the USGS 2014 table of magnitude and distance to the ln median; -1 subtracts it."""

    @model_validator(mode="after")
    def _weighted(self) -> Self:
        if self.weight is None and not self.imt_weights:
            raise ValueError("This branch has no weight. Give weight, or imt_weights")
        return self

    def to_branch(self) -> domain.Branch:
        weight = fmean(self.imt_weights.values()) if self.weight is None else self.weight
        fields: dict[str, Any] = dict(self, weight=weight)
        return domain.Branch(**fields)


class BranchSetInput(Input):
    """The branches of one tectonic region."""

    tectonic_region: _Name
    branches: Sequence[TreeBranchInput] = Field(min_length=1, max_length=domain.MAX_BRANCHES)
    id: _Name | None = None
    max_distance: float | None = Field(default=None, gt=0, le=1e6)
    """Km. Only the USGS files hold it."""
    notes: list[_Text] = Field(default_factory=list)
    """Caveats and comments. Exports carry them."""

    def to_set(self) -> domain.BranchSet:
        fields: dict[str, Any] = dict(self, branches=[b.to_branch() for b in self.branches])
        return domain.BranchSet(**fields)


class LogicTreeInput(Input):
    """A logic tree. The answer of a build or an import is one, as it is."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "branch_sets": [
                        {
                            "tectonic_region": "Active Shallow Crust",
                            "branches": [
                                {"model": "ASK14", "weight": 0.4},
                                {"model": "BSSA14", "weight": 0.6},
                            ],
                        }
                    ]
                }
            ]
        }
    )

    branch_sets: Sequence[BranchSetInput] = Field(min_length=1, max_length=domain.MAX_SETS)
    id: _Name | None = None
    notes: list[_Text] = Field(default_factory=list)
    """Comments on the whole tree. Exports carry them."""
    warnings: list[Notice] = Field(default_factory=list)
    """Those of the build or import. They are not read back."""

    def to_tree(self) -> domain.LogicTree:
        sets = [found.to_set() for found in self.branch_sets]
        domain.check_size(sets, "branch_sets")
        return domain.LogicTree(sets, self.id, self.notes)


class TreeBranch(TreeBranchInput):
    """A model, its weight, and any shift of its ln median. The three kinds of shift add up."""

    model_config = _ALL_PRESENT

    weight: float


class BranchSet(BranchSetInput):
    """The branches of one tectonic region."""

    model_config = _ALL_PRESENT

    branches: Sequence[TreeBranch]


class LogicTree(LogicTreeInput):
    """A logic tree, ready to export or to build on."""

    model_config = _ALL_PRESENT | ConfigDict(json_schema_extra=None)

    branch_sets: Sequence[BranchSet]


class LogicTreeRequest(BranchFields):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "weights": {"ASK14": 0.4, "BSSA14": 0.6},
                    "imts": ["PGA", "SA(0.2)", "SA(1.0)", "SA(3.0)"],
                    "scenario": {"magnitude": 7, "mechanism": "strike_slip"},
                    "tectonic_region": "Active Shallow Crust",
                }
            ]
        }
    )

    scenario: Scenario | None = None
    """The reference at which sigma_mu is taken. Default: M 7, strike-slip."""
    tectonic_region: _Name | None = None
    """The branch set to make or change. Default: the tree's only one, or `Active Shallow Crust`."""
    tree: LogicTreeInput | None = None
    """An existing tree. Its other regions stay untouched. A name in the weights stands for all
    branches of that model, which keep their proportions, or else for one branch id."""
    mode: Mode | None = None
    """`expand` (default) applies any weights and biases, then splits each branch by epsilon.
    `reweight` does not split. `replace` discards the region's old branches and builds it anew."""
    platform_names: dict[_Name, _Name] = Field(default_factory=dict, max_length=MAX_MODELS)
    """`{model: its name in OpenQuake or the USGS codes}`, for models that are not built in."""
    medians: SuppliedMedians | None = None
    """Accepted from a request for branches, with a warning. In a new tree they may name the models
    and IMTs; their values are not used."""

    @model_validator(mode="after")
    def _uses_every_field(self) -> Self:
        spread = ("sigma_mu", "sigma_mu_model", "rule", "scenario")
        if self.mode == "reweight" and (given := [n for n in spread if vars(self)[n] is not None]):
            raise ValueError(
                f"Mode reweight adds no epsilon. Remove {given[0]}, or use mode expand"
            )
        return self

    def to_recipe(self) -> Recipe:
        weighting, caveats = self.weighting(), self.calibration_warnings()
        if self.medians:
            caveats.append(
                notices.Notice("input_unused", "A tree holds models, not their medians.")
            )
        return Recipe(
            weighting=weighting if self.tree else weighting.named_by(self.medians or {}),
            sigma_mu=self.sigma_mu_source(),
            rule=self.rule or DEFAULT_RULE,
            scenario=to_scenarios([self.scenario]) if self.scenario else None,
            tectonic_region=self.tectonic_region,
            mode=self.mode or "expand",
            platform_names=self.platform_names,
            caveats=caveats,
        )


class TreeImportOptions(Input):
    tectonic_region: _Name | None = None
    """For a file that names none, as the USGS files do. Default `Active Shallow Crust`."""
    tree_id: _Name | None = None
    """Which tree to read from an NRML file that holds several."""
    usgs_config: dict[str, Any] | None = None
    """The content of gmm-config.json, where the file is gmm-tree.json."""


class TreeFile(Output):
    name: str
    content: str


class TreeFiles(Result):
    files: list[TreeFile]
