"""The scenario that predictions, branches and trees share."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from epistree.api.schemas.common import Input, Name
from epistree.gmm.scenarios import Scenarios, mechanism_of

Mechanism = Literal["strike_slip", "reverse", "normal", "unspecified"]
Distance = Annotated[float, Field(ge=0, le=20_000)]
Depth = Annotated[float, Field(ge=0, le=700)]


class Scenario(Input):
    """An earthquake and a site. Give the fields that the route and its models need."""

    magnitude: float = Field(ge=0, le=10)
    """Moment magnitude."""
    mechanism: Mechanism | None = None
    """Style of faulting. `rake` may stand in for it."""
    rake: float | None = Field(default=None, ge=-180, le=180)
    """Degrees. -150 to -30 is normal, and 30 to 150 reverse."""
    dip: float | None = Field(default=None, gt=0, le=90)
    """Degrees."""
    width: float | None = Field(default=None, gt=0, le=500)
    """Down-dip rupture width, km."""
    ztor: Depth | None = None
    """Depth to the top of rupture, km."""
    hypo_depth: Depth | None = None
    """Hypocentral depth, km."""
    rjb: Distance | None = None
    """Joyner-Boore distance, km."""
    rrup: Distance | None = None
    """Closest distance to the rupture, km."""
    rx: float | None = Field(default=None, ge=-20_000, le=20_000)
    """Horizontal distance from the top edge, across strike, km. Positive on the hanging wall."""
    ry0: Distance | None = None
    """Horizontal distance off the rupture's end, along strike, km."""
    repi: Distance | None = None
    """Epicentral distance, km."""
    rhypo: Distance | None = None
    """Hypocentral distance, km."""
    vs30: float | None = Field(default=None, ge=30, le=5000)
    """m/s."""
    vs30_measured: bool | None = None
    """Whether `vs30` was measured. Default false."""
    z1pt0_km: float | None = Field(default=None, ge=0, le=10)
    """Depth to a shear-wave velocity of 1.0 km/s, in km. Default: each model's own."""
    z2pt5_km: float | None = Field(default=None, ge=0, le=30)
    """Depth to a shear-wave velocity of 2.5 km/s, in km. Default: each model's own."""
    region: Name | None = None
    """Default `global`. `GET /v1/gmms` lists each model's others."""

    @model_validator(mode="after")
    def _rake_agrees(self) -> Self:
        if self.rake is not None and self.mechanism is not None:
            implied = mechanism_of(np.array([self.rake]))[0]
            if implied != self.mechanism:
                raise ValueError(
                    f"A rake of {self.rake:g} is {implied} faulting, but mechanism says "
                    f"{self.mechanism}. Give one of the two"
                )
        return self


def to_scenarios(rows: Sequence[Scenario]) -> Scenarios:
    return Scenarios.from_rows([vars(row) for row in rows])
