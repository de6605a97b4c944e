import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.formats.packed_writers import DARK, PERCENT, procspec, procspec_xml, zipped
from tests.io.formats.writers import REFERENCE, REFLECTANCE, TARGET


def test_labels_and_settings(read):
    wing = read(procspec(), "wing.ProcSpec")[0]
    assert_array_equal(wing.wavelength, range(400, 406))
    assert [wing.sample, wing.serial_number, wing.wavelength.units] == ["wing", "USB1", "nm"]
    assert [wing.integration_time, wing.scans] == [2.5, 4]
    assert wing.time == np.datetime64("1970-01-02T00:00:00.5")


@pytest.mark.parametrize(
    ("units", "processor", "quantity", "expected"),
    [
        ("Transmission", "Transmission", "transmittance", REFLECTANCE),
        ("Reflection", "Reflection", "reflectance", REFLECTANCE),
        ("Transmission", "Reflection", "reflectance", REFLECTANCE),
        ("Absorbance", "Absorbance", "absorbance", PERCENT),
        ("Counts", "ScopeMinusDark", "counts", PERCENT),
    ],
)
def test_the_result_is_the_default(read, units, processor, quantity, expected):
    spectra = read(procspec(procspec_xml(units=units, processor=processor)))
    assert_allclose(spectra, [expected])
    assert spectra.quantity == quantity


def test_an_unknown_result_is_as_stored_until_it_is_declared(read):
    data = procspec(procspec_xml(units="Other"))
    with pytest.warns(UserWarning, match="given as stored.*quantity="):
        assert "quantity" not in read(data).attrs
    declared = read(data, quantity="irradiance")
    assert_allclose(declared, [PERCENT])
    assert declared.quantity == "irradiance"


@pytest.mark.parametrize(
    ("asked", "expected"),
    [("counts", TARGET + DARK), ("dark", DARK), ("reference", REFERENCE + DARK)],
)
def test_raw_scans_on_request(read, asked, expected):
    spectra = read(procspec(), quantity=asked)
    assert_array_equal(spectra, [expected])
    assert spectra.quantity == "counts"


@pytest.mark.parametrize("units", ["Transmission", "Other"])
def test_a_scan_that_was_not_stored(read, units):
    xml = procspec_xml(units=units).replace(b"darkSpectrum", b"other")
    with pytest.raises(ValueError, match="holds no 'dark'"):
        read(procspec(xml), quantity="dark")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: b'<!DOCTYPE a [<!ENTITY e "1">]>' + xml, "DOCTYPE"),
        (lambda xml: ("<!DOCTYPE a>" + xml.decode("latin-1")).encode("utf-16"), "DOCTYPE"),
        (lambda xml: xml + b" " * 2**24, "over the limit"),
        (lambda xml: xml[:-9], "XML is damaged"),
        (lambda xml: xml.replace(b"<double>400</double>", b""), "6 values for 5 wavelengths"),
        (lambda xml: xml.replace(b">400<", b">x<"), "not all numbers"),
        (lambda xml: xml.replace(b"Stage[2]", b"Stage[9]"), "0 values"),
        (lambda xml: xml.replace(b"<sourceSpectra>", b"<sourceSpectra><a/>"), "one detector"),
    ],
)
def test_bad_xml(read, change, message):
    with pytest.raises(ValueError, match=f"sample as Ocean ProcSpec: .*{message}"):
        read(procspec(change(procspec_xml())))


def test_an_archive_without_a_spectrum(read):
    with pytest.raises(ValueError, match="0 members named ps_"):
        read(zipped({"a.txt": "1"}), "a.ProcSpec")
