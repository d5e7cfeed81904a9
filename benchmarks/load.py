"""Usage: python -m benchmarks.load [SECONDS]   A mixed load on two replicas behind nginx.

Everything runs on loopback. For SECONDS (default 240) both replicas serve; then one is stopped,
and the load goes on for a tenth as long. Memory is read from /proc, so this needs Linux.
"""

import statistics
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from itertools import cycle, islice
from pathlib import Path

import httpx

from benchmarks.harness import Row, print_rows
from tests.processes import nginx, service
from tests.support import json_examples

CALLERS = 6


def mixed_requests(document):
    """Every JSON route's documented example, and an upload of the bundled flatfile."""
    requests = [(path, {"json": found[0]}) for path, found in json_examples(document).items()]
    flatfile = (files("epistree") / "data/ridgecrest_flatfile.csv").read_bytes()
    return requests + [("/v1/calibrate/file", {"files": {"file": flatfile}})] * 4


def call(url, requests, start, stop):
    outcomes = Counter()
    with httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
        for path, parts in islice(cycle(requests), start, None):
            if stop.is_set():
                break
            try:
                outcomes[client.post(path, **parts).status_code] += 1
            except httpx.TransportError as error:
                outcomes[type(error).__name__] += 1
    return outcomes


def megabytes(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split("VmRSS:")[1].split()[0]) * 1024 / 1e6


def watch(process, seconds):
    """The time that /health takes, and the memory, ten times a second."""
    samples, end = [], time.monotonic() + seconds
    with httpx.Client(base_url=process.url, timeout=60, trust_env=False) as client:
        while (start := time.monotonic()) < end:
            client.get("/health").raise_for_status()
            samples.append((time.monotonic() - start, megabytes(process)))
            time.sleep(0.1)
    return zip(*samples, strict=True)


def rows(seconds):
    stop = threading.Event()
    with (
        service() as kept,
        service() as stopped,
        nginx(kept, stopped) as proxy,
        ThreadPoolExecutor(CALLERS) as pool,
    ):
        requests = mixed_requests(httpx.get(f"{kept.url}/openapi.json", trust_env=False).json())
        callers = [pool.submit(call, proxy.url, requests, 7 * n, stop) for n in range(CALLERS)]
        try:
            waits, memory = watch(kept, seconds)
            stopped.terminate()
            later_waits, _ = watch(kept, seconds / 10)
            stopped.wait(60)
        finally:
            stop.set()
        outcomes = sum((caller.result() for caller in callers), Counter())
    quarter = len(memory) // 4
    early, late = (
        statistics.median(memory[quarter : 2 * quarter]),
        statistics.median(memory[-quarter:]),
    )
    lost = outcomes.total() - outcomes[200]
    detail = f"of {outcomes.total():,}" + (f": {dict(outcomes)}" if lost else "")
    yield Row("Requests lost, with one of two replicas stopped", lost, "", detail, at_most=0)
    what = f"A replica's memory, last quarter of {seconds:g} s over the second"
    yield Row(what, late / early, "times", f"{late:.0f} MB against {early:.0f} MB", at_most=1.1)
    waits += later_waits
    detail = f"median {statistics.median(waits):.3f} s, of {len(waits):,}"
    yield Row("Slowest /health", max(waits), "s", detail, at_most=0.5)


if __name__ == "__main__":
    sys.exit(not print_rows(rows(float(sys.argv[1]) if sys.argv[1:] else 240)))
