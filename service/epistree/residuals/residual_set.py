"""The residual set: what every file and JSON body becomes before calibration."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from epistree.arrays import Floats, Texts
from epistree.notices import Notice


@dataclass(frozen=True)
class ResidualSet:
    """ln(observed) - ln(predicted), for several models on the same records. NaN marks a gap.

    Attributes:
        imts: Canonical IMT names in their usual order, or the one name of another quantity.
        models: Model names, in input order.
        residuals: Shape (imts, models, records).
        event_ids: One a record. None where records are independent, as for Vs30 proxies.
        station_ids: One a record, if known. An empty text marks an unknown station.
        sigmas: The models' own total sigmas, shaped like `residuals`, if any are known.
        ln_observed: Shape (imts, records), if known.
        predictors: `magnitude`, `distance` (km) and `vs30` of each record, where known.
    """

    imts: tuple[str, ...]
    models: tuple[str, ...]
    residuals: Floats
    event_ids: Texts | None
    station_ids: Texts | None = None
    sigmas: Floats | None = None
    ln_observed: Floats | None = None
    predictors: Mapping[str, Floats] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
