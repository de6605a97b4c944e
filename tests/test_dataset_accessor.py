import inspect

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spectrax as spx
from tests.support import no_compute
from tests.transforms.examples import CALLS, POSITIONS, reflectance

NAMES = [name for name in dir(xr.DataArray.spx) if name[0] != "_"]
STEPS = [name for name in NAMES if hasattr(spx.Recipe(), name) and name in CALLS] + ["snv", "msc"]


@pytest.fixture
def dataset():
    return xr.Dataset(
        {
            "dry": reflectance(),
            "clay": ("sample", np.arange(12.0), {"units": "%"}),
            "wet": reflectance(seed=1).T,
            "fwhm": ("wavelength", np.full(80, 6.0)),
            "good": ("wavelength", (POSITIONS != 1100).astype(int)),
            "clipped": (("sample", "wavelength"), np.zeros((12, 80), bool)),
            "wavelength_bnds": (("wavelength", "end"), POSITIONS[:, None] + [-2.5, 2.5]),
            "rain": ("day", [1, 2]),
        },
        {"day": [3, 4]},
        {"title": "simulated"},
    )


def test_it_has_the_same_methods_with_their_help(dataset):
    assert [name for name in dir(dataset.spx) if name[0] != "_"] == NAMES
    assert dataset.spx.savgol.__doc__ == spx.savgol.__doc__
    assert inspect.signature(dataset.spx.savgol) == inspect.signature(dataset.dry.spx.savgol)


@pytest.mark.parametrize("name", STEPS)
def test_a_transform_acts_on_each_variable_of_spectra(dataset, name, tmp_path):
    arguments = dict(CALLS.get(name, [{}])[0])
    ranges = arguments.pop("ranges", ())
    before = dataset.copy(deep=True)
    result = getattr(dataset.spx, name)(*ranges, **arguments)
    for variable in "dry", "wet":
        expected = getattr(dataset.set_coords("fwhm")[variable].spx, name)(*ranges, **arguments)
        xr.testing.assert_identical(result[variable].variable, expected.variable)
        assert result[variable].spx.recipe == expected.spx.recipe
    xr.testing.assert_identical(result[["clay", "rain"]], dataset[["clay", "rain"]])
    xr.testing.assert_identical(dataset, before)
    result.to_netcdf(tmp_path / "result.nc")


def test_other_variables_along_the_bands_follow_them(dataset):
    others = ["fwhm", "good", "clipped", "wavelength_bnds"]
    result = dataset.spx.mask_bands("good", drop=True)
    xr.testing.assert_identical(result[others], dataset[others].drop_sel(wavelength=1100))
    assert list(result) == list(dataset)
    assert list(dataset.spx.bin_bands(2)) == ["dry", "clay", "wet", "rain"]
    converted = dataset.spx.convert_axis("um")
    np.testing.assert_allclose(converted.data_vars["fwhm"], 0.006)
    assert "wavelength_bnds" not in converted
    assert "wavelength" not in dataset.spx.convert_axis("cm-1").variables


def test_single_spectra_are_spectra_but_widths_are_not(dataset):
    result = dataset[["dry", "wet", "fwhm"]].isel(sample=0).spx.snv()
    assert result.wet.std(ddof=1) == pytest.approx(1)
    assert (result.fwhm == 6).all()


def test_each_variable_keeps_its_own_recipe_and_fit(dataset):
    dataset["wet"] = dataset.wet.spx.to_absorbance()
    result = dataset.spx.apply(spx.Recipe().msc())
    assert result.dry.spx.recipe == dataset.dry.spx.msc().spx.recipe
    assert [step.name for step in result.wet.spx.recipe] == ["to_absorbance", "msc"]
    assert dataset.spx.declare(units="1").wet.units == "1"


def test_the_axis_may_be_a_variable_or_have_any_name():
    scene = xr.Dataset({"r": (("x", "b"), [[1.0, 2, 3]]), "wavelengths": ("b", [1, 2, 3])})
    assert scene.spx.trim(2, 3).r.wavelengths.values.tolist() == [2, 3]
    scene = scene.rename(wavelengths="energy")
    assert scene.spx.trim(2, 3, dim="energy").r.values.tolist() == [[2, 3]]
    with pytest.raises(ValueError, match="no variable of numbers along.*dim="):
        scene.spx.snv()


def test_variables_on_different_axes():
    other = reflectance(positions=POSITIONS[:40]).spx.convert_axis("cm-1")
    both = xr.Dataset({"near": reflectance(), "middle": other})
    xr.testing.assert_equal(both.spx.savgol(5).middle, other.spx.savgol(5))
    with pytest.raises(ValueError, match="different bands"):
        both.spx.convert_axis("nm")


def test_the_quantity_of_the_whole_counts_and_stays_true(dataset):
    bare = dataset.drop_attrs().assign_attrs(quantity="absorbance", title="simulated")
    assert bare.spx.trim(950, 1200).attrs == bare.attrs
    result = bare.spx.to_reflectance()
    np.testing.assert_allclose(result.dry, 10**-dataset.dry)
    assert result.attrs == {"title": "simulated"}


def test_splices_are_those_of_the_samples(dataset):
    dataset["splice_1"] = "sample", np.full(12, 1050.0)
    np.testing.assert_allclose(
        dataset.spx.correct_splices().wet, dataset.wet.spx.correct_splices(1050)
    )


@pytest.mark.parametrize("chunks", [None, 5])
def test_each_variable_has_its_own_alarm(chunks):
    soil = spx.datasets.simulate(12, chunks=chunks).spx.to_reflectance()
    rising = 0.01 * np.random.default_rng(0).normal(1, 0.01, soil.shape) / soil.values
    unlike = soil.copy(data=rising).chunk(chunks) if chunks else soil.copy(data=rising)
    dataset = xr.Dataset({"soil": soil, "unlike": unlike})
    with no_compute():
        dataset.spx.to_absorbance()
        smooth = dataset.spx.savgol(5)
        for ordinary in smooth, smooth.unlike, smooth.rename(unlike="b").isel(sample=[3, 1]):
            ordinary.spx.to_absorbance()
        for changed in (
            dataset.assign(soil=np.log10(1 / soil)),
            smooth.assign(unlike=np.log10(1 / smooth.unlike)),
            smooth.assign(third=np.log10(1 / smooth.unlike)).spx.trim(1200, 2400),
        ):
            with pytest.warns(UserWarning, match="outside spectrax") as seen:
                changed.spx.to_absorbance()
            assert len(seen) == 1
            changed.spx.declare().spx.to_absorbance()


def test_an_error_names_the_variable(dataset):
    dataset["wet"] = dataset.wet.spx.snv()
    with pytest.raises(ValueError, match="variable 'wet'"):
        dataset.spx.to_absorbance()


def test_other_methods_need_one_variable_and_see_the_rest_as_coordinates(dataset):
    with pytest.raises(ValueError, match="spxy needs one variable.*'dry', 'wet'"):
        dataset.spx.spxy(3, "clay")
    single = dataset.drop_vars("wet")
    expected = dataset.dry.spx.spxy(3, dataset.clay).calibration_positions
    np.testing.assert_array_equal(single.spx.spxy(3, "clay").calibration_positions, expected)
    assert single.spx.snv().spx.recipe == dataset.dry.spx.snv().spx.recipe


def test_stacked_pixels_stay_stacked(dataset):
    index = pd.MultiIndex.from_product([range(3), range(4)], names=["y", "x"])
    stacked = dataset.assign_coords(xr.Coordinates.from_pandas_multiindex(index, "sample"))
    assert stacked.spx.savgol(5).unstack().clay.shape == (3, 4)


@pytest.mark.parametrize("chunks", [None, {}])
def test_a_saved_file_opened_by_xarray(dataset, chunks, tmp_path):
    spectra = dataset.set_coords(["clay", "fwhm"]).dry
    spectra.spx.save(tmp_path / "raw.nc")
    with xr.open_dataset(tmp_path / "raw.nc", chunks=chunks) as opened:
        opened.spx.savgol(5).to_netcdf(tmp_path / "smooth.nc")
    xr.testing.assert_identical(spx.read(tmp_path / "smooth.nc"), spectra.spx.savgol(5))
