from itertools import combinations

import numpy as np
import pytest
from sklearn.tree import DecisionTreeRegressor

from epistree.sensitivity.forest import grow


def by_hand(columns, labelled, outputs, min_gain):
    """Equations 8 to 10 for one tree, trying every split in turn."""

    def cost(rows):
        return ((outputs[rows] - outputs[rows].mean(axis=0)) ** 2).sum()

    def best_split(place, rows):
        values = columns[place][rows]
        seen = np.unique(values)
        if place in labelled:
            sides = [np.isin(values, c) for n in range(1, len(seen)) for c in combinations(seen, n)]
        else:
            sides = [values <= value for value in seen[:-1]]
        tried = [(cost(rows) - cost(rows[side]) - cost(rows[~side]), side) for side in sides]
        return max(tried, key=lambda pair: pair[0], default=(0, None))

    everything = np.arange(len(outputs))
    waiting, scores = [everything], []
    while waiting:
        rows = waiting.pop()
        splits = [best_split(place, rows) for place in range(len(columns))]
        gain, side = max(splits[:-1], key=lambda pair: pair[0])
        if len(rows) >= 10 and (not scores or gain >= min_gain * cost(everything)):
            gains = [pair[0] for pair in splits]
            scores.append(np.array([*gains[:-1], max(gains)]) / len(rows))
            waiting += [rows[side], rows[~side]]
    return np.mean(scores, axis=0), len(scores)


@pytest.mark.parametrize(("points", "labelled"), [(1, [2]), (2, []), (3, [])])
def test_trees_grown_together_match_a_search_of_every_split(points, labelled):
    random = np.random.default_rng(points)
    columns = [random.permutation(90), random.integers(7, size=90), random.integers(5, size=90)]
    signal = columns[0] / 40 + columns[1] % 3 + np.array([0, 2, -1, 1, 0])[columns[2]]
    outputs = signal[:, None] + random.normal(size=(90, points))
    ranks = np.array([*columns, outputs[:, 0].argsort().argsort()])
    copies = random.poisson(1, size=(3, 90))
    tree, row = np.nonzero(copies)

    found = grow(ranks[:, row], labelled, outputs.T[:, row], 1.0 * copies[tree, row], tree, 0.01)

    for place, counts in enumerate(copies):
        bag = np.repeat(np.arange(90), counts)
        importance, splits = by_hand(ranks[:, bag], labelled, outputs[bag], 0.01)
        assert found.importance[:, place] == pytest.approx(importance)
        assert found.splits[place] == splits > 3


def test_one_input_scores_what_scikit_learns_tree_gains():
    random = np.random.default_rng(0)
    x = random.permutation(2000)
    y = np.sin(x / 150) + random.normal(0, 0.3, 2000)
    peer = DecisionTreeRegressor(min_samples_split=10, min_impurity_decrease=0.002 * y.var())
    nodes = peer.fit(x[:, None], y).tree_
    cost = nodes.impurity * nodes.n_node_samples
    gains = cost - cost[nodes.children_left] - cost[nodes.children_right]
    expected = (gains / nodes.n_node_samples)[nodes.children_left > 0]

    found = grow(np.array([x, x]), [], y[None], np.ones(2000), np.zeros(2000, int), 0.002)

    assert found.splits[0] == len(expected)
    assert found.importance[0, 0] == pytest.approx(expected.mean())
