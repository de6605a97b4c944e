"""Small simulated sets, and the methods as plainly as their definitions read."""

import contextlib
import functools
from unittest import mock

import dask.array
import numpy as np

import spectrax as spx
from spectrax.models.calibration import training
from tests.support import assert_close

NUMBERS = ["prediction", "lower", "upper"]
METHODS = "pls", "mpls", "local", "kernel", "auto"
SNV, SLOPE = spx.Recipe().snv(), spx.Recipe().savgol(5, deriv=1)


def soils(n=48, seed=0, step=20):
    """Simulated spectra with no recipe, on a short axis."""
    full = spx.datasets.simulate(n, seed=seed)[:, ::step]
    return spx.from_array(
        full.values, full.wavelength.values, quantity="absorbance", carbon=full.carbon.values
    )


def assert_same_predictions(found, expected):
    assert_close(found[NUMBERS].to_dataarray(), expected[NUMBERS].to_dataarray(), 1e-7)
    np.testing.assert_array_equal(found.outlier, expected.outlier)


@functools.cache
def fitted(method):
    """A model of `soils()` after a step of their own, and one of two candidates."""
    spectra = soils().spx.trim(1200).spx.msc()
    return spectra.spx.calibrate("carbon", method=method, recipes=[SLOPE, SLOPE.snv()], folds=4)


@contextlib.contextmanager
def streaming():
    """A context in which a few spectra count as a large library, of several blocks."""
    with (
        mock.patch.object(training, "STREAMS_FROM", 0),
        mock.patch("spectrax.core.streaming.rows._VALUES_PER_BLOCK", 500),
    ):
        yield


def counting_reads(spectra, **chunks):
    """The spectra as a lazy array, and a list that grows with every chunk that is read."""
    reads = []

    def read(chunk):
        reads.append(chunk.shape)
        return chunk

    lazy = dask.array.from_array(spectra.values, spectra.chunk(chunks).chunks)
    return spectra.copy(data=lazy.map_blocks(read, meta=lazy._meta)), reads


def modified_pls(x, y, new, count):
    """For 1 to `count` components: the predictions for `new`, and LOCAL's weights of them."""
    mean, spread = x.mean(axis=0), x.std(axis=0, ddof=1)
    x, left, level = (x - mean) / spread, (new - mean) / spread, y.mean()
    scaled, y, factors, predictions, weights = left, y - level, [], [], []
    for _ in range(count):
        w = np.array([np.corrcoef(band, y)[0, 1] for band in x.T])
        w /= np.linalg.norm(w)
        t = x @ w
        p, q = x.T @ t / (t @ t), y @ t / (t @ t)
        x, y, left = x - np.outer(t, p), y - t * q, left - np.outer(left @ w, p)
        factors.append((w, p, q))
        ws, ps, qs = map(np.array, zip(*factors, strict=True))
        coefficients = ws.T @ np.linalg.solve(ps @ ws.T, qs)
        predictions.append(level + scaled @ coefficients)
        weights.append(1 / np.sqrt(np.mean(left**2, axis=1) * np.mean(coefficients**2)))
    return np.array(predictions), np.array(weights)


def local(x, y, new, k, fewest, most):
    results = []
    for row in new:
        near = np.argsort([-np.corrcoef(row, other)[0, 1] for other in x], kind="stable")[:k]
        predictions, weights = modified_pls(x[near], y[near], row[None], most)
        average = np.average(predictions[fewest - 1 :], weights=weights[fewest - 1 :])
        results.append(np.clip(average, y[near].min(), y[near].max()))
    return np.array(results)


def by_folds(predict, x, y, folds):
    """Cross-validate `predict(x, y, new)`."""
    predicted = np.empty(len(y))
    for fold in np.unique(folds):
        held = np.asarray(folds) == fold
        predicted[held] = predict(x[~held], y[~held], x[held])
    return predicted
