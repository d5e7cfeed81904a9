"""Flatfiles as users edit them: columns renamed, removed, borrowed and added."""

import csv
import io
from math import log

import pytest

from epistree.records.columns.dialects import dialect_of
from tests.api.test_flatfiles import EXAMPLE, FORMATS, PLAIN, ROUTE, added, fault, read, said
from tests.support import answer, codes, upload

GMPROCESS = EXAMPLE.decode()


def header_of(text):
    line = text.split("\n", 1)[0].strip()
    return next(csv.reader(io.StringIO(line), delimiter=";" if "event_id;" in line else ","))


@pytest.mark.parametrize("name", [name for name in FORMATS if name not in ("plain", "egsim")])
def test_a_format_survives_the_loss_or_renaming_of_any_column(name):
    header = header_of(FORMATS[name])
    units = dialect_of(header).units, dialect_of(header).pgv_units
    for at in range(len(header)):
        for instead in ([], ["mag"]):
            found = dialect_of([*header[:at], *instead, *header[at + 1 :]])
            assert (found.units, found.pgv_units) == units, header[at]


def test_gmprocess_stays_in_percent_g_with_its_magnitude_renamed(client):
    renamed = GMPROCESS.replace("EarthquakeMagnitude,", "size,", 1)
    result = read(client, renamed, columns={"magnitude": "size"}, imts=["PGA"])
    assert result["residuals"] == read(client, GMPROCESS, imts=["PGA"])["residuals"]


@pytest.mark.parametrize(
    "header",
    [
        "EarthquakeId,station_id,EarthquakeMagnitude,rake,rjb,rrup,vs30",
        "Earthquake ID,Station ID,Mw,rake,Joyner-Boore Distance,Rupture Distance,Vs30",
        "esm_event_id,station_id,Magnitude (Mw),rake,rjb,rrup,vs30",
        "CuspID,SiteCode,Mw,rake,rjb,rrup,vs30_m_sec_WA",
    ],
)
def test_borrowed_names_leave_a_plain_file_in_g(client, header):
    result = read(client, header + PLAIN[PLAIN.index(",PGA") :])
    assert result["file"]["format"] == "plain"
    assert result["residuals"] == read(client, PLAIN)["residuals"]


@pytest.mark.parametrize(
    "header",
    [
        "event_id,station_id,Mw,Rrup_km,Vs30,PGA_RotD50,PGV_RotD50",
        "event_id,station_id,Mw,jb_dist,rup_dist,vs30,PGA",
    ],
)
def test_two_everyday_names_do_not_make_a_format(header):
    assert dialect_of(header.split(",")).name == "plain"


def test_a_residual_column_does_not_hide_the_motions(client):
    result = read(client, added(PLAIN, "residual", *[-0.1] * 5))
    assert result["residuals"] == read(client, PLAIN)["residuals"]


def test_vs30_measured_may_hold_the_speeds(client):
    text = added(PLAIN.replace("vs30", "vs30_inferred"), "Vs30_measured", 500, *[""] * 4)
    assert read(client, text)["predictors"]["vs30"] == [500, 760, 300, 400, 760]


def test_an_mw_that_stands_in_for_ml_is_not_converted(client):
    text = added(PLAIN.replace("magnitude", "ML").replace(",5,", ",,"), "Mw", *[5.2] * 5)
    options = {
        "columns": {"magnitude": "ML"},
        "filters": {"magnitude_conversion": {"intercept": 0.5}},
    }
    assert read(client, text, **options)["predictors"]["magnitude"] == [6.5] * 3 + [5.2] * 2


def test_default_distances_must_agree(client):
    refused = fault(client, PLAIN, defaults={"rjb": 20, "rrup": 5})
    assert refused["pointer"] == "/options/defaults/rrup"


def test_predictions_in_g_beside_motions_in_percent_g(client):
    motions = PLAIN.replace("PGA", "PGA(%g)").replace(",0.2,", ",20,").replace(",0.0", ",")
    medians = (0.1, 0.05, 0.03, 0.03, 0.01)
    doubted = read(client, added(motions, "Mine:PGA", *medians))
    assert "predictions of Mine" in said(doubted, "suspect_units")
    assert "(g)" in said(doubted, "suspect_units")
    stated = read(client, added(motions, "Mine:PGA(g)", *medians), units="%g")
    assert stated["residuals"]["PGA"]["Mine"][0] == pytest.approx(log(2))
    assert "suspect_units" not in codes(stated)


def test_a_prediction_without_a_models_name(client):
    result = read(client, added(PLAIN, "PGA_pred", *[0.1] * 5))
    assert result["residuals"]["PGA"]["pred"][0] == pytest.approx(log(2))


def test_own_predictions_alone_need_no_scenario(client):
    result = read(client, "event_id,PGA,Mine:PGA\na,0.2,0.1\n", models=["Mine"])
    assert result["residuals"] == {"PGA": {"Mine": [pytest.approx(log(2))]}}
    assert result["file"]["fills"] == []


@pytest.mark.parametrize("name", ["Mine_PGA", "T2", "2.0", "PGV_vertical", "SA(T=2;D=0.1)"])
def test_an_unused_column_that_may_be_wanted_is_named(client, name):
    assert name in said(read(client, added(PLAIN, name, *[0.1] * 5)), "columns_ignored")


def test_periods_named_with_their_damping(client):
    text = PLAIN.replace("SA(1.0)", '"SA(T=1.0000, D=0.050)"')
    assert read(client, text)["residuals"] == read(client, PLAIN)["residuals"]


def test_units_taken_from_a_neighbour_or_overridden_are_reported(client):
    text = PLAIN.replace("PGA", "PGA (m/s2)")
    assert "m/s2" in said(read(client, text), "units_assumed")
    text = text.replace("SA(1.0)", "SA(1.0) (g)")
    assert "m/s2" in said(read(client, text, units="g"), "units_overridden")


def test_warnings_of_a_kind_come_as_one_with_every_count(client):
    result = answer(upload(client, ROUTE, EXAMPLE))
    assert len(set(codes(result))) == len(codes(result))
    assert len(result["file"]["fills"]) > 5
    for fill in result["file"]["fills"]:
        words = f"{fill['field']} in {fill['count']:,} record(s): {fill['rule']}"
        assert words in said(result, "inputs_filled")
    assert said(result, "mechanism_assumed").startswith("Each of ASK14, CB14, CY14 has no term")
