import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spectrax as spx
from tests.support import assert_close
from tests.transforms.examples import POSITIONS, awkward_spectra, reflectance, uneven

SPECTRA = reflectance()


@given(awkward_spectra(), st.integers(1, 3), st.integers(1, 5), st.booleans())
def test_difference_is_its_definition(spectra, deriv, lag, per_band):
    x, y = spectra.wavelength.values, spectra.values
    for _ in range(deriv):
        y = (y[:, lag:] - y[:, :-lag]) / (1 if per_band else x[lag:] - x[:-lag])
        x = (x[lag:] + x[:-lag]) / 2
    result = spectra.spx.difference(deriv, lag, per_band=per_band)
    assert_close(result, y)
    assert_close(result.wavelength, x)


@pytest.mark.parametrize("deriv", [1, 2, 3])
@pytest.mark.parametrize("positions", [POSITIONS, POSITIONS[::-1]])
def test_gap_derivative_of_a_power_is_its_factorial(deriv, positions):
    result = spx.from_array((positions - 1000) ** deriv, positions).spx.gap_derivative(deriv, 5, 3)
    assert_close(result, np.full(result.shape, math.factorial(deriv)))


def test_gap_derivative_0_is_the_centre_segment_unlike_prospectr():
    assert_close(SPECTRA.spx.gap_derivative(0, 7, 5), SPECTRA.spx.moving_average(5))


def test_a_missing_band_spoils_only_the_segments_that_hold_it():
    result = SPECTRA.where(SPECTRA.wavelength != 1100).spx.gap_derivative(1, 5, 1)
    assert result.wavelength[result[0].isnull()].values.tolist() == [1085, 1115]


def test_gap_derivative_needs_an_even_axis_unless_per_band():
    spectra = reflectance(positions=uneven())
    with pytest.raises(ValueError, match="even axis.*per_band"):
        spectra.spx.gap_derivative()
    assert_close(spectra.spx.gap_derivative(per_band=True), np.gradient(spectra, axis=1)[:, 1:-1])
    with pytest.raises(ValueError, match="gap must be odd; got 2"):
        SPECTRA.spx.gap_derivative(gap=2)


def test_attributes_stay_true():
    spectra = SPECTRA.assign_attrs(units="%", long_name="Leaf", valid_range=[0, 100])
    attrs = spectra.spx.difference(2).attrs
    assert attrs["quantity"] == "second derivative of reflectance"
    assert (attrs["units"], attrs["long_name"]) == ("% nm-2", "second derivative of Leaf")
    assert "valid_range" not in attrs
    assert spectra.spx.convert_axis("cm-1").spx.savgol(5, deriv=1).units == "% cm"
    assert spectra.spx.difference(per_band=True).units == "%"
