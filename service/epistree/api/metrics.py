"""Prometheus metrics."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

import prometheus_client as prometheus
from prometheus_client import multiprocess

_BUCKETS = (0.005, 0.025, 0.1, 0.5, 1, 2.5, 10, 30, 120, 600)


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=registry)
        requests = prometheus.Counter(
            "epistree_requests",
            "Requests answered.",
            ["method", "route", "status"],
            registry=registry,
        )
        seconds = prometheus.Histogram(
            "epistree_request_seconds",
            "Time to the end of the answer.",
            ["route"],
            buckets=_BUCKETS,
            registry=registry,
        )
        self._count_of, self._time_of = cache(requests.labels), cache(seconds.labels)
        self.heavy = prometheus.Gauge(
            "epistree_heavy_requests",
            "Heavy requests, running or waiting.",
            multiprocess_mode="livesum",
            registry=registry,
        )

    def record(self, method: str, route: str, status: int, seconds: float) -> None:
        self._count_of(method, route, status).inc()
        self._time_of(route).observe(seconds)

    def text(self) -> bytes:
        """The metrics in Prometheus's text format, summed over all workers."""
        if "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
            return prometheus.generate_latest(self._registry)
        _forget_dead_workers(Path(os.environ["PROMETHEUS_MULTIPROC_DIR"]))
        registry = prometheus.CollectorRegistry()
        multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return prometheus.generate_latest(registry)


def _forget_dead_workers(folder: Path) -> None:
    """Delete the gauge files of dead workers, whose requests would otherwise count for ever."""
    if os.name != "posix":  # elsewhere, signal 0 is no harmless probe
        return
    for file in folder.glob("gauge_livesum_*.db"):
        with suppress(PermissionError):
            try:
                os.kill(int(file.stem.rpartition("_")[2]), 0)
            except ProcessLookupError:
                file.unlink(missing_ok=True)
