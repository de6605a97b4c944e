import numpy as np
import pytest
from hypothesis import given
from pybaselines import whittaker

import spectrax as spx
from tests.support import assert_close
from tests.transforms.examples import awkward_spectra, on_valid_bands, reflectance, upper_hull

PEAKS = 1 - reflectance(19, np.arange(900, 1300, 2.0))


@given(awkward_spectra())
def test_hull_baseline_agrees_with_qhull(spectra):
    expected = on_valid_bands(lambda x, y: -upper_hull(x, -y), spectra)
    assert_close(spectra.spx.baseline(), expected)
    assert_close(spectra.spx.remove_baseline(), spectra - expected)


@pytest.mark.parametrize("method", ["asls", "arpls"])
@pytest.mark.parametrize(("max_iter", "tol"), [(50, 1e-3), (2, 1e-3), (0, 1e-3), (50, 0.2)])
def test_reweighted_baselines_agree_with_pybaselines(method, max_iter, tol):
    peer = getattr(whittaker, method)
    expected = [peer(row, lam=1e5, max_iter=max_iter, tol=tol)[0] for row in PEAKS.values]
    arguments = {"smoothness": 1e5, "max_iter": max_iter, "tol": tol}
    assert_close(PEAKS.spx.baseline(method, **arguments), expected, 1e-8)
    assert_close(PEAKS - PEAKS.spx.remove_baseline(method, **arguments), expected, 1e-8)


@pytest.mark.parametrize("method", ["asls", "arpls"])
def test_a_result_does_not_depend_on_its_neighbours(method):
    together = PEAKS.spx.baseline(method)
    for sample in (0, 7, 18):
        assert (PEAKS[sample].spx.baseline(method) == together[sample]).all()


@pytest.mark.parametrize("method", ["hull", "asls", "arpls"])
def test_missing_ends_are_like_trimming_and_a_line_is_its_own_baseline(method):
    masked = PEAKS.spx.mask_bands((900, 918)).spx.baseline(method, smoothness=1e4)
    assert_close(masked[:, 10:], PEAKS[:, 10:].spx.baseline(method, smoothness=1e4), 1e-8)
    lines = spx.from_array([np.arange(50.0), np.zeros(50), np.ones(50)], np.arange(50))
    assert_close(lines.spx.baseline(method), lines, 1e-7)


def test_bad_arguments():
    with pytest.raises(ValueError, match="asymmetry must be above 0 and below 1"):
        PEAKS.spx.baseline("asls", asymmetry=1)
