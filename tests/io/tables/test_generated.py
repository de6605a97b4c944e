"""Tables written in any mix of styles, then cut and mutated."""

import csv
import io
import json
import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import spectrax as spx


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("generated") / "table.txt"


@st.composite
def tables(draw):
    """The text of a table, its values and its positions."""
    count, bands = draw(st.integers(1, 7)), draw(st.integers(3, 30))
    first, step = draw(st.sampled_from([(400, 1), (1100, 2), (2500, -0.25), (0.5, 0.0625)]))
    positions = first + step * np.arange(bands)
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    values = (rng.random((count, bands)) * draw(st.sampled_from([1, 100, 60_000]))).round(6)
    separator, decimal = draw(st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", " .", ",,"]))
    label = draw(st.sampled_from(["S{}", "00{}", "{}", "{}01", "plot 7 leaf {}", "a, {}"]))
    labels = [label.format(index + 1) for index in range(count)]
    heads = [f"{position:g}".replace(".", decimal) for position in positions]
    cells = [[f"{value:.6f}".replace(".", decimal) for value in row] for row in values]
    layout = draw(st.sampled_from(["rows", "columns", "long"]))
    if layout == "rows":
        style = draw(st.sampled_from(["{}", "X{}", "Wave_{}", "{}nm"]))
        rows = [["id", "N15", *map(style.format, heads)]]
        rows += [[name, "3", *row] for name, row in zip(labels, cells, strict=True)]
    elif layout == "columns":
        rows = [["wavelength", *labels], *zip(heads, *cells, strict=True)]
    else:
        rows = [["id", "wavelength", "value"]]
        for name, row in zip(labels, cells, strict=True):
            rows += [[name, *pair] for pair in zip(heads, row, strict=True)]
    text = io.StringIO()
    text.write(draw(st.sampled_from(["", "Survey 2024, part 2\n\n", "# scans: 32\n"])))
    ending = draw(st.sampled_from(["\n", "\r\n", separator + "\n"]))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    for row in rows:
        csv.writer(text, delimiter=separator, lineterminator="", quoting=quoting).writerow(row)
        text.write(ending)
    return text.getvalue(), values, positions


def outcome(path, data):
    """The spectra, or None if refused; and whether there was a warning."""
    path.write_bytes(data)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error")
        warnings.simplefilter("always", UserWarning)
        try:
            return spx.read_table(path), bool(caught)
        except ValueError as error:
            assert str(error).startswith(str(path))  # noqa: PT017
            return None, True


@settings(max_examples=200)
@given(tables(), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_any_mix_of_styles(path, table, encoding):
    text, values, positions = table
    path.write_bytes(text.encode(encoding))
    spectra = spx.read_table(path)
    assert_array_equal(spectra, values)
    assert_array_equal(spectra.wavelength, positions)


@settings(max_examples=200)
@given(tables(), st.floats(0, 1))
def test_cut_file_gives_its_own_numbers_or_says_so(path, table, share):
    text, values, _ = table
    spectra, is_told = outcome(path, text[: int(share * len(text))].encode())
    if not is_told:
        count, bands = spectra.shape
        # A few short numbers cannot show that the last of them has lost a digit.
        slack = 1e-3 if spectra.size > 5 else np.inf
        assert_array_equal(spectra.values.ravel()[:-1], values[:count, :bands].ravel()[:-1])
        assert not abs(spectra.values[-1, -1] - values[count - 1, bands - 1]) > slack


@settings(max_examples=200)
@given(tables(), st.floats(0, 1), st.integers(0, 2), st.sampled_from([*b'\0\xff\n\t ",;.-e9#']))
def test_mutation_changes_at_most_one_value_in_silence(path, table, share, removed, byte):
    text, values, positions = table
    data, place = text.encode(), int(share * len(text))
    tracemalloc.start()
    spectra, is_told = outcome(path, data[:place] + bytes([byte]) + data[place + removed :])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6
    if not is_told:
        assert np.isin(spectra.values, values, invert=True).sum() <= 1
        assert np.isin(spectra.wavelength, positions, invert=True).sum() <= 1


def test_real_tables_and_their_metadata(shared):
    pytest.importorskip("openpyxl")
    manifest = json.loads((shared / "files" / "manifest.json").read_text())
    for entry in manifest:
        if entry["format"] != "table" or "avantes" in entry["path"]:
            continue
        spectra = spx.read_table(shared / "files" / entry["path"], units=entry["axis_units"])
        assert spectra.shape == (entry["n_spectra"], entry["n_bands"])
        assert set(entry["metadata"].get("metadata_columns", [])) <= set(spectra.coords)
        divisor = 100 if "ecostress" in entry["path"] else 1
        for row, position, value in entry["probes"]:
            band = np.abs(spectra[spectra.dims[1]].values - position).argmin()
            assert_allclose(spectra[row, band] * divisor, value, rtol=1e-6)


def test_real_export_with_a_quantity_in_each_column(shared):
    path = shared / "files" / "table" / "avantes_GBFR.TXT"
    with pytest.raises(ValueError, match="different quantities"):
        spx.read_table(path)
    dark = spx.read_table(path, value_column="Dark")
    assert (dark.sel(wavelength=433.45), dark.wavelength.units) == (-0.6, "nm")
