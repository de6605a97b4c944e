import gzip
import pickle

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import spectrax as spx
from tests.io.formats.writers import envi, write
from tests.support import no_compute

CUBE = np.arange(4 * 5 * 3).reshape(4, 5, 3)
LIBRARY = np.array([[0.1, -1.23e34, 0.3], [0.4, 0.5, -0.1]], "f4")


@pytest.mark.parametrize("interleave", ["bsq", "bil", "bip"])
@pytest.mark.parametrize("dtype", ["u1", ">i2", "<u2", "<i4", "<f4", ">f8"])
def test_any_layout(read, interleave, dtype):
    data = envi(CUBE.astype(dtype), interleave=interleave, offset=7)
    cube = read(data, "cube.hdr")
    assert cube.dims == ("y", "x", "wavelength")
    assert cube.dtype == (np.float32 if dtype == "<f4" else np.float64)
    assert_array_equal(cube, CUBE)
    with no_compute():
        lazy = read(data, "cube.hdr", chunks={"y": 3, "x": 2, "wavelength": 2})
    assert lazy.chunks == ((3, 1), (2, 2, 1), (2, 1))
    xr.testing.assert_identical(pickle.loads(pickle.dumps(lazy)).compute(), cube)


@pytest.mark.parametrize("interleave", ["bsq", "bil", "bip"])
@pytest.mark.parametrize(
    "key", [np.s_[-1, 2], np.s_[::-2, 1::3, 1:], np.s_[:, :, 1], np.s_[[3, 0]], np.s_[2:2]]
)
def test_any_piece(tmp_path, interleave, key):
    data = envi(CUBE.astype("i2"), interleave=interleave, data_gain_values=[1, 2, 3])
    with xr.open_dataarray(write(tmp_path / "cube.hdr", data)) as cube:
        assert_array_equal(cube[key], (CUBE * [1, 2, 3])[key])


def test_scale_missing_values_and_band_flags(read):
    fields = {
        "reflectance_scale_factor": 100,
        "data_ignore_value": 4,
        "data_offset_values": [1] * 3,
    }
    cube = read(envi(CUBE.astype("i2"), fwhm=[5, 6, 7], bbl=[1, 0, 1], **fields), "cube.hdr")
    assert_allclose(cube, np.where(CUBE == 4, np.nan, (CUBE + 1) / 100))
    assert cube.quantity == "reflectance"
    assert_array_equal(cube.fwhm, [5, 6, 7])
    assert_array_equal(cube.spx.mask_bands("bbl", drop=True).wavelength, [400, 420])


def test_library(read):
    fields = {"spectra_names": ["007 ", "b"], "data_ignore_value": -0.1, "wavelength_units": "µm"}
    library = read(envi(LIBRARY, **fields), "library.hdr")
    assert_allclose(library, [[0.1, np.nan, 0.3], [0.4, 0.5, np.nan]])
    assert library.sample.values.tolist() == ["007", "b"]
    assert library.wavelength.units == "um"


def test_map_positions_only_where_north_is_up(read):
    grid = ["UTM", 1, 1, 500, 900, 10, 20, 13, "North"]
    cube = read(envi(CUBE.astype("f4"), map_info=grid), "cube.hdr")
    assert (cube.x.values[:2].tolist(), cube.y.values[:2].tolist()) == ([505, 515], [890, 870])
    turned = read(envi(CUBE.astype("f4"), map_info=[*grid, "rotation=53"]), "cube.hdr")
    assert_array_equal(turned.x, range(5))


@pytest.mark.parametrize(
    ("header_name", "data_name"),
    [
        ("a.hdr", "a"),
        ("a.hdr", "a.sli"),
        ("a.sli.hdr", "a.sli"),
        ("a.x1.hdr", "a.x1"),
        ("a.hdr", "a.hyspex"),
        ("a.b.HDR", "a.b.007"),
    ],
)
def test_either_file_or_their_folder_is_read_once(tmp_path, header_name, data_name):
    header, data = envi(LIBRARY)
    paths = write(tmp_path / header_name, header), write(tmp_path / data_name, data)
    assert [spx.read(path).shape for path in (*paths, tmp_path)] == [(2, 3)] * 3


def test_what_lies_beside_the_data_is_not_taken_for_it(tmp_path):
    header, data = envi(LIBRARY)
    write(tmp_path / "a.hdr", header)
    for suffix in (".sta", ".enp", ".ovr", ".png", ".aux.xml", ".hyspex.enp", ".spc", ".x"):
        write(tmp_path / f"a{suffix}", bytes(len(data)))
    write(tmp_path / "a.x.hdr", header)
    write(tmp_path / "a.preview", b"\x89PNG".ljust(len(data), b"\0"))
    write(tmp_path / "a.notes", b"cloudy")
    with pytest.raises(ValueError, match="no data file .* of 24 bytes"):
        spx.read(tmp_path / "a.hdr")
    write(tmp_path / "a.dat", b"a log")
    write(tmp_path / "a.hyspex", data)
    assert_array_equal(spx.read(tmp_path / "a.hdr")[1], LIBRARY[1])


@pytest.mark.parametrize("names", [("a.one", "a.two"), ("a.img", "a.dat")])
def test_of_two_data_files_one_must_be_named(tmp_path, names):
    write(tmp_path / "a.hdr", envi(CUBE.astype("i2"))[0])
    for factor, name in enumerate(names):
        write(tmp_path / name, (factor * CUBE).astype("i2").tobytes())
    for path in (tmp_path / "a.hdr", tmp_path):
        expect, kind = (
            (pytest.warns, UserWarning) if "a.img" in names else (pytest.raises, ValueError)
        )
        with expect(kind, match=f"{names[0]}.*{names[1]}.*Name the data file"):
            assert not spx.read(path).any()
    assert_array_equal(spx.read(tmp_path / names[1]), CUBE)


def test_a_padded_data_file_comes_before_a_backup_of_the_exact_size(tmp_path):
    header, data = envi(CUBE.astype("i2"))
    write(tmp_path / "a.bak", bytes(len(data)))
    with pytest.warns(UserWarning, match="bytes"):
        cube = spx.read(write(tmp_path / "a.hdr", (header, data + bytes(16))))
    assert_array_equal(cube, CUBE)


def test_an_unusual_extension_needs_the_right_size(tmp_path):
    header, data = envi(LIBRARY)
    write(tmp_path / "a.hdr", header)
    with pytest.raises(ValueError, match="has 25 bytes, and not the 24 .* call it a.img"):
        spx.read_envi(write(tmp_path / "a.hyspex", data + b"\0"))


def test_data_that_begins_like_another_file(read, tmp_path):
    values = np.array([[0x1F, 0x8B, 8]], "u1")
    read(envi(values), "a.hdr")
    assert_array_equal(spx.read(tmp_path / "a.img"), values)


@pytest.mark.parametrize("form", ["Band 7 ({} Nanometers)", "Resize (Band 1:a.img) [{}nm]"])
def test_wavelengths_in_brackets(read, form):
    names = [form.format(position) for position in (450.5, 460, 470)]
    spectra = read(envi(LIBRARY, wavelength=None, band_names=names), "a.hdr")
    assert_array_equal(spectra.wavelength, [450.5, 460, 470])
    assert spectra.wavelength.units == "nm"


@pytest.mark.parametrize("last", ["Band 3 (2 um)", "Band 3", "Band 3 (10 m)"])
def test_band_names_that_are_no_wavelengths(read, last):
    names = ["Band 1 (400 nm)", "Band 2 (500 nm)", last]
    with pytest.raises(ValueError, match="wavelength="):
        read(envi(LIBRARY, wavelength=None, band_names=names), "a.hdr")


def test_wavelengths_from_band_names_or_the_caller(read):
    bare = {"wavelength": None, "wavelength_units": None}
    names = [f"{position} Nanometers" for position in (1, 2, 4)]
    assert_array_equal(read(envi(LIBRARY, **bare, band_names=names), "a.hdr").wavelength, [1, 2, 4])
    given = read(envi(LIBRARY, **bare), "a.hdr", wavelength=[9, 8, 7], units="cm-1")
    assert_array_equal(given.wavenumber, [9, 8, 7])


def test_a_rewritten_file_is_another_lazy_array(read):
    first, second = (read(envi(LIBRARY * k), "a.hdr", chunks=1) for k in (1, 2))
    assert first.data.name != second.data.name


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"lines": 10**15}, "truncated or damaged"),
        ({"samples": -5}, "'samples' as a whole number"),
        ({"wavelength": [1, 2]}, "2 values for 'wavelength', not 3"),
        ({"wavelength": None}, "wavelength="),
        ({"data_type": 6}, "data type is 6"),
        ({"interleave": "xyz"}, "interleave is 'xyz'"),
    ],
)
def test_bad_headers_fail_at_the_call(read, fields, message):
    with pytest.raises(ValueError, match=f"cube.hdr.*{message}"):
        read(envi(CUBE.astype("f4"), **fields), "cube.hdr", chunks="auto")


def test_more_data_than_the_header_describes_warns(read):
    with pytest.warns(UserWarning, match="has 480 bytes, but its header describes 240"):
        read(envi(CUBE.astype("f8"), data_type=4), "cube.hdr")


def test_a_missing_half_is_named(read):
    header, data = envi(LIBRARY)
    with pytest.raises(ValueError, match="no data file lies beside"):
        read(header, "a.hdr")
    with pytest.raises(ValueError, match="no header .* b.hdr"):
        read(data, "b.sli")


RADIANT = {"data_gain_values": [2] * 3, "data_offset_values": [1] * 3}
REFLECTIVE = {
    "data_reflectance_gain_values": [0.01, 0.02, 0.04],
    "data_reflectance_offset_values": [-0.1] * 3,
}
AS_REFLECTANCE = CUBE * [0.01, 0.02, 0.04] - 0.1


@pytest.mark.parametrize(
    ("fields", "asked", "quantity", "expected"),
    [
        ({}, None, "reflectance", AS_REFLECTANCE),
        ({}, "counts", "counts", CUBE),
        ({"reflectance_scale_factor": 100}, None, "reflectance", AS_REFLECTANCE),
        ({"data_gain_values": [1] * 3}, None, "reflectance", AS_REFLECTANCE),
        (RADIANT, "reflectance", "reflectance", AS_REFLECTANCE),
        (RADIANT, None, "radiance", 2 * CUBE + 1),
        (RADIANT, "counts", "counts", CUBE),
    ],
)
def test_one_set_of_gains_is_applied(tmp_path, fields, asked, quantity, expected):
    data = envi(CUBE.astype("i2"), data_ignore_value=4, **REFLECTIVE, **fields)
    path = write(tmp_path / "cube.hdr", data)
    for cube in (
        spx.read(path, quantity=asked),
        spx.read(path, quantity=asked, chunks={"wavelength": 2}),
        xr.open_dataarray(path, quantity=asked),
    ):
        assert cube.quantity == quantity
        assert_allclose(cube.spx.trim(), np.where(CUBE == 4, np.nan, expected))


def test_compressed_data_is_named_and_reads_once_unpacked(read):
    header, data = envi(CUBE.astype("i2"), file_compression=1)
    with pytest.raises(ValueError, match="compressed. Unpack it with gzip"):
        read((header, gzip.compress(data)), "cube.hdr")
    assert_array_equal(read((header, data), "cube.hdr"), CUBE)


def test_data_rewritten_under_a_lazy_array_is_refused(read, tmp_path):
    lazy = read(envi(LIBRARY), "a.hdr", chunks=1)
    (tmp_path / "new").write_bytes((2 * LIBRARY).tobytes())
    (tmp_path / "new").replace(tmp_path / "a.img")
    with pytest.raises(ValueError, match="a.img has changed since it was opened"):
        lazy.compute()


def test_a_pair_is_read_once_however_its_data_file_is_spelled(tmp_path, monkeypatch):
    header = write(tmp_path / "a.hdr", envi(LIBRARY))
    if not (tmp_path / "A.IMG").exists():  # as it does where names ignore case
        (tmp_path / "A.IMG").hardlink_to(tmp_path / "a.img")
    monkeypatch.chdir(tmp_path)
    assert spx.read([header, "A.IMG"]).shape == (2, 3)
