"""The service and nginx as real processes on loopback, for tests and load runs."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

EPISTREE = Path(sys.executable).with_name("epistree")
NGINX_SITE = Path(__file__).parents[1] / "deploy/nginx.conf"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


@contextmanager
def running(command, port, log=subprocess.DEVNULL, **environment):
    """A process that answers /health on `port`. It is stopped at the end."""
    with subprocess.Popen(command, env=os.environ | environment, stderr=log) as process:
        process.port, process.url = port, f"http://127.0.0.1:{port}"

        def healthy():
            assert process.poll() is None, f"{command[0]} ended at its start"
            with suppress(httpx.TransportError):
                return httpx.get(f"{process.url}/health", trust_env=False).is_success

        try:
            wait_until(healthy)
            yield process
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(20)
            process.kill()


def service(*arguments, **settings):
    port = free_port()
    return running([EPISTREE, "serve", "--port", str(port), *arguments], port, **settings)


@contextmanager
def nginx(first, second):
    """deploy/nginx.conf, changed only in its addresses."""
    port = free_port()
    site = NGINX_SITE.read_text().replace("listen 8080", f"listen 127.0.0.1:{port}")
    for number, replica in enumerate((first, second), 1):
        site = site.replace(f"replica-{number}:8000", f"127.0.0.1:{replica.port}")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)  # nginx's workers run as another user
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        paths = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
        config = Path(folder, "nginx.conf")
        config.write_text(
            f"daemon off; pid {folder}/pid; events {{}} http {{ access_log off; {paths} {site} }}"
        )
        with running(["nginx", "-e", "stderr", "-c", config], port) as process:
            yield process
