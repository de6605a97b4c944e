from hypothesis import given
from hypothesis import strategies as st

from spectrax.io.labels import unique_names

NAMES = st.lists(st.sampled_from(["S", "S_2", "S_3", "S_2_2", "time"]))


def test_repeats_are_numbered_around_names_that_exist():
    assert unique_names(["S", "S", "S_2", "time"], ["time"]) == ["S", "S_3", "S_2", "time_2"]


@given(NAMES, NAMES)
def test_no_name_is_given_twice_or_changed_without_need(names, taken):
    unique = unique_names(names, taken)
    assert len(set(unique) - set(taken)) == len(names)
    assert all(unique[names.index(name)] == name for name in set(names) - set(taken))
