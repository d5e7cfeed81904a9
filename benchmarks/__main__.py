"""Usage: python -m benchmarks [NAME...]   Runs `rows()` of each bench_NAME.py, as one table."""

import importlib
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.harness import SkipError, print_rows


def rows(names):
    files = sorted(Path(__file__).parent.glob("bench_*.py"))
    for name in names or [file.stem.removeprefix("bench_") for file in files]:
        module = importlib.import_module(f"benchmarks.bench_{name}")
        try:
            # One BLAS thread, as in the service, for us and for the peers.
            with threadpool_limits(1):
                yield from module.rows()
        except SkipError as reason:
            print(f"| {name} | skipped | | {reason} |")


if __name__ == "__main__":
    sys.exit(not print_rows(rows(sys.argv[1:])))
