"""Whole commands, against the same commands of release 0.2, which is taken from git."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import Row, SkipError, in_turns
from epistree import EXAMPLE_FLATFILE

ROOT, RELEASE = Path(__file__).parents[1], "b698ff3"
COMMAND = [sys.executable, "-c", "from epistree.cli import main; main()"]


def rows():
    archive = subprocess.run(["git", "archive", RELEASE, "service"], capture_output=True, cwd=ROOT)
    if archive.returncode:
        raise SkipError(f"needs a clone that has the commit {RELEASE}")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        hazard = [EXAMPLE_FLATFILE, "--purpose", "hazard", "--out", Path(folder, "results")]
        for what, words, target in (
            ("`epistree weights`", ["weights", "--sigmas", "0.6,0.7", "--correlation", "0.5"], 0.5),
            ("`epistree calibrate --out` on the bundled records", ["calibrate", *hazard], 0.7),
        ):
            runs = (run(Path(root, "service"), words) for root in (ROOT, folder))
            ours, theirs = in_turns(*runs, turns=4)
            detail = f"{ours:.1f} s against {theirs:.1f} s"
            yield Row(f"{what}, over release 0.2", ours / theirs, "times", detail, at_most=target)


def run(source, words):
    # Both sides keep their bytecode, as an installed package does.
    environment = os.environ | {"PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": ""}
    return lambda: subprocess.run(
        [*COMMAND, *words], env=environment, capture_output=True, check=True
    )
