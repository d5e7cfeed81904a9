"""Helpers that tests share."""

import json
import socket
import threading
import time
from contextlib import contextmanager

import httpx
import uvicorn

from epistree.api.app import create_app


@contextmanager
def serving(settings=None):
    """A client for the real service, listening on a free loopback port."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        config = uvicorn.Config(create_app(settings), log_level="warning", ws="none")
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        while not server.started:
            assert thread.is_alive(), "the service did not start"
            time.sleep(0.01)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        try:
            with httpx.Client(base_url=url, timeout=300, trust_env=False) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()


def answer(response):
    """The body of a response that must have succeeded."""
    assert response.status_code == 200, response.text
    return response.json()


def refusal(response, status=422):
    """The problem of a response that must have been refused."""
    assert response.status_code == status, response.text[:500]
    assert response.headers["content-type"] == "application/problem+json"
    return response.json()


def codes(result):
    """The warning codes of a JSON answer, or of a result object."""
    if isinstance(result, dict):
        return [warning["code"] for warning in result["warnings"]]
    return [warning.code for warning in result.warnings]


def upload(client, route, content, options=None, name="table.csv"):
    data = {} if options is None else {"options": json.dumps(options)}
    return client.post(route, files={"file": (name, content)}, data=data)


def json_examples(document):
    """The documented examples of every route that takes JSON, by path."""
    examples = {}
    for path, operations in document["paths"].items():
        content = operations.get("post", {}).get("requestBody", {}).get("content", {})
        if "application/json" in content:
            name = content["application/json"]["schema"]["$ref"].rpartition("/")[2]
            examples[path] = document["components"]["schemas"][name]["examples"]
    return examples
