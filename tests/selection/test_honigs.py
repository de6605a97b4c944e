import numpy as np
import pytest
from hypothesis import given

from spectrax.selection import honigs
from tests.selection import definitions as plain
from tests.selection.definitions import cloud, labelled, tables


def pivots(picks):
    return picks.calibration_positions.tolist(), ((picks.details.bands.values - 1000) / 2).tolist()


@given(tables(most=30))
def test_honigs_follows_its_definition(values):
    k = min(values.shape)
    assert pivots(labelled(values).spx.honigs(k)) == plain.honigs(values, k)


def test_a_tie_goes_to_the_earlier_sample_and_band():
    assert pivots(labelled([[0, 1, 0], [0, -2, 2], [2, 0, 0]]).spx.honigs(2)) == ([1, 2], [1, 0])


def test_copies_come_last():
    picks = labelled(cloud(2)[[0, 0, 1, 1]]).spx.honigs(4)
    assert picks.calibration_positions[2:].tolist() == [1, 3]
    assert picks.details.peak.values[2:].tolist() == [0, 0]


def test_the_quantity_comes_from_the_argument_or_the_attribute():
    values = cloud() / 2
    of_reflectance = plain.honigs(-np.log10(values), 6)
    spectra = labelled(values, quantity="reflectance")
    assert pivots(spectra.spx.honigs(6)) == of_reflectance
    assert (
        pivots((100 * spectra).assign_attrs(spectra.attrs, units="%").spx.honigs(6))
        == of_reflectance
    )
    assert pivots(spectra.spx.honigs(6, quantity="absorbance")) == plain.honigs(values, 6)
    assert pivots(spectra.spx.honigs(6, quantity="continuum_removed")) == plain.honigs(
        1 - values, 6
    )


def test_a_library_too_large_to_hold_gives_the_same_picks(monkeypatch):
    monkeypatch.setattr(honigs, "_MOST_HELD_BYTES", 0)
    spectra = labelled(cloud() / 2, quantity="reflectance")
    spectra[4], spectra[:, 2] = np.nan, np.nan
    held, streamed = spectra.spx.honigs(6), spectra.chunk(sample=17).spx.honigs(6)
    assert held.to_dataset().identical(streamed.to_dataset())


@pytest.mark.parametrize("value", [0, -0.01])
def test_reflectance_without_a_logarithm_is_refused(value):
    spectra = labelled(cloud(), quantity="reflectance")
    spectra[9, 2] = value
    with pytest.raises(ValueError, match="above 0.*sample 9"):
        spectra.spx.honigs(3)


def test_k_cannot_exceed_the_bands():
    with pytest.raises(ValueError, match="8 bands.*largest k is 8"):
        labelled(cloud()).spx.honigs(9)
