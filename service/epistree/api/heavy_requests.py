"""Runs heavy requests off the event loop: a few at a time, and only while the caller waits."""

import asyncio
import json
import threading
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from fastapi.responses import StreamingResponse
from prometheus_client import Gauge
from pydantic import BaseModel
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from epistree.api.problems import StreamFailedError, problem_of
from epistree.core.progress import Progress, silent
from epistree.errors import CancelledError, UnavailableError

Job = Callable[[Progress], BaseModel | Response]

_EVENT_STREAM = "text/event-stream"
_POLL_SECONDS = 0.1
_KEEP_ALIVE_SECONDS = 10.0

STREAMS: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The result. With `Accept: text/event-stream`: `progress` events "
        "(`{stage, fraction}`), then one `result` or `problem` event."
    }
}
"""The `responses` of a route that runs through `Work` and answers in JSON."""


def _respond(job: Job, progress: Progress) -> Response:
    result = job(progress)
    if isinstance(result, Response):
        return result
    return Response(result.model_dump_json(), media_type="application/json")


class WorkPool:
    """The threads for heavy requests, and the bounded line in front of them."""

    def __init__(self, running: int, waiting: int, gauge: Gauge) -> None:
        self.closed = False
        self._gauge = gauge
        self._threads = ThreadPoolExecutor(running, thread_name_prefix="epistree-work")
        self._places = threading.BoundedSemaphore(running + waiting)

    def submit(self, job: Job, progress: Progress) -> Future[Response]:
        if not self._places.acquire(blocking=False):
            raise UnavailableError("Too many heavy requests are in progress. Try again shortly.")
        self._gauge.inc()
        # The context carries the request's id into the thread's log lines.
        future = self._threads.submit(copy_context().run, _respond, job, progress)
        future.add_done_callback(self._release)
        return future

    def _release(self, _: object) -> None:
        self._places.release()
        self._gauge.dec()

    def close(self) -> None:
        """Cancel the waiting jobs. Those that are running stop at their next step."""
        self.closed = True
        self._threads.shutdown(cancel_futures=True)


class _Run:
    """One job in the pool. The worker thread writes `latest`; the event loop reads it."""

    def __init__(self, request: Request, job: Job) -> None:
        self.latest = ("waiting", 0.0)
        self.failed_with: int | None = None
        self._request = request
        self._pool: WorkPool = request.app.state.pool
        self._stopped = False
        self.answer: asyncio.Future[Response] = asyncio.wrap_future(
            self._pool.submit(job, self._report)
        )

    def _report(self, stage: str, fraction: float) -> None:
        if self._stopped or self._pool.closed:
            raise CancelledError("The caller left.")
        self.latest = (stage, fraction)

    async def finished(self) -> bool:
        """Wait a moment for the job. Raises `ClientDisconnect` once the caller has left."""
        await asyncio.wait([self.answer], timeout=_POLL_SECONDS)
        # A closed pool has stopped the job, which is no failure of the job's.
        if self._pool.closed or (not self.answer.done() and await self._request.is_disconnected()):
            raise ClientDisconnect
        return self.answer.done()

    def stop(self) -> None:
        self._stopped = True
        self.answer.cancel()


class _EventStream(StreamingResponse):
    def __init__(self, run: _Run) -> None:
        # The second header stops nginx from holding events back.
        headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
        super().__init__(_events(run), media_type=_EVENT_STREAM, headers=headers)
        self._run = run

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # Stopped here: a generator's own clean-up does not run if it was never started.
        try:
            await self.stream_response(send)
        finally:
            self._run.stop()
        if self._run.failed_with:
            raise StreamFailedError(self._run.failed_with)


async def _events(run: _Run) -> AsyncIterator[bytes]:
    sent, sent_at = None, 0.0
    while sent is None or not await run.finished():
        if run.latest != sent or time.monotonic() - sent_at > _KEEP_ALIVE_SECONDS:
            sent, sent_at = run.latest, time.monotonic()
            step = {"stage": sent[0], "fraction": round(float(sent[1]), 4)}
            yield _event("progress", json.dumps(step).encode())
    if isinstance(error := run.answer.exception(), Exception):
        problem = problem_of(error)
        run.failed_with = problem.status
        yield _event("problem", problem.model_dump_json().encode())
    else:
        yield _event("result", bytes(run.answer.result().body))


def _event(name: str, data: bytes) -> bytes:
    return b"event: %s\ndata: %s\n\n" % (name.encode(), data)


@dataclass(frozen=True)
class Runner:
    request: Request

    async def __call__(self, job: Job, *, small: bool = False, streams: bool = True) -> Response:
        """Answer with the job's result.

        A `small` job (a few milliseconds) runs inline, so that it never waits behind a long one.
        `streams` is false where the result is not JSON.
        """
        if streams and _EVENT_STREAM in self.request.headers.get("accept", ""):
            return _EventStream(_Run(self.request, job))
        if small:
            return _respond(job, silent)
        run = _Run(self.request, job)
        try:
            while not await run.finished():
                pass
            return run.answer.result()
        finally:
            run.stop()


async def _runner(request: Request) -> Runner:
    return Runner(request)


Work = Annotated[Runner, Depends(_runner)]
