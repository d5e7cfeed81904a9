"""What the models written out in this package share: coefficient tables and named inputs."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from epistree.core.arrays import Bools, Floats
from epistree.core.imt import PGA, Imt, parse_imt
from epistree.gmm.model import GroundMotionModel, Motion
from epistree.scenarios.fields import WHOLE_REGION
from epistree.scenarios.scenarios import Scenarios, mechanism_of

LN_10 = np.log(10)
LN_G = np.log(980.665)
"""The natural logarithm of g in cm/s2."""

Term = tuple[Floats, Floats | Bools | float]
"""A coefficient, and the predictor that it multiplies."""

_STEP = 1e-5
_ROUNDING = 1e-13


class Coefficients:
    """Each attribute is a column shaped (rows, 1), which broadcasts against scenarios."""

    def __init__(self, columns: Mapping[str, Floats]) -> None:
        self.columns = columns

    def __getattr__(self, name: str) -> Floats:
        try:
            return vars(self)["columns"][name]  # type: ignore[no-any-return]
        except KeyError:
            raise AttributeError(name) from None


@dataclass(frozen=True, eq=False)
class CoefficientTable:
    imts: tuple[Imt, ...]
    columns: Mapping[str, Floats]

    @classmethod
    def load(cls, name: str) -> "CoefficientTable":
        text = (Path(__file__).with_name("models") / f"{name}.csv").read_text("ascii")
        header, *rows = (line.split(",") for line in text.splitlines() if line[0] != "#")
        imts = tuple(parse_imt(row[0]) for row in rows)
        columns = dict(zip(header[1:], np.array([row[1:] for row in rows], float).T, strict=True))
        columns["period"] = np.array([imt.period for imt in imts])
        columns["in_g"] = np.array([imt.kind != "PGV" for imt in imts], float)
        return cls(imts, columns)

    def part(self, kind: str) -> "CoefficientTable":
        """One model of a family: its own columns, such as `slab.c1`, and the shared ones."""
        named = {name.removeprefix(f"{kind}."): column for name, column in self.columns.items()}
        return CoefficientTable(self.imts, {k: v for k, v in named.items() if "." not in k})

    def rows(self, imts: Sequence[Imt]) -> Coefficients:
        """The coefficients at these IMTs. One that does not vary keeps one row, to save work."""
        return self._rows(tuple(imts))

    @lru_cache(256)  # noqa: B019 - tables live as long as the process
    def _rows(self, imts: tuple[Imt, ...]) -> Coefficients:
        at = [self.imts.index(imt) for imt in imts]
        block = np.array(list(self.columns.values()))[:, at, None]
        varies = (block != block[:, :1]).any(axis=(1, 2)).tolist()
        named = zip(self.columns, block, varies, strict=True)
        return Coefficients({name: rows if own else rows[:1] for name, rows, own in named})


class Inputs:
    """Scenario fields as attributes, for equations that read like the papers'."""

    def __init__(self, scenarios: Scenarios) -> None:
        self._scenarios = scenarios

    def __getattr__(self, name: str) -> Floats:
        return self._scenarios.number(name)

    def in_region(self, *names: str) -> Bools:
        found = np.zeros(self._scenarios.size, bool)
        for region, rows in self._scenarios.regions.items():
            if region in names or WHOLE_REGION.get(region) in names:
                found |= rows
        return found

    def regional(self, c: Coefficients, name: str, otherwise: Floats | None = None) -> Floats:
        """Each scenario's coefficient: a column such as `a1_japan`, else `otherwise` or `a1`."""
        values = c.columns[name] if otherwise is None else otherwise
        for region, rows in self._scenarios.regions.items():
            whole = c.columns.get(f"{name}_{WHOLE_REGION.get(region)}")
            if (own := c.columns.get(f"{name}_{region}", whole)) is not None:
                values = own if rows.all() else np.where(rows, own, values)
        return values

    @property
    def measured(self) -> Bools:
        return np.equal(self.vs30_measured, 1)

    @property
    def unspecified(self) -> Bools:
        return np.isin(self._scenarios.mechanism, ("", "unspecified"))

    @cached_property
    def reverse(self) -> Bools:
        return self.faulting("reverse", (self.rake > 30) & (self.rake < 150))

    @cached_property
    def normal(self) -> Bools:
        return self.faulting("normal", (self.rake > -150) & (self.rake < -30))

    def faulting(self, kind: str, by_rake: Bools) -> Bools:
        """The scenarios of one style of faulting. `by_rake` is the model's own test of the rake,
        which is used because authors draw the limits differently.
        """
        if (self._scenarios.text("mechanism") == "").all():
            return by_rake
        mechanism = self._scenarios.mechanism
        if np.isnan(self.rake).all():
            return np.asarray(mechanism == kind)
        return np.where(mechanism == mechanism_of(self.rake), by_rake, mechanism == kind)

    def dip_slip(self, margin: float) -> tuple[Bools, Bools]:
        """Reverse and normal, where a rake within `margin` degrees of horizontal is strike-slip."""
        steep = (np.abs(self.rake) > margin) & (np.abs(self.rake) < 180 - margin)
        up = self.rake > 0
        return self.faulting("reverse", steep & up), self.faulting("normal", steep & ~up)


def ramp(x: Floats, start: Floats | float, end: Floats | float) -> Floats:
    """0 at `start`, 1 at `end`, linear between and flat beyond."""
    return np.clip((x - start) / (end - start), 0.0, 1.0)


def linear(*terms: Term) -> Floats:
    """The sum of coefficient times predictor, as one matrix product, which is much faster.

    A term in which either factor varies both by IMT and by scenario is added on its own.
    """
    plain: list[Term] = []
    others: list[Term] = []
    for coefficient, predictor in terms:
        by_scenario = np.ndim(predictor) < 2 or np.shape(predictor)[0] == 1
        (plain if coefficient.shape[1] == 1 and by_scenario else others).append(
            (coefficient, predictor)
        )
    left = np.empty((max((len(c) for c, _ in plain), default=1), len(plain)))
    right = np.empty((len(plain), max((np.size(x) for _, x in plain), default=1)))
    for index, (coefficient, predictor) in enumerate(plain):
        left[:, index], right[index] = coefficient[:, 0], predictor
    total: Floats = left @ right
    for coefficient, predictor in others:
        total = total + coefficient * predictor
    return total


class EquationModel(GroundMotionModel):
    """A model whose equations and coefficients are both at hand."""

    table: CoefficientTable

    floor_period = 0.0
    """Up to this period, SA is not allowed below PGA."""

    @abstractmethod
    def equations(self, c: Coefficients, s: Inputs) -> Motion:
        """One row of results for each row of coefficients."""

    def evaluate(self, scenarios: Scenarios, imts: Sequence[Imt]) -> Motion:
        inputs = Inputs(scenarios)
        motion = self.equations(self.table.rows(imts), inputs)
        short = np.array([[0 < imt.period <= self.floor_period] for imt in imts])
        if not short.any():
            return motion
        ln_median = np.broadcast_to(motion.ln_median, (len(imts), scenarios.size))
        if PGA in imts:
            ln_pga = ln_median[imts.index(PGA)]
        else:
            ln_pga = self.equations(self.table.rows([PGA]), inputs).ln_median
        return motion._replace(ln_median=np.where(short, np.maximum(ln_median, ln_pga), ln_median))


class ParametricModel(EquationModel):
    """A model that was regressed on records, so that records can give its standard errors."""

    free: tuple[str, ...]
    """The median's coefficients that records determine.

    For NGA-West2, all but those fixed in Al Atik and Youngs (2013), Table 3.1. For the others,
    hinges and the nonlinear and basin terms are held.
    """

    def gradients(self, scenarios: Scenarios, imt: Imt, names: Sequence[str]) -> Floats:
        """d ln median / d coefficient, shaped (scenarios, names), by central differences.

        Between tabulated periods, a coefficient moves at both neighbours. The reference PGA of a
        nonlinear site term is held, and the floor at PGA is left out, as in a regression.
        """
        low, high, share = self.bracket(imt)
        gradients = (1 - share) * self._gradients(scenarios, low, names)
        if share:
            gradients += share * self._gradients(scenarios, high, names)
        return gradients

    def _gradients(self, scenarios: Scenarios, imt: Imt, names: Sequence[str]) -> Floats:
        columns = dict(self.table.rows([imt]).columns)
        steps = _STEP * np.array([np.abs(self.table.columns[name]).mean() or 1 for name in names])
        nudges = np.concatenate([np.diag(steps), -np.diag(steps)])
        for index, name in enumerate(names):
            columns[name] = columns[name] + nudges[:, [index]]
        with np.errstate(all="ignore"):
            ln_median = self.equations(Coefficients(columns), Inputs(scenarios)).ln_median
        up, down = np.split(np.broadcast_to(ln_median, (len(nudges), scenarios.size)), 2)
        change = (up - down).T
        return np.where(np.abs(change) < _ROUNDING, 0.0, change / (2 * steps))
