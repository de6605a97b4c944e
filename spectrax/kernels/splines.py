"""Cubic interpolation through each spectrum's valid bands, its knots.

Positions rise. The slopes at the knots tell the three kinds apart; one formula evaluates them all.
"""

import numpy as np

from spectrax.kernels.jit import strict_kernel
from spectrax.kernels.lanes import (
    LANES,
    all_valid,
    finite,
    if_valid,
    load,
    multiply_add,
    store_down,
)
from spectrax.kernels.missing import alike_rows, with_nan, write
from spectrax.kernels.monotone_slopes import monotone_slopes, monotone_slopes_in_lanes
from spectrax.kernels.spline_slopes import spline_slopes, spline_slopes_in_lanes, workspace
from spectrax.kernels.twins import definition, twin_of

FMM, NATURAL, PCHIP = range(3)


def hermite_weights(share: np.ndarray, width: np.ndarray) -> np.ndarray:
    """The weights of the two values and the two slopes, at `share` of an interval."""
    rest = 1 - share
    of_right = share**2 * (3 - 2 * share)
    return np.stack([1 - of_right, of_right, width * share * rest**2, -width * share**2 * rest], -1)


@definition
def interpolate_rows(
    rows: np.ndarray,
    out: np.ndarray,
    positions: np.ndarray,
    kind: int,
    left: np.ndarray,
    right: np.ndarray,
    weights: np.ndarray,
    nearest: np.ndarray,
) -> None:
    """Weigh the bands `left` and `right`. Where that fails, take the band `nearest`, if not -1."""
    slopes = _slopes(rows, positions, kind)
    terms = rows[:, left], rows[:, right], slopes[:, left], slopes[:, right]
    values = sum(weight * term for weight, term in zip(weights.T, terms, strict=True))
    write(out, np.where(np.isfinite(values) | (nearest < 0), values, rows[:, nearest]))


@definition
def fill_rows(rows: np.ndarray, positions: np.ndarray) -> None:
    """Put each row's FMM spline in place of the missing bands between its valid ones."""
    for row, slope in zip(rows, _slopes(rows, positions, FMM), strict=True):
        knots = np.flatnonzero(np.isfinite(row))
        widths = np.diff(knots)
        a, b = np.repeat(knots[:-1], widths), np.repeat(knots[1:], widths)
        bands, width = knots[:1] + np.arange(a.size), positions[b] - positions[a]
        weights = hermite_weights((positions[bands] - positions[a]) / width, width)
        terms = np.stack([row[a], row[b], slope[a], slope[b]], axis=-1)
        row[bands] = (weights * terms).sum(axis=1)


def _slopes(rows: np.ndarray, positions: np.ndarray, kind: int) -> np.ndarray:
    values, slopes = with_nan(rows), np.full(rows.shape, np.nan)
    for group, knots in alike_rows(np.isfinite(values)):
        if knots.size > 1:
            widths = np.diff(positions[knots])
            chords = (np.diff(values[group].take(knots, axis=1)) / widths).T
            if kind == PCHIP:
                slopes[np.ix_(group, knots)] = monotone_slopes(widths, chords).T
            else:
                slopes[np.ix_(group, knots)] = spline_slopes(widths, chords, kind == NATURAL).T
    return slopes


@twin_of(interpolate_rows)
@strict_kernel
def _interpolate_rows(
    rows: np.ndarray,
    out: np.ndarray,
    positions: np.ndarray,
    kind: int,
    left: np.ndarray,
    right: np.ndarray,
    weights: np.ndarray,
    nearest: np.ndarray,
) -> None:
    work = workspace(positions.size)
    values, slopes = work[0], work[1]
    for first in range(0, len(rows), LANES):
        if kind == PCHIP:
            monotone_slopes_in_lanes(rows, first, positions, work)
        else:
            spline_slopes_in_lanes(rows, first, positions, kind == NATURAL, work)
        for t in range(nearest.size):
            a, b = left[t] * LANES, right[t] * LANES
            sums = multiply_add(weights[t, 0], load(values, a), weights[t, 1] * load(values, b))
            sums = multiply_add(weights[t, 2], load(slopes, a), sums)
            sums = multiply_add(weights[t, 3], load(slopes, b), sums)
            if nearest[t] >= 0 and not all_valid(sums):
                sums = if_valid(sums, sums, load(values, nearest[t] * LANES))
            store_down(out, first, t, finite(sums))


@twin_of(fill_rows)
@strict_kernel
def _fill_rows(rows: np.ndarray, positions: np.ndarray) -> None:
    work = workspace(positions.size)
    for i in range(len(rows)):
        if i % LANES == 0:
            spline_slopes_in_lanes(rows, i, positions, False, work)
        row, slope, a = rows[i], work[1, i % LANES :: LANES], -1
        for b in range(row.size):
            if not abs(row[b]) < np.inf:
                continue
            if a >= 0:
                width = positions[b] - positions[a]
                chord = (row[b] - row[a]) / width
                square = (3 * chord - 2 * slope[a] - slope[b]) / width
                cube = (slope[a] + slope[b] - 2 * chord) / width**2
                for j in range(a + 1, b):
                    x = positions[j] - positions[a]
                    row[j] = row[a] + x * (slope[a] + x * (square + x * cube))
            a = b
