"""An input that matters is not called negligible, whatever its tree importance."""

import numpy as np
import pytest

from epistree.core.progress import silent
from epistree.sensitivity.effects import overlooked
from epistree.sensitivity.trees import tree_importance


def check(inputs, outputs):
    names = list(inputs)
    return overlooked(inputs, outputs.reshape(len(outputs), -1), names, names, 0, silent)


def under_floor(found):
    return [name for name, score in found.importance.items() if score <= found.noise_floor[name]]


def test_ten_equal_inputs_all_matter_in_a_small_sample():
    x = np.random.default_rng(0).normal(size=(11, 250))
    found = tree_importance(dict(zip("abcdefghijk", x, strict=True)), x[:10].sum(axis=0), trees=20)
    assert len(under_floor(found)) > 5
    assert found.negligible == ["k"]
    assert [notice.code for notice in found.warnings] == ["few_samples", "importance_understated"]


@pytest.mark.parametrize("points", [1, 5])
def test_a_vector_that_acts_through_a_small_component_matters(points):
    vs30, depth, x = np.random.default_rng(0).normal(size=(3, 1000))
    inputs = {"site": np.column_stack([400 + 100 * vs30, 0.3 + 0.05 * depth]), "x": x}
    found = tree_importance(inputs, np.outer(2 * depth + x, np.arange(1, points + 1)), trees=20)
    assert (under_floor(found), found.negligible) == (["site"], [])
    assert "site (7" in found.warnings[-1].message


def test_the_shares_found_are_the_known_ones():
    random = np.random.default_rng(0)
    x, y, z, slight, idle = random.uniform(-np.sqrt(3), np.sqrt(3), (5, 8000))
    label = random.choice(["up", "down"], 8000)
    outputs = 2 * x + np.where(label == "up", 1, -1) + x * y + z + 0.1 * slight
    inputs = {"x": x, "label": label, "y": y, "z": z, "slight": slight, "idle": idle}
    inputs |= {"same": np.ones(8000), "long": random.random((8000, 120))}
    expected = {"x": 5 / 7, "label": 1 / 7, "y": 1 / 7, "z": 1 / 7}
    assert check(inputs, outputs) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("rows", [20, 300])
def test_idle_inputs_raise_few_alarms(rows):
    random, alarms = np.random.default_rng(0), 0
    for _ in range(30):
        x, y, idle = random.normal(size=(3, rows))
        inputs = {"x": x, "y": y, "idle": idle, "label": random.choice(list("abcd"), rows)}
        inputs["shares"] = random.dirichlet(np.ones(12), rows)
        alarms += len(check(inputs, x + y**2).keys() - {"x", "y"})
    assert alarms <= 1


def test_heavy_tails_are_pointed_out_and_hide_no_driver():
    x = np.random.default_rng(3).normal(size=(3, 1000))
    found = tree_importance(dict(zip("abc", x, strict=True)), np.exp(1.5 * x[0] + x[1]), trees=20)
    assert "heavy_tails" in [notice.code for notice in found.warnings]
    assert not {"a", "b"} & set(found.negligible)
