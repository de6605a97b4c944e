"""Measuring a stretch of one spectrum, such as the bands on one side of a splice."""

import numpy as np

from spectrax.kernels.jit import helper

Side = tuple[int, int, int]  # bands beside a splice: the nearest, their direction and their count

_PROBES = 32  # bands that stand for the whole spectrum


@helper
def at_most(count: int, side: Side) -> Side:
    return side[0], side[1], min(count, side[2])


@helper
def stretch(x: np.ndarray, side: Side, skipped: float, length: float) -> Side:
    """The part of a side that begins `skipped` from its first band: two bands, if it has them."""
    first, step, count = side
    start = x[first]
    while count > 2 and abs(x[first] - start) < skipped:
        first, count = first + step, count - 1
    size = min(count, 2)
    while size < count and abs(x[first + step * size] - x[first]) <= length:
        size += 1
    return first, step, size


@helper
def band_range(a: int, b: int) -> range:
    """From band `a` to band `b` with both included, rising. Unsigned indices vectorise."""
    return range(np.uintp(min(a, b)), np.uintp(max(a, b) + 1))


@helper
def fit_line(
    values: np.ndarray, x: np.ndarray, runs: np.ndarray, side: Side, at: float
) -> tuple[float, float, float]:
    """Fit the side's valid bands. Return the line at `at`, its slope, and the spread about it."""
    first, step, count = side
    run = runs[first]
    # Uncompiled, a plain 0.0 would refuse to divide.
    n = sum_x = sum_y = sum_xx = sum_xy = sum_yy = np.float64(0)
    for k in range(count):
        j = np.uintp(first + k * step)
        if runs[j] == run and abs(values[j]) < np.inf:
            offset, value = x[j] - at, np.float64(values[j])
            n += 1
            sum_x += offset
            sum_y += value
            sum_xx += offset * offset
            sum_xy += offset * value
            sum_yy += value * value
    covariance = n * sum_xy - sum_x * sum_y
    slope = covariance / (n * sum_xx - sum_x * sum_x) if n > 1 else 0.0
    unexplained = max(n * sum_yy - sum_y * sum_y - slope * covariance, 0.0)
    spread = np.sqrt(unexplained / (n * (n - 2))) if n > 2 else 0.0
    return (sum_y - slope * sum_x) / n, slope, spread


@helper
def nearest_valid(values: np.ndarray, runs: np.ndarray, side: Side) -> int:
    """The side's first valid band, or its first band if it has none."""
    first, step, count = side
    for k in range(count):
        j = first + k * step
        if runs[j] == runs[first] and abs(values[j]) < np.inf:
            return j
    return first


@helper
def has_values(values: np.ndarray, a: int, b: int) -> bool:
    found = False
    for j in band_range(a, b):
        found |= 0 < abs(values[j]) < np.inf
    return found


@helper
def roughness_of(values: np.ndarray, first: int, step: int, count: int) -> float:
    """The deviation of the white noise that would give the valid bands' fourth differences."""
    a = b = c = d = np.nan
    n = squares = np.float64(0)
    for k in range(count):
        value = np.float64(values[first + k * step])
        if abs(value) < np.inf:
            difference = a - 4 * b + 6 * c - 4 * d + value
            a, b, c, d = b, c, d, value
            if not np.isnan(difference):
                n += 1
                squares += difference * difference
    return np.sqrt(squares / (70 * n))  # 1 + 16 + 36 + 16 + 1


@helper
def share_above(values: np.ndarray, floor: float, in_size: bool) -> float:
    """About what share of the valid values, or of their sizes, is above `floor`."""
    n_above = n_valid = 0
    for j in range(0, values.size, max(1, values.size // _PROBES)):
        is_valid = abs(values[j]) < np.inf
        n_above += is_valid & ((abs(values[j]) if in_size else values[j]) > floor)
        n_valid += is_valid
    return n_above / n_valid


@helper
def median_size(values: np.ndarray) -> float:
    """About the median of the valid values' sizes, found by counting: a sort is slow to compile."""
    median = np.inf
    for j in range(0, values.size, max(1, values.size // _PROBES)):
        size = np.float64(abs(values[j]))
        if size < median and share_above(values, size, True) <= 0.5:
            median = size
    return median
