import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import spectrax as spx
from tests.io.formats.binary_writers import peds_binary, peds_text, pepe
from tests.io.formats.writers import REFLECTANCE, TARGET, write


@pytest.mark.parametrize(
    ("y_units", "quantity", "divisor"),
    [
        ("A", "absorbance", 1),
        ("%T", "transmittance", 100),
        ("%R", "reflectance", 100),
        ("", None, 1),
    ],
)
def test_percentages_become_fractions(read, y_units, quantity, divisor):
    spectra = read(pepe(TARGET, y_units=y_units))
    assert_allclose(spectra, [TARGET / divisor])
    assert spectra.attrs.get("quantity") == quantity
    assert_array_equal(spectra.wavenumber, [4000, 3998, 3996, 3994, 3992, 3990])


def test_settings_are_those_of_the_measurement_not_of_later_steps(read):
    one = read(pepe(), "wheat.sp")[0]
    assert (one.sample, one.title, one.operator, one.comment) == ("wheat", "Blé", "Zoé", "dry")
    assert (one.instrument, one.serial_number) == ("Spectrum Two", "110100")
    assert (one.scans, one.resolution, one.time) == (32, 4, np.datetime64("2019-06-28T14:11:06"))


@pytest.mark.parametrize("data", [peds_binary(), peds_text(factor=0.25).encode()])
def test_peds_has_a_factor_only_when_binary(read, data):
    one = read(data)[0]
    assert_allclose(one, REFLECTANCE)
    assert_array_equal(one.wavelength, [405, 404, 403, 402, 401, 400])
    assert (one.quantity, one.wavelength.units) == ("transmittance", "nm")
    assert (one.title, one.operator, one.instrument) == ("Blé.sp", "Zoé", "Lambda 1050")
    assert one.time == np.datetime64("2024-01-17T09:26:08")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_text_as_other_systems_save_it(read, encoding, line_end):
    saved = peds_text().replace("\n", line_end).encode(encoding)
    xr.testing.assert_identical(read(saved), read(peds_text().encode()))


def test_decimal_commas(read):
    first, rest = peds_text().split("\n", 1)
    assert_allclose(read(f"{first}\n{rest.replace('.', ',')}".encode()), [REFLECTANCE])


def test_text_saved_again_as_csv(read):
    lines = [
        line.replace("\t", ",") if "\t" in line else f"{line}," for line in peds_text().splitlines()
    ]
    xr.testing.assert_identical(read("\n".join(lines).encode()), read(peds_text().encode()))


def test_missing_rows_need_read_table(tmp_path):
    path = write(tmp_path / "a.asc", peds_text().removesuffix("400.000000\t60.000000\n").encode())
    with pytest.raises(ValueError, match="5 of the 6 rows.*read_table"):
        spx.read(path)
    assert_allclose(spx.read_table(path), [[10, 20, 30, 40, 50]])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pepe(kind="DataSet - 4DConst3DInterval"), r"PerkinElmer: it is an image \(.fsm\)"),
        (b"PEPE" + b"Library".ljust(40, b"\0"), "no evenly spaced spectrum, but 'Library'"),
        (pepe(x_units="min"), "axis is in 'min'"),
        (pepe().replace(b"+u\6\0\0\0", b"+u\5\0\0\0"), "5 points are said to fill 48"),
        (peds_binary(offset=2), "offset 2"),
        (peds_binary().replace(b"\n6\r", b"\n999999999\r"), "truncated"),
    ],
    ids=["image", "other", "kinetics", "count", "offset", "oversized"],
)
def test_refusals(read, data, message):
    with pytest.raises(ValueError, match=message):
        read(data)


@pytest.mark.parametrize("name", ["a.sp", "a.sam", "a.trm", "a.ref", "a.abs"])
@pytest.mark.parametrize("start", ["PEPE", "PE film", "AVS84", "WDF1"])
def test_a_table_keeps_a_name_or_a_start_that_binary_files_have(read, name, start):
    assert_allclose(read(f"{start},400,500\na,0.1,0.2\n".encode(), name), [[0.1, 0.2]])
