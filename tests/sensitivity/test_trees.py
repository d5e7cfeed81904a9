import numpy as np
import pytest

from epistree.sensitivity.ordering import rank_vectors
from epistree.sensitivity.trees import tree_importance


@pytest.mark.parametrize("seed", range(3))
def test_the_ranking_follows_known_shares_of_variance(seed):
    random = np.random.default_rng(seed)
    strong, weak, idle = random.random((3, 1000))
    label = random.choice(["low", "mid", "high"], 1000)
    y = 4 * strong + 1.5 * (label == "low") + 0.75 * (label == "mid") + weak
    inputs = {"idle": idle, "weak": weak, "same": np.ones(1000), "label": label, "strong": strong}
    found = tree_importance(inputs, y + random.normal(0, 0.2, 1000), trees=50)
    assert found.ranking == ["strong", "label", "weak", "idle", "same"]
    assert found.negligible == ["idle", "same"]


def test_the_output_itself_scores_one():
    y = np.random.default_rng(0).normal(size=300)
    assert tree_importance({"copy": np.exp(y)}, y, trees=10).importance == {"copy": 1}


def test_an_input_with_few_values_has_a_lower_floor():
    random = np.random.default_rng(0)
    x, idle = random.random((2, 1000))
    flag = random.random(1000) > 0.5
    found = tree_importance({"x": x, "idle": idle, "flag": flag}, x + 0.1 * flag, trees=50)
    assert found.noise_floor["flag"] < found.noise_floor["idle"] / 2
    assert found.negligible == ["idle"]


def test_pure_noise_finds_nothing():
    x, y = np.random.default_rng(0).normal(size=(2, 500))
    found = tree_importance({"x": x}, y, trees=50)
    assert [notice.code for notice in found.warnings] == ["no_input_matters"]


@pytest.mark.parametrize("slips", [["Rock", "Rock"], ["rock", "rokc"], ["NA", "NA"]])
def test_a_slip_in_a_label_is_pointed_out(slips):
    soil = np.array(["rock", "soft"] * 250 + slips)
    (notice,) = tree_importance({"soil": soil}, 1.0 * (soil == "soft"), trees=10).warnings
    assert f"'{slips[1]}' in soil" in notice.message


def test_a_vector_input_is_found_and_an_idle_one_is_not():
    random = np.random.default_rng(0)
    shares, idle = random.dirichlet(np.ones(4), (2, 1000))
    x = random.random(1000)
    found = tree_importance({"idle": idle, "x": x, "shares": shares}, shares @ [0, 1, 2, 3] + x / 2)
    assert found.ranking == ["shares", "x", "idle"]
    assert found.negligible == ["idle"]


def test_the_grid_weights_the_points_of_a_curve():
    early, late = np.random.default_rng(0).random((2, 400))
    inputs, curves = {"early": early, "late": late}, np.column_stack([early, 0 * late, late])
    for grid, first in [([0, 9, 10], "early"), ([0, 1, 10], "late")]:
        assert tree_importance(inputs, curves, np.array(grid, float), 20).ranking[0] == first


@pytest.mark.parametrize("size", [40, 3000])
def test_vectors_on_a_spiral_are_ranked_along_it(size):
    along = np.random.default_rng(0).permutation(size) / size
    ranks = rank_vectors(np.column_stack([np.cos(5 * along), np.sin(5 * along), along]))
    assert abs(np.corrcoef(ranks, along)[0, 1]) > 0.99


def test_equal_vectors_share_a_rank():
    ranks = rank_vectors(np.tile([[0.1, 0.7], [0.9, 0.2], [0.4, 0.4]], (50, 1))).reshape(50, 3)
    assert (ranks == ranks[0]).all()
    assert ranks[0, 2] == 1
