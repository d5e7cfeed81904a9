"""Tables for OpenQuake, against the cost of evaluating their models on the same grid."""

import io

import h5py

import epistree
from benchmarks.harness import Row, seconds
from epistree.core.imt import parse_imts
from epistree.gmm.registry import BUILT_IN
from epistree.logic_tree.tables.ruptures import make_ruptures
from epistree.scenarios.scenarios import Scenarios
from epistree.scenarios.usual import USUAL

MODELS = ["ASK14", "BSSA14", "CB14", "CY14", "I14"]
PERIODS = "0.02 0.03 0.05 0.075 0.1 0.15 0.2 0.25 0.3 0.4 0.5 0.75 1 1.5 2 3 4 5 10"
IMTS = ["PGA", *(f"SA({period})" for period in PERIODS.split())]
SITE = {"mechanism": "strike_slip", "vs30": 760}


def _row(what, **fields):
    def export():
        return epistree.export_tables(imts=IMTS, scenario=SITE, **fields).to_zip()

    tables = epistree.export_tables(imts=IMTS, scenario=SITE, **fields).files
    with h5py.File(io.BytesIO(list(tables.values())[1])) as file:
        magnitudes, distances = file["Mw"][:], file["Distances"][:, 0, 0]
    models, imts = [BUILT_IN[name] for name in MODELS], parse_imts(IMTS)
    ruptures, _ = make_ruptures(Scenarios.from_rows([SITE]), magnitudes, USUAL["crustal"], [], ())
    grid = ruptures.grid("rrup", distances)
    adjustment = fields["calibration"].adjustment.smooth if "calibration" in fields else None

    def evaluate():
        for model in models:
            model.predict(grid, imts)
        if adjustment:
            adjustment.at(grid, imts)

    # In turns, so that a busy machine slows both alike.
    pairs = [(seconds(export, 1), seconds(evaluate, 1)) for _ in range(7)]
    ours, bare = map(min, zip(*pairs, strict=True))
    detail = (
        f"{ours:.2f} s for a zip of {len(tables) - 1} tables ({len(export()) / 1e6:.0f} MB), and "
        f"{bare:.2f} s for {len(models)} models at {len(imts)} IMTs, {len(magnitudes)} magnitudes "
        f"and {len(distances)} distances"
    )
    return Row(what, ours / bare, "times", detail, at_most=5)


def rows():
    yield _row("Tables of a tree: time over that of its models", models=MODELS)
    calibration = epistree.calibrate(
        epistree.EXAMPLE_FLATFILE, models=MODELS, purpose="hazard", folds=0
    )
    yield _row(
        "The same, with a hazard calibration's adjustment on both sides", calibration=calibration
    )
