"""Scaling each spectrum by a statistic of its own valid bands."""

import numpy as np

from spectrax.kernels.jit import helper, kernel
from spectrax.kernels.missing import alike_rows, with_nan
from spectrax.kernels.pointwise import write_scaled
from spectrax.kernels.twins import definition, twin_of


@helper
def flat_below(rows: np.ndarray) -> float:
    """The spread, relative to the level, that rounding in earlier steps leaves on a flat row."""
    return 1e-7 if rows.itemsize == 4 else 1e-14


@definition
def snv_rows(rows: np.ndarray, out: np.ndarray) -> None:
    """Centre each row and divide it by its standard deviation."""
    values = with_nan(rows)
    count = np.isfinite(values).sum(axis=1, keepdims=True)
    mean = _sum(values) / count
    centred = values - mean
    spread = np.sqrt(_sum(centred**2) / (count - 1))
    out[:] = centred / _divisor(spread, flat_below(rows) * np.abs(mean))


@definition
def l2_rows(rows: np.ndarray, out: np.ndarray) -> None:
    """Divide each row by its Euclidean norm."""
    values = with_nan(rows)
    out[:] = values / _divisor(np.sqrt(_sum(values**2)))


@definition
def area_rows(rows: np.ndarray, out: np.ndarray, positions: np.ndarray) -> None:
    """Divide each row by the trapezoid area under its absolute values."""
    values = with_nan(rows)
    for group, bands in alike_rows(np.isfinite(values)):
        areas = np.trapezoid(np.abs(values[np.ix_(group, bands)]), positions[bands])
        out[group] = values[group] / _divisor(np.abs(areas[:, None]))


@definition
def extreme_rows(rows: np.ndarray, out: np.ndarray, to_range: bool) -> None:
    """Map each row onto 0..1, or divide it by its largest absolute value."""
    values = with_nan(rows)
    origin = np.fmin.reduce(values, axis=1, keepdims=True) if to_range else 0.0
    size = np.fmax.reduce(np.abs(values - origin), axis=1, keepdims=True)
    out[:] = (values - origin) / _divisor(size, 2 * flat_below(rows) * np.abs(origin))


def _sum(values: np.ndarray) -> np.ndarray:
    return np.nansum(values, axis=1, keepdims=True)


def _divisor(size: np.ndarray, floor: np.ndarray | float = 0.0) -> np.ndarray:
    return np.where((floor < size) & (size < np.inf), size, np.nan)


@twin_of(snv_rows)
@kernel
def _snv_rows(rows: np.ndarray, out: np.ndarray) -> None:
    noise = flat_below(rows)
    for i in range(len(rows)):
        row = rows[i]
        # Sums about one of the values lose few digits, and are exactly 0 for a flat spectrum.
        origin = _first_valid(row)
        count, total, squares = _sums(row, origin, False)
        if not squares < np.inf:
            count, total, squares = _sums(row, origin, True)
        spread = np.sqrt((squares - total * total / count) / (count - 1))
        _rescale(row, out[i], origin + total / count, spread * (spread > noise * abs(origin)))


@twin_of(l2_rows)
@kernel
def _l2_rows(rows: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(rows)):
        row, squares = rows[i], 0.0
        for j in range(row.size):
            value = np.float64(row[j]) if abs(row[j]) < np.inf else 0.0
            squares += value * value
        _rescale(row, out[i], 0.0, np.sqrt(squares))


@twin_of(area_rows)
@kernel
def _area_rows(rows: np.ndarray, out: np.ndarray, positions: np.ndarray) -> None:
    widths = np.zeros(positions.size)
    for j in range(positions.size):
        widths[j] = (positions[min(j + 1, positions.size - 1)] - positions[max(j - 1, 0)]) / 2
    for i in range(len(rows)):
        row, area = rows[i], 0.0
        for j in range(row.size):
            area += abs(row[j]) * widths[j]
        if not abs(area) < np.inf:
            area = _area_of_valid(row, positions)
        _rescale(row, out[i], 0.0, abs(area))


@twin_of(extreme_rows)
@kernel
def _extreme_rows(rows: np.ndarray, out: np.ndarray, to_range: bool) -> None:
    noise = flat_below(rows)
    for i in range(len(rows)):
        row, least, most = rows[i], np.inf, -np.inf
        for j in range(row.size):
            if abs(row[j]) < np.inf:
                least, most = min(least, row[j]), max(most, row[j])
        origin, size = (least, most - least) if to_range else (0.0, max(most, -least))
        result, size = out[i], size if size > 2 * noise * abs(origin) else np.nan
        for j in range(row.size):
            # A true division, so that the extreme comes out as exactly 1.
            value = (row[j] - origin) / size if abs(row[j]) < np.inf else np.nan
            result[j] = value if abs(value) < 1 or value != value else np.sign(value)


@helper
def _sums(row: np.ndarray, origin: float, has_holes: bool) -> tuple[int, float, float]:
    """The count of the valid values, and the sums of their deviations and of those squared."""
    n_missing, total, squares = 0, 0.0, 0.0
    for j in range(row.size):
        is_missing = has_holes and not abs(row[j]) < np.inf
        deviation = 0.0 if is_missing else row[j] - origin
        n_missing += is_missing
        total += deviation
        squares += deviation * deviation
    return row.size - n_missing, total, squares


@helper
def _first_valid(row: np.ndarray) -> float:
    for value in row:
        if abs(value) < np.inf:
            return np.float64(value)
    return np.nan


@helper
def _rescale(row: np.ndarray, result: np.ndarray, origin: float, size: float) -> None:
    write_scaled(row, result, origin, 1 / size if 0 < size < np.inf else np.nan, 0.0, row.size)


@helper
def _area_of_valid(row: np.ndarray, positions: np.ndarray) -> float:
    area, before = 0.0, -1
    for j in range(row.size):
        if abs(row[j]) < np.inf:
            if before >= 0:
                heights = np.float64(abs(row[j])) + abs(row[before])
                area += heights / 2 * (positions[j] - positions[before])
            before = j
    return area
