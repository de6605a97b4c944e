import numpy as np
import pytest

import spectrax as spx
from tests.selection.definitions import labelled

SPREADS = 0.8 ** np.arange(30)


def library(random, n, tail=0.0):
    return random.normal(size=(n, SPREADS.size)) * SPREADS * random.lognormal(0, tail, (n, 1))


@pytest.mark.parametrize("alpha", [0.01, 0.1])
@pytest.mark.parametrize("tail", [0, 0.6], ids=["gaussian", "heavy"])
@pytest.mark.parametrize("n", [40, 150, 2000])
def test_about_alpha_of_like_samples_are_flagged(n, tail, alpha):
    random = np.random.default_rng(0)
    shares = [
        labelled(library(random, n, tail))
        .spx.pca(5)
        .outliers(labelled(library(random, 1000, tail)), alpha=alpha)
        .outlier.mean()
        for _ in range(10 + 2400 // n)  # small libraries differ more
    ]
    assert alpha / 2 < np.mean(shares) < 2 * alpha


@pytest.mark.parametrize("n", [60, 600])
def test_faulty_scans_in_the_library_hide_neither_themselves_nor_others(n):
    random = np.random.default_rng(0)
    values, new, faulty = library(random, n), library(random, 20), np.arange(n // 20)
    for rows in (values[: faulty.size], new):
        rows[:, 10:] += 0.25 * random.normal(size=rows[:, 10:].shape)
    model = labelled(values).spx.pca(8)
    assert model.outliers().outlier[faulty].mean() > 0.9
    assert model.outliers(labelled(new)).outlier.mean() > 0.9


def test_few_samples_and_repeats_have_limits():
    values = library(np.random.default_rng(0), 5)
    for rows in (values[:3], values, np.repeat(values, 30, axis=0)):
        found = labelled(rows).spx.pca(1).outliers(labelled(rows))
        assert np.isfinite([found.t2_limit, found.q_limit]).all()
        assert not found.outlier.any()


def test_the_kind_of_limits_is_checked():
    with pytest.raises(ValueError, match="limits must be one of 'empirical', 'gaussian'"):
        spx.datasets.simulate(20).spx.pca(2).outliers(limits="normal")


@pytest.mark.parametrize("n_components", [0.99, 5, 10, 20])
@pytest.mark.parametrize("recipe", [spx.Recipe(), spx.Recipe().snv().savgol(11, deriv=1)])
def test_held_out_nirsoil(shared, recipe, n_components):
    soil = spx.datasets.nirsoil(shared / "data" / "nirsoil.csv")
    held_out = soil[soil.train.values == 0]
    model = soil[soil.train.values == 1].spx.apply(recipe).spx.pca(n_components)
    assert model.outliers(held_out.spx.apply(recipe)).outlier.mean() < 0.03
    stained = held_out + 0.1 * np.exp(-(((held_out.wavelength - 1730) / 15) ** 2)).drop_attrs()
    if len(model.loadings) >= 5:  # fewer leave more than the stain of ordinary soils
        assert model.outliers(stained.spx.apply(recipe)).outlier.mean() > 0.9


@pytest.mark.parametrize("n", [20, 40, 100])
def test_a_fitted_sample_that_owns_a_component_is_flagged(n):
    values = library(np.random.default_rng(0), n, tail=0.6)
    values[0] *= 1000
    assert labelled(values).spx.pca(5).outliers().outlier[0]


def test_a_small_library_still_has_a_limit_within_reach():
    model = spx.datasets.simulate(30).spx.pca(5)
    far = model.mean + 20 * np.sqrt(model.explained_variance[0].item()) * model.loadings[0]
    assert model.outliers(far).outlier
