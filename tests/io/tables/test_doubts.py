"""What the reader must not take for an axis, a sample or a header, and what it must leave alone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spectrax as spx

X = np.arange(611.0, 599.0, -1)
A = np.array([0.61, 0.27, 0.04, 0.02, 0.81, 0.91, 0.60, 0.73, 0.54, 0.94, 0.82, 0.03])
B = A[::-1] / 2
PIXEL = np.arange(12)
BLANK = [""] * 4


def rows(*columns, sep=","):
    return "".join(sep.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def check(spectra, values, positions=X):
    assert_allclose(spectra, values)
    assert_allclose(spectra[spectra.dims[1]], positions)


def stated(spectra):
    return spectra[spectra.dims[1]].attrs.get("units"), spectra.attrs.get("quantity")


@pytest.mark.parametrize("sep", [",", "\t", ";"])
@pytest.mark.parametrize(
    ("settings", "units", "quantity"),
    [
        (
            "ORIGIN,JASCO\nXUNITS,NANOMETERS\nYUNITS,ABSORBANCE\nFIRSTX,611\nXYDATA",
            "nm",
            "absorbance",
        ),
        ("SYSTEM,V-570\nDELTAX,-1\nXUNITS,1/CM\nNPOINTS,12\nXYDATA", "cm-1", None),
        ("#XAxisUnit,nm_air\n#YAxisUnit,intensity\n[Data]", "nm", None),
        ("PositionUnit = µm\nXAxisUnit = rel. 1/cm\n[Data]", "cm-1", None),
        ("#Laser (nm)=,785\n#X (µm)=,12.5\n#Y (µm)=,3\n#Title=,quartz", None, None),
        ("X axis (µm): 12.5", None, None),
        ("Slit width (nm),auto", None, None),
        ("Laser (nm),785", None, None),
        ("Scans,32\nWavelength (nm),785", None, None),
        ("Wavelength (nm),785\n[Data]", None, None),
        ("Wavelength (nm): 785", None, None),
        ("Wavelength Range (nm.): 200 to 800", None, None),
        ("Units: counts/nm", None, "counts"),
        ("Units: ppm", None, None),
        ("Units,nm", "nm", None),
        ("X axis: Wavelength / nm", "nm", None),
        ("X label: Wavelength/um", "um", None),
        ("X units: nm (1 nm steps)", "nm", None),
        ("#XAxisUnit,eV\n[Data]", "eV", None),
        (
            "".join(f"Key {letter},on\n" for letter in "abcdefghijklmnopqrst") + "Lamp,xenon",
            None,
            None,
        ),
    ],
)
def test_a_setting_is_no_header_and_gives_units_only_by_its_key(
    read, settings, units, quantity, sep
):
    spectra = read(f"{settings}\n{rows(X, A)}".replace(",", sep))
    check(spectra, [A])
    assert stated(spectra) == (units, quantity)
    assert (spectra.sample.item(), len(spectra.coords)) == ("table", 2)


def test_the_header_of_the_values_overrules_a_setting(read):
    spectra = read("Y Units: Transmittance (%)\nnm,Absorbance\n" + rows(X, A))
    check(spectra, [A])
    assert spectra.quantity == "absorbance"


def test_places_on_the_sample_are_no_axis(read):
    wide = read(rows(["X (µm)", 0, 5], ["Y (µm)", 1, 1], *zip(X, A, B, strict=True)))
    lines = rows([0] * 12, [1] * 12, X, A) + rows([5] * 12, [1] * 12, X, B)
    long = read("X (µm),Y (µm),Wave,Intensity\n" + lines)
    for spectra in wide, long:
        check(spectra, [A, B])
        assert stated(spectra) == (None, None)


@pytest.mark.parametrize(
    ("header", "label"),
    [
        ("#Wave\t\t#Intensity", "Intensity"),
        ("X-Axis\tleaf\nnm\tcts", "leaf"),
        ("Wave\tSample\tScope\n[nm]\t[counts]", "Sample"),
        ("( -1.23e34 is a deleted number)\n-----", "table"),
    ],
)
def test_headers_that_do_not_match_their_rows(read, header, label):
    spectra = read(f"{header}\n" + rows(X, A, sep="\t" if "\t" in header else " "))
    check(spectra, [A])
    assert spectra.sample.item() == label


def test_values_before_their_positions(read):
    rising = np.sort(A)
    with pytest.raises(ValueError, match="column 2 steps evenly from 611 to 600.*axis_column=1"):
        read(rows(rising, X))
    check(read(rows(rising, X), axis_column=1), [rising])
    check(read(rows(rising, X), axis_column=0), [X], rising)


def test_a_series_in_time_is_not_transposed(read):
    shifts = np.linspace(2135.2, 1900.5, 120).round(3)
    counts = np.random.default_rng(0).integers(5000, 6000, (6, 120))
    times = np.arange(6) * 5.75
    check(read(rows(["", *times], *np.vstack([shifts, counts]).T)), counts, shifts)
    text = rows(["", *(times + 3)], *np.vstack([shifts, counts]).T)
    with pytest.raises(ValueError, match="layout='rows'"):
        read(text)
    check(read(text, layout="rows"), counts, shifts)


@pytest.mark.parametrize(
    "header", ["", "Pixel,x,a,b\n", "Pixel #,Wavelength,a,b\n", ",x,a,b\n", ",0,a,b\n"]
)
def test_a_counter_is_not_the_axis(read, header):
    check(read(header + rows(PIXEL, X, A, B)), [A, B])


def test_numbered_samples_are_no_bands(read):
    check(read("pixel,nm,201,205,209\n" + rows(PIXEL, X, A, B, A)), [A, B, A])
    check(read("0,1\n" + rows(X, A)), [A])


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("Energy (eV)", (1239.84 / X).round(4)),
        ("E", (1239.84 / X).round(4)),
        ("k", (1e7 / X).round(1)),
        ("Raman Shift", (1e7 / 532 - 1e7 / X).round(1)),
        ("shift", (1e7 / 532 - 1e7 / X).round(1)),
        ("Pixels", PIXEL + 40),
        ("n", PIXEL),
        ("again", X),
    ],
)
def test_another_kind_of_axis_is_no_sample(read, name, other):
    check(read(f"nm,{name},a,b\n" + rows(X, other, A, B)), [A, B])
    check(read(f"nm,a,b,{name}\n" + rows(X, A, B, other)), [A, B])


def test_another_kind_of_axis_in_a_row_is_no_sample(read):
    lines = zip(X, (1239.84 / X).round(5), A, B, strict=True)
    check(read(rows(["Wavelength", "Energy (eV)", "a", "b"], *lines)), [A, B])
    counts = A * 1000, B * 1000
    check(read(rows(["Pixel", "nm", "a", "b"], *zip(PIXEL + 40, X, *counts, strict=True))), counts)


def test_pixels_beyond_the_calibration_and_deleted_positions(read):
    shifts = 1e7 / 532 - 1e7 / X
    axes = (["", *axis[1:-1], ""] for axis in (X, 1e7 / X, shifts))
    text = "Pixel,Wavelength,Wavenumber,Raman Shift,leaf\n" + rows(PIXEL, *axes, A)
    for units, positions in ("nm", X), ("cm-1", shifts):
        with pytest.warns(UserWarning, match="Left out 2 of the rows, from line 2.*axis_column=0"):
            check(read(text, units=units), [A[1:-1]], positions[1:-1])
    with pytest.warns(UserWarning, match="numbers its bands"):
        check(read(text, axis_column=0), [A], PIXEL)
    check(read("um,leaf\n" + rows([*X[:-1], -1.23e34], A)), [A[:-1]], X[:-1])


PAIR_HEADERS = [
    "",
    "x1,y1,x2,y2\n",
    "leaf p,leaf,bark p,bark\n",
    "Wavelength,leaf,Wavelength,bark\n",
]


@pytest.mark.parametrize("header", PAIR_HEADERS)
def test_pairs_on_one_axis(read, header):
    check(read(header + rows(X, A, X.astype(int), B)), [A, B])


@pytest.mark.parametrize("header", PAIR_HEADERS)
@pytest.mark.parametrize(
    ("first", "second", "is_padded"), [(12, 12, True), (12, 8, True), (8, 12, True), (12, 8, False)]
)
def test_pairs_on_their_own_axes(read, header, first, second, is_padded):
    lengths = zip((X, A, X + 300, B), (first, first, second, second), strict=True)
    text = header + rows(*([*column[:length], *BLANK][:12] for column, length in lengths))
    text = text if is_padded else text.replace(",,\n", "\n")
    with pytest.raises(ValueError, match="different band positions.*axis_column=2, value_column=3"):
        read(text)
    for choice in {"axis_column": 2}, {}:
        check(read(text, value_column=3, **choice), [B[:second]], X[:second] + 300)
    check(read(text, axis_column=0, value_column=1), [A[:first]], X[:first])


def test_pairs_with_their_values_first_are_no_bands(read):
    text = "y2,x2,y1,x1\n" + rows(A, X, B, X)
    with pytest.raises(ValueError, match="axis_column="):
        read(text)
    check(read(text, axis_column="x2"), [A, B])


def test_pairs_in_other_units_must_be_the_same_bands(read):
    check(read("nm,a,cm-1,b\n" + rows(X, A, 1e7 / X, B)), [A, B])
    with pytest.raises(ValueError, match="different band positions"):
        read("nm,a,cm-1,b\n" + rows(X, A, X + 1000, B))


def test_names_above_repeated_pairs(read):
    text = "red,,blue,,\nWavelength (nm),Abs,Wavelength (nm),Abs,\n" + rows(X, A, X, B, [""] * 12)
    spectra = read(text)
    check(spectra, [A, B])
    assert (spectra.sample.values.tolist(), spectra.quantity) == (["red", "blue"], "absorbance")
    with pytest.raises(ValueError, match="different quantities"):
        read(text.replace("Abs,\n", "%T,\n"))
    assert read(text.replace("Abs,\n", "%T,\n"), quantity="transmittance").sample.item() == "blue"


@pytest.mark.parametrize(
    ("header", "other", "seen"),
    [
        ("leaf,Dark", B, "'Dark' seems to be a dark"),
        ("leaf,Reference Signal (counts)", B, "a reference"),
        ("leaf,DarkCounts", B, "a dark"),
        ("leaf,leafStdDev", B, "a deviation"),
        ("leaf,leaf_sd", B, "'leaf_sd' seems to be a deviation"),
        ("leaf,Standard Deviation", B, "a deviation"),
        ("leaf,Gain", [0.5] * 12, "'Gain' is 0.5 throughout"),
        ("leaf,Time (s)", PIXEL / 10, "a setting"),
        ("leaf,p", X / 2, "'p' steps evenly"),
        ("leaf,it", [250] * 12, "'it' is 250 throughout"),
        ("leaf,b", [0] * 12, "'b' is 0 throughout"),
    ],
)
def test_columns_that_are_no_samples_are_given_with_a_warning(read, header, other, seen):
    text = f"wavelength,{header}\n" + rows(X, A, other)
    with pytest.warns(UserWarning, match=f"{seen}.*value_column='leaf'"):
        check(read(text), [A, other])
    check(read(text, value_column="leaf"), [A])
    check(read(text, value_column=[1, 2]), [A, other])


def test_the_quantity_of_a_result_is_not_that_of_its_signals(read):
    text = "nm,Absorbance,Reference,Sample\n" + rows(X, A, B, B * 2)
    with pytest.warns(UserWarning, match="raw signal.*value_column='Absorbance'"):
        assert "quantity" not in read(text).attrs
    check(read(text, quantity="absorbance"), [A])


def test_a_mean_and_its_deviation(read):
    with pytest.warns(UserWarning, match="'sd' seems to be a deviation.*value_column='mean'"):
        check(read("nm,mean,sd\n" + rows(X, A, B)), [A, B])


def test_a_dark_and_a_reference_in_rows(read):
    wide = rows(["id", "Dark", "Reference", "leaf"], *zip(X, B, B, A, strict=True))
    long = "id,nm,y\n" + "".join(rows([n] * 12, X, A) for n in ("Dark", "Reference", "leaf"))
    for text in wide, long:
        with pytest.warns(UserWarning, match="sample_column=.*drop_sel"):
            check(read(text).drop_sel(sample=["Dark", "Reference"]), [A])
        assert len(read(text, sample_column="id")) == 3


def test_a_deviation_is_not_the_value_in_long_form(read):
    text = "id,nm,reflectance,reflectance_sd\n" + rows("a" * 12, X, A, B)
    check(read(text), [A])


@pytest.mark.parametrize(
    ("header", "other"),
    [
        ("Dark soil,Light soil", B),
        ("light,dark", B),
        ("Reference 3,Sample 3", B),
        ("SD-12,SD-13", B),
        ("Rapid City SD,Fargo ND", B),
        ("NO,EV", B),
        ("1 um,10 um", B),
        ("ABS,PET", B),
        ("R,G", B),
        ("leaf,panel", [100] * 12),
        ("leaf,target", [0.99] * 12),
        ("leaf,blank", [0] * 12),
        ("leaf,ramp", X / 1000),
    ],
)
def test_ordinary_samples_raise_no_doubt(read, header, other):
    spectra = read(f"wavelength,{header}\n" + rows(X, A, other))
    check(spectra, [A, other])
    assert (spectra.sample.values.tolist(), spectra.attrs) == (header.split(","), {})


def test_signs_after_a_prefix(read):
    text = "id,X-4,X-2,X0,X2,X4,X6\na,1,2,3,4,5,7\n"
    with pytest.warns(UserWarning, match="reaches -4, as no wavelength does.*units='cm-1'"):
        read(text)
    check(read(text, units="cm-1"), [[1, 2, 3, 4, 5, 7]], range(-4, 7, 2))
    check(read("id,R-400,R-402,R-404\na,1,2,4\n"), [[1, 2, 4]], [400, 402, 404])


SMOOTH = 1000 + 30 * PIXEL + 2 * PIXEL**2
UM = np.linspace(0.4, 0.95, 12)


@pytest.mark.parametrize(
    ("header", "axis", "spectra"),
    [
        ("Wavelength (um),leaf,soil,grass", UM, [A, 0.1 + 0.4 * UM - 0.1 * UM**2, B]),
        ("x,leaf,lamp,grass", X, [A, 1000 * 1.04**PIXEL, B]),
        ("x,y-pol,x-pol", X, [A, B]),
        ("X,Y1,X2,Y2", X, [A, B, A]),
        ("nm,Row,Interrow", X, [A, B]),
        ("nm,Point,Line,Area", X, [(A * 100).round(), B, A]),
        ("nm,NO2,NO,O3", X, [A, np.exp(-X / 100), B]),
        ("nm,EV,WT,KO", X, [np.exp(-X / 300), A, B]),
    ],
)
def test_a_spectrum_is_no_axis_for_its_name_or_its_smoothness(read, header, axis, spectra):
    text, names = f"{header}\n" + rows(axis, *spectra), header.split(",")[1:]
    check(read(text), spectra, axis)
    check(read(text, value_column=names), spectra, axis)
    check(read(text, value_column=names[-1]), spectra[-1:], axis)


def test_a_smooth_row_is_no_axis_for_its_name(read):
    smooth = 9.5 - PIXEL / 10
    check(read(rows(["id", "NO", "CO"], *zip(X, smooth, A, strict=True))), [smooth, A])


def test_arguments_overrule_the_looks_of_columns(read):
    soil = 0.1 + 0.4 * UM
    check(read(rows(UM, A, soil, B), axis_column=0), [A, soil, B], UM)
    check(read("nm,a,b,c\n" + rows(X, A, X, B), value_column=["a", "b", "c"]), [A, X, B])


@pytest.mark.parametrize("header", ["band,soil,leaf\n", ""])
def test_a_smooth_spectrum_beside_band_numbers(read, header):
    with pytest.warns(UserWarning, match="numbers its bands"):
        check(read(header + rows(PIXEL, UM, A)), [UM, A], PIXEL)


@pytest.mark.parametrize("header", ["", "x1,y1,x2,y2\n", "wavenumber,a,wavenumber,b\n"])
@pytest.mark.parametrize(
    ("first", "second"), [(3150 + PIXEL, 3155 + PIXEL), (1.11 + PIXEL / 1e3, 1.117 - PIXEL / 1e3)]
)
def test_axes_that_multiply_as_other_units_do_are_not_merged(read, header, first, second):
    with pytest.raises(ValueError, match="different band positions"):
        read(header + rows(first, A, second, B))


def test_values_before_their_positions_in_micrometres(read):
    text = "Wavelength,Abs\n" + rows(A, UM)
    with pytest.raises(ValueError, match="axis_column=1, value_column=0"):
        read(text)
    check(read(text, axis_column=1, value_column=0), [A], UM)


@pytest.mark.parametrize(
    ("header", "label", "units", "divisor"),
    [
        ("Spectral range (nm),%T", "%T", "nm", 100),
        ("Wavelength (nm):,%T:", "%T:", "nm", 100),
        ("Date,2024-01-01\nWavelength (nm),101", 101, "nm", 1),
        ("Date,2024-01-01\nWavenumber (cm-1),785", 785, "cm-1", 1),
        ("sample,leaf\nTemperature,25\nstage,3", "leaf", None, 1),
    ],
)
def test_a_header_that_is_like_a_setting(read, header, label, units, divisor):
    spectra = read(f"{header}\n" + rows(X, A))
    check(spectra, [A / divisor])
    assert (spectra.sample.item(), stated(spectra)[0]) == (label, units)


@pytest.mark.parametrize(
    ("above", "name", "values", "declared"),
    [
        ("nm,a,b\ncarbon:,25,", "carbon:", [25, np.nan], ("nm", None)),
        ("Sample,a,b\nIndex,13,14", "Index", [13, 14], (None, None)),
        ("Sample,a,b\nnote,wet,\nN,3,4", "N", [3, 4], (None, None)),
        ("Sample,a,b\nT,200,300\nComment,,\nWavelength (nm),,", "T", [200, 300], ("nm", None)),
        ("Time,a,b,\nIndex,13,14,\nName,,,\n[nm],", "Index", [13, 14], ("nm", None)),
        (
            "Labels,a,b\nComment,,\nOffset,350,360\nXaxis,Wavelength,Wavelength\nYaxis,Counts,Counts",
            "Offset",
            [350, 360],
            (None, "counts"),
        ),
    ],
)
def test_rows_of_properties_hold_no_positions(read, above, name, values, declared):
    spectra = read(f"{above}\n" + rows(X, A, B))
    check(spectra, [A, B])
    assert_allclose(spectra[name], values)
    assert (spectra.sample.values.tolist(), stated(spectra)) == (["a", "b"], declared)


def test_a_row_that_says_what_the_axis_is_heads_no_axis(read):
    check(read("Xaxis,Wavelength,Wavelength\n" + rows(X, SMOOTH, A)), [SMOOTH, A])


def test_numbered_darks_and_references(read):
    with pytest.warns(UserWarning, match="'Dark1' seems to be a dark.*value_column='Leaf'"):
        check(read("nm,Dark1,Dark2,Ref1,Leaf\n" + rows(X, B, B, B, A)), [B, B, B, A])


@pytest.mark.parametrize(
    ("header", "other"),
    [
        ("Intensity,Absorbance", B),
        ("I0,Absorbance", B),
        ("CD (mdeg),Abs", B),
        ("PMT,Absorbance", B * 5000),
    ],
)
def test_a_quantity_does_not_spread_to_other_signals(read, header, other):
    text = f"nm,{header}\n" + rows(X, other, A)
    with pytest.warns(UserWarning, match="a different quantity.*value_column='Abs"):
        assert "quantity" not in read(text).attrs
    check(read(text, quantity="absorbance"), [A])


def test_a_quantity_spreads_to_other_samples(read):
    text = "nm,Absorbance of blank,5 mV,Plot V\n" + rows(X, A / 1000, A, B)
    check(read(text, quantity="absorbance"), [A / 1000, A, B])
    assert read(text).quantity == "absorbance"


def test_columns_in_different_units(read):
    text = "Wavelength,S1,R1\nnm,CPS,MicroAmps\n" + rows(X, A, B)
    with pytest.warns(UserWarning, match="'R1' seems to be a different.*value_column='S1'"):
        check(read(text), [A, B])
    check(read(text, value_column="S1"), [A])


def test_a_header_that_offers_two_quantities_states_none(read):
    text = "nm,y_Axis:%Reflectance or Transmittance\n" + rows(X, A * 100)
    check(read(text), [A])
    assert "quantity" not in read(text).attrs
    assert read(text, quantity="transmittance").quantity == "transmittance"


@pytest.mark.parametrize(
    ("header", "units"),
    [("Wavelength (Å)", "angstrom"), ("Energy (eV)", "eV"), ("Frequency / THz", "THz")],
)
def test_other_units_stay_on_the_axis(read, header, units):
    for text in f"{header},a\n" + rows(X, A), rows(["id", "a"], *zip(X, A, strict=True)):
        text = text if header in text else f"X units: {header}\n{text}"
        check(read(text), [A])
        assert stated(read(text)) == (units, None)
        with pytest.raises(ValueError, match=f"its axis is in {units}, not nm"):
            read(text, units="nm")


def test_other_units_convert_or_refuse(read, tmp_path):
    check(read("Wavelength (Å),a\n" + rows(X * 10, A)).spx.convert_axis("nm"), [A])
    for name, header in ("a", "Energy (eV)"), ("b", "nm"):
        (tmp_path / f"{name}.txt").write_text(f"{header},{name}\n" + rows(X, A))
    with pytest.raises(ValueError, match="eV"):
        spx.read(tmp_path / "*.txt")


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("Time (s),a", "s"),
        ("Temperature (°C),a", "°C"),
        ("ppm,a", "ppm"),
        ("m/z,a", "m/z"),
        ("2theta,a", None),
        ("Xaxis,Time\nYaxis,Counts", None),
    ],
)
def test_an_axis_that_is_not_spectral(read, header, units):
    text = f"{header}\n" + rows(X, A)
    with pytest.warns(UserWarning, match="holds no wavelengths.*units="):
        spectra = read(text)
    check(spectra, [A])
    assert (stated(spectra)[0], stated(read(text, units="nm"))[0]) == (units, "nm")


def test_a_corner_may_label_the_row_of_times(read):
    check(read("Time (s),0,7\n" + rows(X, A, B), layout="columns"), [A, B])


def test_a_message_says_how_its_argument_counts(read):
    with pytest.warns(UserWarning, match="value_column=2. Arguments count columns from 0"):
        read(rows(X, [1] * 12, A * 5000))


def test_a_row_of_types_is_no_sample(read):
    check(read(rows(["id", "str", "a"], *zip(X, ["float"] * 12, A, strict=True))), [A])


def test_an_axis_is_doubted_without_computing_the_values(tmp_path, monkeypatch):
    monkeypatch.setattr("spectrax.io.tables.lines.LARGE_FILE", 0)
    path = tmp_path / "lazy.csv"
    path.write_text(rows(["id", "a", "b"], *zip(X, A, B, strict=True)) + "\nScans,32\nGain,2\n")
    monkeypatch.setattr("spectrax.io.tables.wide._load_rows", lambda _: pytest.fail("computed"))
    assert spx.read_table(path, chunks=1).shape == (2, 12)


def test_a_second_detector_that_overlaps_most_of_the_first_is_kept(tmp_path):
    positions = [*range(350, 1000, 10), *range(405, 2500, 10)]
    path = tmp_path / "a.csv"
    path.write_text("Wavelength (nm),a\n" + "".join(f"{x},0.{x % 7}\n" for x in positions))
    with pytest.warns(UserWarning, match="start again at 405 .* axis_column=0"):
        assert spx.read(path).wavelength.values.tolist() == positions
    assert spx.read(path, axis_column=0).size == len(positions)
