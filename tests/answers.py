"""Real answers and small inputs, for the tests of figures, tables, the page and the commands."""

from importlib.resources import files
from xml.etree import ElementTree

import numpy as np

from tests.support import answer

FLATFILE = files("epistree") / "data" / "ridgecrest_flatfile.csv"
SCENARIO = {
    "magnitude": 7, "mechanism": "strike_slip", "dip": 90, "width": 15, "ztor": 0,
    "hypo_depth": 9, "rjb": 10, "rrup": 10, "rx": 10, "vs30": 760,
}  # fmt: skip
ODD_NAMES = ["<script>x()</script>", "$\\frac{a$", "_hidden", "한국 모델", "=1+1", "__proto__"]


def residual_set(models, imts=("PGA",), records=120):
    """Each model has an error of its own, of one size, so that all get some weight."""
    rng = np.random.default_rng(0)
    events = np.arange(records) // 6
    shared = 0.2 * rng.normal(size=records)[events]
    return {
        "event_ids": events.tolist(),
        "residuals": {
            imt: {m: (shared + 0.5 * rng.normal(size=records)).round(4).tolist() for m in models}
            for imt in imts
        },
    }


def residual_table(models):
    data = residual_set(models)
    rows = zip(data["event_ids"], *data["residuals"]["PGA"].values(), strict=True)
    lines = [["event_id", "imt", *models], *([event, "PGA", *rest] for event, *rest in rows)]
    return "\n".join(",".join(map(str, line)) for line in lines).encode()


def calibration(client, models, imts=("PGA",), **options):
    body = residual_set(models, imts) | {"options": {"folds": 2} | options}
    return answer(client.post("/v1/calibrate", json=body))


def example(document, path):
    """The documented example of a route's body."""
    schema = document["paths"][path]["post"]["requestBody"]["content"]["application/json"]["schema"]
    return document["components"]["schemas"][schema["$ref"].split("/")[-1]]["examples"][0]


def svg_texts(content):
    return [node.text for node in ElementTree.fromstring(content).findall(".//{*}text")]
