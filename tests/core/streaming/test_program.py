import numpy as np
import pytest
import xarray as xr

import spectrax as spx
from tests.support import assert_close

SOIL = spx.datasets.simulate(1050)
RECIPE = spx.Recipe().savgol(11).msc().resample(np.arange(1200, 2400, 1.3)).snv()


@pytest.mark.parametrize("threads", [1, 3])
def test_tiles_and_threads_do_not_change_a_bit(threads):
    with spx.set_options(threads=threads):
        result = SOIL.spx.apply(RECIPE)
    for sample in (0, 500, 1049):
        assert (SOIL[sample].spx.apply(result.spx.recipe) == result[sample]).all()
    xr.testing.assert_identical(SOIL.chunk(sample=333).spx.apply(RECIPE).compute(), result)


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 0, 1, 2), (1, 3, 2, 0)])
def test_any_memory_layout(order):
    values = SOIL.values.reshape(5, 14, 15, 700)
    stored = np.ascontiguousarray(values.transpose(order)).transpose(np.argsort(order))[:, ::-1, 1:]
    cubes = xr.DataArray(stored, {"wavelength": SOIL.wavelength}, ("time", "y", "x", "wavelength"))
    expected = SOIL.spx.snv().values.reshape(values.shape)[:, ::-1, 1:]
    assert_close(cubes.spx.snv(), expected, 0)


def test_stacked_pixels_keep_their_index():
    cube = xr.DataArray(
        SOIL.values.reshape(30, 35, 700), {"wavelength": SOIL.wavelength}, ("y", "x", "wavelength")
    )
    result = cube.stack(sample=("y", "x")).spx.bin_bands(7).unstack()
    assert_close(result.transpose("y", "x", ...), cube.spx.bin_bands(7))


def test_fill_values_and_scales_left_in_the_attributes_are_applied():
    packed = spx.from_array([[10, -9999, 30]], [1, 2, 3]).astype(np.int16)
    result = packed.assign_attrs(_FillValue=-9999, scale_factor=0.1).spx.trim()
    assert_close(result, [[1, np.nan, 3]])
    assert not {"_FillValue", "scale_factor"} & set(result.attrs)
