"""A small job and a large one parse differently, and must agree."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from spectrax.io.formats.rows import number_columns
from tests.support import on_both_paths

NUMERALS = st.from_regex(r" {0,2}-?[0-9]{1,9}(\.[0-9]{1,9})?(E-0[0-9])? ?", fullmatch=True)

pytestmark = on_both_paths


@given(st.lists(st.tuples(NUMERALS, NUMERALS), min_size=1), st.sampled_from(["\t", ";", ",", None]))
def test_every_numeral_is_read_as_python_reads_it(rows, separator):
    lines = [(separator or " ").join(row) for row in rows]
    found = number_columns([*lines, ""], 0, separator)
    assert_array_equal(found.T, [list(map(float, row)) for row in rows])


@pytest.mark.parametrize("row", ["2;1.2.3", "2;.", "2;-", "2;1 2", "2;0.\x005", "2", "2;1;1"])
def test_a_damaged_row_is_named(row):
    with pytest.raises(ValueError, match="line 2"):
        number_columns(["1.5;2.5", row, "3;4", ""], 0, ";")


def test_gaps_and_missing_values():
    found = number_columns(["", "1,5;2,5;", ";;", "2; ;", "3;NaN;", ""], 0, ";", 2)
    assert_array_equal(found, [[1.5, 2, 3], [2.5, np.nan, np.nan]])
