"""Run by the OpenQuake tests in a process of its own: what the engine makes of our files.

Usage: engine_probe.py REQUEST.json ANSWER.json
       engine_probe.py --ruptures ANSWER.json

A task has a `folder`, `imts` and `scenarios`, and may have a `region`, whose branches alone are
evaluated. With `levels`, each branch also gives its probabilities of exceedance. With `shakemap`,
the folder holds a gmpe_sets.conf, and that is the name of a set in it.
"""

import json
import os
import sys
import types
from importlib import import_module
from pathlib import Path

import numpy as np
from openquake.hazardlib.contexts import ContextMaker
from openquake.hazardlib.gsim_lt import GsimLogicTree
from openquake.hazardlib.imt import from_string


def engine_values(scenario):
    """-999 is the engine's word for a depth that is not known."""
    return scenario | {
        "mag": scenario["magnitude"],
        "z1pt0": 1000 * scenario["z1pt0_km"] if "z1pt0_km" in scenario else -999,
        "z2pt5": scenario.get("z2pt5_km", -999),
        "region": scenario.get("region_number", 0),
        "vs30measured": scenario.get("vs30_measured", False),
        "occurrence_rate": 1,
    }


def evaluate(gsim, task):
    """Scenarios by IMTs, and for the probabilities by IMTs and levels."""
    imts, levels = task["imts"], task.get("levels")
    magnitudes = sorted({f"{scenario['magnitude']:.2f}" for scenario in task["scenarios"]})
    settings = {"imtls": dict.fromkeys(imts, levels or [1]), "truncation_level": 4}
    maker = ContextMaker("*", [gsim], settings | {"mags": magnitudes, "investigation_time": 1})
    order = [list(maker.imtls).index(imt) for imt in imts]
    found = {"ln_medians": [], "sigmas": [], "taus": [], "phis": [], "poes": []}
    for scenario in task["scenarios"]:
        context, values = maker.new_ctx(1), engine_values(scenario)
        for name in values.keys() & set(context.dtype.names):
            context[name] = values[name]
        motions = maker.get_mean_stds([context])[:, 0, order, 0]
        for rows, row in zip(found.values(), motions.tolist(), strict=False):
            rows.append(row)
        if levels:
            [(poes, *_)] = maker.gen_poes(context)
            found["poes"].append(poes.ravel().tolist())
    return found


def realized(tree, branch):
    """The weight of all realizations that pass through the branch, by IMT."""
    total = sum(path.weight for path in tree)
    through = sum(path.weight for path in tree if branch.id in path.lt_path)
    return {imt: through[i] / total[i] for imt, i in tree.wget.imti.items()}


def branches(task):
    tree = GsimLogicTree(str(Path(task["folder"], "gmpe_logic_tree.xml")))
    return [
        {
            "region": branch.trt,
            "model": [type(branch.gsim).__name__, repr(branch.gsim.kwargs)],
            "weights": branch.weight.dic,
            "sites": sorted(branch.gsim.REQUIRES_SITES_PARAMETERS),
            "realized": realized(tree, branch) if tree.get_num_paths() < 100 else None,
            **(evaluate(branch.gsim, task) if task.get("region") in (None, branch.trt) else {}),
        }
        for branch in tree.branches
    ]


def shakemap_set(task):
    """The set's mean ln medians, at sites as ShakeMap makes them: with Vs30, and no depths."""
    from configobj import ConfigObj
    from esi_shakelib.multigmpe import MultiGMPE

    conf = ConfigObj(str(Path(task["folder"], "gmpe_sets.conf")), encoding="utf-8")
    conf.merge({"modeling": {"gmpe": task["shakemap"]}, "interp": {"component": "RotD50"}})
    conf["gmpe_limits"] = {}
    model = MultiGMPE.__from_config__(conf, filter_imt=from_string(task["imts"][0]))
    # Otherwise it would convert each model's component, which is no part of the export.
    for member in model.GMPES:
        member.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT = (
            model.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT
        )
    found, imts = (
        {"weights": list(model.WEIGHTS), "means": []},
        list(map(from_string, task["imts"])),
    )
    for scenario in task["scenarios"]:
        given = scenario | {"mag": scenario["magnitude"]}
        values = {k: np.array([v], float) for k, v in given.items() if not isinstance(v, str)}
        no = np.array([False])
        sites = types.SimpleNamespace(vs30=values.pop("vs30"), vs30measured=no, backarc=no)
        rupture = types.SimpleNamespace(**values)
        means = model.get_mean_and_stddevs(sites, rupture, rupture, imts, ["Total"])[0]
        found["means"].append(means.ravel().tolist())
    return found


def last_jobs_ruptures():
    from openquake.commonlib.datastore import read
    from openquake.hazardlib.contexts import read_ctx_by_grp

    with read(-1) as store:
        regions = {group["grp_id"]: group["trt"].decode() for group in store["source_groups"][:]}
        return {
            regions[group]: {
                name: rows[name].tolist() for name in rows.dtype.names if name != "probs_occur"
            }
            for group, rows in read_ctx_by_grp(store).items()
        }


def main(request_path, answer_path):
    if plugin := os.environ.get("OQ_IMPORT_PATH"):
        import_module(plugin)
    if request_path == "--ruptures":
        Path(answer_path).write_text(json.dumps(last_jobs_ruptures()))
        return
    tasks = json.loads(Path(request_path).read_text())
    answers = [shakemap_set(task) if "shakemap" in task else branches(task) for task in tasks]
    Path(answer_path).write_text(json.dumps(answers))


if __name__ == "__main__":
    main(*sys.argv[1:])
