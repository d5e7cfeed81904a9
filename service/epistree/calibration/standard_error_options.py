"""The request for a file's standard errors of the median, and its answer."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from epistree.core.schema import Name, Output, Result
from epistree.epistemic.options import MAX_COLUMNS, Phi, Tau
from epistree.records.flatfile.pool import DEFAULT_MODELS
from epistree.records.options import RecordReading
from epistree.saved.file_report import FileReport
from epistree.scenarios.options import Scenario


class StandardErrorOptions(RecordReading):
    """Where the standard errors are wanted, and how to read the flatfile."""

    scenarios: list[Scenario] = Field(min_length=1, max_length=1000)
    """The earthquakes and sites that matter to your hazard, with the inputs the models need."""
    models: list[Name] = Field(default=list(DEFAULT_MODELS), min_length=1, max_length=20)
    """Any of ASK14, BSSA14, CB14, CY14 and I14."""
    fixed: dict[Name, Annotated[list[Name], Field(max_length=MAX_COLUMNS)]] = Field(
        default_factory=dict, max_length=20
    )
    """By model, coefficients to take as exact besides those of Al Atik and Youngs's Table 3.1."""
    tau: Tau | None = None
    """With `phi`, for every model and IMT. Default: fitted to each model's residuals."""
    phi: Phi | None = None

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.tau is None) != (self.phi is None):
            raise ValueError("Give both tau and phi, or neither")
        return self

    @property
    def tau_and_phi(self) -> tuple[float, float] | None:
        return None if self.tau is None or self.phi is None else (self.tau, self.phi)


class ModelStandardErrors(Output):
    standard_errors: list[float]
    """The standard error of the ln median, for each scenario."""
    tau: float
    phi: float
    phi_s2s: float
    """The part of `phi` that records at one station share. 0 without station terms."""
    resolved: list[str]
    """The free coefficients that the records determine."""
    unresolved: list[str]
    """The other free coefficients. No scenario's standard error depends on them."""


class ImtStandardErrors(Output):
    imt: str
    n_records: int
    n_events: int
    models: dict[str, ModelStandardErrors]


class StandardErrorsByImt(Result):
    sigma_mu: dict[str, float]
    """By IMT, the mean over models and scenarios. `POST /v1/branches` takes it as it is."""
    imts: list[ImtStandardErrors]


class FileStandardErrors(StandardErrorsByImt):
    file: FileReport
