"""Sums down the columns of a block, passing over missing values."""

import numpy as np

from spectrax.kernels.jit import strict_kernel


@strict_kernel
def column_sums(rows: np.ndarray, counts: np.ndarray, sums: np.ndarray) -> None:
    """Add each band's number of valid values to `counts`, and their sum to `sums`."""
    for row in rows:
        for j in range(row.size):
            is_valid = abs(row[j]) < np.inf
            counts[j] += 1.0 if is_valid else 0.0
            sums[j] += row[j] if is_valid else 0.0


@strict_kernel
def column_deviations(
    rows: np.ndarray, centre: np.ndarray, sums: np.ndarray, squares: np.ndarray
) -> None:
    """Add each band's valid deviations from `centre` to `sums`, and their squares to `squares`."""
    for row in rows:
        for j in range(row.size):
            deviation = row[j] - centre[j] if abs(row[j]) < np.inf else 0.0
            sums[j] += deviation
            squares[j] += deviation * deviation
