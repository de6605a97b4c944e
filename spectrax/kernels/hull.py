"""The convex hull of each spectrum's valid bands, and spectra measured against it."""

from typing import Any

import numpy as np

from spectrax.kernels.jit import helper, kernel, strict_kernel
from spectrax.kernels.missing import with_nan, write
from spectrax.kernels.twins import definition, twin_of

CURVE, SUBTRACT, DIVIDE, ONE_PLUS_DIFFERENCE = range(4)

_CHORD_REACHES = (4, 32)
_THINNING_ROUNDS = 3
_HUGE = 100
_LEAST_HEIGHT = 0.1  # of its peak: near 0, any departure from a hull would seem large
_STRAIGHT_BELOW = 1e-13  # a vertex's height over its neighbours' chord, as a share of theirs


@definition
def hull_rows(
    rows: np.ndarray, curves: np.ndarray, positions: np.ndarray, side: float, joined: bool
) -> None:
    """Write the upper (`side` 1) or lower (-1) hull: its vertices, `joined` by lines or by NaN.

    `positions` rise. Outside a row's first and last valid bands, the hull is NaN.
    """
    from scipy.optimize import isotonic_regression

    curves[:] = np.nan
    for row, curve in zip(with_nan(rows), curves, strict=True):
        bands = np.flatnonzero(np.isfinite(row))
        if bands.size > 2:
            # An upper hull's slopes fall, so pool neighbouring chords until theirs do.
            widths = np.diff(positions[bands])
            slopes = side * np.diff(row[bands]) / widths
            bands = bands[isotonic_regression(slopes, weights=widths, increasing=False).blocks]
        if not joined:
            bands = bands[_is_corner(positions[bands], side * row[bands])]
        elif bands.size:
            curve[:] = np.interp(positions, positions[bands], row[bands], np.nan, np.nan)
        curve[bands] = row[bands]


@definition
def compare_rows(
    rows: np.ndarray, curves: np.ndarray, out: np.ndarray, how: int, inverted: bool, gain: float
) -> int:
    """Measure each row against its curve. If the rows are `inverted`, undo that in the result.

    Differences are multiplied by `gain`. Return how many results a division made wild.
    """
    values, n_wild = with_nan(rows), 0
    if how == DIVIDE:
        results = np.where(values == curves, 1.0, values / curves)
        # The ratio is below -1, or above 1 under a negative curve.
        n_wild += (values < -np.abs(curves)).sum()
    elif how == CURVE:
        results = np.where(np.isnan(values), np.nan, curves)
    else:
        results = (values - curves) * gain + (how == ONE_PLUS_DIFFERENCE)
    if inverted:
        results = 1 / results - (how != CURVE)
        n_wild += (results > _HUGE).sum()
    write(out, results)
    return int(n_wild)


@definition
def reciprocal_rows(rows: np.ndarray, out: np.ndarray) -> None:
    """Write 1 / x, and NaN for values that are not above 0."""
    out[:] = np.where(rows > 0, 1 / with_nan(rows), np.nan)


@definition
def any_strays(rows: np.ndarray, curves: np.ndarray, hulls: np.ndarray, share: float) -> bool:
    """Whether, at any valid band, a curve leaves its hull by over `share` of the hull's height."""
    heights = np.abs(hulls)
    heights = np.maximum(heights, _LEAST_HEIGHT * np.fmax.reduce(heights, axis=1, keepdims=True))
    return bool(((np.abs(curves - hulls) > share * heights) & np.isfinite(rows)).any())


def _is_corner(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Flag the ends, and the vertices that bend: rounding must not choose a spline's knots."""
    is_corner = np.ones(x.size, bool)
    is_corner[1:-1] = _bends(x[:-2], x[1:-1], x[2:], y[:-2], y[1:-1], y[2:], _STRAIGHT_BELOW)
    return is_corner


@helper
def _bends(x0: Any, x1: Any, x2: Any, y0: Any, y1: Any, y2: Any, margin: float) -> Any:
    """Whether the middle point lies above the chord of the outer two, by more than `margin`."""
    return (y1 - y0 - margin * (abs(y0) + abs(y2))) * (x2 - x0) > (y2 - y0) * (x1 - x0)


@twin_of(hull_rows)
@kernel
def _hull_rows(
    rows: np.ndarray, curves: np.ndarray, positions: np.ndarray, side: float, joined: bool
) -> None:
    n_bands = positions.size
    shares = _chord_shares(positions)
    heights, is_kept = np.empty(n_bands), np.empty(n_bands, np.uint8)
    bands, x, y = np.empty(n_bands, np.uintp), np.empty(n_bands), np.empty(n_bands)
    for i in range(len(rows)):
        row, curve = rows[i], curves[i]
        # The chain's branches are a lottery on noisy data, so loops without any go first.
        count = _sift(row, side, shares, heights, is_kept, bands)
        for k in range(count):
            x[k], y[k] = positions[bands[k]], heights[bands[k]]
        for _ in range(_THINNING_ROUNDS):
            count = _thin(bands, x, y, count, is_kept, 0.0)
        count = _monotone_chain(bands, x, y, count)
        if not joined:
            count = _thin(bands, x, y, count, is_kept, _STRAIGHT_BELOW)

        for j in range(n_bands):
            curve[j] = np.nan
        for k in range(count - 1 if joined else 0):
            start, height, slope = x[k], side * y[k], side * (y[k + 1] - y[k]) / (x[k + 1] - x[k])
            for band in range(bands[k], bands[k + 1]):
                curve[band] = height + slope * (positions[band] - start)
        for k in range(count):
            curve[bands[k]] = side * y[k]


@helper
def _chord_shares(positions: np.ndarray) -> np.ndarray:
    shares = np.zeros((len(_CHORD_REACHES), positions.size))
    for k, reach in enumerate(_CHORD_REACHES):
        for j in range(positions.size - 2 * reach):
            start = positions[j]
            shares[k, j] = (positions[j + reach] - start) / (positions[j + 2 * reach] - start)
    return shares


@helper
def _sift(
    row: np.ndarray,
    side: float,
    shares: np.ndarray,
    heights: np.ndarray,
    is_kept: np.ndarray,
    bands: np.ndarray,
) -> int:
    """List the valid bands that lie under none of the chords centred on them."""
    for j in range(row.size):
        is_valid = abs(row[j]) < np.inf
        heights[j], is_kept[j] = side * row[j] if is_valid else np.nan, is_valid
    for k, reach in enumerate(_CHORD_REACHES):
        middle, right = heights[reach:], heights[2 * reach :]
        stays, share = is_kept[reach:], shares[k]
        for j in range(right.size):
            stays[j] &= not middle[j] < heights[j] + share[j] * (right[j] - heights[j])
    count = 0
    for j in range(row.size):
        bands[np.uintp(count)] = j
        count += is_kept[j]
    return count


@helper
def _thin(
    bands: np.ndarray, x: np.ndarray, y: np.ndarray, count: int, is_kept: np.ndarray, margin: float
) -> int:
    """Drop the points that do not lie above the chord between their two neighbours."""
    if count < 3:
        return count
    for k in range(count - 2):
        is_kept[k + 1] = _bends(x[k], x[k + 1], x[k + 2], y[k], y[k + 1], y[k + 2], margin)
    is_kept[0] = is_kept[count - 1] = 1
    size = 0
    for k in range(count):
        at = np.uintp(size)
        bands[at], x[at], y[at] = bands[k], x[k], y[k]
        size += is_kept[k]
    return size


@helper
def _monotone_chain(bands: np.ndarray, x: np.ndarray, y: np.ndarray, count: int) -> int:
    """Cut the first `count` points down to their upper hull (Andrew, 1979), in place."""
    size = 0
    for k in range(count):
        while size >= 2:
            a, b = np.uintp(size - 2), np.uintp(size - 1)
            if (y[b] - y[a]) * (x[k] - x[a]) > (y[k] - y[a]) * (x[b] - x[a]):
                break
            size -= 1
        at = np.uintp(size)
        bands[at], x[at], y[at] = bands[k], x[k], y[k]
        size += 1
    return size


@twin_of(any_strays)
@kernel
def _any_strays(rows: np.ndarray, curves: np.ndarray, hulls: np.ndarray, share: float) -> bool:
    for i in range(len(rows)):
        row, curve, heights, peak = rows[i], curves[i], hulls[i], 0.0
        for height in heights:
            peak = abs(height) if abs(height) > peak else peak
        for j in range(row.size):
            limit = share * max(abs(heights[j]), _LEAST_HEIGHT * peak)
            if abs(curve[j] - heights[j]) > limit and abs(row[j]) < np.inf:
                return True
    return False


@twin_of(reciprocal_rows)
@strict_kernel
def _reciprocal_rows(rows: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(rows)):
        row, result = rows[i], out[i]
        for j in range(row.size):
            result[j] = 1 / np.float64(row[j]) if 0 < row[j] < np.inf else np.nan


@twin_of(compare_rows)
@strict_kernel
def _compare_rows(
    rows: np.ndarray, curves: np.ndarray, out: np.ndarray, how: int, inverted: bool, gain: float
) -> int:
    n_wild = 0
    for i in range(len(rows)):
        row, curve, result = rows[i], curves[i], out[i]
        for j in range(row.size):
            if how == DIVIDE:
                value = 1.0 if row[j] == curve[j] else row[j] / curve[j]
                # The ratio is below -1, or above 1 under a negative curve.
                n_wild += (row[j] < -abs(curve[j])) & (row[j] > -np.inf)
            elif how == CURVE:
                value = curve[j] if abs(row[j]) < np.inf else np.nan
            else:
                value = (row[j] - curve[j]) * gain + (how == ONE_PLUS_DIFFERENCE)
            if inverted:
                value = 1 / value - (how != CURVE)
                n_wild += value > _HUGE
            result[j] = value if abs(value) < np.inf else np.nan
    return n_wild
