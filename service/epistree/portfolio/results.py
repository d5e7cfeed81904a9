"""What a portfolio study finds."""

from epistree.core.schema import Output, Result
from epistree.portfolio.uncertainty import UnknownClasses
from epistree.sensitivity.results import SobolIndices, TreeImportance

NOISY_BAND = 0.2
"""The `noise_share` above which a band is flagged."""


class AnnualLoss(Output):
    """Average annual loss over the samples, in the currency of `value` a year."""

    mean: float
    sd: float
    lower: float
    """With `upper`, the central band that holds `confidence` of the samples."""
    median: float
    upper: float
    values: list[float]
    """One a sample, for a histogram."""


class LossExceedance(Output):
    """The yearly probability of an event whose loss exceeds each of `loss_ratios`."""

    loss_ratios: list[float]
    """Shares of `total_value`."""
    mean: list[float]
    lower: list[float]
    """With `upper`, the central band that holds `confidence` of the samples, point by point."""
    median: list[float]
    upper: list[float]
    noise_share: list[float]
    """The share of the band's variance that is sampling noise, on its noisier side. Near 1, the
    band shows no epistemic uncertainty."""


class TailEffect(Output):
    """The greatest change in the mean curve between the two ends of an input's central 95%."""

    loss_ratio: float
    factor: float
    """The greater rate of exceedance over the lesser."""


class FixedCase(Output):
    """The study again, with some inputs held."""

    inputs: list[str]
    annual_loss: AnnualLoss
    exceedance: LossExceedance
    sd_ratio: float
    """The standard deviation of annual loss, over that with every input uncertain."""


class SimulationCheck(Output):
    """The mean annual loss, from the closed form and from the simulation."""

    closed_form: float
    simulated: float
    standard_error: float
    """The standard error of their difference."""
    noise_share: float
    """The share of the simulated annual losses' variance that is sampling noise."""


class PortfolioResult(Result):
    total_value: float
    confidence: float
    unknown_classes: UnknownClasses
    """How buildings of unknown class were treated."""
    annual_loss: AnnualLoss
    exceedance: LossExceedance
    sobol: SobolIndices
    """For average annual loss."""
    trees: TreeImportance
    """For average annual loss."""
    exceedance_trees: TreeImportance | None
    """For the whole loss-exceedance curve. Null where all curves came out the same."""
    tail_effects: dict[str, TailEffect]
    """Inputs that hardly move the annual loss, but move the rate of some loss by 20% or more."""
    fixed: list[FixedCase]
    """In the request's order."""
    simulation_check: SimulationCheck
