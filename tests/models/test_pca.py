import numpy as np
import pytest
import xarray as xr
from scipy import stats
from sklearn.decomposition import PCA as Reference

import spectrax as spx
from spectrax.core.streaming import rows
from tests.selection import definitions as plain
from tests.selection.definitions import cloud, labelled
from tests.support import DATA, no_compute


@pytest.mark.parametrize("shape", [(60, 8), (20, 50), (400, 250)])
@pytest.mark.parametrize("n_components", [5, 0.9])
def test_it_agrees_with_scikit_learn(shape, n_components, monkeypatch):
    monkeypatch.setattr(rows, "_VALUES_PER_BLOCK", shape[0] * shape[1] // 5)
    values, new = cloud(*shape), cloud(7, shape[1], seed=1)
    model = labelled(values).spx.pca(n_components)
    reference = Reference(n_components, svd_solver="full").fit(values)
    for ours, theirs in [
        (model.scores, reference.transform(values)),
        (model.transform(labelled(new)), reference.transform(new)),
        (model.loadings, reference.components_),
        (model.mean, reference.mean_),
        (model.explained_variance, reference.explained_variance_),
        (model.explained_variance_ratio, reference.explained_variance_ratio_),
    ]:
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-12)


@pytest.mark.parametrize("center", [True, False])
@pytest.mark.parametrize("scale", [True, False])
def test_scores_t2_and_q_follow_their_definitions(center, scale):
    every = plain.scores(cloud(), center=center, scale=scale)
    kept = every[:, :3] - every[:, :3].mean(axis=0)
    model = labelled(cloud()).spx.pca(3, center=center, scale=scale)
    np.testing.assert_allclose(abs(model.scores), abs(every[:, :3]), atol=1e-10)
    for found in (model.outliers(), model.outliers(labelled(cloud()))):
        np.testing.assert_allclose(found.t2, np.diag(kept @ np.linalg.inv(np.cov(kept.T)) @ kept.T))
        np.testing.assert_allclose(found.q, (every[:, 3:] ** 2).sum(axis=1))


def test_small_components_stay_exact_beside_a_large_mean():
    random = np.random.default_rng(0)
    spreads = np.logspace(0, -7, 8)
    turn = np.linalg.qr(random.normal(size=(8, 8)))[0]
    values = 100 + plain.standardised(random.normal(size=(200, 8))) * spreads @ turn
    np.testing.assert_allclose(labelled(values).spx.pca(8).explained_variance, spreads**2, 1e-6)


def test_a_share_that_is_met_exactly_is_enough():
    values = np.kron(np.diag([0.3, 0.1]), [[1], [-1]])
    assert labelled(values).spx.pca(0.9).scores.shape == (4, 1)


def test_a_constant_band_is_left_unscaled():
    values = np.column_stack([cloud(), np.full(60, 0.1)])
    model = labelled(values).spx.pca(None, scale=True)
    np.testing.assert_allclose(abs(model.scores), abs(plain.scores(cloud(), scale=True)))


def test_more_components_than_directions_are_refused():
    spectra = labelled(cloud(60, 2) @ cloud(2, 300))
    with pytest.raises(ValueError, match="n_components=3 is too many.*only 2 directions"):
        spectra.spx.pca(3)
    with pytest.raises(ValueError, match="identical"):
        labelled(np.ones((200, 300))).spx.pca()
    assert not (spectra.spx.pca(2).outliers(spectra).pipe(lambda d: d.q > d.q_limit)).any()


@pytest.mark.parametrize(
    ("n", "spreads"),
    [
        (40, 0.7 ** np.arange(12)),
        (60, np.r_[9, 7, 5, np.full(150, 0.05)]),  # fewer samples than bands
        (300, np.r_[9, 7, 5, 1, np.full(60, 0.2)]),  # one large variance is left out
    ],
)
def test_about_alpha_of_clean_samples_exceed_each_limit(n, spreads):
    random, shares = np.random.default_rng(0), []
    for _ in range(40):
        fitted, new = (labelled(random.normal(size=(m, len(spreads))) * spreads) for m in (n, 500))
        model = fitted.spx.pca(3)
        results = [model.outliers(each, alpha=0.05, limits="gaussian") for each in (None, new)]
        shares.append(
            [np.mean(r[s].values > r[f"{s}_limit"].item()) for r in results for s in ("t2", "q")]
        )
    np.testing.assert_allclose(np.mean(shares, axis=0), 0.05, atol=0.015)


def test_the_t2_limit_for_new_samples_is_the_f_formula():
    spectra = labelled(cloud())
    expected = 3 * (60**2 - 1) / (60 * 57) * stats.f.isf(0.01, 3, 57)
    found = spectra.spx.pca(3).outliers(spectra, limits="gaussian")
    assert found.t2_limit == pytest.approx(expected, rel=1e-10)


def test_t2_finds_an_extreme_sample_and_q_a_foreign_one():
    spectra = labelled(cloud(300))
    model = spectra.spx.pca(3)
    shifts = np.array([0 * model.mean, model.loadings[0], spectra.spx.pca(8).loadings[7]])
    found = model.outliers(labelled(model.mean.values + shifts))
    assert (found.t2 > found.t2_limit).values.tolist() == [False, True, False]
    assert (found.q > found.q_limit).values.tolist() == [False, False, True]
    assert found.outlier.values.tolist() == [False, True, True]


def test_new_spectra_may_take_any_form():
    spectra = labelled(cloud().astype(np.float32))
    spectra[:, 3], spectra[5] = np.nan, np.nan
    model = spectra.spx.pca(3)
    assert model.scores.dtype == np.float32
    assert model.loadings[:, 3].isnull().all()
    in_um = spectra.assign_coords(
        wavelength=("wavelength", spectra.wavelength.data / 1000, {"units": "um"})
    )
    for form in (spectra.T, spectra[:, ::-1], spectra.fillna(1).where(spectra.sample != 5), in_um):
        assert model.transform(form).identical(model.scores)
    assert model.transform(spectra[7]).identical(model.scores[7])
    assert model.outliers(spectra[7]).t2 == model.outliers(spectra).t2[7]
    assert not model.outliers().outlier[5]

    cube = spectra.coarsen(sample=10).construct(sample=("y", "x")).T.chunk(x=3, wavelength=5)
    with no_compute():
        scores, screened = model.transform(cube), model.outliers(cube)
    assert scores.compute().identical(model.transform(cube.compute()))
    assert screened.compute().identical(model.outliers(cube.compute()))


def test_new_spectra_that_do_not_suit_are_refused():
    spectra = labelled(cloud(), quantity="absorbance")
    model = spectra.spx.pca(3)
    for new, message in [
        (spectra[:, 1:], "another axis.*missing: 1000"),
        (spectra.assign_attrs(quantity="reflectance"), "holds reflectance.*absorbance"),
        (spectra.assign_attrs(units="%"), "units of '%'"),
        (spectra.where(spectra.wavelength != 1004), "no values at wavelength 1004"),
        (spectra.where(spectra != spectra[8, 2]), "missing values.*sample 8"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.outliers(new)
    with pytest.raises(ValueError, match="2 more samples than components"):
        spectra[:4].spx.pca(3).outliers()


@pytest.mark.parametrize("name", ["model.nc", "model.zarr"])
def test_a_saved_model_is_the_same_model(name, tmp_path):
    spectra = labelled(cloud(), samples=[f"s{i}" for i in range(60)], **{"g/kg": np.arange(60)})
    model = spectra.spx.pca(8 if name.endswith("zarr") else 3, center=False, scale=True)
    model.save(tmp_path / name)
    loaded = spx.PCA.load(tmp_path / name)
    assert loaded.scores.identical(model.scores)
    assert loaded.outliers(spectra).identical(model.outliers(spectra))
    assert repr(loaded) == repr(model)
    with pytest.raises((FileExistsError, ValueError), match="overwrite"):
        model.save(tmp_path / name)


def test_a_model_of_format_1_still_opens():
    model = spx.PCA.load(DATA / "format_1" / "pca.nc")
    spectra = labelled(cloud(30), quantity="absorbance")  # what it was fitted on, autoscaled
    expected = plain.scores(spectra.values, scale=True)
    np.testing.assert_allclose(abs(model.transform(spectra)), abs(expected[:, :3]), atol=1e-10)
    np.testing.assert_allclose(model.outliers().q, (expected[:, 3:] ** 2).sum(axis=1))
    xr.testing.assert_allclose(model.outliers(), spectra.spx.pca(3, scale=True).outliers())


def test_other_files_are_refused(tmp_path):
    labelled(cloud()).spx.save(tmp_path / "spectra.nc")
    with pytest.raises(ValueError, match="not a model"):
        spx.PCA.load(tmp_path / "spectra.nc")
    later = xr.load_dataset(DATA / "format_1" / "pca.nc").assign_attrs(spectrax_pca_version=2)
    later.to_netcdf(tmp_path / "later.nc")
    with pytest.raises(ValueError, match="format version 2.*Upgrade"):
        spx.PCA.load(tmp_path / "later.nc")


def test_new_spectra_that_are_all_missing_have_no_scores_and_are_no_outliers():
    model, blank = labelled(cloud()).spx.pca(2), labelled(np.full((3, 8), np.nan))
    assert model.transform(blank).isnull().all()
    assert model.outliers(blank).identical(model.outliers(blank.chunk()).compute())
    assert not model.outliers(blank).outlier.any()


def test_a_lazy_spectrum_whose_squares_overflow_has_no_scores():
    spectra = spx.datasets.simulate(20)[:, ::50]
    filled = spectra.copy(data=spectra.values.copy())
    filled[3, 2] = 1e200
    scores = spectra.spx.pca(2).transform(filled.chunk(sample=7))
    assert np.flatnonzero(scores.isnull().all("component")).tolist() == [3]
