import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spectrax as spx
from tests.support import assert_close
from tests.transforms.examples import (
    awkward_spectra,
    fmm_spline,
    on_valid_bands,
    reflectance,
    upper_hull,
    with_holes,
)

SPECTRA = reflectance()


@given(awkward_spectra())
def test_reflectance_agrees_with_qhull(spectra):
    hull = on_valid_bands(upper_hull, spectra)
    assert_close(spectra.spx.continuum(), hull)
    assert_close(spectra.spx.remove_continuum(), spectra / hull)
    assert_close(spectra.spx.remove_continuum(method="subtract"), 1 + spectra - hull)


@given(st.lists(st.integers(1, 4), min_size=2, max_size=90))
def test_ties_and_straight_stretches(values):
    spectrum = spx.from_array(values, np.arange(len(values)))
    assert_close(spectrum.spx.continuum(), on_valid_bands(upper_hull, spectrum))


def test_absorbance_works_on_the_reciprocal_of_what_is_above_0():
    spectra = SPECTRA.assign_attrs(quantity="Absorbance").copy()
    spectra[0, :2] = [0, -1]
    inverse = 1 / spectra.where(spectra > 0)
    hull = on_valid_bands(upper_hull, inverse)
    assert_close(spectra.spx.continuum(), 1 / hull)
    assert_close(spectra.spx.remove_continuum(), hull / inverse - 1)
    with pytest.warns(UserWarning, match="unbounded"):
        spectra.spx.remove_continuum(method="subtract")


def test_spline_joins_the_vertices():
    def joined(x, y):
        is_vertex = upper_hull(x, y) == y
        return fmm_spline(x[is_vertex], y[is_vertex])(x)

    arch = with_holes(SPECTRA - ((SPECTRA.wavelength - 1100) / 500) ** 2)
    assert_close(arch.spx.continuum(interpolation="spline"), on_valid_bands(joined, arch), 1e-9)


def test_the_hull_is_the_same_in_micrometres_unlike_prospectr():
    assert_close(
        SPECTRA.spx.convert_axis("um").spx.remove_continuum(), SPECTRA.spx.remove_continuum()
    )


def test_zero_over_zero_is_one_and_the_quantity_is_renamed():
    result = spx.from_array(
        np.zeros(5), np.arange(5), quantity="reflectance"
    ).spx.remove_continuum()
    assert (result == 1).all()
    assert result.quantity == "continuum_removed"


def test_replay_keeps_the_treatment_that_was_fitted():
    recipe = SPECTRA.drop_attrs(deep=False).spx.remove_continuum().spx.recipe
    replayed = SPECTRA.assign_attrs(quantity="absorbance").spx.apply(recipe)
    assert_close(replayed, SPECTRA.spx.remove_continuum())


@pytest.mark.parametrize("step", ["continuum", "remove_continuum"])
def test_a_spline_that_swings_from_the_hull_warns(step):
    x = np.arange(350.0, 1001)
    leaf = np.interp(x, [690, 760, 1000], [0.05, 0.5, 0.45])
    leaf[:3] = 0.02, 0.1, 0.12  # a noisy end puts three vertices side by side
    run = getattr(spx.from_array(leaf, x).spx, step)
    with pytest.warns(UserWarning, match="swings.*interpolation='linear'"):
        run(interpolation="spline")
    assert run(interpolation="linear").max() <= 1


def test_absorbance_near_0_warns_of_huge_ratios():
    peak = spx.from_array([1e-5, 1, 1e-5], [400, 410, 420], quantity="absorbance")
    with pytest.warns(UserWarning, match="near 0.*to_reflectance"):
        peak.spx.remove_continuum()
    assert_close(peak.spx.to_reflectance().spx.remove_continuum()[0], [1, 10 ** (1e-5 - 1), 1])


@pytest.mark.parametrize(("second", "ratio"), [(-0.06, 4), (-0.02, 4 / 3)])
def test_a_hull_below_0_warns_and_keeps_its_numbers(second, ratio):
    dark = spx.from_array([-0.03, second, 0, 0.015, 0.01, 0.045], np.arange(400, 460, 10))
    with pytest.warns(UserWarning, match="near or below 0.*Trim.*subtract"):
        assert_close(dark.spx.remove_continuum()[0, 1], ratio)
    assert_close(dark.spx.trim(430).spx.remove_continuum()[0], [1, 1 / 3, 1])
    assert_close(dark.spx.remove_continuum(method="subtract")[0, 1], 1.015 + second)


def test_only_a_hull_near_0_makes_a_negative_band_wild():
    x = [400, 410, 420]
    assert_close(spx.from_array([0.5, -0.01, 0.5], x).spx.remove_continuum()[0], [1, -0.02, 1])
    with pytest.warns(UserWarning, match="near or below 0"):
        assert_close(spx.from_array([1e-4, -0.01, 1e-4], x).spx.remove_continuum()[0, 1], -100)


def test_percentages_are_subtracted_as_fractions():
    percent = spx.from_array([20, 10, 60], [400, 410, 420]).assign_attrs(units="%")
    assert_close(percent.spx.remove_continuum(method="subtract")[0], [1, 0.7, 1])
    assert_close(percent.spx.continuum()[0], [20, 40, 60])
