import os
import pickle
import sys

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import spectrax as spx
from spectrax.io.reading.sources import Files
from tests.io.formats import writers
from tests.io.formats.writers import REFERENCE, REFLECTANCE, asd, write
from tests.support import no_compute

NUMBERS = [1, 2, 10, 11, 100]


@pytest.fixture
def field(tmp_path):
    """A folder in which leafN.asd has reflectance N."""
    for number in NUMBERS:
        write(tmp_path / "field" / f"leaf{number}.asd", asd(REFERENCE * number))
    return tmp_path / "field"


def table(*rows, header="400,410,420"):
    return "\n".join([header, *rows, ""]).encode()


def test_folders_patterns_and_sets_are_in_natural_order(field):
    for paths in (field, f"{field}/", field / "*.asd", field.parent / "**", set(field.iterdir())):
        spectra = spx.read(paths)
        assert_array_equal(spectra[:, 0], NUMBERS)
        assert spectra.sample.values.tolist() == [f"leaf{number}" for number in NUMBERS]


def test_a_list_keeps_its_order(field):
    spectra = spx.read([field / "leaf10.asd", str(field / "leaf?.asd"), field / "leaf10.asd"])
    assert_array_equal(spectra[:, 0], [10, 1, 2, 10])


def test_a_long_run_of_files_then_others(tmp_path):
    for number in range(150):
        dtype = "<f4" if number % 50 == 49 else "<f8"
        write(tmp_path / f"{number}.asd", asd(REFERENCE * number, dtype=dtype))
    assert_array_equal(spx.read(tmp_path)[:, 0], range(150))


def test_names_that_look_like_patterns_or_homes(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    path = write(tmp_path / "plot [1]" / "a[2].asd", asd())
    for paths in (path, path.parent, "~/plot [1]", path.as_uri()):
        assert spx.read(paths).sample == "a[2]"


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (["a/x.asd", "b/x.asd"], ["a/x", "b/x"]),
        (["x.000", "x.001"], ["x.000", "x.001"]),
        (["x.asd", "x.ref"], ["x.asd", "x.ref"]),
    ],
)
def test_labels_tell_files_apart(tmp_path, names, labels):
    spectra = spx.read([write(tmp_path / name, asd()) for name in names])
    assert (spectra.sample.values.tolist(), spectra.file.values.tolist()) == (labels, names)


def test_strays_are_passed_over_with_one_warning(field):
    strays = {
        "Thumbs.db": b"\xd0\xcf\x11\xe0" + bytes(99),
        "README": b"Leaves",
        "._leaf1.asd": bytes(99),
        "leaf1.jpg": b"\xff\xd8\0",
        "notes.txt": b"Cloudy after noon.\n",
        "plots.csv": b"plot,species\nA,oak\n",
    }
    for name, data in strays.items():
        write(field / name, data)
    (field / "photos").mkdir()
    with pytest.warns(UserWarning, match="Passed over 7 files") as caught:
        assert spx.read(field).sample[0] == "leaf1"
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert all(name in str(caught[0].message) for name in strays)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_does_not_hang(field):
    os.mkfifo(field / "pipe")
    with pytest.warns(UserWarning, match="pipe"):
        spx.read(field)
    with pytest.raises(ValueError, match="not a regular file"):
        spx.read(field / "pipe")


def test_a_format_picks_its_files_from_a_folder(field):
    write(field / "other.sig", writers.svc())
    with pytest.warns(UserWarning, match="other.sig"):
        assert len(spx.read_asd(field)) == 5


def test_damaged_files_are_all_named_or_skipped(field):
    damaged = [write(field / f"bad{size}.asd", asd()[:size]) for size in range(0, 600, 20)]
    damaged.append(write(field / "bad.001", b""))
    with pytest.raises(ValueError, match=r"(?s)31 files cannot be read.*errors='skip'") as error:
        spx.read(field)
    with pytest.warns(UserWarning, match="Skipped 31 files") as caught:
        assert_array_equal(spx.read(field, errors="skip")[:, 0], NUMBERS)
    for message in (str(error.value), str(caught[0].message)):
        assert all(path.name in message for path in damaged)
    with pytest.raises(ValueError, match="31 files cannot be read"):
        spx.read(damaged, errors="skip")


def test_among_tables_a_bad_one_is_damaged_but_prose_is_stray(tmp_path):
    write(tmp_path / "a.txt", table("1,2,3"))
    write(tmp_path / "notes.txt", b"Measured on day 2 by the second team.\n")
    with pytest.warns(UserWarning, match="Passed over 1 file .*notes.txt"):
        spx.read(tmp_path)
    write(tmp_path / "b.txt", b"")
    with pytest.raises(ValueError, match=r"(?s)1 file cannot be read.*b\.txt"):
        spx.read(tmp_path)


def test_nothing_to_read(tmp_path):
    for paths in (
        tmp_path,
        tmp_path / "a.asd",
        tmp_path / "*.asd",
        [tmp_path / "a", tmp_path / "b"],
    ):
        with pytest.raises(FileNotFoundError, match=tmp_path.name):
            spx.read(paths)
    write(tmp_path / "a.xyz", table("1,2,3"))
    with pytest.raises(ValueError, match="a.xyz.*format='table'"):
        spx.read(tmp_path)
    assert_array_equal(spx.read(tmp_path, format="table"), [[1, 2, 3]])


@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ({"errors": "ignore"}, ValueError, "errors must be one of"),
        ({"format": "xyz"}, ValueError, "format must be one of .*'asd'"),
        ({"units": "feet"}, ValueError, "units must be"),
        ({"chunks": 0}, ValueError, "chunks must be"),
        ({"quantity": 3}, TypeError, "quantity must be"),
        ({"metadata": "no"}, TypeError, "metadata must be True or False"),
        ({"colour": 1}, TypeError, "ASD has no option 'colour'; it has 'encoding'"),
        ({"paths": 3}, TypeError, "paths must be"),
        ({"paths": []}, ValueError, "paths is empty"),
    ],
)
def test_bad_arguments(field, options, kind, message):
    with pytest.raises(kind, match=message):
        spx.read(**{"paths": field} | options)


def test_lazy_files_are_read_when_computed(field, monkeypatch):
    monkeypatch.chdir(field)
    with no_compute():
        lazy = pickle.loads(pickle.dumps(spx.read(".", chunks=2)))
    monkeypatch.chdir(field.parent)
    assert lazy.chunks == ((2, 2, 1), (6,))
    xr.testing.assert_identical(lazy.compute(), spx.read(field))
    write(field / "leaf100.asd", asd([1, 2], [1, 2]))
    assert_array_equal(lazy[:4, 0], NUMBERS[:4])
    with pytest.raises(ValueError, match="leaf100.asd has changed"):
        lazy.compute()


@pytest.mark.parametrize("chunks", [None, 4])
def test_different_axes_need_to(field, chunks):
    write(field / "leaf3.asd", asd(REFERENCE * 3, first=351))
    with pytest.raises(
        ValueError, match="axis of 'leaf3.asd' differs from that of 'leaf1.asd.*to="
    ):
        spx.read(field, chunks=chunks)
    with no_compute():
        spectra = spx.read(field, to=[350, 352.5], chunks=chunks)
    assert_allclose(spectra.T, [[1, 2, np.nan, 10, 11, 100], [1, 2, 3, 10, 11, 100]])
    assert spectra.chunks == (chunks and ((4, 2), (2,)))
    assert spectra.file[2] == "leaf3.asd"
    assert len(spectra.spx.recipe) == 0


def test_different_quantities_are_an_error(field):
    write(field / "dark.asd", asd(has_reference=False))
    with pytest.raises(ValueError, match="counts in 'dark.asd'; reflectance in 'leaf1.asd'"):
        spx.read(field)
    assert len(spx.read(field, quantity="counts")) == 6


def test_instruments_join_with_each_ones_metadata(tmp_path):
    write(tmp_path / "a.asd", asd())
    write(tmp_path / "b.sed", writers.sed())
    write(tmp_path / "c.sig", writers.svc(range(350, 356)))
    spectra = spx.read(tmp_path, dayfirst=True)
    assert_allclose(spectra, [REFLECTANCE] * 3)
    assert_array_equal(spectra.swir1_gain, [20, np.nan, np.nan])
    assert_array_equal(spectra.time.dt.month, [5, 10, 6])
    spectra.to_netcdf(tmp_path / "plain.nc")


def test_each_files_own_splices_are_corrected(tmp_path):
    for splice in (360, 370):
        jump = np.where(np.arange(350, 400) > splice, 0.6, 0.5)
        write(tmp_path / f"{splice}.asd", asd(jump, np.ones(50), splices=(splice, 385)))
    assert_allclose(spx.read(tmp_path).spx.correct_splices(bands=3), 0.6)


@pytest.mark.parametrize(
    ("name", "reader"), [("a.csv", "read_table"), ("a.nc", "read_netcdf"), ("a.zarr", "read_zarr")]
)
@pytest.mark.parametrize("chunks", [None, 2])
def test_one_table_or_store_is_what_its_reader_gives(tmp_path, name, reader, chunks):
    spx.datasets.simulate(3).spx.save(tmp_path / name)
    expected = getattr(spx, reader)(tmp_path / name, chunks=chunks)
    for paths in (tmp_path / name, tmp_path):
        spectra = spx.read(paths, chunks=chunks)
        xr.testing.assert_identical(spectra, expected)
        assert spectra.chunks == expected.chunks


def test_variable_and_group_are_passed_on(tmp_path):
    dry = spx.datasets.simulate(2)
    xr.Dataset({"dry": dry, "wet": dry + 1}).to_netcdf(tmp_path / "a.nc", group="soil")
    assert_allclose(spx.read(tmp_path / "a.nc", variable="wet", group="soil"), dry + 1)


def test_tables_without_ids_are_labelled_by_their_files(tmp_path):
    write(tmp_path / "a.csv", table("1,2,3"))
    write(tmp_path / "b.csv", table("4,5,6", "7,8,9"))
    spectra = spx.read(tmp_path)
    assert spectra.sample.values.tolist() == ["a", "b_1", "b_2"]
    assert spectra.file.values.tolist() == ["a.csv", "b.csv", "b.csv"]


def test_two_column_files_with_one_header_are_labelled_by_their_files(tmp_path):
    for name in ("oak", "elm"):
        write(
            tmp_path / f"{name}.csv",
            table("400,0.1", "410,0.2", "420,0.4", header="nm,reflectance"),
        )
    assert spx.read(tmp_path)["sample"].values.tolist() == ["elm", "oak"]


def test_stores_keep_their_labels_and_recipe(tmp_path):
    clean = spx.datasets.simulate(5).spx.snv()
    clean[3:].spx.save(tmp_path / "1.nc")
    clean[:3].spx.save(tmp_path / "2.zarr")
    spectra = spx.read(tmp_path, chunks=4)
    xr.testing.assert_identical(spectra.drop_vars("file"), clean[[3, 4, 0, 1, 2]])
    assert spectra.chunks[0] == (4, 1)


def test_cubes_stack_along_samples(tmp_path):
    cube = np.ones((2, 3, 4), "f4")
    write(tmp_path / "may.hdr", writers.envi(cube))
    write(tmp_path / "june.hdr", writers.envi(cube * 2))
    cubes = spx.read(tmp_path)
    assert cubes.dims == ("sample", "y", "x", "wavelength")
    assert_array_equal(cubes.sel(sample="june"), cube * 2)


def test_progress_bar(field, capsys):
    with spx.set_options(progress=True):
        spx.read(field)
    assert "0/5" in capsys.readouterr().err


def test_file_with_no_samples_among_others(tmp_path):
    simulated = spx.datasets.simulate(2)
    simulated[:0].spx.save(tmp_path / "day1.nc")
    simulated.spx.save(tmp_path / "day2.nc")
    spectra = spx.read(tmp_path)
    np.testing.assert_array_equal(spectra, simulated)
    assert spectra.file.values.tolist() == ["day2.nc", "day2.nc"]


@pytest.mark.parametrize(
    ("first", "second", "labels"),
    [
        ("id,400,410\n007,1,2\n", "id,400,410\n12,3,4\n", ["007", "12"]),
        ("id,400,410\n0,1,2\n", "id,400,410\n12,3,4\n", [0, 12]),
        ("400nm,410nm\n1,2\n", "id,400,410\nx,3,4\n", ["a", "x"]),
    ],
)
def test_labels_from_several_tables_are_of_one_kind(tmp_path, first, second, labels):
    (tmp_path / "a.csv").write_text(first)
    (tmp_path / "b.csv").write_text(second)
    assert spx.read(tmp_path).sample.values.tolist() == labels


def test_table_of_numbered_plots_is_a_stray(tmp_path):
    (tmp_path / "leaf.asd").write_bytes(asd())
    (tmp_path / "gps.csv").write_text("plot,lat,lon\n1,45.1,3.2\n2,45.2,3.3\n3,45.4,3.1\n")
    with pytest.warns(UserWarning, match="Passed over 1 file.*gps.csv"):
        assert spx.read(tmp_path).sample.values.tolist() == ["leaf"]


@pytest.mark.parametrize("reader", [spx.read_asd, spx.read_table, spx.read_netcdf])
def test_zarr_store_is_not_read_as_another_format(tmp_path, reader):
    spx.datasets.simulate(1).spx.save(tmp_path / "a.zarr")
    with pytest.raises(ValueError, match="it is a Zarr store"):
        reader(tmp_path / "a.zarr")


def test_a_file_rewritten_under_a_lazy_array_is_refused(field):
    lazy = spx.read(field, chunks=2)
    write(field / "leaf1.asd", asd(REFERENCE))  # as it was
    assert_array_equal(lazy[:, 0], NUMBERS)
    write(field / "leaf2.asd", asd(REFERENCE * 7))
    with pytest.raises(ValueError, match="leaf2.asd has changed since it was opened"):
        lazy.compute()


def test_a_pattern_in_a_folder_with_brackets(tmp_path):
    write(tmp_path / "run [2024]" / "day1" / "a.asd", asd())
    for pattern in ("run [2024]/day1/*.asd", "run [2024]/day[12]/a.asd", "run [2024]/**/*.asd"):
        assert spx.read(tmp_path / pattern).sample == "a"


def test_what_the_system_leaves_is_stray_in_a_list_too(field):
    write(field / "._leaf1.asd", b"\0\5\x16\7" + bytes(99))
    with pytest.warns(UserWarning, match="Passed over 1 file .*'._leaf1.asd'"):
        assert len(spx.read(sorted(field.glob("*.asd")))) == len(NUMBERS)


def test_labels_from_either_separator_of_windows(monkeypatch):
    with monkeypatch.context() as windows:
        windows.setattr(os, "sep", "\\")
        names = Files(["C:/field/leaf1.asd", "D:\\field\\leaf2.asd", "field\\day/a.zarr/"]).names
    assert names == ["leaf1.asd", "leaf2.asd", "a.zarr"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
@pytest.mark.parametrize(("suffix", "data"), [(".asd", asd()), (".csv", table("1,2,4"))], ids="ab")
def test_latin1_file_names(tmp_path, suffix, data):
    for label in ("a", os.fsdecode(b"caf\xe9")):
        write(tmp_path / "field" / (label + suffix), data)
    spx.read(tmp_path / "field").spx.save(tmp_path / "all.csv")
    assert spx.read(tmp_path / "all.csv").sample.values.tolist() == ["a", "café"]


def test_long_ids_stay_exact_when_tables_are_joined(tmp_path):
    write(tmp_path / "a.csv", table("20240315123456789,1,2,4", header="barcode,400,410,420"))
    write(tmp_path / "b.csv", table("7,1,2,4", ",1,2,5", header="barcode,400,410,420"))
    write(tmp_path / "c.csv", table("1,2,4"))
    assert int(spx.read(tmp_path).barcode.values[0]) == 20240315123456789
