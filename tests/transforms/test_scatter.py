import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial

import spectrax as spx
from tests.support import assert_close
from tests.transforms.examples import GRID, awkward_spectra, on_valid_bands, reflectance

SPECTRA = reflectance()


def standardised(values):
    return (values - values.mean()) / values.std(ddof=1)


@given(awkward_spectra(), st.floats(0.01, 100), st.floats(-1000, 1000))
def test_snv_is_its_definition_whatever_the_gain_and_offset(spectra, gain, offset):
    expected = on_valid_bands(lambda x, y: standardised(y), spectra)
    assert_close(spectra.spx.snv(), expected)
    assert_close((gain * spectra + offset).spx.snv(), expected, 1e-8)


@given(awkward_spectra(), st.integers(0, 6), st.booleans())
def test_detrend_is_the_polynomial_residual(spectra, order, snv):
    def residual(x, y):
        y = standardised(y) if snv else y
        return y - Polynomial.fit(x, y, order)(x)

    assert_close(spectra.spx.detrend(order, snv=snv), on_valid_bands(residual, spectra), 1e-10)


@given(awkward_spectra(), st.integers(0, 3), st.booleans())
def test_emsc_is_the_least_squares_fit(spectra, order, interfere):
    reference = reflectance(1, spectra.wavelength.values, seed=1234)[0]
    water = np.sin(spectra.wavelength / 9)

    def corrected(x, y):
        others = np.vander((x - 1000) / 200, order + 1)
        others = np.column_stack([others, np.sin(x / 9)]) if interfere else others
        fit = np.linalg.lstsq(np.column_stack([others, reference.sel(wavelength=x)]), y)[0]
        return (y - others @ fit[:-1]) / fit[-1]

    result = spectra.spx.emsc(reference, order=order, interferents=[water] if interfere else None)
    assert_close(result, on_valid_bands(corrected, spectra), 1e-9)


def test_emsc_agrees_with_chemotools():
    scatter = pytest.importorskip("chemotools.scatter")
    water = np.sin(SPECTRA.wavelength.values / 9)[None]
    peer = scatter.ExtendedMultiplicativeScatterCorrection(order=2, interferences=water)
    assert_close(SPECTRA.spx.emsc(interferents=water), peer.fit_transform(SPECTRA.values), 1e-10)


def test_the_default_reference_is_the_mean_of_the_valid_values():
    spectra = SPECTRA.spx.mask_bands((1000, 1020))
    spectra[0, 50] = np.nan
    result = spectra.spx.msc()
    assert_close(result.spx.recipe[-1].fitted["reference"], spectra.mean("sample"))
    assert (result.isnull() == spectra.isnull()).all()


def test_a_labelled_reference_is_aligned_by_its_coordinate():
    reference = SPECTRA[0]
    expected = SPECTRA[:, 5:].spx.msc(reference.values[5:])
    for other in (reference, reference[::-1], reference.spx.convert_axis("cm-1"), SPECTRA[:1]):
        assert_close(SPECTRA[:, 5:].spx.msc(other), expected)


def test_bands_that_the_reference_lacks_are_missing():
    reference = SPECTRA[0].spx.mask_bands((900, 920))
    assert_close(SPECTRA.spx.msc(reference)[:, 5:], SPECTRA[:, 5:].spx.msc(reference))
    assert SPECTRA.spx.msc(reference)[:, :5].isnull().all()


@pytest.mark.parametrize("name", ["snv", "msc", "emsc", "detrend"])
def test_spectra_that_cannot_be_fitted_become_nan(name):
    spectra = SPECTRA.copy()
    spectra[0], spectra[1, 1:] = 0.1, np.nan
    result = getattr(spx, name)(spectra)
    assert result[:2].isnull().all()
    assert result[2:].notnull().all()
    for dtype in ("f4", "f8"):
        rounded = spectra.astype(dtype).spx.savgol(11, edges="fit").spx.resample(GRID)
        assert getattr(spx, name)(rounded)[0].isnull().all()


@given(awkward_spectra())
def test_normalize(spectra):
    definitions = {
        "l2": lambda x, y: y / np.linalg.norm(y),
        "area": lambda x, y: y / abs(np.trapezoid(abs(y), x)),
        "max": lambda x, y: y / abs(y).max(),
        "range": lambda x, y: (y - y.min()) / np.ptp(y),
    }
    for method, definition in definitions.items():
        assert_close(
            (spectra - 0.5).spx.normalize(method), on_valid_bands(definition, spectra - 0.5)
        )
        assert (0 * spectra).spx.normalize(method).isnull().all()
    assert (spectra.spx.normalize("range").max("wavelength") == 1).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"reference": SPECTRA[0, 1:]}, "another axis.*missing: 900.*resample"),
        ({"reference": SPECTRA.values[0, 1:]}, "79 values.*80 bands"),
        ({"reference": SPECTRA}, "one spectrum; got 12"),
        ({"reference": np.full(80, 0.3)}, "flat"),
        ({"reference": SPECTRA[0].spx.to_absorbance()}, "'absorbance'.*'reflectance'"),
        ({"interferents": SPECTRA.values[[0, 1, 0]]}, "Interferent 2.*collinear"),
        ({"interferents": SPECTRA.wavelength**2}, "Interferent 0.*collinear"),
        ({"reference": SPECTRA[0], "interferents": 2 * SPECTRA[0]}, "reference.*collinear"),
        ({"order": 79}, "at least 81 bands"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        SPECTRA.spx.emsc(**arguments)
