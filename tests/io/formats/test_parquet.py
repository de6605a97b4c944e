"""Parquet as others read it and write it. `tables/test_restoring.py` has the round trips."""

import datetime
import decimal
import json
import pickle
import sys

import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import spectrax as spx
from spectrax.io.read import detect_format
from spectrax.io.tables.saved import flat, write_parquet

pa = pytest.importorskip("pyarrow")
pq = pytest.importorskip("pyarrow.parquet")

VALUES = np.arange(1, 13).reshape(3, 4) / 16
POSITIONS = [1100, 1102, 1104, 1106]
lazy_or_not = pytest.mark.parametrize("chunks", [None, 2])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "soil.parquet"


def frame(pattern="{}", **columns):
    bands = pd.DataFrame(VALUES, columns=[pattern.format(x) for x in POSITIONS])
    return pd.concat([pd.DataFrame(columns), bands], axis=1) if columns else bands


def test_colleagues_get_a_plain_table(path):
    when = pd.to_datetime(["2024-06-01 12:00"] * 3).tz_localize("Europe/Brussels")
    spectra = spx.from_array(np.float32(VALUES), POSITIONS, samples=["=a", "007", "c"])
    spectra = spectra.assign_attrs(quantity="reflectance").spx.snv()
    spectra[0, 0] = np.nan
    spectra.assign_coords(clay=("sample", [1, np.nan, 3]), when=("sample", when)).spx.save(path)
    seen = pq.read_table(path)
    assert seen.column_names == ["sample", "clay", "when", "1100", "1102", "1104", "1106"]
    assert seen.to_pydict()["sample"] == ["=a", "007", "c"]
    assert (seen["clay"].to_pylist(), seen["1100"].null_count) == ([1, None, 3], 1)
    assert seen["when"][0].as_py() == datetime.datetime(2024, 6, 1, 10, tzinfo=datetime.UTC)
    assert seen["1102"].type == pa.float32()
    assert_array_equal(pd.read_parquet(path).iloc[:, 3:], spectra)
    stated = seen.schema.metadata
    assert (stated[b"quantity"], stated[b"units"]) == (b"SNV of reflectance", b"1")
    assert json.loads(stated[b"spectrax_recipe"])["steps"][0]["name"] == "snv"


@lazy_or_not
@pytest.mark.parametrize(
    ("pattern", "dim", "attrs", "divisor"),
    [
        ("{}", "wavelength", {}, 1),
        ("X{}", "wavelength", {}, 1),
        ("scan_visnir.{}_ref", "wavelength", {"quantity": "reflectance"}, 1),
        ("%T {} cm-1", "wavenumber", {"quantity": "transmittance"}, 100),
    ],
)
def test_the_headers_of_other_programs(path, chunks, pattern, dim, attrs, divisor):
    frame(pattern, id=["a", "007", "c"], clay=[1.5, None, 3]).to_parquet(path)
    spectra = spx.read(path, chunks=chunks)
    assert (spectra.dims, spectra.attrs) == (("sample", dim), attrs)
    assert spectra.chunks == (chunks and ((2, 1), (4,)))
    assert_array_equal(spectra, VALUES / divisor)
    assert_array_equal(spectra[dim], POSITIONS)
    assert_array_equal(spectra.clay, [1.5, np.nan, 3])
    assert spectra.sample.values.tolist() == ["a", "007", "c"]


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(3),
        pd.RangeIndex(1, 4, name="number"),
        pd.Index([7, 3, 5]),
        pd.Index(["a", "b", "c"], name="core"),
        pd.to_datetime(["2024-01-01", "2024-01-02", "2024-01-03"]),
        pd.MultiIndex.from_arrays([["a", "a", "b"], [1, 2, 1]], names=["plot", "depth"]),
    ],
)
def test_an_index_means_what_it_means_in_a_frame(path, index):
    indexed = frame().set_axis(index)
    indexed.to_parquet(path)
    xr.testing.assert_identical(spx.read(path), spx.from_dataframe(indexed))


def test_what_to_dataframe_remembers_is_kept(path):
    spectra = spx.from_array(VALUES, POSITIONS, units="cm-1", quantity="absorbance").spx.snv()
    spectra.spx.to_dataframe().rename(columns=str).to_parquet(path)
    xr.testing.assert_identical(spx.read(path), spectra)


@lazy_or_not
def test_columns_of_any_type(path, chunks):
    tenths = [decimal.Decimal("0.3"), None, decimal.Decimal("1.1")]
    columns = {
        "count": [2**60 + 1, None, 3],
        "soil": pa.array(["clay", None, "clay"]).dictionary_encode(),
        "ph": tenths,
        "day": [datetime.date(2024, 1, 2), None, None],
        "wet": [True, False, True],
        "tags": [["a"], None, []],
        "400": tenths,
        "410": [1, None, 3],
        "420": pa.nulls(3),
        "430": [0.5, -1.23e34, 0.5],
    }
    pq.write_table(pa.table(columns), path)
    spectra = spx.read(path, chunks=chunks)
    nan = np.nan
    assert_array_equal(spectra, [[0.3, 1, nan, 0.5], [nan] * 4, [1.1, 3, nan, 0.5]])
    assert spectra["count"].values[0] == 2**60 + 1
    assert spectra[[2, 1, 0]].soil.fillna("").values.tolist() == ["clay", "", "clay"]
    assert_array_equal(spectra.ph, [0.3, nan, 1.1])
    assert_array_equal(spectra.day, np.array(["2024-01-02", "NaT", "NaT"], "M8[s]"))
    assert (spectra.wet.dtype, spectra.tags.values[0]) == (bool, "['a']")
    spectra.spx.save(path.with_suffix(".nc"))


def test_bands_and_labels_can_be_chosen(path):
    both = frame("nir.{}", site=list("xyz"), id=[4, 5, 6]).join(frame("mir.{}").astype("Float32"))
    both.to_parquet(path)
    with pytest.raises(ValueError, match="soil.parquet.*several sets of bands.*bands="):
        spx.read(path)
    spectra = spx.read(path, bands="mir.*", sample_column="site", chunks=1)
    assert (spectra.dtype, spectra.sample.values.tolist()) == (np.float32, list("xyz"))
    assert_array_equal(spectra, VALUES)


@lazy_or_not
@pytest.mark.parametrize("form", ["long", "tall", "indexed"])
def test_long_form_and_a_spectrum_a_column(path, form, chunks):
    axis = pd.RangeIndex(1100, 1108, 2, name="wavelength")
    tall = pd.DataFrame(VALUES.T, axis, ["a", "007", "c"])
    long = tall.reset_index().melt("wavelength", var_name="sample", value_name="reflectance")
    {"long": long, "tall": tall.reset_index(), "indexed": tall}[form].to_parquet(path)
    spectra = spx.read(path, chunks=chunks)
    assert_array_equal(spectra, VALUES)
    assert_array_equal(spectra.wavelength, POSITIONS)
    assert spectra.sample.values.tolist() == ["a", "007", "c"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (lambda: pa.table({"name": ["a"], "clay": [1]}), "none of the headers"),
        (lambda: pa.table({"400": [1], "410": ["wet"]}), "'410' is a band, but does not hold"),
        (lambda: pa.table({"400": [1], "410": [2]})[:0], "no rows"),
        (lambda: pa.table([[1], [2]], ["400", "400"]), "several columns are called '400'"),
    ],
)
def test_tables_without_spectra_are_named(path, table, message):
    pq.write_table(table(), path)
    with pytest.raises(ValueError, match=f"soil.parquet.*{message}"):
        spx.read(path)


def test_content_counts_before_the_name(tmp_path):
    frame().to_parquet(tmp_path / "a.csv")
    (tmp_path / "b.csv").write_text("PAR1,400,410\n1500,0.1,0.2\n")
    assert [detect_format(tmp_path / name) for name in ("a.csv", "b.csv")] == ["parquet", "table"]


@pytest.fixture
def library(path, monkeypatch):
    """Ten spectra, saved in row groups of four."""
    monkeypatch.setattr(write_parquet, "CHUNK_BYTES", 4 * 3 * 8)
    spectra = spx.from_array(np.arange(30.0).reshape(10, 3), [400, 410, 420], clay=np.arange(10))
    spectra.spx.save(path)
    assert pq.read_metadata(path).num_row_groups == 3
    return spectra


def test_each_task_reads_its_own_row_groups(path, library, monkeypatch):
    reads, read, batches = [], pq.ParquetFile.read, pq.ParquetFile.iter_batches
    monkeypatch.setattr(
        pq.ParquetFile, "read", lambda f, c, **k: reads.append(c) or read(f, c, **k)
    )
    monkeypatch.setattr(
        pq.ParquetFile, "iter_batches", lambda f, *a, **k: reads.append(a[1]) or batches(f, *a, **k)
    )
    lazy = pickle.loads(pickle.dumps(spx.read(path, chunks=3)))
    assert reads == [["sample", "clay"]]
    assert_array_equal(lazy[6:9], library[6:9])
    assert reads[1:] == [[1, 2]]


@pytest.mark.parametrize("chunks", [1, 4, 7, -1, "auto", {"wavelength": 2}, (3, 1)])
def test_any_chunks_give_the_same(path, library, chunks):
    xr.testing.assert_identical(spx.read(path, chunks=chunks).compute(), library)


def test_a_cube_is_read_in_runs_of_pixels(path, monkeypatch):
    monkeypatch.setattr("spectrax.core.streaming.chunks.CHUNK_BYTES", 3 * 2 * 8)
    dims = "wavelength", "time", "y", "x"
    cube = xr.DataArray(np.arange(60.0).reshape(2, 2, 3, 5), {"wavelength": [400, 410]}, dims)
    cube.spx.save(path)
    xr.testing.assert_identical(spx.read(path, chunks="auto").compute(), cube)
    assert spx.read(path, chunks={"y": 2}).chunksizes["y"] == (2, 1)


def test_a_changed_file_is_noticed(path, library):
    lazy = spx.read(path, chunks=5)
    (lazy + 1).spx.save(path, overwrite=True)
    with pytest.raises(ValueError, match="soil.parquet.*changed since it was opened"):
        lazy.compute()
    assert_array_equal(spx.read(path), library + 1)


@pytest.mark.parametrize("suffix", [".parquet", ".xlsx"])
def test_lazy_data_is_written_as_each_chunk_arrives(path, monkeypatch, suffix):
    monkeypatch.setattr(flat, "_LEAST_VALUES_PER_LOAD", 1)
    values, written = np.random.default_rng(0).random((3000, 10)), []

    def load(block):
        written.append(sum(file.stat().st_size for file in path.parent.iterdir()))
        return block

    lazy = dask.array.from_array(values, (1000, 10)).map_blocks(load, meta=values[:0])
    spx.from_array(lazy, range(400, 410)).spx.save(path.with_suffix(suffix))
    assert len(written) == 3
    assert written[0] < written[1] < written[2]
    assert_allclose(spx.read(path.with_suffix(suffix)), values, rtol=0)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        (b"spectrax_format_version", b"2", "format version '2'.*Upgrade"),
        (b"spectrax_notes", b"{}", "spectrax_notes are damaged"),
        (b"spectrax_notes", b"[" * 10**5, "spectrax_notes are damaged"),
    ],
    ids=["newer", "empty", "deep"],
)
def test_notes_that_cannot_be_read(path, library, key, value, message):
    table = pq.read_table(path)
    pq.write_table(table.replace_schema_metadata(table.schema.metadata | {key: value}), path)
    with pytest.raises(ValueError, match=f"soil.parquet.*{message}"):
        spx.read(path)


def test_without_pyarrow_the_error_says_what_to_install(path, library, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    for call in (lambda: spx.read(path), lambda: library.spx.save(path, overwrite=True)):
        with pytest.raises(ImportError, match="Parquet needs pyarrow: pip install pyarrow"):
            call()


@pytest.fixture(scope="module")
def damage():
    return pytest.importorskip("tests.io.formats.test_damage")


@pytest.fixture(scope="module", params=["ours", "pandas"])
def data(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("parquet") / "soil.parquet"
    if request.param == "ours":
        spx.from_array(VALUES, POSITIONS, samples=list("abc"), quantity="counts").spx.save(path)
    else:
        frame(id=list("abc")).to_parquet(path, write_page_checksum=True)
    return path.read_bytes()


def test_a_cut_file_is_refused(path, damage, data):
    assert_array_equal(damage.outcome(path, data, {}), VALUES)
    assert all(damage.outcome(path, cut, {}) is None for cut in damage.cuts(data))


@settings(max_examples=100)
@given(place=st.integers(0, 10**6), choices=st.data())
def test_a_mutated_file_never_crashes(path, damage, data, place, choices):
    patch = choices.draw(st.sampled_from(damage.HOSTILE) | st.binary(max_size=4))
    place = place * 7919 % len(data)  # Hypothesis favours small numbers
    damage.outcome(path, data[:place] + patch + data[place + len(patch) :], {})


def test_a_changed_value_fails_its_checksum(path, damage, data):
    value = np.float64(VALUES[1, 1]).tobytes()[-2:]
    mutated = data.replace(b"\0" + value, b"\1" + value, 1)
    assert mutated != data
    assert damage.outcome(path, mutated, {}) is None


def test_changed_notes_are_noticed(path, library):
    path.write_bytes(path.read_bytes().replace(b"[400.0, 410.0", b"[400.0, 411.0"))
    with pytest.raises(ValueError, match="soil.parquet.*damaged"):
        spx.read(path)


@pytest.mark.parametrize("chunks", [None, "auto"])
@pytest.mark.parametrize("claim", [b"\x08", b"\x80\x80\x80\x80\x80\x40"], ids=["4", "2**40"])
def test_more_rows_than_the_file_holds(path, damage, data, claim, chunks):
    """In the footer, every count of three rows or values is these two bytes."""
    start = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    footer = data[start:-8].replace(b"\x16\x06", b"\x16" + claim)
    forged = data[:start] + footer + len(footer).to_bytes(4, "little") + b"PAR1"
    assert damage.outcome(path, forged, {"chunks": chunks}) is None
