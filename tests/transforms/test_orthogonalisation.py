import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from sklearn.base import clone

import spectrax as spx
from spectrax.sklearn import RecipeTransformer
from tests.support import assert_close
from tests.transforms.examples import POSITIONS, awkward_spectra, reflectance

DRY, NEW = reflectance(15), reflectance(4, seed=1)


def wetted(dry, level=1.0):
    return dry.copy(data=dry.values ** (1 + 0.3 * level) - 0.02 * level)


WET = wetted(DRY)


def leading(differences, count):
    """By the eigenvectors of the cross products, as in the paper."""
    return np.linalg.eigh(differences.T @ differences)[1][:, ::-1][:, :count]


def expected(spectra, differences, count=2):
    directions = leading(differences, count)
    return spectra.values @ (np.eye(len(directions)) - directions @ directions.T)


@pytest.mark.parametrize(("pairs", "count"), [(1, 1), (3, 3), (15, 2), (15, 12)])
def test_it_is_the_projection_of_the_paper(pairs, count):
    result = NEW.spx.epo(WET[:pairs], DRY, n_components=count)
    assert_close(result, expected(NEW, (WET.values - DRY.values)[:pairs], count), 1e-8)
    assert result.quantity == "EPO of reflectance"
    assert spx.Recipe.from_json(result.spx.recipe.to_json()) == result.spx.recipe


@settings(max_examples=15)
@given(awkward_spectra())
def test_a_spectrum_is_fitted_on_its_valid_bands(spectra):
    dry = reflectance(6, spectra.wavelength.values)
    directions = leading(wetted(dry).values - dry.values, 2)
    result = spectra.spx.epo(wetted(dry), dry)
    np.testing.assert_array_equal(result.isnull(), spectra.isnull())
    for row, found in zip(spectra.values, result.values, strict=True):
        valid = np.isfinite(row)
        fit = directions[valid] @ np.linalg.lstsq(directions[valid], row[valid], rcond=None)[0]
        assert_close(found[valid], row[valid] - fit, 1e-8)


def test_a_spectrum_with_no_band_to_spare_is_missing():
    assert NEW.where(NEW.wavelength < 910).spx.epo(WET, DRY).isnull().all()


def test_a_disturbance_that_lies_wholly_in_a_hole_removes_nothing():
    holed = NEW.where(NEW.wavelength > 950)
    assert_close(holed.spx.epo(DRY + (DRY.wavelength < 920), DRY, n_components=1), holed)


def test_scans_pair_by_label_and_bands_by_position():
    disturbed, reference = WET[:12, ::-1].T.chunk(), DRY[:1:-1].spx.convert_axis("um")
    assert_close(NEW.spx.epo(disturbed, reference), NEW.spx.epo(WET[2:12], DRY[2:12]))


def test_several_scans_of_a_sample_in_any_layout():
    scans = [wetted(DRY, level) for level in (0.5, 1, 2)]
    scans[1][4] = np.nan  # a level that one sample was never scanned at
    differences = np.concatenate([scan.values - DRY.values for scan in scans])
    wanted = expected(NEW, np.delete(differences, 19, axis=0))
    levels, repeated = xr.concat(scans, "moisture"), xr.concat(scans, "sample")
    for disturbed in (
        levels,
        levels.T.chunk(),
        levels.stack(scan=("moisture", "sample")),
        repeated,
        repeated.rename(sample="id"),
    ):
        assert_close(NEW.spx.epo(disturbed, DRY), wanted, 1e-9)


def test_bands_masked_everywhere_do_no_harm():
    def masked(drop):
        new, wet, dry = (x.spx.mask_bands((1000, 1050), drop=drop) for x in (NEW, WET, DRY))
        return new.spx.epo(wet, dry)

    assert_close(masked(False), masked(True).reindex(wavelength=POSITIONS))


def test_a_hole_in_one_pair_is_reported():
    holed = WET[:6].copy()
    holed[3, 10] = np.inf
    with pytest.warns(UserWarning, match="'s3' lack 1 bands"):
        result = NEW.spx.epo(holed, DRY)
    assert result[:, 10].isnull().all()
    assert spx.Recipe.from_json(result.spx.recipe.to_json()) == result.spx.recipe
    rest = (x.drop_isel(wavelength=10) for x in (result, NEW, WET[:6], DRY))
    assert_close(next(rest), spx.epo(*rest))


def test_the_recipe_does_not_grow_with_the_scans():
    def size(count):
        dry = reflectance(count)
        return len(NEW.spx.epo(wetted(dry), dry).spx.recipe.to_json())

    assert size(500) < 1.1 * size(10) < 30_000


def test_n_components_can_be_tuned_without_the_scans():
    transformer = clone(RecipeTransformer(spx.Recipe().epo(WET, DRY)))
    found = transformer.set_params(epo__n_components=10).fit_transform(NEW)
    assert_close(found, NEW.spx.epo(WET, DRY, n_components=10))
    with pytest.raises(ValueError, match="at most 10.*largest n_components"):
        transformer.set_params(epo__n_components=11).fit(NEW)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_rounding_is_no_direction(dtype):
    shifted = DRY.copy(data=DRY.values + np.outer(np.arange(15), np.sin(POSITIONS)) / 100)
    with pytest.raises(ValueError, match="n_components=2 is more than the 1 directions.*15 pairs"):
        spx.Recipe().epo(shifted.astype(dtype), DRY.astype(dtype))


def test_standards_with_another_recipe_are_doubted():
    new, wet, dry = (x.spx.whittaker() for x in (NEW, WET, DRY))
    alike = spx.Recipe.from_json(spx.Recipe().epo(wet, dry).to_json())
    assert alike.fit(new)[0] == new.spx.apply(alike).spx.recipe[1]
    (spx.Recipe().whittaker() + alike).fit(NEW)
    with pytest.warns(UserWarning, match="another recipe than the spectra: whittaker, not no st"):
        alike.fit(NEW)
    with pytest.warns(UserWarning, match="another recipe than the spectra: no steps, not whitt"):
        new.spx.epo(WET, DRY)


def test_standards_with_bands_that_the_spectra_lost_are_doubted():
    for fewer in (NEW.spx.trim(950), NEW.spx.mask_bands((900, 945))):
        with pytest.warns(UserWarning, match="10 bands that were trimmed or masked"):
            fewer.spx.epo(WET, DRY)


def test_a_model_notices_another_epo_and_apply_a_second_one():
    library = DRY.spx.epo(WET, DRY)
    model = library.spx.pca(2)
    model.transform(NEW.spx.epo(WET, DRY))
    with pytest.warns(UserWarning, match="another recipe.*epo"):
        model.transform(NEW.spx.epo(wetted(DRY, 2), DRY))
    with pytest.warns(UserWarning, match="another recipe.*no steps, not epo"):
        model.transform(NEW.drop_attrs(deep=False))
    with pytest.raises(ValueError, match="already been through the recipe's epo"):
        library.spx.apply(library.spx.recipe)


@pytest.mark.parametrize(
    ("disturbed", "reference", "message"),
    [
        (WET[:1], DRY, "n_components=2 is more than the 1 directions"),
        (DRY, DRY, "do not differ"),
        (WET, DRY.assign_coords(sample=np.arange(15)), "share 0.*'s0'"),
        (WET, DRY[[0, 0, 1, 2]], "reference repeats the labels 's0'"),
        (WET.drop_vars("sample"), DRY, "a label for each"),
        (WET[:, 1:], DRY, "disturbed is on another axis"),
        (WET[:, 1:], DRY[:, 1:], "reference is on another axis"),
        (WET, DRY.where(DRY["sample"] != "s3"), "reference has no values for 's3'"),
        (WET.where(np.arange(80) % 15 != np.arange(15)[:, None]), DRY, "No band has a value"),
        (
            WET.assign_attrs(quantity="absorbance"),
            DRY,
            "'absorbance', but the reference 'reflectance'",
        ),
        (WET.spx.snv(), DRY.spx.snv(), "but the spectra 'reflectance'"),
        (WET, DRY.assign_attrs(units="%"), "but the reference '%'"),
    ],
)
def test_bad_standards(disturbed, reference, message):
    with pytest.raises(ValueError, match=message):
        NEW.spx.epo(disturbed, reference)
