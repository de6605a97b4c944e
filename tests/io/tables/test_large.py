"""Files so large that their lines are left on disk."""

import pickle

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from spectrax.io.tables import body, lines
from tests.support import on_both_paths

pytestmark = on_both_paths

VALUES = np.random.default_rng(0).random((50, 6))
TEXT = "Survey\n\nsample,site,400,402,404,406,408,410,n\n" + "".join(
    f'S{i},"Liège, {i}",{",".join(map(repr, row))},{i}\n' for i, row in enumerate(VALUES.tolist())
)


@pytest.fixture(autouse=True)
def _every_file_is_large(monkeypatch):
    monkeypatch.setattr(lines, "LARGE_FILE", 0)
    monkeypatch.setattr(lines, "_PIECE_BYTES", 500)
    monkeypatch.setattr(body, "_VALUES_PER_BLOCK", 60)


@pytest.mark.parametrize("chunks", [None, 16])
@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.rstrip(),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace("\n", "\r"),
        TEXT.encode("cp1252"),
        TEXT.encode("utf-16"),
        TEXT.replace("\nS9", "\n\n# a remark\nS9"),
        TEXT.replace("Liège, 3", "Liège,\n3"),
    ],
    ids=range(8),
)
def test_same_result_as_a_small_file(read, content, chunks):
    spectra = read(content, chunks=chunks)
    assert spectra.chunks == (chunks and ((16, 16, 16, 2), (6,)))
    assert_array_equal(spectra, VALUES)
    assert (spectra.sample[49], spectra.site[49], spectra.n[49]) == ("S49", "Liège, 49", 49)


def test_lazy_values_stay_in_the_file(read):
    lazy = read(TEXT, chunks={"sample": 20, "wavelength": 4})
    assert lazy.chunks == ((20, 20, 10), (4, 2))
    xr.testing.assert_identical(pickle.loads(pickle.dumps(lazy)).compute(), lazy.compute())
    read(TEXT.replace("Survey", "Another survey"))
    with pytest.raises(ValueError, match="has changed since it was opened"):
        lazy.compute()


def test_lazy_reading_finds_faults_at_the_call(read):
    with pytest.raises(ValueError, match="line 44 has 8 cells"):
        read(TEXT.replace(f"{VALUES[40, 2]},", ""), chunks=10)
    with pytest.warns(UserWarning, match="'Total'"):
        assert_array_equal(read(TEXT + "Total,,1,1,1,1,1,1,\n", chunks=10), VALUES)


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (TEXT.replace('"Liège, 3"', '6" core'), None),
        (TEXT.replace("Liège, 3", "Liège,\r\n3"), None),
        (TEXT.replace("Liège, 3", "long " * 300 + "3"), None),
        (TEXT.replace("\nS", "\n#S"), None),
        (TEXT.replace("\n", "\r") + "\x1a", None),
        (TEXT.encode("cp1252"), None),
        (TEXT.replace("è", "ж").encode("cp1251"), "cp1251"),
    ],
    ids=range(7),
)
def test_oddities_do_not_load_the_file(read, monkeypatch, content, encoding):
    with monkeypatch.context() as patch:
        patch.setattr(lines, "split_text", None)
        lazy = read(content, chunks=16, encoding=encoding).compute()
    monkeypatch.setattr(lines, "LARGE_FILE", np.inf)
    assert_array_equal(lazy, VALUES)
    xr.testing.assert_identical(lazy, read(content, encoding=encoding))


def test_line_numbers_count_the_breaks_in_cells(read):
    text = TEXT.replace("Liège, 7", "Liège,\n\n7").replace(f"{VALUES[40, 2]},", "")
    with pytest.raises(ValueError, match="line 46 has 8 cells"):
        read(text, chunks=10)
