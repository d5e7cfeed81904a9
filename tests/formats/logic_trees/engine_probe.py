"""Run by the OpenQuake tests in a process of its own: what the engine makes of our files.

Usage: engine_probe.py REQUEST.json ANSWER.json
"""

import json
import sys
from pathlib import Path

from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.gsim_lt import GsimLogicTree

ENGINE_NAMES = {"magnitude": "mag", "z2pt5_km": "z2pt5"}


def ln_medians(gsim, imts, scenarios):
    """Scenarios by IMTs."""
    rows = []
    for scenario in scenarios:
        maker = simple_cmaker([gsim], imts, mags=[f"{scenario['magnitude']:.2f}"])
        context = maker.new_ctx(1)
        values = {ENGINE_NAMES.get(name, name): value for name, value in scenario.items()}
        values |= {"z1pt0": 1000 * scenario["z1pt0_km"]}
        for name in values.keys() & set(context.dtype.names):
            context[name] = values[name]
        means = dict(zip(maker.imtls, maker.get_mean_stds([context])[0, 0, :, 0], strict=True))
        rows.append([float(means[imt]) for imt in imts])
    return rows


def realized(tree, branch):
    """The weight of all realizations that pass through the branch, by IMT."""
    total = sum(path.weight for path in tree)
    through = sum(path.weight for path in tree if branch.id in path.lt_path)
    return {imt: through[i] / total[i] for imt, i in tree.wget.imti.items()}


def main(request_path, answer_path):
    request = json.loads(Path(request_path).read_text())
    answer = {}
    for name, path in request["files"].items():
        tree = GsimLogicTree(path)
        answer[name] = [
            {
                "region": branch.trt,
                "model": [type(branch.gsim).__name__, repr(branch.gsim.kwargs)],
                "weights": branch.weight.dic,
                "realized": realized(tree, branch) if tree.get_num_paths() < 100 else None,
                "ln_medians": ln_medians(branch.gsim, request["imts"], request["scenarios"])
                if request["region"] in (None, branch.trt)
                else None,
            }
            for branch in tree.branches
        ]
    Path(answer_path).write_text(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
