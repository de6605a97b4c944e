"""The slopes at which a cubic adds no extreme to the data (Fritsch and Butland, 1984)."""

from typing import Any

import numpy as np

from spectrax.kernels.jit import strict_helper, strict_kernel
from spectrax.kernels.twins import definition, twin_of


@definition
def monotone_slopes(rows: np.ndarray, slopes: np.ndarray, x: np.ndarray) -> None:
    """At each valid band, a harmonic mean of the chords on both sides; 0 where they disagree."""
    for row, slope in zip(rows.astype(np.float64), slopes, strict=True):
        knots = np.flatnonzero(np.isfinite(row))
        widths = np.diff(x[knots])
        chords = np.diff(row[knots]) / widths
        if knots.size < 3:
            slope[:] = chords.sum()  # the line through two knots, or a level one
            continue
        means = _mean_slope(widths[:-1], widths[1:], chords[:-1], chords[1:])
        slope[knots[1:-1]] = np.where(chords[:-1] * chords[1:] > 0, means, 0.0)
        slope[knots[0]] = _end_slope(widths, chords, 0, 1)
        slope[knots[-1]] = _end_slope(widths, chords, -1, -2)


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


@twin_of(monotone_slopes)
@strict_kernel
def _monotone_slopes(rows: np.ndarray, slopes: np.ndarray, x: np.ndarray) -> None:
    knots = np.empty(x.size, np.uintp)
    widths, chords, found = np.empty(x.size), np.empty(x.size), np.zeros(x.size + 1)
    for i in range(len(rows)):
        row, slope = rows[i], slopes[i]
        count = 0
        for j in range(row.size):
            knots[np.uintp(count)] = j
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
            slope[knots[k]] = found[k]
