import numpy as np
import pytest
import xarray as xr

from spectrax.core.axis import Axis, find_axis


def array(**coords):
    return xr.DataArray(np.zeros((2, 3)), coords, ("sample", "band"))


@pytest.mark.parametrize("name", ["wavelength", "Wavelengths", "WAVENUMBER"])
def test_found_by_name(name):
    axis = find_axis(array(band=[1, 2, 3], **{name: ("band", [9, 8, 5])}))
    assert (axis.name, axis.dim, axis.direction, axis.units) == (name, "band", -1, None)


def test_found_by_standard_name():
    attrs = {"standard_name": "radiation_wavelength", "units": "micrometres"}
    assert find_axis(array(wl=("band", [1, 2, 3], attrs))).units == "um"


def test_dim_settles_two_candidates():
    both = array(wavelength=("band", [1, 2, 3]), wavenumber=("band", [3, 2, 1]))
    with pytest.raises(ValueError, match="several.*dim="):
        find_axis(both)
    assert find_axis(both, "wavenumber").name == "wavenumber"


@pytest.mark.parametrize(
    ("spectra", "error", "message"),
    [
        (np.zeros(3), TypeError, "from_array"),
        (xr.Dataset(), TypeError, "Pick one variable"),
        (array(), ValueError, "assign_coords"),
        (array(wavelength=("band", list("123"))), TypeError, "must hold numbers"),
        (array(wavelength=("band", [1, np.nan, 3])), ValueError, "no position for band 1"),
        (array(wavelength=("band", [1, 2, 2])), ValueError, "2 then 2.*merge_overlaps"),
        (array(wavelength=("band", [1, 2, 3]))[:, :0], ValueError, "no bands"),
    ],
)
def test_bad_axes(spectra, error, message):
    with pytest.raises(error, match=message):
        find_axis(spectra)


@pytest.mark.parametrize(("jump", "gaps"), [(10, 0), (10.1, 1)])
def test_a_gap_is_over_five_times_the_steps_around_it(jump, gaps):
    assert Axis(np.cumsum([2] * 9 + [jump] + [2] * 9)).runs[-1] == gaps


def test_a_coarser_detector_is_no_gap():
    assert not Axis(np.cumsum([1] * 20 + [8] * 20)).runs.any()
