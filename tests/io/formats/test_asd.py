import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.formats.writers import (
    ASD_HEADER,
    REFERENCE,
    REFLECTANCE,
    TARGET,
    asd,
    asd_text,
)


@pytest.mark.parametrize("version", range(2, 9))
@pytest.mark.parametrize("dtype", ["<f4", "<i4", "<f8"])
def test_reflectance_is_the_ratio_in_every_version_and_value_format(read, version, dtype):
    spectra = read(asd(version=version, dtype=dtype, kind=0))
    assert_allclose(spectra, [REFLECTANCE], rtol=1e-6)
    assert spectra.quantity == "reflectance"
    assert spectra.dtype == (np.float32 if dtype == "<f4" else np.float64)
    assert_array_equal(spectra.wavelength, range(350, 356))


@pytest.mark.parametrize(("kind", "quantity"), [(0, "counts"), (8, "absorbance"), (7, None)])
def test_version_1_holds_the_finished_quantity(read, kind, quantity):
    spectra = read(asd(version=1, kind=kind))
    assert_array_equal(spectra, [TARGET])
    assert spectra.attrs.get("quantity") == quantity


@pytest.mark.parametrize(
    ("asked", "expected"), [("counts", TARGET), ("target", TARGET), ("reference", REFERENCE)]
)
def test_counts_on_request(read, asked, expected):
    spectra = read(asd(), quantity=asked)
    assert_array_equal(spectra, [expected])
    assert spectra.quantity == "counts"


@pytest.mark.parametrize("data", [asd(has_reference=False), asd(reference=np.zeros(6))])
def test_never_divides_by_an_invalid_reference(read, data):
    assert_array_equal(read(data), [TARGET])
    with pytest.raises(ValueError, match="holds no 'reflectance'; quantity= can be 'counts'"):
        read(data, quantity="reflectance")


def test_a_reference_of_zero_leaves_one_missing_band(read):
    assert_allclose(read(asd(reference=[*REFERENCE[:5], 0])), [[*REFLECTANCE[:5], np.nan]])


def test_radiance_scales_each_detector_by_its_own_setting(read):
    base, lamp, fibre = np.full(6, 0.9), np.linspace(1, 2, 6), np.full(6, 500.0)
    irradiance = TARGET / fibre * lamp * np.repeat([68 / 34, 20 / 40, 30 / 10], 2)
    radiance = read(asd(calibrations={1: base, 2: lamp, 3: fibre}), quantity="radiance")
    assert_allclose(radiance, [irradiance * base / np.pi])
    assert radiance.units == "W m-2 sr-1 nm-1"
    assert_allclose(
        read(asd(calibrations={3: fibre, 2: lamp}), quantity="irradiance"), [irradiance]
    )


def test_a_damaged_tail_costs_only_the_radiance(read):
    data = asd(calibrations=dict.fromkeys((1, 2, 3), REFERENCE))[:-9]
    assert_array_equal(read(data, quantity="counts"), [TARGET])
    with pytest.raises(ValueError, match="holds no 'radiance'"):
        read(data, quantity="radiance")


def test_metadata(read):
    leaf = read(asd(gps=(-3330, -1145, 475.5), comment=b"caf\xe9\0junk"), "leaf.asd")[0]
    expected = {
        "sample": "leaf",
        "file": "leaf.asd",
        "time": np.datetime64("2024-05-21T09:15:30"),
        "dark_time_utc": np.datetime64("2024-05-21T07:03:20"),
        "serial_number": "18875",
        "integration_time": 34,
        "scans": 25,
        "swir1_gain": 20,
        "swir2_gain": 30,
        "latitude": -33.5,
        "longitude": 11.75,
        "altitude": 475.5,
        "comment": "café",
        "splice_1": 351,
        "splice_2": 353,
    }
    assert {name: leaf[name].values[()] for name in expected} == expected
    assert leaf.splice_1.units == "nm"


def test_what_is_absent_or_bad_is_missing(read):
    leaf = read(asd(splices=(355, -1), saved=(0, 0, 0, 32, 13, 124)))
    assert all(leaf[name].isnull() for name in ("splice_1", "splice_2", "latitude", "time"))


def test_a_year_stored_in_full(read):
    assert read(asd(saved=(0, 0, 0, 1, 0, 2019))).time == np.datetime64("2019-01-01")


def test_a_wrong_channel_count_is_noticed(read):
    data = bytearray(asd())
    data[204] = 2
    with pytest.raises(ValueError, match="no white reference follows its 2 channels"):
        read(data)


@pytest.mark.parametrize("separator", "\t;,")
@pytest.mark.parametrize("header", ["", ASD_HEADER])
def test_text_export_with_several_columns(read, separator, header):
    columns = {"a.asd": REFLECTANCE, "leaf.007": ["6.35E-02", "1.#INF", 3, 4, 5, 6]}
    spectra = read(asd_text(columns, header=header, separator=separator))
    assert_allclose(spectra, [REFLECTANCE, [0.0635, np.nan, 3, 4, 5, 6]])
    assert spectra.sample.values.tolist() == ["a.asd", "leaf.007"]
    assert spectra.wavelength.units == "nm"


def test_text_export_with_decimal_commas(read):
    assert_allclose(read(asd_text(separator=";").replace(b" 0.", b" 0,")), [REFLECTANCE])


def test_text_export_with_quoted_cells(read):
    assert_allclose(read(b'"Wavelength","a.asd"\n"350","0.5"\n"351",""\n'), [[0.5, np.nan]])


def test_text_header(read):
    leaf = read(asd_text())[0]
    assert leaf.time == np.datetime64("2024-05-06T11:24:16")
    assert [leaf.splice_1, leaf.splice_2, leaf.scans, leaf.swir2_gain] == [351, 353, 1, 17]


@pytest.mark.parametrize(
    ("old", "new", "quantity"),
    [
        ("", "", "reflectance"),
        ("1.25", "65535", "counts"),
        ("is compared to a white reference:", "from a remote cosine receptor", "irradiance"),
        ("is compared", "is not compared", None),
    ],
)
def test_text_quantity_is_inferred_unless_declared(read, old, new, quantity):
    data = asd_text(header=ASD_HEADER.replace(old, new))
    assert read(data).attrs.get("quantity") == quantity
    assert read(data, quantity="absorbance").quantity == "absorbance"


def test_text_cut_at_a_line_end_warns(read):
    with pytest.warns(UserWarning, match="ends at 352 nm though its header runs to 355"):
        read(asd_text().partition(b"353\t")[0])


def test_text_cut_within_a_number_is_refused(read):
    with pytest.raises(ValueError, match="stops within line 23"):
        read(asd_text()[:-3])
