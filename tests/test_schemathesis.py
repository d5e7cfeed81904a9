"""Generated requests for every operation: no 5xx, and no answer off its schema."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.processes import service

CHECKS = (
    "not_a_server_error,status_code_conformance,"
    "content_type_conformance,response_schema_conformance"
)


@pytest.mark.schemathesis
def test_the_whole_openapi_document(tmp_path):
    with service() as process:
        command = [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{process.url}/openapi.json"),
            *("--checks", CHECKS, "--phases", "examples,coverage,fuzzing"),
            *("--seed", os.environ.get("FUZZ_SEED", "1")),
            *("--max-examples", os.environ.get("FUZZ_EXAMPLES", "25")),
            *("--suppress-health-check", "all", "--request-timeout", "120", "--no-color"),
        ]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
