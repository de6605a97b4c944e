import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.cross_decomposition import PLSRegression
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, KFold, cross_validate
from sklearn.pipeline import Pipeline

import spectrax as spx
from spectrax.sklearn import RecipeTransformer
from tests.support import assert_close

SOIL = spx.datasets.simulate(45)[:, ::5]
RECIPE = spx.Recipe().savgol(7).msc()


def model(recipe=RECIPE, wavelength=None):
    return Pipeline([("clean", RecipeTransformer(recipe, wavelength)), ("pls", PLSRegression(5))])


@pytest.mark.parametrize(
    ("X", "wavelength"),
    [
        (SOIL, None),
        (SOIL.values, SOIL.wavelength.values),
        (SOIL.values.tolist(), SOIL.wavelength),
        (SOIL.spx.to_dataframe(), None),
        (SOIL.to_pandas().add_prefix("X"), SOIL.wavelength.values),
        (pd.DataFrame(SOIL.values), SOIL.wavelength.values),
        (pd.DataFrame(SOIL.values).add_prefix("x"), SOIL.wavelength.values),
        (SOIL.chunk(sample=10), None),
    ],
)
def test_every_kind_of_input(X, wavelength):
    transformer = RecipeTransformer(spx.Recipe().trim(1200, 2400) + RECIPE, wavelength)
    expected = SOIL.spx.trim(1200, 2400).spx.apply(RECIPE)
    assert_close(transformer.fit_transform(X), expected)
    assert_close(transformer.transform(SOIL.values), expected)


def test_the_msc_reference_comes_from_the_training_fold_alone():
    already_fitted = spx.Recipe().msc().fit(SOIL)
    folds = list(KFold(3).split(SOIL))
    runs = cross_validate(model(already_fitted), SOIL, SOIL.carbon, cv=folds, return_estimator=True)
    for fitted, (train, _) in zip(runs["estimator"], folds, strict=True):
        assert_close(
            fitted["clean"].recipe_[0].fitted["reference"], SOIL.values[train].mean(axis=0)
        )


def test_grid_search_in_two_processes():
    grid = {"clean__savgol__window": [5, 41], "clean__savgol__deriv": [0, 1]}
    search = GridSearchCV(model(), grid, cv=3, n_jobs=2, error_score="raise").fit(SOIL, SOIL.carbon)
    assert len(set(search.cv_results_["mean_test_score"])) == 4
    arguments = search.best_estimator_["clean"].recipe_[0].arguments
    assert arguments["window"] == search.best_params_["clean__savgol__window"]


def test_clone_pickle_and_parameters():
    transformer = RecipeTransformer(RECIPE.savgol(5).mask_bands((1400, 1450))).fit(SOIL)
    assert_close(
        pickle.loads(pickle.dumps(transformer)).transform(SOIL), transformer.transform(SOIL)
    )
    copy = clone(transformer).set_params(**{"savgol-2__window": 9})
    assert (copy.recipe[2].arguments["window"], transformer.get_params()["savgol-2__window"]) == (
        9,
        5,
    )
    assert copy.set_params(**copy.get_params()).recipe[3] == transformer.recipe[3]
    with pytest.raises(NotFittedError):
        copy.transform(SOIL)
    with pytest.raises(ValueError, match="'savgol__window'.*savgol-1__window"):
        copy.set_params(savgol__window=9)
    with pytest.raises(ValueError, match="odd"):
        copy.set_params(**{"savgol-1__window": 8})


def test_set_output_names_the_bands_and_keeps_the_index():
    frame = SOIL.to_pandas().set_axis(np.arange(45) * 2)
    result = RecipeTransformer(RECIPE).set_output(transform="pandas").fit_transform(frame)
    assert result.columns[:2].tolist() == ["1130", "1140"]
    assert result.index.equals(frame.index)


def test_columns_are_those_of_the_fit_or_refused():
    frame, trim = SOIL.to_pandas(), spx.Recipe().trim(1200, 2000)
    for wavelength in (None, SOIL.wavelength):
        fitted = RecipeTransformer(trim, wavelength).fit(frame)
        assert_close(fitted.transform(frame.iloc[:, ::-1]), SOIL.spx.apply(trim))
        with pytest.raises(ValueError, match="another axis|neither the bands"):
            fitted.transform(frame.set_axis(frame.columns + 1, axis=1))


@pytest.mark.parametrize("columns", [range(5, 145), SOIL.wavelength.values])
def test_wavelength_gives_the_positions_and_their_units(columns):
    recipe = spx.Recipe().savgol("50 nm", deriv=1)
    frame = pd.DataFrame(SOIL.values, columns=columns)
    assert_close(
        RecipeTransformer(recipe, SOIL.wavelength).fit_transform(frame), SOIL.spx.apply(recipe)
    )


def test_bad_input():
    with pytest.raises(ValueError, match="wavelength="):
        RecipeTransformer(RECIPE).fit(SOIL.values)
    with pytest.raises(ValueError, match="Transpose"):
        RecipeTransformer(RECIPE).fit(SOIL.T)
    with pytest.raises(ValueError, match="another axis"):
        RecipeTransformer(RECIPE).fit(SOIL).transform(SOIL[:, 1:])


def test_feature_names_are_those_of_a_frame_with_text_headers():
    frame = pd.DataFrame(SOIL.values, columns=SOIL.wavelength.values.astype(str))
    fitted = RecipeTransformer(RECIPE).fit(frame)
    assert fitted.feature_names_in_.tolist() == frame.columns.tolist()
    assert fitted.n_features_in_ == frame.shape[1]
    assert not hasattr(fitted.fit(SOIL), "feature_names_in_")


def test_numbers_held_as_objects_are_taken():
    found = RecipeTransformer(RECIPE, SOIL.wavelength).fit_transform(SOIL.values.astype(object))
    assert_close(found, SOIL.spx.apply(RECIPE))


def test_spectra_that_came_by_other_steps_than_the_training_data_get_a_warning():
    corrected = SOIL.spx.msc()
    fitted = RecipeTransformer(spx.Recipe().savgol(7)).fit(corrected)
    assert_close(fitted.transform(SOIL.spx.apply(corrected.spx.recipe)), corrected.spx.savgol(7))
    with pytest.warns(UserWarning, match="another recipe than the training data"):
        fitted.transform(SOIL)
