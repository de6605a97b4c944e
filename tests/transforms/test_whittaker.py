import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pybaselines import utils

from tests.support import assert_close
from tests.transforms.examples import awkward_spectra, reflectance

PEAKS = 1 - reflectance(19, np.arange(900, 1300, 2.0))


@given(awkward_spectra(), st.integers(1, 4), st.sampled_from([0.1, 100, 1e4]))
def test_whittaker_solves_the_dense_system(spectra, order, smoothness):
    differences = np.diff(np.eye(spectra.shape[1]), order, axis=0)
    result = spectra.spx.whittaker(smoothness, order=order)
    for row, found in zip(spectra.values, result.values, strict=True):
        system = np.diag(np.isfinite(row)) + smoothness * differences.T @ differences
        assert_close(found, np.linalg.solve(system, np.nan_to_num(row)) + 0 * row, 1e-8)


def test_whittaker_agrees_with_its_peers():
    result = PEAKS.spx.whittaker(50)
    assert_close(result[0], utils.whittaker_smooth(PEAKS.values[0], 50))
    smooth = pytest.importorskip("chemotools.smooth")
    assert_close(result, smooth.WhittakerSmooth(lam=50).fit_transform(PEAKS.values))


def test_nothing_is_smoothed_across_a_gap():
    result = PEAKS.spx.mask_bands((1050, 1150), drop=True).spx.whittaker()
    assert_close(result.spx.trim(stop=1048), PEAKS.spx.trim(stop=1048).spx.whittaker())


def test_bad_arguments():
    with pytest.raises(ValueError, match="rounding error"):
        PEAKS.spx.whittaker(1e20)
    with pytest.raises(ValueError, match="at least 3 bands"):
        PEAKS[:, :2].spx.whittaker()
