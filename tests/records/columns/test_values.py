import numpy as np

from epistree.records.columns.values import codes_of


def test_codes_follow_the_first_appearance_of_each_combination():
    events = np.array(["b", "a", "b", "ab", "a", ""])
    stations = np.array([[7, 0], [7, 0], [7, 0], [-1, 0], [-1, 0], [7, 0]])[:, 0]
    assert codes_of(events).tolist() == [0, 1, 0, 2, 1, 3]
    assert codes_of(events, stations).tolist() == [0, 1, 0, 2, 3, 4]


def test_equal_numbers_share_a_code_whatever_their_bytes():
    numbers = np.array([np.nan, 0.0, -np.nan, -0.0, 1.0])
    assert codes_of(numbers).tolist() == [0, 1, 0, 1, 2]
