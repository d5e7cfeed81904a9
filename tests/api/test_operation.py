"""Keys, CORS, limits, overload, logs and shutdown."""

import errno
import json
import logging
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from starlette.exceptions import HTTPException

from epistree.api import bodies
from epistree.api.logs import JsonFormatter
from epistree.api.metrics import Metrics
from epistree.errors import EpistreeError
from epistree.settings import Settings, read_settings
from epistree.weighting import options as weight_options
from tests.processes import EPISTREE, nginx, service, wait_until
from tests.support import answer, refusal, serving, upload
from tests.synthetic import as_json, residual_set

KEYS = ("first-key-0123456789", "second-key-0123456789")
PAIR = {"sigmas": [0.3, 0.4], "correlation": 0}
JSON = {"content-type": "application/json"}
STREAM = {"accept": "text/event-stream"}
ENDLESS = as_json(residual_set(), method="monte_carlo", bootstrap=10_000, folds=0)
BRIEF = as_json(residual_set(), bootstrap=4_000)
CALIBRATIONS = 'epistree_requests_total{method="POST",route="/v1/calibrate",status="%d"}'


def metric(client, name):
    lines = client.get("/metrics").text.splitlines()
    return sum(float(line.rpartition(" ")[2]) for line in lines if line.startswith(name))


def connect(process):
    return httpx.Client(base_url=process.url, timeout=120, trust_env=False)


def test_keys_guard_the_routes_but_not_health_or_docs(monkeypatch):
    monkeypatch.setenv("EPISTREE_API_KEYS", ", ".join(KEYS))
    with serving() as client:
        for headers in ({}, {"x-api-key": KEYS[0][:-1]}, {"x-api-key": b"\xe9"}):
            refusal(client.post("/v1/weights", json=PAIR, headers=headers), 401)
        for headers in ({"x-api-key": KEYS[0]}, {"authorization": f"Bearer {KEYS[1]}"}):
            assert answer(client.post("/v1/weights", json=PAIR, headers=headers))["sigma"] > 0
        assert client.get("/metrics").status_code == 401
        assert {client.get(path).status_code for path in ("/health", "/docs", "/")} == {200}
        paths = client.get("/openapi.json").json()["paths"]
        for path, operations in paths.items():
            for method, operation in operations.items():
                guarded = client.request(method, path).status_code == 401
                assert guarded == ("security" in operation) == (path != "/health")


def test_cors_is_off_unless_configured(client):
    asking = {"origin": "https://hazard.example", "access-control-request-method": "POST"}
    assert "access-control-allow-origin" not in client.get("/health", headers=asking).headers
    with serving(Settings(cors_origins=asking["origin"], api_keys=KEYS)) as allowing:
        allowed = allowing.options("/v1/weights", headers=asking)
        assert allowed.headers["access-control-allow-origin"] == asking["origin"]
        other = allowing.options("/v1/weights", headers=asking | {"origin": "https://no.example"})
        assert "access-control-allow-origin" not in other.headers


@pytest.mark.parametrize("route", ["/v1/weights", "/v1/calibrate/file"])
@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_past_the_limit_gets_413(route, chunked):
    parts = {"files": {"file": b"1" * 30_000}} if "file" in route else {"json": [1] * 15_000}
    request = httpx.Request("POST", "http://unused", **parts)
    body, kind = request.read(), {"content-type": request.headers["content-type"]}
    with serving(Settings(max_body_mb=0.02)) as client:
        response = client.post(route, content=iter([body]) if chunked else body, headers=kind)
        assert "0.02 MB" in refusal(response, 413)["detail"]


def test_only_routes_that_take_records_take_a_very_large_body(client):
    def padded(body):
        return iter([json.dumps(body).encode(), *[b" " * 1_000_000] * 33])

    response = client.post("/v1/weights", content=padded(PAIR), headers=JSON)
    assert "32 MB" in refusal(response, 413)["detail"]
    records = padded(as_json(residual_set()))
    assert answer(client.post("/v1/calibrate", content=records, headers=JSON))["imts"]


def test_large_bodies_share_a_budget_that_small_ones_do_not_need():
    large = json.dumps(ENDLESS).encode().ljust(1_500_000)
    with serving(Settings(max_body_mb=2)) as client:
        with (
            client.stream("POST", "/v1/calibrate", content=large, headers=JSON | STREAM),
            client.stream("POST", "/v1/calibrate", content=large, headers=JSON | STREAM),
        ):
            response = client.post("/v1/calibrate", content=large, headers=JSON)
            assert "large requests" in refusal(response, 503)["detail"]
            answer(client.post("/v1/weights", json=PAIR))
        padded = json.dumps(PAIR).encode().ljust(1_500_000)
        wait_until(lambda: client.post("/v1/weights", content=padded, headers=JSON).is_success)


@pytest.mark.parametrize(
    ("item", "limit", "words"),
    [
        ("1", "_MAX_VALUES", "values"),
        ("1", "_MAX_ROW", "in one array"),
        ('"a"', "_MAX_TEXTS", "texts"),
        ("[]", "_MAX_CONTAINERS", "arrays"),
    ],
)
def test_json_is_counted_before_it_is_parsed(client, monkeypatch, item, limit, words):
    monkeypatch.setattr(bodies, limit, 100_000)
    unfinished = "[" + f"{item}," * 200_000
    response = client.post("/v1/weights", content=unfinished, headers=JSON)
    assert words in refusal(response, 413)["detail"]


def test_many_arrays_are_not_taken_for_one_long_one(monkeypatch):
    monkeypatch.setattr(bodies, "_MAX_ROW", 1000)
    rows = [[0] * 990] * 200
    assert bodies.load_json(json.dumps(rows)) == rows
    with pytest.raises(HTTPException, match="in one array"):
        bodies.load_json(json.dumps([*rows, [0] * 1100, *rows]))


def test_a_long_list_of_wrong_values_is_one_fault(client):
    body = {"event_ids": [1], "residuals": {"PGA": {"A": ["0.1"] * 100_000}}}
    faults = refusal(client.post("/v1/calibrate", json=body))["errors"]
    assert [fault["pointer"] for fault in faults] == ["/residuals/PGA/A/0"]


def test_a_compressed_body_is_refused_by_name(client):
    response = client.post("/v1/weights", content=b"x", headers={"content-encoding": "gzip"})
    assert "Content-Encoding" in refusal(response, 415)["detail"]


def test_overload_is_503_and_work_stops_when_the_caller_leaves():
    with serving(Settings(heavy_requests=1, waiting_requests=0)) as client:
        with client.stream("POST", "/v1/calibrate", json=ENDLESS, headers=STREAM):
            busy = client.post("/v1/calibrate", json=BRIEF)
            assert refusal(busy, 503)
            assert int(busy.headers["retry-after"]) > 0
            assert answer(client.get("/health"))["status"] == "ok"
            assert answer(client.post("/v1/weights", json=PAIR))["sigma"] > 0
        wait_until(lambda: metric(client, "epistree_heavy_requests") == 0, 20)
        wait_until(lambda: metric(client, CALIBRATIONS % 499) == 1, 5)
        with pytest.raises(httpx.ReadTimeout):
            client.post("/v1/calibrate", json=ENDLESS, timeout=0.5)
        wait_until(lambda: metric(client, "epistree_heavy_requests") == 0, 20)


def test_a_stream_that_fails_is_not_counted_as_a_success():
    with serving() as client:
        body = BRIEF | {"options": {"min_weight": 0.9}}
        assert "event: problem" in client.post("/v1/calibrate", json=body, headers=STREAM).text
        wait_until(lambda: metric(client, CALIBRATIONS % 422) == 1, 5)
        assert metric(client, CALIBRATIONS % 200) == 0


@pytest.mark.parametrize(
    ("name", "value"),
    [("API_KEYS", "schlüssel-0123456789"), ("CORS_ORIGINS", "https://*.hazard.example")],
)
def test_a_setting_that_could_never_match_is_refused(monkeypatch, name, value):
    monkeypatch.setenv(f"EPISTREE_{name}", value)
    with pytest.raises(EpistreeError, match=f"^EPISTREE_{name}: "):
        read_settings()


def test_a_bug_is_a_problem_whose_log_line_holds_no_content(client, monkeypatch, caplog):
    def fail(pool, *_):
        raise KeyError(pool.models)

    monkeypatch.setattr(weight_options, "weigh", fail)
    with caplog.at_level(logging.ERROR):
        response = client.post("/v1/weights", json={**PAIR, "models": ["secret", "b"]})
    line = JsonFormatter().format(caplog.records[0])
    assert refusal(response, 500)
    assert response.headers["x-request-id"]
    assert json.loads(line)["error"] == "KeyError"
    assert "secret" not in line + response.text


def test_health_answers_head(client):
    response = client.head("/health")
    assert (response.status_code, response.content) == (200, b"")


def test_a_full_temporary_disk_is_503(client, monkeypatch):
    def full(**_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    response = upload(client, "/v1/calibrate/file", b"1,2\n" * 300_000)
    assert "no room" in refusal(response, 503)["detail"]
    assert response.headers["retry-after"]


@pytest.mark.parametrize("content", [b"", b" \n"])
def test_an_empty_body_or_tree_file_is_called_empty(client, content):
    headers = {"content-type": "application/json"}
    assert "is empty" in client.post("/v1/weights", content=content, headers=headers).text
    assert "is empty" in refusal(upload(client, "/v1/logic-trees/import", content))["detail"]


def test_a_killed_worker_leaves_the_gauge(tmp_path, monkeypatch):
    monkeypatch.setenv("PROMETHEUS_MULTIPROC_DIR", str(tmp_path))
    busy = "from epistree.api.metrics import Metrics; Metrics().heavy.inc(); print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", busy], **pipes) as worker:
        worker.stdout.readline()
        assert b"epistree_heavy_requests 1.0" in Metrics().text()
        worker.kill()
    assert b"epistree_heavy_requests 1.0" not in Metrics().text()


def test_logs_are_json_and_metrics_add_up_over_workers(tmp_path):
    with (
        (tmp_path / "log").open("w") as log,
        service("--workers", "2", log=log, EPISTREE_API_KYES="secret") as process,
        connect(process) as client,
    ):
        for _ in range(12):
            headers = {"x-request-id": "trace-7", "connection": "close"}
            client.post("/v1/weights", json={**PAIR, "models": ["secret", "b"]}, headers=headers)
        client.get("/secret?secret", headers={"x-request-id": "a secret"})
        name = 'epistree_requests_total{method="POST",route="/v1/weights",status="200"}'
        wait_until(lambda: metric(client, name) == 12, 5)
    text = (tmp_path / "log").read_text()
    lines = [json.loads(line) for line in text.splitlines()]
    assert [line["status"] for line in lines if line["request_id"] == "trace-7"] == [200] * 12
    assert "secret" not in text
    assert "EPISTREE_API_KYES" in lines[0]["message"]


def test_a_bad_setting_stops_the_start_with_its_name_and_not_its_value():
    done = subprocess.run(
        [EPISTREE, "serve"], env={"EPISTREE_API_KEYS": "hunter2"}, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert done.stderr.startswith("EPISTREE_API_KEYS")
    assert "hunter2" not in done.stderr


def test_a_request_under_way_finishes_after_sigterm():
    with service() as process, connect(process) as client:
        with client.stream("POST", "/v1/calibrate", json=BRIEF, headers=STREAM) as response:
            process.terminate()
            assert b"event: result" in response.read()
        process.wait(30)


def test_shutdown_does_not_wait_for_ever():
    with (
        service(EPISTREE_SHUTDOWN_SECONDS="1") as process,
        connect(process) as client,
        client.stream("POST", "/v1/calibrate", json=ENDLESS, headers=STREAM),
    ):
        process.terminate()
        assert process.wait(20) is not None


@pytest.mark.skipif(not shutil.which("nginx"), reason="needs nginx")
def test_nginx_sends_a_request_again_when_its_replica_dies():
    with (
        service() as first,
        service() as second,
        nginx(first, second) as proxy,
        connect(proxy) as client,
        connect(first) as direct,
        ThreadPoolExecutor() as pool,
    ):
        pending = [pool.submit(client.post, "/v1/calibrate", json=BRIEF) for _ in range(2)]
        wait_until(lambda: metric(direct, "epistree_heavy_requests") > 0)
        first.kill()
        assert answer(pending[0].result()) == answer(pending[1].result())
        second.kill()
        second.wait()
        response = client.post("/v1/weights", json=PAIR)
        assert refusal(response, 503)
        assert response.headers["retry-after"]
