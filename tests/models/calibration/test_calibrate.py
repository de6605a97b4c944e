"""Which samples, folds and recipes take part; and bad input."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from sklearn.cross_decomposition import PLSRegression

import spectrax as spx
from spectrax.models.calibration import training
from tests.models.calibration.cases import SLOPE, SNV, by_folds, soils, streaming
from tests.support import assert_close

SOILS = soils()
X, Y = SOILS.values, SOILS.carbon.values
TRIPLETS = np.arange(48) // 3


def assert_same_fit(found, expected):
    assert_close(found.validation.predicted, expected.validation.predicted, 1e-8)
    assert_close(found.coefficients, expected.coefficients, 1e-8)


def test_folds_are_even_and_follow_the_seed():
    first, again, other = (SOILS.spx.calibrate(Y, seed=s).validation.fold for s in (0, 0, 1))
    assert first.equals(again)
    assert not first.equals(other)
    assert np.bincount(first).tolist() == [0] + [5] * 8 + [4] * 2


def test_folds_may_be_labels():
    sites = np.array(["north", "east", "south"])[np.arange(48) % 3]
    model = SOILS.assign_coords(site=("sample", sites)).spx.calibrate("carbon", folds="site")
    assert model.validation.fold.values.tolist() == sites.tolist()
    assert_same_fit(model, SOILS.spx.calibrate("carbon", folds=np.arange(48) % 3))


@pytest.mark.parametrize("method", ["pls", "local", "kernel"])
def test_replicates_cannot_vouch_for_each_other(method):
    random = np.random.default_rng(0)
    scans = random.normal(size=(16, 30))[TRIPLETS] + random.normal(0, 0.01, (48, 30))
    spectra, y = spx.from_array(scans, np.arange(30.0)), random.normal(size=16)[TRIPLETS]

    def error(spectra, **arguments):
        return spectra.spx.calibrate(y, method=method, folds=8, **arguments).candidates.rmse[0]

    assert error(spectra) < 0.4 * y.std() < 0.7 * y.std() < error(spectra, group=TRIPLETS)
    assert error(spectra.assign_coords(sample=TRIPLETS)) == error(spectra, group=TRIPLETS)


@pytest.mark.parametrize("layout", ["dimensions", "few replicates", "levels"])
def test_scans_along_a_dimension_of_their_own_share_a_fold(layout):
    labels = {"id": ("sample", TRIPLETS), "scan": ("sample", np.arange(48) % 3)}
    scans = SOILS.assign_coords(
        **labels, carbon=("sample", Y[TRIPLETS]), file=SOILS.sample.variable
    )
    if layout == "few replicates":
        scans = scans[(scans.scan == 0) | (scans.id < 2)]
    scans = scans.set_index(sample=[*labels, *["file"] * (layout == "levels")])
    validation = (
        (scans if layout == "levels" else scans.unstack()).spx.calibrate("carbon").validation
    )
    assert pd.Series(validation.fold).groupby(validation.id.values).nunique().tolist() == [1] * 16


def test_scattered_pixels_of_one_value_are_no_replicates():
    cube = xr.DataArray(
        X[np.arange(144) % 48].reshape(12, 12, -1),
        {"wavelength": SOILS.wavelength},
        ("y", "x", "wavelength"),
    )
    classes = np.where(np.eye(12), np.arange(12) % 2, np.nan)
    assert cube.spx.calibrate(classes, folds=12).validation.sizes["sample"] == 12


def test_labels_that_no_sample_has_are_not_matched_in_silence():
    renamed = SOILS.assign_coords(id=("sample", [f"s{i}" for i in range(48)])).groupby("id").mean()
    with pytest.warns(UserWarning, match="matched by position"):
        renamed.spx.calibrate(SOILS.carbon.assign_coords(sample=SOILS.sample + 1))


@pytest.mark.parametrize("is_fitted", [False, True])
def test_a_candidate_learns_from_the_training_folds_alone(is_fitted):
    recipe = spx.Recipe().msc().autoscale()
    model = SOILS.spx.calibrate(
        Y, recipes=[recipe.fit(SOILS[:5]) if is_fitted else recipe], n_components=4, folds=3
    )

    def predict(x, y, new):
        slope, offset = np.polyfit(x.mean(axis=0), np.vstack([x, new]).T, 1)[..., None]
        both = (np.vstack([x, new]) - offset) / slope
        return PLSRegression(4).fit(both[: len(x)], y).predict(both[len(x) :])

    assert_close(model.validation.predicted, by_folds(predict, X, Y, model.validation.fold), 1e-8)
    assert model.recipe == recipe.fit(SOILS)
    with streaming():
        lazy = SOILS.chunk(sample=20).spx.calibrate(Y, recipes=[recipe], n_components=4, folds=3)
    assert_same_fit(lazy, model)


def test_the_best_recipe_follows_the_spectras_own():
    trimmed, recipes = SOILS.spx.trim(1200), [spx.Recipe(), SNV, SLOPE]
    model = trimmed.spx.calibrate("carbon", recipes=recipes)
    alone = [trimmed.spx.apply(recipe).spx.calibrate("carbon") for recipe in recipes]
    best = min(alone, key=lambda each: each.candidates.rmse[0])
    assert model.recipe == best.recipe
    assert_same_fit(model, best)
    assert model.candidates.rmse.is_monotonic_increasing
    assert set(model.candidates.recipe) == {"none", "snv()", "savgol(window=5, deriv=1)"}


def test_ties_go_to_the_simpler_recipe():
    model = SOILS.spx.calibrate("carbon", recipes=[spx.Recipe().center(), spx.Recipe()])
    assert not model.recipe
    assert model.candidates.recipe[0] == "none"


def test_the_standard_error_is_that_of_the_folds():
    model = SOILS.spx.calibrate("carbon", folds=6)
    squares = (model.validation.predicted - model.validation.measured) ** 2
    by_fold = squares.groupby(model.validation.fold).mean()
    best = model.candidates.iloc[0]
    assert_close(best.standard_error, by_fold.std(ddof=1) / 6**0.5 / (2 * best.rmse))


def test_auto_leaves_out_recipes_that_do_not_suit_or_were_done():
    assert SOILS.spx.calibrate(Y, recipes="auto").candidates.recipe.nunique() == 6
    short = SOILS[:, :6].spx.calibrate(Y, recipes="auto")
    assert set(short.candidates.recipe) == {"none", "snv()"}
    assert "snv()" not in set(SOILS.spx.snv().spx.calibrate(Y, recipes="auto").candidates.recipe)
    with pytest.raises(ValueError, match=r"recipe savgol\(window=7\).*6"):
        SOILS[:, :6].spx.calibrate(Y, recipes=[SNV, spx.Recipe().savgol(7)])
    with pytest.warns(UserWarning, match="already been through snv"):
        SOILS.spx.snv().spx.calibrate(Y, recipes=[SNV])


@pytest.mark.parametrize(
    ("transform", "forth", "back"),
    [("log", np.log, np.exp), ("log1p", np.log1p, np.expm1), ("sqrt", np.sqrt, np.square)],
)
def test_a_transform_reports_in_the_units_of_y(transform, forth, back):
    model = SOILS.spx.calibrate(Y + 1, transform=transform, n_components=5)
    plain = SOILS.spx.calibrate(forth(Y + 1), n_components=5)
    assert_close(model.validation.measured, Y + 1)
    assert_close(model.validation.predicted, back(plain.validation.predicted))
    assert_close(
        model.candidates.rmse[0], np.sqrt(np.mean((model.validation.predicted - Y - 1) ** 2))
    )
    for name in ("prediction", "lower", "upper"):
        assert_close(model.predict(SOILS)[name], back(plain.predict(SOILS)[name]))


def test_a_root_is_never_negative():
    model = SOILS.spx.calibrate(Y - Y.min(), transform="sqrt", n_components=1)
    found = model.predict(SOILS.copy(data=X.mean(axis=0) + 9 * (X - X.mean(axis=0))).drop_attrs())
    assert found.lower.min() == found.prediction.min() == 0
    assert (found.lower <= found.prediction).all()
    assert (found.prediction < found.upper).all()


def test_samples_without_y_or_a_spectrum_take_no_part():
    y, values = Y.copy(), X.copy()
    y[[3, 4]], values[7], values[3, 5] = [np.nan, np.inf], np.nan, np.nan
    rest = SOILS.drop_isel(sample=[3, 4, 7])
    model = SOILS.copy(data=values).spx.calibrate(y)
    assert model.validation.sample.equals(rest.sample)
    assert_same_fit(model, rest.spx.calibrate("carbon"))
    with streaming():
        lazy = SOILS.copy(data=values).chunk(sample=9).spx.calibrate(y, folds=TRIPLETS % 4)
    assert_same_fit(lazy, rest.spx.calibrate("carbon", folds=np.delete(TRIPLETS % 4, [3, 4, 7])))


def test_y_is_matched_by_label_and_the_layout_is_free():
    expected = SOILS.spx.calibrate("carbon")
    assert_same_fit(SOILS.T.spx.calibrate(SOILS.carbon[::-1]), expected)
    text = pd.Series(Y.astype(str), SOILS.sample.to_index())
    assert_same_fit(SOILS.spx.calibrate(text[::-1]), expected)
    cube = xr.DataArray(
        X.reshape(6, 8, -1), {"wavelength": SOILS.wavelength}, ("y", "x", "wavelength")
    )
    model = cube.transpose("wavelength", ...).chunk(x=3).spx.calibrate(Y.reshape(6, 8))
    assert_same_fit(model, expected)
    assert model.validation.x.values.tolist() == list(range(8)) * 6


def test_masked_bands_are_left_out():
    masked = SOILS.spx.mask_bands((1400, 1500))
    with streaming():
        streamed = masked.chunk(sample=11).spx.calibrate("carbon")
    for model in (masked.spx.calibrate("carbon"), streamed):
        assert model.coefficients.isnull().equals(masked[0].isnull().reset_coords(drop=True))
        expected = masked.dropna("wavelength").spx.calibrate("carbon")
        assert_close(model.predict(SOILS).prediction, expected.predict(SOILS).prediction, 1e-8)


HOLED, FLAT = SOILS.copy(), SOILS.copy()
HOLED[5, 3], FLAT[5] = np.nan, 0.5


@pytest.mark.parametrize(
    ("spectra", "arguments", "message"),
    [
        (SOILS[:7], {}, "too few samples for folds=10: 7 .* folds=7"),
        (SOILS, {"group": TRIPLETS % 4}, "too few groups.* folds=4"),
        (SOILS[:4], {"folds": 2}, "too few samples for these folds"),
        (SOILS, {"folds": np.zeros(48)}, "too few samples for these folds"),
        (SOILS, {"folds": 1}, "folds must be .* at least 2"),
        (SOILS, {"folds": np.arange(48) % 4, "group": TRIPLETS}, "group 0, 1.* more than one fold"),
        (SOILS, {"folds": np.where(Y.min() < Y, TRIPLETS, np.nan)}, "folds has missing values"),
        (SOILS, {"y": np.ones(48)}, "y is constant"),
        (SOILS, {"y": np.full(48, np.nan)}, "No sample has both"),
        (SOILS, {"y": ["<0.1", *Y[1:]]}, "must hold numbers; got '<0.1' for sample"),
        (SOILS, {"y": pd.date_range("2020", periods=48)}, "must hold numbers"),
        (SOILS, {"y": ["carbon", "carbon"]}, "one property"),
        (SOILS, {"y": "clay"}, "not a coordinate.*carbon"),
        (SOILS, {"y": Y - Y.min(), "transform": "log"}, "above 0, but y is 0 .*log1p"),
        (SOILS, {"y": Y - 99, "transform": "sqrt"}, "at least 0.*no transform"),
        (SOILS, {"transform": "exp"}, "transform must be one of"),
        (SOILS, {"method": "forest"}, "method must be one of"),
        (SOILS, {"n_components": 36}, "too many.* at most 35"),
        (SOILS, {"n_components": (5, 2)}, "fewest and the most"),
        (SOILS, {"n_components": 0.99}, "whole number"),
        (SOILS, {"n_components": 3, "method": "kernel"}, "no components"),
        (SOILS, {"neighbours": 2}, "at least 3"),
        (SOILS, {"recipes": "snv"}, "recipes must be"),
        (SOILS, {"recipes": []}, "recipes must be"),
        (SOILS, {"recipes": [spx.snv]}, "recipes must be"),
        (SOILS, {"recipes": [np.exp(SOILS.spx.snv()).spx.center().spx.recipe]}, "changed outside"),
        (HOLED, {}, "missing values .* in sample"),
        (HOLED, {"recipes": "auto"}, "^The data has missing values"),
        (FLAT, {"recipes": [SNV]}, "Nothing is left of sample"),
        (SOILS, {"n_components": 99, "method": "auto", "recipes": SNV}, "too many"),
        (SOILS[:, :9], {"n_components": 99, "method": "auto", "folds": 2}, "too many"),
        (FLAT, {"method": "local"}, "flat spectrum"),
        (SOILS.copy(data=X[:1].repeat(48, 0)), {}, "identical"),
    ],
)
def test_bad_input(spectra, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        spectra.spx.calibrate(**{"y": "carbon", **arguments})


def test_a_large_library_is_dealt_and_checked_alike_in_memory_and_lazily():
    blank = SOILS.where(SOILS.sample != 9)
    with streaming():
        assert_same_fit(*(s.spx.calibrate(Y, recipes=SNV) for s in (blank, blank.chunk(sample=20))))
        with pytest.raises(ValueError, match="Nothing is left of sample 5,"):
            FLAT.where(SOILS.sample != 9).chunk(sample=20).spx.calibrate(Y, recipes=SNV)


def test_a_method_that_holds_the_spectra_refuses_too_many_lazy_ones(monkeypatch):
    monkeypatch.setattr(training, "_MOST_LOADED_BYTES", 1000)
    with pytest.raises(ValueError, match="holds the spectra in memory.*method='pls'"):
        SOILS.chunk(sample=9).spx.calibrate("carbon", method="local")
