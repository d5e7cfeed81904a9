"""The forms in which rates come, and what is wrong with them."""

import gzip
import io
import json
import re
from base64 import b64encode

import pytest

import epistree
from tests.cli.test_commands import run
from tests.hazard.test_curves import JOB, RUPTURES
from tests.support import answer, codes, refusal
from tests.three_classes import CRUST, INTERFACE, SLAB

TREE = {"weights": {"BSSA14": 0.5, "CY14": 0.5}, "imts": ["PGA"]}
CRUSTAL = RUPTURES[RUPTURES.tectonic_region == CRUST]
CRUSTAL_ONE = {"tectonic_region": CRUST}
ONE = {"magnitude": 7, "rrup": 20, "vs30": 400, "rate": 0.01}
DISAGGREGATION = (JOB / "disaggregation.csv").read_text()
SITE = {"site": {"vs30": 400}}


def hazard(client, **fields):
    return client.post("/v1/hazard", json=TREE | fields)


def as_file(content, name="r"):
    return {"name": name, "content": b64encode(content).decode()}


def workbook(frame):
    frame.to_excel(content := io.BytesIO(), index=False)
    return content.getvalue()


RENAMED = CRUSTAL.rename(
    columns={"magnitude": "Mw", "rate": "Annual rate (1/yr)", "rjb": "Rjb (m)"}
)
RENAMED = RENAMED.rename(columns={"tectonic_region": "trt"}).assign(
    **{"Rjb (m)": CRUSTAL.rjb * 1e3}
)


@pytest.mark.parametrize(
    "ruptures",
    [
        CRUSTAL.to_csv(),
        CRUSTAL.rename(columns={"tectonic_region": "region", "rate": "occurrence_rate"}).to_csv(),
        as_file(RENAMED.to_csv(sep=";", decimal=",").encode("utf-16")),
        as_file(gzip.compress(CRUSTAL.to_csv(sep="\t").encode())),
        as_file(workbook(CRUSTAL)),
    ],
    ids=range(5),
)
def test_every_form_of_a_table_gives_the_motions_of_the_list(client, ruptures):
    listed = answer(hazard(client, ruptures=CRUSTAL.to_dict("records")))["results"]
    found = answer(hazard(client, ruptures=ruptures))
    assert [at["mean"] for at in found["results"]] == pytest.approx([at["mean"] for at in listed])
    assert "columns_ignored" not in codes(found)


@pytest.mark.parametrize(
    ("fields", "place", "words"),
    [
        ({}, "ruptures", "or a disaggregation"),
        ({"ruptures": [ONE], "disaggregation": "a"}, "", "not both"),
        ({"ruptures": [ONE, ONE | {"rate": -1e-3}]}, "ruptures/1/rate", "greater than or equal"),
        ({"ruptures": "mag,rrup,rate\n6,9,.1\n7,9,-.1"}, "ruptures, row 3, column 'rate'", "-0.1"),
        ({"ruptures": "mag,rrup,rate\n6,9,.1\n7,9,"}, "ruptures, row 3, column 'rate'", "blank"),
        (
            {"ruptures": "mag,rrup,rate\n6,9,1\n6,9,1\n70,9,1"},
            "ruptures, row 4, column 'mag'",
            "70",
        ),
        ({"ruptures": "mag,rrup,rate\n6,9,1\n6,,1"}, "ruptures, row 3", "no distance"),
        ({"ruptures": "mag,rrup,years\n6,9,100"}, "ruptures, row 1", "No column is named rate"),
        ({"ruptures": "sid,mag,rrup,rate\n0,6,9,1\n1,6,8,1"}, "ruptures, row 1", "several sites"),
        ({"ruptures": DISAGGREGATION}, "ruptures", "goes in `disaggregation`"),
        ({"ruptures": "mag,rrup,rate (%)\n6,9,1"}, "ruptures, row 1", "not a percentage"),
        ({"ruptures": "site_lon,mag,r,rate\n1,6,9,1\n2,6,8,1"}, "ruptures, row 1", "several sites"),
        (
            {"ruptures": f"trt,mag,r,rate\n{SLAB},7,60,1\n,7,60,1\n{CRUST},6,9,1"},
            "ruptures, row 3",
            "in every row",
        ),
        ({"ruptures": {"content": "%"}}, "ruptures/content", "base64"),
        ({"ruptures": [{"rrup": 9, "rate": 1}]}, "ruptures/0", "no magnitude"),
        ({"ruptures": [ONE | {"rate": 0}]}, "ruptures", "Every rate is 0"),
        ({"ruptures": [ONE | {"vs30": None}]}, "site/vs30", "Give it"),
        (
            {"ruptures": [ONE, ONE | {"vs30": 760}]},
            "site/vs30",
            "several sites, with vs30 400, 760",
        ),
        ({"ruptures": [ONE | {"tectonic_region": SLAB}]}, "ruptures", f"The tree is for {CRUST}"),
        (
            {"ruptures": [ONE | CRUSTAL_ONE, ONE | {"tectonic_region": "Zone 4"}]},
            "ruptures/1",
            "tree lacks",
        ),
        ({"ruptures": [ONE | {"rate": 1e-4}]}, "return_periods", "once in 10,000 years"),
        ({"ruptures": [ONE], "return_periods": [475, 475]}, "return_periods", "listed 2 times"),
        ({"ruptures": [ONE], "imts": None}, "imts", "Name the intensity measures"),
        ({"disaggregation": DISAGGREGATION}, "site/vs30", "Give it"),
        ({"disaggregation": DISAGGREGATION, "imts": ["SA(0.2)"], **SITE}, "imts", "not SA(0.2)"),
        ({"disaggregation": DISAGGREGATION.partition("\n")[2]}, "disaggregation", "investigation"),
        ({"disaggregation": DISAGGREGATION * 2}, "disaggregation", "row"),
        ({"disaggregation": DISAGGREGATION.replace(",dist,", ",lon,")}, "disaggregation", "dist"),
    ],
)
def test_bad_rates_are_refused_at_their_place(client, fields, place, words):
    detail = refusal(hazard(client, **fields))["detail"]
    assert (detail.startswith(place), words in detail) == (True, True), detail


def test_the_site_chooses_among_sites_or_replaces_the_one(client):
    alone = answer(hazard(client, ruptures=[ONE]))["results"]
    for ruptures in ([ONE, ONE | {"vs30": 760, "rrup": 5}], [ONE | {"vs30": 760}]):
        found = answer(hazard(client, ruptures=ruptures, **SITE))
        assert (found["results"], found["site"]) == (alone, SITE["site"])
        assert "site_chosen" in codes(found)


def test_a_return_period_that_is_not_reached_has_a_warning_and_no_result(client):
    found = answer(hazard(client, ruptures=[ONE | {"rate": 1e-3}]))
    assert [at["return_period"] for at in found["results"]] == [2475]
    assert "return_period_unreached" in codes(found)


def test_a_region_that_the_tree_lacks_counts_as_published_or_as_the_national_tree_has_it(client):
    deep = ONE | {"tectonic_region": "Subduction Inslab", "rrup": 60, "rate": 0.05}
    found = answer(hazard(client, ruptures=[ONE | {"tectonic_region": "crustal"}, deep]))
    assert {"region_missing", "region_matched"} <= {*codes(found)}
    assert found["results"][0]["regions"]["Subduction Inslab"]["share"] > 0.3

    slab = {"weights": {"AG20_slab": 1}, "sigma_mu": 0.3, "tectonic_region": "Subduction Inslab"}
    tree = answer(client.post("/v1/logic-trees", json=slab))
    both = answer(
        hazard(client, ruptures=[ONE | CRUSTAL_ONE, deep | {"tectonic_region": SLAB}], tree=tree)
    )
    parts = [
        answer(hazard(client, ruptures=[ONE])),
        answer(hazard(client, ruptures=[deep], **slab)),
    ]
    rates = [sum(at) for at in zip(*(one["curves"][0]["mean"] for one in parts), strict=True)]
    assert both["curves"][0]["mean"] == pytest.approx(rates, rel=1e-6, abs=1e-12)
    assert "region_missing" not in codes(both)


def test_a_disaggregation_far_from_the_return_period_is_grave(client):
    found = answer(hazard(client, disaggregation=DISAGGREGATION, return_periods=[10_000], **SITE))
    assert "disaggregation_far" in codes(found)
    cut = answer(hazard(client, disaggregation=DISAGGREGATION, truncation_level=1, **SITE))
    assert "disaggregation_unlike" in codes(cut)


@pytest.mark.parametrize("motion", ["7.40673E-01", "1.43266E+00"])
def test_any_one_disaggregated_motion_that_is_out_of_reach_is_grave(client, motion):
    texts = DISAGGREGATION, DISAGGREGATION.replace(f"PGA,{motion}", "PGA,20")
    found = (hazard(client, disaggregation=one, truncation_level=3, **SITE) for one in texts)
    assert ["disaggregation_unlike" in codes(answer(one)) for one in found] == [False, True]


def test_a_disaggregation_without_regions_is_for_a_tree_of_one(client):
    [first, header, *rows] = DISAGGREGATION.splitlines()
    rows = [row for row in rows if CRUST in row]
    named = "\n".join([first, header, *rows])
    bare = named.replace("trt,", "").replace(f",{CRUST},", ",")
    one, other = (answer(hazard(client, disaggregation=text, **SITE)) for text in (named, bare))
    assert one["results"] == other["results"]
    # Its first line says that the job had three regions.
    assert ["disaggregation_unlike" in codes(x) for x in (one, other)] == [False, True]
    alone = re.sub(r"(?<=types=\[).*?(?=\])", f"'{SLAB}'", bare)
    assert SLAB in refusal(hazard(client, disaggregation=alone, **SITE))["detail"]


def test_wide_bins_are_grave(client):
    wide = DISAGGREGATION.replace("lon_bin_edges", "dist_bin_edges=[0.0, 50.0, 100.0], lon")
    assert "disaggregation_coarse" in codes(answer(hazard(client, disaggregation=wide, **SITE)))


def test_a_table_may_have_a_plain_distance_and_its_jobs_truncation(client):
    table = "Mag,Distance,annual_frequency,truncation_level\n7,20,0.01,2"
    found = answer(hazard(client, ruptures=table, **SITE))
    assert found["results"] == answer(hazard(client, ruptures=[ONE], truncation_level=2))["results"]
    assert (found["truncation_level"], "columns_interpreted" in codes(found)) == (2, True)


def test_the_ranges_count_by_their_share_of_the_hazard(client):
    great = ONE | {"magnitude": 9, "rrup": 40, "tectonic_region": INTERFACE}
    found = answer(hazard(client, weights={"Zhao06_interface": 1}, ruptures=[great]))
    [beyond] = found["beyond_range"]
    assert (beyond["field"], beyond["share"]) == ("magnitude", pytest.approx(1))
    rare = [great | {"rate": 1e-8}, great | {"magnitude": 8}]
    found = answer(hazard(client, weights={"Zhao06_interface": 1}, ruptures=rare))
    assert (found["beyond_range"], "hazard_beyond_range" in codes(found)) == ([], False)


def test_the_command_tells_the_kind_of_its_file_and_writes_a_folder(client, tmp_path):
    flags = ["--models", "BSSA14,CY14", "--imts", "PGA,SA(1.0)", "--site", "vs30=400"]
    printed = run("hazard", epistree.EXAMPLE_RUPTURES, *flags, "--out", tmp_path)
    assert "the choice of model" in printed.stdout
    assert len(list(tmp_path.glob("*.svg"))) == 3
    saved = epistree.HazardResult.load(tmp_path / "hazard.json")
    assert saved.to_frame()["mean"].tolist() == [at.mean for at in saved.results]
    (tmp_path / "hazard_curves.csv").write_text("mine")
    run("hazard", epistree.EXAMPLE_RUPTURES, *flags, "--out", tmp_path)
    assert [path.read_text() for path in tmp_path.glob("*.before*")] == ["mine"]
    remote = ["--url", client.base_url, "--json", "--return-periods", 475]
    found = json.loads(run("hazard", JOB / "disaggregation.csv", *flags, *remote).stdout)
    assert (found["source"], len(found["results"])) == ("disaggregation", 2)
    assert "--at" in run("hazard", tmp_path / "job.ini", *flags, exit_code=1).stderr
