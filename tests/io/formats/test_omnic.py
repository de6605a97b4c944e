import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.io.formats.binary_writers import omnic_group
from tests.io.formats.writers import REFLECTANCE, TARGET, omnic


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


def test_a_group_is_labelled_by_its_titles(read):
    spectra = read(omnic_group())
    assert_allclose(spectra, [REFLECTANCE, TARGET], rtol=1e-6)
    assert list(spectra.sample.values) == ["film 0", "film 1"]
    assert spectra.time[1] == np.datetime64("2000-01-01T00:01")


def test_a_group_of_one_goes_by_its_file(read):
    one = read(omnic_group([TARGET]), "films.spg")[0]
    assert (one.sample, one.title) == ("films", "film 0")


def test_a_group_on_differing_axes(read):
    data = omnic_group(lasts=(3990, 3980))
    with pytest.raises(ValueError, match="to="):
        read(data)
    assert_allclose(read(data, to=[4000, 3996]), [[0.1, 0.3], [10, 24]], rtol=1e-6)


def test_a_group_that_lost_a_title(read):
    with pytest.raises(ValueError, match="2 spectra, but 2 descriptions and 1 titles"):
        read(omnic_group().replace(b"k\0", b"j\0", 1))


def test_a_series_is_refused_by_name(read):
    with pytest.raises(ValueError, match=r"as OMNIC: it is a series \(.srs\)"):
        read(b"Spectral Exte File\r\n" + bytes(500))
