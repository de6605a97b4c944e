"""Files and stores that other programs wrote, and damaged ones."""

import functools
import http.server
import os
import shutil
import threading

import netCDF4
import numpy as np
import pytest
import xarray as xr
import zarr

import spectrax as spx
from tests.support import no_compute

SPECTRA = spx.datasets.simulate(12)[:, :30].drop_attrs(deep=False)


def write(data, path, **options):
    if path.suffix == ".nc":
        data.to_netcdf(path, **options)
    else:
        data.to_zarr(path, **{"consolidated": False} | options)


def read(path, **options):
    return (spx.read_netcdf if path.suffix == ".nc" else spx.read_zarr)(path, **options)


def test_variables_that_describe_samples_or_bands_become_coordinates(path):
    spectra = SPECTRA.assign_coords(
        fwhm=SPECTRA.wavelength / 100, site=("sample", np.full(12, "a", object))
    )
    write(spectra.reset_coords().assign(unrelated=("time", [1, 2])), path)
    xr.testing.assert_identical(read(path), spectra)


def test_several_variables_need_a_choice(path):
    write(xr.Dataset({"Reflectance": SPECTRA, "noise": SPECTRA / 9}), path)
    with pytest.raises(ValueError, match="'Reflectance'.*variable="):
        read(path)
    with pytest.raises(ValueError, match="no variable 'other'.*'noise'"):
        read(path, variable="other")
    xr.testing.assert_equal(spx.read(path, variable="noise"), SPECTRA / 9)
    xr.testing.assert_equal(spx.read(path, quantity="reflectance"), SPECTRA)
    assert read(path, variable="Reflectance").quantity == "reflectance"


@pytest.mark.parametrize("spectra", [SPECTRA, SPECTRA[0]], ids=["table", "one spectrum"])
def test_bounds_uncertainties_and_flags_are_not_spectra(path, spectra):
    dataset = xr.Dataset(
        {
            "values": spectra.assign_attrs(ancillary_variables="sigma"),
            "edges": (("wavelength", "end"), np.zeros((30, 2))),
            "sigma": spectra / 9,
            "error": spectra.assign_attrs(standard_name="surface_albedo standard_error"),
            "quality": (spectra > 0).astype("i1").assign_attrs(flag_meanings="bad good"),
        }
    ).copy(deep=True)
    dataset.wavelength.attrs["bounds"] = "edges"
    write(dataset, path)
    np.testing.assert_array_equal(read(path), spectra)
    assert all(label.ndim < 2 for label in read(path).coords.values())
    np.testing.assert_array_equal(read(path, variable="sigma"), spectra / 9)


def test_coordinates_are_masked_too(path):
    write(SPECTRA.assign_coords(clay=("sample", np.arange(12), {"valid_max": 10})), path)
    np.testing.assert_array_equal(read(path).clay, [*range(11), np.nan])


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_the_default_fill_is_missing_in_what_xarray_rewrote(path, dtype):
    blank = SPECTRA.astype(dtype).where(SPECTRA.sample > 1)
    blank["carbon"] = blank.carbon.where(blank.sample > 0)
    fill = netCDF4.default_fillvals[dtype]
    write(blank.fillna(fill).assign_coords(carbon=blank.carbon.fillna(fill)), path)
    xr.testing.assert_identical(read(path), blank)


def test_bounds_that_are_left_behind_are_not_named(path):
    edges = ("wavelength", "nv"), SPECTRA.wavelength.values[:, None] + [-1, 1]
    dataset = SPECTRA.to_dataset().assign(edges=edges)
    dataset["wavelength"] = dataset.wavelength.assign_attrs(bounds="edges")
    write(dataset, path)
    xr.testing.assert_identical(read(path), SPECTRA)


def test_colons_in_a_name_make_no_url(path, monkeypatch):
    if os.name == "nt":
        pytest.skip("Windows has no such names")
    monkeypatch.chdir(path.parent)
    SPECTRA.spx.save(name := f"run1::{path.name}")
    xr.testing.assert_identical(spx.read(name), SPECTRA)


def test_one_group_is_found_and_several_need_a_choice(path):
    write(SPECTRA.to_dataset(), path, group="lab/dry")
    xr.testing.assert_identical(read(path), SPECTRA)
    write((SPECTRA + 1).to_dataset(), path, group="lab/wet", mode="a")
    with pytest.raises(ValueError, match="several groups.*/lab/wet.*group="):
        read(path)
    with pytest.raises(ValueError, match="no group 'field'.*/lab/dry"):
        read(path, group="field")
    xr.testing.assert_identical(spx.read(path, group="lab/wet", chunks=5), SPECTRA + 1)


def test_band_positions_may_lie_in_another_group(path):
    values = np.arange(24.0).reshape(2, 3, 4)
    write(xr.Dataset({"reflectance": (("downtrack", "crosstrack", "bands"), values)}), path)
    bands = xr.Dataset({"wavelengths": ("bands", [4.0, 5, 6, 7]), "fwhm": ("bands", [1.0] * 4)})
    write(bands, path, group="sensor_band_parameters", mode="a")
    scene = read(path, chunks="auto")
    np.testing.assert_array_equal(scene, values)
    xr.testing.assert_identical(scene.coords.to_dataset().reset_coords(), bands)


@pytest.mark.parametrize("chunks", [None, 5])
def test_packed_integers_and_percentages_are_scaled_back(path, chunks):
    spectra = SPECTRA.where(SPECTRA.sample != 3)
    packing = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 5.0, "_FillValue": -9999}
    write((100 * spectra).assign_attrs(units="%").to_dataset(), path, encoding={"spectra": packing})
    back = read(path, chunks=chunks)
    xr.testing.assert_allclose(back, spectra, atol=5.1e-5, rtol=0)
    assert (back.units, back.encoding) == ("1", {})


def test_a_reflectance_scale_factor_is_divided_out(path):
    write((10_000 * SPECTRA).assign_attrs(reflectance_scale_factor="10000").to_dataset(), path)
    xr.testing.assert_allclose(read(path), SPECTRA)


def test_netcdf_3_and_zarr_2_open(tmp_path):
    SPECTRA.to_netcdf(tmp_path / "old.nc", format="NETCDF3_64BIT")
    SPECTRA.to_zarr(tmp_path / "old.zarr", zarr_format=2)
    for path in tmp_path.iterdir():
        xr.testing.assert_identical(spx.read(path, chunks="auto"), SPECTRA)


def test_one_band_per_chunk_is_read_lazily_as_whole_spectra(path):
    key = "chunksizes" if path.suffix == ".nc" else "chunks"
    write(SPECTRA.to_dataset(), path, encoding={"spectra": {key: (12, 1)}})
    with no_compute():
        lazy = read(path, chunks=5)
    assert lazy.chunks == ((5, 5, 2), (30,))
    assert lazy.carbon.chunks is None
    xr.testing.assert_identical(lazy, SPECTRA)


def test_time_units_that_xarray_cannot_decode_stay_numbers(path):
    spectra = SPECTRA.assign_coords(age=("sample", np.arange(12), {"units": "days since sowing"}))
    write(spectra, path)
    xr.testing.assert_identical(read(path), spectra)


def test_quantity_and_units_declare_but_never_contradict(path):
    write(SPECTRA.drop_attrs(), path)
    assert read(path, units="1/cm").wavenumber.units == "cm-1"
    declared = read(path, quantity="absorbance", units="µm")
    assert (declared.quantity, declared.wavelength.units) == ("absorbance", "um")
    declared.spx.save(path, overwrite=True)
    with pytest.raises(ValueError, match="holds absorbance, not reflectance"):
        read(path, quantity="reflectance")
    with pytest.raises(ValueError, match="is in um, not nm.*convert_axis"):
        read(path, units="nm")


def test_a_file_without_spectra_lists_what_it_has(path):
    write(xr.Dataset({"rain": (("day", "site"), np.ones((2, 2)))}), path)
    with pytest.raises(ValueError, match="no variable along a wavelength.*'rain'"):
        read(path)
    assert read(path, variable="rain").shape == (2, 2)


@pytest.mark.parametrize(
    ("attrs", "message"),
    [
        ({"spectrax_format_version": 2}, "format version 2.*Upgrade"),
        ({"spectrax_format_version": 0}, "did not finish"),
        ({"spectrax_notes": "{"}, "damaged"),
        ({"spectrax_notes": '{"names": {"spectra": {"eval": "1"}}}'}, "damaged"),
    ],
)
def test_newer_unfinished_and_damaged_files_are_refused(path, attrs, message):
    SPECTRA.spx.save(path)
    if path.is_dir():
        zarr.open_group(path).attrs.update(attrs)
    else:
        with netCDF4.Dataset(path, "a") as file:
            file.setncatts(attrs)
    with pytest.raises(ValueError, match=message):
        read(path)


def test_a_truncated_file_is_refused(path):
    SPECTRA.spx.save(path)
    file = path / "spectra/c/0/0" if path.is_dir() else path
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    with pytest.raises(ValueError, match=f"{path.name} cannot be read"):
        read(path)


def test_a_store_that_lost_chunks_says_so(tmp_path):
    path = tmp_path / "copied.zarr"
    SPECTRA.where(SPECTRA.sample > 5).chunk(sample=4).spx.save(path)
    assert read(path)[:6].isnull().all()
    shutil.rmtree(path / "spectra/c/2")
    with pytest.warns(UserWarning, match="2 of the 3 chunks"):
        read(path, chunks="auto")


@pytest.mark.parametrize("name", ["sample", "wavelength", "carbon", "site", "day"])
@pytest.mark.parametrize("lost", ["c", "."])
def test_a_store_that_lost_a_coordinate_says_so(tmp_path, name, lost):
    labelled = SPECTRA.assign_coords(site=("sample", list("abcdefghijkl")), day=7)
    labelled.spx.save(tmp_path / "a.zarr")
    gone = tmp_path / "a.zarr" / name / lost
    shutil.rmtree(gone) if gone.is_dir() else gone.unlink()
    with pytest.warns(UserWarning, match=f"0 of the 1 chunks of '{name}'"):
        read(tmp_path / "a.zarr")


@pytest.mark.parametrize(
    ("version", "name", "chunk"),
    [(2, "wavelength", "0"), (3, "wavelength", "c"), (3, "sample", "c/0")],
)
def test_their_store_that_lost_its_labels_says_so(tmp_path, version, name, chunk):
    write(SPECTRA.to_dataset(), tmp_path / "a.zarr", zarr_format=version, group="lab")
    folder = tmp_path / "a.zarr/lab" / name
    (folder / chunk).rename(tmp_path / "lost")
    (folder / ".DS_Store").touch()
    with pytest.warns(UserWarning, match=f"0 of the 1 chunks of '{name}'"):
        read(tmp_path / "a.zarr")


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("labels", [np.full(12, "", object), np.zeros(12, int)])
def test_their_store_with_blank_labels_has_lost_nothing(tmp_path, version, labels):
    write(SPECTRA.assign_coords(sample=labels), tmp_path / "a.zarr", zarr_format=version)
    np.testing.assert_array_equal(read(tmp_path / "a.zarr"), SPECTRA)


@pytest.mark.parametrize("layout", [{"chunks": (2, 30)}, {"chunks": (2, 30), "shards": (6, 30)}])
def test_blank_chunks_and_copies_in_other_layouts_have_lost_nothing(tmp_path, layout):
    spectra = SPECTRA.where(SPECTRA.sample > 7).assign_coords(crs=0, clay=SPECTRA.carbon * np.nan)
    for whole in (spectra[:1], spectra):
        whole.spx.save(tmp_path / "a.zarr", overwrite=True)
        xr.testing.assert_identical(read(tmp_path / "a.zarr"), whole)
    copy = xr.load_dataset(tmp_path / "a.zarr").drop_encoding()
    write(copy, tmp_path / "b.zarr", encoding={"spectra": layout})
    (tmp_path / "b.zarr" / ".DS_Store").touch()
    xr.testing.assert_identical(read(tmp_path / "b.zarr"), spectra)


def test_a_copy_by_xarray_needs_no_files_for_labels_that_are_zero(tmp_path):
    spectra = SPECTRA.assign_coords(train=(SPECTRA.sample < 4).astype(int))
    spectra.chunk(sample=4).spx.save(tmp_path / "a.zarr")
    write(xr.open_zarr(tmp_path / "a.zarr"), tmp_path / "b.zarr")
    xr.testing.assert_identical(read(tmp_path / "b.zarr"), spectra)


def test_a_missing_path_is_named(path):
    with pytest.raises(FileNotFoundError, match=path.name):
        read(path)


def test_a_lazy_array_notices_that_its_file_was_replaced(path):
    SPECTRA.spx.save(path)
    lazy = read(path, chunks=5)
    SPECTRA[::-1].spx.save(path, overwrite=True)
    with pytest.raises(ValueError, match="changed since it was opened"):
        lazy.compute()


def test_a_lazy_array_notices_a_rewrite_that_keeps_the_times(path):
    SPECTRA.spx.save(path)
    lazy = read(path, chunks=5)
    times = {file: file.stat().st_mtime_ns for file in [path, *path.rglob("*")]}
    (SPECTRA + 1).spx.save(path, overwrite=True)
    for file, time in times.items():
        os.utime(file, ns=(time, time))
    with pytest.raises(ValueError, match="changed since it was opened"):
        lazy.compute()


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
def test_file_managers_and_backups_change_nothing(tmp_path, name):
    path = tmp_path / name
    write(SPECTRA, path, **({"zarr_format": 2} if name == "a.zarr" else {}))
    lazy = read(path, chunks=5)
    shutil.copytree(tmp_path, tmp_path / "backup", ignore=shutil.ignore_patterns("backup"))
    path.rename(tmp_path / "old")
    (tmp_path / "backup" / name).rename(path)
    if path.is_dir():
        (path / ".DS_Store").touch()
    xr.testing.assert_identical(lazy.compute(), SPECTRA)


def test_zarr_is_read_from_a_chain_of_protocols(tmp_path):
    SPECTRA.spx.save(tmp_path / "a.zarr")
    archive = shutil.make_archive(str(tmp_path / "a"), "zip", tmp_path / "a.zarr")
    try:
        zarr.open_group(f"zip::{archive}", mode="r")
    except FileNotFoundError:
        pytest.skip("these versions of Zarr and fsspec cannot look into an archive")
    xr.testing.assert_identical(spx.read_zarr(f"zip::{archive}"), SPECTRA)


def test_a_file_can_be_open_many_times_at_once(path):
    spectra = SPECTRA.assign_coords(sample=np.array(list("abcdefghijkl"), object))
    write(spectra, path)
    lazy = read(path, chunks=5)
    for _ in range(3):
        xr.testing.assert_identical(lazy.compute(), read(path))
    spectra.spx.save(path, overwrite=True)
    with xr.open_dataarray(path) as held:
        for _ in range(3):
            xr.testing.assert_identical(read(path), held)


def test_zarr_is_read_from_urls(tmp_path):
    pytest.importorskip("aiohttp")
    SPECTRA.spx.save(tmp_path / "library.zarr")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            for root in (f"http://127.0.0.1:{server.server_port}", tmp_path.as_uri()):
                lazy = spx.read_zarr(f"{root}/library.zarr", chunks=5)
                xr.testing.assert_identical(lazy, SPECTRA)
                with pytest.raises(ValueError, match="absent.zarr"):
                    spx.read_zarr(f"{root}/absent.zarr")
        finally:
            server.shutdown()


@pytest.mark.parametrize("chunks", [None, 2])
def test_their_table_comes_with_its_bands_last(tmp_path, chunks):
    simulated = spx.datasets.simulate(3)
    simulated.T.to_netcdf(tmp_path / "theirs.nc")
    xr.testing.assert_equal(spx.read(tmp_path / "theirs.nc", chunks=chunks), simulated)


@pytest.mark.parametrize("chunks", [None, {"sample": 5, "wavelength": 7}])
def test_markers_of_usgs_libraries_are_missing(path, chunks):
    marked = SPECTRA.copy()
    marked[3, 4:7] = [-1e25, -1.23e34, -4e12]
    write(marked.T, path)
    np.testing.assert_array_equal(read(path, chunks=chunks), SPECTRA.where(marked > 0))
