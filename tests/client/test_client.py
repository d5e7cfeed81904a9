import threading
import time

import httpx
import numpy as np
import pytest

from epistree.calibration import calibrate as calibrating
from epistree.client import Client, ServiceError, UnreachableError
from epistree.errors import CancelledError
from epistree.weighting.options import WeightsRequest
from tests.answers import FLATFILE, SCENARIO, residual_set, svg_texts


@pytest.fixture(scope="module", params=["in process", "over HTTP"])
def connect(request, client):
    if request.param == "in process":
        return Client.in_process
    return lambda **options: Client(str(client.base_url), **options)


def mocked(respond, **options):
    return Client("http://127.0.0.1/behind", transport=httpx.MockTransport(respond), **options)


def test_a_request_is_a_schema_or_a_dict_with_arrays(connect):
    with connect() as epistree:
        typed = epistree.weights(WeightsRequest(sigmas=[0.3, 0.4], correlation=0))
        plain = epistree.weights({"sigmas": np.array([0.3, 0.4]), "correlation": np.int64(0)})
        odd = epistree.weights({"models": ["a\u2028b\x85"], "sigmas": [1]})
    assert typed == plain
    assert (typed.weights["model_1"], typed.sigma) == pytest.approx((0.64, 0.24))
    assert odd.weights == {"a\u2028b\x85": 1}


def test_answers_feed_the_next_call(connect):
    options = {"imts": ["PGA"], "models": ["BSSA14", "CY14"]}
    with connect() as epistree:
        found = epistree.calibrate_file(FLATFILE, options)
        in_two_steps = epistree.calibrate(epistree.residuals(FLATFILE, options))
        branches = epistree.branches({"calibration": found, "scenarios": [SCENARIO]})
        tree = epistree.logic_tree({"calibration": found})
        [xml] = epistree.export_tree(tree).files
        back = epistree.import_tree((xml.name, xml.content.encode()))
        assert "CY14" in svg_texts(epistree.figure("branches", branches))
        assert epistree.table("models", found).startswith("imt,model,weight")
        assert epistree.inspect_file(FLATFILE).file.units == "%g"
        assert "CY14" in [model.name for model in epistree.gmms().models]
    assert in_two_steps.imt_weights["PGA"] == pytest.approx(found.imt_weights["PGA"])
    assert len(back.branch_sets[0].branches) == len(tree.branch_sets[0].branches)


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({"sigmas": [0.3, 0.4], "correlation": float("nan")}, "/correlation"),
        ({"sigmas": [0.3, 0.4], "models": ["a", "a"]}, "/models"),
    ],
)
def test_a_refusal_names_its_field(connect, body, pointer):
    with connect() as epistree, pytest.raises(ServiceError) as caught:
        epistree.weights(body)
    assert (caught.value.problem.status, caught.value.problem.errors[0].pointer) == (422, pointer)


def test_progress_arrives_during_the_work_and_leaving_stops_it(connect, monkeypatch):
    stopped = threading.Event()

    def endless(request, progress):
        try:
            for _ in range(3000):
                progress("halfway", 0.5)
                time.sleep(0.01)
        except CancelledError:
            stopped.set()
            raise

    def leave(stage, fraction):
        if (stage, fraction) == ("halfway", 0.5):
            raise InterruptedError

    monkeypatch.setattr(calibrating, "calibrate_request", endless)
    with connect(progress=leave) as epistree:
        with pytest.raises(InterruptedError):
            epistree.calibrate(residual_set(["a", "b"]))
        assert stopped.wait(20)


@pytest.mark.parametrize(("given", "sent"), [(None, "from-env"), ("own", "own"), ("", None)])
def test_the_key_goes_in_its_header(monkeypatch, given, sent):
    monkeypatch.setenv("EPISTREE_API_KEY", "from-env")
    seen = []

    def respond(request):
        seen.append((request.url.path, request.headers.get("x-api-key")))
        return httpx.Response(502, text="<html>")

    with mocked(respond, api_key=given) as epistree, pytest.raises(ServiceError, match="502"):
        epistree.gmms()
    assert seen == [("/behind/v1/gmms", sent)]


def refuse_connection(request):
    raise httpx.ConnectError("refused")


@pytest.mark.parametrize(
    ("respond", "words"),
    [
        (refuse_connection, "did not answer"),
        (lambda _: httpx.Response(200, text="<html>"), "not with a WeightsResult"),
        (
            lambda _: httpx.Response(
                200, headers={"content-type": "text/event-stream"}, text='event: result\ndata: {"'
            ),
            "stopped before the result",
        ),
    ],
)
def test_no_whole_answer(respond, words):
    with mocked(respond) as epistree, pytest.raises(UnreachableError, match=words):
        epistree.weights({"sigmas": [1]})


def test_an_interrupt_in_process_logs_no_failure(caplog):
    def interrupt(stage, _):
        if stage == "bootstrap":
            raise KeyboardInterrupt

    request = residual_set(["a", "b"]) | {"options": {"bootstrap": 10_000, "folds": 0}}
    with pytest.raises(KeyboardInterrupt), Client.in_process(progress=interrupt) as client:
        client.calibrate(request)
    assert not caplog.records
