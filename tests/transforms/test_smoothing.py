import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from scipy.signal import savgol_filter

import spectrax as spx
from tests.support import assert_close
from tests.transforms.examples import awkward_spectra, reflectance

SPECTRA = reflectance()


@given(awkward_spectra(), st.integers(1, 14))
def test_moving_average_is_the_rolling_mean(spectra, window):
    result = spectra.spx.moving_average(window)
    frame = spectra.to_pandas().T
    assert_close(result, frame.rolling(window).mean().iloc[window - 1 :].to_numpy().T)
    assert_close(result.wavelength, frame.index.to_series().rolling(window).mean().dropna())


@pytest.mark.parametrize(
    ("window", "order", "deriv"), [(1, 0, 0), (5, 2, 0), (11, 3, 1), (21, 4, 3)]
)
@pytest.mark.parametrize("step", [1, -1])
def test_savgol_agrees_with_scipy(window, order, deriv, step):
    spectra = SPECTRA[:, ::step]
    expected = savgol_filter(spectra.values, window, order, deriv)
    result = spectra.spx.savgol(window, order, deriv, edges="fit")
    assert_close(result * (5 * step) ** deriv, expected, 1e-10)
    assert_close(
        spectra.spx.savgol(window, order, deriv, edges="fit", per_band=True), expected, 1e-10
    )


@given(awkward_spectra(), st.sampled_from([(5, 2, 0), (7, 3, 1), (9, 2, 2)]))
def test_savgol_fits_on_the_true_positions(spectra, arguments):
    window, order, deriv = arguments
    x, y = spectra.wavelength.values, spectra.values[0]
    expected = np.full(x.size, np.nan)
    for band in range(x.size):
        near = np.arange(window) + np.clip(band - window // 2, 0, x.size - window)
        if np.isfinite(y[near]).all():
            expected[band] = Polynomial.fit(x[near], y[near], order).deriv(deriv)(x[band])
    assert_close(spectra.spx.savgol(*arguments, edges="fit")[0], expected, 1e-9)
    assert_close(spectra.spx.savgol(*arguments)[0], expected[window // 2 : -(window // 2)], 1e-9)


def test_savgol_is_stable_at_window_201_and_order_10():
    def exact(x):
        return float(sum(Fraction(x - 130, 100) ** power for power in range(11)))

    values = np.array([exact(x) for x in range(260)])
    assert_close(
        spx.from_array(values, 2000 + np.arange(260)).spx.savgol(201, 10)[0], values[100:-100]
    )


@pytest.mark.parametrize(("width", "bands"), [("55 nm", 11), ("0.052µm", 11), ("60 nm", 13)])
def test_a_width_is_the_nearest_odd_count(width, bands):
    assert_close(SPECTRA.spx.moving_average(width), SPECTRA.spx.moving_average(bands))


def test_a_gap_acts_like_missing_bands_unless_per_band():
    dropped = SPECTRA.spx.mask_bands((1050, 1120), drop=True)
    expected = SPECTRA.spx.mask_bands((1050, 1120)).spx.savgol(7, deriv=1)
    result = dropped.spx.savgol(7, deriv=1)
    assert_close(result, expected.sel(wavelength=result.wavelength))
    assert result[0].isnull().sum() == dropped.spx.moving_average(7)[0].isnull().sum() == 6
    assert dropped.spx.savgol(7, per_band=True).notnull().all()


def test_band_coordinates_survive_where_bands_do():
    spectra = SPECTRA.assign_coords(fwhm=("wavelength", np.arange(80.0)))
    assert spectra.spx.savgol(5).fwhm.values.tolist() == list(range(2, 78))
    assert spectra.spx.moving_average(5).fwhm.values.tolist() == list(range(2, 78))
    assert "fwhm" not in spectra.spx.moving_average(4).coords


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"window": 10}, "odd; got 10. Use 9 or 11"),
        ({"window": 81}, "81 bands.*only 80"),
        ({"window": 5.5}, "whole number"),
        ({"window": "wide"}, "'22 nm'"),
        ({"window": "20 cm-1"}, "Give it in nm"),
        ({"window": 3, "order": 3}, "order=3"),
        ({"window": 5, "deriv": 3}, "Raise order"),
        ({"window": 5, "edges": "wrap"}, "'trim', 'fit'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        SPECTRA.chunk().spx.savgol(**arguments)


def test_a_width_needs_units():
    with pytest.raises(ValueError, match="has no units"):
        spx.from_array(SPECTRA.values, SPECTRA.wavelength.values, units=None).spx.savgol("22 nm")


@pytest.mark.parametrize("edges", ["trim", "fit"])
def test_a_wide_window_on_an_uneven_axis_holds_little_more_than_its_weights(edges):
    x = 1e7 / np.linspace(9000, 4000, 2500)
    parabola = spx.from_array((x / 1000) ** 2, x)
    parabola.spx.savgol(5)  # so that compiling is not counted
    tracemalloc.start()
    slopes = parabola.spx.savgol(601, deriv=1, edges=edges)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * slopes.size * 601 * 8
    assert_close(slopes[0], 2e-6 * slopes.wavelength)
