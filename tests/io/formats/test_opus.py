import struct
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.formats.writers import REFERENCE, REFLECTANCE, TARGET, opus

CHANNELS = [("sample", TARGET), ("reference", REFERENCE[:5])]


def test_the_result_and_its_metadata(read):
    soil = read(opus([*CHANNELS, ("reflectance", REFLECTANCE)]), "soil.0")[0]
    assert_allclose(soil, REFLECTANCE, rtol=1e-6)
    assert_array_equal(soil.wavenumber, range(4000, 3989, -2))
    assert (soil.quantity, soil.dtype, soil.sample) == ("reflectance", np.float32, "soil.0")
    assert (soil.time, soil.utc_offset) == (np.datetime64("2021-02-05T11:44:26.088"), -3.5)
    assert soil.sample_name == "Löss \u20187\u2019"


def test_single_channels(read):
    data = opus([*CHANNELS, ("absorbance", REFLECTANCE)])
    assert_array_equal(read(data, quantity="single_beam"), [TARGET])
    assert_array_equal(read(data, quantity="reference"), [REFERENCE[:5]])
    assert read(opus(CHANNELS[1:])).quantity == "single_beam"
    with pytest.raises(ValueError, match="no 'transmittance'; quantity= can be 'absorbance'"):
        read(data, quantity="transmittance")


def test_the_later_of_two_results(read):
    assert_array_equal(read(opus([("absorbance", TARGET), ("absorbance", REFERENCE)])), [REFERENCE])


def test_a_damaged_result_is_not_replaced_by_the_earlier_one(read):
    data = opus([("absorbance", TARGET), ("absorbance", REFERENCE)])
    with pytest.raises(ValueError, match="absorbance does not match"):
        read(data.replace(struct.pack("<f", 200), struct.pack("<f", 900)))


def test_scaled_integers(read):
    assert_allclose(read(opus([("absorbance", TARGET)], dtype="<i4", scale=0.5)), [TARGET / 2])


def test_a_series(read):
    series = read(opus([("absorbance", [TARGET, REFERENCE])], is_series=True), "run.0")
    assert_array_equal(series, [TARGET, REFERENCE])
    assert series.sample.values.tolist() == ["run.0_1", "run.0_2"]


def test_a_parameter_that_points_backwards_does_not_hang(read):
    data = opus().replace(b"NPT\0\0\0\2\0", b"NPT\0\0\0" + struct.pack("<h", -4))
    with pytest.raises(ValueError, match="is damaged"):
        read(data)


def test_says_what_to_install(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "brukeropus.file.block", None)
    with pytest.raises(ImportError, match="pip install brukeropus"):
        read(opus())
