"""Exact searches for the farthest pair, and for the point farthest from a chosen set.

The distance is the Euclidean one between `points`, plus the Euclidean one between `extras`, which
has no columns except in SPXY.
"""

import numpy as np

from spectrax.kernels.jit import helper, kernel

# Values within this factor of each other differ by rounding alone, and count as tied.
TIED = 1 - 1e-12
SEGMENT = 64  # points that share an entry in `peaks`
UNFINISHED = -1
HEAD = 8  # leading coordinates, which among scores are enough to rule out most members
BATCH = 32  # members that are screened side by side
_LEEWAY = 0.7  # once a point is fetched, lower its bound enough to leave it alone for a while


@helper
def _length(first: np.ndarray, i: int, second: np.ndarray, j: int) -> float:
    total = 0.0
    for column in range(first.shape[1]):
        step = np.float64(first[i, column]) - second[j, column]
        total += step * step
    return np.sqrt(total)


@kernel
def distances_from(points: np.ndarray, origin: np.ndarray, out: np.ndarray) -> None:
    """Add each point's Euclidean distance from `origin`, an array of one row, to `out`."""
    for i in range(len(points)):
        out[i] += _length(points, i, origin, 0)


@kernel
def mark_copies(points: np.ndarray, extras: np.ndarray, pairs: np.ndarray, out: np.ndarray) -> None:
    """For each row of `pairs`, say whether its two points are equal."""
    for row in range(len(pairs)):
        i, j = pairs[row, 0], pairs[row, 1]
        out[row] = _length(points, i, points, j) + _length(extras, i, extras, j) == 0


@kernel
def extend_reach(
    points: np.ndarray,
    extras: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    products: np.ndarray,
    ceilings: np.ndarray,
    longest: float,
    reach: np.ndarray,
) -> float:
    """Measure the pairs of `rows` and `columns` that could be the `longest`, and return it.

    `ceilings[i] + ceilings[j] - 2 * products` is at least the squared distance between two
    points. The earlier of a measured pair has the distance recorded in its `reach`.
    """
    column_ceilings = ceilings[columns]
    for row in range(len(rows)):
        i, product = rows[row], products[row]
        if not extras.shape[1]:
            needed, hopeful = (TIED * longest) ** 2 - ceilings[i], 0
            for column in range(len(columns)):
                hopeful += column_ceilings[column] - 2 * product[column] >= needed
            if not hopeful:
                continue
        for column in range(len(columns)):
            j = columns[column]
            extra = _length(extras, i, extras, j)
            ceiling = ceilings[i] + column_ceilings[column] - 2 * product[column]
            if ceiling >= max(TIED * longest - extra, 0.0) ** 2:
                distance = _length(points, i, points, j) + extra
                reach[min(i, j)] = max(reach[min(i, j)], distance)
                longest = max(longest, distance)
    return longest


@kernel
def farthest_from_set(
    points: np.ndarray,
    extras: np.ndarray,
    members: np.ndarray,
    member_extras: np.ndarray,
    heads: np.ndarray,
    bounds: np.ndarray,
    compared: np.ndarray,
    peaks: np.ndarray,
    budget: int,
) -> int:
    """Return the earliest of the points farthest from their nearest member.

    `bounds[i]` is point i's distance to the first `compared[i]` members, or -1 if it cannot be
    picked. More members can only lower it, so they are put off until the point could win.
    `peaks` is at least the largest bound of each segment, and `heads` has a column with each
    member's first HEAD coordinates, and BATCH to spare. After `budget` distances this returns
    UNFINISHED, and the next call goes on.
    """
    best, first, head = 0.0, int(np.argmax(peaks)), np.zeros(HEAD)
    for turn in range(len(peaks)):
        segment = first + turn - (len(peaks) if first + turn >= len(peaks) else 0)
        if peaks[segment] < TIED * best:
            continue
        peak = -1.0
        for i in range(segment * SEGMENT, min((segment + 1) * SEGMENT, len(points))):
            bound, floor = bounds[i], TIED * best
            if bound >= floor:
                m = compared[i]
                for column in range(min(HEAD, points.shape[1])):
                    head[column] = points[i, column]
                while m < len(members) and bound >= _LEEWAY * floor and bound > 0:
                    m = _next_within(heads, m, len(members), head, bound)
                    if m < len(members):
                        distance = _length(points, i, members, m)
                        bound = min(bound, distance + _length(extras, i, member_extras, m))
                        m += 1
                budget -= m - compared[i]
                bounds[i], compared[i], best = bound, m, max(best, bound)
            peak = max(peak, bound)
        peaks[segment] = peak
        if budget < 0:
            return UNFINISHED
    segment = 0
    while peaks[segment] < TIED * best:
        segment += 1
    winner = segment * SEGMENT
    while bounds[winner] < TIED * best:
        winner += 1
    return winner


@helper
def _next_within(heads: np.ndarray, start: int, stop: int, head: np.ndarray, bound: float) -> int:
    """The first of these columns of `heads` that is nearer to `head` than `bound`, else `stop`."""
    for first in range(start, stop, BATCH):
        found = BATCH
        for offset in range(BATCH):
            total = 0.0
            for row in range(HEAD):
                step = heads[row, np.uint64(first + offset)] - head[row]
                total += step * step
            found = min(found, offset if total < bound * bound else BATCH)
        if found < BATCH:
            return min(first + found, stop)
    return stop
