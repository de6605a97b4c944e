import numpy as np
import pytest
import xarray as xr

import spectrax as spx
from spectrax.core.axis import find_axis
from spectrax.core.units import known_units
from tests.support import assert_close
from tests.transforms.examples import POSITIONS, reflectance

SPECTRA = reflectance()


@pytest.mark.parametrize("step", [1, -1])
def test_trim_is_closed_whichever_way_things_run(step):
    spectra = SPECTRA[:, ::step]
    for bounds in ((950, 1000), (1000, 950)):
        xr.testing.assert_equal(spectra.spx.trim(*bounds), SPECTRA[:, 10:21][:, ::step])
    assert spectra.spx.trim(1290).shape == spectra.spx.trim(stop=905).shape == (12, 2)
    assert spectra.spx.trim(spectra.wavelength.min(), spectra.wavelength.max()).shape == (12, 80)


def test_bounds_that_state_their_units_are_converted():
    microns = xr.DataArray([1.0, 1.1], attrs={"units": "µm"})
    assert_close(SPECTRA.spx.mask_bands(microns), SPECTRA.spx.mask_bands((1000, 1100)))
    for spectra in (SPECTRA, SPECTRA.spx.convert_axis("cm-1")):
        assert_close(spectra.spx.trim(microns[0]), SPECTRA[:, 20:])
        assert_close(spectra.spx.trim("1e4 cm-1", "1100nm"), SPECTRA[:, 20:41])


def test_bounds_survive_float32():
    spectra = SPECTRA.assign_coords(wavelength=(POSITIONS / 1000).astype(np.float32))
    for low in range(900, 1200, 5):
        assert spectra.spx.trim(low / 1000, (low + 50) / 1000).shape == (12, 11)


def test_mask_by_ranges_and_flags():
    spectra = SPECTRA.assign_coords(good=("wavelength", POSITIONS != 1200))
    masked = spectra.spx.mask_bands((910, 900), "good")
    assert masked.wavelength[masked[0].isnull()].values.tolist() == [900, 905, 910, 1200]
    dropped = spectra.spx.mask_bands((910, 900), "good", drop=True)
    xr.testing.assert_equal(dropped, masked.dropna("wavelength"))
    assert_close(SPECTRA.spx.apply(dropped.spx.recipe), dropped)


def test_convert_axis_relabels_and_returns():
    spectra = SPECTRA.assign_coords(fwhm=("wavelength", np.full(80, 10.0)))
    spectra.wavelength.attrs["long_name"] = "Wavelength in nm"
    converted = spectra.spx.convert_axis("1/cm")
    assert converted.dims == ("sample", "wavenumber")
    assert converted.wavenumber.attrs == {"units": "cm-1"}
    assert_close(converted.wavenumber, 1e7 / POSITIONS)
    assert_close(converted.fwhm.sel(wavenumber=10_000), 100)
    xr.testing.assert_allclose(converted.spx.convert_axis("µm").spx.convert_axis("nm"), spectra)


def test_convert_axis_keeps_a_band_dimension():
    coords = {"wavelength": ("band", [1, 2.5], {"units": "micron"}), "band": [7, 8]}
    converted = xr.DataArray([1, 2], coords, "band").spx.convert_axis("cm-1")
    assert set(converted.coords) == {"band", "wavenumber"}
    assert converted.wavenumber.sel(band=8) == 4000


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: x.spx.trim(1, 2), "keeps none of the 80 bands"),
        (lambda x: x.spx.mask_bands(), "needs a range"),
        (lambda x: x.spx.mask_bands(1000, 1100), "pair of numbers; got 1000"),
        (lambda x: x.spx.mask_bands((0, 5000)), "leaves none"),
        (lambda x: x.spx.mask_bands("bbl"), "No coordinate 'bbl'"),
        (lambda x: x.spx.mask_bands("wavelength"), "1 for good bands"),
        (lambda x: x.spx.convert_axis("eV"), "'nm', 'um' or 'cm-1'"),
        (lambda x: spx.convert_axis(x.drop_attrs(), "um"), "has no units"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call(SPECTRA)


@pytest.mark.parametrize(
    ("units", "positions"),
    [
        ("m", POSITIONS * 1e-9),
        ("metres", POSITIONS * 1e-9),
        ("mm", POSITIONS * 1e-6),
        ("Å", POSITIONS * 10),
        ("Angstroms", POSITIONS * 10),
        ("m-1", 1e9 / POSITIONS),
    ],
)
def test_an_axis_in_other_lengths_converts(units, positions):
    name = "radiation_wavenumber" if units == "m-1" else "radiation_wavelength"
    coords = {"centre": ("centre", positions, {"units": units, "standard_name": name})}
    spectra = xr.DataArray(SPECTRA.values, coords, ("sample", "centre"))
    assert_close(find_axis(spectra.spx.convert_axis("nm")).positions, POSITIONS)
    assert_close(find_axis(spectra.spx.convert_axis("cm-1")).positions, 1e7 / POSITIONS)
    assert_close(spectra.spx.trim("950 nm", "1 um"), SPECTRA.spx.trim(950, 1000))
    assert_close(SPECTRA.spx.trim(*spectra.centre[[3, 9]]), SPECTRA[:, 3:10])
    assert spectra.spx.difference().centre.units == units


def test_metres_do_not_mark_a_number_as_a_band_position():
    assert [known_units(units) for units in ("m", "mm", "1/m")] == [None] * 3
