"""A hazard job on the plug-in, against the same job on the plain NRML file."""

import tempfile
from pathlib import Path

import epistree
from benchmarks.harness import Row, engine_python, in_turns
from tests.engine import Engine
from tests.three_classes import flatfile

GRID = {
    "region": "9.8 -0.4, 10.6 -0.4, 10.6 0.4, 9.8 0.4",
    "region_grid_spacing": 6,
    "area_source_discretization": 10,
}


def rows():
    study = epistree.study(("records.csv", flatfile()), folds=0)
    exports = epistree.export_plugin(study=study), epistree.export_tree(study.tree)
    for settings in ({}, GRID):
        with tempfile.TemporaryDirectory() as folder:
            engine = Engine(Path(folder), engine_python())
            jobs = [lambda e=one, on=engine, s=settings: on.job(e, "study", **s) for one in exports]
            ours, plain = in_turns(*jobs, turns=2)
            [curves, *_] = Path(folder).glob("*/output/hazard_curve-mean-PGA*")
            sites = len(curves.read_text().splitlines()) - 2
        yield Row(
            f"A classical job of three regions and {sites} sites: the plug-in over NRML",
            ours / plain,
            "times",
            f"{ours:.1f} s against {plain:.1f} s, for 42 branches on one core",
            at_most=1.5,
        )
