"""Gaussian elimination, a row at a time."""

import numpy as np

from spectrax.kernels.jit import strict_kernel
from spectrax.kernels.twins import definition, twin_of

_ALL_BUT_SIGN = 2**63 - 1


@definition
def deflate(rows: np.ndarray, pivots: np.ndarray, bands: np.ndarray, peaks: np.ndarray) -> None:
    """Subtract from each row, in turn, the multiple of each pivot that zeroes its band.

    `peaks` gets the largest absolute value that is left in each row.
    """
    for pivot, band in zip(pivots, bands, strict=True):
        rows -= np.outer(rows[:, band] / pivot[band], pivot)
        rows[:, band] = 0.0
    peaks[:] = np.abs(rows).max(axis=1)


@twin_of(deflate)
@strict_kernel
def _deflate(rows: np.ndarray, pivots: np.ndarray, bands: np.ndarray, peaks: np.ndarray) -> None:
    # Floats without a sign order as their bits do, and an integer maximum vectorises.
    bits, peak_bits = rows.view(np.int64), peaks.view(np.int64)
    for i in range(len(rows)):
        row, row_bits = rows[i], bits[i]
        for step in range(len(pivots)):
            pivot, band = pivots[step], bands[step]
            multiple = row[band] / pivot[band]
            for j in range(row.size):
                row[j] -= multiple * pivot[j]
            row[band] = 0.0
        peak = 0
        for j in range(row.size):
            peak = max(peak, row_bits[j] & _ALL_BUT_SIGN)
        peak_bits[i] = peak
