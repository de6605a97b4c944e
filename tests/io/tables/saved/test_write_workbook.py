"""A saved workbook as a colleague sees it, and what they may do to it."""

import datetime
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import spectrax as spx
from tests.io.stores.test_round_trip import objects, table

TEXTS = ["=1+1", "+3", "-x", "@x", "007", "1e5", "2024-01-02", "TRUE", "NA", "#N/A", "'a", "''"]
TEXTS += [" a ", " ", "", "a\nb\tc", "<b>&amp;", "e\u0301 土 😀", "Total", "mean", "_x0041_"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "spectra.xlsx"


def cells(spectra, path):
    spectra.spx.save(path)
    return list(openpyxl.load_workbook(path).active.columns)


def edited(path, change, spectra=None):
    if spectra is None:
        spectra = table(sample=objects("a", "Total", "c")).assign_attrs(quantity="counts") + 1
    spectra.spx.save(path)
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)
    return spectra


def test_text_stays_text(path):
    values = np.arange(2.0 * len(TEXTS)).reshape(-1, 2)
    spectra = spx.from_array(values, [400, 410], samples=objects(*TEXTS))
    spectra = spectra.assign_coords({"=A1": ("sample", objects(*TEXTS[::-1]))})
    labels, notes, *_ = cells(spectra, path)
    assert [cell.value for cell in labels] == ["sample", *TEXTS]
    assert [cell.value for cell in notes] == ["=A1", *TEXTS[::-1]]
    assert {(cell.data_type, cell.number_format) for cell in labels + notes} == {("s", "@")}
    xr.testing.assert_identical(spx.read(path), spectra)


def test_other_cells_have_their_own_types(path):
    spectra = table(
        sample=[10**15 - 1, 10**15 + 1, -3],
        wet=[True, False, True],
        when=pd.to_datetime(["2024-01-02 00:00", None, "1999-12-31 23:59"]),
        took=pd.to_timedelta([36, 0, None], unit="h"),
    ).drop_attrs()
    spectra[:, 0] = [0.1 + 0.2, np.nan, -np.inf]
    seen = {column[0].value: [cell.value for cell in column[1:]] for column in cells(spectra, path)}
    assert seen == {
        "sample": [999_999_999_999_999, "1000000000000001", -3],
        "wet": [True, False, True],
        "when": [datetime.datetime(2024, 1, 2), None, datetime.datetime(1999, 12, 31, 23, 59)],
        "took": [datetime.timedelta(hours=36), datetime.timedelta(0), None],
        400: [0.30000000000000004, None, "-inf"],
        410: [1, 5, 9],
        420: [2, 6, 10],
        430: [3, 7, 11],
    }


def test_control_characters_are_spelled_as_excel_spells_them(path):
    table(note=objects("a\0b\r", "_x0012_", "c")).spx.save(path)
    with zipfile.ZipFile(path) as archive:
        texts = archive.read("xl/sharedStrings.xml")
    assert b">a_x0000_b_x000D_<" in texts
    assert b">_x005F_x0012_<" in texts


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: spx.datasets.simulate(2**20, chunks=2**14), "1,048,575 rows.*has 1,048,576"),
        (lambda: spx.from_array(np.ones(2**14), np.arange(2**14)), "16,384 columns.*and 16,385"),
        (lambda: table(note=["😀" * 2**14, "", ""]), "32,767 characters"),
    ],
)
def test_what_excel_cannot_hold_is_refused(path, make, message):
    with pytest.raises(ValueError, match=f"{message}.*parquet"):
        make().spx.save(path)
    assert not list(path.parent.iterdir())


def test_the_longest_text_and_the_last_column_fit(path):
    spectra = spx.from_array(np.ones(2**14 - 2), np.arange(2**14 - 2), note=["a" * (2**15 - 1)])
    assert cells(spectra, path)[-1][0].coordinate == "XFD1"
    xr.testing.assert_identical(spx.read(path), spectra)


@pytest.mark.parametrize(
    "change",
    [
        lambda book: setattr(book.active, "title", "mine"),
        lambda book: book.create_sheet("summary", 0).append(["n", 3]),
        lambda book: (book.active.insert_rows(3), book.active.insert_cols(3)),
        lambda book: setattr(book.active["B2"], "number_format", "0%"),
        lambda book: book.active.cell(2, 2, "1"),
    ],
)
def test_harmless_edits_change_nothing(path, change):
    spectra = edited(path, change)
    xr.testing.assert_identical(spx.read(path), spectra)


def test_an_added_mean_is_no_sample(path):
    spectra = edited(path, lambda book: book.active.append(["Mean", 5, 6, 7, 8]))
    with pytest.warns(UserWarning, match="Left out 'Mean', from row 5"):
        xr.testing.assert_identical(spx.read(path), spectra)
    assert spx.read(path, keep_totals=True).sample[-1] == "Mean"


def test_a_word_among_the_values_is_named(path):
    edited(path, lambda book: book.active.cell(3, 3, "wet"))
    with pytest.raises(ValueError, match="spectra.xlsx.*row 3.*'wet' is not a number"):
        spx.read(path)


def test_a_copy_of_the_sheet_does_not_get_its_quantity(path):
    spectra = table().assign_attrs(quantity="counts")
    edited(path, lambda book: setattr(book.copy_worksheet(book.active), "title", "copy"), spectra)
    assert spx.read(path, sheet="counts").attrs == {"quantity": "counts"}
    assert spx.read(path, sheet="copy").attrs == {}


def test_a_title_above_the_table_makes_it_an_ordinary_one(path):
    spectra = table().assign_attrs(quantity="counts")
    edited(path, lambda book: (book.active.insert_rows(1), book.active.cell(1, 1, "Soil")), spectra)
    with pytest.warns(UserWarning, match="headers in .* have been changed"):
        np.testing.assert_array_equal(spx.read(path), spectra)


def test_a_newer_format_is_refused(path):
    edited(path, lambda book: book["spectrax"].cell(1, 2, "2"))
    with pytest.raises(ValueError, match="spectra.xlsx.*format version '2'.*Upgrade"):
        spx.read(path)
