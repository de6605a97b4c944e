import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.io.formats.binary_writers import micronir
from tests.io.formats.writers import REFLECTANCE


@pytest.mark.parametrize("comment", ["", "long " * 60 + "note"], ids=["short", "long"])
def test_spectrum_and_metadata(read, comment):
    one = read(micronir(comment=comment), "grain.sam")[0]
    assert_array_equal(one, REFLECTANCE)
    assert_array_equal(one.wavelength, range(900, 951, 10))
    assert (one.sample, one.title, one.quantity) == ("grain", "Blé", "absorbance")
    assert (one.serial_number, one.operator, one.comment) == ("N1-00281", "Admin", comment)
    assert (one.instrument_temperature, one.time) == (33, np.datetime64("2020-01-01T00:01:30"))


@pytest.mark.parametrize("variant", [{"version": "2.5.1.0"}, {"code": 2}])
def test_an_unconfirmed_variant_has_no_quantity(read, variant):
    with pytest.warns(UserWarning, match="no real file has confirmed MicroNIR"):
        assert "quantity" not in read(micronir(**variant)).attrs


def test_another_layout_is_refused(read):
    with pytest.raises(ValueError, match="MicroNIR.*'4.0.0.0', has another layout"):
        read(micronir(version="4.0.0.0") + bytes(8))
