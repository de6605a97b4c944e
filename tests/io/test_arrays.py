import dask.array
import numpy as np
import pytest
import xarray as xr

import spectrax as spx
from tests.support import assert_close, no_compute

VALUES = np.arange(6).reshape(2, 3)


def test_coordinates_go_along_the_dimension_that_they_describe():
    spectra = spx.from_array(
        VALUES, [9, 8, 7], units="1/cm", carbon=[1, 2], fwhm=[4, 4, 4], site="a"
    )
    assert (spectra.dims, spectra.dtype) == (("sample", "wavenumber"), np.float64)
    assert spectra.wavenumber.attrs == {"units": "cm-1"}
    assert [spectra[name].dims for name in ("carbon", "fwhm", "site")] == [
        ("sample",),
        ("wavenumber",),
        (),
    ]


def test_a_coordinate_keeps_its_own_units():
    microns = xr.DataArray([1.0, 1.1, 1.2], attrs={"units": "µm"})
    assert spx.from_array(VALUES, microns).wavelength.units == "um"


def test_masked_values_are_missing_and_dask_stays_lazy():
    assert_close(spx.from_array(np.ma.masked_equal([1, -9, 3], -9), [1, 2, 3]), [[1, np.nan, 3]])
    with no_compute():
        assert spx.from_array(dask.array.from_array(VALUES), [1, 2, 3]).chunks is not None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"wavelength": [1, 2]}, "Transpose"),
        ({"wavelength": [1, 2, 3], "samples": ["a"]}, "samples has shape.*2"),
        ({"wavelength": [1, 2, 3], "carbon": [1, 2, 3]}, "carbon has shape"),
        ({"wavelength": [1, 2, 3], "units": "eV"}, "'nm', 'um' or 'cm-1'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        spx.from_array(VALUES, **arguments)
