"""The published flatfile formats: how each is known, and what its header leaves unsaid."""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    """A file is of this format when it has all the `marks`, which are header keys.

    `false_friends` are keys that mean something else here than they usually do.
    """

    name: str
    marks: tuple[str, ...] = ()
    units: str | None = None
    pgv_units: str | None = None
    false_friends: tuple[str, ...] = ()
    vs30_is_measured: bool = False


# PEER's `Depth` is the soil's, ESM's `m` has no stated scale, and eGSIM's `region` is a number.
_DIALECTS = (
    Dialect("nga_west2", ("eqid", "recordsequencenumber"), "g", "cm/s", ("depth",)),
    Dialect("nga_west2", ("eqid", "clstd"), "g", "cm/s", ("depth",)),
    Dialect("esm_web_service", ("esmeventid",), "cm/s2", "cm/s", ("m",), vs30_is_measured=True),
    Dialect("esm_2018", ("networkcode", "epidist"), "cm/s2", "cm/s", vs30_is_measured=True),
    Dialect("esm_2018", ("eventid", "vs30msecwa"), "cm/s2", "cm/s", vs30_is_measured=True),
    Dialect("gmprocess", ("earthquakeid", "earthquakemagnitude", "stationid"), "%g", "cm/s"),
    Dialect("geonet", ("cuspid",), "g", "m/s"),
    Dialect("egsim", ("gmid", "eventid"), "g", "cm/s", ("region",)),
    Dialect("egsim", ("eventid", "magnitude", "z1", "z2pt5"), "g", "cm/s", ("region",)),
)
PLAIN = Dialect("plain")


def dialect_of(keys: Collection[str]) -> Dialect:
    return next((one for one in _DIALECTS if all(mark in keys for mark in one.marks)), PLAIN)
