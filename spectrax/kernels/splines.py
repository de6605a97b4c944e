"""Cubic interpolation through each spectrum's valid bands.

Positions rise. The slopes at the knots tell the three kinds apart; one formula evaluates them all.
"""

from typing import NamedTuple

import numpy as np

from spectrax.kernels.jit import helper, kernel

FMM, NATURAL, PCHIP = range(3)

# Each step of a tridiagonal solve waits for the last, so several spectra take turns.
_GROUP = 4


class Targets(NamedTuple):
    """Where to evaluate: between the bands `left` and `right`, with four Hermite weights each.

    Where that gives NaN, the value is that of the band `nearest`, unless this is -1.
    """

    left: np.ndarray
    right: np.ndarray
    weights: np.ndarray
    nearest: np.ndarray


def hermite_weights(share: np.ndarray, width: np.ndarray) -> np.ndarray:
    """The weights of the two values and the two slopes, at `share` of an interval."""
    rest = 1 - share
    of_right = share**2 * (3 - 2 * share)
    return np.stack([1 - of_right, of_right, width * share * rest**2, -width * share**2 * rest], -1)


@kernel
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
    """Evaluate each row's cubic at the `Targets`; NaN where a band next to one is missing."""
    work = _workspace(positions.size)
    for first in range(0, len(rows), _GROUP):
        group = rows[first : first + _GROUP]
        slopes = _knot_slopes(group, positions, kind, work)
        for g in range(len(group)):
            row, slope, result = group[g], slopes[g], out[first + g]
            for t in range(result.size):
                a, b, w = left[t], right[t], weights[t]
                value = w[0] * row[a] + w[1] * row[b] + w[2] * slope[a] + w[3] * slope[b]
                if not abs(value) < np.inf:
                    value = row[nearest[t]] if nearest[t] >= 0 else np.nan
                    value = value if abs(value) < np.inf else np.nan
                result[t] = value


@kernel
def fill_rows(rows: np.ndarray, out: np.ndarray, positions: np.ndarray) -> None:
    """Copy each row, with its FMM spline in place of the missing bands between valid ones."""
    work = _workspace(positions.size)
    for first in range(0, len(rows), _GROUP):
        group = rows[first : first + _GROUP]
        slopes = _knot_slopes(group, positions, FMM, work)
        for g in range(len(group)):
            row, slope, result, a = group[g], slopes[g], out[first + g], -1
            for b in range(row.size):
                result[b] = row[b]
                if not abs(row[b]) < np.inf:
                    continue
                if a >= 0:
                    width = positions[b] - positions[a]
                    chord = (row[b] - row[a]) / width
                    square = (3 * chord - 2 * slope[a] - slope[b]) / width
                    cube = (slope[a] + slope[b] - 2 * chord) / width**2
                    for j in range(a + 1, b):
                        x = positions[j] - positions[a]
                        result[j] = row[a] + x * (slope[a] + x * (square + x * cube))
                a = b


class _Workspace(NamedTuple):
    """For each spectrum of a group: its valid bands, and the system that depends on them alone."""

    counts: np.ndarray
    knots: np.ndarray
    inverse_widths: np.ndarray
    lower: np.ndarray
    inverse_pivots: np.ndarray
    upper: np.ndarray
    chords: np.ndarray
    slopes: np.ndarray


@helper
def _workspace(n_bands: int) -> _Workspace:
    shape = (_GROUP, n_bands + 1)
    return _Workspace(
        np.zeros(_GROUP, np.intp),
        np.zeros(shape, np.uintp),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(n_bands + 1),
        np.zeros(shape),
    )


@helper
def _knot_slopes(group: np.ndarray, x: np.ndarray, kind: int, work: _Workspace) -> np.ndarray:
    """The slope of each row's cubic at its valid bands."""
    has_changed = False
    for g in range(len(group)):
        has_changed |= _find_knots(group[g], x, work, g)
        count, knots = work.counts[g], work.knots[g]
        chords, inverse_widths, slopes = work.chords, work.inverse_widths[g], work.slopes[g]
        _chord_slopes(group[g], knots, count, inverse_widths, chords)
        if kind == PCHIP:
            _monotone_slopes(chords, inverse_widths, count, slopes)
        else:
            _right_side(chords, inverse_widths, count, kind, slopes)
    if kind != PCHIP:
        if has_changed:
            _factorise(work, kind)
        _substitute(work)
    for g in range(len(group)):
        if work.counts[g] < x.size:
            knots, slopes = work.knots[g], work.slopes[g]
            for k in range(work.counts[g] - 1, -1, -1):
                slopes[knots[k]] = slopes[np.uintp(k)]
    return work.slopes


@helper
def _find_knots(row: np.ndarray, x: np.ndarray, work: _Workspace, g: int) -> bool:
    """List the row's valid bands. Return whether they differ from those of the row before."""
    n_valid = 0
    for j in range(row.size):
        n_valid += abs(row[j]) < np.inf
    if n_valid == work.counts[g] == row.size:
        return False
    knots, count, has_changed = work.knots[g], np.uintp(0), n_valid != work.counts[g]
    for j in range(row.size):
        if abs(row[j]) < np.inf:
            has_changed |= knots[count] != np.uintp(j)
            knots[count] = j
            count += np.uintp(1)
    work.counts[g] = n_valid
    if has_changed:
        inverse_widths = work.inverse_widths[g]
        for k in range(n_valid - 1):
            inverse_widths[k] = x[knots[k + 1]] - x[knots[k]]
        for k in range(n_valid - 1):
            inverse_widths[k] = 1 / inverse_widths[k]
    return has_changed


@helper
def _chord_slopes(
    row: np.ndarray, knots: np.ndarray, count: int, inverse_widths: np.ndarray, chords: np.ndarray
) -> None:
    if count == row.size:
        for k in range(count - 1):
            chords[k] = (np.float64(row[k + 1]) - row[k]) * inverse_widths[k]
    else:
        for k in range(count - 1):
            chords[k] = (np.float64(row[knots[k + 1]]) - row[knots[k]]) * inverse_widths[k]


@helper
def _right_side(
    chords: np.ndarray, inverse_widths: np.ndarray, count: int, kind: int, side: np.ndarray
) -> None:
    """The right side of the equations that `_factorise` describes."""
    side[max(count - 1, 0) :] = 0.0
    if count < 2:
        return
    for k in range(count - 2):
        side[k + 1] = 3 * (chords[k] * inverse_widths[k] + chords[k + 1] * inverse_widths[k + 1])
    for knot, end, inward in ((0, 0, 1), (count - 1, count - 2, -1)):
        if kind == NATURAL or count == 2:
            side[knot] = 3 * chords[end]
            continue
        side[knot] = 2 * chords[end]
        if count > 3:
            # The third divided difference of the four end points.
            a, b, c = end, end + inward, end + 2 * inward
            ha, hb, hc = 1 / inverse_widths[a], 1 / inverse_widths[b], 1 / inverse_widths[c]
            bend = (chords[c] - chords[b]) / (hb + hc) - (chords[b] - chords[a]) / (ha + hb)
            side[knot] += ha * ha * bend / (ha + hb + hc)


@helper
def _factorise(work: _Workspace, kind: int) -> None:
    """Eliminate in the equations for the slopes s, where w is one over an interval's width.

    Inside, w[k-1] s[k-1] + 2 (w[k-1] + w[k]) s[k] + w[k] s[k+1] keeps the curvature continuous.
    At an end, 2 s[0] + s[1] sets the second derivative, and s[0] + s[1] the third.
    """
    lower, pivots, upper = work.lower, work.inverse_pivots, work.upper
    for g in range(_GROUP):
        count, w = work.counts[g], work.inverse_widths[g]
        end = max(count - 1, 0)
        lower[g, end:], pivots[g, end:], upper[g, end:] = 0.0, 1.0, 0.0
        if count < 2:
            continue
        below, diagonal, above = lower[g, 1:], pivots[g, 1:], upper[g, 1:]
        for k in range(count - 2):
            below[k], diagonal[k], above[k] = w[k], 2 * (w[k] + w[k + 1]), w[k + 1]
        pivots[g, 0] = pivots[g, end] = 2.0 if kind == NATURAL or count == 2 else 1.0
        lower[g, 0], upper[g, 0], lower[g, end] = 0.0, 1.0, 1.0
    a = b = c = d = 0.0
    for k in range(work.counts.max()):
        a = _eliminate(lower, pivots, upper, 0, k, a)
        b = _eliminate(lower, pivots, upper, 1, k, b)
        c = _eliminate(lower, pivots, upper, 2, k, c)
        d = _eliminate(lower, pivots, upper, 3, k, d)


@helper
def _eliminate(
    lower: np.ndarray, pivots: np.ndarray, upper: np.ndarray, g: int, k: int, before: float
) -> float:
    inverse = 1 / (pivots[g, k] - lower[g, k] * before)
    pivots[g, k] = inverse
    lower[g, k] *= inverse
    upper[g, k] *= inverse
    return upper[g, k]


@helper
def _substitute(work: _Workspace) -> None:
    s, lower, pivots, upper = work.slopes, work.lower, work.inverse_pivots, work.upper
    size = work.counts.max()
    a = b = c = d = 0.0
    for k in range(size):
        s[0, k] = a = s[0, k] * pivots[0, k] - lower[0, k] * a
        s[1, k] = b = s[1, k] * pivots[1, k] - lower[1, k] * b
        s[2, k] = c = s[2, k] * pivots[2, k] - lower[2, k] * c
        s[3, k] = d = s[3, k] * pivots[3, k] - lower[3, k] * d
    a = b = c = d = 0.0
    for step in range(size):
        at = np.uintp(size - 1 - step)
        s[0, at] = a = s[0, at] - upper[0, at] * a
        s[1, at] = b = s[1, at] - upper[1, at] * b
        s[2, at] = c = s[2, at] - upper[2, at] * c
        s[3, at] = d = s[3, at] - upper[3, at] * d


@helper
def _monotone_slopes(chords: np.ndarray, w: np.ndarray, count: int, slopes: np.ndarray) -> None:
    """Slopes that add no extreme to the data (Fritsch and Butland, 1984)."""
    if count < 3:
        slopes[:2] = chords[0] if count == 2 else 0.0
        return
    for k in range(count - 2):
        before, after = chords[k], chords[k + 1]
        of_before, of_after = 2 * w[k] + w[k + 1], w[k] + 2 * w[k + 1]
        mean = (of_before + of_after) * before * after / (of_before * after + of_after * before)
        slopes[k + 1] = mean if before * after > 0 else 0.0
    for knot, a, b in ((0, 0, 1), (count - 1, count - 2, count - 3)):
        slope = chords[a] + (chords[a] - chords[b]) * w[b] / (w[a] + w[b])
        if slope * chords[a] <= 0:
            slope = 0.0
        elif chords[a] * chords[b] <= 0 and abs(slope) > 3 * abs(chords[a]):
            slope = 3 * chords[a]
        slopes[knot] = slope
