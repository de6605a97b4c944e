"""Joining the segments that an instrument's detectors measured."""

import numpy as np

from spectrax.kernels.jit import helper, kernel


@kernel
def splice_rows(
    rows: np.ndarray,
    out: np.ndarray,
    splices: np.ndarray,
    positions: np.ndarray,
    runs: np.ndarray,
    descending: bool,
    reference: int,
    n_fitted: int,
    multiply: bool,
) -> bool:
    """Shift or scale each segment to meet its neighbour on the side of segment `reference`.

    `splices` has a row of rising positions for each spectrum, padded with NaN, or one row for all.
    `positions` and `runs` are in rising order, which is not the stored one if `descending`.
    Return whether a segment with valid bands had to stay as it was, for want of any by its splice.
    """
    n_bands = positions.size
    edges = np.zeros(splices.shape[1] + 2, np.intp)
    order, has_failed = -1 if descending else 1, False
    for i in range(len(rows)):
        row, result = rows[i], out[i]
        if i < len(splices):
            n_segments = _find_edges(splices[i], positions, edges)
        # A reference outside the measured range hands over to the nearest segment inside it.
        kept = min(reference, n_segments - 1)
        while edges[kept] == n_bands:
            kept -= 1
        while edges[kept + 1] == 0:
            kept += 1
        _write(row, result, edges[kept], edges[kept + 1], descending, 1.0, 0.0)
        for step in (1, -1):
            for segment in range(kept + step, n_segments if step > 0 else -1, step):
                start, stop = edges[segment], edges[segment + 1]
                if start == stop:
                    continue
                if step > 0:
                    splice, touching, n_correct = start - 1, start, start - edges[kept]
                else:
                    splice, touching, n_correct = stop - 1, stop - 1, n_bands - stop
                n_near = min(n_fitted, n_correct)
                wanted = _line_at(result[::order], positions, runs, touching, -step, n_near, splice)
                found = _nearest_valid(
                    row[::order], runs, touching, step, min(n_fitted, stop - start)
                )
                gain, shift = (wanted / found, 0.0) if multiply else (1.0, wanted - found)
                if not abs(gain + shift) < np.inf:
                    gain, shift = 1.0, 0.0
                    for value in row[::order][start:stop]:
                        has_failed |= 0 < abs(value) < np.inf
                _write(row, result, start, stop, descending, gain, shift)
    return has_failed


@helper
def _find_edges(splices: np.ndarray, positions: np.ndarray, edges: np.ndarray) -> int:
    count = 1
    for splice in splices:
        if not np.isnan(splice):
            edges[count] = np.searchsorted(positions, splice, side="right")
            count += 1
    edges[count] = positions.size
    return count


@helper
def _write(
    row: np.ndarray,
    result: np.ndarray,
    start: int,
    stop: int,
    descending: bool,
    gain: float,
    shift: float,
) -> None:
    if descending:
        start, stop = row.size - stop, row.size - start
    given, written = row[start:stop], result[start:stop]
    for j in range(given.size):
        value = given[j] * gain + shift
        written[j] = value if abs(value) < np.inf else np.nan


@helper
def _line_at(
    values: np.ndarray, x: np.ndarray, runs: np.ndarray, beside: int, step: int, count: int, at: int
) -> float:
    """Fit the valid ones of the `count` bands next to `beside`, and evaluate at band `at`."""
    n = sum_x = sum_y = sum_xx = sum_xy = 0.0
    for k in range(1, count + 1):
        j = beside + k * step
        if runs[j] == runs[beside] and abs(values[j]) < np.inf:
            offset = x[j] - x[at]
            n += 1
            sum_x += offset
            sum_y += values[j]
            sum_xx += offset * offset
            sum_xy += offset * values[j]
    slope = (n * sum_xy - sum_x * sum_y) / (n * sum_xx - sum_x * sum_x) if n > 1 else 0.0
    return (sum_y - slope * sum_x) / n


@helper
def _nearest_valid(
    values: np.ndarray, runs: np.ndarray, first: int, step: int, count: int
) -> float:
    for k in range(count):
        j = first + k * step
        if runs[j] == runs[first] and abs(values[j]) < np.inf:
            return np.float64(values[j])
    return np.nan
