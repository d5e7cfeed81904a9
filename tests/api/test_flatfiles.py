import random
from importlib.resources import files
from math import log

import numpy as np
import pytest

from epistree.core.imt import PGA, sa
from epistree.core.progress import silent
from epistree.errors import InputError
from epistree.gmm.registry import BUILT_IN
from epistree.records.options import FileOptions, RecordReading
from epistree.records.reading import load_records, load_residuals
from epistree.records.results import FileResiduals
from tests.support import answer, codes, refusal, upload

ROUTE = "/v1/residuals/file"
EXAMPLE = (files("epistree") / "data/ridgecrest_flatfile.csv").read_bytes()
CY14 = {"CY14": BUILT_IN["CY14"]}
PLAIN = """event_id,station_id,magnitude,rake,rjb,rrup,vs30,PGA,SA(1.0)
a,s1,6,0,10,11,400,0.2,0.1
a,s2,6,0,30,31,760,0.06,0.03
a,s3,6,0,60,61,300,0.04,0.03
b,s1,5,90,20,22,400,0.04,0.01
b,s2,5,90,40,41,760,0.01,0.002
"""
# One record in each format: Mw 6, rake -100 or normal, 20 km, Vs30 400, 0.1 g, 0.02 g at 3 s.
FORMATS = {
    "nga_west2": "Record Sequence Number,EQID,Station Sequence Number,Earthquake Magnitude,"
    "Mechanism Based on Rake Angle,Joyner-Boore Dist. (km),ClstD (km),Depth,"
    "Vs30 (m/s)  selected for analysis,Northern CA/Southern CA - H11 Z1 (m),PGA (g),PGV (cm/sec),"
    "T3.000S\n1,7,3,6,1,20,-999,S,400,250,0.1,8,0.02",
    "esm_2018": "event_id;network_code;station_code;Mw;EMEC_Mw;fm_type_code;vs30_m_sec;"
    "vs30_m_sec_WA;epi_dist;JB_dist;U_pga;rotD50_pga;rotD100_pga;rotD50_pgv;rotD50_T3_000\n"
    "7;IT;A;;6;NF;;400;20;;-90;98.0665;120;8;19.6133",
    "esm_web_service": "esm_event_id,mw,m,fm_type_code,vs30_m_s,jb_dist,u_pga,v_pga,w_pga,"
    "rotd50_pgv,rotd50_t3_000\n7,6,6.4,NF,400,20,-196.133,49.03325,5,8,19.6133",
    "gmprocess": "EarthquakeId,EarthquakeMagnitude,StationID,JoynerBooreDistance,rake,PGA,PGV,"
    "SA(3.000),Vs30_mps_CA_map,Vs30_mps_slope,Measured_VS30\n7,6,CI.A,20,-100,10,8,2,400,300,nan",
    "geonet": "CuspID,Mw,TectClass,Rake,Rjb_km,Rx_km,SiteCode,Vs30,Z1,f0.3333SA_RotD50,PGA_RotD50,"
    "PGV_RotD50\n7,6,Crustal,260,20,-99999,A,400,250,0.02,0.1,0.08",
    "egsim": "gmid,event_id,magnitude,rake,rjb,vs30,region,z1,z2pt5,PGA,PGV,SA(3.000)\n"
    "x,7,6,-100,20,400,4,250,1.5,0.1,8,0.02",
    "plain": "EQID,MAG,mechanism,Rjb (m),VS30,z1pt0_km,pga,pgv,t3.0s\n,,,,,,m/s2,m/s,\n"
    "7,6,Normal,20000,400,0.25,0.980665,0.08,0.196133",
}


def read(client, text, **options):
    return answer(upload(client, ROUTE, text.encode(), options))


def fault(client, text, **options):
    return refusal(upload(client, ROUTE, text.encode(), options))["errors"][0]


def added(text, names, *cells):
    return "".join(f"{old},{new}\n" for old, new in zip(text.split(), (names, *cells), strict=True))


def dropped(result):
    return {one["reason"]: one["count"] for one in result["file"]["dropped"]}


def said(result, code):
    return " ".join(one["message"] for one in result["warnings"] if one["code"] == code)


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_is_read_in_its_own_units(name):
    records, report, _ = load_records("", FORMATS[name].encode(), RecordReading(), CY14, silent)
    scenarios = records.scenarios
    assert report.format == name
    assert [str(imt) for imt in records.ln_observed] == ["PGA", "SA(3.0)", "PGV"]
    np.testing.assert_allclose(np.exp([*records.ln_observed.values()]).ravel(), [0.1, 0.02, 8])
    assert [scenarios.number(field)[0] for field in ("magnitude", "rjb", "vs30")] == [6, 20, 400]
    assert (records.event_ids[0], scenarios.mechanism[0]) == ("7", "normal")
    assert "z1pt0_km" not in report.columns or scenarios.number("z1pt0_km")[0] == 0.25


def test_residuals_are_observed_minus_predicted(client):
    result = read(client, PLAIN, models=["BSSA14"], imts=["PGA"])
    scenario = {"magnitude": 5, "rake": 90, "rjb": 20, "vs30": 400}
    request = {"models": ["BSSA14"], "imts": ["PGA"], "scenarios": [scenario]}
    model = answer(client.post("/v1/gmms/predict", json=request))["predictions"]["PGA"]["BSSA14"]
    assert result["residuals"]["PGA"]["BSSA14"][3] == pytest.approx(log(0.04 / model["median"][0]))
    assert result["sigmas"]["PGA"]["BSSA14"][3] == pytest.approx(model["sigma"][0])
    assert result["predictors"]["distance"] == [11, 31, 61, 22, 41]
    assert FileResiduals.model_validate(result).model_dump() == result


def test_the_example_matches_openquake(client):
    """The bundled residuals are OpenQuake's, for some of the bundled flatfile's records."""
    options = {"models": ["BSSA14"], "imts": ["SA(0.2)"]}
    reference = (files("epistree") / "data/ridgecrest_residuals.csv").read_text()
    ours, theirs = (
        dict(
            zip(
                zip(r["event_ids"], r["station_ids"], strict=True),
                r["residuals"]["SA(0.2)"]["BSSA14"],
                strict=True,
            )
        )
        for r in (
            read(client, EXAMPLE.decode(), defaults={"rake": 0}, **options),
            read(client, reference, **options),
        )
    )
    shared = ours.keys() & theirs.keys()
    assert len(shared) > 100
    assert [ours[key] for key in shared] == pytest.approx([theirs[key] for key in shared], abs=2e-3)


def test_the_answer_calibrates_as_the_file_does(client):
    residuals = answer(upload(client, ROUTE, EXAMPLE))
    direct = answer(upload(client, "/v1/calibrate/file", EXAMPLE))
    assert answer(client.post("/v1/calibrate", json=residuals))["imts"] == direct["imts"]


@pytest.mark.parametrize("text", [EXAMPLE.decode(), *FORMATS.values()], ids=["example", *FORMATS])
def test_the_reported_columns_can_be_sent_back(client, text):
    first = read(client, text)
    assert read(client, text, columns=first["file"]["columns"]) == first


def test_any_header_through_columns_and_units(client):
    text = PLAIN.replace("vs30", "VS").replace("PGA", "accel").replace("SA(1.0)", "other")
    assert fault(client, text, columns={"PGA": "accel"})["pointer"] == "/options/columns/vs30"
    result = read(client, text, columns={"vs30": "VS", "PGA": "accel"}, units="m/s2")
    assert result["ln_observed"]["PGA"][0] == pytest.approx(log(0.2 / 9.80665))
    assert result["file"]["units"] == "m/s2"


def test_blanks_are_dropped_or_filled_and_counted(client):
    text = PLAIN.replace(",300,", ",-999,").replace("20,22", ",")
    result = read(client, text)
    assert dropped(result) == {"no_distance": 1, "no_vs30": 1}
    result = read(client, text, defaults={"vs30": 500, "dip": 60})
    assert result["predictors"]["vs30"] == [400, 760, 500, 760]
    fills = {one["field"]: one["count"] for one in result["file"]["fills"]}
    assert (fills["vs30"], fills["dip"], fills["ztor"]) == (1, 4, 4)
    assert "defaults_unused" in codes(read(client, PLAIN, defaults={"mechanism": "normal"}))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (",300,", ",3,"),
        ("60,61", "-60,61"),
        ("60,61", "60,16"),
        ("0.04,0.03", "9999,1"),
        ("0.04,0.03", "-1,1"),
    ],
)
def test_an_impossible_row_is_dropped(client, old, new):
    (drop,) = read(client, (PLAIN + PLAIN.split("\n", 1)[1] * 2).replace(old, new, 1))["file"][
        "dropped"
    ]
    assert (drop["reason"], drop["count"], drop["first_row"]) == ("impossible_value", 1, 4)


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (PLAIN.replace(",400,", ",0.4,").replace(",760,", ",0.76,"), "vs30"),
        (PLAIN.replace(",0.", ",-3."), "PGA"),
        (PLAIN.replace("magnitude,rake,rjb", "rjb,rake,magnitude"), "magnitude"),
        (PLAIN.replace("rake,rjb,rrup", "rrup,rjb,rake").replace(",90,", ",0,"), "rrup"),
        (PLAIN.replace("PGA", "PGA (cm/s)"), "PGA (cm/s)"),
        (added(PLAIN, "z1pt0_km", *[300] * 5), "z1pt0_km"),
        (added(PLAIN, "sa(1)", *[0.5] * 5), "sa(1)"),
    ],
)
def test_an_impossible_column_is_refused(client, text, column):
    assert fault(client, text)["column"] == column


@pytest.mark.parametrize(("units", "likely"), [("g", "%g"), ("cm/s2", "%g"), ("%g", None)])
def test_a_wrong_unit_is_named(client, units, likely):
    message = said(answer(upload(client, ROUTE, EXAMPLE, {"units": units})), "suspect_units")
    assert f'"{likely}"' in message if likely else not message


def test_cm_per_s2_taken_as_g_is_named(client):
    rows = [row.rsplit(",", 2) for row in PLAIN.split()[1:]]
    text = "\n".join(
        [PLAIN.split()[0], *(f"{r},{981 * float(a)},{981 * float(b)}" for r, a, b in rows)]
    )
    assert '"cm/s2"' in said(read(client, text), "suspect_units")


@pytest.mark.parametrize(
    "column", [("highpass", 0.8, 0.81), ("fmin", 1, 1.01), ("longest_period", 1, 0.99)]
)
def test_periods_beyond_a_records_filter_are_left_out(client, column):
    text = added(PLAIN, *column, 0, "", 0)
    observed = read(client, text)["ln_observed"]
    assert [value is None for value in observed["SA(1.0)"]] == [False, True, False, False, False]
    assert None not in observed["PGA"]
    assert (
        None not in read(client, text, filters={"usable_periods": False})["ln_observed"]["SA(1.0)"]
    )


def test_tectonic_classes(client):
    text = added(PLAIN, "TectClass", *["Crustal"] * 3, *["Slab"] * 2)
    assert dropped(read(client, text)) == {"tectonic_class": 2}
    kept = read(client, text, filters={"tectonic_classes": ["slab"]})
    assert kept["event_ids"] == ["b", "b"]
    assert "need a depth" in said(kept, "other_tectonic_class")


@pytest.mark.parametrize(
    ("filters", "distances"),
    [
        ({"magnitude": {"max": 5}}, [22, 41]),
        ({"distance": {"min": 22, "max": 41}}, [31, 22, 41]),
        ({"vs30": {"min": 500}}, [31, 41]),
        ({"min_records_per_event": 3}, [11, 31, 61]),
        ({"distance": {"max": 35}, "min_records_per_event": 2}, [11, 31]),
        ({"within_model_ranges": True}, [31, 41]),
        ({"magnitude": {"min": 6}, "magnitude_conversion": {"intercept": 1}}, [11, 31, 61, 22, 41]),
    ],
)
def test_filters(client, filters, distances):
    result = read(client, PLAIN, models=["I14"], filters=filters)
    assert result["predictors"]["distance"] == distances
    assert sum(dropped(result).values()) == 5 - len(distances)


def test_magnitude_conversion_spares_mw(client):
    def magnitudes(text, **more):
        conversion = {"intercept": 1, "linear": 0.5, "quadratic": 0.04, **more}
        result = read(client, text, filters={"magnitude_conversion": conversion})
        return pytest.approx(result["predictors"]["magnitude"][2:4])

    typed = added(PLAIN, "mag_type", *["Mww"] * 3, "ML", "ML")
    assert magnitudes(PLAIN) == [5.44, 4.5]
    assert magnitudes(typed, applies_to="all") == [5.44, 4.5]
    assert magnitudes(typed) == [6, 4.5]
    assert magnitudes(added(PLAIN.replace(",5,", ",,"), "ML", *[5] * 5)) == [6, 4.5]
    assert "magnitude_scale" in codes(read(client, typed))


def test_target_magnitudes_leave_out_models(client):
    result = read(client, PLAIN, models=["I14", "CY14"], target_magnitudes={"min": 4, "max": 7})
    assert list(result["residuals"]["PGA"]) == ["CY14"]
    assert "I14" in said(result, "models_dropped")
    refused = fault(client, PLAIN, target_magnitudes={"max": 9.5})
    assert refused["pointer"] == "/options/target_magnitudes"


@pytest.mark.parametrize(
    ("names", "options"),
    [
        ("Mine:PGA,Mine:PGA:sigma", {}),
        ("pred_Mine_PGA,Mine_PGA_sigma", {}),
        ("PGA_Mine,sigma_PGA_Mine", {"models": ["CY14", "Mine"]}),
        (
            "Mine,sd",
            {"models": ["CY14", "Mine"], "columns": {"Mine:PGA": "Mine", "Mine:PGA:sigma": "sd"}},
        ),
        ("fit,sd", {"columns": {"Mine:PGA": "fit", "Mine:PGA:sigma": "sd"}}),
    ],
)
def test_prediction_columns(client, names, options):
    result = read(client, added(PLAIN, names, *["0.1,0.7"] * 5), units="%g", **options)
    assert list(result["residuals"]) == ["PGA"]
    assert list(result["residuals"]["PGA"])[-2:] == ["CY14", "Mine"]
    assert result["residuals"]["PGA"]["Mine"][0] == pytest.approx(log(2))
    assert result["sigmas"]["PGA"]["Mine"] == [0.7] * 5
    assert "Mine" in said(result, "imts_dropped")


def test_own_models_need_only_their_own_inputs(client):
    table = {
        "distance": "rjb",
        "magnitudes": [4, 7],
        "distances": [1, 50],
        "imts": {"PGA": {"median": [[0.1, 0.1], [0.1, 0.1]]}},
    }
    options = {"models": ["Flat"], "model_tables": {"Flat": table}, "columns": {"vs30": None}}
    assert fault(client, PLAIN, **options)["row"] == 4
    result = read(client, PLAIN, filters={"distance": {"max": 50}}, **options)
    assert result["residuals"]["PGA"]["Flat"][0] == pytest.approx(log(2))


def test_component_mismatch_is_plain(client):
    larger = read(client, PLAIN.replace("PGA", "PGA_RotD100"), imts=["PGA"])
    assert "RotD100" in said(larger, "component_mismatch")
    assert "component_unstated" in codes(read(client, PLAIN))
    stated = read(client, PLAIN, horizontal_component="RotD50")
    assert not [code for code in codes(stated) if code.startswith("component")]


def test_a_motion_with_an_unclear_name_is_reported(client):
    assert "SA_0100" in said(read(client, PLAIN.replace("SA(1.0)", "SA_0100")), "columns_ignored")


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"models": ["Mine", "ASK15"]}, "/models/1"),
        ({"imts": ["SA(2.0)"]}, "/imts/0"),
        ({"imts": ["PGA", "SA(1.0)"]}, "/imts/1"),
        ({"defaults": {"region": "mars"}}, "/defaults/region"),
        ({"filters": {"magnitude": {"min": 8}}}, "/filters"),
        ({"filters": {"magnitude": {"min": 8, "max": 7}}}, "/filters/magnitude"),
        ({"filters": {"magnitude_conversion": {"linear": 3}}}, "/filters/magnitude_conversion"),
        ({"columns": {"distance": "rjb"}}, "/columns/distance"),
    ],
)
def test_bad_options_name_their_field(client, options, pointer):
    text = added(PLAIN, "Mine:PGA", *[0.1] * 5)
    assert fault(client, text, **options)["pointer"] == "/options" + pointer


def test_inspect_answers_when_columns_are_missing(client):
    text = PLAIN.replace("vs30", "VS").replace("event_id", "quake")
    found = answer(upload(client, "/v1/files/inspect", text.encode()))
    assert found["missing"] == ["event_id", "vs30"]
    assert found["problem"]["errors"][0]["pointer"] == "/options/columns/event_id"
    assert found["imts"] == ["PGA", "SA(1.0)"]
    assert "VS" in found["file"]["header"]
    options = {"columns": {"vs30": "VS", "event_id": "quake"}}
    mended = answer(upload(client, "/v1/files/inspect", text.encode(), options))
    assert (mended["missing"], mended["problem"], mended["file"]["records_used"]) == ([], None, 5)


def test_a_flatfile_with_no_known_motion_is_not_taken_for_residuals(client):
    text = b"event,mag,dist,accel\n1,7,12,0.359\n2,7.4,148,0.014\n"
    found = answer(upload(client, "/v1/files/inspect", text))
    assert found["file"]["kind"] == "flatfile"
    assert found["missing"] == ["ground_motion", "distance", "vs30"]


def test_records_keep_their_rows():
    text = PLAIN.replace(",760,", ",,").encode()
    records, _, _ = load_records("", text, RecordReading(), CY14, silent)
    assert records.rows.tolist() == [2, 4, 5]
    assert list(records.ln_observed) == [PGA, sa(1)]


def test_damaged_files_give_finite_residuals_or_an_input_error():
    junk = [b"", b'"', b"\n", b"\0", b"\xff", b"1e308", b"-999", b"0", b"1,5", b"imt", b"PGA", b"("]
    seeds = [text.encode() for text in (PLAIN, *FORMATS.values())]
    seeds.append((files("epistree") / "data/ridgecrest_residuals.csv").read_bytes()[:900])
    draw, usable = random.Random(0), 0
    for _ in range(300):
        cells = draw.choice(seeds).split(b",")
        for _ in range(2):
            cells[draw.randrange(len(cells))] = draw.choice(junk)
        try:
            found, _ = load_residuals("", b",".join(cells), FileOptions(), silent)
        except InputError:
            continue
        usable += 1
        assert np.isfinite(found.residuals).any()
        assert not np.isinf(found.residuals).any()
    assert usable > 10


@pytest.mark.parametrize(
    ("name", "kind", "rows"),
    [
        ("egsim_test", "egsim", 489),
        ("esm2018_native_sample", "esm_2018", 98),
        ("esm_webservice_sample", "esm_web_service", 9),
        ("ngaw2_peer_header_sample", "nga_west2", 10),
        ("ngaw2_usgs_selected", "nga_west2", 928),
        ("nz_geonet_psa05", "geonet", 4284),
        ("ridgecrest_gmprocess", "gmprocess", 22_375),
    ],
)
def test_published_flatfiles_lie_near_the_models(real_data, name, kind, rows):
    content = (real_data / f"flatfiles/{name}.csv").read_bytes()
    options = FileOptions(imts=["PGA", "SA(1.0)", "PGV"])
    found, report = load_residuals(name, content, options, silent)
    assert (report.format, report.rows_read) == (kind, rows)
    assert report.records_used + sum(one.count for one in report.dropped) == rows
    assert np.abs(np.nanmean(found.residuals, axis=2)).max() < 1.5


def test_a_shifted_header_is_refused(client, real_data):
    content = (real_data / "flatfiles/ngaw2_misaligned.csv").read_bytes()
    assert "quotation marks" in refusal(upload(client, ROUTE, content))["detail"]
