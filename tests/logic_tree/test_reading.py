import io
import json
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic_core import to_json

from epistree.errors import InputError
from epistree.logic_tree.files.reading import read_tree
from epistree.logic_tree.files.writing import write_tree
from epistree.logic_tree.tree import LogicTree

USGS_TREE = json.dumps([{"id": "ASK_14", "weight": 0.4}, {"id": "CY_14", "weight": 0.6}]).encode()
USGS_CONFIG = {
    "max-distance": 200.0,
    "epistemic-model": "NGA_WEST2",
    "epistemic-tree": [
        {"id": "epi+", "weight": 0.185, "value": 1.0},
        {"id": "off", "weight": 0.63, "value": 0.0},
        {"id": "epi-", "weight": 0.185, "value": -1.0},
    ],
}
USGS_XML = b"""<GroundMotionModels>
<Uncertainty values="[0.37, 0.25, 0.4, 0.22, 0.23, 0.36, 0.22, 0.23, 0.33]"
  weights="[0.185, 0.63, 0.185]"/>
<ModelSet maxDistance="200"><Model id="ASK_14" weight="0.4"/><Model id="CY_14" weight="0.6"/>
</ModelSet></GroundMotionModels>"""


def branch(model, weight, **imt_weights):
    weights = [f"<uncertaintyWeight>{weight}</uncertaintyWeight>"] if weight is not None else []
    weights += [
        f'<uncertaintyWeight imt="{i}">{w}</uncertaintyWeight>' for i, w in imt_weights.items()
    ]
    model = f"<uncertaintyModel>{model}</uncertaintyModel>"
    return f"<logicTreeBranch>{model}{''.join(weights)}</logicTreeBranch>"


def nrml(*branches):
    opening = '<logicTreeBranchSet uncertaintyType="gmpeModel" applyToTectonicRegionType="Crust">'
    lines = ["<nrml><logicTree>", opening, *branches, "</logicTreeBranchSet></logicTree></nrml>"]
    return "\n".join(lines).encode()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


USGS_ZIP = zipped({"crust/gmm-tree.json": USGS_TREE, "gmm-config.json": json.dumps(USGS_CONFIG)})
PLAIN = nrml(branch("[A]\n  x = 1.5", 0.5, PGA=0.4), branch("B", 0.5, PGA=0.6))


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace(b"<nrml>", b'<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">'),
        PLAIN.replace(b"<logicTree>", b"<logicTree><logicTreeBranchingLevel>").replace(
            b"</logicTree>", b"</logicTreeBranchingLevel></logicTree>"
        ),
        PLAIN.replace(b"\n", b"\r\n"),
        PLAIN.decode().encode("utf-8-sig"),
        PLAIN.decode().encode("utf-16"),
        b'\n  <?xml version="1.0"?>\n' + PLAIN,
    ],
)
def test_the_forms_of_nrml_read_alike(content):
    tree = read_tree(content)
    assert [(b.model, b.weight, b.imt_weights) for b in tree.branch_sets[0].branches] == [
        ("[A]\nx = 1.5", 0.5, {"PGA": 0.4}),
        ("B", 0.5, {"PGA": 0.6}),
    ]
    assert tree.warnings == ()


@pytest.mark.parametrize(
    ("branches", "code"),
    [
        ([branch("A", 0.5), branch("B", 0.4)], "weight_sum"),
        ([branch("A", 0.5, PGA=0.5), branch("B", 0.5, PGA=0.6)], "weight_sum"),
        ([branch("A", 1.5), branch("B", -0.5)], "negative_weight"),
        ([branch("A", 0.5), branch("[A]", 0.5)], "duplicate_branch"),
        ([branch("[A]\nx=1\ny=2", 0.5), branch("[A]\ny = 2\nx = 1", 0.5)], "duplicate_branch"),
        ([branch("A", 0.5, PGA=0.5), branch("B", 0.5)], "imt_weight_missing"),
        ([branch("A", None, PGA=1)], "weight_missing"),
        ([branch("A", 1, **{"SA(1)": 1})], "imt_respelled"),
        ([branch("[A]\nx =", 1)], "model_unreadable"),
        ([branch("[A]\nx = 0x" + "f" * 5000, 1)], "model_unreadable"),
        ([branch("[A]\nx = " + "[" * 4000, 1)], "model_unreadable"),
        ([branch("[A]\n" + "x." * 4000 + "x = 1", 1)], "model_unreadable"),
    ],
)
def test_a_fault_is_a_warning_that_names_the_set(branches, code):
    [warning] = read_tree(nrml(*branches)).warnings
    assert warning.code == code
    assert warning.message.startswith("Crust: ")


def test_what_is_not_read_is_named():
    [warning] = read_tree(nrml(branch("A", 1), "<extra/>")).warnings
    assert "<extra> (line 4)" in warning.message
    [warning] = read_tree(PLAIN, tectonic_region="Slab").warnings
    assert "no use for tectonic_region" in warning.message


def test_one_of_several_trees_is_chosen():
    inner = PLAIN.removeprefix(b"<nrml><logicTree>").removesuffix(b"</nrml>")
    content = b'<nrml><logicTree logicTreeID="a">%s<logicTree logicTreeID="b">%s</nrml>' % (
        inner,
        inner,
    )
    assert read_tree(content, tree_id="b").id == "b"
    with pytest.raises(InputError, match="a, b"):
        read_tree(content)


@pytest.mark.parametrize(
    ("content", "config"), [(USGS_XML, None), (USGS_ZIP, None), (USGS_TREE, USGS_CONFIG)]
)
def test_the_usgs_forms_read_alike(content, config):
    tree = read_tree(content, "Crust", usgs_config=config)
    [found] = tree.branch_sets
    assert (found.tectonic_region, found.max_distance, tree.warnings) == ("Crust", 200, ())
    assert [(b.model, b.usgs_sign) for b in found.branches] == [
        (model, sign) for model in ("ASK_14", "CY_14") for sign in (-1, 0, 1)
    ]
    assert [b.weight for b in found.branches[:3]] == pytest.approx([0.074, 0.252, 0.074])


def test_a_usgs_tree_alone_says_what_it_lacks():
    assert [w.code for w in read_tree(USGS_TREE).warnings] == ["region_assumed", "config_missing"]


def test_usgs_xml_with_one_value_and_two_distances():
    tree = read_tree(
        b"""<GroundMotionModels><Uncertainty values="[0.2]" weights="[0.2, 0.6, 0.2]"/>
        <ModelSet maxDistance="500"><Model id="A_1" weight="1"/></ModelSet>
        <ModelSet maxDistance="1000"><Model id="B_1" weight="1"/></ModelSet>
        </GroundMotionModels>""",
        "Craton",
    )
    assert [s.tectonic_region for s in tree.branch_sets] == ["Craton", "Craton beyond 500 km"]
    assert [b.ln_shift for b in tree.branch_sets[1].branches] == [-0.2, 0, 0.2]
    assert [warning.code for warning in tree.warnings] == ["distance_sets"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"model,weight\nA,1", "not a logic-tree file"),
        (b"<html/>", "<html>"),
        (PLAIN[:-20], "broken"),
        (b"<!DOCTYPE nrml>" + PLAIN, "DTD"),
        (b'<!DOCTYPE nrml [<!ENTITY a "A">]>' + PLAIN.replace(b">B<", b">&a;<"), "DTD"),
        (b'<?xml version="1.0" encoding="none"?>' + PLAIN, "encoding"),
        (b'<?xml version="1.0" encoding="shift_jis"?>' + PLAIN, "encoding"),
        (b"<nrml>" + b"<a>" * 5000, "nested"),
        (b"<nrml><sourceModel/></nrml>", "no <logicTree>"),
        (PLAIN.replace(b"gmpeModel", b"sourceModel"), "source-model tree"),
        (nrml(), "no <logicTreeBranch>"),
        (nrml(branch("", 1)), "uncertaintyModel"),
        (nrml(branch("A", None)), "no <uncertaintyWeight>"),
        (nrml(branch("A", "0,5")), "'0,5'"),
        (nrml(branch("A", "nan")), "'nan'"),
        (nrml(branch("A", "1e308"), branch("B", "1e308")), "'1e308'"),
        (nrml(branch("A", 1, PGA=1, pga=1)), "two weights for PGA"),
        (nrml(branch("A" * 10_001, 1)), "characters"),
        (USGS_XML.replace(b"0.37", b"0.5"), "nine values"),
        (USGS_TREE[:-1], "not valid JSON"),
        (USGS_TREE.replace(b"0.4", b"NaN"), "Entry 1"),
        (USGS_TREE.replace(b"0.6", b"true"), "Entry 2"),
        (USGS_TREE.replace(b"ASK", rb"\ud800"), "Unicode"),
        (b"[" * 100_000, "not valid JSON"),
        (USGS_ZIP[:-30], "damaged"),
        (zipped({"other.txt": ""}), "no gmm-tree.json"),
        (zipped({"gmm-tree.json": b" " * 17_000_000}), "unpacked bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_is_refused_with_the_reason(content, words):
    with pytest.raises(InputError, match=words):
        read_tree(content)


def check_survives(content):
    """Only InputError may come out, and whatever is read is a valid request."""
    with suppress(InputError):
        tree = LogicTree.model_validate(json.loads(to_json(read_tree(content)))).to_tree()
        for tree_format in ("nrml", "usgs", "csv"):
            with suppress(InputError):
                write_tree(tree, tree_format).as_one_file()


@settings(max_examples=300)
@given(
    st.sampled_from([PLAIN, USGS_XML, USGS_TREE, USGS_ZIP]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 8), st.binary(max_size=4)), max_size=3),
)
def test_damaged_files_raise_only_input_errors(content, edits):
    for share, length, replacement in edits:
        start = int(share * len(content))
        content = content[:start] + replacement + content[start + length :]
    check_survives(content)
