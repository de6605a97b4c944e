import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.formats.writers import REFLECTANCE, old_spc, spc

ROWS = np.array([REFLECTANCE, REFLECTANCE]) * [[0.25], [-100]]


def test_each_subfile_has_its_own_signed_exponent(read):
    spectra = read(spc(ROWS, exponents=[-1, 8]), "run.spc")
    assert_allclose(spectra, ROWS, rtol=1e-7)
    assert spectra.sample.values.tolist() == ["run_1", "run_2"]
    assert_array_equal(spectra.z, [10, 12])
    assert spectra.time[0] == np.datetime64("2020-03-14T15:09")


def test_the_old_layout_swaps_words(read):
    spectra = read(old_spc(ROWS, exponent=8))
    assert_allclose(spectra, ROWS, atol=1e-7)
    assert spectra.time[0] == np.datetime64("1992-05-14T20:19")


def test_a_listed_axis_of_raman_shifts(read):
    positions = [-50, 0, 100, 350, 900, 901]
    axis = read(spc(positions=positions, x_type=13)).wavenumber
    assert_array_equal(axis, positions)
    assert axis.attrs == {"units": "cm-1", "long_name": "Raman shift"}


def test_what_is_unsaid_can_be_declared(read):
    spectra = read(spc(x_type=0, y_type=0), units="1/cm", quantity="reflectance")
    assert (spectra.wavenumber.units, spectra.quantity) == ("cm-1", "reflectance")


@pytest.mark.parametrize(
    ("options", "message"),
    [({"units": "um"}, "in nm, not um"), ({"quantity": "counts"}, "holds absorbance, not counts")],
)
def test_what_is_stated_cannot_be_contradicted(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(spc(), **options)


@pytest.mark.parametrize(
    ("data", "feature"),
    [
        (spc(flags=1), "16-bit"),
        (spc(flags=0x40), "an axis per"),
        (b"\0L" + spc()[2:], "big-endian"),
    ],
    ids=["short", "axes", "big-endian"],
)
def test_unsupported_kinds_are_declined(read, data, feature):
    with pytest.raises(ValueError, match=f"{feature}.* not supported"):
        read(data, "a.spc")


@pytest.mark.parametrize(
    ("labels", "units", "quantity", "divisor"),
    [
        (b"Wavenumber\0Reflectance", "cm-1", "reflectance", 1),
        (b"Wavelength\0%T", "nm", "transmittance", 100),
        (b"\0% Trans", "nm", "transmittance", 100),
        (b"\0% Absorption", "nm", None, 100),
        (b"\0Absorption (%)", "nm", None, 100),
        (b"\0Reflectance vs 99% Spectralon", "nm", "reflectance", 1),
        (b"\0Abs 1% 1cm", "nm", "absorbance", 1),
        (b"\0Intensity", "nm", None, 1),
        (b"Position\0A", "nm", "absorbance", 1),
        (b"\0Extinktion", "nm", "absorbance", 1),
        (b"Wavelength (A)\0T", None, "transmittance", 1),
        (b"Pixel\0\0Time", None, "absorbance", 1),
    ],
)
def test_labels_of_its_own_overrule_the_codes(read, labels, units, quantity, divisor):
    data = bytearray(spc(flags=0x20))
    data[218 : 218 + len(labels)] = labels
    spectra = read(bytes(data))
    assert spectra[spectra.dims[1]].attrs.get("units") == units
    assert spectra.attrs.get("quantity") == quantity
    assert_allclose(spectra[0] * divisor, REFLECTANCE, rtol=1e-6)


@pytest.mark.parametrize(("x_label", "units"), [(b"Frequency", "cm-1"), (b"Frequency, THz", None)])
@pytest.mark.parametrize("y_label", [b"CCD cts", b"Intensity"])
def test_a_label_that_names_nothing_else_leaves_the_code(read, x_label, y_label, units):
    data, labels = bytearray(spc(flags=0x20, x_type=1, y_type=4)), x_label + b"\0" + y_label
    data[218 : 218 + len(labels)] = labels
    spectra = read(bytes(data))
    assert (spectra[spectra.dims[1]].attrs.get("units"), spectra.quantity) == (units, "counts")
