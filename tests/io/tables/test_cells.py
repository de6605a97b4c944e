"""Numbers, labels, properties, dates and totals."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal


@pytest.fixture
def column(read):
    """Read these cells as a column beside two bands."""

    def read_cells(cells, header="note", **options):
        rows = "".join(f"{cell};0.{i}1;0.{9 - i}\n" for i, cell in enumerate(cells))
        return read(f"{header};400;402\n{rows}", **options)[header].values

    return read_cells


@pytest.mark.parametrize(
    "word", ["", " ", "NA", "n/a", "NaN", "null", "-", "#N/A", "#DIV/0!", "-1.23e34", "-nan(ind)"]
)
def test_missing_values(read, word):
    spectra = read(f"id,carbon,400,402\na,{word},{word},0.2\nb,1.5,0.3,{word}\n")
    assert_array_equal(spectra, [[np.nan, 0.2], [0.3, np.nan]])
    assert_array_equal(spectra.carbon, [np.nan, 1.5])


def test_further_missing_values(read):
    text = "id,n,400,402,404\na,-9999,-9999.0,sat,0.2\n"
    spectra = read(text, na_values=[-9999, "sat"])
    assert_array_equal(spectra, [[np.nan, np.nan, 0.2]])
    assert np.isnan(spectra.n)
    assert np.isnan(read(text.replace("sat", "1"), na_values=-9999)[0, 0])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("1.234;2.345", [1.234, 2.345]),
        ("1,234;2,345", [1.234, 2.345]),
        ("1,234;0,5", [1.234, 0.5]),
        ("1.234,5;1.234", [1234.5, 1234]),
        ("1,234.5;1,234", [1234.5, 1234]),
        ("1 234,5;1'234,5", [1234.5, 1234.5]),
        ("−0.5;(0.25)", [-0.5, -0.25]),
        ("0.5-;1.5D+02", [-0.5, 150]),
        ("inf;-Infinity", [np.inf, -np.inf]),
    ],
)
def test_ways_to_write_numbers(read, cells, expected):
    assert_array_equal(read(f"id;400;402\na;{cells}\n"), [expected])


@pytest.mark.parametrize("cells", ["1,234\t2,345", "1,234\t987", "1.234\t0,5"])
def test_thousands_or_decimals_is_asked(read, cells):
    text = f"id\t400\t402\na\t{cells}\n"
    with pytest.raises(ValueError, match="line 2.*'1[.,]234'.*decimal="):
        read(text)
    assert {read(text, decimal=mark).values[0, 0] for mark in ".,"} == {1.234, 1234}


def test_points_among_small_counts_are_asked(read):
    with pytest.raises(ValueError, match="'1.234'.*decimal="):
        read("id;400;402\na;1.234;987\n")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("sample", ["007", "8"]),
        ("plot", ["007", "8"]),
        ("sample", ["1.1", "1.10"]),
        ("id", ["1E5", "2E3"]),
        ("sample", ["NA", "#2"]),
        ("barcode", ["12345678901234567890", "12345678901234567891"]),
        ("element", ["Na", "K"]),
        ("site", ["'t Hof", "None"]),
        ("carbon", ["<0.1", "1.5"]),
        ("plot", ["1-2-10", "1-2-11"]),
        ("date", ["2024-02-30", "2024-03-01"]),
        ("date", ["13/01/2024", "01/13/2024"]),
    ],
)
def test_text_stays_text(column, header, cells):
    assert column(cells, header).tolist() == cells


def test_types_of_properties(column):
    assert column(["1", "2"]).dtype == np.int64
    assert column(["TRUE", "false"]).tolist() == [True, False]
    assert column(["1,5", "12%"]).tolist() == [1.5, 12]
    assert np.isnan(column(["wet", "NA"])[1])


@pytest.mark.parametrize(
    "cells",
    [
        ["2024-03-01", "2024-03-15"],
        ["2024/3/1", "2024/3/15"],
        ["01/03/2024", "15/03/2024"],
        ["3/1/24", "3/15/24"],
        ["01.03.2024", "15.03.2024"],
        ["1 Mar 2024", "March 15, 2024"],
        ["45352", "45366"],
        ["2024-03-01T02:00+02:00", "2024-03-15 00:00:00Z"],
        ["3/1/2024 12:00 AM", "3/15/2024 0:00:00"],
    ],
)
def test_dates(column, cells):
    expected = np.array(["2024-03-01", "2024-03-15", "NaT"], "datetime64[ns]")
    assert_array_equal(column([*cells, "NA"], "date"), expected)


def test_day_or_month_is_asked(column):
    with pytest.raises(ValueError, match="'01/02/2024'.*dayfirst="):
        column(["01/02/2024"])
    assert column(["01/02/2024"], dayfirst=True) == np.datetime64("2024-02-01")
    assert column(["01/02/2024"], dayfirst=False) == np.datetime64("2024-01-02")


def test_which_column_labels_the_samples(read):
    text = "site,Sample ID,400,402\nx,a,0.1,0.2\ny,b,0.3,0.5\n"
    assert list(read(text).sample) == list(read(text)["Sample ID"]) == ["a", "b"]
    assert list(read(text, sample_column="site").sample) == ["x", "y"]
    assert list(read(text.replace("y,b", "x,a")).sample) == [0, 1]


def test_awkward_names_all_survive(read):
    spectra = read("Ca,Ca,units,wavelength,g/kg,400,402\n1,2,3,4,5,0.1,0.2\n")
    names = ["Ca", "Ca_2", "units", "wavelength_2", "g/kg"]
    assert [spectra[name].item() for name in names] == [1, 2, 3, 4, 5]


TABLE = "sample,400,402\n1,0.1,0.2\n2,0.3,0.8\n3,0.5,0.2\n"


@pytest.mark.parametrize(
    "footing",
    ["Total,0.9,1.2", "TOTAL:,7,7", "Mean,0.3,0.4\nSD,9,9", "Max,0.5,0.8", ",0.9,1.2", "Sum,,"],
)
def test_totals_are_left_out(read, footing):
    with pytest.warns(UserWarning, match="line 5.*keep_totals=True"):
        assert read(f"{TABLE}{footing}\n").identical(read(TABLE))
    assert len(read(f"{TABLE}{footing}\n", keep_totals=True)) > 3


def test_totals_elsewhere(read):
    with pytest.warns(UserWarning, match="'Average'"):
        assert len(read(TABLE.replace("\n1,", "\nAverage,0.3,0.4\n1,"))) == 3
    with pytest.raises(ValueError, match="line 4 is called 'Subtotal'.*keep_totals=True"):
        read(TABLE.replace("\n3,", "\nSubtotal,0.4,1\n3,"))
    with pytest.warns(UserWarning, match="line 5 is the sum of the others"):
        read(TABLE + "Yhteensä,0.9,1.2\n")
    with pytest.warns(UserWarning, match="'Total'"):
        assert read("nm,a,b,Total\n400,1,2,3\n402,2,2,4\n").shape == (2, 2)
    with pytest.warns(UserWarning, match="'Total'"):
        assert read("nm,a,b\n400,1,2\n402,2,2\nTotal,3,4\n").shape == (2, 2)


def test_samples_with_names_like_totals_stay(read):
    assert len(read(TABLE + "Max,0.2,0.1\n")) == 4
    assert len(read("part,400,402\ntotal,1,2\nfine,3,4\ntotal,5,7\n")) == 3
    assert len(read("nm,mean\n400,1\n402,2\n")) == 1
