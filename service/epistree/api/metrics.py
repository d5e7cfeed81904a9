"""Prometheus metrics."""

import os
from functools import cache

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
    multiprocess,
)

_BUCKETS = (0.005, 0.025, 0.1, 0.5, 1, 2.5, 10, 30, 120, 600)


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        requests = Counter(
            "epistree_requests",
            "Requests answered.",
            ["method", "route", "status"],
            registry=registry,
        )
        seconds = Histogram(
            "epistree_request_seconds",
            "Time to the end of the answer.",
            ["route"],
            buckets=_BUCKETS,
            registry=registry,
        )
        self._count_of, self._time_of = cache(requests.labels), cache(seconds.labels)
        self.heavy = Gauge(
            "epistree_heavy_requests",
            "Heavy requests, running or waiting.",
            multiprocess_mode="livesum",
            registry=registry,
        )

    def record(self, method: str, route: str, status: int, seconds: float) -> None:
        self._count_of(method, route, status).inc()
        self._time_of(route).observe(seconds)

    def text(self) -> bytes:
        """With several workers, the sum over all of them."""
        if "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
            return generate_latest(self._registry)
        registry = CollectorRegistry()
        multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return generate_latest(registry)
