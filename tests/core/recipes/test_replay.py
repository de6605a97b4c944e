import pickle

import numpy as np
import pytest

import spectrax as spx
from tests.support import assert_close

SOIL, NEW = spx.datasets.simulate(20), spx.datasets.simulate(4, seed=1)
BROKEN = (SOIL.spx.snv() * 2).spx.savgol(5).spx.recipe


def test_a_break_is_a_note_and_no_step():
    assert [step.name for step in BROKEN] == ["snv", "savgol"]
    assert "changed outside" in repr(BROKEN).splitlines()[2]
    assert "changed outside" in BROKEN._repr_html_()
    assert "changed outside" not in repr(SOIL.spx.snv().spx.savgol(5).spx.recipe)


@pytest.mark.parametrize(
    "recipe",
    [
        BROKEN,
        spx.Recipe.from_json(BROKEN.to_json()),
        pickle.loads(pickle.dumps(BROKEN)),
        BROKEN.msc().fit(SOIL),
        (spx.Recipe().trim() + BROKEN)[1:],
        (SOIL.spx.snv() * 2).spx.declare().spx.recipe,
        spx.concat([SOIL.spx.snv(), SOIL.spx.snv() * 2]).spx.recipe,
    ],
)
def test_replaying_across_a_break_warns(recipe):
    with pytest.warns(UserWarning, match=r"after step 1 \(snv\).*recipe\[:1\]"):
        NEW.spx.apply(recipe)


def test_the_remedy_replays_it_whole():
    found = (NEW.spx.apply(BROKEN[:1]) * 2).spx.apply(BROKEN[1:])
    assert_close(found, 2 * NEW.spx.snv().spx.savgol(5))


@pytest.mark.parametrize("chunks", [None, 7])
@pytest.mark.parametrize(
    "work", [lambda da: da.diff("wavelength"), lambda da: da.coarsen(wavelength=5).mean()]
)
def test_diff_and_coarsen_are_no_mere_selection_of_bands(work, chunks):
    recipe = work(spx.datasets.simulate(20, chunks=chunks).spx.snv()).spx.recipe
    with pytest.warns(UserWarning, match="incomplete"):
        NEW.spx.apply(recipe)


def test_a_recipe_that_began_on_changed_values_needs_the_same_change():
    recipe = (10**-SOIL).spx.msc().spx.recipe
    with pytest.warns(UserWarning, match="began on values that were changed"):
        NEW.spx.apply(recipe)
    expected = (10**-NEW).spx.msc(recipe[0].fitted["reference"])
    assert_close((10**-NEW).spx.apply(recipe), expected)
    assert_close(NEW.spx.to_reflectance().drop_attrs().spx.declare().spx.apply(recipe), expected)


def test_a_fitted_recipe_doubts_changed_spectra():
    with pytest.warns(UserWarning, match="fitted on absorbance, but.*changed outside"):
        (10**-NEW).spx.apply(SOIL.spx.msc().spx.recipe)


@pytest.mark.parametrize("fitted", [True, False])
def test_a_recipe_applied_twice(fitted):
    recipe = spx.Recipe().savgol(11, edges="fit").msc()
    recipe = recipe.fit(SOIL) if fitted else recipe
    once = NEW.spx.apply(recipe)
    for spectra in (once, once.spx.trim(), NEW.spx.savgol(11, edges="fit").spx.msc()):
        with pytest.warns(UserWarning, match="already been through the recipe's savgol, msc"):
            spectra.spx.apply(recipe)
    half = NEW.spx.apply(recipe[:1])
    with pytest.warns(UserWarning, match=r"recipe's savgol\. .*recipe\[1:\]"):
        half.spx.apply(recipe)
    assert_close(half.spx.apply(recipe[1:]), once)


def test_trimming_again_on_the_way_does_no_harm():
    recipe = SOIL.spx.trim(1200, 2400).spx.snv().spx.recipe
    np.testing.assert_array_equal(NEW.spx.trim(1200, 2400).spx.apply(recipe), NEW.spx.apply(recipe))


def test_the_remedy_works_for_a_change_that_drops_bands():
    recipe = SOIL.spx.snv().diff("wavelength").spx.savgol(5).spx.recipe
    with pytest.warns(UserWarning, match=r"recipe\[:1\].*recipe\[2:\]"):
        NEW.spx.apply(recipe)
    found = NEW.spx.apply(recipe[:1]).diff("wavelength").spx.apply(recipe[2:])
    assert_close(found, NEW.spx.snv().diff("wavelength").spx.savgol(5))


def test_a_second_time_that_fails_says_that_it_is_one():
    clean = SOIL.spx.msc().spx.savgol(11, deriv=1)
    with pytest.raises(ValueError, match="already been through the recipe's msc, savgol"):
        clean.spx.apply(clean.spx.recipe)


def test_a_step_that_a_recipe_has_twice_may_be_replayed_in_parts():
    recipe = SOIL.spx.snv().spx.savgol(11).spx.snv().spx.recipe
    assert_close(NEW.spx.apply(recipe[:2]).spx.apply(recipe[2:]), NEW.spx.apply(recipe))
