"""Which columns the reader takes for the axis and for samples, and which it leaves alone."""

import numpy as np
import pytest

from tests.io.tables.support import PIXEL, A, B, X, check, columns

BLANK = [""] * 4
PAIR_HEADERS = [
    "",
    "x1,y1,x2,y2\n",
    "leaf p,leaf,bark p,bark\n",
    "Wavelength,leaf,Wavelength,bark\n",
]
SMOOTH = 1000 + 30 * PIXEL + 2 * PIXEL**2
UM = np.linspace(0.4, 0.95, 12)


def test_values_before_their_positions(read):
    rising = np.sort(A)
    with pytest.raises(ValueError, match="column 2 steps evenly from 611 to 600.*axis_column=1"):
        read(columns(rising, X))
    check(read(columns(rising, X), axis_column=1), [rising])
    check(read(columns(rising, X), axis_column=0), [X], rising)


def test_a_series_in_time_is_not_transposed(read):
    shifts = np.linspace(2135.2, 1900.5, 120).round(3)
    counts = np.random.default_rng(0).integers(5000, 6000, (6, 120))
    times = np.arange(6) * 5.75
    check(read(columns(["", *times], *np.vstack([shifts, counts]).T)), counts, shifts)
    text = columns(["", *(times + 3)], *np.vstack([shifts, counts]).T)
    with pytest.raises(ValueError, match="layout='rows'"):
        read(text)
    check(read(text, layout="rows"), counts, shifts)


@pytest.mark.parametrize(
    "header", ["", "Pixel,x,a,b\n", "Pixel #,Wavelength,a,b\n", ",x,a,b\n", ",0,a,b\n"]
)
def test_a_counter_is_not_the_axis(read, header):
    check(read(header + columns(PIXEL, X, A, B)), [A, B])


def test_numbered_samples_are_no_bands(read):
    check(read("pixel,nm,201,205,209\n" + columns(PIXEL, X, A, B, A)), [A, B, A])
    check(read("0,1\n" + columns(X, A)), [A])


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
    check(read(f"nm,{name},a,b\n" + columns(X, other, A, B)), [A, B])
    check(read(f"nm,a,b,{name}\n" + columns(X, A, B, other)), [A, B])


def test_another_kind_of_axis_in_a_row_is_no_sample(read):
    lines = zip(X, (1239.84 / X).round(5), A, B, strict=True)
    check(read(columns(["Wavelength", "Energy (eV)", "a", "b"], *lines)), [A, B])
    counts = A * 1000, B * 1000
    check(
        read(columns(["Pixel", "nm", "a", "b"], *zip(PIXEL + 40, X, *counts, strict=True))), counts
    )


def test_pixels_beyond_the_calibration_and_deleted_positions(read):
    shifts = 1e7 / 532 - 1e7 / X
    axes = (["", *axis[1:-1], ""] for axis in (X, 1e7 / X, shifts))
    text = "Pixel,Wavelength,Wavenumber,Raman Shift,leaf\n" + columns(PIXEL, *axes, A)
    for units, positions in ("nm", X), ("cm-1", shifts):
        with pytest.warns(UserWarning, match="Left out 2 of the rows, from line 2.*axis_column=0"):
            check(read(text, units=units), [A[1:-1]], positions[1:-1])
    with pytest.warns(UserWarning, match="numbers its bands"):
        check(read(text, axis_column=0), [A], PIXEL)
    check(read("um,leaf\n" + columns([*X[:-1], -1.23e34], A)), [A[:-1]], X[:-1])


@pytest.mark.parametrize("header", PAIR_HEADERS)
def test_pairs_on_one_axis(read, header):
    check(read(header + columns(X, A, X.astype(int), B)), [A, B])


@pytest.mark.parametrize("header", PAIR_HEADERS)
@pytest.mark.parametrize(
    ("first", "second", "is_padded"), [(12, 12, True), (12, 8, True), (8, 12, True), (12, 8, False)]
)
def test_pairs_on_their_own_axes(read, header, first, second, is_padded):
    lengths = zip((X, A, X + 300, B), (first, first, second, second), strict=True)
    text = header + columns(*([*column[:length], *BLANK][:12] for column, length in lengths))
    text = text if is_padded else text.replace(",,\n", "\n")
    with pytest.raises(ValueError, match="different band positions.*axis_column=2, value_column=3"):
        read(text)
    for choice in {"axis_column": 2}, {}:
        check(read(text, value_column=3, **choice), [B[:second]], X[:second] + 300)
    check(read(text, axis_column=0, value_column=1), [A[:first]], X[:first])


def test_pairs_with_their_values_first_are_no_bands(read):
    text = "y2,x2,y1,x1\n" + columns(A, X, B, X)
    with pytest.raises(ValueError, match="axis_column="):
        read(text)
    check(read(text, axis_column="x2"), [A, B])


def test_pairs_in_other_units_must_be_the_same_bands(read):
    check(read("nm,a,cm-1,b\n" + columns(X, A, 1e7 / X, B)), [A, B])
    with pytest.raises(ValueError, match="different band positions"):
        read("nm,a,cm-1,b\n" + columns(X, A, X + 1000, B))


def test_names_above_repeated_pairs(read):
    text = "red,,blue,,\nWavelength (nm),Abs,Wavelength (nm),Abs,\n" + columns(
        X, A, X, B, [""] * 12
    )
    spectra = read(text)
    check(spectra, [A, B])
    assert (spectra.sample.values.tolist(), spectra.quantity) == (["red", "blue"], "absorbance")
    with pytest.raises(ValueError, match="different quantities"):
        read(text.replace("Abs,\n", "%T,\n"))
    assert read(text.replace("Abs,\n", "%T,\n"), quantity="transmittance").sample.item() == "blue"


def test_a_deviation_is_not_the_value_in_long_form(read):
    text = "id,nm,reflectance,reflectance_sd\n" + columns("a" * 12, X, A, B)
    check(read(text), [A])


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
    text, names = f"{header}\n" + columns(axis, *spectra), header.split(",")[1:]
    check(read(text), spectra, axis)
    check(read(text, value_column=names), spectra, axis)
    check(read(text, value_column=names[-1]), spectra[-1:], axis)


def test_a_smooth_row_is_no_axis_for_its_name(read):
    smooth = 9.5 - PIXEL / 10
    check(read(columns(["id", "NO", "CO"], *zip(X, smooth, A, strict=True))), [smooth, A])


def test_arguments_overrule_the_looks_of_columns(read):
    soil = 0.1 + 0.4 * UM
    check(read(columns(UM, A, soil, B), axis_column=0), [A, soil, B], UM)
    check(read("nm,a,b,c\n" + columns(X, A, X, B), value_column=["a", "b", "c"]), [A, X, B])


@pytest.mark.parametrize("header", ["band,soil,leaf\n", ""])
def test_a_smooth_spectrum_beside_band_numbers(read, header):
    with pytest.warns(UserWarning, match="numbers its bands"):
        check(read(header + columns(PIXEL, UM, A)), [UM, A], PIXEL)


@pytest.mark.parametrize("header", ["", "x1,y1,x2,y2\n", "wavenumber,a,wavenumber,b\n"])
@pytest.mark.parametrize(
    ("first", "second"), [(3150 + PIXEL, 3155 + PIXEL), (1.11 + PIXEL / 1e3, 1.117 - PIXEL / 1e3)]
)
def test_axes_that_multiply_as_other_units_do_are_not_merged(read, header, first, second):
    with pytest.raises(ValueError, match="different band positions"):
        read(header + columns(first, A, second, B))


def test_values_before_their_positions_in_micrometres(read):
    text = "Wavelength,Abs\n" + columns(A, UM)
    with pytest.raises(ValueError, match="axis_column=1, value_column=0"):
        read(text)
    check(read(text, axis_column=1, value_column=0), [A], UM)


def test_a_row_that_says_what_the_axis_is_heads_no_axis(read):
    check(read("Xaxis,Wavelength,Wavelength\n" + columns(X, SMOOTH, A)), [SMOOTH, A])
