"""Which rows above a table are its header, and what they say of its axis and its values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spectrax as spx
from tests.io.tables.support import A, B, X, check, columns, stated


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
    spectra = read(f"{settings}\n{columns(X, A)}".replace(",", sep))
    check(spectra, [A])
    assert stated(spectra) == (units, quantity)
    assert (spectra.sample.item(), len(spectra.coords)) == ("table", 2)


def test_the_header_of_the_values_overrules_a_setting(read):
    spectra = read("Y Units: Transmittance (%)\nnm,Absorbance\n" + columns(X, A))
    check(spectra, [A])
    assert spectra.quantity == "absorbance"


def test_places_on_the_sample_are_no_axis(read):
    wide = read(columns(["X (µm)", 0, 5], ["Y (µm)", 1, 1], *zip(X, A, B, strict=True)))
    lines = columns([0] * 12, [1] * 12, X, A) + columns([5] * 12, [1] * 12, X, B)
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
    spectra = read(f"{header}\n" + columns(X, A, sep="\t" if "\t" in header else " "))
    check(spectra, [A])
    assert spectra.sample.item() == label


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
    spectra = read(f"{header}\n" + columns(X, A))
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
    spectra = read(f"{above}\n" + columns(X, A, B))
    check(spectra, [A, B])
    assert_allclose(spectra[name], values)
    assert (spectra.sample.values.tolist(), stated(spectra)) == (["a", "b"], declared)


def test_a_header_that_offers_two_quantities_states_none(read):
    text = "nm,y_Axis:%Reflectance or Transmittance\n" + columns(X, A * 100)
    check(read(text), [A])
    assert "quantity" not in read(text).attrs
    assert read(text, quantity="transmittance").quantity == "transmittance"


@pytest.mark.parametrize(
    ("header", "units"),
    [("Wavelength (Å)", "angstrom"), ("Energy (eV)", "eV"), ("Frequency / THz", "THz")],
)
def test_other_units_stay_on_the_axis(read, header, units):
    for text in f"{header},a\n" + columns(X, A), columns(["id", "a"], *zip(X, A, strict=True)):
        text = text if header in text else f"X units: {header}\n{text}"
        check(read(text), [A])
        assert stated(read(text)) == (units, None)
        with pytest.raises(ValueError, match=f"its axis is in {units}, not nm"):
            read(text, units="nm")


def test_other_units_convert_or_refuse(read, tmp_path):
    check(read("Wavelength (Å),a\n" + columns(X * 10, A)).spx.convert_axis("nm"), [A])
    for name, header in ("a", "Energy (eV)"), ("b", "nm"):
        (tmp_path / f"{name}.txt").write_text(f"{header},{name}\n" + columns(X, A))
    with pytest.raises(ValueError, match="eV"):
        spx.read(tmp_path / "*.txt")


def test_a_corner_may_label_the_row_of_times(read):
    check(read("Time (s),0,7\n" + columns(X, A, B), layout="columns"), [A, B])


def test_a_row_of_types_is_no_sample(read):
    check(read(columns(["id", "str", "a"], *zip(X, ["float"] * 12, A, strict=True))), [A])
