import re
import unicodedata

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

VALUES = [[0.31, 0.32, 0.35, 0.3], [0.415, 0.42, 0.4, 0.46], [0.27, 0.25, 0.26, 0.2875]]
ROWS = """\
007,Liège,1.25,0.31,0.32,0.35,0.3
008,São João,2.5,0.415,0.42,0.4,0.46
010,Gent,,0.27,0.25,0.26,0.2875
"""
CLEAN = "sample,site,carbon,1100,1102,1104,1106\n" + ROWS
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = xr.DataArray(
    VALUES,
    {
        "sample": np.array(["007", "008", "010"], object),
        "wavelength": [1100.0, 1102, 1104, 1106],
        "site": ("sample", np.array(["Liège", "São João", "Gent"], object)),
        "carbon": ("sample", [1.25, 2.5, np.nan]),
    },
    ("sample", "wavelength"),
    name="spectra",
)
SAME = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "padded": CLEAN.replace(",", " , "),
    "spaces": CLEAN.replace(",,", ",NA,").replace("São João", '"São João"').replace(",", "   "),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": re.sub(r"(\d)\.(\d+)", r'"\1,\2"', CLEAN),
    "one row with points": EUROPEAN.replace("0,27;0,25", "0.27;0.25"),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "padding NULs": CLEAN.replace("Gent", "Gent\0\0"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,,\n \n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators below the header": CLEAN.replace(ROWS, ROWS.replace("\n", ",\n")),
    "one trailing separator": CLEAN.replace("0.46\n", "0.46,\n"),
    "titles": "Soil survey 2024\nRange,1100,1106\nScans,32\n\n" + CLEAN,
    "padded titles": "Soil survey 2024,,,,,,\n,,,,,,\n" + CLEAN,
    "title with commas": "Plots 1, 2, 3, 4 and 5\n" + EUROPEAN,
    "remarks": "# by Ana\n" + CLEAN.replace("\n010", "\n# dried, then sieved\n010") + "# end\n",
    "fenced": f"```csv\n{CLEAN}```\n",
    "sep line": "sep=;\n" + EUROPEAN,
    "header as remark": "# " + CLEAN,
    "row of groups": ",,,Spectra,,,\n" + CLEAN,
    "row of units": CLEAN.replace(ROWS, ",,g/kg,AU,AU,AU,AU\n" + ROWS),
    "row of dashes": CLEAN.replace(ROWS, ",,-,-,-,-,-\n" + ROWS),
    "row of band numbers": ",,,1,2,3,4\n" + CLEAN,
    "band numbers over positions": "sample,site,carbon,1,2,3,4\n,,,1100,1102,1104,1106\n" + ROWS,
    "header again": CLEAN.replace("\n010", "\n" + CLEAN.splitlines()[0] + "\n010"),
    "capital": CLEAN.replace("sample", "Sample"),
    "unnamed index": CLEAN.replace("sample", ""),
    "R row names": re.sub(r"(?m)^\d+", r'"\g<0>"', CLEAN.replace("sample,", "")),
    "grouped headers": re.sub(r"1(10\d)", r'"1,\1"', CLEAN),
    "point-grouped headers": re.sub(r"1(10\d)", r"1.\1", EUROPEAN),
    "space-grouped headers": re.sub(r"1(10\d)", "1\xa0\\1", EUROPEAN),
    "exponents": CLEAN.replace("0.31", "3.1E-01").replace("1102", "1.102e+03"),
    "full-width digits": CLEAN.replace("0.31", "\uff10\uff0e\uff13\uff11"),
}


@pytest.mark.parametrize("name", SAME)
def test_messy_file_equals_clean(read, name):
    xr.testing.assert_identical(read(SAME[name]), EXPECTED)


@pytest.mark.parametrize(
    ("style", "units", "quantity"),
    [
        ("X{}", None, None),
        ("Wave_{}", None, None),
        ("spc.{}", None, None),
        ("nir2_{}", None, None),
        ("{}.0", None, None),
        ("{}nm", "nm", None),
        ("R {} (nm)", "nm", None),
        ("{} cm-1", "cm-1", None),
        ("X{}cm.1", "cm-1", None),
        ("scan_mir.{}_abs", None, "absorbance"),
        ("scan_visnir.{}_ref", None, "reflectance"),
    ],
)
def test_band_headers_beside_properties_with_digits(read, style, units, quantity):
    others = ["H20_g_m2", "oc_usda.c729_w.pct", "N15", *(f"PC{n}" for n in range(1, 13))]
    header = ",".join(others + [style.format(position) for position in (600, 602, 604, 606)])
    spectra = read(header + "".join(f"\n{str([*range(15), *row])[1:-1]}" for row in VALUES))
    axis = spectra[spectra.dims[1]]
    assert_array_equal(axis, [600, 602, 604, 606])
    assert_array_equal(spectra, VALUES)
    assert (axis.attrs.get("units"), spectra.attrs.get("quantity")) == (units, quantity)
    assert [spectra[name][0] for name in others] == list(range(15))


@pytest.mark.parametrize(
    ("header", "positions"),
    [
        ("x400_5;x401;x401_5", [400.5, 401, 401.5]),
        ("400,5;401;401,5", [400.5, 401, 401.5]),
        ("400.125;400.250;400.375", [400.125, 400.25, 400.375]),
        ("X.2.5;X0;X2.5", [-2.5, 0, 2.5]),
        ("900;400;402", [900, 400, 402]),
        ("400;402;402", [400, 402, 402]),
    ],
)
def test_positions_keep_their_value_and_order(read, header, positions):
    assert_array_equal(read(f"id;{header}\na;0,1;0,2;0,4\n", units="cm-1").wavenumber, positions)


def test_several_sets_of_bands(read):
    names = [style.format(p) for style in ("vis.{}_ref", "mir.{}_abs") for p in range(600, 612)]
    text = f"id,{','.join(names)}\na,{','.join(map(str, range(24)))}\n"
    with pytest.raises(ValueError, match=r"several sets of bands.*bands='vis.\*_ref'"):
        read(text)
    assert_array_equal(read(text, bands="mir.*"), [range(12, 24)])
    assert_array_equal(read(text, quantity="reflectance"), [range(12)])
    assert set(read(text, bands="mir.*").coords) == {"sample", "id", "wavelength"}


def test_numbered_property_is_not_taken_for_a_band(read):
    text = "id,2019,site,400,402,404\na,7,x,0.1,0.2,0.4\n"
    with pytest.raises(ValueError, match="'2019'.*bands="):
        read(text)
    spectra = read(text, bands=[400, 402, 404])
    assert (spectra["2019"].item(), spectra.shape) == (7, (1, 3))
    assert_array_equal(read("400,402,id,404\n0.1,0.2,a,0.4\n"), [[0.1, 0.2, 0.4]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.42,0.4,", "0.42,", "line 3 has 6 cells where the table has 7"),
        (",0.26,0.2875\n", "", "line 4 has 5 cells"),
        ("010,Gent,,0.27,0.25,0.26,0.2875\n", "01", "line 4 has 1 cell"),
        ("0.42", "0,42", "line 3 has 8 cells.*decimal comma"),
        (".", ",", "line 2 has 12 cells"),
        ("São João", "São, João", "line 3 has 8 cells"),
        (",1106", "", "line 2 has 7 cells where the table has 6"),
        ("0.42", "about 0.42", "line 3, column '1102': 'about 0.42' is not a number.*na_values="),
        ("0.42", "0.4\x002", "line 3 holds NUL"),
        ("0.42", '"1,420"', "line 3.*'1,420'.*decimal="),
        ("1102", "11O2", "'11O2' of column 5"),
        (",1102", ",", "column 5 holds numbers but has no header"),
        (ROWS, "", "no spectra"),
        (CLEAN, " \n", "empty"),
        (CLEAN, "Field notes\nIt rained, twice.\n", "no rows of numbers"),
        ("\n010", "\nsample,site,carbon,1200,1202,1204,1206\n010", "line 4 is a second header"),
    ],
)
def test_damage_is_named(read, old, new, message):
    with pytest.raises(ValueError, match=f"table.csv: .*{message}"):
        read(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1100", "about 1100", "'about 1100' is read as a property"),
        ("1106", "#REF!", "'#REF!' is read as a property"),
        ("carbon", "2500", "'2500' is read as a band"),
    ],
)
def test_doubtful_header_at_either_end_of_the_bands(read, old, new, message):
    with pytest.warns(UserWarning, match=f"{message}.*bands="):
        read(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    "headers",
    [
        "2019,400,410,420,430",
        "2018,2019,1100,1102,1104",
        "2494,2496,2498,2019,2020",
        "X1,X2,X1100,X1102,X1104",
        "X1100,X1102,X1104,X1,X2",
    ],
)
def test_numbered_properties_right_beside_the_bands_are_no_bands(read, headers):
    with pytest.raises(ValueError, match="stands apart from the bands.*bands="):
        read(f"id,{headers}\na,0.1,0.2,0.3,0.4,0.5\n")


def test_year_that_could_be_a_last_band_gives_a_warning(read):
    with pytest.warns(UserWarning, match="'2019' stands apart.*bands="):
        assert read("id,400,410,420,2019\na,0.1,0.2,0.3,7\n").shape == (1, 4)


@pytest.mark.parametrize("bands", [(1998, 2000, 2002, 2004), (480, 560, 640, 2000), (1, 3, 5, 7)])
def test_bands_that_only_look_like_years_or_counts(read, bands):
    spectra = read(f"id,{','.join(map(str, bands))}\na,0.1,0.2,0.3,0.4\n")
    assert tuple(spectra.wavelength.values) == bands


def test_two_headers_that_say_band(read):
    assert read("id,Band_500,Band_510\na,0.1,0.2\n").wavelength.values.tolist() == [500, 510]


def test_title_of_numbers_one_cell_short_of_the_header(read):
    spectra = read("Instrument,5000,6500\nid,1100,1102,1104\na,0.1,0.2,0.3\n")
    assert spectra.sel(sample="a").to_series().to_dict() == {1100: 0.1, 1102: 0.2, 1104: 0.3}


def test_quantity_in_another_letter_case_is_no_contradiction(read):
    spectra = read("id,abs_400,abs_410\na,0.1,0.2\n", quantity="Absorbance")
    assert spectra.attrs["quantity"] == "absorbance"


def test_first_sample_without_label_or_values_is_no_row_of_units(read):
    assert len(read(CLEAN.replace(ROWS, ",Huy,,NA,NA,NA,NA\n" + ROWS))) == 4


def test_lost_cell_cannot_hide_behind_a_trailing_separator(read):
    with pytest.raises(ValueError, match="line 3 has 6 cells"):
        read(CLEAN.replace("\n", ",\n").replace("0.42,", ""))


def test_ditto_marks_do_not_swallow_a_row(read):
    with pytest.raises(ValueError, match="quotation mark in line 2"):
        read(CLEAN.replace("Liège", '"').replace("São João", '"'))


def test_line_numbers_count_breaks_inside_cells(read):
    text = CLEAN.replace("Liège", '"two\nlines, ""quoted"""')
    assert read(text).site[0] == 'two\nlines, "quoted"'
    with pytest.raises(ValueError, match="line 5, column"):
        read(text.replace("0.25", "x"))


def test_file_that_stops_inside_a_number(read):
    with pytest.warns(UserWarning, match="may be cut short.*'0.6' in line 3"):
        read("id,400,402,404\na,0.1111,0.2222,0.3333\nb,0.4444,0.5555,0.6")


def test_notes_beside_and_below_the_table(read):
    with pytest.warns(UserWarning, match="Source: our lab.*line 5"):
        xr.testing.assert_identical(read(CLEAN + "Source: our lab,,,,,,\n"), EXPECTED)
    noted = read(CLEAN.replace("\n", ",\n").replace("0.46,", "0.46,wet"))
    assert noted.unnamed[1] == "wet"


@pytest.mark.parametrize(
    "text",
    [
        "a,0.31,0.32,0.35\nb,0.41,0.42,0.40\nc,0.27,0.25,0.26\n",
        "0.31,0.32,0.35,0.36\n0.41,0.42,0.40,0.44\n0.27,0.25,0.26,0.22\n",
        "id,clay,sand\na,10,60\nb,20,30\n",
    ],
)
def test_table_without_positions_is_refused(read, text):
    with pytest.raises(ValueError, match="band positions.*layout="):
        read(text)


@pytest.mark.parametrize(
    ("title", "style"),
    [
        ("", "{} (%)"),
        ("", "scan.{}_pcnt"),
        ("", "%R {}"),
        ("Reflectance (%)\n", "{}"),
        ("Units: percent\n", "{}"),
        ("Scale factor: 100\n", "{}"),
        ("", "reflectance_{} (x100)"),
    ],
)
def test_declared_scale_is_divided_out(read, title, style):
    header = ",".join(style.format(position) for position in (400, 402, 404))
    assert_array_equal(read(f"{title}id,{header}\na,25,50,12.5\n"), [[0.25, 0.5, 0.125]])


def test_percent_signs_divide_once_and_nothing_else_does(read):
    assert_array_equal(read("Reflectance %\nid,400,402\na,25%,50%\n"), [[0.25, 0.5]])
    assert_array_equal(read("Panel: 99% reflectance\nclay (%),400,402\n9,25,50\n"), [[25, 50]])


def test_units_and_quantity(read):
    text = "id,4000,3998\na,0.1,0.2\n"
    with pytest.warns(UserWarning, match="units='cm-1'"):
        assert read(text).wavelength.attrs == {}
    spectra = read(text, units="1/cm", quantity="absorbance")
    assert (spectra.wavenumber.units, spectra.quantity) == ("cm-1", "absorbance")
    with pytest.raises(ValueError, match="is in nm, not um.*convert_axis"):
        read("id,400nm,402nm\na,1,2\n", units="um")
    with pytest.warns(UserWarning, match="numbers its bands from 1"):
        read("id,V1,V2,V3\na,0.1,0.2,0.4\n")


def test_other_code_page(read):
    data = CLEAN.replace("Liège", "Почва").replace("São João", "Омск").encode("cp1251")
    with pytest.raises(ValueError, match="encoding="):
        read(data)
    assert read(data, encoding="cp1251").site[0] == "Почва"


def test_header_line_and_separator_can_be_named(read):
    text = "old:a:b:1:2:3:4\n" + CLEAN.replace(",", ":")
    xr.testing.assert_identical(read(text, sep=":", header_line=2), EXPECTED)


@pytest.mark.parametrize(
    "options",
    [
        {"layout": "wide"},
        {"sep": "ab"},
        {"decimal": ";"},
        {"header_line": 0},
        {"header_line": 99},
        {"bands": ["1100", "999"]},
        {"bands": "site"},
        {"sample_column": "nope"},
        {"sample_column": "1100"},
        {"chunks": 0},
        {"units": "Hz"},
    ],
)
def test_bad_arguments_are_named(read, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        read(CLEAN, **options)


def test_a_blank_sample_among_labels_with_a_hash_is_no_remark(read):
    spectra = read("sample,400,402\n#1 dry,0.1,0.2\n#2 dry,,\n# washed,,\n#3 wet,0.3,0.4\n")
    assert spectra.sample.values.tolist() == ["#1 dry", "#2 dry", "#3 wet"]


def test_long_ids_beside_a_blank_are_not_rounded(read):
    spectra = read("id,400,402\n20240315123456789,0.1,0.2\n,0.3,0.5\n")
    assert int(spectra.id.values[0]) == 20240315123456789
