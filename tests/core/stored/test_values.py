"""Stored values become true ones, as netCDF4 and xarray understand them."""

import dask.array
import netCDF4
import numpy as np
import pytest
import xarray as xr

import spectrax as spx
from spectrax.core.stored.attributes import PACKING
from spectrax.core.stored.values import true_throughout, true_values
from spectrax.core.streaming.complete import CompleteRows
from spectrax.core.streaming.rows import Rows
from tests.io.formats.writers import envi
from tests.io.formats.writers import write as write_file
from tests.support import no_compute

STORED = np.array([[10, 20, 30, 40], [50, 60, 70, 80], [90, 100, 110, 120]])
SCALED = {"scale_factor": np.float32(0.003), "add_offset": np.float32(0.1)}

# The type in the file, its attributes, and what one value is set to.
FILES = {
    "default fill": ("f4", {}, np.ma.masked),
    "default fill of doubles": ("f8", {}, np.ma.masked),
    "default fill of integers": ("i2", {}, np.ma.masked),
    "default fill of long integers": ("i8", {}, np.ma.masked),
    "default fill, packed": ("i2", SCALED, -32767),
    "default fill, packed unsigned": ("u2", SCALED, 65535),
    "bytes have no default fill": ("u1", {"_FillValue": np.uint8(0)}, 255),
    "a fill replaces the default": ("i2", {"_FillValue": np.int16(-1)}, -32767),
    "fill": ("i2", {"_FillValue": np.int16(-9999), **SCALED}, -9999),
    "missing value": ("f4", {"missing_value": np.float32(-1.23e34)}, -1.23e34),
    "range": ("f4", {"valid_range": np.float32([10, 110])}, -999),
    "range, packed": ("i2", {"valid_range": np.int16([10, 110]), **SCALED}, 9),
    "lowest": ("i2", {"valid_min": np.int16(20), **SCALED}, 19),
    "highest": ("i4", {"valid_max": np.int32(110)}, 111),
    "negative scale": ("i2", {"valid_range": np.int16([10, 110]), "scale_factor": -0.5}, 9),
    "unsigned": ("i1", {"_Unsigned": "true", "_FillValue": np.int8(-1), **SCALED}, -56),
    "unsigned range": ("i2", {"_Unsigned": "true", "valid_range": np.int16([20, -6])}, -5),
}


def write(path, dtype, attrs, odd_value):
    """Write a file, and return what netCDF4 takes it to mean."""
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("sample", 3)
        file.createDimension("wavelength", 4)
        file.createVariable("wavelength", "f8", ("wavelength",))[:] = [400, 410, 420, 430]
        dims, fill = ("sample", "wavelength"), attrs.get("_FillValue")
        variable = file.createVariable("values", dtype, dims, fill_value=fill)
        variable[:] = STORED
        variable[1, 2] = odd_value
        variable.setncatts({name: attrs[name] for name in attrs.keys() - {"_FillValue"}})
    with netCDF4.Dataset(path) as file:
        return file["values"][:].astype(float).filled(np.nan)


def array(values=STORED, **attrs):
    return xr.DataArray(values, dims=("sample", "band"), attrs=attrs)


@pytest.mark.parametrize("chunks", [None, 2])
@pytest.mark.parametrize("mask_and_scale", [True, False])
@pytest.mark.parametrize("kind", FILES)
def test_what_xarray_opens_means_what_netcdf4_says(tmp_path, kind, mask_and_scale, chunks):
    expected = write(tmp_path / "a.nc", *FILES[kind])
    with xr.open_dataarray(tmp_path / "a.nc", mask_and_scale=mask_and_scale, chunks=chunks) as held:
        with no_compute():
            true = true_values(held.isel(sample=[2, 1]))
            assert true_values(true) is true
        assert (true.chunks is None, true.dtype) == (chunks is None, true.values.dtype)
        assert PACKING.isdisjoint(true.attrs)
        np.testing.assert_allclose(true, expected[[2, 1]], rtol=1e-6)


@pytest.mark.parametrize("chunks", [None, 2])
@pytest.mark.parametrize("kind", FILES)
def test_what_read_opens_means_what_netcdf4_says(tmp_path, kind, chunks):
    expected = write(tmp_path / "a.nc", *FILES[kind])
    spectra = spx.read(tmp_path / "a.nc", chunks=chunks)
    np.testing.assert_allclose(spectra, expected, rtol=1e-6)
    assert (spectra.attrs, spectra.encoding) == ({}, {})


@pytest.mark.parametrize(
    "change",
    [
        lambda spectra: spectra.where(spectra.wavelength > 400),
        lambda spectra: spectra.astype("f8"),
        lambda spectra: spectra.chunk(1),
        lambda spectra: (100 * spectra).assign_attrs(spectra.attrs),
    ],
)
def test_what_xarray_unpacked_is_not_judged_by_the_stored_range(tmp_path, change):
    write(tmp_path / "a.nc", "i2", {"valid_range": np.int16([10, 120]), **SCALED}, 70)
    changed = change(xr.load_dataarray(tmp_path / "a.nc"))
    np.testing.assert_array_equal(true_values(changed), changed)


@pytest.mark.parametrize("chunks", [None, 2])
def test_a_saturated_count_is_kept_with_a_warning_that_can_be_settled(tmp_path, chunks):
    write(tmp_path / "a.nc", "u2", {}, 65535)
    with xr.open_dataarray(tmp_path / "a.nc", chunks=chunks) as counts:
        with pytest.warns(UserWarning, match="65535.*default fill"):
            kept = true_values(counts).values
        assert (kept[1, 2], kept.dtype) == (65535, np.uint16)
        assert true_values(counts.drop_encoding()).values[1, 2] == 65535
        assert np.isnan(true_values(counts.where(counts != 65535)).values[1, 2])


def test_plain_arrays_pass_as_they_are():
    for plain in (array(), array(STORED / 7, units="%"), array(scales="two, in the lab")):
        assert true_values(plain) is plain
    assert true_values(array(valid_range=[0, 200], _FillValue=-1)).dtype == STORED.dtype


def test_the_input_is_untouched():
    spectra = array(STORED.astype("f4"), _FillValue=70)
    assert np.isnan(true_values(spectra)[1, 2])
    xr.testing.assert_identical(spectra, array(STORED.astype("f4"), _FillValue=70))


def test_one_value_is_unpacked():
    packed = array(scale_factor=0.5, _FillValue=70, valid_max=100)
    found = [true_values(packed[row, 2]).item() for row in range(3)]
    np.testing.assert_array_equal(found, [15, np.nan, np.nan])


def test_a_fill_value_is_found_after_widening():
    values = np.float32([[1, -1.23e34]]).astype("f8")
    np.testing.assert_array_equal(true_values(array(values, _FillValue=-1.23e34)), [[1, np.nan]])


def test_a_lazy_mask_becomes_nan():
    masked = dask.array.ma.masked_equal(dask.array.from_array(STORED, 2), 70)
    true = true_values(array(masked)).data.compute()
    assert not np.ma.isMA(true)
    np.testing.assert_array_equal(true, np.where(STORED == 70, np.nan, STORED))


@pytest.mark.parametrize("chunks", [None, 3])
def test_each_band_has_its_own_scale(chunks):
    packed = array(scales=(1, 2, 3, 4), offsets=(0, 0, 0, 1)).T
    packed = packed.chunk(chunks) if chunks else packed
    np.testing.assert_array_equal(true_values(packed).T, STORED * [1, 2, 3, 4] + [0, 0, 0, 1])
    with pytest.warns(UserWarning, match="was not applied: it has 4 values"):
        true_values(packed[:3])


@pytest.mark.parametrize("chunks", [None, 3])
@pytest.mark.parametrize("bands", [[3, 2, 1, 0], [1, 3], [2, 0, 1]])
def test_scales_follow_the_labels_of_bands(bands, chunks):
    packed = array(scales=(1, 2, 3, 4), offsets=(0, 0, 0, 1))
    packed = packed.assign_coords(band=[1, 2, 3, 4], wavelength=("band", [400, 410, 420, 430]))
    packed = packed.chunk(chunks) if chunks else packed
    expected = STORED * [1, 2, 3, 4] + [0, 0, 0, 1]
    picked = packed.isel(band=bands)
    np.testing.assert_array_equal(true_values(picked.T).T, expected[:, bands])
    np.testing.assert_array_equal(true_values(packed[:, bands[0]]), expected[:, bands[0]])

    picked = picked.swap_dims(band="wavelength").sortby("wavelength", ascending=False)
    expected = expected[:, sorted(bands, reverse=True)]
    np.testing.assert_array_equal(picked.spx.trim(400, 430), expected)
    for rows in Rows(picked, "wavelength"), CompleteRows(picked, None).rows:
        np.testing.assert_array_equal(rows._data, expected)


@pytest.mark.parametrize("labels", [[0, 1, 2, 3], [2, 3, 4, 8], list("bgrn")])
def test_scales_go_by_position_under_other_labels(labels):
    packed = array(scales=(1, 2, 3, 4)).assign_coords(band=labels)
    np.testing.assert_array_equal(true_values(packed), STORED * [1, 2, 3, 4])


def test_envi_lines_that_gdal_leaves_as_text():
    lines = {"reflectance_scale_factor": "100", "data_ignore_value": "70", "valid_range": "{0, 1}"}
    true = true_values(array(STORED.astype("i2"), units="%", **lines))
    np.testing.assert_allclose(
        true, np.where((STORED == 70) | (STORED > 100), np.nan, STORED / 100)
    )
    assert true.attrs == {"units": "1"}


@pytest.mark.parametrize("mask_and_scale", [True, False])
@pytest.mark.parametrize("limits", [[0.1, 1.1], [10.0, 1100.0]])
def test_floats_bound_true_values_unless_they_are_too_large(tmp_path, limits, mask_and_scale):
    attrs = {"scale_factor": 0.01, "valid_range": np.float32(limits)}
    array(STORED.astype("i2"), **attrs).to_netcdf(tmp_path / "a.nc")
    true = true_values(xr.load_dataarray(tmp_path / "a.nc", mask_and_scale=mask_and_scale))
    assert int(true.isnull().sum()) == (limits[1] < 1.2)


def test_floats_with_a_scale_are_unpacked_with_a_warning():
    packed = array(STORED.astype("i2"), scale_factor=0.5)
    packed.encoding["dtype"] = "int16"
    for by_hand in (array(STORED / 7, scale_factor=0.5), packed.copy(data=STORED / 7)):
        with pytest.warns(UserWarning, match="scale_factor=0.5.*unpacked"):
            np.testing.assert_allclose(true_values(by_hand), STORED / 14)
    true_values(array(STORED / 7, scale_factor=1.0, add_offset=0.0))


def test_the_remedy_for_scaling_twice_leaves_no_fill_value():
    raw = array(STORED.astype("f4"), scale_factor=0.01, _FillValue=70)
    with pytest.warns(UserWarning, match=r"raw.where\(raw != raw._FillValue\), and remove"):
        true_values(raw / 100)
    scaled = raw.where(raw != raw._FillValue) / 100
    del scaled.attrs["scale_factor"]
    expected = np.where(STORED == 70, np.nan, STORED / 100)
    np.testing.assert_allclose(true_values(scaled), expected, rtol=1e-6)


def labelled(values, **attrs):
    return xr.DataArray(
        values, {"wavelength": [400, 410, 420, 430]}, ("sample", "wavelength")
    ).assign_attrs(attrs)


@pytest.mark.parametrize(
    ("name", "value"), [("scales", [0.5] * 4), ("reflectance_scale_factor", 2)]
)
@pytest.mark.parametrize("chunks", [None, 2])
def test_floats_in_a_file_are_unpacked_with_a_warning_too(tmp_path, name, value, chunks):
    labelled(STORED / 700, **{name: value}).to_netcdf(tmp_path / "a.nc")
    with pytest.warns(UserWarning, match=f"{name}=.*unpacked"):
        np.testing.assert_allclose(spx.read(tmp_path / "a.nc", chunks=chunks), STORED / 1400)


@pytest.mark.parametrize("chunks", [None, 2])
def test_so_are_floats_that_were_scaled_before_xarray_wrote_them(tmp_path, chunks):
    labelled(STORED / 1e3, scale_factor=1e-3).to_netcdf(path := tmp_path / "a.nc")
    with pytest.warns(UserWarning, match="scale_factor=0.001.*mask_and_scale=False"):
        np.testing.assert_allclose(spx.read(path, chunks=chunks), STORED / 1e6)
    labelled(STORED / 1e3, scale_factor=1e-3, add_offset=0.5).to_netcdf(path := tmp_path / "b.nc")
    with pytest.warns(UserWarning, match="scale_factor=0.001"):
        spx.read(path, chunks=chunks)


@pytest.mark.parametrize("attrs", [{"scale_factor": 1e-3}, {"reflectance_scale_factor": 1e3}])
@pytest.mark.parametrize("chunks", [None, 2])
def test_floats_that_are_plainly_packed_give_no_warning(tmp_path, attrs, chunks):
    labelled(STORED.astype(float), **attrs).to_netcdf(path := tmp_path / "a.nc")
    np.testing.assert_allclose(spx.read(path, chunks=chunks), STORED / 1e3)


@pytest.mark.parametrize("chunks", [None, 2])
def test_a_spike_does_not_make_fractions_look_packed(tmp_path, chunks):
    fractions = np.full((4, 4), 0.3)
    fractions[:, 1] = 5
    labelled(fractions, scale_factor=1e-4).to_netcdf(path := tmp_path / "a.nc")
    with pytest.warns(UserWarning, match="scale_factor=0.0001"):
        spx.read(path, chunks=chunks)


@pytest.mark.parametrize("chunks", [None, 2])
def test_integers_that_are_mostly_missing_are_still_plainly_packed(tmp_path, chunks):
    stored = np.full((64, 4), -1, np.int16)
    stored[0] = 5000
    labelled(stored, _FillValue=-1, reflectance_scale_factor=1e4).to_netcdf(tmp_path / "a.nc")
    np.testing.assert_allclose(spx.read(tmp_path / "a.nc", chunks=chunks)[0], 0.5)


def test_a_range_that_arithmetic_outgrew_is_dropped():
    fresh = array(STORED / 200, valid_min=0.0, valid_max=1.0)
    fresh.encoding["dtype"] = "float64"
    changed = [fresh * 2, fresh * 1.7, fresh.copy(data=STORED / 2), (fresh * 8).astype(int)]
    changed.append(fresh.copy(data=np.where(STORED > 30, np.nan, STORED)))
    for spectra in changed:
        with pytest.warns(UserWarning, match="valid_min=0.0 and valid_max=1.0 were kept"):
            true = true_values(spectra)
        np.testing.assert_array_equal(true, spectra)
        assert not true.attrs


@pytest.mark.parametrize("chunks", [None, 3])
@pytest.mark.parametrize(("units", "divisor"), [("1", 1), ("%", 100)])
def test_a_stale_range_in_a_file_removes_nothing(tmp_path, units, divisor, chunks):
    labelled(STORED / 10, valid_range=[0.0, 1.1], units=units).to_netcdf(tmp_path / "a.nc")
    with pytest.warns(UserWarning, match=r"valid_range=\[0.0, 1.1\] were kept.*spx.save"):
        spectra = spx.read(tmp_path / "a.nc", chunks=chunks).compute()
    spectra.spx.save(tmp_path / "b.nc")
    np.testing.assert_allclose(spx.read(tmp_path / "b.nc"), STORED / 10 / divisor)


def test_a_marker_beyond_the_range_may_fill_most_of_an_image():
    image = array(np.where(STORED > 40, -999.9, STORED), valid_range=[0.0, 100.0])
    np.testing.assert_array_equal(true_values(image), np.where(STORED > 40, np.nan, STORED))
    image.attrs["valid_range"], image.encoding["dtype"] = [0.0, 35.0], "float64"
    np.testing.assert_array_equal(true_values(image), np.where(STORED > 35, np.nan, STORED))


@pytest.mark.parametrize("name", ["a.nc", "a.csv"])
def test_a_save_loses_nothing_to_a_doubtful_range(tmp_path, name):
    spectra = labelled(STORED / 100, valid_range=[0.0, 1.0])
    spectra = spectra.assign_coords(ph=("sample", [5.0, 15, 7], {"valid_max": 14}))
    with pytest.warns(UserWarning, match="were kept") as told:
        spectra.spx.save(tmp_path / name)
    assert any("valid_max=14" in str(each.message) for each in told)
    saved = spx.read(tmp_path / name)
    np.testing.assert_array_equal(saved, spectra)
    np.testing.assert_array_equal(saved.ph, [5, 15, 7])


def test_attributes_that_make_no_sense_are_named():
    with pytest.raises(ValueError, match="scale_factor must be a number; got 'big'"):
        true_values(array(scale_factor="big"))
    with pytest.warns(UserWarning, match="'valid_range' was not applied"):
        np.testing.assert_array_equal(true_values(array(valid_range=[1, 2, 3])), STORED)


def test_coordinates_are_unpacked_and_labels_are_never_out_of_range():
    spectra = array().assign_coords(
        band=("band", [4000, 4100, 4200, 4300], {"scale_factor": 0.5}),
        sample=("sample", [1, 2, 3], {"valid_max": 2}),
        clay=("sample", [-1, 10, 20], {"_FillValue": -1, "units": "%"}),
    )
    true = true_throughout(spectra, "band")
    assert true.sel(band=2050, sample=3) == 100
    np.testing.assert_array_equal(true.clay, [np.nan, 10, 20])
    assert true.clay.attrs == {"units": "%"}


@pytest.mark.filterwarnings("ignore:(Scales|Offsets) differ", "ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("chunks", [None, 2])
@pytest.mark.parametrize("scales", [(0.01,) * 3, (0.01, 0.02, 0.03)])
@pytest.mark.parametrize("options", [{}, {"masked": True}, {"mask_and_scale": True}])
def test_what_rioxarray_opens(tmp_path, options, scales, chunks):
    rioxarray = pytest.importorskip("rioxarray")
    import rasterio

    stored = STORED.reshape(3, 2, 2).astype("i2")
    grid = {"width": 2, "height": 2, "transform": rasterio.Affine(30, 0, 9, 0, -30, 9)}
    with rasterio.open(tmp_path / "a.tif", "w", count=3, dtype="int16", nodata=70, **grid) as file:
        file.write(stored)
        file.scales = scales
    with rioxarray.open_rasterio(tmp_path / "a.tif", chunks=chunks, **options) as cube:
        with no_compute():
            true = true_values(cube, "band")
        expected = np.where(stored == 70, np.nan, stored) * np.reshape(scales, (3, 1, 1))
        np.testing.assert_allclose(true, expected, rtol=1e-6)
        assert true.encoding["grid_mapping"] == "spatial_ref"


REFLECTIVE = {
    "data_reflectance_gain_values": [0.001, 0.002, 0.003, 0.004],
    "data_reflectance_offset_values": [0.1] * 4,
}
RADIANT = {"data_gain_values": [2] * 4, "data_offset_values": [1] * 4}
AS_REFLECTANCE = STORED * [0.001, 0.002, 0.003, 0.004] + 0.1


@pytest.mark.filterwarnings("ignore:Dataset has no geo", "ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("options", [{}, {"masked": True}, {"mask_and_scale": True}])
@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (REFLECTIVE, AS_REFLECTANCE),
        (REFLECTIVE | {"reflectance_scale_factor": 100}, AS_REFLECTANCE),
        (REFLECTIVE | RADIANT, 2 * STORED + 1),
        (REFLECTIVE | RADIANT | {"reflectance_scale_factor": 100}, AS_REFLECTANCE),
        ({"data_reflectance_gain_values": [0] * 4, "reflectance_scale_factor": 100}, STORED / 100),
    ],
)
def test_envi_gains_mean_the_same_by_either_route(tmp_path, fields, expected, options):
    header, data = envi(STORED[None].astype("i2"), **fields)
    path = write_file(tmp_path / "a.hdr", (header, data))
    np.testing.assert_allclose(spx.read(path)[0], expected, rtol=1e-6)
    rioxarray = pytest.importorskip("rioxarray")
    (image,) = set(tmp_path.iterdir()) - {tmp_path / "a.hdr"}
    with rioxarray.open_rasterio(image, **options) as cube:
        true = true_values(cube[::-1], "band")
        np.testing.assert_allclose(true[::-1, 0].T, expected, rtol=1e-6)
        assert true_values(true) is true
