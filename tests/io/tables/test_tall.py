import numpy as np
import pytest
from numpy.testing import assert_array_equal

VALUES = [[0.31, 0.32, 0.35, 0.3], [0.41, 0.42, 0.4, 0.46]]
BODY = "400,0.31,0.41\n402,0.32,0.42\n404,0.35,0.4\n406,0.3,0.46\n"
PAIRS = "400,0.31\n402,0.32\n404,0.35\n406,0.3\n"


def numbered(text):
    return "".join(f"{n},{line}\n" for n, line in enumerate(text.splitlines()))


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("wavelength,a,b\n" + BODY, ["a", "b"]),
        ("wavelength,007,008\n" + BODY, ["007", "008"]),
        ("Wavelength,1001,1002\n" + BODY, [1001, 1002]),
        (",1,2\n" + BODY, [1, 2]),
        (",GN 11-389,GN 11-400\n" + BODY, ["GN 11-389", "GN 11-400"]),
        ("x,X1,X2\n" + BODY, ["X1", "X2"]),
        ("sample,a,b\n" + BODY, ["a", "b"]),
        ("a,b\n" + BODY, ["a", "b"]),
        ("wl,ethanol 5%,ethanol 10 %\n" + BODY, ["ethanol 5%", "ethanol 10 %"]),
        ("Run 12\nScans,32\n\nwavelength,a,b\n" + BODY, ["a", "b"]),
        (",wavelength,a,b\n" + numbered(BODY), ["a", "b"]),
        (
            '"nm","a","b"\n' + "".join(f'"{n}",{x}\n' for n, x in enumerate(BODY.split(), 1)),
            ["a", "b"],
        ),
        ("band,a,b\n" + BODY.replace("40", "X40"), ["a", "b"]),
        ("wavelength,a,b,\n" + BODY.replace("\n", ",\n"), ["a", "b"]),
        ("wavelength;a;b\n" + BODY.replace(",", ";").replace(".", ","), ["a", "b"]),
        ("# wavelength a b\n" + BODY.replace(",", " "), ["a", "b"]),
        (BODY, [0, 1]),
    ],
)
def test_spectrum_in_each_column(read, text, labels):
    spectra = read(text)
    assert_array_equal(spectra, VALUES)
    assert_array_equal(spectra.wavelength, [400, 402, 404, 406])
    assert spectra.sample.values.tolist() == labels
    assert set(spectra.coords) == {"sample", "wavelength"}


@pytest.mark.parametrize(
    ("text", "label"),
    [
        (PAIRS, "table"),
        (PAIRS.replace(",", "  "), "table"),
        (PAIRS.replace(",", " ").replace(".", ","), "table"),
        (PAIRS.replace(",", "\t").replace(".", ","), "table"),
        ("x,y\n" + PAIRS, "y"),
        ("Operator,Ana\nScans,32\nwavelength,leaf\n" + PAIRS, "leaf"),
        ("Scans:\t32\n>>>Begin<<<\n" + PAIRS.replace(",", "\t"), "table"),
    ],
)
def test_two_columns(read, text, label):
    spectra = read(text)
    assert_array_equal(spectra, VALUES[:1])
    assert_array_equal(spectra.wavelength, [400, 402, 404, 406])
    assert spectra.sample.item() == label


@pytest.mark.parametrize(
    ("header", "units", "quantity"),
    [
        ("Wavelength (nm)\tReflectance (%)", "nm", "reflectance"),
        ("Wavelength\tleaf\n[µm]\t%", "um", None),
        ("cm-1\t%T", "cm-1", "transmittance"),
        ("wavenumber\treflectance_pct", "cm-1", "reflectance"),
        ("X Units: Wavelength (micrometers)\nY Units:Reflectance (percent)", "um", "reflectance"),
        ("Raman shift [1/cm]\tsignal [%]", "cm-1", None),
    ],
)
@pytest.mark.parametrize("separator", ["\t", " ", ";"])
def test_declared_units_and_percentages(read, header, units, quantity, separator):
    spectra = read(f"{header}\n7\t25\n8\t50\n9\t12.5\n".replace("\t", separator))
    assert_array_equal(spectra, [[0.25, 0.5, 0.125]])
    assert (spectra[spectra.dims[1]].units, spectra.attrs.get("quantity")) == (units, quantity)


def test_properties_above_and_beside_the_bands(read):
    spectra = read("sample,a,b\ncarbon,1.5,2\nsite,Gent,Huy\n" + BODY)
    assert_array_equal(spectra, VALUES)
    assert (list(spectra.carbon), list(spectra.site)) == ([1.5, 2], ["Gent", "Huy"])
    spectra = read("wavelength,a,b,FWHM\n" + BODY.replace("\n", ",3.5\n"))
    assert_array_equal(spectra, VALUES)
    assert spectra.fwhm.dims == ("wavelength",)


def test_columns_of_different_quantities(read):
    text = "wavelength,reflectance,absorbance\n" + BODY
    with pytest.raises(ValueError, match="different quantities.*value_column="):
        read(text)
    assert_array_equal(read(text, quantity="absorbance"), VALUES[1:])
    assert read(text, value_column=1).quantity == "reflectance"


def test_an_axis_for_each_spectrum(read):
    text = "nm,a,nm,b\n400,0.1,400,0.3\n402,0.2,402,0.4\n"
    assert_array_equal(read(text), [[0.1, 0.2], [0.3, 0.4]])
    text = text.replace(",402", ",403")
    with pytest.raises(ValueError, match="different band positions.*axis_column="):
        read(text)
    assert_array_equal(read(text, axis_column=2, value_column="b").wavelength, [400, 403])


def test_numbers_along_both_edges(read):
    text = ",400,402,404\n500,0.1,0.2,0.3\n502,0.4,0.5,0.7\n504,0.2,0.9,0.8\n"
    with pytest.raises(ValueError, match="layout='rows'.*layout='columns'"):
        read(text)
    assert_array_equal(read(text, layout="rows").sample, [500, 502, 504])
    assert_array_equal(read(text, layout="columns").sample, [400, 402, 404])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wavelength,a,b\n" + BODY.replace("0.32,", ""), "line 3 has 2 cells"),
        ("wavelength,a,b\n" + BODY.replace("0.31,", ""), "line 2 has 2 cells"),
        ("wavelength,a,b\n" + BODY.replace("0.31", "O.31"), "line 2, column 'a'"),
        ("wavelength,a,b\n" + BODY.replace("404", ""), "line 4 has ''"),
        ("wavelength,a,b\n" + BODY.replace("400", "4OO"), "line 2 has '4OO'"),
        ("wavelength,a,b\n" + BODY.replace("400", ""), "line 2 lacks its band position"),
        ("x,a,b\n" + BODY.replace("400", "NaN"), "line 2 lacks its band position"),
        ("nm,a,b\n" + BODY.replace("400", "about 400"), "line 2 lacks its band position"),
        ("wavelength,a,b\n398\n" + BODY, "line 2 lacks its band position or its values"),
        (BODY.replace("0.31", "O.31"), "line 1, column 2"),
        ("wavelength,a\n" + PAIRS.replace(".", ","), "line 2 has 3 cells.*decimal comma"),
        ("wavelength,a\n" + PAIRS + "40", "line 6 has 1 cell"),
        ("wavelength,a\n" + PAIRS + PAIRS, "positions repeat"),
    ],
)
def test_damage_is_named(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


LONG = [
    (name, site, position, value)
    for name, site, row in zip(["007", "b"], ["Gent", "Huy"], VALUES, strict=True)
    for position, value in zip([400, 402, 404, 406], row, strict=True)
]


def long_form(header, line, rows=LONG):
    return header + "".join(line.format(*row) + "\n" for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        long_form("sample,wavelength,value\n", "{0},{2},{3}"),
        long_form("wavelength,reflectance,plant\n", "{2},{3},{0}"),
        long_form("site;id;nm;R\n", "{1};{0};{2};{3}", sorted(LONG, key=lambda row: row[2])),
        long_form("id,variable,value\n", "{0},X{2},{3}"),
        long_form("id,band,value\n", "{0},{2},{3}"),
        ",id,wavelength,value\n" + numbered(long_form("", "{0},{2},{3}")),
        long_form("", "{0}\t{2}\t{3}"),
    ],
)
def test_long_form(read, text):
    spectra = read(text)
    assert_array_equal(spectra, VALUES)
    assert_array_equal(spectra.wavelength, [400, 402, 404, 406])
    assert list(spectra.sample) == ["007", "b"]


def test_long_form_keeps_what_is_constant_in_a_sample(read):
    spectra = read(long_form("id,site,depth,wavelength,value\n", "{0},{1},20,{2},{3}"))
    assert (list(spectra.site), list(spectra.depth)) == (["Gent", "Huy"], [20, 20])
    assert read(long_form("id,wavelength,value\n", "{0},{2},{3}", LONG[:4])).sample == "007"


def test_unclear_long_form_asks_for_its_columns(read):
    text = long_form("p,q,r,s\n", "{0},{3},{2},{3}1")
    with pytest.raises(ValueError, match="sample_column=, axis_column= and value_column="):
        read(text)
    with pytest.raises(ValueError, match="'q', 's'.*value_column="):
        read(text, axis_column="r")
    assert_array_equal(read(text, sample_column="p", axis_column="r", value_column=1), VALUES)


def test_replicates_in_long_form(read):
    text = long_form("id,face,wavelength,value\n", "a,{1},{2},{3}")
    assert_array_equal(read(text), VALUES)
    with pytest.raises(ValueError, match="line 6 gives sample 'a' a second value at 400"):
        read(text, sample_column="id")
    spectra = read(text, sample_column=["id", "face"])
    assert (list(spectra.sample), list(spectra.face)) == (["a_Gent", "a_Huy"], ["Gent", "Huy"])


def test_absent_rows_in_long_form(read):
    with pytest.warns(UserWarning, match="'007' has no row for some bands"):
        spectra = read(long_form("id,nm,value\n", "{0},{2},{3}", LONG[:1] + LONG[2:]))
    assert_array_equal(spectra, [[0.31, np.nan, 0.35, 0.3], VALUES[1]])
    shifted = LONG[:4] + [(*row[:2], row[2] + 1, row[3]) for row in LONG[4:]]
    with pytest.raises(ValueError, match="different band positions"):
        read(long_form("id,nm,value\n", "{0},{2},{3}", shifted))


def test_shuffled_long_form_gets_an_ordered_axis(read):
    spectra = read("id,nm,value\na,410,2\nb,400,4\na,420,3\na,400,1\nb,420,6\nb,410,5\n")
    assert spectra.wavelength.values.tolist() == [400, 410, 420]
    assert spectra.values.tolist() == [[1, 2, 3], [4, 5, 6]]


def test_long_form_keeps_a_band_order_that_all_samples_share(read):
    spectra = read("id,nm,value\na,400,1\nb,400,4\na,420,2\nb,420,5\na,410,3\nb,410,6\n")
    assert spectra.wavelength.values.tolist() == [400, 420, 410]


def test_long_form_whose_last_sample_has_one_row(read):
    with pytest.warns(UserWarning, match="'b' has no row for some bands"):
        spectra = read("id,nm,value\na,400,1\na,410,2\nb,400,3\n")
    np.testing.assert_array_equal(spectra, [[1, 2], [3, np.nan]])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("lot,wavelength,a", "17,{},0.{}"),
        ("nm,value,lot", "{},0.{},17"),
        ("nm,absorbance,lot", "{},0.{},17.0"),
    ],
)
def test_an_id_is_no_spectrum(read, header, row):
    spectra = read("\n".join([header, *(row.format(400 + i, i + 1) for i in range(3)), ""]))
    assert_array_equal(spectra, [[0.1, 0.2, 0.3]])
    assert spectra.lot == 17


def test_a_flat_spectrum_is_no_id(read):
    assert read("nm,white,leaf\n400,1,0.1\n401,1,0.2\n402,1,0.3\n").shape == (2, 3)


@pytest.mark.parametrize(
    ("header", "row", "level"),
    [("blank,Abs 1,Absorbance", "0,0.2,0.3", 0), ("white,sample reflectance", "1,0.2", 1)],
)
def test_a_flat_spectrum_beside_a_named_quantity_is_no_id(read, header, row, level):
    spectra = read(f"wavelength,{header}\n" + "".join(f"{400 + i},{row}{i}\n" for i in range(3)))
    assert spectra.sample.values.tolist() == header.split(",")
    assert_array_equal(spectra[0], [level] * 3)


def test_only_values_without_a_percent_sign_follow_a_percent_header(read):
    spectra = read("nm,a (%),b (%)\n400,45%,50\n402,46,51\n")
    assert_array_equal(spectra, [[0.45, 0.46], [0.5, 0.51]])
