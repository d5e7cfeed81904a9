"""What every benchmark shares: timing, peak memory, and the row that it reports."""

import multiprocessing
import os
import resource
import subprocess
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


def in_turns(*functions, turns):
    """Each function's best time. Taking turns keeps a busy moment from falling on one side."""
    times = [[seconds(function, 1) for function in functions] for _ in range(turns)]
    return [min(column) for column in zip(*times, strict=True)]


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


def engine_python():
    """The engine's own Python, in the environment that `OPENQUAKE` names."""
    python = Path(os.environ.get("OPENQUAKE", ".venv/openquake")) / "bin" / "python"
    if not python.exists():
        raise SkipError("the rows against OpenQuake need `make test-openquake` first")
    return python.absolute()


def in_engine(module, *arguments):
    """What a module of this package prints, in the engine's Python."""
    command = [engine_python(), "-W", "ignore", "-m", f"benchmarks.{module}", *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def print_rows(rows):
    """Print a Markdown table as the rows arrive. Returns whether every target was met."""
    print("| What | Measured | Target | Detail |\n|---|---|---|---|")
    return all([_print_row(row) for row in rows])  # noqa: C419 - a miss must not end the run


def _print_row(row):
    if row.at_least is not None:
        target, met = f"at least {row.at_least:,g}", row.value >= row.at_least
    elif row.at_most is not None:
        target, met = f"at most {row.at_most:,g}", row.value <= row.at_most
    else:
        target, met = "", True
    value = f"{row.value:,.0f}" if row.value >= 100 else f"{row.value:.3g}"
    verdict = "" if met else " (**missed**)"
    print(f"| {row.what} | {value} {row.unit} | {target}{verdict} | {row.detail} |", flush=True)
    return met
