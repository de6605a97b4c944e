import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import spectrax as spx
from tests.support import assert_close, no_compute
from tests.transforms.examples import awkward_spectra, reflectance

SPECTRA = reflectance(4, np.arange(700.0, 2200.0, 10))


@given(awkward_spectra(holes=False), st.integers(0, 3), st.sampled_from(["add", "multiply"]))
def test_is_its_definition(spectra, reference, method):
    rising = spectra.sortby("wavelength")
    x, y, edges = rising.wavelength.values, rising.values[0].copy(), [0, 6, 12, 18, None]
    for segment in [*range(reference + 1, 4), *range(reference - 1, -1, -1)]:
        start, stop = edges[segment : segment + 2]
        is_above = segment > reference
        near = slice(start - 4, start) if is_above else slice(stop, stop + 4)
        splice, touching = (start - 1, start) if is_above else (stop - 1, stop - 1)
        wanted = np.polyval(np.polyfit(x[near], y[near], 1), x[splice])
        part = y[start:stop]
        part[:] = part + wanted - y[touching] if method == "add" else part * wanted / y[touching]
    at = x[[17, 5, 11]] + [0, 1, 2]
    result = spectra.spx.correct_splices(at, bands=4, method=method, reference=reference)
    assert_close(result.sortby("wavelength")[0], y, 1e-10)


def test_default_splices_warn_and_work_on_any_axis():
    expected = SPECTRA.spx.correct_splices([1000, 1830])
    for units in ("nm", "um", "cm-1"):
        with pytest.warns(UserWarning, match="1000 and 1830 nm"):
            assert_close(SPECTRA.spx.convert_axis(units).spx.correct_splices(), expected)
    with pytest.warns(UserWarning, match="1000 and 1830 nm"):
        assert_close(SPECTRA.spx.trim(1100).spx.correct_splices(), expected.spx.trim(1100))


def test_each_sample_uses_its_own_splices_on_replay_too():
    first, second = [1000, 980, 1000, 950], [1830, 1800, np.nan, 1700]
    spectra = SPECTRA.assign_coords(splice_1=("sample", first), splice_2=("sample", second))
    recipe = spectra[:1].spx.correct_splices().spx.recipe
    with no_compute():
        lazy = spectra.T.chunk(sample=3, wavelength=70).spx.apply(recipe)
    xr.testing.assert_identical(lazy.T.compute(), spectra.spx.correct_splices())
    for sample, at in enumerate([[1000, 1830], [980, 1800], [1000], [950, 1700]]):
        assert_close(lazy[:, sample], SPECTRA[sample].spx.correct_splices(at))
    assert_close(spectra[1].spx.correct_splices(), lazy[:, 1])


def test_samples_without_splices_get_the_default_and_a_warning():
    spectra = SPECTRA.assign_coords(splice_1=("sample", [980, np.nan, 980, 980]))
    with pytest.warns(UserWarning, match="1000 and 1830 nm"):
        result = spectra.spx.correct_splices()
    assert_close(result[1], SPECTRA[1].spx.correct_splices([1000, 1830]))


def test_missing_bands_are_passed_over_while_any_is_left():
    line = spx.from_array(SPECTRA.wavelength.values, SPECTRA.wavelength)
    stepped = line + 7 * (line.wavelength <= 1000)
    holed = stepped.spx.mask_bands((1020, 1040))
    assert_close(holed.spx.correct_splices(1000), line + 0 * holed)


@pytest.mark.parametrize("drop", [False, True])
def test_a_splice_among_masked_bands_is_left_with_a_warning(drop):
    masked = SPECTRA.spx.mask_bands((1800, 1950), drop=drop)
    with pytest.warns(UserWarning, match="left as measured"):
        result = masked.spx.correct_splices([1000, 1830])
    assert_close(result, masked.spx.correct_splices(1000))


def test_labelled_splices_keep_their_meaning_on_a_wavenumber_axis():
    at = xr.DataArray([1.0, 1.83], attrs={"units": "um"})
    result = SPECTRA.spx.convert_axis("cm-1").spx.correct_splices(at)
    assert_close(result, SPECTRA.spx.correct_splices([1000, 1830]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"at": 1.0}, "splice at 1 is not inside"),
        ({"at": [1000, 2190]}, "2190 is not inside"),
        ({"at": [1000, 1005]}, "no band between"),
        ({"at": 1000, "reference": 2}, "segments 0 to 1"),
        ({"at": [1000, 1050]}, "bands=10 is more than the 5"),
        ({"at": xr.DataArray([990, 1000, 1010, 1020], dims="sample")}, "splice_1"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        SPECTRA.spx.correct_splices(**arguments)


FINE = np.arange(350.0, 2501)
methods = pytest.mark.parametrize("method", ["add", "multiply"])


def outdoors(noise):
    """A panel of 0.9 with steps of 0.02 and 0.01, and this much noise in the water vapour band."""
    values = 0.9 + 0.02 * (FINE <= 1000) + 0.01 * (FINE > 1830)
    vapour = np.random.default_rng(0).normal(size=FINE.size) * ((FINE > 1815) & (FINE < 1950))
    return spx.from_array(values + np.outer(noise, vapour), FINE, quantity="reflectance")


@methods
@pytest.mark.parametrize("units", ["nm", "cm-1"])
def test_only_the_noisy_splice_of_the_noisy_sample_is_left(method, units):
    spectra = outdoors([0, 0.5]).assign_coords(splice_1=1000, splice_2=1830).spx.convert_axis(units)
    with pytest.warns(UserWarning, match="1830 nm was left.*noisy") as caught:
        result = spectra.spx.correct_splices(method=method)
    assert len(caught) == 1
    assert_close(result[0], np.full(FINE.size, 0.9))
    assert_close(result[1], np.where(FINE <= 1000, 0.9, spectra[1]))
    with no_compute():
        lazy = spectra.chunk(sample=1).spx.correct_splices(method=method)
    with pytest.warns(UserWarning, match="1830 nm was left"):
        xr.testing.assert_identical(lazy.compute(), result)


def test_noise_that_was_interpolated_into_waves_is_still_noise():
    waves = 0.3 + 0.15 * np.sin(FINE / 2) * (abs(FINE - 1850) < 50)
    with pytest.warns(UserWarning, match="1830 nm was left.*noisy"):
        result = spx.from_array(waves, FINE, quantity="reflectance").spx.correct_splices(1830)
    assert_close(result[0], waves)


@methods
@pytest.mark.parametrize("centre", range(1760, 1921, 20))
@pytest.mark.parametrize(("step", "width"), [(10, 15), (20, 25), (40, 50)])
def test_a_feature_across_coarse_bands_is_not_noise(method, centre, step, width):
    x = np.arange(1000.0, 2500, step)
    values = 0.5 - 0.3 * np.exp(-0.5 * ((x - centre) / width) ** 2) + 0.03 * (x > 1830)
    result = spx.from_array(values, x).spx.correct_splices(1830, method=method, reference=0)
    near = np.flatnonzero(x <= 1830)[-10:]
    wanted = np.polyval(np.polyfit(x[near], values[near], 1), x[near[-1]])
    assert_close(result[0, near[-1] + 1], wanted, 1e-10)


@pytest.mark.parametrize("quantity", [None, "reflectance"])
def test_centred_spectra_are_corrected_though_they_have_no_level(quantity):
    spectra = reflectance(200, FINE[::5])
    spectra = (spectra + 0.02 * (spectra.wavelength <= 1000)).drop_attrs(deep=False)
    spectra.attrs = {"quantity": quantity} if quantity else {}
    for centred in spectra.spx.center(), spectra.spx.snv():
        assert (centred.spx.correct_splices(1000) != centred)[:, 0].all()


def test_a_shift_below_0_names_the_method_that_avoids_it():
    leaf = np.interp(FINE, [690, 760], [0.015, 0.5])
    stepped = spx.from_array(leaf * np.where(FINE <= 1000, 1.06, 1), FINE, quantity="reflectance")
    with pytest.warns(UserWarning, match='1000 nm.*negative.*method="multiply"'):
        stepped.spx.correct_splices(1000)
    assert_close(stepped.spx.correct_splices(1000, method="multiply")[0], leaf)
    stepped.assign_attrs(quantity="absorbance").spx.correct_splices(1000)  # which may be negative


def test_own_splices_that_all_lie_outside_are_not_passed_over_in_silence():
    spectra = SPECTRA.assign_coords(splice_1=1000, splice_2=1830).spx.trim(1100, 1700)
    with pytest.warns(UserWarning, match="none of their splices"):
        assert_close(spectra.spx.correct_splices(), spectra)


def test_an_outdoor_white_panel_stays_white(shared):
    panel = spx.read(shared / "files/field/ribb00002.asd")
    with pytest.warns(UserWarning, match="1830 nm was left"):
        assert_close(panel.spx.correct_splices().spx.trim(2000), panel.spx.trim(2000))


def test_a_sharp_feature_in_centred_soils_is_not_noise(shared):
    soil = spx.read(shared / "data/nirsoil.csv", units="nm")
    for centred in soil.spx.snv(), soil.spx.center(), soil.spx.detrend():
        assert (centred.spx.correct_splices([1400, 1830]) != centred)[:, 0].all()


@pytest.mark.parametrize("factor", [0.1, 0.5, 2, 10])
def test_a_clean_step_of_any_size_is_corrected_even_where_it_is_dark(factor):
    leaf = np.interp(FINE, [1700, 1780, 1880, 2100], [0.3, 0.03, 0.03, 0.2])
    stepped = spx.from_array(leaf * np.where(FINE > 1830, factor, 1), FINE, quantity="reflectance")
    assert_close(stepped.spx.correct_splices(1830, method="multiply", reference=0)[0], leaf)
    shifted = stepped.copy(data=[leaf + factor * (FINE > 1830)])
    assert_close(shifted.spx.correct_splices(1830, reference=0)[0], leaf)


def test_zeros_give_no_factor_and_are_not_called_masked():
    spectra = SPECTRA.where(SPECTRA.wavelength != 1840, 0)
    with pytest.warns(UserWarning, match="1830 nm was left.*too dark"):
        result = spectra.spx.correct_splices([1000, 1830], method="multiply")
    assert_close(result, spectra.spx.correct_splices(1000, method="multiply"))


@pytest.mark.parametrize("smoother", ["moving_average", "savgol", "whittaker"])
def test_a_step_that_smoothing_has_hidden_is_not_passed_off_as_corrected(smoother):
    stepped = spx.from_array(0.4 + 0.05 * (FINE > 1830), FINE)
    smooth = getattr(stepped.spx, smoother)(11)
    with pytest.warns(UserWarning, match=f"correct_splices before {smoother}"):
        smooth.spx.correct_splices(1830)
    with pytest.warns(UserWarning, match=f"correct_splices before {smoother}"):
        stepped.spx.apply(getattr(spx.Recipe(), smoother)(11).correct_splices(1830))
    assert abs(getattr(stepped.spx.correct_splices(1830).spx, smoother)(11) - 0.45).max() < 1e-9
