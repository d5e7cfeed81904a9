"""What a caller can ask of a calibration."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from epistree.solver.limits import Limits
from epistree.solver.schemes import DEFAULT_SAMPLES, Method

Component = Literal["total", "within_event", "single_station"]
CalibrationMethod = Literal[Method, "regularized", "llh", "edr"]


@dataclass(frozen=True)
class Options:
    """See `CalibrationOptions` in the API's schemas for the meaning of each."""

    component: Component = "total"
    method: CalibrationMethod = "optimized"
    limits: Limits = field(default_factory=Limits)
    max_models: int | None = None
    require: Sequence[str] = ()
    exclude: Sequence[str] = ()
    station_terms: bool = False
    pairwise: bool = False
    allow_large_repair: bool = False
    folds: int = 10
    bootstrap: int = 0
    confidence: float = 0.95
    samples: int = DEFAULT_SAMPLES
    seed: int = 0

    @property
    def crossed(self) -> bool:
        return self.station_terms or self.component == "single_station"

    @property
    def needs_partition(self) -> bool:
        """Whether the weights depend on the mixed-effects fit, so that each fold must repeat it."""
        return self.component != "total" or self.method == "inverse_mse"
