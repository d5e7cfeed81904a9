"""The rate of /v1/weights against a route that only parses its body, and the command's start."""

import json
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from fastapi import FastAPI
from pydantic import BaseModel

from benchmarks.harness import Row, SkipError, seconds
from tests.processes import EPISTREE, free_port, running, service
from tests.synthetic import covariance

# Like the service, the peer writes one line a request to stderr: uvicorn's own, unformatted.
PEER_LOGS = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"stderr": {"class": "logging.StreamHandler"}},
    "root": {"handlers": ["stderr"], "level": "INFO"},
}

peer = FastAPI()


class Body(BaseModel):
    covariance: list[list[float]]


@peer.get("/health")
async def health() -> None:
    pass


@peer.post("/v1/weights")
async def parse_only(body: Body) -> None:
    pass


def rate(url, script):
    command = ["wrk", "-t1", "-c16", "-d2s", "-s", script, f"{url}/v1/weights"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "Non-2xx" not in output, output
    assert "Socket errors" not in output, output
    return float(re.search(r"Requests/sec:\s+([\d.]+)", output)[1])


def rows():
    took = seconds(lambda: subprocess.run([EPISTREE, "--help"], capture_output=True, check=True), 5)
    yield Row("`epistree --help`", took, "s", "", at_most=0.5)
    if not shutil.which("wrk"):
        raise SkipError("needs wrk")
    body, port = json.dumps({"covariance": covariance(0, 9).round(6).tolist()}), free_port()
    command = [sys.executable, "-m", "uvicorn", f"{__name__}:peer", "--port", str(port)]
    with tempfile.TemporaryDirectory() as folder:
        script, logs = Path(folder, "post.lua"), Path(folder, "logs.json")
        logs.write_text(json.dumps(PEER_LOGS))
        script.write_text(
            f'wrk.method = "POST"\nwrk.body = [=[{body}]=]\n'
            'wrk.headers["Content-Type"] = "application/json"\n'
        )
        with service() as ours, running([*command, "--log-config", logs], port) as parsing:
            turns = [(rate(ours.url, script), rate(parsing.url, script)) for _ in range(15)]
    mine, theirs = (statistics.median(rates) for rates in zip(*turns, strict=True))
    what = "Rate of /v1/weights (9 models) against a FastAPI route that only parses, both logging"
    yield Row(what, mine / theirs, "times", f"{mine:,.0f} against {theirs:,.0f} a second", 0.35)
