import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import assert_close
from tests.transforms.examples import awkward_spectra, reflectance


def assert_means(result, spectra, bins):
    members = [bins == number for number in np.unique(bins)]
    assert_close(
        result, np.transpose([spectra.values[:, member].mean(axis=1) for member in members])
    )
    assert_close(
        result.wavelength, [spectra.wavelength.values[member].mean() for member in members]
    )


@given(awkward_spectra(), st.integers(1, 25))
def test_by_size_and_by_count(spectra, number):
    bands = np.arange(spectra.shape[1])
    assert_means(spectra.spx.bin_bands(number), spectra, bands // number)
    edges = np.linspace(1, bands.size, number + 1).round(3) + np.eye(number + 1)[-1]
    bins = pd.cut(bands + 1, edges, right=False, labels=False)
    assert_means(spectra.spx.bin_bands(count=number), spectra, bins)


def test_only_a_bin_across_a_gap_is_missing():
    result = reflectance().drop_isel(wavelength=range(10, 30)).spx.bin_bands(4)
    assert np.flatnonzero(result[0].isnull()).tolist() == [2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either"),
        ({"size": 2, "count": 2}, "either"),
        ({"size": 81}, "81"),
        ({"count": 81}, "at most 80"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        reflectance().spx.bin_bands(**arguments)
