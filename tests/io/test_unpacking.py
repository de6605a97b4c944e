"""Gzip files and zipped Zarr stores, and the limit on what they unpack to."""

import gzip
import pickle
import shutil
import struct
import tempfile
import zipfile
import zlib

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import spectrax as spx
from spectrax.io import unpacking
from spectrax.io.read import detect_format
from tests.io.formats.packed_writers import procspec_xml, zipped
from tests.io.formats.writers import REFERENCE, SAMPLES, asd, write
from tests.support import no_compute

TABLE = b"400,0.1\n402,0.2\n404,0.3\n"


def packed(path, data):
    return write(path, gzip.compress(data))


@pytest.mark.parametrize("name", [*(n for n in SAMPLES if not n.endswith(".hdr")), "a.csv"])
def test_gzip_reads_as_what_it_holds(tmp_path, name):
    data = SAMPLES.get(name, TABLE)
    plain, path = write(tmp_path / name, data), packed(tmp_path / "in" / f"{name}.gz", data)
    assert detect_format(path) == detect_format(plain)
    expected = spx.read(plain)
    for spectra in (spx.read(path), spx.read(path.parent), spx.read(path.parent, chunks=1)):
        xr.testing.assert_identical(
            spectra.reset_coords(drop=True), expected.reset_coords(drop=True)
        )


def test_a_folder_of_gzipped_tables(tmp_path):
    packed(tmp_path / "a.csv.gz", TABLE)
    write(tmp_path / "b.csv", TABLE)
    packed(tmp_path / "b.csv.gz", TABLE)
    packed(tmp_path / "notes.txt.gz", b"Cloudy after noon.")
    packed(tmp_path / "zeros.gz", bytes(2**25))
    with pytest.warns(UserWarning, match="(?s)Passed over 3 .*'b.csv.gz': a packed copy"):
        spectra = spx.read(tmp_path)
    assert spectra.sample.values.tolist() == ["a", "b"]
    assert spectra.file.values.tolist() == ["a.csv.gz", "b.csv"]


def test_gzipped_files_are_read_again_when_computed(tmp_path):
    for number in (1, 2):
        packed(tmp_path / f"{number}.asd.gz", asd(REFERENCE * number))
    with no_compute():
        lazy = pickle.loads(pickle.dumps(spx.read(tmp_path, chunks=1)))
    assert_array_equal(lazy[:, 0], [1, 2])
    for other in (gzip.compress(asd()), gzip.compress(asd())[:-9]):
        write(tmp_path / "2.asd.gz", other)
        with pytest.raises(ValueError, match="2.asd.gz has changed"):
            lazy.compute()


def test_several_members_are_one_text(tmp_path):
    path = write(tmp_path / "a.gz", gzip.compress(TABLE[:9]) + gzip.compress(TABLE[9:]) + bytes(9))
    assert_array_equal(spx.read_table(path), [[0.1, 0.2, 0.3]])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(TABLE)[:-4], "truncated or damaged"),
        (gzip.compress(TABLE)[:-8] + bytes(8), "truncated or damaged"),
        (gzip.compress(TABLE) + b"rubbish", "truncated or damaged"),
        (gzip.compress(b""), "empty"),
        (gzip.compress(b"only words\n"), ""),
        (gzip.compress(b"1,2\n" * 2**18) * 5000, "over the limit.*Unpack it"),
        (gzip.compress(zipped({"xl/a": bytes(2**25)})), "over the limit"),
        (gzip.compress(SAMPLES["cube.hdr"][0]), "ENVI: unpack it"),
    ],
    ids=["cut", "checksum", "tail", "empty", "prose", "bomb", "bomb inside", "envi"],
)
def test_errors_name_the_gzip_file_and_leave_no_copy(tmp_path, monkeypatch, data, message):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    write(tmp_path / "in" / "a.csv.gz", data)
    for path in (tmp_path / "in" / "a.csv.gz", tmp_path / "in"):
        with pytest.raises(ValueError, match=f"a.csv.gz.*{message}") as error:
            spx.read(path)
        assert "temporary" not in str(error.value)
    assert not any((tmp_path / "temporary").iterdir())


@pytest.mark.parametrize(
    ("unpacked", "size", "is_allowed"),
    [
        (2**24, 1, True),
        (2**24 + 1, 1, False),
        (200 * 10**6, 10**6, True),
        (201 * 10**6, 10**6, False),
        (1_500 * 10**6, 500 * 10**6, True),
        (2**31 + 1, 2**30, False),
    ],
)
def test_the_limit_is_as_documented(unpacked, size, is_allowed):
    if is_allowed:
        unpacking.check_size(unpacked, size)
    else:
        with pytest.raises(ValueError, match="Unpack it"):
            unpacking.check_size(unpacked, size)


@pytest.mark.parametrize("name", ["ps_1.xml", "xl/workbook.xml", "zarr.json"])
def test_a_member_cannot_hide_its_size(tmp_path, name):
    start = procspec_xml()
    data = bytearray(zipped({name: start + b" " * 2**25}))
    entry = data.rindex(b"PK\1\2")
    struct.pack_into("<I", data, entry + 16, zlib.crc32(start))
    struct.pack_into("<I", data, entry + 24, len(start))
    with pytest.raises(ValueError, match="a.zip.*not of its stated size"):
        spx.read(write(tmp_path / "a.zip", data))


def test_a_method_that_cannot_be_unpacked_in_pieces(tmp_path):
    with pytest.raises(ValueError, match="a.zip.*rare way. Unpack it"):
        spx.read(write(tmp_path / "a.zip", zipped({"zarr.json": "{}"}, zipfile.ZIP_BZIP2)))


def files_of(store, prefix=""):
    paths = filter(lambda path: path.is_file(), store.rglob("*"))
    return {prefix + path.relative_to(store).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture
def store(tmp_path):
    spx.datasets.simulate(5, chunks=2).spx.save(tmp_path / "a.zarr")
    return tmp_path / "a.zarr"


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("prefix", ["", "a.zarr/", "./", "data\\a.zarr\\"])
@pytest.mark.parametrize(
    "written",
    [
        None,
        {"zarr_format": 2},
        {"zarr_format": 2, "consolidated": False, "group": "soil"},
        {"consolidated": False, "encoding": {"spectra": {"chunks": (1, 700), "shards": (4, 700)}}},
    ],
    ids=["saved", "v2", "group", "shards"],
)
def test_a_zipped_store_reads_as_the_folder(tmp_path, store, prefix, written):
    if written:
        spectra = spx.read(store).drop_vars("sample").reset_coords(drop=True).rename("spectra")
        shutil.rmtree(store)
        spectra.to_zarr(store, **written)
    members = files_of(store, prefix) | ({"__MACOSX/._a.zarr": "x"} if prefix else {})
    path, expected = write(tmp_path / "in" / "a.zip", zipped(members)), spx.read(store)
    assert detect_format(path) == "zarr"
    with no_compute():
        lazy = pickle.loads(pickle.dumps(spx.read(path, chunks=2)))
    assert lazy.chunks[0] == (2, 2, 1)
    for spectra in (spx.read(path), spx.read_zarr(path), spx.read(path.parent), lazy.compute()):
        xr.testing.assert_identical(spectra, expected)


def test_names_in_utf8_that_is_not_declared(tmp_path):
    spectra = spx.from_array([[1.0, 2]], [400, 402]).rename("é").drop_vars("sample")
    spectra.to_zarr(tmp_path / "a.zarr", zarr_format=2)
    members = {
        name.replace("é", "@@"): data for name, data in files_of(tmp_path / "a.zarr").items()
    }
    path = write(tmp_path / "a.zip", zipped(members).replace(b"@@/", "é/".encode()))
    assert_array_equal(spx.read(path), [[1, 2]])


def test_a_zipped_store_that_lost_a_chunk_warns(tmp_path, store):
    members = files_of(store, "a/")
    del members[next(name for name in members if name.endswith("/c/1/0"))]
    with pytest.warns(UserWarning, match="a.zip has only 2 of the 3 chunks"):
        spx.read(write(tmp_path / "a.zip", zipped(members)))


def test_a_zipped_store_that_was_replaced(tmp_path, store):
    lazy = spx.read(write(tmp_path / "a.zip", zipped(files_of(store))), chunks=2)
    write(tmp_path / "a.zip", zipped(files_of(store, "a/")))
    with pytest.raises(ValueError, match="a.zip has changed"):
        lazy.compute()


def test_a_mutated_zipped_store_never_gives_other_numbers(tmp_path, store):
    whole, expected = zipped(files_of(store)), spx.read(store)
    places = np.random.default_rng(0).integers(4, whole.index(b"PK\1\2"), 15)
    for place in places:
        mutated = whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :]
        try:
            assert_array_equal(spx.read(write(tmp_path / "a.zip", mutated)), expected)
        except ValueError as error:
            assert "a.zip" in str(error)  # noqa: PT017


def test_a_constant_array_is_refused_with_a_remedy_that_works(tmp_path):
    ones = spx.from_array(np.ones((3000, 1000)), np.arange(400, 1400)).rename("a")
    encoding = {"a": {"compressors": None}}
    ones.to_zarr(tmp_path / "a.zarr", zarr_format=2, encoding=encoding)
    path = write(tmp_path / "a.zip", zipped(files_of(tmp_path / "a.zarr")))
    with pytest.raises(ValueError, match="a.zip.*over the limit.*Unpack it .* read the folder"):
        spx.read(path)
    shutil.unpack_archive(path, tmp_path / "unpacked")
    assert_array_equal(spx.read(tmp_path / "unpacked"), ones)
