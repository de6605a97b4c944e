"""Each method against an independent answer."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.cross_decomposition import PLSRegression
from sklearn.kernel_ridge import KernelRidge
from sklearn.preprocessing import StandardScaler

import spectrax as spx
from spectrax.models.calibration import kernel
from spectrax.models.calibration.local import Local
from tests.models.calibration.cases import (
    by_folds,
    counting_reads,
    local,
    modified_pls,
    soils,
    streaming,
)
from tests.support import assert_close

SOILS, NEW = soils(), soils(9, seed=1)
X, Y = SOILS.values, SOILS.carbon.values
WAYS = "in memory", "lazy", "streamed", "streamed lazily"


@contextlib.contextmanager
def held(spectra, way):
    with streaming() if way.startswith("streamed") else contextlib.nullcontext():
        yield spectra.chunk(sample=17, wavelength=20) if "laz" in way else spectra


def sklearn_pls(count):
    return lambda x, y, new: PLSRegression(count, scale=False).fit(x, y).predict(new)


def sklearn_kernel(width, ridge):
    def predict(x, y, new):
        scaler, gamma = StandardScaler().fit(x), (len(x) - 1) / len(x) / x.shape[1] / 2 / width**2
        model = KernelRidge(alpha=ridge, kernel="rbf", gamma=gamma)
        return y.mean() + model.fit(scaler.transform(x), y - y.mean()).predict(
            scaler.transform(new)
        )

    return predict


def assert_follows(model, predict, tolerance=1e-8):
    assert_close(
        model.validation.predicted, by_folds(predict, X, Y, model.validation.fold), tolerance
    )
    assert_close(model.predict(NEW).prediction, predict(X, Y, NEW.values), tolerance)


@pytest.mark.parametrize("way", WAYS)
def test_pls_is_that_of_scikit_learn_at_every_count(way):
    with held(SOILS, way) as spectra:
        model = spectra.spx.calibrate("carbon", folds=4)
    assert_follows(model, sklearn_pls(model.n_components))
    assert_close(
        model.coefficients, PLSRegression(model.n_components, scale=False).fit(X, Y).coef_[0], 1e-8
    )
    assert_close(NEW.dot(model.coefficients) + model.intercept, model.predict(NEW).prediction)
    errors = model.candidates.set_index("n_components").rmse
    assert sorted(errors.index) == list(range(1, 31))
    for count in (1, 7, 30):
        predicted = by_folds(sklearn_pls(count), X, Y, model.validation.fold)
        assert_close(errors[count], np.sqrt(np.mean((predicted - Y) ** 2)), 1e-7)
    assert errors.idxmin() == model.n_components


def test_every_count_has_the_error_that_ikpls_finds():
    fast = pytest.importorskip("ikpls.fast_cross_validation.numpy", reason="needs the dev extra")
    folds = np.arange(48) % 4

    def squares(measured, predicted):
        return ((predicted - measured) ** 2).sum(axis=(1, 2))

    by_fold = fast.PLS(scale_X=False, scale_Y=False).cross_validate(
        X, Y, 15, folds, squares, n_jobs=1, verbose=0
    )
    found = SOILS.spx.calibrate(Y, n_components=(1, 15), folds=folds).candidates
    assert_close(found.sort_values("n_components").rmse, np.sqrt(sum(by_fold.values()) / 48), 1e-8)


@pytest.mark.parametrize("way", WAYS)
def test_modified_pls_follows_its_definition(way):
    with held(SOILS, way) as spectra:
        model = spectra.spx.calibrate("carbon", method="mpls", n_components=6, folds=3)
    assert_follows(model, lambda x, y, new: modified_pls(x, y, new, 6)[0][-1])


@pytest.mark.parametrize("way", ["in memory", "streamed"])
def test_more_folds_than_are_fitted_at_once(way):
    with held(SOILS, way) as spectra:
        assert_follows(spectra.spx.calibrate("carbon", n_components=3, folds=48), sklearn_pls(3))


@settings(max_examples=10)
@given(st.integers(0, 99), st.integers(12, 30), st.integers(1, 9), st.sampled_from([1e-6, 1, 1e6]))
def test_pls_on_any_small_table(seed, n, n_bands, size):
    random = np.random.default_rng(seed)
    x, y = size * (100 + random.normal(size=(n, n_bands))), random.normal(size=n)
    model = spx.from_array(x, np.arange(n_bands) + 400.0).spx.calibrate(y, folds=3)
    expected = by_folds(sklearn_pls(model.n_components), x, y, model.validation.fold)
    assert_close(model.validation.predicted, expected, 1e-8)


def test_a_large_library_is_read_twice():
    lazy, reads = counting_reads(SOILS, sample=12)
    with streaming():
        lazy.spx.snv().spx.calibrate("carbon", transform="sqrt")
    assert len(reads) == 2 * 4


@pytest.mark.parametrize("method", ["pls", "mpls"])
@pytest.mark.parametrize("way", ["in memory", "streamed"])
def test_components_beyond_the_rank_change_nothing(method, way):
    random = np.random.default_rng(0)
    amounts = random.random((30, 3))
    mixed = spx.from_array(amounts @ X[:3], SOILS.wavelength.values)
    with held(mixed, way) as spectra:
        model = spectra.spx.calibrate(amounts[:, 0], method=method)
    assert model.n_components == 3
    assert model.candidates.query("n_components >= 3").rmse.max() < 1e-9


@pytest.mark.parametrize("method", ["pls", "mpls", "kernel"])
@pytest.mark.parametrize("way", ["in memory", "streamed"])
def test_a_constant_band_takes_no_part(method, way):
    with held(SOILS.where(SOILS.wavelength != 1300, 0.1), way) as spectra:
        model = spectra.spx.calibrate("carbon", method=method, folds=3)
    assert model.candidates.rmse[0] < Y.std() / 2
    if method != "kernel":
        assert model.coefficients.sel(wavelength=1300) == 0


@pytest.mark.parametrize(("k", "given", "counts"), [(20, (2, 6), (2, 6)), (9, None, (3, 7))])
def test_local_follows_its_definition(k, given, counts):
    model = SOILS.spx.calibrate("carbon", method="local", neighbours=k, n_components=given, folds=3)
    assert_follows(model, lambda x, y, new: local(x, y, new, k, *counts))


def test_local_uses_all_the_samples_if_there_are_fewer_than_its_neighbours():
    model = SOILS.spx.calibrate("carbon", method="local", n_components=(1, 3), folds=2)
    assert_follows(model, lambda x, y, new: local(x, y, new, len(x), 1, 3))


def test_local_with_neighbours_of_one_value_predicts_that_value():
    twice = spx.from_array(np.vstack([X, 2 - X]), SOILS.wavelength.values)
    model = twice.spx.calibrate(np.repeat([0.1, 7], 48), method="local", neighbours=10)
    assert model.predict(NEW).prediction.values.tolist() == [0.1] * 9


def test_local_validates_on_a_stated_sample_of_a_large_library(monkeypatch):
    whole = SOILS.spx.calibrate("carbon", method="local", neighbours=12)
    monkeypatch.setattr(Local, "most_validated", 15)
    some = SOILS.spx.calibrate("carbon", method="local", neighbours=12)
    assert_close(
        some.validation.predicted, whole.validation.predicted.sel(sample=some.validation.sample)
    )
    assert "on 48 spectra" in repr(some)
    assert "Cross-validation of 15 " in repr(some)
    blend = SOILS.spx.calibrate("carbon", method="auto", recipes=spx.Recipe(), folds=3)
    assert blend.validation.sizes["sample"] == 15


@pytest.mark.parametrize("most_for_widths", [1000, 30])
def test_the_kernel_is_that_of_scikit_learn(most_for_widths, monkeypatch):
    monkeypatch.setattr(kernel, "MOST_FOR_WIDTHS", most_for_widths)
    model = SOILS.spx.calibrate("carbon", method="kernel", folds=3)
    best = model.candidates.iloc[0]
    assert model.candidates.width.nunique() == (len(kernel.WIDTHS) if most_for_widths > 48 else 1)
    assert_follows(model, sklearn_kernel(best.width, best.ridge), 1e-6)


def test_landmarks_learn_from_all_the_samples(monkeypatch):
    random = np.random.default_rng(0)
    x = random.uniform(-2, 2, (700, 2))
    truth = np.sin(2 * x[:, 0]) * x[:, 1]
    spectra, y = spx.from_array(x, [400, 500]), truth + random.normal(0, 0.3, 700)
    for name, value in {"MOST_EXACT": 100, "LANDMARKS": 60, "MOST_FOR_WIDTHS": 150}.items():
        monkeypatch.setattr(kernel, name, value)
    model = spectra[:600].spx.calibrate(y[:600], method="kernel", folds=3)
    assert model._members[0].fitted.sizes["landmark"] == 60
    best = model.candidates.iloc[0]
    exact = sklearn_kernel(best.width, best.ridge)(x[:600], y[:600], x[600:])
    assert_close(model.predict(spectra[600:]).prediction, exact, 0.02)
    assert model.score(spectra[600:], truth[600:]).rmse < 0.12


def test_the_blend_fits_its_members_best():
    arguments = {"recipes": [spx.Recipe(), spx.Recipe().snv()], "folds": 3, "neighbours": 15}
    y = Y + np.random.default_rng(0).normal(0, Y.std(), 48)
    blend = SOILS.spx.calibrate(y, method="auto", **arguments)
    alone = {m: SOILS.spx.calibrate(y, method=m, **arguments) for m in ("pls", "local", "kernel")}
    weights = np.array([blend.weights.get(method, 0) for method in alone])
    assert weights.sum() == pytest.approx(1)
    assert (weights > 0).sum() > 1
    validated = np.array([model.validation.predicted for model in alone.values()])
    assert_close(blend.validation.predicted, weights @ validated)
    predicted = np.array([model.predict(NEW).prediction for model in alone.values()])
    assert_close(blend.predict(NEW).prediction, weights @ predicted)
    others = np.random.default_rng(0).dirichlet([0.5] * 3, 5000)
    assert blend.candidates.rmse[0] <= np.sqrt(np.mean((others @ validated - y) ** 2, axis=1)).min()
    assert blend.recipes == {method: alone[method].recipe for method in blend.weights}


@pytest.fixture(scope="module")
def nirsoil(shared):
    return spx.read(shared / "data" / "nirsoil.csv", quantity="absorbance", units="nm")


@pytest.mark.parametrize(
    ("arguments", "published"),
    [({"method": "mpls", "n_components": 10}, 0.8955579), ({"method": "local"}, 0.4514931)],
)
def test_the_errors_that_resemble_publishes(nirsoil, arguments, published):
    clean = nirsoil.spx.detrend().spx.savgol(7, order=1, deriv=1, per_band=True)
    model = clean[nirsoil.train == 1].spx.calibrate("Ciso", folds=2, **arguments)
    assert round(model.score(nirsoil[nirsoil.train == 0]).rmse.item(), 7) == published


@pytest.mark.parametrize("is_streamed", [False, True])
def test_thirty_components_of_raw_nirsoil(nirsoil, is_streamed, monkeypatch):
    if is_streamed:
        monkeypatch.setattr("spectrax.models.calibration.training.STREAMS_FROM", 0)
    model = nirsoil.spx.calibrate("Nt", n_components=30, folds=3)
    used = nirsoil.sel(sample=model.validation.sample)
    expected = by_folds(sklearn_pls(30), used.values, used.Nt.values, model.validation.fold)
    assert_close(model.validation.predicted, expected, 1e-7)
