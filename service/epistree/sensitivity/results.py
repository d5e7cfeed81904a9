"""Designs, Sobol' indices and tree importance."""

from typing import Literal

from epistree.core.schema import BootstrapInterval, Output, Result

Estimator = Literal["saltelli_2010", "markhvida"]


class DesignLayout(Output):
    """Send this back with the outputs."""

    factors: list[str]
    """What gets an index: each group, and each input that is in none."""
    samples: int
    tag: str
    """Tells this design from others."""


class DesignRow(Output):
    id: str
    values: dict[str, float | str | list[float]]
    """By input."""


class DesignResult(Result):
    layout: DesignLayout
    rows: list[DesignRow]
    """Matrix A, matrix B, then one matrix C for each factor."""


class SobolIndices(Output):
    """Shares of the output's variance. Estimates near 0 can fall a little below it."""

    estimator: Estimator
    samples: int
    mean: float
    """The output's mean."""
    sd: float
    """The output's standard deviation."""
    first_order: dict[str, float]
    """The share that knowing this input would remove, on average."""
    total: dict[str, float]
    """The share that the input has any part in. Near 0, it can be fixed at any value."""
    confidence: float
    first_order_interval: dict[str, BootstrapInterval] | None
    """Null without resamples."""
    total_interval: dict[str, BootstrapInterval] | None
    ranking: list[str]
    """By falling first-order index."""


class SobolResult(SobolIndices, Result):
    by_output: dict[str, SobolIndices] | None = None
    """Each output's indices, if outputs were named. The other fields then describe the first."""


class TreeImportance(Output):
    samples: int
    importance: dict[str, float]
    """Equation 10 of Markhvida et al., scaled so that the output itself scores 1. It is not a
    share of the variance."""
    noise_floor: dict[str, float]
    """1.5 times the importance of shuffled copies of the input."""
    ranking: list[str]
    """By falling importance, with the negligible inputs last."""
    variance_share: dict[str, float]
    """The share of the variance that the input's splits remove, less that of its shuffled copies.
    Unlike `importance`, it does not favour inputs with many values."""
    variance_ranking: list[str]
    """By falling `variance_share`, with the negligible inputs last."""
    negligible: list[str]
    """Inputs under their noise floor that no second check shows to matter, in input order."""
    mean_splits: float
    """Splits in the average tree."""


class ImportanceResult(TreeImportance, Result):
    pass
