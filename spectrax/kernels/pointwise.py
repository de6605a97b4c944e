"""Kernels in which each output depends on one input band."""

import numpy as np

from spectrax.kernels.jit import kernel, strict_helper
from spectrax.kernels.lanes import LANES, fetch, finite, load, multiply_add, store
from spectrax.kernels.missing import with_nan, write
from spectrax.kernels.twins import definition, twin_of


@definition
def take_bands(rows: np.ndarray, out: np.ndarray, kept: np.ndarray) -> None:
    """Copy the bands `kept`."""
    write(out, rows.take(kept, axis=1))


@definition
def shift_and_scale(rows: np.ndarray, out: np.ndarray, shift: np.ndarray, gain: np.ndarray) -> None:
    """Subtract each band's `shift`, then multiply by its `gain`."""
    write(out, (rows - shift) * gain)


@definition
def keep_flat(rows: np.ndarray, out: np.ndarray, gain: float) -> None:
    """Where a row's valid bands are all equal, make its valid outputs `gain` times that level."""
    steps = np.abs(rows[:, 0] - rows[:, rows.shape[1] // 2])  # two bands rule out most rows
    if (unsure := np.flatnonzero(~((steps > 0) & (steps < np.inf)))).size:
        values = with_nan(rows[unsure])
        levels = np.fmin.reduce(values, axis=1)
        is_flat = levels == np.fmax.reduce(values, axis=1)
        flat = unsure[is_flat]
        out[flat] = np.where(np.isfinite(out[flat]), gain * levels[is_flat, None], np.nan)


@definition
def positive_multiple(
    rows: np.ndarray, out: np.ndarray, gain: float, limit: float
) -> tuple[int, int]:
    """Multiply by `gain`, with NaN unless above 0. Count those above `limit`, and all valid."""
    is_valid = (rows > 0) & (rows < np.inf)
    out[:] = np.where(is_valid, rows * np.float64(gain), np.nan)
    return int(np.count_nonzero(is_valid & (rows > limit))), int(np.count_nonzero(is_valid))


@definition
def kubelka_munk(rows: np.ndarray) -> None:
    """Replace each reflectance R by (1 - R)² / 2R."""
    r = np.where(rows > 0, with_nan(rows), np.nan)
    rows[:] = (1 - r) ** 2 / (2 * r)


@definition
def undo_kubelka_munk(rows: np.ndarray, out: np.ndarray) -> None:
    """Write the reflectance of each value F, as the root that does not cancel at large F."""
    f = np.where(rows >= 0, with_nan(rows), np.nan)
    out[:] = 1 / (1 + f + np.sqrt(f * (f + 2)))


@twin_of(take_bands)
@kernel
def _take_bands(rows: np.ndarray, out: np.ndarray, kept: np.ndarray) -> None:
    is_slice = True
    for j in range(kept.size):
        is_slice &= kept[j] == kept[0] + j
    for i in range(len(rows)):
        row, result = rows[i], out[i]
        if is_slice:
            part = row[kept[0] :]
            for j in range(result.size):
                result[j] = part[j] if abs(part[j]) < np.inf else np.nan
        else:
            for j in range(result.size):
                value = row[np.uintp(kept[j])]
                result[j] = value if abs(value) < np.inf else np.nan


@twin_of(shift_and_scale)
@kernel
def _shift_and_scale(
    rows: np.ndarray, out: np.ndarray, shift: np.ndarray, gain: np.ndarray
) -> None:
    for i in range(len(rows)):
        row, result = rows[i], out[i]
        for j in range(result.size):
            value = (row[j] - shift[j]) * gain[j]
            result[j] = value if abs(value) < np.inf else np.nan


@twin_of(keep_flat)
@kernel
def _keep_flat(rows: np.ndarray, out: np.ndarray, gain: float) -> None:
    for i in range(len(rows)):
        level, is_flat = np.nan, False
        for value in rows[i]:
            if abs(value) < np.inf:
                is_flat = value == level or not is_flat
                if not is_flat:
                    break
                level = value
        if is_flat:
            result = out[i]
            for j in range(result.size):
                result[j] = gain * level if abs(result[j]) < np.inf else np.nan


@twin_of(positive_multiple)
@kernel
def _positive_multiple(
    rows: np.ndarray, out: np.ndarray, gain: float, limit: float
) -> tuple[int, int]:
    values, results = rows.reshape(-1), out.reshape(-1)
    n_large = n_valid = 0
    for j in range(values.size):
        is_valid = (values[j] > 0) & (values[j] < np.inf)
        results[j] = values[j] * gain if is_valid else np.nan
        n_large += is_valid & (values[j] > limit)
        n_valid += is_valid
    return n_large, n_valid


@twin_of(kubelka_munk)
@kernel
def _kubelka_munk(rows: np.ndarray) -> None:
    values = rows.reshape(-1)
    for j in range(values.size):
        values[j] = (1.0 - values[j]) ** 2 / (2.0 * values[j]) if values[j] > 0 else np.nan


@twin_of(undo_kubelka_munk)
@kernel
def _undo_kubelka_munk(rows: np.ndarray, out: np.ndarray) -> None:
    values, results = rows.reshape(-1), out.reshape(-1)
    for j in range(values.size):
        f = np.float64(values[j]) if 0 <= values[j] < np.inf else np.nan
        results[j] = 1 / (1 + f + np.sqrt(f * (f + 2)))


@strict_helper
def write_scaled(
    row: np.ndarray, result: np.ndarray, origin: float, gain: float, shift: float, ahead: int
) -> None:
    """Write `(row - origin) * gain + shift`, and `fetch` what lies `ahead` of both arrays."""
    whole = row.size - row.size % LANES
    for j in range(0, whole, LANES):
        fetch(row, j + ahead)
        fetch(result, j + ahead)
        store(result, j, finite(multiply_add(load(row, j) - origin, gain, shift)))
    for j in range(whole, row.size):
        value = (row[j] - origin) * gain + shift
        result[j] = value if abs(value) < np.inf else np.nan
