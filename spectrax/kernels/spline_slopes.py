"""The slopes that keep a cubic's curvature continuous at each spectrum's valid bands, its knots."""

import numpy as np

from spectrax.kernels.jit import strict_helper, strict_kernel
from spectrax.kernels.missing import alike_rows
from spectrax.kernels.twins import definition, twin_of

# Each step of a tridiagonal solve waits for the last, so four spectra take turns.
_GROUP = 4
_WHOLE = _GROUP  # the place of the system that all spectra with no missing band share
_LOWER, _PIVOT, _UPPER = range(3)
_ROUNDING = 1e-15


@definition
def spline_slopes(rows: np.ndarray, slopes: np.ndarray, x: np.ndarray, natural: bool) -> None:
    """Solve for the slopes of the natural spline, or else of Forsythe, Malcolm and Moler's."""
    from scipy.linalg import solve_banded

    slopes[:] = 0.0
    for group, knots in alike_rows(np.isfinite(rows)):
        if knots.size < 2:
            continue
        widths = np.diff(x[knots])
        chords = np.diff(rows[np.ix_(group, knots)].astype(np.float64)).T / widths[:, None]
        diagonals, sides = np.ones((3, knots.size)), np.empty((knots.size, group.size))
        before, after = 1 / widths[:-1], 1 / widths[1:]
        diagonals[0, 2:], diagonals[1, 1:-1], diagonals[2, :-2] = (
            after,
            2 * (before + after),
            before,
        )
        sides[1:-1] = 3 * (chords[:-1] * before[:, None] + chords[1:] * after[:, None])
        diagonals[1, 0], sides[0] = _end(widths, chords, natural)
        diagonals[1, -1], sides[-1] = _end(widths[::-1], chords[::-1], natural)
        slopes[np.ix_(group, knots)] = solve_banded((1, 1), diagonals, sides, check_finite=False).T


def _end(h: np.ndarray, chords: np.ndarray, natural: bool) -> tuple[float, np.ndarray]:
    """Return f and r in f s[0] + s[1] = r: f = 2 sets the second derivative, 1 the third."""
    if natural or h.size == 1:
        return 2.0, 3 * chords[0]
    if h.size == 2:
        return 1.0, 2 * chords[0]
    bend = (chords[2] - chords[1]) / (h[1] + h[2]) - (chords[1] - chords[0]) / (h[0] + h[1])
    return 1.0, 2 * chords[0] + h[0] ** 2 * bend / h[:3].sum()


@twin_of(spline_slopes)
@strict_kernel
def _spline_slopes(rows: np.ndarray, slopes: np.ndarray, x: np.ndarray, natural: bool) -> None:
    """A row with missing bands starts from the system of a whole one, and mends what differs."""
    n_bands = x.size
    systems, places = np.full((_GROUP + 1, 3, n_bands), np.nan), np.empty(_GROUP, np.intp)
    sides, whole = np.zeros((_GROUP, n_bands)), systems[_WHOLE]
    _eliminate(x, x, natural, systems[0], whole, sides[0])
    inverse_squares = np.empty(n_bands)
    for j in range(n_bands - 1):
        inverse_squares[j] = 3 / (x[j + 1] - x[j]) ** 2
    for first in range(0, len(rows), _GROUP):
        for g in range(_GROUP):
            row, side = rows[min(first + g, len(rows) - 1)], sides[g]
            n_valid = (abs(row[0]) < np.inf) + (n_bands > 1 and abs(row[-1]) < np.inf)
            for j in range(n_bands - 2):
                middle = np.float64(row[j + 1])
                before, after = middle - row[j], row[j + 2] - middle
                side[j + 1] = before * inverse_squares[j] + after * inverse_squares[j + 1]
                n_valid += abs(middle) < np.inf
            if n_valid == n_bands:
                places[g] = _WHOLE
                side[0] = _end_equation(row, x, 0, 1, natural)[1]
                side[-1] = _end_equation(row, x, n_bands - 1, -1, natural)[1]
            else:
                places[g] = g
                _copy(whole.reshape(-1), systems[g].reshape(-1))
                _eliminate(row, x, natural, whole, systems[g], side)
        _substitute(systems, places, sides)
        for g in range(min(_GROUP, len(rows) - first)):
            _copy(sides[g], slopes[first + g])


@strict_helper
def _eliminate(
    row: np.ndarray,
    x: np.ndarray,
    natural: bool,
    whole: np.ndarray,
    system: np.ndarray,
    side: np.ndarray,
) -> None:
    """Eliminate forwards. Some bands after a hole its effect dies out, and `whole` holds again."""
    j, is_first, upper, inverse_width, chord = 0, True, 0.0, 0.0, 0.0
    while j < row.size:
        if not abs(row[j]) < np.inf:  # both sweeps carry their value over a missing band
            system[_LOWER, j], system[_PIVOT, j], system[_UPPER, j], side[j] = -1.0, 0.0, -1.0, 0.0
            j += 1
            continue
        following = _next_knot(row, j, 1)
        below, weighted = inverse_width, chord * inverse_width
        if following >= 0:
            inverse_width = 1 / (x[following] - x[j])
            chord = (np.float64(row[following]) - row[j]) * inverse_width
        if is_first or following < 0:
            diagonal, side[j] = _end_equation(row, x, j, 1 if is_first else -1, natural)
            below, above = 1.0 - is_first, 1.0 - (following < 0)
        else:
            above = inverse_width
            diagonal, side[j] = 2 * (below + above), 3 * (weighted + chord * above)
        inverse = 1 / (diagonal - below * upper)
        upper, is_first = above * inverse, False
        system[_LOWER, j], system[_PIVOT, j], system[_UPPER, j] = below * inverse, inverse, upper
        if following == j + 1 and abs(upper - whole[_UPPER, j]) <= _ROUNDING * upper:
            while j + 2 < row.size and abs(row[np.uintp(j + 2)]) < np.inf:
                j += 1
            upper, inverse_width = whole[_UPPER, j], 1 / (x[j + 1] - x[j])
            chord = (np.float64(row[j + 1]) - row[j]) * inverse_width
        j += 1


@strict_helper
def _end_equation(
    row: np.ndarray, x: np.ndarray, end: int, inward: int, natural: bool
) -> tuple[float, float]:
    """`_end`, from the band `end` of a row that may lack some."""
    second = _next_knot(row, end, inward)
    if second < 0:
        return 1.0, 0.0
    h, chord = _interval(row, x, end, second)
    third = _next_knot(row, second, inward)
    if natural or third < 0:
        return 2.0, 3 * chord
    fourth = _next_knot(row, third, inward)
    if fourth < 0:
        return 1.0, 2 * chord
    h2, chord2 = _interval(row, x, second, third)
    h3, chord3 = _interval(row, x, third, fourth)
    bend = (chord3 - chord2) / (h2 + h3) - (chord2 - chord) / (h + h2)
    return 1.0, 2 * chord + h * h * bend / (h + h2 + h3)


@strict_helper
def _substitute(systems: np.ndarray, places: np.ndarray, s: np.ndarray) -> None:
    n_bands = s.shape[1]
    p, q, r, t = systems[places[0]], systems[places[1]], systems[places[2]], systems[places[3]]
    a = b = c = d = 0.0
    for j in range(n_bands):
        s[0, j] = a = s[0, j] * p[_PIVOT, j] - p[_LOWER, j] * a
        s[1, j] = b = s[1, j] * q[_PIVOT, j] - q[_LOWER, j] * b
        s[2, j] = c = s[2, j] * r[_PIVOT, j] - r[_LOWER, j] * c
        s[3, j] = d = s[3, j] * t[_PIVOT, j] - t[_LOWER, j] * d
    for g in range(_GROUP):
        if places[g] != _WHOLE:  # what was only carried must not be added on the way back
            side, pivots = s[g], systems[g, _PIVOT]
            for j in range(n_bands):
                side[j] = side[j] if pivots[j] else 0.0
    a = b = c = d = 0.0
    for step in range(n_bands):
        at = np.uintp(n_bands - 1 - step)
        s[0, at] = a = s[0, at] - p[_UPPER, at] * a
        s[1, at] = b = s[1, at] - q[_UPPER, at] * b
        s[2, at] = c = s[2, at] - r[_UPPER, at] * c
        s[3, at] = d = s[3, at] - t[_UPPER, at] * d


@strict_helper
def _next_knot(row: np.ndarray, band: int, step: int) -> int:
    """The next valid band in the direction `step`, or -1."""
    band += step
    while 0 <= band < row.size and not abs(row[band]) < np.inf:
        band += step
    return band if band < row.size else -1


@strict_helper
def _copy(values: np.ndarray, result: np.ndarray) -> None:
    for j in range(values.size):  # slice assignment is slower, and slow to compile
        result[j] = values[j]


@strict_helper
def _interval(row: np.ndarray, x: np.ndarray, a: int, b: int) -> tuple[float, float]:
    """The width from band `a` to band `b`, and the slope of the chord."""
    width = x[b] - x[a]
    return width, (np.float64(row[b]) - row[a]) / width
