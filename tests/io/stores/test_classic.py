"""NetCDF-3 files that are cut short, which the NetCDF library would fill up with zeros."""

import netCDF4
import numpy as np
import pytest

import spectrax as spx

VALUES = np.arange(1, 16).reshape(5, 3)


@pytest.fixture(params=["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"])
def variant(request):
    return request.param


def write(path, variant, n_record_variables):
    """The spectra come last, and a row of them is no multiple of the four bytes of padding."""
    with netCDF4.Dataset(path, "w", format=variant) as file:
        file.setncatts({"title": "odd", "numbers": np.int16([1, 2, 3])})
        file.createDimension("sample", None if n_record_variables else 5)
        file.createDimension("wavelength", 3)
        file.createVariable("wavelength", "f8", ("wavelength",))[:] = [400, 410, 420]
        file["wavelength"].units = "nm"
        file.createVariable("gain", "f4").assignValue(2)
        if n_record_variables != 1:
            file.createVariable("plot", "i1", ("sample",))[:] = range(5)
        file.createVariable("counts", "i2", ("sample", "wavelength"))[:] = VALUES


@pytest.mark.parametrize("n_record_variables", [0, 1, 2])
def test_the_loss_of_any_value_is_noticed(tmp_path, variant, n_record_variables):
    path = tmp_path / "cut.nc"
    write(path, variant, n_record_variables)
    whole = path.read_bytes()
    end = whole.rindex(b"\0\x0e\0\x0f") + 4
    for size in (len(whole), end):
        path.write_bytes(whole[:size])
        np.testing.assert_array_equal(spx.read(path), VALUES)
    for size in range(end - 1, 4, -7):
        path.write_bytes(whole[:size])
        with pytest.raises(ValueError, match="cut.nc cannot be read.*(bytes|header)"):
            spx.read(path, chunks=2)


def test_a_file_cut_under_a_lazy_array_is_noticed(tmp_path, variant):
    write(tmp_path / "cut.nc", variant, 2)
    lazy = spx.read(tmp_path / "cut.nc", chunks=2)
    (tmp_path / "cut.nc").write_bytes((tmp_path / "cut.nc").read_bytes()[:-9])
    with pytest.raises(ValueError, match="changed since it was opened"):
        lazy.compute()
