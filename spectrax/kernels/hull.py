"""The convex hull of each spectrum's valid bands, and spectra measured against it."""

import numpy as np

from spectrax.kernels.jit import helper, kernel, strict_kernel

CURVE, SUBTRACT, DIVIDE, ONE_PLUS_DIFFERENCE = range(4)

_CHORD_REACHES = (2, 8, 32)


@kernel
def hull_rows(
    rows: np.ndarray, curves: np.ndarray, positions: np.ndarray, side: float, joined: bool
) -> None:
    """Write the upper (`side` 1) or lower (-1) hull: its vertices, `joined` by lines or by NaN.

    `positions` rise. Outside a row's first and last valid bands, the hull is NaN.
    """
    n_bands = positions.size
    shares = _chord_shares(positions)
    heights, margins = np.empty(n_bands), np.empty(n_bands)
    corners = np.empty(n_bands + 1, np.uintp)
    for i in range(len(rows)):
        row, curve = rows[i], curves[i]
        for j in range(n_bands):
            heights[j] = side * row[j] if abs(row[j]) < np.inf else np.nan
            margins[j] = 0.0 if abs(row[j]) < np.inf else -1.0
        count = _monotone_chain(
            heights, positions, corners, _sift(heights, shares, margins, corners)
        )
        curve[:] = np.nan
        for k in range(count - 1 if joined else 0):
            start, stop = corners[k], corners[k + 1]
            x, y = positions[start], np.float64(row[start])
            slope = (row[stop] - y) / (positions[stop] - x)
            for band in range(start, stop):
                curve[band] = y + slope * (positions[band] - x)
        for k in range(count):
            curve[corners[k]] = row[corners[k]]


@helper
def _chord_shares(positions: np.ndarray) -> np.ndarray:
    shares = np.zeros((len(_CHORD_REACHES), positions.size))
    for k, reach in enumerate(_CHORD_REACHES):
        for j in range(positions.size - 2 * reach):
            start = positions[j]
            shares[k, j] = (positions[j + reach] - start) / (positions[j + 2 * reach] - start)
    return shares


@helper
def _sift(heights: np.ndarray, shares: np.ndarray, margins: np.ndarray, kept: np.ndarray) -> int:
    """List the bands that no chord passes above. This vectorises, and leaves the chain little."""
    for k, reach in enumerate(_CHORD_REACHES):
        middle, right, margin, share = (
            heights[reach:],
            heights[2 * reach :],
            margins[reach:],
            shares[k],
        )
        for j in range(right.size):
            above = middle[j] - (heights[j] + share[j] * (right[j] - heights[j]))
            margin[j] = above if above < margin[j] else margin[j]
    count = np.uintp(0)
    for j in range(heights.size):
        kept[count] = j
        count += np.uintp(margins[j] >= 0)
    return np.intp(count)  # type: ignore[return-value]


@helper
def _monotone_chain(heights: np.ndarray, x: np.ndarray, corners: np.ndarray, count: int) -> int:
    """Cut the first `count` of `corners` down to the upper hull (Andrew, 1979), in place."""
    size = 0
    for k in range(count):
        new = corners[k]
        while size >= 2:
            a, b = corners[size - 2], corners[size - 1]
            if (heights[b] - heights[a]) * (x[new] - x[a]) > (heights[new] - heights[a]) * (
                x[b] - x[a]
            ):
                break
            size -= 1
        corners[size] = new
        size += 1
    return size


@strict_kernel
def reciprocal_rows(rows: np.ndarray, out: np.ndarray) -> None:
    """Write 1 / x, and NaN for values that are not above 0."""
    for i in range(len(rows)):
        row, result = rows[i], out[i]
        for j in range(row.size):
            result[j] = 1 / np.float64(row[j]) if 0 < row[j] < np.inf else np.nan


@strict_kernel
def compare_rows(
    rows: np.ndarray, curves: np.ndarray, out: np.ndarray, how: int, inverted: bool
) -> None:
    """Measure each row against its curve. If the rows are `inverted`, undo that in the result."""
    for i in range(len(rows)):
        row, curve, result = rows[i], curves[i], out[i]
        for j in range(row.size):
            if how == DIVIDE:
                value = 1.0 if row[j] == curve[j] else row[j] / curve[j]
            elif how == CURVE:
                value = curve[j] if abs(row[j]) < np.inf else np.nan
            else:
                value = (row[j] - curve[j]) + (how == ONE_PLUS_DIFFERENCE)
            if inverted:
                value = 1 / value - (how != CURVE)
            result[j] = value if abs(value) < np.inf else np.nan
