"""What every benchmark shares: timing, peak memory, and the row that it reports."""

import multiprocessing
import os
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Row:
    """One measured figure against its target: give `at_least` or `at_most`."""

    what: str
    value: float
    unit: str
    detail: str
    at_least: float | None = None
    at_most: float | None = None


class SkipError(Exception):
    """A peer or a data file is missing. The message says how to get it."""


def seconds(function, repeats=3):
    """The best wall time of a few calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes(function, *arguments):
    """Peak resident memory of a fresh process that calls a module-level function."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_call_and_measure, function, arguments).result()


def _call_and_measure(function, arguments):
    function(*arguments)
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # bytes on macOS
    # Linux's ru_maxrss starts from the parent's peak; VmHWM does not.
    return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def data_file(name):
    folder = os.environ.get("EPISTREE_TEST_DATA")
    if not folder or not (Path(folder) / name).exists():
        raise SkipError(f"needs {name} in the folder that EPISTREE_TEST_DATA names")
    return Path(folder) / name
