"""What holds for every dialect."""

import re

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import spectrax as spx
from spectrax.io.read import detect_format
from tests.io.formats.binary_writers import pepe
from tests.io.formats.dialect_writers import (
    COUNTED,
    DARK,
    UNCOUNTED,
    X,
    Y,
    avantes,
    jasco,
    rows,
    spectrasuite,
)
from tests.io.formats.writers import write

TEXTS = COUNTED | UNCOUNTED


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_other_encodings_and_line_ends(read, name, encoding, line_end):
    saved = TEXTS[name].replace("\n", line_end).encode(encoding)
    xr.testing.assert_identical(read(saved), read(TEXTS[name].encode()))


@pytest.mark.parametrize("name", TEXTS)
def test_without_the_last_line_end(export, name):
    xr.testing.assert_identical(export(TEXTS[name].removesuffix("\n")), export(TEXTS[name]))


@pytest.mark.parametrize("name", [name for name in TEXTS if not re.search("csv|uvprobe", name)])
def test_decimal_commas(export, name):
    with_commas = re.sub(r"(?<=\d)\.(?=\d+(?:[\s;,]|E))(?!2023)", ",", TEXTS[name])
    xr.testing.assert_identical(export(with_commas), export(TEXTS[name]))


@pytest.mark.parametrize("name", ["jasco.csv", "cary.csv", "nirscan.csv", "spectrum.csv"])
def test_csv_from_a_spreadsheet_with_decimal_commas(export, name):
    lines = TEXTS[name].replace(",", ";").split("\n")
    padded = [line + ";" * (5 - line.count(";")) for line in lines]
    saved = re.sub(r"(?<=\d)\.(?=\d)", ",", "\n".join(padded[:-1]) + "\n")
    assert_allclose(export(saved), export(TEXTS[name]))


@pytest.mark.parametrize("name", [name for name in TEXTS if not name.endswith(".jdx")])
def test_a_damaged_row_is_named_and_nothing_below_it_is_dropped(export, name):
    lines = TEXTS[name].split("\n")
    row = next(row for row, line in enumerate(lines) if re.search(r"0\.2000|20\.0000", line))
    lines.insert(row, "oops")
    with pytest.raises(ValueError, match=f"line {row + 1}"):
        export("\n".join(lines))


@pytest.mark.parametrize("name", [name for name in TEXTS if not name.endswith(".jdx")])
def test_two_exports_joined_end_to_end_are_refused(export, name):
    with pytest.raises(ValueError, match=r"line \d+|rows follow"):
        export(TEXTS[name] * 2)


def test_table_options_ask_for_the_columns_as_they_stand(export):
    assert_allclose(export(avantes(), value_column="Dark"), [DARK])


def test_a_folder_of_several_vendors(tmp_path):
    write(tmp_path / "a.txt", jasco().encode())
    write(tmp_path / "b.ttt", avantes().encode())
    spectra = spx.read(tmp_path, chunks=1)
    assert spectra.sample.values.tolist() == ["a", "b"]
    assert_allclose(spectra, [Y, Y])
    assert_allclose(spectra.integration_time, [np.nan, 48.06])


@pytest.mark.parametrize(
    "header",
    [
        "note\nWave;leaf;bark\n[nm];[%];[%]\n",
        "#Laser=\t785\nshift;leaf;bark\n",
        "TITLE;two films\nORIGIN;lab\nnm;leaf;bark\n",
        "Wavelength nm.;Abs.;Abs.\n",
    ],
)
def test_a_table_that_resembles_an_export_stays_a_table(tmp_path, header):
    path = write(tmp_path / "a.txt", (header + rows(X, Y, Y / 2, sep=";")).encode())
    assert detect_format(path) == "table"


@pytest.mark.parametrize("name", [name for name in TEXTS if not name.endswith(".jdx")])
def test_options_about_notation_leave_an_export_an_export(export, name):
    options = {"sep": ";", "decimal": ",", "dayfirst": False, "na_values": -999, "layout": None}
    assert_allclose(export(TEXTS[name], **options), export(TEXTS[name]))


def test_the_callers_own_marker_and_the_programs(export):
    text = spectrasuite(rows(X, ["NaN", "-999", *Y[2:]]))
    spectra = export(text, na_values=[-999])
    assert_allclose(spectra, [[np.nan, np.nan, *Y[2:]]])
    assert spectra.wavelength.units == "nm"


@pytest.mark.parametrize("name", ["uvprobe.txt", "labspec_map.txt", "wing.ttt", "wire.txt"])
@pytest.mark.parametrize("note", ["Operator: me\n", "\n# end\n"])
def test_settings_below_the_table(export, name, note):
    xr.testing.assert_identical(export(TEXTS[name] + note), export(TEXTS[name]))


def test_no_break_spaces_hide_no_signature(read):
    text = TEXTS["usgs.txt"]
    xr.testing.assert_identical(read(text.replace(" ", "\xa0").encode()), read(text.encode()))


def test_decimal_commas_in_quotes(export):
    text = re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', TEXTS["uvprobe.txt"])
    xr.testing.assert_identical(export(text), export(TEXTS["uvprobe.txt"]))


@pytest.mark.parametrize(
    "text",
    [
        "\t\t400\t500\t600\noak\ta\t.1\t.2\t.3\noak\tb\t.2\t.3\t.4\n",
        "".join(f"{number}\n" for number in range(101, 120)),
        "#Laser=\t785\n#units: nm\n" + rows(X, Y),
        "# x\nWave" + ",Sample Irradiance" * 99 + "\n400" + ",1" * 99 + "\n",
    ],
    ids=["two-level index", "ids", "remarks", "many names"],
)
def test_other_text_is_not_claimed(tmp_path, text):
    assert detect_format(write(tmp_path / "a.txt", text.encode())) == "table"


def test_an_original_beside_its_export_is_not_read_twice(tmp_path):
    write(tmp_path / "a.csv", TEXTS["spectrum.csv"].encode())
    write(tmp_path / "a.sp", pepe())
    with pytest.warns(UserWarning, match="'a.sp': .* or the original, of a file beside it"):
        assert spx.read(tmp_path).file.values.tolist() == ["a.csv"]
    with pytest.warns(UserWarning, match="Passed over"):
        assert spx.read(tmp_path, format="sp").file.values.tolist() == ["a.sp"]
