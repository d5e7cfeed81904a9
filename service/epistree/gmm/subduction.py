"""What the three NGA-Subduction models share: their names on the platforms, by region."""

from epistree.gmm.info import EngineVariant
from epistree.gmm.parametric import CoefficientTable
from epistree.scenarios.fields import SUBDUCTION_REGIONS

_ENGINE_CODES = ("USA-AK", "CAS", "CAM", "JPN", "NZL", "SAM", "TWN")
_ENGINE_WORDS = "Alaska Cascadia CentralAmericaMexico Japan NewZealand SouthAmerica Taiwan"


def engine_regions(name: str) -> tuple[EngineVariant, ...]:
    """The regional variants of an engine class that takes a `region` code."""
    codes = zip(SUBDUCTION_REGIONS, _ENGINE_CODES, strict=True)
    return tuple(EngineVariant(name, {"region": code}, region) for region, code in codes)


def engine_aliases(name: str) -> tuple[str, ...]:
    return tuple(name + word for word in _ENGINE_WORDS.split())


def usgs_ids(authors: str, kind: str) -> tuple[str, ...]:
    """The ids that nshmp-lib has for each of the three models."""
    forms = ("GLOBAL_{}_NO_EPI", "ALASKA_{}", "CASCADIA_{}", "CASCADIA_{}_BASIN", "PRVI_{}")
    return tuple(f"{authors}_20_{form.format(kind.upper())}" for form in forms)


def regional_columns(table: CoefficientTable, *names: str) -> tuple[str, ...]:
    """The named coefficients, and each region's own."""
    return tuple(column for column in table.columns if column.partition("_")[0] in names)
