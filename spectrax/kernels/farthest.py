"""The exact search for the point farthest from a chosen set."""

import functools

import numpy as np

from spectrax.kernels.blocks import SLACK, Blocks, spatial_blocks
from spectrax.kernels.distances import TIED, add_distances, earliest_largest
from spectrax.kernels.jit import helper, kernel
from spectrax.kernels.twins import definition, twin_of

Arrays = tuple[np.ndarray, ...]

_VALUES_PER_CALL = 2**28  # the kernel returns this often, so that Ctrl-C is heard
_UNFINISHED = -1
_BATCH = 256  # members that are screened side by side
# Shares of the leading bound. Points above the first are measured, until they are below the
# second, which leaves them alone for a while.
_CONTENDING, _LEEWAY = 0.995, 0.7


class Candidates:
    """Points, and which of them are `free` to be picked.

    The distance is the Euclidean one between `points`, plus the Euclidean one between `extras`,
    which has no columns except in SPXY.
    """

    def __init__(self, points: np.ndarray, extras: np.ndarray, free: np.ndarray) -> None:
        self.points, self.extras, self.free = points, extras, free

    @functools.cached_property
    def blocks(self) -> Blocks:
        """The points in blocks of neighbours, which only large jobs ask for."""
        return spatial_blocks(self.points, self.extras)


class Progress:
    """What the search for one growing set keeps from pick to pick. Each path has its own use."""

    def __init__(self, n_points: int) -> None:
        self.nearest = np.full(n_points, np.inf)
        self.n_members = 0
        self.ledger: _Ledger | None = None


@definition
def farthest_from_set(candidates: Candidates, members: np.ndarray, so_far: Progress) -> int:
    """The earliest of the free points that are farthest from the nearest of the rows `members`.

    From one call to the next, `members` may only grow and the free points only dwindle.
    """
    for member in members[so_far.n_members :]:
        distances = np.zeros(len(so_far.nearest))
        for part in (candidates.points, candidates.extras):
            add_distances(part, part[member], distances)
        np.minimum(so_far.nearest, distances, out=so_far.nearest)
    so_far.n_members = len(members)
    return earliest_largest(np.where(candidates.free, so_far.nearest, -1))


class _Ledger:
    """How far each block and point has been compared with the members.

    `peaks` is a tournament: its second half has each block's largest bound, and entry i is the
    larger of entries 2i and 2i + 1.
    """

    def __init__(self, blocks: Blocks) -> None:
        self.n_sketched = np.zeros(len(blocks.centres), np.intp)  # members, for each block
        self.n_measured = np.zeros(len(blocks.order), np.intp)  # members, for each point
        self.peaks = np.full(2 * len(blocks.centres), np.inf)
        self.sketches = np.empty((len(blocks.sketches), 0), np.float32)  # of the members


@twin_of(farthest_from_set)
def _farthest_by_blocks(candidates: Candidates, members: np.ndarray, so_far: Progress) -> int:
    """More members can only lower a distance, so a block is put off until it could win.

    Here `nearest` is in the order of the blocks, and holds upper bounds. Sketches lower them
    cheaply, and only the few points that still contend are measured.
    """
    blocks = candidates.blocks
    ledger = so_far.ledger = so_far.ledger or _Ledger(blocks)
    if len(members) > ledger.sketches.shape[1]:
        ledger.sketches = np.pad(ledger.sketches, [(0, 0), (0, len(members))])
    new, so_far.n_members = slice(so_far.n_members, len(members)), len(members)
    ledger.sketches[:, new] = blocks.sketches[:, blocks.slots[members[new]]]
    cloud = candidates.points, candidates.extras, candidates.free
    chosen = members, ledger.sketches, ledger.n_sketched, ledger.n_measured, so_far.nearest
    row = _UNFINISHED
    while row == _UNFINISHED:
        row = _search(cloud, blocks, chosen, ledger.peaks, _VALUES_PER_CALL)
    return row


@kernel
def _search(cloud: Arrays, blocks: Blocks, chosen: Arrays, peaks: np.ndarray, budget: int) -> int:
    """Return the winner, or _UNFINISHED after `budget` values; the next call then goes on."""
    edges, bounds = blocks.edges, chosen[-1]
    n_blocks, best, node = len(edges) - 1, -1.0, 1
    while best != peaks[node]:  # a leading bound that survives being measured is a true distance
        best, node = peaks[1], 1
        while node < n_blocks:
            node = 2 * node + (peaks[2 * node] < best)
        block = node - n_blocks
        budget -= _lower_by_sketches(blocks, chosen, block, best)
        budget = _measure_contenders(cloud, blocks, chosen, block, best, budget)
        _replay(peaks, node, bounds[edges[block] : edges[block + 1]])
        if budget < 0:
            return _UNFINISHED
    winner = len(bounds)
    for block in range(n_blocks):
        if peaks[n_blocks + block] >= TIED * best:
            budget = _measure_contenders(cloud, blocks, chosen, block, best, budget)
            if budget < 0:
                return _UNFINISHED
            for i in range(edges[block], edges[block + 1]):
                if bounds[i] >= TIED * best:
                    winner = min(winner, blocks.order[i])
    return winner


@helper
def _replay(peaks: np.ndarray, node: int, bounds: np.ndarray) -> None:
    """Enter a block's new `bounds` in the tournament."""
    peak = -1.0
    for bound in bounds:
        peak = max(peak, bound)
    while node:
        peaks[node] = peak
        peak, node = max(peak, peaks[node ^ 1]), node // 2


@helper
def _lower_by_sketches(blocks: Blocks, chosen: Arrays, block: int, peak: float) -> int:
    """Lower a block's bounds until all are well below `peak`. Return the values visited."""
    members, sketches, n_sketched, _, all_bounds = chosen
    first, last = blocks.edges[block], blocks.edges[block + 1]
    bounds, centre, half_widths = (
        all_bounds[first:last],
        blocks.centres[block],
        blocks.half_widths[block],
    )
    gaps, spans = np.empty((2, _BATCH), np.float32), np.empty((2, len(bounds)), np.float32)
    mirrored, no_width = np.empty(len(sketches), np.float32), np.zeros(len(sketches), np.float32)
    m, n_high, work, unit = n_sketched[block], 1, 0, blocks.unit
    while m < len(members) and n_high:
        start, stop = m, min(m + _BATCH, len(members))
        _from_box(sketches, blocks.split, start, stop, centre, half_widths, gaps)
        work += _BATCH * len(sketches)
        while m < stop and n_high:
            if gaps[0, m - start] * unit < peak:  # most members are too far from the box to matter
                for axis in range(len(sketches)):
                    mirrored[axis] = sketches[axis, m] * blocks.mirror[axis]
                _from_box(blocks.sketches, blocks.split, first, last, mirrored, no_width, spans)
                n_high, work = 0, work + len(bounds) * len(sketches)
                for j in range(len(bounds)):
                    bounds[j] = min(bounds[j], (spans[0, j] + SLACK) * unit)
                    n_high += bounds[j] > _LEEWAY * peak
            m += 1
    n_sketched[block] = m
    return work


@helper
def _measure_contenders(
    cloud: Arrays, blocks: Blocks, chosen: Arrays, block: int, best: float, budget: int
) -> int:
    """Make a block's bounds near `best` exact, or well below it. Return the budget left."""
    points, extras, free = cloud
    members, sketches, _, n_measured, bounds = chosen
    gaps = np.empty((2, _BATCH), np.float32)
    sketch, no_width = np.empty(len(sketches), np.float32), np.zeros(len(sketches), np.float32)
    for i in range(blocks.edges[block], blocks.edges[block + 1]):
        if bounds[i] < _CONTENDING * best or budget < 0:
            continue
        row, m = blocks.order[i], n_measured[i]
        bound = bounds[i] if free[row] else -1.0
        while m < len(members) and bound > _LEEWAY * best:
            for axis in range(len(sketches)):
                sketch[axis] = blocks.sketches[axis, i]
            start, stop = m, min(m + _BATCH, len(members))
            _from_box(sketches, blocks.split, start, stop, sketch, no_width, gaps)
            budget -= _BATCH * len(sketches)
            while m < stop and bound > _LEEWAY * best:
                if (gaps[0, m - start] - SLACK) * blocks.unit < bound:
                    distance = _length(points, row, members[m]) + _length(extras, row, members[m])
                    bound, budget = min(bound, distance), budget - points.shape[1]
                m += 1
        bounds[i], n_measured[i] = bound, m
    return budget


@helper
def _from_box(
    sketches: np.ndarray,
    split: int,
    start: int,
    stop: int,
    centre: np.ndarray,
    half_widths: np.ndarray,
    out: np.ndarray,
) -> None:
    """Put the distances of some columns of `sketches` from a box in the first row of `out`."""
    # Unsigned indices and single-precision constants let these loops vectorise.
    zero = np.float32(0)
    for part in range(2):
        for j in range(stop - start):
            out[part, j] = zero
    for axis in range(len(sketches)):
        part, middle, half_width = int(axis >= split), centre[axis], half_widths[axis]
        for j in range(stop - start):
            step = max(abs(sketches[axis, np.uint64(start + j)] - middle) - half_width, zero)
            out[part, j] += step * step
    for j in range(stop - start):
        out[0, j] = np.sqrt(out[0, j]) + np.sqrt(out[1, j])


@helper
def _length(points: np.ndarray, i: int, j: int) -> float:
    total = 0.0
    for column in range(points.shape[1]):
        step = np.float64(points[i, column]) - points[j, column]
        total += step * step
    return np.sqrt(total)
