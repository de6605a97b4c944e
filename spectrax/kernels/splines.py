"""Cubic interpolation through each spectrum's valid bands, its knots.

Positions rise. The slopes at the knots tell the three kinds apart; one formula evaluates them all.
"""

import numpy as np

from spectrax.kernels.jit import strict_kernel
from spectrax.kernels.missing import write
from spectrax.kernels.monotone_slopes import monotone_slopes
from spectrax.kernels.spline_slopes import spline_slopes
from spectrax.kernels.twins import definition, twin_of

FMM, NATURAL, PCHIP = range(3)


def hermite_weights(share: np.ndarray, width: np.ndarray) -> np.ndarray:
    """The weights of the two values and the two slopes, at `share` of an interval."""
    rest = 1 - share
    of_right = share**2 * (3 - 2 * share)
    return np.stack([1 - of_right, of_right, width * share * rest**2, -width * share**2 * rest], -1)


def interpolate_rows(
    rows: np.ndarray, out: np.ndarray, positions: np.ndarray, kind: int, *targets: np.ndarray
) -> None:
    """Evaluate each row's cubic at the `targets` that `evaluate` describes."""
    slopes = np.empty(rows.shape)
    if kind == PCHIP:
        monotone_slopes(rows, slopes, positions)
    else:
        spline_slopes(rows, slopes, positions, kind == NATURAL)
    evaluate(rows, slopes, out, *targets)


def fill_rows(rows: np.ndarray, positions: np.ndarray) -> None:
    """Put each row's FMM spline in place of the missing bands between its valid ones."""
    slopes = np.empty(rows.shape)
    spline_slopes(rows, slopes, positions, False)
    fill_between(rows, slopes, positions)


@definition
def evaluate(
    rows: np.ndarray,
    slopes: np.ndarray,
    out: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    weights: np.ndarray,
    nearest: np.ndarray,
) -> None:
    """Weigh the bands `left` and `right`. Where that fails, take the band `nearest`, if not -1."""
    terms = rows[:, left], rows[:, right], slopes[:, left], slopes[:, right]
    values = sum(weight * term for weight, term in zip(weights.T, terms, strict=True))
    write(out, np.where(np.isfinite(values) | (nearest < 0), values, rows[:, nearest]))


@definition
def fill_between(rows: np.ndarray, slopes: np.ndarray, positions: np.ndarray) -> None:
    """Put the cubic with these slopes in place of the missing bands between valid ones."""
    for row, slope in zip(rows, slopes, strict=True):
        knots = np.flatnonzero(np.isfinite(row))
        widths = np.diff(knots)
        a, b = np.repeat(knots[:-1], widths), np.repeat(knots[1:], widths)
        bands, width = knots[:1] + np.arange(a.size), positions[b] - positions[a]
        weights = hermite_weights((positions[bands] - positions[a]) / width, width)
        terms = np.stack([row[a], row[b], slope[a], slope[b]], axis=-1)
        row[bands] = (weights * terms).sum(axis=1)


@twin_of(evaluate)
@strict_kernel
def _evaluate(
    rows: np.ndarray,
    slopes: np.ndarray,
    out: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    weights: np.ndarray,
    nearest: np.ndarray,
) -> None:
    for i in range(len(rows)):
        row, slope, result = rows[i], slopes[i], out[i]
        for t in range(result.size):
            a, b = left[t], right[t]
            value = weights[t, 0] * row[a] + weights[t, 1] * row[b]
            value += weights[t, 2] * slope[a] + weights[t, 3] * slope[b]
            if not abs(value) < np.inf:
                value = row[nearest[t]] if nearest[t] >= 0 else np.nan
                value = value if abs(value) < np.inf else np.nan
            result[t] = value


@twin_of(fill_between)
@strict_kernel
def _fill_between(rows: np.ndarray, slopes: np.ndarray, positions: np.ndarray) -> None:
    for i in range(len(rows)):
        row, slope, a = rows[i], slopes[i], -1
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
