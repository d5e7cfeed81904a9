"""Carries httpx requests to the app in this process, with no socket."""

import asyncio
import contextlib
import queue
from collections.abc import Iterator
from typing import Any

import httpx
from anyio.from_thread import start_blocking_portal
from fastapi import FastAPI
from starlette.types import Message


class AppTransport(httpx.BaseTransport):
    """The app runs on a thread of its own, so that progress arrives while it works.

    httpx's own ASGITransport is asynchronous only, and holds the body back until it is complete.
    """

    def __init__(self, app: FastAPI) -> None:
        self._app = app
        with contextlib.ExitStack() as stack:
            self._portal = stack.enter_context(start_blocking_portal())
            lifespan = app.router.lifespan_context(app)
            stack.enter_context(self._portal.wrap_async_context_manager(lifespan))
            self._running = stack.pop_all()

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        exchange = _Exchange(request)
        self._portal.start_task_soon(exchange.run, self._app)
        start = exchange.start()
        return httpx.Response(start["status"], headers=start["headers"], stream=exchange)

    def close(self) -> None:
        self._running.close()


class _Exchange(httpx.SyncByteStream):
    """One request, and the body of its answer."""

    def __init__(self, request: httpx.Request) -> None:
        self._unread = [request.read()]
        self._sent: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._closed = False
        self._scope: dict[str, Any] = {
            "type": "http",
            "asgi": {"version": "3.0"},
            "http_version": "1.1",
            "method": request.method,
            "scheme": request.url.scheme,
            "path": request.url.path,
            "query_string": request.url.query,
            "headers": [(name.lower(), value) for name, value in request.headers.raw],
        }

    async def run(self, app: FastAPI) -> None:
        try:
            await app(self._scope, self._receive, self._send)
        finally:
            self._sent.put(None)

    async def _receive(self) -> Message:
        if self._unread:
            return {"type": "http.request", "body": self._unread.pop()}
        while not self._closed:
            await asyncio.sleep(0.05)
        return {"type": "http.disconnect"}

    async def _send(self, message: Message) -> None:
        self._sent.put(message)

    def start(self) -> Message:
        try:
            message = self._sent.get()
        except KeyboardInterrupt:
            self.close()
            raise
        if message is None:
            raise httpx.RemoteProtocolError("The app ended without an answer.")
        return message

    def __iter__(self) -> Iterator[bytes]:
        while (message := self._sent.get()) is not None:
            yield message.get("body", b"")

    def close(self) -> None:
        """The app sees a caller that has left, and stops its work."""
        self._closed = True
