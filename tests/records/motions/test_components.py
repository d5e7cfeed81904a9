"""Which component is read, and conversions between the horizontal ones."""

import csv
from math import log

import numpy as np
import pytest

from epistree.core.imt import PGA, PGV, sa
from epistree.records.motions.component_ratios import ln_ratio
from tests.api.test_flatfiles import PLAIN, ROUTE, dropped, fault, read, said
from tests.records.test_unfamiliar_files import proposals, sample
from tests.support import answer, codes, refusal, upload

HEAD, RECORD = "event_id,station_id,mag,rrup,vs30", "a,s,5.5,50,400"
GMPROCESS = (
    b"EarthquakeId,EarthquakeMagnitude,StationID,RuptureDistance,Vs30,H1Highpass,H2Highpass,"
    b'ZHighpass,"SA(T=1.0000, D=0.050)","PSA(T=1.0000, D=0.050)","PSA(T=1.0000, D=0.100)",'
    b'"PSV(T=1.0000, D=0.050)"\na,6,CI.A.--.HN,20,400,0.1,0.2,5,11,10,7,15\n'
)


def ln_pga(result):
    return pytest.approx(result["ln_observed"]["PGA"])


@pytest.mark.parametrize(
    "labels",
    ["N E Z", "HNE HNN HNZ", "U V W", "H1 H2 V", "NS EW UD", "090 360 UP", "L T V", "N00E N90E V"],
)
def test_a_row_a_component(client, labels):
    rows = zip(labels.split(), (0.4, -0.1, 0.01), strict=True)
    text = f"{HEAD},comp,PGA\n" + "".join(f"{RECORD},{label},{pga}\n" for label, pga in rows)
    result = read(client, text + f"a,t,5.5,50,400,{labels.split()[0]},0.3\n")
    assert ln_pga(result) == [log(0.2)]
    assert result["file"]["horizontal_component"] == "geometric_mean"
    assert dropped(result) == {"other_component": 1, "unpaired_component": 1, "second_component": 1}


def test_a_borehole_sensor_is_never_paired_with_the_surface(client):
    rows = ("NS1,0.03", "EW1,0.02", "UD1,0.01", "NS2,0.4", "EW2,0.1", "UD2,0.05")
    text = f"{HEAD},Dir.,PGA\n" + "".join(f"{RECORD},{row}\n" for row in rows)
    assert ln_pga(read(client, text)) == [log(0.2)]


def test_rows_of_rotd50_are_preferred_unless_another_is_asked_for(client):
    rows = ("rotd100,0.3", "000,0.4", "090,0.1", "rotd50,0.25")
    text = f"{HEAD},component,PGA\n" + "".join(f"{RECORD},{row}\n" for row in rows)
    assert ln_pga(read(client, text)) == [log(0.25)]
    assert ln_pga(read(client, text, horizontal_component="RotD100")) == [log(0.3)]
    assert ln_pga(read(client, text, horizontal_component="geometric_mean")) == [log(0.2)]


@pytest.mark.parametrize("names", ["H1 H2 V", "E N U", "U V W", "X Y Z", "L T V"])
def test_the_vertical_column_is_never_one_of_the_pair(client, names):
    header = ",".join(f"PGA_{name}" for name in names.split())
    assert ln_pga(read(client, f"{HEAD},{header}\n{RECORD},0.4,0.1,0.01\n")) == [log(0.2)]


@pytest.mark.parametrize(
    "text",
    [
        sample("vertical"),
        f"{HEAD},PGA_UD\n{RECORD},0.1\n",
        f"{HEAD},PGA_V\n{RECORD},0.1\n",
        f"{HEAD},zq,PGA\n{RECORD},HNZ,0.1\n",
    ],
)
def test_vertical_motions_are_refused(client, text):
    assert "vertical" in fault(client, text)["detail"]


def test_current_gmprocess_says_its_component_in_the_files_name(client):
    def send(component):
        name = f"project_default_metrics_{component}.csv"
        return client.post(ROUTE, files={"file": (name, GMPROCESS)})

    result = answer(send("rotd(percentile=50.0)"))
    assert result["ln_observed"] == {"SA(1.0)": [pytest.approx(log(0.1))]}
    assert result["file"]["horizontal_component"] == "RotD50"
    assert "columns_ignored" not in codes(result)
    assert "vertical" in refusal(send("channels(component=z)"))["detail"]
    assert "component_mismatch" in codes(answer(send("quadraticmean()")))


@pytest.mark.parametrize(
    ("source", "ln_over_rotd50"),
    [("RotD100", 0.185775), ("larger", 0.112633), ("geomean", -0.013380), ("GMRotI50", -0.003315)],
)
def test_conversion_at_the_papers_reference(client, source, ln_over_rotd50):
    """At M 5.5 and 50 km, the ratio is exp(c0) of Boore and Kishida's (2017) tables."""
    result = read(client, f"{HEAD},PGA_{source}\n{RECORD},0.1\n", convert_to="RotD50")
    assert result["ln_observed"]["PGA"] == [pytest.approx(log(0.1) - ln_over_rotd50, abs=1e-5)]
    assert "Boore and Kishida" in said(result, "component_converted")
    assert "component_mismatch" not in codes(result)


def test_the_ratio_grows_near_the_source():
    """From the same tables, for PGA at M 7.5 and 5 km."""
    expected = 0.185775 - 0.011155 * log(0.1) - 0.004351 * 2 - 0.001459 * 4
    found = ln_ratio("RotD100", PGA, np.array([7.5]), np.array([5.0]))
    assert found == pytest.approx(expected, abs=5e-5)


def test_a_conversion_needs_the_files_own_component(client):
    offered = proposals(client, PLAIN, convert_to="RotD50")
    same = read(client, PLAIN, convert_to="RotD50", **offered[0]["options"])
    assert same["residuals"] == read(client, PLAIN)["residuals"]
    assert refusal(upload(client, ROUTE, b"A,B\n0.1,-0.2\n", {"convert_to": "RotD50"}))


@pytest.mark.parametrize(
    ("imt", "name"), [(PGA, "PGA"), (PGV, "PGV"), (sa(0.2), "f5.0000SA"), (sa(2), "f0.5000SA")]
)
def test_the_ratios_hold_for_new_zealands_records(real_data, imt, name):
    with (real_data / "flatfiles/nz_geonet_psa05.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["TectClass"] == "Crustal"]
    names = ("Mw", "Rrup_km", f"{name}_RotD100", f"{name}_RotD50")
    table = np.array([[row[one] or "nan" for one in names] for row in rows], float)
    magnitude, rrup, largest, median = table[(table > 0).all(axis=1)].T
    left = np.log(largest / median) - ln_ratio("RotD100", imt, magnitude, rrup)
    assert abs(left.mean()) < 0.02
