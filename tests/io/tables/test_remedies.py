"""Each argument that a message offers gives the right spectra."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spectrax as spx
from tests.io.tables.support import columns

X = np.arange(400, 424, 2)
A, B = np.random.default_rng(0).random((2, 12)).round(3)
SHUFFLED = X[[5, 0, 9, 2, 11, 3, 8, 1, 10, 4, 7, 6]]


def rows(*lines):
    return columns(*zip(*lines, strict=True))


def long(*labels):
    return columns(*([label] * 12 for label in labels[:-1]), X, labels[-1])


WIDE = rows(["id", *X], ["a", *A], ["b", *B])
MIXED = "Wave,Dark,Result\n[nm],[counts],[% transmittance]\n" + columns(X, B, A * 100)
REPLICATES = "id,face,nm,value\n" + long("a", "up", A) + long("a", "down", B) + long("b", "up", A)
REPLICATES += long("b", "down", B)
GAPPED = [np.nan, *A[1:]]
SPARSE = np.where(np.arange(12) == 3, B, np.nan)
TWICE = np.r_[X[:-4], X[:-4] + 1]

# The table, words of its message, the arguments that this offers, and the right values.
CASES = [
    (MIXED, "quantity=", {"quantity": "transmittance"}, [A]),
    (MIXED, "'Dark [counts]'", {"value_column": "Dark [counts]"}, [B]),
    (MIXED, "value_column=", {"value_column": "Result"}, [A]),
    (columns(X, A, sep="~"), "sep=", {"sep": "~"}, [A]),
    (columns(A, X, B), "axis_column=", {"axis_column": 1, "value_column": [0, 2]}, [A, B]),
    (columns(SHUFFLED, A), "layout=", {"layout": "columns", "axis_column": 0}, [A]),
    (columns(SHUFFLED, A), "layout=", {"layout": "columns"}, [A]),
    (columns([f"R{x}" for x in X], A), "layout=", {"layout": "columns"}, [A]),
    (rows(SHUFFLED, A), "layout=", {"layout": "rows"}, [A]),
    (rows(["id", *A], ["nm?", *X], ["b", *B]), "header_line=2", {"header_line": 2}, [B]),
    (
        columns(["id", *X], *([s, *A] for s in SHUFFLED)),
        "layout='columns'",
        {"layout": "columns"},
        [A] * 12,
    ),
    (columns(TWICE, [*A, *B[:4]]), "axis_column=0", {"axis_column": 0}, [[*A, *B[:4]]]),
    ("wl,nm,a\n" + columns(["x9"] * 12, X, A), "axis_column=", {"axis_column": "nm"}, [A]),
    ("nm,a\n" + columns(X, ["sat", *A[1:]]), "na_values=", {"na_values": "sat"}, [GAPPED]),
    (
        "nm,a,b\n" + columns(X, A, ["sat"] * 3 + [B[3]] + ["sat"] * 8),
        "na_values=",
        {"na_values": "sat"},
        [A, SPARSE],
    ),
    (
        "nm,a,b\n" + columns(X, A, ["sat"] * 3 + [B[3]] + ["sat"] * 8),
        "value_column=",
        {"value_column": "a"},
        [A],
    ),
    ("nm,fwhm\n" + columns(X, A), "value_column=", {"value_column": "fwhm"}, [A]),
    ('id,400,402\na,"1,234","2,345"\n', "decimal=','", {"decimal": ","}, [[1.234, 2.345]]),
    ('id,400,402\na,"1,234","2,345"\n', "decimal='.'", {"decimal": "."}, [[1234, 2345]]),
    ("id,date,400,402\na,01/02/2024,1,2\n", "dayfirst=True", {"dayfirst": True}, [[1, 2]]),
    (WIDE.replace("422", "4220"), "units='nm'", {"units": "nm"}, [A, B]),
    (WIDE.replace("\nb", "\nTotal"), "keep_totals=True", {"keep_totals": True}, [A, B]),
    ("nm,Mean,b\n" + columns(X, A, B), "keep_totals=True", {"keep_totals": True}, [A, B]),
    (
        "nm,a,b,Std Dev\n" + columns(X, A, B, B),
        "keep_totals=True",
        {"keep_totals": True},
        [A, B, B],
    ),
    (WIDE.replace("404", "40x"), "bands=", {"bands": np.delete(X, 2)}, np.delete([A, B], 2, 1)),
    (WIDE.replace("422", "2019"), "bands=", {"bands": X[:-1]}, [A[:-1], B[:-1]]),
    (WIDE.replace("422", "2019"), "bands=", {"bands": [*X[:-1], 2019]}, [A, B]),
    (WIDE.replace("400", "about 400"), "bands=", {"bands": ["about 400", *X[1:]]}, [A, B]),
    (rows([f"{p}{x}" for p in "AB" for x in X], [*A, *B]), "bands='A*'", {"bands": "A*"}, [A]),
    (REPLICATES, "sample_column=['id', 'face']", {"sample_column": ["id", "face"]}, [A, B, A, B]),
    (
        long(7, 1, A) + long(8, 1, B),
        "sample_column=",
        {"sample_column": 0, "axis_column": 2, "value_column": 3},
        [A, B],
    ),
    (
        "nm,y,run\n" + columns(X, A, [7] * 12) + columns(X, B, [8] * 12),
        "sample_column=",
        {"sample_column": "run"},
        [A, B],
    ),
    (
        "nm,id,p,q\n[nm],,[V],[A]\n" + columns(X, "a" * 12, A, B),
        "'q [A]'",
        {"value_column": "q [A]"},
        [B],
    ),
]


@pytest.mark.parametrize(("text", "words", "remedy", "values"), CASES)
def test_argument(read, text, words, remedy, values):
    with pytest.raises((ValueError, UserWarning), match=re.escape(words)):
        read(text)
    assert_allclose(read(text, **remedy), values)


def test_spectra_one_below_the_other_get_a_column_that_tells_them_apart(read):
    with pytest.raises(ValueError, match="Add a column.*sample_column="):
        read("nm,y\n" + columns(X, A) + columns(X, B))
    text = "nm,y,run\n" + columns(X, A, [1] * 12) + columns(X, B, [2] * 12)
    assert_allclose(read(text, sample_column="run"), [A, B])


def test_tables_on_other_bands_are_read_together_from_their_own_files(read, tmp_path):
    tables = WIDE, rows(["id", *(X + 1)], ["c", *A])
    with pytest.raises(ValueError, match="its own file.*to="):
        read("".join(tables))
    paths = [tmp_path / "first.csv", tmp_path / "second.csv"]
    for path, table in zip(paths, tables, strict=True):
        path.write_text(table)
    assert_allclose(spx.read(paths, to=[403, 405])[2], A[1:3])


def test_a_stray_cell_in_a_workbook_gets_no_advice_on_separators(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for line in ["id", *X], *([label, *A] for label in "abc"):
        book.active.append(line)
    book.active["P3"] = 7
    book.save(path := tmp_path / "stray.xlsx")
    with pytest.raises(ValueError, match="column 16") as caught:
        spx.read_table(path)
    assert "sep" not in str(caught.value).removeprefix(str(path))
    book.active["P1"] = "checked"
    book.save(path)
    assert_allclose(spx.read_table(path), [A] * 3)
