import numpy as np
import pytest

from epistree.errors import InputError
from epistree.scenarios.scenarios import Scenarios

RUPTURE = {"magnitude": 6.5, "dip": 30, "width": 12, "ztor": 2, "hypo_depth": 5}


def test_distances_are_the_least_to_a_mesh_of_the_rupture():
    rng = np.random.default_rng(0)
    for _ in range(200):
        dip, width, ztor, rx = rng.uniform([5, 1, 0, -40], [90, 40, 10, 80])
        ry0 = rng.choice([0, 7.0])
        found = Scenarios.from_rows(
            [{"dip": dip, "width": width, "ztor": ztor, "rx": rx, "ry0": ry0}]
        )
        down = np.linspace(0, width, 4001)
        horizontal = np.hypot(down * np.cos(np.radians(dip)) - rx, ry0)
        slant = np.hypot(horizontal, ztor + down * np.sin(np.radians(dip)))
        assert found.number("rjb")[0] == pytest.approx(horizontal.min(), abs=0.01)
        assert found.number("rrup")[0] == pytest.approx(slant.min(), abs=0.01)


def test_the_hypocentre_lies_on_the_plane_abreast_of_the_site():
    found = Scenarios.from_rows([RUPTURE | {"rx": -10}, RUPTURE | {"rx": -10, "ry0": 5}])
    repi = 10 + 3 * np.sqrt(3)
    np.testing.assert_allclose(found.number("repi"), [repi, np.nan])
    np.testing.assert_allclose(found.number("rhypo"), [np.hypot(repi, 5), np.nan])


def test_given_distances_are_never_mixed_with_derived_ones():
    rows = [RUPTURE | {"rx": 30, "rrup": 99}, RUPTURE | {"rx": 30, "rhypo": 99}, RUPTURE]
    found = Scenarios.from_rows(rows)
    np.testing.assert_allclose(found.number("rjb"), [np.nan, 30 - 6 * np.sqrt(3), np.nan])
    np.testing.assert_allclose(found.number("rhypo"), [np.nan, 99, np.nan])
    assert found.number("rrup")[0] == 99
    assert np.isnan(found.number("repi")).all()


def test_a_hypocentre_off_the_rupture_is_refused():
    with pytest.raises(InputError, match="from 2 to 8 km") as caught:
        Scenarios.from_rows([RUPTURE | {"rx": 1}, RUPTURE | {"rx": 1, "hypo_depth": 15}])
    assert caught.value.path == ("scenarios", 1, "hypo_depth")
