import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spectrax as spx
from tests.support import assert_close

FIRST, SECOND = np.arange(900.0, 1017, 2), np.arange(971.0, 1200, 5)
methods = pytest.mark.parametrize("method", ["mean", "first", "last"])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("method", "level"), [("first", 0), ("mean", 5), ("last", 10)])
def test_two_detectors_never_interleave(method, level, sign):
    x = np.concatenate([FIRST, SECOND])
    detector = np.repeat([0, 1], [FIRST.size, SECOND.size])
    spectra = spx.from_array(x + 10 * detector, 3000 + sign * x, detector=("wavelength", detector))
    result = spectra.spx.merge_overlaps(method)
    kept = sign * (result.wavelength.values - 3000)
    assert (np.diff(kept) > 0).all()
    assert (np.diff(result.detector) >= 0).all()
    assert_close(result[0], kept + np.select([kept < 971, kept > 1016], [0, 10], level))


@pytest.mark.parametrize(("method", "value"), [("first", 2), ("mean", 4), ("last", 7)])
def test_repeats(method, value):
    result = spx.from_array([1, 2, 3, 7, 5], [10, 20, 20, 20, 30]).spx.merge_overlaps(method)
    assert_close(result[0], [1, value, 5])


@methods
@given(st.integers(0, 29), st.integers(0, 29))
def test_a_stray_band_moves_to_its_place(method, origin, place):
    x = np.insert(np.delete(np.arange(30.0), origin), place, origin)
    result = spx.from_array(x**2, x).spx.merge_overlaps(method)
    assert_close(result[0], np.arange(30.0) ** 2)


@methods
@pytest.mark.parametrize("seed", range(5))
def test_shuffled_bands_are_sorted(method, seed):
    x = np.random.default_rng(seed).permutation(200)
    result = spx.from_array(x**2, x).spx.merge_overlaps(method).sortby("wavelength")
    assert_close(result[0], np.arange(200) ** 2)


@methods
@given(st.lists(st.integers(1, 30), min_size=1, max_size=30))
def test_any_axis_comes_out_strictly_monotonic_with_a_line_intact(method, x):
    result = spx.from_array(x, x).spx.merge_overlaps(method)
    assert abs(np.sign(np.diff(result.wavelength)).sum()) == result.size - 1
    assert_close(result[0], result.wavelength)
    assert_close([result.min(), result.max()], [min(x), max(x)])
