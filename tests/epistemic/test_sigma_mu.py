from math import log

import pytest

from epistree.core.imt import parse_imt
from epistree.epistemic.sigma_mu import evaluate_sigma_mu
from epistree.scenarios.scenarios import Scenarios


def evaluate(source, imt="PGA", **scenario):
    found = evaluate_sigma_mu(source, [parse_imt(imt)], Scenarios.from_rows([scenario]))
    return found.values.item(), [warning.code for warning in found.warnings]


@pytest.mark.parametrize(
    ("model", "imt", "magnitude", "rake", "expected"),
    [
        ("al_atik_youngs_2013", "PGA", 5, 0, 0.072),
        ("al_atik_youngs_2013", "SA(1.0)", 7.5, 90, 0.10525),
        ("al_atik_youngs_2013", "SA(10)", 8, -30, 0.072 + 0.0665 + 0.0217 * log(10) + 0.034),
        ("al_atik_youngs_2013", "SA(0.1)", 6, -151, 0.072),
        ("al_atik_youngs_2014", "SA(3)", 7.5, -150, 0.083 + 0.028 + 0.0171 * log(3) + 0.038),
        ("nga_west1", "SA(0.5)", 6, 0, 0.15),
        ("nga_west1", f"SA({2**0.5})", 6, 0, 0.175),
        ("nga_west1", "SA(2.5)", 6, 0, 0.2),
        ("nga_west1", "SA(10)", 6, 0, 0.3),
    ],
)
def test_published_values(model, imt, magnitude, rake, expected):
    assert evaluate(model, imt, magnitude=magnitude, rake=rake) == (pytest.approx(expected), [])


@pytest.mark.parametrize(
    ("magnitude", "rrup", "shift"),
    [
        (5.9, 9.9, 0.37),
        (5, 10, 0.22),
        (6, 0, 0.25),
        (6.9, 30, 0.23),
        (7, 9, 0.4),
        (7, 10, 0.36),
        (8, 30, 0.33),
    ],
)
def test_usgs_bins_hold_their_lower_edge(magnitude, rrup, shift):
    assert evaluate("usgs_2014", magnitude=magnitude, rrup=rrup)[0] * 1.645 == pytest.approx(shift)


@pytest.mark.parametrize(
    ("imt", "scenario", "code"),
    [
        ("PGA", {"magnitude": 4.9, "rake": 0}, "outside_range"),
        ("PGA", {"magnitude": 8.1, "rake": 0}, "outside_range"),
        ("SA(12)", {"magnitude": 6, "rake": 0}, "outside_range"),
        ("PGV", {"magnitude": 6, "rake": 0}, "pgv_assumed"),
        ("PGA", {"magnitude": 6}, "mechanism_assumed"),
        ("PGA", {"magnitude": 6, "mechanism": "unspecified"}, "mechanism_assumed"),
    ],
)
def test_nothing_is_assumed_in_silence(imt, scenario, code):
    assert evaluate("al_atik_youngs_2013", imt, **scenario)[1] == [code]
