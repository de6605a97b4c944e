"""A flat spectrum stays exactly flat, so that no later scaling makes numbers of rounding errors."""

import numpy as np
import pytest

import spectrax as spx
from tests.transforms.examples import gaussian_response, reflectance, uneven

CENTRES = np.arange(1000, 1700, 23.0)
LEVEL_KEPT = [
    spx.Recipe().whittaker(1e8),
    spx.Recipe().moving_average(9),
    spx.Recipe().savgol(31, 10, edges="fit"),
    spx.Recipe().bin_bands(7),
    spx.Recipe().resample(CENTRES),
    spx.Recipe().resample(CENTRES, "linear"),
    spx.Recipe().resample_fwhm(CENTRES),
    spx.Recipe().resample_response(gaussian_response(CENTRES, 30, np.arange(900, 1800))),
    spx.Recipe().correct_splices(1200),
    spx.Recipe().baseline(),
    spx.Recipe().baseline("asls"),
    spx.Recipe().baseline("arpls"),
    spx.Recipe().continuum(),
]
LEVEL_REMOVED = [
    spx.Recipe().savgol(11, deriv=1),
    spx.Recipe().difference(2),
    spx.Recipe().gap_derivative(1, 3, 7, per_band=True),
    spx.Recipe().remove_baseline(),
    spx.Recipe().remove_baseline("asls"),
    spx.Recipe().remove_baseline("arpls"),
    spx.Recipe().detrend(snv=False),
]


@pytest.mark.parametrize("recipe", LEVEL_KEPT + LEVEL_REMOVED, ids=lambda recipe: recipe[0].name)
@pytest.mark.parametrize("x", [np.arange(900.0, 1900, 5), uneven(200)], ids=["even", "uneven"])
def test_a_saturated_spectrum_stays_unfittable(recipe, x):
    values = reflectance(3, x).values.copy()
    values[1], values[1, 0] = 6553.7, np.nan
    result = spx.from_array(values, x).spx.apply(recipe)
    level = 6553.7 if recipe in LEVEL_KEPT else 0
    assert set(result[1].dropna("wavelength").values) == {level}
    scaled = [result.spx.snv(), result.spx.detrend(), result.spx.normalize("range")]
    scaled += [result.spx.msc(result[0]), *([] if level else [result.spx.normalize()])]
    for spectra in scaled:
        assert spectra.isnull().all("wavelength").values.tolist() == [False, True, False]


def test_the_range_of_rounding_errors_is_no_range():
    assert spx.from_array([0.3, 0.1 + 0.2], [1, 2]).spx.normalize("range").isnull().all()
