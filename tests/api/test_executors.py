"""The study on a real Dask cluster: separate processes, on loopback only."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import Client

from epistree.api import executors
from epistree.settings import Settings
from tests.support import answer, refusal, serving

ROUTE = "/v1/portfolio/sensitivity"
BAY_AREA = json.loads((Path(__file__).parents[2] / "examples/portfolio/bay_area.json").read_text())
STUDY = BAY_AREA | {"ruptures": BAY_AREA["ruptures"][:9] * 2, "samples": 64, "fixed": []}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the cluster did not get ready"
        time.sleep(0.05)


class Cluster:
    """A scheduler, a service that uses it, and workers on demand."""

    def __init__(self, folder, stack):
        self._folder, self._stack, self._workers = folder, stack, []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.service = stack.enter_context(serving(Settings(dask_scheduler=self.address)))

    def _start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        process = subprocess.Popen(command, cwd=self._folder, stderr=subprocess.DEVNULL)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process

    def workers(self, count):
        """Start workers until `count` are alive, and give their processes."""
        self._workers = [worker for worker in self._workers if worker.poll() is None]
        while len(self._workers) < count:
            options = ["--no-nanny", "--nthreads", "1", "--local-directory", self._folder]
            self._workers.append(self._start("worker", self.address, *options))
        with Client(self.address, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == len(self._workers))
        return self._workers

    def study_and_kill(self, processes):
        """Kill processes early in the simulation. Gives the last event's name and data."""
        headers = {"Accept": "text/event-stream"}
        with self.service.stream("POST", ROUTE, json=STUDY, headers=headers) as response:
            lines = response.iter_lines()
            step = next(line for line in lines if '"stage": "simulation"' in line)
            for process in processes:
                process.kill()
                process.wait()
            assert json.loads(step.removeprefix("data: "))["fraction"] < 0.7
            *_, name, data = filter(None, lines)
        return name.removeprefix("event: "), json.loads(data.removeprefix("data: "))


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("dask"), stack)


@pytest.fixture(scope="module")
def local_answer(client):
    return answer(client.post(ROUTE, json=STUDY))


def test_a_cluster_gives_the_local_answer_even_if_a_worker_is_lost(cluster, local_answer):
    first, _ = cluster.workers(2)
    assert answer(cluster.service.post(ROUTE, json=STUDY)) == local_answer
    assert cluster.study_and_kill([first]) == ("result", local_answer)


def test_a_worker_with_another_version_is_refused(cluster, monkeypatch):
    cluster.workers(1)
    monkeypatch.setattr(executors, "__version__", "0.0.0")
    assert "the service 0.0.0" in refusal(cluster.service.post(ROUTE, json=STUDY), 503)["detail"]


def test_losing_every_worker_ends_the_study_and_refuses_the_next(cluster, monkeypatch):
    monkeypatch.setattr(executors, "NEXT_WORKER_SECONDS", 1.0)
    monkeypatch.setattr(executors, "FIRST_WORKER_SECONDS", 0.3)
    name, problem = cluster.study_and_kill(cluster.workers(1))
    assert (name, problem["status"]) == ("problem", 503)
    assert "no worker for 1 s" in problem["detail"]
    assert "no worker for 0.3 s" in refusal(cluster.service.post(ROUTE, json=STUDY), 503)["detail"]


def test_losing_the_scheduler_ends_the_study(tmp_path):
    with ExitStack() as stack:
        cluster = Cluster(tmp_path, stack)
        cluster.workers(1)
        name, problem = cluster.study_and_kill([cluster.scheduler])
    assert (name, problem["status"]) == ("problem", 503)
    assert "scheduler was lost" in problem["detail"]


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_is_a_503(listens, monkeypatch):
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 0.5)
    # Our own port: it refuses connections, or accepts them and says nothing.
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        with serving(Settings(dask_scheduler=address)) as service:
            response = service.post(ROUTE, json=STUDY)
    assert "cannot be reached" in refusal(response, 503)["detail"]
    assert "retry-after" in response.headers


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with serving(Settings(dask_scheduler="tcp://127.0.0.1:0")) as service:
        assert "epistree[dask]" in refusal(service.post(ROUTE, json=STUDY), 503)["detail"]
