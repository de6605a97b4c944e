import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.selection.definitions import cloud, labelled


def misplaced(columns, rows):
    """By variable, how many of the quantile strata these rows leave empty."""
    k = len(rows)
    edges = np.quantile(columns, np.arange(1, k) / k, axis=0)
    strata = (columns[rows, None] > edges).sum(axis=1)
    return [k - len(set(column)) for column in strata.T]


def correlation_errors(columns, rows):
    return np.abs(np.corrcoef(columns[rows].T) - np.corrcoef(columns.T))


def test_independent_uniform_variables_give_a_latin_hypercube():
    values = np.random.default_rng(0).random((3000, 3))
    spectra = labelled(values[:, :1], a=values[:, 1], b=values[:, 2])
    picks = spectra.spx.latin_hypercube(30, covariates=["a", "b"])
    assert sum(misplaced(values, picks.calibration_positions)) <= 1
    assert correlation_errors(values, picks.calibration_positions).max() < 0.1


def test_it_beats_thousands_of_draws_and_says_how_well_it_did():
    random, values = np.random.default_rng(0), cloud(600)
    spectra = labelled(values, clay=np.exp(20 * values[:, 0] + random.normal(size=600) / 2))
    picks = spectra.spx.latin_hypercube(30, n_components=4, covariates="clay")
    columns, rows = np.column_stack([picks.scores, spectra.clay]), picks.calibration_positions
    strata = columns.argsort(axis=0).argsort(axis=0) // 20
    draws = random.random((2000, 600)).argpartition(30)[:, :30]
    repeats = (np.diff(np.sort(strata[draws], axis=1), axis=1) == 0).sum(axis=(1, 2))
    assert sum(misplaced(columns, rows)) < repeats.min() / 2
    errors = correlation_errors(columns, rows)
    assert errors.sum() < np.median([correlation_errors(columns, d).sum() for d in draws[:50]]) / 2

    details = picks.details
    assert details["variable"].values.tolist() == ["pc1", "pc2", "pc3", "pc4", "clay"]
    np.testing.assert_array_equal(details["stratum"], strata)
    np.testing.assert_array_equal(details["misplaced"], misplaced(columns, rows))
    np.testing.assert_allclose(details["correlation_error"], errors.max(axis=0), atol=1e-4)


@pytest.mark.parametrize(
    "kinds",
    [["sand", "loam", "clay"], [True, False, False], pd.Categorical([7, 8, 9]), [0, 0.5, 9]],
    ids=["text", "booleans", "categorical", "tied numbers"],
)
def test_classes_and_ties_are_kept_in_proportion(kinds):
    soil = pd.Series(kinds).repeat([120, 60, 20]).sample(frac=1, random_state=0)
    spectra = labelled(cloud(200)).assign_coords(soil=("sample", soil.values))
    picks = spectra.spx.latin_hypercube(10, n_components=2, covariates="soil")
    counts = soil.iloc[picks.calibration_positions].value_counts()
    assert (20 * counts).to_dict() == soil.value_counts().to_dict()
    assert picks.details["misplaced"][-1] == 0


DAYS = pd.date_range("2024-01-01", periods=40)


@pytest.mark.parametrize(
    "column",
    [
        np.r_[[np.nan] * 19, np.inf, np.arange(40)],
        np.array([None] * 20 + list(range(40))),
        np.r_[np.full(20, "NaT", DAYS.dtype), DAYS],
        np.array([None] * 20 + list(DAYS.date)),
        np.array([None, ""] * 10 + list(np.repeat(list("abcd"), 10))),
    ],
    ids=["floats", "objects", "times", "dates", "text"],
)
def test_samples_that_lack_a_covariate_go_to_validation(column):
    spectra = labelled(cloud()).assign_coords(extra=("sample", column))
    picks = spectra.spx.latin_hypercube(4, n_components=1, covariates=["extra"])
    assert (picks.calibration_positions // 10).tolist() == [2, 3, 4, 5]
    assert len(picks.validation) == 56
    assert (picks.details["stratum"][:20] == -1).all()
    with pytest.raises(ValueError, match="40 samples have a spectrum and all of.*largest k is 40"):
        spectra.spx.latin_hypercube(41, covariates="extra")


def test_a_constant_covariate_is_harmless():
    spectra = labelled(cloud()).assign_coords(depth=0.1, site="north")
    picks = spectra.spx.latin_hypercube(6, n_components=2, covariates=["depth", "site"])
    assert picks.details["misplaced"].values.tolist() == [0, 0, 0, 0]


def test_the_seed_decides():
    spectra = labelled(cloud(200))
    first, again, other = (spectra.spx.latin_hypercube(5, seed=s).calibration for s in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@settings(max_examples=5)
@given(st.integers(2, 14), st.integers(0, 99), st.data())
def test_any_k_gives_distinct_samples_and_one_variable_is_filled(n, seed, data):
    values = np.random.default_rng(seed).permutation(n)[:, None]
    for k in {1, data.draw(st.integers(1, n)), n}:
        picks = labelled(values).spx.latin_hypercube(k, seed=seed)
        assert len(set(picks.calibration_positions)) == k == n - len(picks.validation)
        assert picks.details["misplaced"].item() == 0


def test_copies_of_a_spectrum_are_distinct_samples():
    picks = labelled(np.repeat(cloud(2), 10, axis=0)).spx.latin_hypercube(6)
    assert (picks.calibration_positions // 10).tolist() == [0, 0, 0, 1, 1, 1]
    assert len(set(picks.calibration_positions)) == 6


@pytest.mark.parametrize(
    ("covariates", "message"),
    [("silt", "'silt' is not a coordinate"), (np.arange(60), "name"), ([1], "assign_coords")],
)
def test_bad_covariates(covariates, message):
    with pytest.raises((TypeError, ValueError), match=message):
        labelled(cloud()).spx.latin_hypercube(5, covariates=covariates)
