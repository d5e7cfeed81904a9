"""The plug-in's files, and its numbers where there is no engine and no Epistree."""

import ast
import json
import subprocess
import sys
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import epistree
from epistree.logic_tree.plugin.branch_sets import load_set
from tests.engine import site_at
from tests.studies.test_study import TABLE
from tests.support import codes, refusal
from tests.table_reader import our_medians
from tests.three_classes import IMTS, SLAB, flatfile

# Evaluates each branch as the engine's class does. Nothing but NumPy can be imported.
_PROGRAM = """
import json, sys, types
import numpy as np
sys.modules.update(dict.fromkeys(["epistree", "pydantic", "scipy", "pandas"]))
sys.modules["epistree_gsim"] = package = types.ModuleType("epistree_gsim")
package.__path__ = ["epistree_gsim"]
from epistree_gsim.logic_tree.plugin.branch_sets import load_set
branches, columns, imts = json.load(sys.stdin)
context = np.rec.fromarrays(list(columns.values()), names=list(columns))
print(json.dumps([
    np.array(load_set(open(b["set_file"]).read()).motion(
        context, tuple(imts), b["model"], b["epsilon"], b["sigma_factor"])).tolist()
    for b in branches
]))
"""
FROM_A_FILE = "[GMPETable]\ngmpe_table='a.hdf5'"


def arguments(plugin, region=None):
    sets = ElementTree.fromstring(plugin.files["gmpe_logic_tree.xml"]).iterfind(
        ".//{*}logicTreeBranchSet"
    )
    [found] = (one for one in sets if region in (None, one.get("applyToTectonicRegionType")))
    return [
        tomllib.loads(m.text)["EpistreeBranch"] for m in found.iterfind(".//{*}uncertaintyModel")
    ]


def test_the_package_alone_gives_the_branches(tmp_path):
    study = epistree.study(("f.csv", flatfile(lat=36, lon=139)), folds=0, sigma_branches=True)
    plugin = epistree.export_plugin(study=study)
    plugin.write(tmp_path)
    sites = [
        site_at(m, r, ztor=50, hypo_depth=55, vs30=v) for m, r, v in ((5, 20, 200), (7.8, 250, 900))
    ]
    columns = {
        "mag" if name == "magnitude" else name: [s[name] for s in sites] for name in sites[0]
    }
    request = json.dumps([arguments(plugin, SLAB), columns | {"z2pt5": [-999, -999]}, IMTS])
    done = subprocess.run(
        [sys.executable, "-c", _PROGRAM],
        input=request,
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert not done.stderr
    ln_median, sigma, tau, phi = np.transpose(json.loads(done.stdout), (1, 0, 3, 2))
    np.testing.assert_allclose(
        np.exp(ln_median[1::3]), our_medians(sites, study=study, tectonic_region=SLAB)
    )
    own = epistree.predict(["AG20_slab"], [s | {"region": "japan"} for s in sites], imts=IMTS)
    np.testing.assert_allclose(tau[1, :, 0], own.predictions["PGA"]["AG20_slab"].tau)
    np.testing.assert_allclose(sigma[2] / sigma[1], 1.1645)
    np.testing.assert_allclose(np.hypot(tau, phi), sigma, rtol=0.005)


def test_the_code_is_the_products_own_whatever_the_user_typed():
    name = "M\"]\n[x] <é> __import__('os')"
    odd = epistree.export_plugin(
        models=[name], model_tables={name: TABLE}, tectonic_region="../<A>"
    )
    plain, root = epistree.export_plugin(models=["CY14"]), Path(epistree.__file__).parent
    code = {path: text for path, text in odd.files.items() if path.startswith("epistree_gsim/")}
    assert code == {path: plain.files[path] for path in code}
    assert len(arguments(odd)) == 3
    assert len(odd.files) - len(code) == 3
    for path, text in code.items():
        own = path.removeprefix("epistree_gsim/")
        source = root / ("logic_tree/plugin/gsim.py" if own == "__init__.py" else own)
        assert text.replace(b"from epistree_gsim.", b"from epistree.") == source.read_bytes()
        if path.endswith(".py"):
            ast.parse(text, feature_version=(3, 11))


def test_a_job_stops_at_an_imt_that_would_lack_its_bias():
    bias = {"SA(0.2)": {"I14": 0.2}, "SA(1.0)": {"I14": 0.4}}
    plugin = epistree.export_plugin(imt_bias=bias)
    found = load_set(plugin.files[arguments(plugin)[0]["set_file"]].decode())
    context = np.rec.fromarrays([[7], [0], [10], [760]], names="mag,rake,rrup,vs30")
    [[between]], *_ = found.motion(context, ("SA(0.5)",), 0, 0, 1)
    [[[ours]]] = our_medians([site_at(7, 10)], imt_bias=bias, imts=["SA(0.5)"])[1:2]
    assert np.exp(between) == pytest.approx(ours)
    with pytest.raises(epistree.InputError, match="no bias at PGA"):
        found.motion(context, ("PGA",), 0, 0, 1)


def test_it_names_the_site_parameters_of_a_job():
    plugin = epistree.export_plugin(models=["Kotha20", "CB14"])
    assert (
        "Active Shallow Crust: region, vs30, vs30measured, z2pt5"
        in plugin.files["README_epistree.txt"].decode()
    )


def test_what_a_job_would_assume_or_stop_at_is_said():
    found = epistree.export_plugin(
        models=["Eea15", "Mine"], model_tables={"Mine": TABLE}, imts=["PGA"]
    )
    text = " ".join(one.message for one in found.warnings)
    assert "table_limits_job" in codes(found)
    assert "takes ML" in text
    assert "Mine has no tau" in text


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({"models": ["CY14", "Mine"]}, "/models/1"),
        ({"models": ["A"], "platform_names": {"A": "No such; name"}}, "/platform_names/A"),
        ({"models": ["A"], "platform_names": {"A": FROM_A_FILE}}, "/platform_names/A"),
        ({"models": ["CY14"], "platform_names": {"B": "Bradley2013"}}, "/platform_names/B"),
        ({"models": ["JB03"], "imts": ["SA(1.0)"]}, "/imts"),
        ({"models": ["CY14"], "imts": ["AvgSA"]}, "/imts/0"),
        ({"models": ["CY14"], "tectonic_region": "A\x01"}, ""),
    ],
)  # fmt: skip
def test_what_the_engine_cannot_hold_is_refused(client, body, pointer):
    problem = refusal(client.post("/v1/logic-trees/plugin", json=body))
    assert problem["errors"][0]["pointer"] == pointer, problem


def test_the_client_gets_the_same_files(client):
    from epistree.client import Client

    with Client(str(client.base_url)) as remote:
        served = remote.export_plugin({"models": ["CY14"]})
    assert served == epistree.export_plugin(models=["CY14"])


@pytest.mark.parametrize(
    "name",
    [
        "AbrahamsonEtAl2014NSHMPMean",
        "[NSHMP2014]\ngmpe_name = 'BooreEtAl2014'\nsgn = 0",
        "[ChiouYoungs2014]\nmixture_model = {factors = [0.8, 1.2], weights = [0.5, 0.5]}",
    ],
)
def test_a_class_whose_probabilities_the_engine_mixes_is_refused(name):
    with pytest.raises(epistree.InputError, match="mixture of several"):
        epistree.export_plugin(models=["X"], platform_names={"X": name})
