import hashlib
import json
import math
import re
import subprocess
from base64 import b64decode
from html.parser import HTMLParser

import pytest

from tests.answers import FLATFILE, residual_table, svg_texts
from tests.support import answer, codes, refusal, upload

QUICK = {"purpose": "hazard", "imts": ["PGA"], "models": ["BSSA14", "CY14"], "folds": 2}
ODD_MODELS = ["<script>x()</script>", "`<b>`{{7*7}}", "'$(echo a)\"&"]
ODD_FILE = "-<img src=x> $(echo b) `echo c` 'd'; e.csv"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.figures, self.text = set(), [], ""
        self.feed(html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        assert not [name for name, _ in attributes if name.startswith(("on", "href"))]
        if source := dict(attributes).get("src"):
            kind, _, content = source.partition(",")
            assert kind == "data:image/svg+xml;base64"
            self.figures.append(" ".join(svg_texts(b64decode(content))))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def hazard(client):
    options = QUICK | {"scenarios": [{"magnitude": 7.5, "vs30": 400}], "tree": {"sigma_mu": 0.2}}
    form = {"files": {"file": ("f.csv", FLATFILE.read_bytes())}}
    form |= {"data": {"options": json.dumps(options)}, "headers": {"accept": "text/event-stream"}}
    stream = client.post("/v1/report", **form).text
    assert '"stage": "figures"' in stream
    return json.loads(stream.partition("event: result\ndata: ")[2])


def test_a_report_opens_with_the_verdict_of_the_usual_calibration(client, hazard):
    usual = answer(upload(client, "/v1/calibrate/file", FLATFILE.read_bytes(), QUICK, "f.csv"))
    assert hazard["calibration"] == usual
    page = Page(hazard["html"])
    digest = hashlib.sha256(FLATFILE.read_bytes()).hexdigest()
    order = [usual["validation"]["verdict"], "To decide", "Routine", "2. The records", digest]
    places = [page.text.index(words) for words in order]
    assert places == sorted(places)
    assert len(page.figures) == 14
    assert "There is no figure" not in page.text


def test_a_report_states_its_target_and_the_medians_of_the_branches(client, hazard):
    page = Page(hazard["html"])
    assert any("M 7.5, strike-slip, Rrup 10 km, Vs30 400 m/s" in one for one in page.figures)
    # A rupture of this size reaches the surface.
    site = {"magnitude": 7.5, "mechanism": "strike_slip", "dip": 90, "ztor": 0, "vs30": 400}
    site |= {"rrup": 10, "rjb": 10, "rx": -10}
    body = {"calibration": hazard["calibration"], "scenarios": [site], "sigma_mu": 0.2}
    [at] = answer(client.post("/v1/branches", json=body))["results"]
    median = math.exp(at["mean_ln_median"])
    assert re.search(rf"{median:#.3g} g[\d.]{{8}}{at['sigma_total_epistemic']:.2f}", page.text)


def test_figures_stand_alone(client, hazard):
    reading = {name: QUICK[name] for name in ("imts", "models")}
    records = answer(upload(client, "/v1/residuals/file", FLATFILE.read_bytes(), reading))
    calibration, figures = hazard["calibration"], Page(hazard["html"]).figures
    for name, body in {
        "records?magnitude=7.5&distance=10": records,
        "residual-terms": {"records": records, "calibration": calibration},
        "adjustment?magnitude=7.5&vs30=400": calibration,
    }.items():
        assert " ".join(svg_texts(client.post(f"/v1/figures/{name}", json=body).content)) in figures


def test_a_table_of_odd_names_gives_a_report_whose_command_keeps_them(client, tmp_path):
    names = ['"' + name.replace('"', '""') + '"' for name in ODD_MODELS]
    options = {"models": ODD_MODELS, "folds": 0}
    response = upload(client, "/v1/report.html", residual_table(names), options, ODD_FILE)
    assert response.headers["content-type"] == "text/html; charset=utf-8"
    page = Page(response.text)
    assert "script" not in page.tags
    assert all(name in page.text for name in [*ODD_MODELS, ODD_FILE])
    assert "holds only residuals of" in page.text
    assert "There is no verdict" in page.text
    assert "The file gives no magnitudes" in page.text
    script = (
        "epistree() { printf '%s\\n' \"$@\"; }; " + page.text[page.text.index("epistree cal") :]
    )
    words = subprocess.check_output(["sh", "-c", script], text=True, cwd=tmp_path).splitlines()
    assert (json.loads(words[-3]), words[-2:]) == (options, ["--", ODD_FILE])


def test_a_few_slab_records_get_slab_targets_and_a_doubt(client):
    rows = [f"{i},{5 + i / 5},{70 + 9 * i},{80 + 9 * i},50,55,400,0.0{i % 4 + 1}" for i in range(8)]
    content = "\n".join(["event_id,magnitude,rrup,rhypo,ztor,hypo_depth,vs30,PGA", *rows]).encode()
    found = answer(upload(client, "/v1/report", content, QUICK | {"models": ["AG20_slab"]}))
    page = Page(found["html"])
    assert "(8 records of 8 earthquakes.)" in page.text
    assert any("55 km deep, Rrup 75 km" in one for one in page.figures)
    assert "A map needs two or more models" in page.text
    assert "figure_left_out" in codes(found)


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"figure_imts": ["PGV"]}, "/options/figure_imts"),
        ({"tree": {"rule": "none"}}, "/options/tree/rule"),
        (
            {
                "scenarios": [
                    {"magnitude": 6, "dip": 90, "width": 5, "ztor": 0, "hypo_depth": 9, "rx": 1}
                ]
            },
            "/options/scenarios/0/hypo_depth",
        ),
    ],
)
def test_a_wrong_option_is_named(client, options, pointer):
    problem = refusal(upload(client, "/v1/report", residual_table(["a", "b"]), options))
    assert problem["errors"][0]["pointer"] == pointer
