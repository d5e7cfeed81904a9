"""Usage: python -m benchmarks [NAME...]   Runs `rows()` of each bench_NAME.py, as one table."""

import importlib
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.harness import SkipError


def report(row):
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


def main(names):
    files = sorted(Path(__file__).parent.glob("bench_*.py"))
    print("| What | Measured | Target | Detail |\n|---|---|---|---|")
    met = True
    for name in names or [file.stem.removeprefix("bench_") for file in files]:
        module = importlib.import_module(f"benchmarks.bench_{name}")
        try:
            # One BLAS thread, as in the service, for us and for the peers.
            with threadpool_limits(1):
                for row in module.rows():
                    met &= report(row)
        except SkipError as reason:
            print(f"| {name} | skipped | | {reason} |")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
