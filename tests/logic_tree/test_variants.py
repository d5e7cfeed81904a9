"""Which model an export names, and what it says where it cannot name the right one."""

import json
import tomllib
from math import exp
from pathlib import Path
from xml.etree import ElementTree

import pytest

import epistree
from epistree import InputError
from tests.support import codes

FILES = Path(__file__).with_name("files")
JAPAN = (FILES / "japan.csv").read_bytes()
NO_REGION = JAPAN.replace(b",region,", b",remark,")
CRUST = "Active Shallow Crust"


def calibrate(content=JAPAN, models=("CY14", "BSSA14"), **options):
    return epistree.calibrate(("j.csv", content), models=models, method="equal", folds=0, **options)


def as_released(calibration):
    saved = calibration.model_dump(exclude={"provenance"})
    for name in ("region", "basin_depths", "tectonic_class", "name", "sha256"):
        del saved["file"][name]
    return saved


def models_in(tree):
    root = ElementTree.fromstring(epistree.export_tree(tree).files[0].content)
    texts = [node.text.strip() for node in root.iterfind(".//{*}uncertaintyModel")]
    return [tomllib.loads(text) if text.startswith("[") else {text: {}} for text in texts]


def names_in(**fields):
    tree = epistree.build_tree(imt_bias={}, sigma_mu=0, **fields)
    return [name for model in models_in(tree) for name in model]


def one_set(*branches, region=CRUST):
    listed = [{"weight": 1 / len(branches)} | branch for branch in branches]
    return {"branch_sets": [{"tectonic_region": region, "branches": listed}]}


@pytest.mark.parametrize("saved", [lambda c: c, as_released], ids=["now", "released"])
@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (NO_REGION, {}, ["ChiouYoungs2014", "BooreEtAl2014"]),
        (
            NO_REGION,
            {"defaults": {"region": "italy", "z1pt0_km": 0.3}},
            ["ChiouYoungs2014Italy", "BooreEtAl2014LowQCaliforniaBasin"],
        ),
        (
            NO_REGION.replace(b"remark", b"z1pt0_km").replace(b"japan", b"0.2"),
            {},
            ["ChiouYoungs2014", "BooreEtAl2014CaliforniaBasin"],
        ),
        (JAPAN, {"models": ["CY14", "I14"]}, ["ChiouYoungs2014Japan", "Idriss2014"]),
    ],
    ids=["global", "defaults", "a basin column", "a region column"],
)
def test_the_fitted_variant_is_exported(saved, content, options, expected):
    assert names_in(calibration=saved(calibrate(content, **options))) == expected


@pytest.mark.parametrize(
    "fitted",
    [lambda: as_released(calibrate()), lambda: calibrate(JAPAN.replace(b"japan", b"italy", 9))],
    ids=["not saved", "several"],
)
def test_a_region_that_is_not_known_is_asked_for(fitted):
    assert "region_unknown" in codes(epistree.build_tree(calibration=(fitted := fitted())))
    scenario = {"magnitude": 7, "region": "japan"}
    assert "region_unknown" not in codes(epistree.build_tree(calibration=fitted, scenario=scenario))
    assert names_in(calibration=fitted, scenario=scenario)[0] == "ChiouYoungs2014Japan"


def test_a_calibration_brings_its_variant_into_an_imported_tree():
    old = one_set(
        *({"model": m, "platform": "openquake"} for m in ("ChiouYoungs2014", "BooreEtAl2014HighQ"))
    )
    fields = {"calibration": calibrate(), "tree": old}
    assert names_in(**fields) == ["ChiouYoungs2014Japan", "BooreEtAl2014HighQ"]
    assert {"variant_changed", "variant_differs"} <= set(codes(epistree.build_tree(**fields)))


def test_a_later_basin_depth_leaves_a_branchs_region():
    old = one_set({"model": "BSSA14", "region": "italy"})
    found = names_in(tree=old, models=["BSSA14"], scenario={"magnitude": 7, "z1pt0_km": 0.3})
    assert found == ["BooreEtAl2014LowQCaliforniaBasin"]


def test_a_shift_goes_inside_an_average_and_a_mixture_stays_outside():
    average, mixture, mean = (
        models_in(epistree.build_tree(tree=epistree.import_tree(FILES / name), sigma_mu=0.2))
        for name in ("avg_poe.xml", "mixture_model.xml", "nshmp_mean.xml")
    )
    scale = {"set_scale_median_scalar": {"scaling_factor": pytest.approx(exp(0.329))}}
    member = {"weight": 0.5, "gmpe": {"ChiouYoungs2014": {}}} | scale
    assert average[2]["AvgPoeGMPE"]["b2"] == {"ModifiableGMPE": member}
    outer = {"mixture_model": {"factors": [0.8, 1.2], "weights": [0.5, 0.5]}}
    assert mixture[2] == {"ModifiableGMPE": {"gmpe": {"BooreEtAl2014": {}}} | scale | outer}
    inner = [model["ModifiableGMPE"]["gmpe"] for model in mean[4:]]
    assert [one.get("NSHMP2014", {}).get("sgn") for one in inner] == [-1, None, 1]


def test_an_nshmp_mean_model_is_three_usgs_branches():
    files = epistree.export_tree(epistree.import_tree(FILES / "nshmp_mean.xml"), "usgs").files
    assert json.loads(files[0].content) == [{"id": "BSSA_14", "weight": 1}]
    levels = json.loads(files[1].content)["epistemic-tree"]
    assert [level["weight"] for level in levels] == [0.185, 0.63, 0.185]


@pytest.mark.parametrize(
    ("model", "imt"), [("C03", "SA(0.01)"), ("C03", "SA(0.015)"), ("I14", "PGV")]
)
def test_an_imt_that_would_stop_the_engine_is_refused(model, imt):
    tree = epistree.build_tree(models=[model], imts=["PGA", imt])
    assert "imt_unsupported" in codes(tree)
    with pytest.raises(InputError, match="or export the plug-in"):
        epistree.export_tree(tree)
    assert "imt_unsupported" in codes(epistree.export_tree(epistree.build_tree(models=[model])))


def test_the_warning_of_per_imt_weights_names_the_jobs_and_the_size():
    weights = {"PGA": {"CY14": 0.9, "CB14": 0.1}, "PGV": {"CY14": 0.3, "CB14": 0.7}}
    [warning] = epistree.export_tree(epistree.build_tree(imt_weights=weights)).warnings
    for words in ("Event-based, scenario and disaggregation", "up to 30%"):
        assert words in warning.message


def test_a_calibration_of_another_imt_becomes_a_tree():
    pairs = [(0.1, 0.3), (0.5, -0.4), (-0.2, 0.1), (0.4, 0.2), (0.7, -0.7)]
    table = "imt,A,B\n" + "".join(f"avgsa(1),{a},{b}\n" for a, b in pairs)
    fitted = epistree.calibrate(("r.csv", table.encode()), folds=0)
    tree = epistree.build_tree(calibration=fitted)
    central = models_in(tree)[1]["ModifiableGMPE"]["set_scale_median_vector"]["scaling_factor"]
    assert central == {"AvgSA(1.0)": pytest.approx(exp(0.3))}
    assert "sigma_mu_assumed" in codes(tree)
    with pytest.raises(InputError, match="not an intensity measure"):
        epistree.build_tree(models=["CY14"], imts=["AvgSA(x)"])


def test_usgs_ids_of_variants_and_of_older_models():
    ids = [{"id": "BSSA_14_BASIN", "weight": 0.5}, {"id": "CAMPBELL_03", "weight": 0.5}]
    old = epistree.import_tree(("gmm-tree.json", json.dumps(ids).encode()))
    tree = epistree.build_tree(tree=old, mode="reweight", weights={"BSSA14": 0.8, "C03": 0.2})
    written = json.loads(epistree.export_tree(tree, "usgs").files[0].content)
    assert written == [ids[0] | {"weight": 0.8}, ids[1] | {"weight": 0.2}]
    basin = {"BooreEtAl2014": {"region": "CAL", "usgs_basin_scaling": True}}
    assert models_in(tree) == [basin, {"Campbell2003": {}}]
    ours = epistree.export_tree(epistree.build_tree(models=["TP05"], sigma_mu=0), "usgs")
    assert "TP_05" in ours.files[0].content
    assert "variant_differs" in codes(ours)


def test_the_usgs_files_hold_a_region_or_refuse_it():
    cascadia = one_set({"model": "AG20_slab", "region": "cascadia"})
    assert "AG_20_CASCADIA_SLAB" in epistree.export_tree(cascadia, "usgs").files[0].content
    with pytest.raises(InputError, match="lack the terms of CY14 for italy"):
        epistree.export_tree(one_set({"model": "CY14", "region": "italy"}), "usgs")


def test_usgs_folders_have_the_usgs_names_and_come_back(client):
    regions = [CRUST, "Stable Shallow Crust", "Subduction Interface", "Subduction IntraSlab"]
    sets = [one_set({"model": "CY14"}, region=region)["branch_sets"][0] for region in regions]
    names = [file.name for file in epistree.export_tree({"branch_sets": sets}, "usgs").files]
    folders = ["active-crust", "stable-crust", "subduction/interface", "subduction/slab"]
    assert names[:8:2] == [f"{folder}/gmm-tree.json" for folder in folders]
    packed = client.post("/v1/logic-trees/export?format=usgs", json={"branch_sets": sets}).content
    assert [
        s.tectonic_region for s in epistree.import_tree(("t.zip", packed)).branch_sets
    ] == regions


@pytest.mark.parametrize(
    ("weights", "region"),
    [
        ({"AG20_slab": 0.7, "CY14": 0.3}, "Subduction IntraSlab"),
        ({"Craton20": 0.5, "C03": 0.5}, "Stable Shallow Crust"),
        ({"AB06": 0.5, "C03": 0.5}, "Stable Shallow Crust"),
    ],
)
def test_the_default_region_is_that_of_the_models(weights, region):
    assert epistree.build_tree(weights=weights).branch_sets[0].tectonic_region == region


def test_shakemap_gets_one_entry_a_model_and_hears_what_is_lost():
    fields = {"weights": {"CY14": 0.25, "AG20_slab": 0.75}, "tectonic_region": "A\n[b]"}
    bias = {"PGA": {"CY14": 0.4, "AG20_slab": 0}}
    tree = epistree.build_tree(
        imt_bias=bias, scenario={"magnitude": 7, "region": "japan"}, **fields
    )
    text = epistree.export_tree(tree, "shakemap").files[0].content
    assert [line.strip() for line in text.splitlines() if not line.startswith("#")][-3:] == [
        "[[epistree_a_b]]",
        "gmpes = AbrahamsonGulerce2020SSlabJapan, AbrahamsonEtAl2014RegJPN, ChiouYoungs2014Japan",
        "weights = 0.75, 0.0, 0.25",
    ]
    assert "1.11 to 1.11 times" in text
    with pytest.raises(InputError, match="by its name alone"):
        epistree.export_tree(epistree.import_tree(FILES / "avg_poe.xml"), "shakemap")


def test_the_combined_model_takes_only_a_calibrations_own_single_weights():
    fitted = calibrate()
    [model] = models_in(epistree.build_tree(calibration=fitted, combined=True))
    assert "ChiouYoungs2014Japan" in str(model)
    assert len(models_in(epistree.build_tree(calibration=fitted, combined=True, sigma_mu=0.1))) == 3
    with pytest.raises(InputError, match="Remove imt_bias"):
        epistree.build_tree(calibration=fitted, combined=True, imt_bias={})
    by_imt = epistree.calibrate(epistree.EXAMPLE_FLATFILE, imts=["PGA", "SA(2.0)"], folds=0)
    with pytest.raises(InputError, match="differ by IMT"):
        epistree.build_tree(calibration=by_imt, combined=True)
