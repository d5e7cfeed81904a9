"""The hazard at a site from 100,000 ruptures, against the engine on the same ruptures.

The engine is given its contexts ready made, and the plain NRML models, which are its quickest. We
are given the text of the table, and also compute the stages, the fractiles and the variance.
"""

import json

import numpy as np
import pandas as pd

import epistree
from benchmarks.harness import Row, in_engine, in_turns, peak_megabytes
from epistree.gmm.openquake_inputs import engine_context
from epistree.logic_tree.engine_models import model_text
from epistree.scenarios.completion import Completion
from epistree.scenarios.scenarios import Scenarios
from epistree.scenarios.usual import USUAL

COUNT = 100_000
IMTS = ["PGA", *(f"SA({t})" for t in (0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1.0, 1.5, 2.0))]
FIELDS = "magnitude rake dip width ztor hypo_depth rrup rjb rx ry0 vs30".split()  # noqa: SIM905


def inputs():
    random = np.random.default_rng(0)
    given = {
        "magnitude": random.uniform(5, 8, COUNT),
        "rake": random.choice([0.0, 90.0, -90.0], COUNT),
        "rjb": 200 * np.sqrt(random.random(COUNT)),
        "vs30": np.full(COUNT, 400.0),
    }
    found = Completion(Scenarios(COUNT, given), USUAL["crustal"]).scenarios
    rates = 10 ** (5 - given["magnitude"]) * 7 / COUNT
    table = pd.DataFrame({name: found.number(name) for name in FIELDS}).assign(rate=rates)
    calibration = epistree.calibrate(epistree.EXAMPLE_FLATFILE, purpose="hazard", folds=0)
    return found, rates, table.to_csv(index=False, float_format="%.6g").encode(), calibration


def ours(content, calibration):
    return epistree.hazard_curves(ruptures=("r.csv", content), calibration=calibration, imts=IMTS)


def rows():
    our_time, engine_time = json.loads(in_engine("bench_site"))
    what = f"Hazard from {COUNT:,} ruptures, 12 branches and 10 IMTs"
    detail = f"{our_time:.2f} s against {engine_time:.1f} s, at 41 levels"
    yield Row(
        f"{what}: our time over the engine's",
        our_time / engine_time,
        "times",
        detail,
        at_most=0.333,
    )
    memory = peak_megabytes(ours, *inputs()[2:])
    yield Row(f"{what}: peak memory", memory, "MB", "Of the whole process", at_most=1000)


def main():
    from openquake.hazardlib import contexts, tom, valid
    from threadpoolctl import threadpool_limits

    scenarios, rates, content, calibration = inputs()
    first = ours(content, calibration)
    branches = epistree.build_tree(calibration=calibration, imts=IMTS).branch_sets[0].branches
    gsims = [valid.gsim(model_text(branch)[0]) for branch in branches]
    levels = {curve.imt: curve.levels for curve in first.curves}
    settings = {"imtls": levels, "investigation_time": 1.0, "truncation_level": 99.0}
    maker = contexts.ContextMaker("*", gsims, settings)
    known = engine_context(scenarios, set().union(*(one.requires() for one in gsims)), ())
    layout = [*maker.new_ctx(1).dtype.descr, ("probs_occur", float, (0,))]
    context = np.zeros(COUNT, layout).view(np.recarray)
    for name in known.dtype.names:
        context[name] = known[name]
    # The engine works through one magnitude at a time, and its jobs have few of them.
    context["mag"], context["sids"], context["occurrence_rate"] = known["mag"].round(1), 0, rates
    context = context[context["mag"].argsort()]

    def engine():
        return maker.get_pmap(context, tom.PoissonTOM(1.0))

    theirs = -np.log1p(-engine().array[0]) @ [branch.weight for branch in branches]
    # NRML is not quite the same model, so this shows only that both did the whole work.
    np.testing.assert_allclose(theirs[20], first.curves[0].mean[20], rtol=0.5)
    with threadpool_limits(1):
        print(json.dumps(in_turns(lambda: ours(content, calibration), engine, turns=1)))


if __name__ == "__main__":
    main()
