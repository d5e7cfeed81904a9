import csv
import io

import pytest

from epistree.formats.spreadsheet import write_rows
from tests.answers import calibration
from tests.support import answer, refusal


def table(client, name, body):
    response = client.post(f"/v1/tables/{name}", json=body)
    assert response.headers["content-type"] == "text/csv; charset=utf-8", response.text
    return list(csv.DictReader(io.StringIO(response.text)))


def test_calibration_tables_keep_every_digit(client):
    found = calibration(client, ["a", "b", "c"], ["PGA", "PGV"], max_models=2, bootstrap=100)
    at, kept = found["imts"][1], found["selected_models"][1]
    row = table(client, "weights-by-period", found)[1]
    assert row["imt"] == "PGV"
    assert (float(row[f"weight {kept}"]), float(row["sigma"])) == (at["weights"][kept], at["sigma"])
    fits = {row["model"]: row for row in table(client, "models", found) if row["imt"] == "PGV"}
    assert [m for m, row in fits.items() if row["weight"]] == found["selected_models"]
    assert float(fits["c"]["bias"]) == at["models"]["c"]["bias"]
    assert float(fits[kept]["weight_upper"]) == at["intervals"]["weights"][kept]["upper"]
    assert table(client, "subsets", found)[1]["models"] == "; ".join(found["selected_models"])
    held_out = [float(row["equal"]) for row in table(client, "held-out", found)]
    assert held_out[1:] == [x["held_out_sigma"]["equal"] for x in (at, found["validation"])]
    assert float(table(client, "correlation", found)[3]["c"]) == at["correlation"]["a"]["c"]


def test_branches_carry_their_units(client):
    medians = {"PGA": {"a": [0.2]}, "PGV": {"a": [20]}}
    body = {"scenarios": [{"magnitude": 6}], "medians": medians, "sigma_mu": 0.1}
    rows = table(client, "branches", answer(client.post("/v1/branches", json=body)))
    central = [(round(float(r["median"]), 9), r["units"], r["weight"]) for r in rows[1::3]]
    assert central == [(0.2, "g", "0.63"), (20, "cm/s", "0.63")]


def test_a_name_is_no_formula(client):
    found = calibration(client, ["=1+1", 'a,"b"\nc'])
    assert list(table(client, "correlation", found)[0])[2:] == ["'=1+1", 'a,"b"\nc']
    assert table(client, "models", found)[0]["model"] == "'=1+1"


@pytest.mark.parametrize("text", ["=A1", "+1", "-1", "@x", "\t1", " =A1", "\n=A1", "\xa0=A1"])
def test_text_is_made_inert_and_numbers_are_not(text):
    assert next(csv.reader(io.StringIO(write_rows([[text, -1.5]])))) == [f"'{text}", "-1.5"]


def test_held_out_needs_validation(client):
    found = calibration(client, ["a", "b"], folds=0)
    problem = refusal(client.post("/v1/tables/held-out", json=found))
    assert problem["errors"][0]["pointer"] == "/validation"
