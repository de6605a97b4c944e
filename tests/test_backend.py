import io
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import spectrax as spx
from spectrax.backend import SpectraxBackend
from tests.io.formats.writers import TARGET, asd, envi, write


def test_keywords_reach_the_reader(tmp_path):
    path = write(tmp_path / "leaf.asd", asd())
    dataset = xr.open_dataset(path, quantity="counts", drop_variables=["time", "other"], chunks={})
    np.testing.assert_array_equal(dataset.spectra, [TARGET])
    assert "time" not in dataset.coords
    bare = xr.open_dataarray(str(path), options={"metadata": False})
    assert set(bare.coords) == {"sample", "wavelength"}


@pytest.mark.parametrize(
    "switch", ["decode_cf", "mask_and_scale", "decode_times", "decode_timedelta", "decode_coords"]
)
def test_the_decoding_switches_of_xarray_change_nothing(tmp_path, switch):
    path = write(tmp_path / "leaf.asd", asd())
    xr.testing.assert_identical(xr.load_dataarray(path, **{switch: False}), xr.load_dataarray(path))


def test_the_home_folder_is_expanded(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    write(tmp_path / "leaf.asd", asd())
    write(tmp_path / "cube.hdr", envi(np.ones((2, 3, 4), "f4")))
    assert [xr.load_dataarray(f"~/{name}").size for name in ("leaf.asd", "cube.hdr")] == [6, 24]


def test_tables_and_folders_when_asked_by_name(tmp_path):
    spx.datasets.simulate(2).spx.save(tmp_path / "a.csv")
    xr.testing.assert_identical(xr.open_dataarray(tmp_path, engine="spectrax"), spx.read(tmp_path))


def test_a_cube_is_not_read_until_it_is_needed(tmp_path):
    path = write(tmp_path / "cube.hdr", envi(np.ones((2, 3, 4), "f4")))
    cube = xr.open_dataarray(path)
    path.with_suffix(".img").write_bytes(b"")
    with pytest.raises(ValueError, match="since it was opened"):
        cube.load()


def test_other_libraries_files_are_left_alone(tmp_path):
    xr.Dataset({"a": ("x", [1])}).to_netcdf(tmp_path / "a.nc")
    header, _ = envi(np.ones((2, 3, 1), "f4"))
    write(tmp_path / "photo.hdr", header)
    others = [
        tmp_path / "a.nc",
        write(tmp_path / "a.csv", b"400,500\n1,2\n"),
        write(tmp_path / "photo.tif", b"II*\0" + bytes(99)),
        write(tmp_path / "height.hdr", envi(np.ones((2, 3, 1), "f4"), wavelength=None)),
        write(tmp_path / "edax.spc", bytes(999)),
        tmp_path / "absent.asd",
        tmp_path,
        io.BytesIO(asd()),
        asd(),
        {},
    ]
    assert not any(map(SpectraxBackend().guess_can_open, others))


def test_works_without_importing_spectrax(tmp_path):
    path = write(tmp_path / "leaf.asd", asd())
    program = "import sys, xarray; print(xarray.open_dataarray(sys.argv[1]).shape)"
    printed = subprocess.check_output([sys.executable, "-c", program, path], text=True)
    assert printed.strip() == "(1, 6)"
