import csv
import io
import json
import re
import tomllib
from decimal import Decimal
from math import exp
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from epistree.errors import InputError
from epistree.logic_tree.files.reading import read_tree
from epistree.logic_tree.files.writing import write_tree
from epistree.logic_tree.tree import Branch, BranchSet, LogicTree
from tests.support import codes


def write(tree_format, *branches, region="Crust", **fields):
    return write_tree(LogicTree([BranchSet(region, branches, **fields)]), tree_format)


def text_of(export):
    return export.as_one_file()[1].decode()


def meaning(content):
    """An NRML file's content, read without our reader."""
    return [
        (
            found.get("applyToTectonicRegionType"),
            branch.get("branchID"),
            [line.strip() for line in branch.find("{*}uncertaintyModel").text.strip().splitlines()],
            branch.find("{*}uncertaintyModel").attrib,
            {w.get("imt"): Decimal(w.text) for w in branch.iterfind("{*}uncertaintyWeight")},
        )
        for found in ElementTree.fromstring(content).iterfind(".//{*}logicTreeBranchSet")
        for branch in found
    ]


def model_of(branch):
    return tomllib.loads("\n".join(meaning(text_of(write("nrml", branch)))[0][2]))


@given(st.lists(st.tuples(st.floats(1e-9, 1), st.floats(0, 1)), min_size=1, max_size=183))
def test_written_weights_sum_to_exactly_one(pairs):
    pairs = [(1, 1), *pairs[1:]]
    plain, pga = (sum(column) for column in zip(*pairs, strict=True))
    branches = [Branch(f"M{i}", a / plain, {"PGA": b / pga}) for i, (a, b) in enumerate(pairs)]
    rows = meaning(text_of(write("nrml", *branches)))
    for imt in (None, "PGA"):
        written = [row[4][imt] for row in rows]
        assert sum(written) == 1
        assert list(map(float, written)) == pytest.approx(
            [b.weight_at(imt) for b in branches], abs=1e-9
        )


def test_weights_are_completed_and_idle_branches_left_out():
    export = write(
        "nrml", Branch("ASK14", 0.333, {"PGA": 0.334}), Branch("CY14", 0.666), Branch("I14", 0)
    )
    assert [(row[2], row[4]["PGA"]) for row in meaning(text_of(export))] == [
        (["AbrahamsonEtAl2014"], Decimal("0.334")),
        (["ChiouYoungs2014"], Decimal("0.666")),
    ]
    assert {"imt_weight_missing", "weights_rescaled", "branch_dropped"} <= set(codes(export))


def test_every_region_lists_the_imts_of_any_region():
    crust = BranchSet("Crust", [Branch("CY14", 1, {"PGA": 1})])
    slab = BranchSet("Slab", [Branch("A", 0.25), Branch("B", 0.75)])
    export = write_tree(LogicTree([crust, slab]), "nrml")
    assert [row[4]["PGA"] for row in meaning(text_of(export))] == [1, 0.25, 0.75]
    assert "imt_weights_completed" in codes(export)


def test_shifts_become_float_factors():
    model = model_of(Branch("BSSA14", 1, ln_shift=0.1, imt_ln_shifts={"PGA": -0.1, "PGV": -12}))
    assert model["ModifiableGMPE"]["gmpe"] == {"BooreEtAl2014": {}}
    factors = model["ModifiableGMPE"]["set_scale_median_vector"]["scaling_factor"]
    assert factors == {"PGA": 1, "PGV": pytest.approx(exp(-11.9))}
    assert isinstance(factors["PGA"], float)


def test_parameters_survive_a_shift():
    text = '[X]\na = "q\\"<"\nb = [1, 2.5]\nc.d = true\n[X."e f"]\ng = {}'
    attributes = {"submodel": "01", "count": "10"}
    model = model_of(Branch(text, 1, platform="openquake", attributes=attributes, ln_shift=0.2))
    expected = tomllib.loads(text)["X"] | {"submodel": "01", "count": 10}
    assert model["ModifiableGMPE"]["gmpe"] == {"X": expected}


def test_usgs_files_survive_a_trip_through_nrml():
    levels = {-1: 0.185, 0: 0.63, 1: 0.185}
    branches = [
        Branch(model, share * weight, usgs_sign=sign)
        for model, share in (("I14", 0.25), ("CB14", 0.75))
        for sign, weight in levels.items()
    ]
    assert model_of(Branch("CB_14", 1, usgs_sign=-1)) == {
        "NSHMP2014": {"gmpe_name": "CampbellBozorgnia2014", "sgn": -1}
    }
    files = write_tree(read_tree(text_of(write("nrml", *branches)).encode()), "usgs").files
    assert json.loads(files["gmm-tree.json"]) == [
        {"id": "IDRISS_14", "weight": 0.25},
        {"id": "CB_14", "weight": 0.75},
    ]
    config = json.loads(files["gmm-config.json"])
    assert config["epistemic-model"] == "NGA_WEST2"
    assert {level["value"]: level["weight"] for level in config["epistemic-tree"]} == levels


def test_usgs_regions_get_safe_folders():
    sets = [BranchSet(name, [Branch("CY14", 1)], None, 250) for name in ("Crust", "../Slab")]
    again = read_tree(write_tree(LogicTree(sets), "usgs").as_one_file()[1])
    assert [(s.tectonic_region, s.max_distance) for s in again.branch_sets] == [
        ("Crust", 250),
        ("___Slab", 250),
    ]


@pytest.mark.parametrize(
    ("tree_format", "branches", "words"),
    [
        ("csv", [Branch("A", 0.5), Branch("B", 0.4)], "sum to 0.9"),
        ("nrml", [Branch("A", 0.5, {"PGA": 0}), Branch("B", 0.5, {"PGA": 0})], "at PGA sum to 0"),
        ("nrml", [Branch("A", 1.5), Branch("B", -0.5)], "negative"),
        ("nrml", [Branch("ASK14", 0.5), Branch("AbrahamsonEtAl2014", 0.5)], "repeats"),
        ("nrml", [Branch("A", 0.5), Branch("A", 0.5, imt_ln_shifts={"PGA": 0})], "repeats"),
        ("nrml", [Branch(f"M{i}", 1 / 184) for i in range(184)], "at most 183"),
        ("nrml", [Branch("my model", 1)], "no known name in OpenQuake"),
        ("nrml", [Branch("TORO_97_MW", 1, platform="usgs")], "no known name in OpenQuake"),
        ("nrml", [Branch("ASB14", 1, usgs_sign=1)], "five NGA-West2"),
        ("nrml", [Branch('[GMPETable]\ngmpe_table = "a.hdf5"', 1, ln_shift=1)], "data file"),
        ("nrml", [Branch("A", 1, attributes={'a="1" b': "2"})], "XML attribute"),
        ("nrml", [Branch("A", 1, id="\x07")], "control character"),
        ("usgs", [Branch("ASK14", 1, ln_shift=0.1)], "shifted median"),
        ("usgs", [Branch('[ChiouYoungs2014]\nregion = "JPN"', 1)], "parameters"),
        ("usgs", [Branch("ASB14", 1)], "no known name in the USGS"),
        ("usgs", [Branch("ASK14", 0.5), Branch("CY14", 0.5, usgs_sign=1)], "same epistemic"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(tree_format, branches, words):
    with pytest.raises(InputError, match=words):
        write(tree_format, *branches)


def test_doubts_are_written_into_the_file():
    export = write("nrml", Branch("Local24", 1), max_distance=300)
    assert codes(export) == ["model_unverified", "max_distance_lost"]
    assert all(warning.message in text_of(export) for warning in export.warnings)


@given(st.text(st.sampled_from("<>&\"'-![]= \nxé"), min_size=1))
def test_text_stays_text_in_xml(text):
    export = write(
        "nrml", Branch("A", 1, id=text, attributes={"a": text}), region=text, notes=[text]
    )
    assert meaning(text_of(export)) == [(text, text, ["A"], {"a": text}, {None: 1})]


def test_csv_has_one_row_a_branch_and_no_formula():
    export = write(
        "csv",
        Branch("=1+1", 0.25, {"PGA": 0.5}, epsilon=-1.645, imt_ln_shifts={"PGA": -0.2}),
        Branch("B", 0.75, {"PGA": 0.5}, ln_shift=0.1),
        region="@Crust",
    )
    names = ("tectonic_region", "model", "weight", "weight PGA", "ln_shift", "ln_shift PGA")
    rows = csv.DictReader(io.StringIO(text_of(export)))
    assert [[row[name] for name in names] for row in rows] == [
        ["'@Crust", "'=1+1", "0.25", "0.5", "", "-0.2"],
        ["'@Crust", "B", "0.75", "0.5", "0.1", "0.1"],
    ]


def test_real_trees_survive_import_and_export(real_data):
    paths = sorted((real_data / "logic_trees").glob("*.xml"))
    assert paths
    for path in paths:
        original = path.read_bytes()
        tree = read_tree(original)
        if b"<nrml" not in original:
            again = read_tree(write_tree(tree, "usgs").as_one_file()[1])
            assert again.branch_sets == tree.branch_sets
            continue
        written = text_of(write_tree(tree, "nrml"))
        for before, after in zip(meaning(original), meaning(written), strict=True):
            assert after[:4] == before[:4]
            assert after[4] == dict.fromkeys(after[4], before[4][None]) | before[4]
        for comment in re.findall(r"<!--(.*?)-->", original.decode(), re.DOTALL):
            assert comment.split()[0] in written
