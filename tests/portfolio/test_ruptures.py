from dataclasses import replace

import numpy as np
import pytest

from epistree.portfolio.ruptures import Rupture, distances, separations

DEGREE = 111.19493
DIABLO = Rupture(-121.823, 37.73, -122.039, 37.877, 38, 8, 14.2, 6.75, 0.00186, "reverse")
LON = np.array([-121.88, -122.271, -121.6, -122.062, -121.889])
LAT = np.array([37.84, 37.804, 38.1, 37.903, 37.335])


def test_distances_to_a_dipping_plane_match_openquake():
    # From PlanarSurface in OpenQuake 3.26.2, which measures Rrup through a round Earth.
    expected = {
        "rrup": [10.0, 23.34, 36.72, 8.75, 44.99],
        "rjb": [0.0, 21.93, 32.73, 3.42, 44.31],
        "rx": [5.99, -19.42, 43.91, 0.88, -37.06],
        "ry0": [0.0, 10.14, 0.0, 3.42, 24.28],
    }
    found = distances(DIABLO, LON, LAT)
    for name, values in expected.items():
        assert found[name][:, 0] == pytest.approx(values, abs=0.06), name


def test_the_date_line_changes_nothing():
    moved = replace(DIABLO, lon1=DIABLO.lon1 - 58, lon2=DIABLO.lon2 + 302)
    found = distances(moved, LON + 302, LAT)
    assert found["rrup"] == pytest.approx(distances(DIABLO, LON, LAT)["rrup"])


def test_a_floating_rupture_lies_evenly_along_its_trace():
    floating = Rupture(0, 0, 1, 0, 90, 0, 10, 6.2, 0.01, "strike_slip", length=20)
    rjb = distances(floating, np.array([0.0]), np.array([0.0]))["rjb"][0]
    assert rjb.mean() == pytest.approx((DEGREE - 20) / 2)
    assert np.diff(rjb) == pytest.approx((DEGREE - 20) / 19)


def test_separations_follow_great_circles():
    found = separations(np.array([0.0, 0, 90]), np.array([0.0, 1, 0]))
    assert found[0] == pytest.approx([0, DEGREE, 90 * DEGREE])
