"""The usual earthquakes of each tectonic class. They stand in wherever a scenario is not given."""

from dataclasses import dataclass

from epistree.scenarios.tectonics import setting_of

USUAL_VS30 = 760.0


@dataclass(frozen=True)
class UsualEarthquakes:
    name: str
    targets: tuple[tuple[float, float], ...]
    """Magnitude and Rrup. The first is the reference of a tree, and a report shows all."""
    mechanism: str = "strike_slip"
    dip: float | None = None
    depths: tuple[float, float] | None = None
    """Of the top of the rupture and of the hypocentre, km. In the crust they follow magnitude."""
    magnitudes: tuple[float, float] = (5, 8)
    """The range that matters to hazard."""
    distances: tuple[float, ...] = (1, 10, 30, 100, 200)
    """Values of Rrup that span the range that matters to hazard."""


_TABLE = (
    UsualEarthquakes("crustal", targets=((7.0, 10.0), (6.0, 30.0))),
    UsualEarthquakes("stable", targets=((6.5, 20.0), (5.5, 15.0))),
    UsualEarthquakes(
        "slab",
        targets=((7.0, 75.0), (6.0, 100.0)),
        depths=(50, 55),
        distances=(40, 60, 100, 200, 300),
    ),
    UsualEarthquakes(
        "interface",
        targets=((8.5, 50.0), (7.0, 100.0)),
        mechanism="reverse",
        dip=20,
        depths=(15, 21),
        magnitudes=(6, 9),
        distances=(20, 50, 100, 200, 300),
    ),
)
USUAL = {row.name: row for row in _TABLE}


def usual_earthquakes(*tectonic_regions: str | None) -> UsualEarthquakes:
    """Those of the first region whose name tells its class. Otherwise the crustal ones."""
    setting = next(filter(None, map(setting_of, tectonic_regions)), "crustal")
    return USUAL.get(setting, USUAL["crustal"])
