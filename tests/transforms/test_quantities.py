import numpy as np
import pytest
import xarray as xr

import spectrax as spx
from tests.support import assert_close
from tests.transforms.examples import reflectance

SPECTRA = reflectance().assign_attrs(long_name="Reflectance factor")


@pytest.mark.parametrize("given", [SPECTRA, (100 * SPECTRA).assign_attrs(SPECTRA.attrs, units="%")])
def test_there_and_back(given):
    absorbance, munk = given.spx.to_absorbance(), given.spx.to_kubelka_munk()
    assert_close(absorbance, np.log10(1 / SPECTRA))
    assert (absorbance.quantity, absorbance.long_name, absorbance.units) == (
        "absorbance",
        "absorbance",
        "1",
    )
    assert_close(munk, (1 - SPECTRA) ** 2 / (2 * SPECTRA))
    assert_close(absorbance.spx.to_kubelka_munk(), munk)
    for back in (
        absorbance.spx.to_reflectance(),
        absorbance.spx.to_transmittance(),
        munk.spx.to_reflectance(),
    ):
        assert_close(back, SPECTRA)
    xr.testing.assert_equal(given.spx.to_reflectance(), given)


def test_values_at_or_below_zero():
    edge = spx.from_array([0, -1, 1e-12], [1, 2, 3])
    assert_close(edge.spx.to_absorbance()[0], [np.nan, np.nan, 12])
    assert_close(edge.spx.to_kubelka_munk().spx.to_reflectance()[0], [np.nan, np.nan, 1e-12])
    assert_close(edge.spx.to_reflectance()[0], [1, 10, 1])


def test_unstated_percentages_warn_once_but_one_glint_does_not():
    with (
        pytest.warns(UserWarning, match="look like percentages") as caught,
        spx.set_options(threads=1),
    ):
        (100 * reflectance(3000)).drop_encoding().spx.to_absorbance()
    assert len(caught) == 1
    with pytest.warns(UserWarning, match="changed outside.*look like percentages") as caught:
        (100 * SPECTRA).spx.to_absorbance()
    assert len(caught) == 1
    glint = SPECTRA.where(SPECTRA.wavelength != 1000, 30)
    assert glint.spx.to_absorbance().notnull().all()


def test_other_quantities_are_refused():
    with pytest.raises(ValueError, match="these spectra are 'snv of reflectance'"):
        SPECTRA.spx.snv().spx.to_absorbance()
    with pytest.raises(ValueError, match="to_transmittance converts absorbance"):
        SPECTRA.spx.to_transmittance()
