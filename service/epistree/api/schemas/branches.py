"""Branches of the median."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from epistree.api.schemas.common import ImtName, Input, Name, Output, Result, Share
from epistree.api.schemas.gmms import ModelTables
from epistree.api.schemas.scenarios import Scenario
from epistree.calibration.options import Component
from epistree.epistemic.branches import Branches
from epistree.epistemic.ensemble import Weighting
from epistree.epistemic.rules import RuleName
from epistree.epistemic.sigma_mu import DEFAULT_SIGMA_MU_MODEL, SigmaMuModel, SigmaMuSource
from epistree.notices import Notice

MAX_MODELS = 200
MAX_IMTS = 200
MAX_SCENARIOS = 50_000

_Weights = Annotated[dict[Name, Share], Field(max_length=MAX_MODELS)]
_Biases = Annotated[
    dict[Name, Annotated[float, Field(ge=-10, le=10)]], Field(max_length=MAX_MODELS)
]
_ImtWeights = Annotated[dict[ImtName, _Weights], Field(max_length=MAX_IMTS)]
_ImtBiases = Annotated[dict[ImtName, _Biases], Field(max_length=MAX_IMTS)]
_SigmaMu = Annotated[float, Field(ge=0, le=3)]
_Medians = Annotated[
    dict[Name, list[Annotated[float, Field(gt=0, le=1e6)]]], Field(max_length=MAX_MODELS)
]
SuppliedMedians = Annotated[dict[ImtName, _Medians], Field(min_length=1, max_length=MAX_IMTS)]


class CalibrationAnswer(Input):
    """The answer of a calibration, as it is. These are the fields that are read."""

    model_config = ConfigDict(extra="ignore")

    component: Component
    imt_weights: _ImtWeights
    imt_bias: _ImtBiases


class BranchFields(Input):
    """What branches and logic trees are both made from."""

    models: list[Name] | None = Field(default=None, min_length=1, max_length=MAX_MODELS)
    """Default: the models that the other fields name."""
    imts: list[ImtName] | None = Field(default=None, min_length=1, max_length=MAX_IMTS)
    """Default: the IMTs that the other fields name."""
    weights: _Weights | Annotated[list[Share], Field(max_length=MAX_MODELS)] | None = None
    """Keyed by model, or in the order of `models`. They sum to 1. Default: the mean of
    `imt_weights`, or else equal."""
    imt_weights: _ImtWeights | None = None
    """`{imt: {model: weight}}`, as a calibration returns it. Other IMTs take `weights`."""
    imt_bias: _ImtBiases | None = None
    """`{imt: {model: bias}}`, as a calibration returns it. Added to the ln median."""
    calibration: CalibrationAnswer | None = None
    """Stands in for `imt_weights` and `imt_bias` where they are not given. Send `imt_bias: {}`
    beside it to take its weights alone."""
    sigma_mu_model: SigmaMuModel | None = None
    """Default `al_atik_youngs_2013`."""
    sigma_mu: _SigmaMu | Annotated[dict[ImtName, _SigmaMu], Field(max_length=MAX_IMTS)] | None = (
        None
    )
    """In place of a model: one value, or `{imt: value}`, in natural-log units."""
    rule: RuleName | None = None
    """The epsilons and their weights. Default `keefer_bodily`."""

    @model_validator(mode="after")
    def _unambiguous(self) -> Self:
        if self.sigma_mu is not None and self.sigma_mu_model is not None:
            raise ValueError("Give sigma_mu or sigma_mu_model, not both")
        if isinstance(self.weights, list) and self.models is None:
            raise ValueError("A list of weights follows models. Give models, or key them by model")
        return self

    def weighting(self) -> Weighting:
        weights, bias = self.imt_weights, self.imt_bias
        if self.calibration is not None:
            weights = self.calibration.imt_weights if weights is None else weights
            bias = self.calibration.imt_bias if bias is None else bias
        return Weighting(self.models, self.imts, self.weights, weights or {}, bias or {})

    def sigma_mu_source(self) -> SigmaMuSource:
        if self.sigma_mu is not None:
            return self.sigma_mu
        return self.sigma_mu_model or DEFAULT_SIGMA_MU_MODEL

    def calibration_warnings(self) -> list[Notice]:
        if self.calibration is None or self.calibration.component == "total":
            return []
        message = (
            f"This calibration has component {self.calibration.component}. Its weights suit an "
            "event that has records, whose event term (and any station term) these medians lack. "
            "For hazard from future events, calibrate with component total."
        )
        return [Notice("within_event_calibration", message)]


class BranchesRequest(BranchFields):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "models": ["ASK14", "BSSA14"],
                    "weights": {"ASK14": 0.5, "BSSA14": 0.5},
                    "imts": ["PGA"],
                    "scenarios": [{"magnitude": 7.5, "mechanism": "strike_slip"}],
                    "medians": {"PGA": {"ASK14": [0.21], "BSSA14": [0.25]}},
                }
            ]
        }
    )

    scenarios: list[Scenario] = Field(min_length=1, max_length=MAX_SCENARIOS)
    medians: SuppliedMedians | None = None
    """`{imt: {model: [one median a scenario]}}`, in g (PGV: cm/s). Without it, the models are
    evaluated."""
    model_tables: ModelTables | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.medians and self.model_tables:
            raise ValueError("With medians, no model is evaluated. Remove medians or model_tables")
        return self


class MedianBranch(Output):
    model: str
    epsilon: float
    weight: float
    """The model's weight times the epsilon's."""
    median: float
    """The model's median times exp(bias + epsilon sigma_mu), in g (PGV: cm/s)."""


class ScenarioBranches(Output):
    """The branches of one scenario at one IMT."""

    scenario: int
    """Index into `scenarios`, from 0."""
    imt: str
    sigma_mu: float
    mean_ln_median: float
    """Weighted mean of the bias-corrected ln medians."""
    sigma_model_to_model: float
    """Their weighted standard deviation."""
    sigma_total_epistemic: float
    """Weighted standard deviation of all branches' ln medians."""
    branches: list[MedianBranch]
    """By model, then rising epsilon."""


class BranchesResult(Result):
    sigma_mu_model: SigmaMuModel | None
    """Null where `sigma_mu` was given."""
    rule: RuleName
    results: list[ScenarioBranches]
    """By scenario, then IMT."""


def scenario_branches(found: Branches) -> Iterator[ScenarioBranches]:
    labels = [(model, epsilon) for model in found.ensemble.models for epsilon in found.epsilons]
    imts = [str(imt) for imt in found.ensemble.imts]
    weights = found.weights.reshape(len(imts), -1).tolist()
    for s, medians in enumerate(found.medians):
        for i, imt in enumerate(imts):
            cells = zip(labels, weights[i], medians[i].ravel().tolist(), strict=True)
            yield ScenarioBranches.model_validate(
                {
                    "scenario": s,
                    "imt": imt,
                    "sigma_mu": found.sigma_mu.item(s, i),
                    "mean_ln_median": found.mean_ln_median.item(s, i),
                    "sigma_model_to_model": found.sigma_model_to_model.item(s, i),
                    "sigma_total_epistemic": found.sigma_total_epistemic.item(s, i),
                    "branches": [
                        {"model": model, "epsilon": epsilon, "weight": weight, "median": median}
                        for (model, epsilon), weight, median in cells
                    ],
                }
            )
