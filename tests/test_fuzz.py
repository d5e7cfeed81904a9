"""Generated requests for every operation: no 5xx, and no answer off its schema."""

import copy
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest

from epistree.api.app import create_app
from tests.processes import service
from tests.support import json_examples

pytestmark = pytest.mark.fuzz

SEED = os.environ.get("FUZZ_SEED", "1")
EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "12"))
CHECKS = (
    "not_a_server_error,status_code_conformance,"
    "content_type_conformance,response_schema_conformance"
)
NUMBERS = (0, 1, -1, 2, 0.5, 1e-9, 1e-300, 5e-324, 1e9, 1e300, -1e300, 10**400, None)
TEXTS = ("", " ", "PGV", "SA(0.0001)", "SA(900)", "value", "$\\frac$", "\x00", "<&>", "한" * 200)
DOCUMENTED = json_examples(create_app().openapi())


def test_schemathesis(tmp_path):
    with service() as process:
        command = [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{process.url}/openapi.json"),
            *("--checks", CHECKS, "--phases", "examples,fuzzing"),
            *("--seed", SEED, "--max-examples", str(EXAMPLES)),
            *("--suppress-health-check", "all", "--request-timeout", "120", "--no-color"),
        ]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def damage(body, chance):
    """Change one place in a valid body, and say which."""
    parent, path = body, []
    while True:
        key = chance.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        value, path = parent[key], [*path, key]
        if not (value and isinstance(value, dict | list)) or chance.random() < 0.15:
            break
        parent = value
    if chance.random() < 0.15:
        del parent[key]
        return path, "removed"
    if isinstance(value, list) and value:
        parent[key] = chance.choice([[], value[:1], value[:1] * len(value), value[::-1], value * 2])
    elif isinstance(parent, dict) and isinstance(value, dict):
        parent[chance.choice(TEXTS)] = parent.pop(key)
        return path, "renamed"
    else:
        parent[key] = chance.choice(TEXTS if isinstance(value, str) else NUMBERS)
    return path, str(parent[key])[:60]


@pytest.mark.parametrize("route", DOCUMENTED)
def test_damaged_examples(client, route):
    """Bodies made from the schema alone seldom get past validation. These reach the numerics."""
    chance, failures = random.Random(SEED + route), []
    for _ in range(EXAMPLES):
        body = copy.deepcopy(chance.choice(DOCUMENTED[route]))
        change = damage(body, chance)
        if client.post(route, json=body).status_code not in (200, 413, 422):
            failures.append(change)
    assert not failures
