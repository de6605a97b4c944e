import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.io.formats.writers import TARGET, omnic


@pytest.mark.parametrize(
    ("y_type", "quantity", "divisor"),
    [(17, "absorbance", 1), (11, "reflectance", 100), (16, "transmittance", 100), (99, None, 1)],
)
def test_percentages_become_fractions(read, y_type, quantity, divisor):
    spectra = read(omnic(TARGET, y_type=y_type))
    assert_allclose(spectra, [TARGET / divisor], rtol=1e-6)
    assert spectra.attrs.get("quantity") == quantity


def test_metadata(read):
    film = read(omnic(x_type=32))[0]
    assert (film.title, film.time) == ("Film µ", np.datetime64("2000-01-01T01:00"))
    assert film.wavenumber.long_name == "Raman shift"
