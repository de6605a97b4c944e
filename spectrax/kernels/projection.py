"""Centring spectra and projecting them on components."""

import numpy as np

from spectrax.kernels.jit import helper, kernel, strict_kernel
from spectrax.kernels.twins import definition, twin_of

_TILE = 8  # rows that share each read of the loadings
_CANCELLATION = 1e-6  # a smaller share of the squares is not found well by subtraction


@definition
def count_below(rows: np.ndarray, limit: float, counts: np.ndarray) -> None:
    """Count the values of each row whose size is below `limit`, which NaN is not."""
    counts[:] = (np.abs(rows) < np.float64(limit)).sum(axis=1)


@definition
def column_means(rows: np.ndarray, mean: np.ndarray) -> None:
    """Find each column's mean, which for a constant column is exactly its value."""
    first = rows[0].astype(np.float64)
    mean[:] = first + (rows - first).mean(axis=0)


@definition
def project_rows(
    rows: np.ndarray,
    centre: np.ndarray,
    weights: np.ndarray,
    loadings: np.ndarray,
    scores: np.ndarray,
    residuals: np.ndarray,
) -> None:
    """Find the scores of `(rows - centre) * weights`, and the squares that they leave out.

    Unlike BLAS, this gives copies of a row equal scores wherever they stand. `residuals` may be
    empty if they are not wanted.
    """
    scaled = (rows - centre) * weights
    scores[:] = np.einsum("ij,kj->ik", scaled, loadings)
    if residuals.size:
        residuals[:] = ((scaled - np.einsum("ik,kj->ij", scores, loadings)) ** 2).sum(axis=1)


@twin_of(count_below)
@kernel
def _count_below(rows: np.ndarray, limit: float, counts: np.ndarray) -> None:
    for i in range(len(rows)):
        row, count = rows[i], 0
        for j in range(row.size):
            count += abs(row[j]) < limit
        counts[i] = count


@twin_of(column_means)
@strict_kernel
def _column_means(rows: np.ndarray, mean: np.ndarray) -> None:
    first = rows[0].astype(np.float64)
    sums = np.zeros(first.size)
    for i in range(len(rows)):
        row = rows[i]
        for j in range(row.size):
            sums[j] += row[j] - first[j]
    for j in range(first.size):
        mean[j] = first[j] + sums[j] / len(rows)


@twin_of(project_rows)
@kernel
def _project_rows(
    rows: np.ndarray,
    centre: np.ndarray,
    weights: np.ndarray,
    loadings: np.ndarray,
    scores: np.ndarray,
    residuals: np.ndarray,
) -> None:
    last = len(loadings) - 1
    tile = np.empty((_TILE, centre.size))
    for start in range(0, len(rows), _TILE):
        count = min(_TILE, len(rows) - start)
        for i in range(count):
            row, scaled = rows[start + i], tile[i]
            for j in range(row.size):
                scaled[j] = (row[j] - centre[j]) * weights[j]
        for a in range(0, last + 1, 4):
            b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
            for i in range(count):
                out = scores[start + i]
                out[a], out[b], out[c], out[d] = _four_products(
                    tile[i], loadings[a], loadings[b], loadings[c], loadings[d]
                )
        for i in range(count if residuals.size else 0):
            residuals[start + i] = _residual(tile[i], scores[start + i], loadings)


@helper
def _four_products(
    row: np.ndarray, a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray
) -> tuple[float, float, float, float]:
    on_a = on_b = on_c = on_d = 0.0
    for j in range(row.size):
        on_a += row[j] * a[j]
        on_b += row[j] * b[j]
        on_c += row[j] * c[j]
        on_d += row[j] * d[j]
    return on_a, on_b, on_c, on_d


@helper
def _residual(row: np.ndarray, scores: np.ndarray, loadings: np.ndarray) -> float:
    total = _squares(row)
    rest = total - _squares(scores)
    if rest > _CANCELLATION * total:
        return rest
    for a in range(scores.size):
        score, loading = scores[a], loadings[a]
        for j in range(row.size):
            row[j] -= score * loading[j]
    return _squares(row)


@helper
def _squares(values: np.ndarray) -> float:
    total = 0.0
    for j in range(values.size):
        total += values[j] * values[j]
    return total
