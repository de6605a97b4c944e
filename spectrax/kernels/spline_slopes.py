"""The slopes that keep a cubic's curvature continuous at a spectrum's valid bands, its knots."""

from typing import Any

import numpy as np

from spectrax.kernels.jit import strict_helper
from spectrax.kernels.lanes import (
    LANES,
    all_valid,
    fetch,
    if_valid,
    load,
    load_down,
    multiply_add,
    repeated,
    store,
)

_END_KNOTS = 4
_X, _Y, _DIAGONAL, _SIDE = range(0, 4 * LANES, LANES)  # the fields of an end, each for all lanes


def spline_slopes(widths: np.ndarray, chords: np.ndarray, natural: bool) -> np.ndarray:
    """The slopes of the natural spline, or else Forsythe, Malcolm and Moler's. Rows are knots.

    Each interval, with chord c, adds (2 s[here] + s[there] = 3 c) / width to both its knots.
    """
    from scipy.linalg import solve_banded

    diagonals, sides = np.zeros((3, widths.size + 1)), np.zeros((widths.size + 1, chords.shape[1]))
    diagonals[0, 1:] = diagonals[2, :-1] = 1 / widths
    for end, inward, here in ((0, 1, np.s_[:-1]), (-1, -1, np.s_[1:])):
        diagonals[1, here] += 2 / widths
        sides[here] += chords * (3 / widths[:, None])
        if not natural and widths.size > 1:
            diagonals[1, end] -= 1 / widths[end]
            sides[end] += _end_side(widths[::inward], chords[::inward])
    return solve_banded((1, 1), diagonals, sides, check_finite=False)


@strict_helper
def _end_side(h: np.ndarray, chords: np.ndarray) -> Any:
    """What gives the first interval the third derivative of the cubic through the first knots."""
    if h.size == 2:
        return -chords[0] / h[0]
    bend = (chords[2] - chords[1]) / (h[1] + h[2]) - (chords[1] - chords[0]) / (h[0] + h[1])
    return h[0] * bend / (h[0] + h[1] + h[2]) - chords[0] / h[0]


@strict_helper
def workspace(n_bands: int) -> np.ndarray:
    """Rows for the values, the slopes and the factors of a system, each with lanes for a band."""
    return np.full((5, (n_bands + 1) * LANES), np.nan)


@strict_helper
def spline_slopes_in_lanes(
    rows: np.ndarray, first: int, x: np.ndarray, natural: bool, work: np.ndarray
) -> None:
    """Solve for the rows from `first` on, one in each lane, as each step waits for the last.

    The factors in `work` serve again, until rows come that lack other bands.
    """
    values, slopes, pulls, inverses, uppers = work[0], work[1], work[2], work[3], work[4]
    start, finish, scratch = np.empty(4 * LANES), np.empty(4 * LANES), np.empty((2, _END_KNOTS))
    for lane in range(LANES):
        row = rows[min(first + lane, len(rows) - 1)]
        _describe_end(row, x, 1, natural, start[lane:], scratch)
        _describe_end(row, x, -1, natural, finish[lane:], scratch)

    end, mismatch = x.size * LANES, repeated(0.0)
    for j in range(x.size):
        y, pull = load_down(rows, first, j), load(pulls, j * LANES)
        store(values, j * LANES, y)
        mismatch = mismatch + if_valid(y, pull, if_valid(pull, np.nan, 0.0))
    if not all_valid(mismatch):
        _factorise(x, start, work)

    knot_y, side = load(start, _Y), load(start, _SIDE)
    for at in range(0, end, LANES):
        fetch(rows, (first + LANES) * x.size + at)
        y, upper = load(values, at), load(uppers, at)
        pull, knot_y = if_valid(y, (y - knot_y) * load(pulls, at), 0.0), if_valid(y, y, knot_y)
        store(slopes, at, (side + pull) * load(inverses, at))
        side = multiply_add(upper, side, multiply_add(upper, pull, pull))

    slope = (side + load(finish, _SIDE)) / (load(inverses, end) + load(finish, _DIAGONAL))
    for at in range(end - LANES, -1, -LANES):
        before = multiply_add(load(uppers, at), slope, load(slopes, at))
        store(slopes, at, slope)
        slope = before


@strict_helper
def _factorise(x: np.ndarray, start: np.ndarray, work: np.ndarray) -> None:
    """Eliminate forwards. A knot gets the factors of the interval that ends there.

    Those of any other band carry both sweeps over it. The last diagonal follows the inverses.
    """
    values, pulls, inverses, uppers = work[0], work[2], work[3], work[4]
    knot_x, diagonal = load(start, _X), load(start, _DIAGONAL)
    for j in range(x.size):
        y = load(values, j * LANES)
        weight, knot_x = if_valid(y, 1 / (x[j] - knot_x), np.nan), if_valid(y, x[j], knot_x)
        inverse = 1 / (diagonal + 2 * weight)
        store(pulls, j * LANES, if_valid(weight, 3 * weight * weight, 0 * y))
        store(inverses, j * LANES, if_valid(weight, inverse, 0.0))
        store(uppers, j * LANES, if_valid(weight, 0 - weight * inverse, 1.0))
        diagonal = if_valid(weight, 2 * weight - weight * weight * inverse, diagonal)
    store(inverses, x.size * LANES, diagonal)


@strict_helper
def _describe_end(
    row: np.ndarray, x: np.ndarray, inward: int, natural: bool, end: np.ndarray, scratch: np.ndarray
) -> None:
    """Write the outermost knot, and what the end condition adds to its equation."""
    widths, chords, count, knot = scratch[0], scratch[1], 0, 0
    end[_X] = end[_Y] = end[_DIAGONAL] = end[_SIDE] = 0.0
    j = 0 if inward > 0 else row.size - 1
    while 0 <= j < row.size and count < _END_KNOTS:
        if abs(row[j]) < np.inf:
            if count:
                widths[count - 1] = abs(x[j] - x[knot])
                chords[count - 1] = (np.float64(row[j]) - row[knot]) / (x[j] - x[knot])
            else:
                end[_X], end[_Y] = x[j], row[j]
            count, knot = count + 1, j
        j += inward
    if not natural and count > 2:
        end[_DIAGONAL], end[_SIDE] = -1 / widths[0], _end_side(widths[: count - 1], chords)
