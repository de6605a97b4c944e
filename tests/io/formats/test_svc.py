import re

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.formats.writers import REFERENCE, TARGET, svc

OVERLAPPING = [400, 402, 404, 403, 404, 406]


def test_metadata_is_the_targets(read):
    leaf = read(svc())[0]
    assert [leaf.latitude, leaf.longitude, leaf.integration_time] == [-46.25, -92.5, 200]
    assert [leaf.splice_1, leaf.splice_2, leaf.comment] == [401, 403, "a=b, é"]


@pytest.mark.parametrize(
    ("asked", "expected"), [("radiance", TARGET), ("target", TARGET), ("reference", REFERENCE)]
)
def test_scans_on_request(read, asked, expected):
    spectra = read(svc(), quantity=asked)
    assert_array_equal(spectra, [expected])
    assert spectra.quantity == "radiance"


def test_decimal_commas(read):
    xr.testing.assert_identical(read(re.sub(rb"(?<=\d)\.(?=\d)", b",", svc())), read(svc()))


@pytest.mark.parametrize(
    ("text", "dayfirst", "expected"),
    [
        ("8/6/2015 9:34:48 PM", None, "2015-08-06T21:34:48"),
        ("8/6/2015 12:00:01AM", True, "2015-06-08T00:00:01"),
        ("08.06.2015 21:34:48", None, "2015-06-08T21:34:48"),
        ("16/10/2024 10:51:32", None, "2024-10-16T10:51:32"),
        ("10/16/2024 10:51:32", None, "2024-10-16T10:51:32"),
        ("2024-01-02 10:51:32", None, "2024-01-02T10:51:32"),
        ("31/31/2024 10:51:32", None, "NaT"),
    ],
)
def test_dates_in_any_locale(read, text, dayfirst, expected):
    leaf = read(svc(time=text), dayfirst=dayfirst)[0]
    assert_array_equal(leaf.time, np.datetime64(expected, "ns"))
    assert leaf.time_text == text


def test_an_ambiguous_date_warns(read):
    with pytest.warns(UserWarning, match="dayfirst="):
        assert read(svc(time="08/06/2015 21:34:48")).time.dt.month == 6


def test_overlaps_stay_in_the_files_order(read):
    leaf = read(svc(OVERLAPPING, overlap="Preserve"))
    assert_array_equal(leaf.wavelength, OVERLAPPING)
    assert_array_equal(leaf.detector, [0, 0, 0, 1, 1, 1])
    assert leaf.splice_1.isnull()


def test_to_merges_the_overlaps(read):
    assert_allclose(read(svc(OVERLAPPING), to=[400, 406]), [[0.1, 0.6]])


def flagged(codes, **fields):
    return svc(**fields).replace(b"comm=", f"error= {codes}\ncomm=".encode())


def test_saturation_flags_are_kept(read):
    leaf = read(flagged("6, 1"))[0]
    assert [leaf.reference_saturation, leaf.target_saturation] == [6, 1]
    assert read(flagged("0, 0")).target_saturation == 0
    assert read(svc()).target_saturation.isnull()
