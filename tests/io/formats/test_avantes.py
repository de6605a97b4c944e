import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import spectrax as spx
from spectrax.io.read import detect_format
from tests.io.formats.binary_writers import DARK, avantes, avantes_channel, old_avantes
from tests.io.formats.writers import REFERENCE, REFLECTANCE, TARGET, write

every_version = pytest.mark.parametrize(
    "data", [avantes(), old_avantes(60), old_avantes(70)], ids=["8", "6", "7"]
)


@every_version
@pytest.mark.parametrize(
    ("asked", "quantity", "expected"),
    [
        ("counts", "counts", TARGET + DARK),
        ("dark", "counts", DARK),
        ("reference", "counts", REFERENCE + DARK),
        ("absorbance", "absorbance", -np.log10(REFLECTANCE)),
    ],
)
def test_quantities(read, data, asked, quantity, expected):
    spectra = read(data, quantity=asked)
    assert_allclose(spectra, [expected])
    assert spectra.quantity == quantity


def test_version_8(read):
    one = read(avantes(), "wing.RFL8")[0]
    assert_array_equal(one.wavelength, range(400, 406))
    assert (one.sample, one.quantity, one.comment) == ("wing", "reflectance", "wing")
    assert (one.serial_number, one.integration_time, one.scans) == ("7213296SP", 30.5, 20)
    assert one.time == np.datetime64("2025-07-21T15:16")


@pytest.mark.parametrize("version", [60, 70])
def test_older_versions_count_pixels_from_the_detectors_first(read, version):
    one = read(old_avantes(version))[0]
    assert_allclose(one.wavelength, [400 + pixel / 4 - pixel**2 / 2**20 for pixel in range(10, 16)])
    assert (one.quantity, one.serial_number) == ("transmittance", "0606052U1")
    assert (one.integration_time, one.scans) == (23.5, 5)


@pytest.mark.parametrize(
    "data", [avantes(avantes_channel(0)), old_avantes(mode=0, signals=[TARGET + DARK])]
)
def test_scope_mode_gives_counts(read, data):
    assert_array_equal(spectra := read(data), [TARGET + DARK])
    assert spectra.quantity == "counts"


def test_no_light_on_the_reference_is_missing(read):
    channel = avantes_channel(signals=([5, 7, 5, 5, 5, 5], [5] * 6, [5, 5, 9, 9, 9, 9]))
    assert_array_equal(read(avantes(channel)), [[np.nan, np.nan, 0, 0, 0, 0]])
    assert read(avantes(channel), quantity="absorbance").isnull().all()


@pytest.mark.parametrize(("version", "trailer"), [(b"AVS82", b""), (b"AVS84", bytes(3779))])
def test_channels_are_spectra_on_their_own_axes(read, version, trailer):
    channels = [
        avantes_channel(first_nm=nm, serial=b"%d" % nm, trailer=trailer) for nm in (400, 403)
    ]
    data = avantes(*channels, version=version)
    with pytest.raises(ValueError, match="to="):
        read(data)
    spectra = read(data, to=[403, 405])
    assert_allclose(spectra, [[0.4, 0.6], [0.1, 0.3]])
    assert list(spectra.serial_number.values) == ["400", "403"]


@pytest.mark.parametrize("data", [avantes(avantes_channel(3)), old_avantes(mode=1)])
def test_an_unconfirmed_mode_gives_counts_until_told(read, data):
    with pytest.warns(UserWarning, match="mode [13].*raw counts.*quantity=.*'transmittance'"):
        assert read(data).quantity == "counts"
    assert_allclose(read(data, quantity="transmittance"), [REFLECTANCE])


def test_irradiance_is_not_worked_out(read):
    data = avantes(avantes_channel(4))
    with pytest.warns(UserWarning, match="irradiance.*raw counts"):
        assert read(data).quantity == "counts"
    assert_array_equal(read(data, quantity="counts"), [TARGET + DARK])
    with pytest.raises(ValueError, match="holds no 'reference'"):
        read(data, quantity="reference")


def test_a_custom_white_tile_is_not_applied(read):
    with pytest.warns(UserWarning, match="white tile"):
        read(avantes(avantes_channel(trailer=bytes(10) + b"\1" + bytes(3768))))


def test_an_old_file_longer_than_the_head(read):
    ones = np.ones(8000)
    assert_array_equal(read(old_avantes(signals=(2 * ones, 5 * ones, ones))), [ones / 4])


def test_envi_data_is_not_claimed(tmp_path):
    data = old_avantes(60)
    header = f"ENVI\nsamples = {len(data) // 4}\nlines = 1\nbands = 1\ndata type = 4\n"
    write(tmp_path / "cube.hdr", header.encode())
    assert detect_format(write(tmp_path / "cube.img", data)) == "envi"
    with pytest.raises(ValueError, match="no format"):
        spx.read(write(tmp_path / "flat", np.full(200, 70, "<f4").tobytes()))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (avantes(version=b"AVS87"), "Avantes: .*AVS87.*not supported"),
        (avantes(version=b"STR84"), "Store-to-RAM"),
        (avantes().replace(b"\x0a\0\x0f\0", b"\x0a\0\xff\xff"), "cannot hold pixels 10 to 65535"),
        (old_avantes()[: 4 * (100 + 6 + 3)], "do not fit 6 pixels in mode 2"),
    ],
    ids=["version", "series", "oversized", "cut to the size of scope mode"],
)
def test_refusals(read, data, message):
    with pytest.raises(ValueError, match=message):
        read(data)
