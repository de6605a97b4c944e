import copy

import numpy as np
import pytest
import xarray as xr

import spectrax as spx
from tests.support import assert_close, no_compute
from tests.transforms.examples import GRID, reflectance, uneven

OLD, NEW = reflectance(20), reflectance(6, seed=1)
RECIPE = spx.Recipe().trim(920, 1280).savgol(7, deriv=1).msc().autoscale().bin_bands(3)


def by_hand(spectra):
    return (
        spectra.spx.trim(920, 1280)
        .spx.savgol(7, deriv=1)
        .spx.msc()
        .spx.autoscale()
        .spx.bin_bands(3)
    )


def test_a_recipe_is_its_calls_in_turn():
    xr.testing.assert_identical(OLD.spx.apply(RECIPE), by_hand(OLD))
    assert RECIPE.fit(OLD) == by_hand(OLD).spx.recipe != RECIPE.fit(NEW) != RECIPE
    assert (RECIPE.is_fitted, RECIPE.fit(OLD).is_fitted) == (False, True)
    assert RECIPE.fit(OLD).fit(NEW) == RECIPE.fit(NEW)


def test_apply_never_refits():
    result = NEW.spx.apply(OLD.spx.center().spx.recipe)
    assert_close(result, NEW - OLD.mean("sample"))


def test_it_is_an_immutable_sequence():
    fitted = RECIPE.fit(OLD)
    assert [step.name for step in fitted[1:3]] == ["savgol", "msc"]
    assert (
        fitted[:2] + fitted[2:]
        == fitted
        == copy.deepcopy(fitted)
        == spx.Recipe(copy.deepcopy([*fitted]))
    )
    assert len({fitted, RECIPE.fit(OLD)}) == 1
    assert not OLD.spx.recipe
    with pytest.raises(ValueError, match="read-only"):
        fitted[2].fitted["reference"][0] = 0
    with pytest.raises(TypeError):
        fitted[1].arguments["window"] = 9


def test_it_keeps_its_own_copy_of_an_argument():
    reference = OLD.values[0].copy()
    recipe, expected = spx.Recipe().msc(reference), NEW.spx.msc(reference)
    reference[:40] = 1
    assert_close(NEW.spx.apply(recipe), expected)


def test_building_checks_what_it_can_without_data():
    with pytest.raises(ValueError, match="odd"):
        spx.Recipe().savgol(10)
    with pytest.raises(AttributeError, match="'savgoll'"):
        spx.Recipe().savgoll(11)
    with pytest.raises(TypeError, match="Recipe.load"):
        OLD.spx.apply("recipe.json")


def test_it_reads_well():
    text = repr(RECIPE.fit(OLD))
    assert "fitted on reflectance with 80 bands from 900 to 1295 nm" in text
    assert "3. msc(reference=None); fitted reference=<67 values>" in text
    assert "not fitted" in repr(RECIPE)
    page = spx.Recipe().mask_bands("<b>")._repr_html_()
    assert "mask_bands" in page
    assert "<b>" not in page


@pytest.mark.parametrize("bands", [slice(5, 60), slice(None, None, -2), [1, 2, 3, 5, 8]])
def test_bands_dropped_by_hand_are_replayed(bands):
    def work(spectra):
        return (
            spectra.spx.snv().isel(wavelength=bands).spx.detrend(1).isel(wavelength=slice(1, None))
        )

    recipe = spx.Recipe.from_json(work(OLD).spx.recipe.to_json())
    assert [step.name for step in recipe] == ["snv", "select_bands", "detrend", "select_bands"]
    xr.testing.assert_equal(NEW.spx.apply(recipe), work(NEW))


def test_any_other_change_of_axis_is_not_guessed_at():
    recipe = OLD.spx.snv().coarsen(wavelength=2).mean().spx.resample(GRID).spx.recipe
    with pytest.raises(ValueError, match="cannot be replayed"):
        NEW.spx.apply(recipe)


def test_an_axis_suits_if_reversed_rounded_or_without_units():
    old, new = reflectance(20, uneven(70)), reflectance(3, uneven(70), seed=1)
    recipe = old.spx.savgol(5, deriv=1, per_band=True).spx.msc().spx.recipe
    rounded = new.assign_coords(wavelength=new.wavelength.values.astype(np.float32))
    for spectra in (new[:, ::-1], rounded):
        assert_close(spectra.spx.apply(recipe), new.spx.apply(recipe))


def test_a_recipe_that_resamples_first_takes_any_instrument():
    recipe = OLD.spx.resample(GRID).spx.msc().spx.recipe
    other = reflectance(3, uneven(90))
    assert_close(
        other.spx.apply(recipe), other.spx.resample(GRID).spx.msc(recipe[1].fitted["reference"])
    )


@pytest.mark.parametrize(
    ("spectra", "message"),
    [
        (NEW[:, 2:], "snv step.*expected 80 bands from 900.*found 78.*missing: 900, 905"),
        (NEW.assign_coords(wavelength=NEW.wavelength + 1), "extra: 901"),
        (NEW.spx.convert_axis("um"), r"units differ.*convert_axis\('nm'\)"),
        (NEW.spx.to_absorbance(), "'reflectance', but these spectra are 'absorbance'"),
        (NEW.assign_attrs(units="%"), "have units '%'"),
    ],
)
def test_spectra_that_do_not_suit_are_refused_at_the_call(spectra, message):
    with no_compute(), pytest.raises(ValueError, match=message):
        spectra.chunk().spx.apply(OLD.spx.snv().spx.recipe)


def test_positions_are_not_replayed_on_an_axis_that_they_miss():
    in_microns = spx.from_array(NEW.values, NEW.wavelength.values / 1000, units=None)
    with pytest.raises(ValueError, match="another axis.*other units"):
        in_microns.spx.apply(OLD.spx.mask_bands((1000, 1050)).spx.recipe)


def test_apply_is_one_task_a_chunk_and_one_for_the_program():
    lazy = NEW.chunk(sample=2)
    assert len(lazy.spx.apply(RECIPE.fit(OLD)).data.dask) == len(lazy.data.dask) + 3 + 1


def test_a_fitted_step_makes_one_pass():
    visits = []
    blocks = OLD.chunk(sample=5).data.map_blocks(
        lambda block: visits.append(1) or block, meta=OLD.values
    )
    OLD.copy(data=blocks).spx.savgol(5).spx.autoscale()
    assert len(visits) == 4


def test_save_and_load(tmp_path):
    path, fitted = tmp_path / "recipe.json", RECIPE.fit(OLD)
    RECIPE.save(path)
    assert spx.Recipe.load(path) == RECIPE
    with pytest.raises(ValueError, match="overwrite=True"):
        fitted.save(path)
    fitted.save(path, overwrite=True)
    xr.testing.assert_identical(NEW.spx.apply(spx.Recipe.load(path)), NEW.spx.apply(fitted))
    path.write_bytes(b"\x80\x04pickle")
    with pytest.raises(ValueError, match="recipe.json: .*not valid JSON"):
        spx.Recipe.load(path)
