"""Memory of the standard error as the records grow, with the events few and large."""

import tracemalloc

import numpy as np

from benchmarks.harness import Row
from epistree.epistemic.standard_error import standard_errors

COLUMNS, EVENTS, SIZES = 25, 100, (50_000, 500_000)


def _peak_megabytes(records):
    """Traced allocations, inputs included. The interpreter's own size would flatter the ratio."""
    tracemalloc.start()
    rng = np.random.default_rng(0)
    gradients = rng.normal(size=(records, COLUMNS))
    events = rng.integers(EVENTS, size=records).astype("U8")
    standard_errors(gradients, gradients[:10], events, 0.35, 0.55)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def rows():
    small, large = map(_peak_megabytes, SIZES)
    detail = (
        f"{small:.0f} MB for {SIZES[0]:,} records and {large:.0f} MB for {SIZES[1]:,}, "
        f"with {COLUMNS} coefficients and {EVENTS} events"
    )
    what = "Standard errors: memory for ten times the records"
    yield Row(what, large / small, "times", detail, at_most=12)
