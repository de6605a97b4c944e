"""Neighbours within a radius. Points are stored a coordinate to a row, so that loops vectorise.

The rounding is strict, so that a is b's neighbour exactly when b is a's.
"""

import numpy as np

from spectrax.kernels.jit import strict_helper, strict_kernel

TILE = 512
_SHORT_TILE = 128  # where the first hit ends the search


@strict_helper
def _squared_distances(columns: np.ndarray, start: int, point: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the squared distances from `point` to the columns from `start` on."""
    for j in range(out.size):
        out[j] = 0.0
    stop, paired = start + out.size, point.size - point.size % 2
    for a in range(0, paired, 2):
        first, second, x, y = (
            columns[a, start:stop],
            columns[a + 1, start:stop],
            point[a],
            point[a + 1],
        )
        for j in range(out.size):
            out[j] += (first[j] - x) * (first[j] - x) + (second[j] - y) * (second[j] - y)
    for a in range(paired, point.size):
        first, x = columns[a, start:stop], point[a]
        for j in range(out.size):
            out[j] += (first[j] - x) * (first[j] - x)


@strict_kernel
def tally_neighbours(
    columns: np.ndarray,
    start: int,
    stop: int,
    centres: np.ndarray,
    limit: float,
    step: int,
    tallies: np.ndarray,
) -> None:
    """Add `step` to a column's tally for each of `centres` at a squared distance below `limit`.

    The columns must be sorted by their first coordinate.
    """
    buffer = np.empty(TILE)
    for first in range(start, stop, TILE):
        last = min(first + TILE, stop) - 1
        squares, tally = buffer[: last + 1 - first], tallies[first : last + 1]
        low, high = columns[0, first], columns[0, last]
        for c in range(len(centres)):
            gap = max(low - centres[c, 0], centres[c, 0] - high, 0.0)
            if gap * gap < limit:
                _squared_distances(columns, first, centres[c], squares)
                for j in range(squares.size):
                    tally[j] += step if squares[j] < limit else 0


@strict_kernel
def thin_out(
    points: np.ndarray,
    start: int,
    stop: int,
    limit: float,
    columns: np.ndarray,
    n_kept: int,
    is_kept: np.ndarray,
) -> tuple[int, float]:
    """Keep each of these points that has no kept one at a squared distance of `limit` or less.

    `columns` holds the `n_kept` points kept so far. Returns their new number, and the least
    squared distance from a newly kept point to an earlier one.
    """
    buffer, closest = np.empty(_SHORT_TILE), np.inf
    for i in range(start, stop):
        nearest, end = np.inf, n_kept
        # The latest are the likeliest to be near, for they lie as far from the centre.
        while end > 0 and nearest > limit:
            first = max(end - _SHORT_TILE, 0)
            squares = buffer[: end - first]
            _squared_distances(columns, first, points[i], squares)
            nearest, end = min(nearest, _least(squares)), first
        is_kept[i] = nearest > limit
        if is_kept[i]:
            for a in range(points.shape[1]):
                columns[a, n_kept] = points[i, a]
            n_kept, closest = n_kept + 1, min(closest, nearest)
    return n_kept, closest


@strict_helper
def _least(squares: np.ndarray) -> float:
    # Floats that are not negative order as their bits do, and an integer minimum vectorises.
    bits = squares.view(np.int64)
    least = bits[0]
    for j in range(bits.size):
        least = min(least, bits[j])
    bits[0] = least
    return squares[0]
