import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.io.formats.writers import REFERENCE, REFLECTANCE, TARGET, sed

SCANS = {"Norm. DN (Ref.)": REFERENCE, "Norm. DN (Target)": TARGET}


@pytest.mark.parametrize(
    ("title", "divisor"), [("Reflect. %", 100), ("Tgt./Ref. %", 100), ("Reflect. [1.0]", 1)]
)
@pytest.mark.parametrize("scans", [{}, SCANS])
def test_the_stored_reflectance_is_found_by_name(read, title, divisor, scans):
    assert_allclose(read(sed({title: TARGET} | scans)), [TARGET / divisor])


def test_without_one_it_is_derived_only_on_request(read):
    counts, derived = read(sed(SCANS)), read(sed(SCANS), quantity="reflectance")
    assert_allclose([counts[0], derived[0]], [TARGET, REFLECTANCE])
    assert (counts.quantity, derived.derived) == ("counts", "target / reference")


def test_radiance_has_units(read):
    spectra = read(sed(), quantity="reference")
    assert_allclose(spectra, [REFERENCE])
    assert spectra.attrs == {"quantity": "radiance", "units": "W/m^2/sr/nm"}


def test_metadata_is_the_targets(read):
    leaf = read(sed())[0]
    assert leaf.time == np.datetime64("2012-10-03T12:05:44.25")
    assert [leaf.integration_time, leaf.latitude, leaf.comment] == [100, 33.5, "plot: 7"]
    assert leaf.longitude.isnull()


def test_missing_rows_are_counted(read):
    with pytest.raises(ValueError, match="6 channels, but 5 follow"):
        read(sed().partition(b" 3.55")[0])
