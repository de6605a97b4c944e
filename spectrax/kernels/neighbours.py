"""Neighbours within a radius. Points are stored a coordinate to a row, so that loops vectorise.

The rounding is strict, so that a is b's neighbour exactly when b is a's.
"""

from contextlib import AbstractContextManager

import numpy as np

from spectrax.kernels.jit import strict_helper, strict_kernel
from spectrax.kernels.twins import definition, job, twin_of

TILE = 512
_SHORT_TILE = 128  # where the first hit ends the search
_DIFFERENCES_A_VALUE = 50  # in the size of a job
_VALUES_PER_CALL = 2**29  # a kernel returns this often, so that Ctrl-C is heard


def among(points: np.ndarray) -> AbstractContextManager[None]:
    """The job of comparing these points with one another."""
    return job(len(points) * points.size // _DIFFERENCES_A_VALUE)


@definition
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
    for centre in centres:
        tallies[start:stop] += step * (_squares(columns[:, start:stop], centre) < limit)


@definition
def thin_out(points: np.ndarray, limit: float, enough: int) -> tuple[np.ndarray, float]:
    """Keep each point in turn, unless a kept one is at a squared distance of `limit` or less.

    Return the rows kept, and the least squared distance of two. It may stop once it has `enough`.
    """
    kept: list[int] = []
    columns, rows = np.ascontiguousarray(points.T), np.arange(len(points))
    nearest, closest = np.full(len(points), np.inf), np.inf
    while rows.size and len(kept) < enough:
        kept.append(rows[0])
        closest = min(closest, nearest[0])
        nearest = np.minimum(nearest, _squares(columns, columns[:, 0]))
        stay = np.flatnonzero(nearest > limit)
        columns, rows, nearest = columns.take(stay, axis=1), rows[stay], nearest[stay]
    return np.array(kept), closest


def _squares(columns: np.ndarray, point: np.ndarray) -> np.ndarray:
    differences = columns - point[:, None]
    return np.einsum("ai,ai->i", differences, differences)


@twin_of(tally_neighbours)
@strict_kernel
def _tally_neighbours(
    columns: np.ndarray,
    start: int,
    stop: int,
    centres: np.ndarray,
    limit: float,
    step: int,
    tallies: np.ndarray,
) -> None:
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


@twin_of(thin_out)
def _thin_out(points: np.ndarray, limit: float, enough: int) -> tuple[np.ndarray, float]:
    columns, is_kept = np.empty(points.shape[::-1]), np.zeros(len(points), bool)
    start, n_kept, closest = 0, 0, np.inf
    while start < len(points) and n_kept < enough:
        stride = 1 + _VALUES_PER_CALL // ((n_kept + 4096) * (points.shape[1] + 16))
        stop = min(start + stride, len(points))
        n_kept, least = _thin_stretch(points, start, stop, limit, columns, n_kept, is_kept)
        start, closest = stop, min(closest, least)
    return np.flatnonzero(is_kept), closest


@strict_kernel
def _thin_stretch(
    points: np.ndarray,
    start: int,
    stop: int,
    limit: float,
    columns: np.ndarray,
    n_kept: int,
    is_kept: np.ndarray,
) -> tuple[int, float]:
    """`columns` holds the `n_kept` points kept so far. Return their new number, and `closest`."""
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


@strict_helper
def _least(squares: np.ndarray) -> float:
    # Floats that are not negative order as their bits do, and an integer minimum vectorises.
    bits = squares.view(np.int64)
    least = bits[0]
    for j in range(bits.size):
        least = min(least, bits[j])
    bits[0] = least
    return squares[0]
