"""Records grouped by event or by station."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from epistree.core.arrays import Floats, Ints, Texts


@dataclass(frozen=True)
class Grouping:
    """`codes[record]` indexes `labels`, which are sorted so that row order never matters."""

    labels: Texts
    codes: Ints

    @classmethod
    def of(cls, ids: Texts) -> "Grouping":
        labels, codes = np.unique(ids, return_inverse=True)
        return cls(labels, codes)

    @classmethod
    def independent(cls, n_records: int) -> "Grouping":
        """Each record on its own."""
        return cls(np.arange(n_records).astype(str), np.arange(n_records))

    @property
    def size(self) -> int:
        return len(self.labels)

    def indicator(self, values: NDArray[Any]) -> sparse.csc_array:
        """Groups by records, with each record's value in its group's row."""
        count = len(self.codes)
        return sparse.csc_array(
            (1.0 * values, self.codes, np.arange(count + 1)), (self.size, count)
        )

    @cached_property
    def _runs(self) -> tuple[Ints | None, sparse.csc_array]:
        """Where each run of one group's records starts, if runs are long; and their indicator."""
        starts = np.flatnonzero(np.diff(self.codes, prepend=-1))
        if 8 * len(starts) > len(self.codes):
            return None, self.indicator(np.ones(len(self.codes)))
        return starts, Grouping(self.labels, self.codes[starts]).indicator(np.ones(len(starts)))

    def sum(self, values: NDArray[Any]) -> Floats:
        """Sum the last axis, of records, into one of groups."""
        starts, indicator = self._runs
        rows = values.reshape(-1, len(self.codes))
        if starts is not None:  # Files list an event's records together, and runs add up fastest.
            rows = np.add.reduceat(rows, starts, axis=1, dtype=float)
        sums = np.array([indicator @ row for row in rows])
        return sums.reshape(*values.shape[:-1], self.size)
