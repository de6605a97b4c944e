"""Sums down the columns of a block, passing over missing values."""

import numpy as np

from spectrax.kernels.jit import strict_helper, strict_kernel
from spectrax.kernels.twins import definition, twin_of


@definition
def column_sums(rows: np.ndarray, counts: np.ndarray, sums: np.ndarray) -> None:
    """Add each band's number of valid values to `counts`, and their sum to `sums`."""
    is_valid = np.isfinite(rows)
    counts += is_valid.sum(axis=0)
    sums += rows.sum(axis=0, where=is_valid, dtype=np.float64)


@definition
def column_deviations(
    rows: np.ndarray, centre: np.ndarray, sums: np.ndarray, squares: np.ndarray
) -> None:
    """Add each band's valid deviations from `centre` to `sums`, and their squares to `squares`."""
    deviations = np.where(np.isfinite(rows), rows - centre, 0.0)
    sums += deviations.sum(axis=0)
    squares += (deviations**2).sum(axis=0)


@twin_of(column_sums)
@strict_kernel
def _column_sums(rows: np.ndarray, counts: np.ndarray, sums: np.ndarray) -> None:
    # Memory serves four distant streams over twice as fast as one.
    quarter = len(rows) // 4
    for i in range(quarter):
        a, b, c, d = rows[i], rows[i + quarter], rows[i + 2 * quarter], rows[i + 3 * quarter]
        for j in range(a.size):
            counts[j] += (_count(a[j]) + _count(b[j])) + (_count(c[j]) + _count(d[j]))
            sums[j] += (_valid(a[j]) + _valid(b[j])) + (_valid(c[j]) + _valid(d[j]))
    for row in rows[4 * quarter :]:
        for j in range(row.size):
            counts[j] += _count(row[j])
            sums[j] += _valid(row[j])


@twin_of(column_deviations)
@strict_kernel
def _column_deviations(
    rows: np.ndarray, centre: np.ndarray, sums: np.ndarray, squares: np.ndarray
) -> None:
    for row in rows:
        for j in range(row.size):
            deviation = row[j] - centre[j] if abs(row[j]) < np.inf else 0.0
            sums[j] += deviation
            squares[j] += deviation * deviation


@strict_helper
def _count(value: float) -> float:
    return 1.0 if abs(value) < np.inf else 0.0


@strict_helper
def _valid(value: float) -> float:
    return np.float64(value) if abs(value) < np.inf else 0.0
