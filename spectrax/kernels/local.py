"""A modified PLS for each query on its neighbours, averaged over numbers of components."""

import numpy as np

from spectrax.kernels.jit import helper, kernel
from spectrax.kernels.pls import SPENT_BAND, SPENT_TOTAL, pls_factors
from spectrax.kernels.residuals import dot
from spectrax.kernels.twins import definition, twin_of

_BATCH = 8  # fits that share each NumPy call, and still stay in cache
_EXACT = 1e-150  # keeps the weight of a perfect fit finite


@definition
def local_predictions(
    queries: np.ndarray,
    neighbours: np.ndarray,
    library: np.ndarray,
    y: np.ndarray,
    fewest: int,
    most: int,
    out: np.ndarray,
) -> None:
    """Predict each query from the rows of `library` in its row of `neighbours`."""
    for start in range(0, len(queries), _BATCH):
        batch = slice(start, start + _BATCH)
        near = neighbours[batch]
        out[batch] = _predicted(queries[batch], library[near], y[near], fewest, most)


def _predicted(
    queries: np.ndarray, near: np.ndarray, y: np.ndarray, fewest: int, most: int
) -> np.ndarray:
    first = near[:, 0].astype(np.float64)
    x = near - first[:, None]  # makes a constant band exactly zero
    mean = x.mean(axis=1)
    x -= mean[:, None]
    squares = np.einsum("bnp,bnp->bp", x, x)
    scale = np.sqrt(np.where(squares > 0, squares / (x.shape[1] - 1), 1))
    x /= scale[:, None]
    left, level = (queries - first - mean) / scale, y.mean(axis=1, keepdims=True)

    def times_products(rotation: np.ndarray) -> np.ndarray:
        return ((x @ rotation[..., None]).mT @ x)[:, 0]

    xy = ((y - level)[:, None] @ x)[:, 0]
    factors = pls_factors(times_products, xy, squares / scale**2, most, True)
    scores = factors.rotations @ left[..., None]
    residuals = left[:, None] - np.cumsum(scores * factors.loadings, axis=1)
    sizes = np.linalg.norm(residuals, axis=2) * np.linalg.norm(factors.coefficients(), axis=2)
    weights = 1 / np.maximum(sizes[:, fewest - 1 :], _EXACT)
    by_count = np.cumsum(scores[..., 0] * factors.slopes, axis=1)[:, fewest - 1 :]
    average = level[:, 0] + np.vecdot(weights, by_count) / weights.sum(axis=1)
    return np.clip(average, y.min(axis=1), y.max(axis=1))


@twin_of(local_predictions)
@kernel
def _local_predictions(
    queries: np.ndarray,
    neighbours: np.ndarray,
    library: np.ndarray,
    y: np.ndarray,
    fewest: int,
    most: int,
    out: np.ndarray,
) -> None:
    k, n_bands = neighbours.shape[1], library.shape[1]
    x, work, factors = np.empty((k, n_bands)), np.empty((7, n_bands)), np.empty((2, most, n_bands))
    query, left, xy, squares, coefficients = work[0], work[1], work[2], work[3], work[4]
    for i in range(len(queries)):
        near, level, low, high = neighbours[i], 0.0, np.inf, -np.inf
        for row in near:
            level, low, high = level + y[row] / k, min(low, y[row]), max(high, y[row])
        _autoscale(library, near, queries[i], x, query, squares, work[5])
        least_total, predicted, total, total_weight = SPENT_TOTAL * squares.sum(), 0.0, 0.0, 0.0
        for j in range(n_bands):
            left[j], xy[j], coefficients[j] = query[j], 0.0, 0.0
        for n in range(k):
            _add(xy, x[n], y[near[n]] - level)

        for a in range(most):
            rotation, loading, weights, product = factors[0, a], factors[1, a], work[5], work[6]
            for j in range(n_bands):
                weights[j] = xy[j] / np.sqrt(squares[j]) if squares[j] > SPENT_BAND * (k - 1) else 0
            factor = 1 / max(np.sqrt(dot(weights, weights)), 1e-300)
            for j in range(n_bands):
                rotation[j], product[j] = weights[j] * factor, 0.0
            for b in range(a):
                _add(rotation, factors[0, b], -factor * dot(factors[1, b], weights))
            for n in range(k):
                _add(product, x[n], dot(x[n], rotation))
            variation = dot(rotation, product)
            gain = 1 / variation if variation > least_total else 0.0
            slope, score = dot(rotation, xy) * gain, dot(rotation, query)
            for j in range(n_bands):
                loading[j] = product[j] * gain
                squares[j] -= product[j] * loading[j]
            _add(xy, product, -slope)
            _add(left, loading, -score)
            _add(coefficients, rotation, slope)
            predicted += score * slope
            if a + 1 >= fewest:
                size = np.sqrt(dot(left, left)) * np.sqrt(dot(coefficients, coefficients))
                weight = 1 / max(size, _EXACT)
                total, total_weight = total + weight * predicted, total_weight + weight
        out[i] = min(max(level + total / total_weight, low), high)


@helper
def _autoscale(
    library: np.ndarray,
    near: np.ndarray,
    given: np.ndarray,
    x: np.ndarray,
    query: np.ndarray,
    squares: np.ndarray,
    mean: np.ndarray,
) -> None:
    """Fill `x` and `query` from the rows `near` and the `given` one, and `squares` from `x`."""
    first, k, bands = library[near[0]], len(near), range(len(given))
    for j in bands:
        mean[j], squares[j] = 0.0, 0.0
    for n in range(k):
        row, shifted = library[near[n]], x[n]
        for j in bands:
            shifted[j] = np.float64(row[j]) - np.float64(first[j])
        _add(mean, shifted, 1 / k)
    for n in range(k):
        for j in bands:
            squares[j] += (x[n, j] - mean[j]) ** 2
    for j in bands:
        query[j] = np.sqrt((k - 1) / squares[j]) if squares[j] > 0 else 1.0
    for n in range(k):
        for j in bands:
            x[n, j] = (x[n, j] - mean[j]) * query[j]
    for j in bands:
        squares[j] *= query[j] ** 2
        query[j] *= np.float64(given[j]) - np.float64(first[j]) - mean[j]


@helper
def _add(total: np.ndarray, row: np.ndarray, factor: float) -> None:
    for j in range(total.size):
        total[j] += factor * row[j]
