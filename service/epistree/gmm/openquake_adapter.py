"""Any OpenQuake model, by its class name and its arguments.

A name is only ever a key into the engine's registry, and arguments are checked to be plain data.
"""

import json
import re
import threading
import warnings
from collections.abc import Collection, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cache, lru_cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from epistree.core.arrays import Floats
from epistree.core.imt import PGA, PGV, Imt, sa
from epistree.core.names import count_of, listing
from epistree.core.notices import Notice
from epistree.errors import InputError, inside
from epistree.gmm.info import FAULTING, ModelInfo
from epistree.gmm.model import GroundMotionModel, Motion
from epistree.gmm.models.psbah20 import BASIN_CAVEAT
from epistree.gmm.openquake_arguments import check_plain_data, misspellings
from epistree.gmm.openquake_inputs import (
    BASIN_DEPTHS,
    OPTIONAL,
    REQUIRED,
    engine_context,
    has_own_depth,
    members,
)
from epistree.scenarios.fields import FIELDS
from epistree.scenarios.scenarios import Scenarios

_KINDS = {"PGA", "SA", "PGV"}
_PERIOD_KEY = re.compile(r'"SA\((\d{1,2}(?:\.\d{1,6})?)\)"')
_CAUTIONS = {
    "superseded_by": "superseded",
    "non_verified": "not independently verified",
    "experimental": "experimental",
    "adapted": "not meant for general use",
}
_USUAL_PERIODS = (0.01, 0.02, 0.025, 0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 4, 5, 7.5, 10)
_PROBE = {name: 30.0 for name, row in FIELDS.items() if row.unit == "km" and not row.default}
_PROBE |= {"rake": 0, "dip": 30, "width": 10, "ztor": 5, "hypo_depth": 10}
# Some classes take only large magnitudes, or only one Vs30.
_PROBES = [
    Scenarios.from_rows([_PROBE | {"magnitude": magnitude, "vs30": vs30}])
    for magnitude, vs30 in ((6.5, 760), (8, 760), (6.5, 600))
]

# The engine's coefficient tables change themselves when they interpolate.
_LOCK = threading.RLock()


@cache
def openquake_installed() -> bool:
    return find_spec("openquake") is not None and find_spec("openquake.hazardlib") is not None


@cache
def _registry() -> Mapping[str, Any]:
    with _LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from openquake.hazardlib.gsim import get_available_gsims

        return {name: make for name, make in get_available_gsims().items() if name != "DummyGMPE"}


def openquake_names() -> list[str]:
    return list(_registry())


def find_openquake_model(name: str, *path: str | int) -> GroundMotionModel | None:
    """None where the engine has no such class. A class that cannot be used is refused."""
    with inside(*path):
        return engine_model(name) if name in _classes(name) else None


def engine_model(
    name: str, arguments: Mapping[str, Any] | None = None, label: str | None = None
) -> GroundMotionModel:
    """The engine's class with its `arguments`, as a logic tree's TOML table gives them.

    The model is called `label`, or else `name`. Whatever cannot be evaluated raises InputError.
    """
    check_plain_data(name, arguments or {})
    if faults := list(misspellings(_classes(name), name, arguments or {})):
        raise InputError(" ".join(faults[:5]))
    model = copy(_model(name, json.dumps(arguments or {}, default=dict)))
    model.info = replace(model.info, name=label or name)
    return model


def engine_misspellings(name: str, arguments: Mapping[str, Any] | None = None) -> list[str]:
    """A sentence for each class or argument that the engine lacks; none without the engine.

    Nothing is built, so the values of arguments are not judged.
    """
    if not openquake_installed():
        return []
    return list(misspellings(_classes(name), name, arguments or {}))


def _classes(wanted: str) -> Mapping[str, Any]:
    if not openquake_installed():
        raise InputError(f"'{wanted}' needs the OpenQuake engine, which is not installed here.")
    try:
        return _registry()
    except (ImportError, OSError) as error:
        raise InputError(
            f"'{wanted}' is not a built-in model, and the OpenQuake engine here cannot be loaded "
            f"({type(error).__name__}). Repair that installation, or use a built-in model."
        ) from error


@lru_cache(256)
def _model(name: str, arguments_json: str) -> "OpenQuakeModel":
    make, arguments = _registry()[name], json.loads(arguments_json)
    # A branch's weight and the shape of its residuals' distribution change no median or sigma.
    arguments = {k: v for k, v in arguments.items() if k not in ("weight", "mixture_model")}
    if (kinds := _kinds(make)) and not kinds & _KINDS:
        raise InputError(f"{name} gives no PGA, PGV or SA on its own. Choose another model.")
    with _LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            gsim = make(**arguments)
            needs = set(gsim.requires())
        except (Exception, SystemExit) as error:
            how = "from its name alone: it needs parameters or files"
            if arguments_json != "{}":
                how = f"with these arguments ({_cause(error)})"
            raise InputError(
                f"OpenQuake cannot build {name} {how}. Bring its predictions in `model_tables`, "
                "or as columns of a flatfile."
            ) from error
        periods = {float(period) for period in _PERIOD_KEY.findall(arguments_json)}
        try:
            return OpenQuakeModel(name, gsim, needs, periods)
        except InputError:
            if "rrup" in needs:
                raise
            # The engine always has rrup at hand, and some options read it without saying so.
            return OpenQuakeModel(name, gsim, {*needs, "rrup"}, periods)


class OpenQuakeModel(GroundMotionModel):
    """The engine's own numbers, with its own interpolation between periods."""

    cost = 100
    chunk_size = 1024

    def __init__(
        self, name: str, gsim: Any, needs: set[str], periods: Collection[float] = ()
    ) -> None:
        """Wrap an engine model. It is tried at `periods` as well as at those of its own tables."""
        if lacking := needs - {*REQUIRED, *OPTIONAL}:
            raise InputError(
                f"{name} needs {listing(sorted(lacking))}, which scenarios do not hold. "
                "Bring its predictions in `model_tables`, or as columns of a flatfile."
            )
        self._gsim, self._needs, self._all = gsim, needs, members(gsim)
        self._own_depths: set[str] = set()
        read = {*needs, "mag", *["backarc"] * ("xvf" in needs)}
        self.info = ModelInfo(
            name=name,
            reference=f"OpenQuake's {name}",
            source="openquake",
            required=tuple(ours for theirs, ours in REQUIRED.items() if theirs in read),
            optional=tuple(ours for theirs, ours in OPTIONAL.items() if theirs in read),
            imts=(),
            mechanisms=FAULTING if "rake" in needs else (),
            tectonic_region=self._declared("DEFINED_FOR_TECTONIC_REGION_TYPE"),
            horizontal_component=self._declared("DEFINED_FOR_INTENSITY_MEASURE_COMPONENT"),
            openquake_name=name,
            notes="OpenQuake declares no valid ranges, so none are checked.",
        )
        self.info = replace(self.info, imts=self._working_imts(periods))
        self._own_depths = {
            depth
            for depth in BASIN_DEPTHS.keys() & needs
            if has_own_depth(gsim, depth, _PROBES[0], self.info.imts)
        }

    def _declared(self, attribute: str) -> str | None:
        """A text attribute of the model. A wrapper that lacks it takes it from a model inside."""
        return next(filter(None, (_label(getattr(one, attribute)) for one in self._all)), None)

    def _working_imts(self, more: Collection[float]) -> tuple[Imt, ...]:
        """The IMTs at which the model answers. The engine does not say, so each one is tried."""
        kinds = _KINDS.intersection(*filter(None, map(_kinds, self._all)))
        periods = {*more, *(period for one in self._all for period in _periods(one))}
        imts = (PGA, *map(sa, sorted((periods or {*_USUAL_PERIODS}) - {0})), PGV)
        failures: list[BaseException] = []

        def answers(probe: Scenarios, imt: Imt) -> bool:
            try:
                with np.errstate(all="ignore"):
                    ln_median = self.evaluate(probe, [imt]).ln_median
            except InputError as error:
                failures.append(error.__cause__ or error)
                return False
            return bool(np.isfinite(ln_median).all() and ln_median.any())

        found = tuple(i for i in imts if i.kind in kinds and any(answers(p, i) for p in _PROBES))
        if not found:
            why = f" ({_cause(failures[0])})" if failures else ""
            raise InputError(
                f"{self.info.name} gives no PGA, PGV or SA on its own{why}. Check its arguments, "
                "or choose another model."
            )
        return found

    def bracket(self, imt: Imt) -> tuple[Imt, Imt, float]:
        return imt, imt, 0.0

    def check(self, scenarios: Scenarios) -> tuple[Notice, ...]:
        name, notices = self.info.name, list(super().check(scenarios))
        for theirs, field in OPTIONAL.items():
            missing = np.isnan(scenarios.number(field))
            if theirs in self._needs and field != "vs30_measured" and missing.any():
                how = FIELDS[field].default
                if theirs in BASIN_DEPTHS:
                    whose = "its own" if theirs in self._own_depths else "the NGA-West2"
                    how = f"taken from Vs30, by {whose} relation"
                message = f"For {name}, {field} was {how} ({count_of(missing)})."
                notices.append(Notice("input_assumed", message))
        misreads = any("Parker" in type(one).__name__ for one in self._all)
        if misreads and "z2pt5" in self._needs and (scenarios.number("z2pt5_km") > 0).any():
            notices.append(Notice("model_caution", f"For {name}: {BASIN_CAVEAT}"))
        cautions = [
            text
            for flag, text in _CAUTIONS.items()
            if any(getattr(one, flag, None) for one in self._all)
        ]
        if "vertical" in str(self.info.horizontal_component).lower():
            cautions.append(f"a model of the component '{self.info.horizontal_component}'")
        if cautions:
            notices.append(
                Notice("model_caution", f"OpenQuake marks {name} as {listing(cautions)}.")
            )
        return tuple(notices)

    def evaluate(self, scenarios: Scenarios, imts: Sequence[Imt]) -> Motion:
        from openquake.hazardlib.imt import from_string

        theirs = [from_string(str(imt)) for imt in imts]
        context = engine_context(scenarios, self._needs, self._own_depths)
        values = np.empty((4, len(imts), scenarios.size))
        # The engine passes one magnitude at a time, and some of its models rely on that.
        for magnitude in np.unique(context.mag):
            rows = context.mag == magnitude
            values[:, :, rows] = self._compute(context[rows], theirs)
        ln_median, sigma, tau, phi = values
        deviations = self._gsim.DEFINED_FOR_STANDARD_DEVIATION_TYPES
        if {"Inter event", "Intra event"} <= set(deviations) and phi.any():
            return Motion(ln_median, tau, phi, sigma)
        return Motion(ln_median, sigma=sigma if sigma.any() else None)

    def _compute(self, context: Any, imts: list[Any]) -> Floats:
        values = np.zeros((4, len(imts), len(context)))
        try:
            with _LOCK:
                self._gsim.compute(context, imts, *values)
        except Exception as error:
            raise InputError(
                f"OpenQuake's {self.info.name} failed at magnitude {context.mag[0]:g} "
                f"({_cause(error)}). Check that the scenarios and IMTs "
                "are within the model's range.",
                "scenarios",
            ) from error
        return values


def _kinds(gsim: Any) -> set[str]:
    declared = getattr(gsim, "DEFINED_FOR_INTENSITY_MEASURE_TYPES", ())
    return {kind.__name__ for kind in declared} if isinstance(declared, Collection) else set()


def _periods(gsim: Any) -> set[float]:
    """The periods of a model's main table of coefficients, or else of all its tables."""
    tables = [getattr(gsim, "COEFFS", None)]
    if not getattr(tables[0], "sa_coeffs", None):
        tables = [getattr(gsim, name) for name in dir(gsim) if name.startswith("COEFFS")]
    return {imt.period for table in tables for imt in getattr(table, "sa_coeffs", ())}


def _cause(error: BaseException) -> str:
    return f"{type(error).__name__}: {str(error)[:200]}"


def _label(value: Any) -> str | None:
    text = getattr(value, "value", value)
    return text if isinstance(text, str) and text else None
