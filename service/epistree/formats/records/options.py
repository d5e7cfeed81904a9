"""What the user says about a file's content."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from epistree.calibration.record_filters import Filters, Interval


@dataclass(frozen=True)
class ReadOptions:
    """`columns` maps our name to the file's; None hides a column that would be recognized."""

    models: Sequence[str] | None = None
    imts: Sequence[str] | None = None
    columns: Mapping[str, str | None] = field(default_factory=dict)
    units: str | None = None
    pgv_units: str | None = None
    horizontal_component: str | None = None
    filters: Filters = field(default_factory=Filters)
    defaults: Mapping[str, float | str] = field(default_factory=dict)
    target_magnitudes: Interval | None = None
