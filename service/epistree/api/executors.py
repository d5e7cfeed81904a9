"""Where work that splits is run: this machine's cores, or a Dask cluster."""

import asyncio
import logging
import os
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from epistree.core.version import __version__
from epistree.errors import UnavailableError
from epistree.portfolio.workers import Workers

CONNECT_SECONDS = 3.0
ANSWER_SECONDS = 30.0
FIRST_WORKER_SECONDS = 3.0
NEXT_WORKER_SECONDS = 30.0
"""A study under way waits longer for a worker, because it has work to lose."""

_CHECK_SECONDS = 1.0
_MOST_THREADS = 512
_log = logging.getLogger("epistree")


def open_workers(dask_scheduler: str | None) -> AbstractContextManager[Workers]:
    """Workers for one request. Leaving the block drops whatever has not yet run."""
    return cluster_workers(dask_scheduler) if dask_scheduler else local_workers()


@contextmanager
def local_workers(threads: int | None = None) -> Iterator[Workers]:
    """Workers on local threads. The tasks spend their time in NumPy, which releases the GIL."""
    affinity = getattr(os, "sched_getaffinity", None)
    count = threads or (len(affinity(0)) if affinity else os.cpu_count() or 1)
    pool = futures.ThreadPoolExecutor(count, thread_name_prefix="epistree-study")
    try:
        yield Workers(pool, lambda: count)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """Workers on a Dask cluster, which reruns a lost worker's tasks.

    A failure that Dask cannot recover from raises `UnavailableError`.
    """
    try:
        import distributed
    except ImportError:
        raise UnavailableError(
            "EPISTREE_DASK_SCHEDULER is set, but Dask is not installed. Install epistree[dask]."
        ) from None

    library: Any = distributed
    try:
        asyncio.run(asyncio.wait_for(_ping(library, address), CONNECT_SECONDS))
        client = library.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Something other than a scheduler can answer in any way.
        _log.warning("Cannot reach the Dask scheduler at %s: %r", address, error)
        raise UnavailableError(
            "The Dask scheduler cannot be reached. Start it, or correct EPISTREE_DASK_SCHEDULER."
        ) from None
    try:
        cluster = _Cluster(client)
        cluster.wait_for_worker()
        yield Workers(cluster, cluster.threads)
    except (futures.CancelledError, OSError, library.KilledWorker) as error:
        _log.warning("The Dask cluster dropped a study: %r", error)
        raise UnavailableError(
            "The Dask cluster dropped the work: its scheduler was lost, or workers kept dying. "
            "Check its log and its workers' memory, then try again."
        ) from None
    except Exception as error:
        if not isinstance(error.__cause__ or error, ImportError):
            raise
        _log.warning("The Dask cluster cannot load a task: %r", error)
        raise _wrong_install("cannot import Epistree") from None
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)


async def _ping(library: Any, address: str) -> None:
    """Check that a scheduler answers. Dask's client would wait for ever on a silent port."""
    security = library.Security().get_connection_args("client")
    async with library.rpc(address, connection_args=security) as scheduler:
        await scheduler.ncores()


class _Cluster(futures.Executor):
    """Dask's executor, made to fail when the cluster has no workers, and not to wait for ever."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._executor: futures.Executor = client.get_executor(pure=False)
        self._threads = 0
        self._checked = self._seen = time.monotonic()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> futures.Future[Any]:
        self._check_connected()
        return self._executor.submit(_run_same_version, __version__, fn, *args, **kwargs)

    def wait_for_worker(self) -> None:
        while not self._count(FIRST_WORKER_SECONDS):
            time.sleep(0.1)

    def threads(self) -> int:
        if time.monotonic() - self._checked > _CHECK_SECONDS:
            self._count(NEXT_WORKER_SECONDS)
        return min(self._threads, _MOST_THREADS)

    def _count(self, patience: float) -> int:
        self._check_connected()
        self._threads = sum(self._client.nthreads(callback_timeout=ANSWER_SECONDS).values())
        self._checked = time.monotonic()
        if self._threads:
            self._seen = self._checked
        elif self._checked - self._seen > patience:
            raise UnavailableError(
                f"The Dask cluster has had no worker for {patience:g} s. Start one with "
                "`dask worker`, where Epistree is installed, then try again."
            )
        return self._threads

    def _check_connected(self) -> None:
        if self._client.status != "running":
            raise ConnectionError(f"the client is {self._client.status}")


def _run_same_version(version: str, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    """Run a task on a worker, unless that has another version, which could change the answer."""
    if version != __version__:
        raise _wrong_install(f"runs Epistree {__version__}, and the service {version}")
    return fn(*args, **kwargs)


def _wrong_install(fault: str) -> UnavailableError:
    return UnavailableError(
        f"The Dask cluster {fault}. Install the service's version on its scheduler and workers."
    )
