from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epistree.solver import lattice
from epistree.solver.limits import Group, Limits
from epistree.solver.subsets import SubsetSearch, mean_sigma
from tests.synthetic import covariance, optimum_by_enumeration


def pool(seed, size=6, imts=3):
    return np.array([covariance(seed + imt, size) for imt in range(imts)])


def enumerated(matrices, size, required=()):
    scores = {
        members: np.mean([optimum_by_enumeration(m[np.ix_(members, members)])[1] for m in matrices])
        for members in combinations(range(matrices.shape[1]), size)
        if set(required) <= set(members)
    }
    return min(scores.items(), key=lambda item: round(item[1], 11))


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([(), (4,), (5, 0)]))
def test_the_lattice_finds_what_enumeration_finds(seed, required):
    matrices, sizes = pool(seed), range(max(len(required), 1), 7)
    found = SubsetSearch(6, 3, 6, required).best(matrices, sizes)
    for size, subset in zip(sizes, found, strict=True):
        members, sigma = enumerated(matrices, size, required)
        assert (subset.members, subset.proven) == (members, True)
        assert subset.mean_sigma == pytest.approx(sigma, abs=1e-12)


def test_blocks_do_not_change_the_answer(monkeypatch):
    monkeypatch.setattr(lattice, "_BLOCK", 7)
    monkeypatch.setattr(lattice, "_STORED", 45)
    (found,) = SubsetSearch(6, 3, 4).best(pool(1), [4])
    members, sigma = enumerated(pool(1), 4)
    assert (found.members, found.mean_sigma) == (members, pytest.approx(sigma))


def test_every_subset_is_scored_even_where_models_depend_on_each_other():
    random = np.random.default_rng(0)
    errors = random.normal(size=(2, 7, 30)) + random.normal(size=(2, 1, 30))
    errors[:, 2], errors[:, 5] = errors[:, 0], 2 * errors[:, 1] - errors[:, 3]
    matrices, table = np.array([np.cov(one) for one in errors]), lattice.Lattice(7, 7)
    for size, found in enumerate(table.mean_sigmas(matrices), 1):
        expected = [mean_sigma(matrices, members, None) for members in table.members(size).T]
        assert found == pytest.approx(expected, abs=1e-12)


def test_ties_go_to_the_earlier_of_identical_models():
    rows = [0, 1, 0, 1, 2]
    matrix = np.diag([1.0, 2.0, 9.0])[np.ix_(rows, rows)]
    found = SubsetSearch(5, 1, 5).best(matrix[None], range(1, 6))
    assert [s.members for s in found[:4]] == [(0,), (0, 1), (0, 1, 4), (0, 1, 2, 4)]
    assert found[-1].mean_sigma == pytest.approx((1 + 1 / 2 + 1 / 9) ** -0.5)


@pytest.mark.parametrize("seed", range(5))
def test_branch_and_bound_proves_the_same_optimum(seed, monkeypatch):
    monkeypatch.setattr(lattice, "_MAX_ENTRIES", 8)
    matrices, required = pool(seed, 8, 2), (7,) * (seed % 2)
    search = SubsetSearch(8, 2, 3, required)
    (found,) = search.best(matrices, [3])
    assert search.tabulated == 1
    assert (found.members, found.proven) == (enumerated(matrices, 3, required)[0], True)


def test_an_exhausted_search_says_that_it_is_not_proven(monkeypatch):
    monkeypatch.setattr(lattice, "_MAX_ENTRIES", 20)
    (found,) = SubsetSearch(20, 3, 6).best(pool(0, 20), [6], solves=30)
    assert (len(found.members), found.proven) == (6, False)


@pytest.mark.parametrize("entries", [6, 1000])
def test_limits_take_part_in_the_choice(entries, monkeypatch):
    monkeypatch.setattr(lattice, "_MAX_ENTRIES", entries)
    matrices = pool(3)
    limits = Limits(0.2, 0.45, [Group("ef", min_weight=0.5)]).constraints("abcdef")
    found = SubsetSearch(6, 3, 6, constraints=limits).best(matrices, range(1, 7))
    assert [len(subset.members) for subset in found] == [3, 4]
    for subset in found:
        every = combinations(range(6), len(subset.members))
        assert subset.members == min(every, key=lambda m: mean_sigma(matrices, m, limits))
