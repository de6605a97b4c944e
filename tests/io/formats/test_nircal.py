import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import spectrax as spx
from tests.io.formats.writers import REFLECTANCE, nircal, write

PROPERTIES = [
    ("<<undef>>", "", [0, 0]),
    ("Ca++", "%", [1.5, 0]),
    ("S", "%", [1, 2]),
    ("S", "ppm", [3, 4]),
    ("S_2", "", [5, 6]),
    ("Nitrógeno €", "g/kg", [7, 8]),
    ("time", "h", [9, 10]),
]


def test_ids_and_names_survive(read):
    spectra = read(nircal(["7/78G", "7/78G"], PROPERTIES))
    assert_allclose(spectra, [REFLECTANCE, np.add(REFLECTANCE, 1)])
    assert spectra.dims == ("sample", "wavenumber")
    assert spectra.quantity == "reflectance"
    assert spectra.sample.values.tolist() == ["7/78G", "7/78G"]
    assert_array_equal(spectra["Ca++"], [1.5, np.nan])
    firsts = {"S": 1, "S_3": 3, "S_2": 5, "Nitrógeno €": 7, "time_2": 9}
    assert {name: spectra[name].values[0] for name in firsts} == firsts
    assert spectra["S_3"].attrs == {"units": "ppm", "long_name": "about S"}
    assert "<<undef>>" not in spectra.coords


def test_metadata(read):
    first = read(nircal())[0]
    assert first.time == np.datetime64("2023-11-10T22:43:58")
    assert [first.comment, first.operator, first.instrument] == [
        "two\nlines",
        "José",
        "NIRFlex N500",
    ]
    assert [first.scans, first.resolution, first.gain_factor] == [32, 8, 18.5]
    assert first.sample_temperature.isnull()


def test_options(tmp_path):
    path = write(tmp_path / "a.nir", nircal(properties=[("Ca", "%", [0, 1])]))
    assert set(spx.read_nircal(path, metadata=False).coords) == {"sample", "wavenumber", "Ca"}
    assert {"Ca", "guid"} & set(spx.read_nircal(path, properties=False).coords) == {"guid"}
    assert_array_equal(spx.read_nircal(path, keep_zeros=True).Ca, [0, 1])


def test_a_property_in_other_units_is_not_mixed_in(tmp_path):
    write(tmp_path / "1.nir", nircal("a", [("Ca", "%", [1])]))
    write(tmp_path / "2.nir", nircal("b", [("Ca", "ppm", [9])]))
    spectra = spx.read(tmp_path)
    assert_array_equal([spectra.Ca, spectra.Ca_2], [[1, np.nan], [np.nan, 9]])


@pytest.mark.parametrize("options", [{"properties": []}, {"extra_fields": 3}])
def test_other_layouts(read, options):
    assert_allclose(read(nircal(**options))[1], np.add(REFLECTANCE, 1))


def test_a_changed_value_fails_its_checksum(read):
    data = nircal().replace(np.float64(0.3).tobytes(), np.float64(0.7).tobytes())
    with pytest.raises(ValueError, match="fail their checksum"):
        read(data)


@pytest.mark.parametrize(
    ("count", "message"), [(0, "holds no spectra"), (1, "more spectra follow"), (3, "truncated")]
)
def test_a_wrong_count_of_spectra(read, count, message):
    data = nircal().replace(b"0 Values\n2 Values\n", b"0 Values\n%d Values\n" % count)
    with pytest.raises(ValueError, match=message):
        read(data)
