"""The slopes at which a cubic adds no extreme to the data (Fritsch and Butland, 1984)."""

from typing import Any

import numpy as np

from spectrax.kernels.jit import strict_helper
from spectrax.kernels.lanes import LANES


def monotone_slopes(widths: np.ndarray, chords: np.ndarray) -> np.ndarray:
    """A harmonic mean of the chords beside each knot, or 0 if they disagree. Rows are knots."""
    if widths.size == 1:
        return np.vstack([chords, chords])
    means = _mean_slope(widths[:-1, None], widths[1:, None], chords[:-1], chords[1:])
    first, last = (
        [_end_slope(widths, each, *end) for each in chords.T] for end in ((0, 1), (-1, -2))
    )
    return np.vstack([first, np.where(chords[:-1] * chords[1:] > 0, means, 0.0), last])


@strict_helper
def _mean_slope(width_before: Any, width_after: Any, before: Any, after: Any) -> Any:
    of_before, of_after = width_before + 2 * width_after, 2 * width_before + width_after
    return (of_before + of_after) * before * after / (of_before * after + of_after * before)


@strict_helper
def _end_slope(widths: np.ndarray, chords: np.ndarray, outer: int, inner: int) -> float:
    chord, share = chords[outer], widths[outer] / (widths[outer] + widths[inner])
    slope = chord + (chord - chords[inner]) * share
    if slope * chord <= 0:
        return 0.0
    return 3 * chord if chord * chords[inner] <= 0 and abs(slope) > 3 * abs(chord) else slope


@strict_helper
def monotone_slopes_in_lanes(rows: np.ndarray, first: int, x: np.ndarray, work: np.ndarray) -> None:
    """Put the values and the slopes of the rows from `first` on in `work`, one in each lane."""
    knots = np.empty(x.size, np.uintp)
    widths, chords, found = np.empty(x.size), np.empty(x.size), np.zeros(x.size + 1)
    for lane in range(LANES):
        row = rows[min(first + lane, len(rows) - 1)]
        count = 0
        for j in range(row.size):
            knots[np.uintp(count)], work[0, j * LANES + lane] = j, row[j]
            count += abs(row[j]) < np.inf
        for k in range(count - 1):
            a, b = knots[k], knots[k + 1]
            widths[k] = x[b] - x[a]
            chords[k] = (np.float64(row[b]) - row[a]) / widths[k]
        for k in range(count - 2):
            mean = _mean_slope(widths[k], widths[k + 1], chords[k], chords[k + 1])
            found[k + 1] = mean if chords[k] * chords[k + 1] > 0 else 0.0
        if count > 2:
            found[0] = _end_slope(widths, chords, 0, 1)
            found[count - 1] = _end_slope(widths, chords, count - 2, count - 3)
        else:
            found[0] = found[1] = chords[0] if count == 2 else 0.0
        for k in range(count):
            work[1, np.intp(knots[k]) * LANES + lane] = found[k]
