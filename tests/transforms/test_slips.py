"""A step that does nothing, or leaves nothing, says so. Any warning not asked for fails a test."""

import numpy as np
import pytest

import spectrax as spx
from tests.support import assert_close, no_compute
from tests.transforms.examples import gaussian_response, reflectance

NM = reflectance(3, np.arange(400.0, 2501, 10)).chunk()
UM, WAVENUMBERS = NM.spx.convert_axis("um"), NM.spx.convert_axis("cm-1")
UNITLESS = spx.from_array(UM.values, UM.wavelength.values, units=None)
MISLABELLED = spx.from_array(UM.values, UM.wavelength.values, units="nm")
WATER = (1350, 1450), (1800, 1950)
DRY = NM.spx.mask_bands(*WATER, drop=True)


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: UM.spx.mask_bands(*WATER), r"look like nm.*convert_axis\('nm'\)"),
        (lambda: NM.spx.mask_bands((1.35, 1.45), drop=True), "look like um"),
        (lambda: NM.spx.mask_bands((1350, 1450), (1.8, 1.95)), r"\(1.8, 1.95\).*look like um"),
        (lambda: WAVENUMBERS.spx.mask_bands(*WATER), "look like nm"),
        (lambda: NM.spx.mask_bands((5100, 5500)), "look like cm-1"),
        (lambda: NM.spx.mask_bands((1402, 1404)), "finds none"),
        (lambda: MISLABELLED.spx.mask_bands(*WATER), "factor of 1000"),
        (lambda: UNITLESS.spx.mask_bands(("2000 nm", "2500 nm")), r"attrs\['units'\]"),
        (lambda: UNITLESS.spx.trim(None, "2000 nm"), r"keeps all.*attrs\['units'\]"),
        (lambda: UM.spx.trim(stop=2400), "keeps all.*look like nm"),
        (lambda: NM.spx.trim(0.45), "keeps all.*look like um"),
        (lambda: UM.spx.trim(0, 2400), "keeps all.*look like nm"),
        (lambda: UM.spx.resample(np.arange(1, 2500.0)), "Nearly every.*only 2 .*look like nm"),
        (lambda: UM.spx.resample(np.arange(2500.0)), "Nearly every.*look like nm"),
        (lambda: NM.spx.resample_fwhm([560, 660], 0.03), "averages nothing.*units"),
        (lambda: NM.spx.moving_average("0.05 nm"), "smooths nothing.*units"),
        (lambda: NM.spx.savgol("25 nm"), "smooths nothing"),
    ],
)
def test_a_step_that_does_nothing_says_why(work, message):
    with no_compute(), pytest.warns(UserWarning, match=message):
        work()


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: UM.spx.resample_fwhm([0.56, 0.665], 30), "fwhm of 30 um.*units"),
        (lambda: DRY.spx.resample([1400]), "in a gap"),
        (lambda: DRY.spx.resample([1400, 3000], "linear"), "in a gap"),
        (lambda: DRY.spx.resample_fwhm([1400], 20), "in a gap"),
        (lambda: DRY.spx.resample_response(gaussian_response([1400], 20, np.r_[1300:1500])), "gap"),
        (lambda: DRY.spx.savgol(101), "across a gap.*95 bands"),
        (lambda: DRY.spx.bin_bands(count=1), "across a gap"),
    ],
)
def test_a_step_that_leaves_nothing_says_why(work, message):
    with no_compute(), pytest.warns(UserWarning, match=f"Every value is NaN.*{message}"):
        result = work()
    assert result.isnull().all()


@pytest.mark.parametrize(
    "work",
    [
        lambda: UM.spx.trim(450, 2400),
        lambda: UM.spx.resample([560, 665]),
        lambda: UM.spx.resample(np.arange(0, 2500, 10)),
        lambda: UM.spx.resample_fwhm([560, 665], 30),
        lambda: UM.spx.correct_splices([1000, 1830]),
        lambda: WAVENUMBERS.spx.resample([560, 665]),
    ],
)
def test_an_error_names_the_likely_units(work):
    with pytest.raises(ValueError, match="look like nm"):
        work()


def test_the_remedy_works():
    assert_close(UM.spx.convert_axis("nm").spx.mask_bands(*WATER), NM.spx.mask_bands(*WATER))


def test_ordinary_work_is_quiet():
    short = NM.spx.trim(400, 1700)
    short.spx.mask_bands(*WATER, (2400, 2500))
    short.spx.resample_fwhm([560, 2200], 30)
    short.spx.resample_response(gaussian_response([560, 2200], 30, np.arange(400, 2400)))
    DRY.spx.mask_bands(*WATER)
    DRY.spx.resample([1300, 1400])
    UNITLESS.spx.trim(None, "2 um")
    for bounds in (350, 2600), (0, None), (None, 1e9), (0, 10000), (1, 1000), (None, None):
        NM.spx.trim(*bounds)


def test_generous_bounds_and_grids_are_quiet():
    nir = reflectance(3, np.arange(1100.0, 2500, 2))
    for bounds in (400, 4000), (None, 5000), (1, 5000):
        assert_close(nir.spx.trim(*bounds), nir)
    mir = spx.from_array(np.ones(851), np.arange(4000.0, 599, -4), units="cm-1")
    for bounds in (None, 7500), (1, 7500):
        assert_close(mir.spx.trim(*bounds), mir)
    assert nir.spx.trim(2000, 2020).spx.resample(np.arange(2500.0))[0].count() == 21


def test_the_advice_can_be_followed_where_the_axis_is_out_of_reach():
    with pytest.raises(ValueError, match="Give the positions in um, or call convert_axis"):
        spx.concat([UM, UM], to=[560, 660])
    assert_close(spx.concat([UM, UM], to=[0.56, 0.66])[:3], NM.sel(wavelength=[560, 660]))
