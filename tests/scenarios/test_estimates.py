import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epistree.records.records import RecordLog
from epistree.scenarios.estimates import fill_blanks
from epistree.scenarios.geometry import DISTANCES
from epistree.scenarios.scenarios import Scenarios

GEOMETRY = ("dip", "width", "hypo_depth", "ztor", "rx", *DISTANCES)


def filled(row, needed=GEOMETRY):
    log = RecordLog(np.array([2]))
    scenarios = fill_blanks(Scenarios.from_rows([row]), needed, log)
    return {name: scenarios.number(name)[0] for name in needed}, [f.field for f in log.fills]


# Worked by hand from Wells and Coppersmith (1994) and Kaklamanos et al. (2011), at M 6.
@pytest.mark.parametrize(
    ("mechanism", "dip", "width", "depth", "ztor"),
    [
        ("strike_slip", 90, 7.244, 9.71, 5.363),
        ("reverse", 40, 7.079, 10.04, 7.310),
        ("normal", 50, 9.120, 10.04, 5.848),
        (None, 90, 8.128, 10.74, 5.863),
    ],
)
def test_source_from_magnitude_and_mechanism(mechanism, dip, width, depth, ztor):
    values, _ = filled({"magnitude": 6, "mechanism": mechanism, "rjb": 10})
    found = [values[name] for name in ("dip", "width", "hypo_depth", "ztor")]
    assert found == pytest.approx([dip, width, depth, ztor], abs=1e-3)


# Widths are from OpenQuake 3.26.2. Depths are the lines of Scherbaum et al. (2004), as the R
# package of Kaklamanos et al. (2011) and independent codes of that paper have them.
@pytest.mark.parametrize(
    ("rake", "widths", "depths"),
    [
        (0, (3.8905, 13.4896), (9.03, 10.39)),
        (90, (2.7542, 18.197), (10.24, 9.84)),
        (-90, (4.0738, 20.4174), (10.24, 9.84)),
        (None, (3.8905, 16.9824), (10.13, 11.35)),
    ],
)
def test_widths_and_depths_at_magnitudes_5_and_7(rake, widths, depths):
    found = [filled({"magnitude": m, "rake": rake, "rjb": 10})[0] for m in (5, 7)]
    assert [one["width"] for one in found] == pytest.approx(widths, abs=1e-4)
    assert [one["hypo_depth"] for one in found] == pytest.approx(depths)


@pytest.mark.parametrize(
    ("known", "rjb", "rrup"),
    [
        ({"repi": 12}, 12, 15),
        ({"rhypo": 15}, 12, 15),
        ({"rjb": 12}, 12, 13),
        ({"rrup": 13}, 12, 13),
    ],
)
def test_distances_from_one(known, rjb, rrup):
    values, _ = filled({"magnitude": 6, "hypo_depth": 9, "ztor": 5, **known})
    assert (values["rjb"], values["rrup"], values["rx"]) == pytest.approx((rjb, rrup, -rjb))


def test_only_what_is_needed_is_filled_and_counted():
    assert filled({"magnitude": 6, "repi": 12}, ["rjb"])[1] == ["rjb"]


@given(
    st.floats(1, 9),
    st.dictionaries(st.sampled_from(DISTANCES), st.floats(0, 500), min_size=1),
    st.dictionaries(st.sampled_from(GEOMETRY[:4]), st.floats(1, 90)),
)
def test_one_distance_is_enough_and_given_values_stay(magnitude, distances, source):
    known = distances | source
    values, counted = filled({"magnitude": magnitude, **known})
    assert np.isfinite(list(values.values())).all()
    assert {name: values[name] for name in known} == known
    assert sorted(counted) == sorted({*GEOMETRY} - {*known} | {*counted} & {"mechanism"})
