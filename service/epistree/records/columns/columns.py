"""Which column of a table holds what."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from epistree.core.imt import Imt
from epistree.formats.tables import Table
from epistree.formats.tables.cells import MISSING
from epistree.records.columns.dialects import Dialect
from epistree.records.columns.headers import split_unit, unit_named

RESIDUAL_FIELDS = (
    *("imt", "period", "model", "residual", "observed", "ln_observed", "predicted", "sigma"),
    "distance",
)

ByModel = dict[str, dict[Imt, int]]


@dataclass(frozen=True)
class Motion:
    """One column, or two horizontal components whose geometric mean is taken.

    `spare` is such a pair that was passed over.
    """

    columns: tuple[int, ...]
    component: str
    spare: tuple[int, ...] = ()


@dataclass
class Columns:
    """Positions in `table`.

    Attributes:
        medians: With `sigmas`, a user's own models in a flatfile.
        residuals: Those of a residual table that has a column for each model and IMT.
        inferred: Columns that were taken on the evidence of their words and values.
        twins: For a column in use, all those that have the same meaning.
    """

    table: Table
    dialect: Dialect
    file_name: str = ""
    log_base: str | None = None
    is_flatfile: bool = False
    fields: dict[str, int] = field(default_factory=dict)
    motions: dict[Imt, Motion] = field(default_factory=dict)
    medians: ByModel = field(default_factory=dict)
    sigmas: ByModel = field(default_factory=dict)
    residuals: ByModel = field(default_factory=dict)
    inferred: set[int] = field(default_factory=set)
    twins: dict[int, Sequence[int]] = field(default_factory=dict)

    def header(self, name: str) -> str:
        return self.table.header[self.fields[name]]

    def unit(self, column: int) -> str | None:
        """What the header, or the row of units below it, says."""
        below = self.table.units[column]
        below = "" if below.lower() in MISSING else below
        return split_unit(self.table.header[column])[1] or unit_named(below) or below or None

    def first_of(self, alike: Sequence[int]) -> int:
        """Whether columns that mean the same agree is asked only once they are needed."""
        self.twins[alike[0]] = alike
        return alike[0]

    def check_twins(self, needed: Iterable[int]) -> None:
        for column in needed:
            self.table.only(self.twins.get(column, [column]))

    def named(self) -> dict[str, str]:
        """Our name to the file's, in the form of the `columns` option."""
        found = dict(self.fields)
        found |= {str(i): one.columns[0] for i, one in self.motions.items() if not one.columns[1:]}
        for suffix, models in (("", self.medians), (":sigma", self.sigmas)):
            for model, by_imt in models.items():
                found |= {f"{model}:{imt}{suffix}": column for imt, column in by_imt.items()}
        return {name: self.table.header[column] for name, column in found.items()}

    def free(self) -> list[int]:
        """The columns that hold none of our fields."""
        taken = {*self.fields.values(), *(c for m in self.motions.values() for c in m.columns)}
        for by_imt in (*self.medians.values(), *self.sigmas.values(), *self.residuals.values()):
            taken |= {*by_imt.values()}
        return [column for column in range(len(self.table.header)) if column not in taken]
