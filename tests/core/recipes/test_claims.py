import numpy as np
import pytest
import xarray as xr

import spectrax as spx
from tests.support import assert_close, no_compute
from tests.transforms.examples import reflectance

RAW = reflectance(20)
RELYING = {
    "to_absorbance": spx.to_absorbance,
    "to_kubelka_munk": spx.to_kubelka_munk,
    "to_reflectance": spx.to_reflectance,
    "remove_continuum": spx.remove_continuum,
    "continuum": spx.continuum,
    "honigs": lambda spectra: spectra.spx.honigs(2),
}


@pytest.mark.parametrize("name", RELYING)
def test_what_relies_on_the_quantity_doubts_it_after_arithmetic(name):
    with pytest.warns(UserWarning, match=f"{name} takes these spectra for reflectance.*declare"):
        RELYING[name](np.log10(1 / RAW))


def test_what_is_told_the_quantity_does_not():
    by_hand = np.log10(1 / RAW)
    expected = RAW.spx.to_absorbance().spx.remove_continuum()
    assert_close(by_hand.spx.remove_continuum(quantity="absorbance"), expected)


@pytest.mark.parametrize(
    "between",
    [
        lambda da: da.spx.savgol(5)[2:].spx.trim(950),
        lambda da: spx.concat([RAW, da]),
        lambda da: da.spx.kennard_stone(5).split(da)[0],
    ],
)
def test_the_doubt_outlasts_other_work(between):
    later = between(np.log10(1 / RAW))
    with pytest.warns(UserWarning, match="changed outside spectrax"):
        later.spx.to_absorbance()
    assert_close(later.assign_attrs(quantity="absorbance").spx.to_absorbance(), later)


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
def test_the_doubt_outlasts_a_file(name, tmp_path):
    by_hand = np.log10(1 / RAW.spx.savgol(5))
    by_hand.spx.save(tmp_path / name)
    xr.testing.assert_identical(spx.read(tmp_path / name), by_hand)
    for back in (spx.read(tmp_path / name), xr.load_dataarray(tmp_path / name)):
        assert "changed outside" in repr(back.spx.recipe)
        with pytest.warns(UserWarning, match="changed outside spectrax"):
            back.spx.to_absorbance()


def test_spectra_are_watched_from_where_they_enter(tmp_path):
    RAW.spx.save(tmp_path / "a.csv")
    frame = RAW.spx.to_dataframe()
    for spectra in (
        spx.read(tmp_path / "a.csv", quantity="reflectance"),
        spx.from_dataframe(frame, quantity="reflectance"),
        spx.datasets.simulate(3),
        spx.datasets.simulate(3, chunks=2),
    ):
        with no_compute(), pytest.warns(UserWarning, match="changed outside spectrax"):
            np.log10(1 / spectra).spx.to_absorbance()


def test_each_remedy_settles_it():
    by_hand = np.log10(1 / RAW)
    for settled in (by_hand.spx.declare("absorbance"), by_hand.assign_attrs(quantity="absorbance")):
        assert_close(settled.spx.to_reflectance(), RAW)
    assert_close((RAW / 2).spx.declare().spx.to_absorbance(), -np.log10(RAW / 2))
    assert_close((100 * RAW).spx.declare(units="%").spx.to_absorbance(), by_hand)
    assert by_hand.attrs["quantity"] == "reflectance"


def test_a_new_quantity_does_not_inherit_the_old_units():
    percent = (100 * RAW).assign_attrs(units="%", long_name="Reflectance")
    declared = np.log10(100 / percent).spx.declare("absorbance")
    assert not {"units", "long_name"} & set(declared.attrs)
    assert_close(declared.spx.to_reflectance(), RAW)


def test_fractions_labelled_as_percentages():
    labelled = RAW.assign_attrs(units="%")
    with pytest.warns(UserWarning, match="look like fractions.*declare"):
        labelled.spx.to_absorbance()
    assert_close(labelled.spx.declare().spx.trim().spx.to_absorbance(), -np.log10(RAW / 100))


def test_confirmed_values_may_look_like_percentages():
    assert_close((10 * RAW).spx.declare().spx.to_absorbance(), -np.log10(10 * RAW))


def test_declare_checks_its_arguments():
    with pytest.raises(TypeError, match="units must be text"):
        RAW.spx.declare(units=1)
    with pytest.raises(TypeError, match="must be a Recipe"):
        RAW.spx.declare(recipe="recipe.json")


def test_percentages_in_the_thousands():
    with pytest.warns(UserWarning, match="above 200%.*10,000"):
        (1e4 * RAW).assign_attrs(units="%").spx.to_absorbance()
