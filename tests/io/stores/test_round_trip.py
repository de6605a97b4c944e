"""What `save` writes, `read` returns identical, and plain xarray opens."""

import datetime
import decimal
import pathlib

import cftime
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import spectrax as spx
from spectrax.io.stores.read import load_dataset
from spectrax.io.stores.write import save_dataset
from tests.support import no_compute


def table(**coords):
    spectra = spx.from_array(np.arange(12.0).reshape(3, 4), [400, 410, 420, 430])
    return spectra.assign_coords({name: ("sample", values) for name, values in coords.items()})


def cube():
    coords = {"y": [2.0, 1.0], "x": ["a", "b", "c"], "wavelength": ("band", [1.0, 2, 3, 4])}
    return xr.DataArray(np.arange(24.0).reshape(4, 2, 3), coords, ("band", "y", "x"))


def objects(*items):
    return np.fromiter(items, object)


def assert_round_trip(spectra, path, chunks=None):
    spectra.spx.save(path, overwrite=True)
    back = (spx.read_zarr if path.is_dir() else spx.read_netcdf)(path, chunks=chunks)
    xr.testing.assert_identical(back, spectra)
    assert back.dtype == spectra.dtype
    assert set(back.xindexes) == set(spectra.xindexes)
    assert {n: c.dtype for n, c in back.coords.items()} == {
        n: c.dtype for n, c in spectra.coords.items()
    }
    kept = [key for v in [back, *back.coords.values()] for key in v.encoding]
    assert all("spectrax" in key for key in kept)  # our own note, and nothing of the file's
    xr.load_dataarray(path)
    return back


DAYS = pd.to_datetime(["2024-03-30 12:00", None, "2024-04-01 12:00"])
COORDINATES = {
    "fixed_text": np.array(["a", "", "Öl 土"]),
    "missing_text": objects("a", None, np.nan),
    "empty_and_missing": objects("", None, "<missing>"),
    "all_missing": objects(None, None, None),
    "mixed": objects(1, "1", 2.5),
    "flags_with_a_hole": objects(True, None, False),
    "tuples": objects((1, 2), (3, "x"), ()),
    "dates": objects(datetime.date(2020, 1, 2), None, datetime.time(3, 4)),
    "control_characters": objects("a\0b", "\t", "line\nbreak "),
    "undecodable": np.array(["caf\udce9", "a", ""]),
    "bytes": np.array([b"a", b"\xff", b""]),
    "flags": np.array([True, False, True]),
    "half": np.array([1, 2, np.nan], np.float16),
    "complex": np.array([1j, 2, 3]),
    "default_fill": np.array([255, 0, 1], np.uint8),
    "huge": np.array([2**64 - 2, 0, 1], np.uint64),
    "times": DAYS,
    "nanoseconds": np.array([1, "NaT", 1_700_000_000_123_456_789], "M8[ns]"),
    "no_times": np.array(["NaT"] * 3, "M8[ns]"),
    "seconds": np.array(["1900-10-14", "2100-01-01T00:00:01", "NaT"], "M8[s]"),
    "durations": pd.to_timedelta([1.5, None, 3], unit="s"),
    "zone": DAYS.tz_localize("Europe/Brussels"),
    "offset": DAYS.tz_localize(datetime.timezone(-datetime.timedelta(hours=3, minutes=30))),
    "calendar": [cftime.Datetime360Day(2000, 2, day) for day in (28, 29, 30)],
    "categories": pd.Categorical(["b", None, "a"], ["c", "b", "a"], ordered=True),
    "number_categories": pd.Categorical([3, 1, 3]),
    "classes": pd.cut([1, 5, np.nan], [0, 2, 6]),
    "months": pd.period_range("2024-01", periods=3, freq="M"),
    "nullable": pd.array([1, None, 3], "Int32"),
    "nullable_huge": pd.array([2**62 + 1, None, 3], "Int64"),
    "nullable_flags": pd.array([True, True, False], "boolean"),
}


@pytest.mark.parametrize("kind", COORDINATES)
def test_coordinates_of_any_type_come_back(path, kind):
    assert_round_trip(table(value=COORDINATES[kind]), path)


@pytest.mark.parametrize("kind", ["fixed_text", "mixed", "times", "zone", "categories", "nullable"])
def test_sample_labels_of_any_type_come_back(path, kind):
    assert_round_trip(table(sample=COORDINATES[kind]), path, chunks=2)


def test_numpy_strings_come_back(path):
    table(note=np.array(["a", "bc", ""], dtype="T")).spx.save(path)
    back = spx.read(path).note.values
    assert (back.dtype.kind, back.tolist()) == ("T", ["a", "bc", ""])


@pytest.mark.parametrize("storage", ["python", "pyarrow"])
def test_pandas_strings_come_back_as_objects(path, storage):
    """xarray cannot select from those that pyarrow holds."""
    if storage == "pyarrow":
        pytest.importorskip("pyarrow")
    table(site=pd.array(["a", None, ""], f"string[{storage}]")).spx.save(path)
    site = spx.read(path).isel(sample=[2, 1, 0]).site
    assert (site.dtype, site.fillna("absent").values.tolist()) == (object, ["", "absent", "a"])


def test_undecodable_file_names_come_back_as_objects(path):
    names = xr.Variable("sample", objects("caf\udce9", "a", "b"), fastpath=True)
    table().assign_coords(file=names).spx.save(path)
    assert spx.read(path).file.values.tolist() == ["caf\udce9", "a", "b"]


def test_the_missing_value_of_pandas_comes_back(path):
    table(note=objects("", pd.NA, 1)).spx.save(path)
    assert repr(spx.read(path).note.values.tolist()) == "['', <NA>, 1]"


ARRAYS = {
    "one spectrum": lambda: table(site=["a", None, "c"]).isel(sample=0),
    "one value": lambda: table(site=objects("a", None, "c")).isel(sample=1, wavelength=0),
    "no samples": lambda: table(site=["a", "b", "c"], day=DAYS).isel(sample=[]),
    "transposed": lambda: table().T,
    "no labels": lambda: table().drop_vars("sample"),
    "no index": lambda: table().drop_indexes("sample"),
    "second index": lambda: table(site=["a", "b", "c"]).set_xindex("site"),
    "repeated labels": lambda: table(sample=["a", "a", "b"]),
    "no axis": lambda: table().mean("wavelength"),
    "float32": lambda: table().astype("float32"),
    "float16": lambda: table().astype("float16"),
    "integers": lambda: table().astype("int16"),
    "default fill values": lambda: (65535 - table(n=np.int16([-32767, 0, 1]))).astype("uint16"),
    "flags": lambda: table() > 3,
    "not finite": lambda: table().where(table() > 3, np.array([np.nan, np.inf, -np.inf, 0])),
    "percent": lambda: table().assign_attrs(units="%"),
    "cube": cube,
    "stacked": lambda: cube().stack(sample=("y", "x")).isel(sample=[4, 0, 1]),
    "one stacked pixel": lambda: cube().stack(sample=("y", "x")).isel(sample=2),
    "2-D text": lambda: cube().assign_coords(soil=(("y", "x"), [["a", None, "c"]] * 2)),
    "awkward names": lambda: (
        table(
            **dict.fromkeys(
                ["g/kg", "g kg", "g_kg", "string1", "pH", "ph", "", "..", "zarr.json"], DAYS
            )
        )
        .assign_coords({7: 1, "é" * 300: 2, "e\u0301": 3, "²": 4})
        .rename("log(1/R)")
        .rename(sample="core / depth")
    ),
    "named as a coordinate": lambda: table(spectra=[1, 2, 3]),
    "named as a dimension": lambda: table().drop_vars("sample").rename("sample"),
}


@pytest.mark.parametrize("kind", ARRAYS)
def test_arrays_of_any_shape_and_name_come_back(path, kind):
    assert_round_trip(ARRAYS[kind](), path, chunks="auto")


def test_attributes_come_back_with_their_types(path):
    attrs = {
        "flag": True,
        "nothing": None,
        "nested": {"a": [1, [2, None]], 3: (4, "x")},
        "one": ["a"],
        "one number": [1],
        "mixed": [1, "a"],
        "numbers": [1, 2.5],
        "empty": "",
        "none": [],
        "count": 3,
        "vast": 10**30,
        "limit": float("inf"),
        "single": np.float32(0.1),
        "matrix": np.eye(2, dtype=np.int16),
        "file": pathlib.Path("a/b"),
        "when": pd.Timestamp("2024-06-01 12:00", tz="Asia/Tokyo"),
        "day": np.datetime64("2024-06-01"),
        "exact": decimal.Decimal("0.10"),
        "raw": b"\0\xff",
        "units": "days since the harvest",
        "coordinates": "50 N, 4 E",
        "calendar": "lunar",
        "NAME": "x",
        "a/b": 1,
        5: "five",
        "long": "é" * 200_000,
    }
    spectra = table(day=DAYS).assign_attrs(attrs)
    spectra.day.attrs.update(units="local", checked=False)
    back = assert_round_trip(spectra, path)
    assert {key: repr(value) for key, value in back.attrs.items()} == {
        key: repr(value) for key, value in attrs.items()
    }


def test_an_attribute_of_an_unknown_type_becomes_text_with_a_warning(path):
    with pytest.warns(UserWarning, match="'span' is saved as text"):
        table().assign_attrs(span=range(3)).spx.save(path)
    assert spx.read(path).attrs["span"] == "range(0, 3)"


def test_a_coordinate_of_an_unknown_type_is_refused(path):
    with pytest.raises(TypeError, match="'span' cannot be saved.*astype"):
        table(span=objects(range(1), 2, 3)).spx.save(path)
    assert not list(path.parent.iterdir())


@settings(max_examples=12)
@given(
    name=st.text(max_size=6),
    texts=st.lists(st.none() | st.text(max_size=4), min_size=3, max_size=3),
    attrs=st.dictionaries(
        st.text(max_size=4),
        st.recursive(st.none() | st.booleans() | st.integers() | st.text(), st.lists, max_leaves=4),
        max_size=3,
    ),
)
def test_generated_names_texts_and_attributes_come_back(path, name, texts, attrs):
    assert_round_trip(table(**{name: objects(*texts)}).assign_attrs(attrs), path)


@pytest.mark.parametrize("chunks", [((1, 5, 3), (700,)), ((2, 0, 7), (300, 400)), (4, 350)])
def test_any_chunking_can_be_saved(path, chunks):
    spectra = spx.datasets.simulate(9, chunks=4)
    assert_round_trip(spectra.chunk(dict(zip(spectra.dims, chunks, strict=True))), path)


def test_large_arrays_in_memory_are_written_in_blocks(path, monkeypatch):
    monkeypatch.setattr("spectrax.core.streaming.chunks.CHUNK_BYTES", 70)
    with no_compute():
        cube().spx.save(path)
    xr.testing.assert_identical(spx.read(path), cube())


def test_big_endian_values_are_saved(path):
    table().astype(">f4").spx.save(path)
    xr.testing.assert_identical(spx.read(path), table())


def test_stale_encoding_is_ignored_and_left_alone(path):
    spectra = table() * 1e5
    stale = {"dtype": "int16", "scale_factor": 1e-4, "chunks": (2, 2)}
    spectra.encoding = dict(stale)
    assert_round_trip(spectra, path)
    assert spectra.encoding == stale


def test_no_folder_has_a_name_that_windows_keeps(tmp_path):
    assert_round_trip(table(aux=[1, 2, 3], **{"Con.x": [4, 5, 6]}), tmp_path / "a.zarr")
    assert {"aux_", "Con_.x"} < {path.name for path in (tmp_path / "a.zarr").iterdir()}


def test_packed_integers_that_release_0_1_saved_are_unpacked(path):
    """It kept the scale in the notes alone, as `save_dataset` still does."""
    packed = table().astype("int16").assign_attrs(scale_factor=0.5, _FillValue=3)
    save_dataset(packed.to_dataset(name="spectra"), path)
    xr.testing.assert_equal(spx.read(path, chunks=2), table().where(table() != 3) / 2)


def test_plain_xarray_sees_the_same_array_and_the_version(path):
    spectra = spx.datasets.simulate(4).assign_coords(site=("sample", list("abcd")))
    spectra.spx.save(path)
    xr.testing.assert_identical(xr.load_dataarray(path), spectra)
    assert xr.load_dataset(path).attrs["spectrax_format_version"] == 1


def test_a_file_cut_down_with_plain_xarray_still_opens(path, tmp_path):
    spectra = table(**{"g/kg": objects("a", None, "c"), "day": DAYS})
    spectra.spx.save(path)
    part = xr.load_dataset(path).drop_encoding().drop_vars("day").isel(sample=[1, 0])
    part.to_netcdf(tmp_path / "part.nc")
    xr.testing.assert_identical(spx.read(tmp_path / "part.nc"), spectra.drop_vars("day")[[1, 0]])


def test_a_dataset_comes_back(path):
    dataset = xr.Dataset(
        {"a/b": ARRAYS["stacked"](), "flag": ("loop", [True, False]), "n": 3, "how": "text"},
        attrs={"center": True, "k": 2},
    )
    save_dataset(dataset, path)
    xr.testing.assert_identical(load_dataset(path), dataset)
