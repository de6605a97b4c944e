import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline, PchipInterpolator, make_interp_spline

import spectrax as spx
from tests.support import assert_close
from tests.transforms.examples import GRID, awkward_spectra, fmm_spline, reflectance

SPECTRA = reflectance()
PEERS = {
    "spline": fmm_spline,
    "natural": lambda x, y: CubicSpline(x, y, bc_type="natural"),
    "pchip": PchipInterpolator,
    "linear": lambda x, y: make_interp_spline(x, y, k=1),
}
methods = pytest.mark.parametrize("method", PEERS)


@methods
@given(spectra=awkward_spectra(), step=st.sampled_from([1, -1]))
def test_agrees_with_scipy_between_valid_neighbours(method, spectra, step):
    to = np.arange(890.33, 1400, 3.7)[::step]
    result, rising = spectra.spx.resample(to, method), spectra.sortby("wavelength")
    x = rising.wavelength.values
    for y, found in zip(rising.values, result.values, strict=True):
        valid = np.isfinite(y)
        blank = 0 * np.interp(to, x, y, left=np.nan, right=np.nan)
        assert_close(found, PEERS[method](x[valid], y[valid])(to) + blank, 1e-9)


@methods
@given(spectra=awkward_spectra())
def test_its_own_bands_come_back_even_through_float32(method, spectra):
    assert_close(spectra.spx.resample(spectra, method), spectra, 0)
    assert_close(
        spectra.spx.resample(spectra.wavelength.values.astype("f4"), method), spectra, 1e-4
    )


@methods
def test_nan_outside_the_range_unlike_prospectr_and_inside_gaps(method):
    to = [899, 900, 1045, 1047, 1100, 1125, 1295, 2600]
    result = SPECTRA.spx.mask_bands((1050, 1120), drop=True).spx.resample(to, method)
    assert result.wavelength[result[0].notnull()].values.tolist() == [900, 1045, 1125, 1295]
    assert_close(result, SPECTRA.spx.mask_bands((1050, 1120)).spx.resample(to, method))


@pytest.mark.parametrize("count", [2, 3, 4])
def test_few_points_give_their_polynomial(count):
    x, to = np.array([1.0, 2, 4, 7])[:count], np.array([1.2, 1.9])
    assert_close(spx.from_array(x ** (count - 1), x).spx.resample(to)[0], to ** (count - 1))


def test_a_labelled_target_is_converted():
    expected, other = SPECTRA.spx.resample(GRID), reflectance(2, GRID)
    wavenumbers = other.spx.convert_axis("cm-1")
    for to in (
        other,
        wavenumbers,
        wavenumbers.wavenumber,
        other.spx.convert_axis("um").to_dataset(),
    ):
        xr.testing.assert_allclose(SPECTRA.spx.resample(to), expected)
    assert_close(SPECTRA.spx.resample(other.wavelength + 1).wavelength, GRID + 1)


def test_the_recipe_holds_the_grid_and_not_the_spectra_on_it():
    result = SPECTRA.spx.resample(reflectance(500, GRID))
    assert len(result.spx.recipe.to_json()) < 2000


@pytest.mark.parametrize(
    ("to", "message"),
    [
        ([1.0, 1.1], "units of the axis"),
        ([950, 940, 960], "out of order"),
        ([], "one or more"),
        ([np.nan], "finite"),
    ],
)
def test_bad_targets(to, message):
    with pytest.raises(ValueError, match=message):
        SPECTRA.spx.resample(to)
