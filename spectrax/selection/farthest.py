"""The two moves of Kennard-Stone and its relatives, exact and without a distance matrix."""

from typing import Any, NamedTuple

import numpy as np

from spectrax.core.streaming.blas import serial_blas
from spectrax.core.streaming.progress import progress_bar
from spectrax.core.streaming.threads import run_threads, spans
from spectrax.kernels import farthest as kernels
from spectrax.kernels.farthest import BATCH, HEAD, SEGMENT, TIED
from spectrax.kernels.jit import read_only

_TILE = 512  # points on each side of a block of pairs
_VALUES_PER_CALL = 2**27  # a kernel returns this often, so that Ctrl-C is heard
_VALUES_PER_TASK = 2**21


class Cloud(NamedTuple):
    """Points whose distance is the Euclidean one in `points` plus that in `extras`."""

    points: np.ndarray
    extras: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray, extras: np.ndarray | None = None) -> "Cloud":
        """Lay the arrays out as the kernels take them."""
        extras = np.empty((len(points), 0)) if extras is None else extras
        return cls(*(read_only(np.ascontiguousarray(part)) for part in (points, extras)))

    def distances_from(self, row: int) -> np.ndarray:
        """The distance of every point from one of them."""
        return distances(self.points, self.points[row]) + distances(self.extras, self.extras[row])


def distances(points: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """The Euclidean distance of each point from `origin`."""
    out, origin = np.zeros(len(points)), np.array(origin, np.float64, ndmin=2)
    if origin.size:
        run_threads(
            lambda span: kernels.distances_from(read_only(points[span]), origin, out[span]),
            spans(len(points), max(1, _VALUES_PER_TASK // origin.size)),
        )
    return out


def earliest_largest(values: np.ndarray) -> int:
    """The first index of the largest of `values`, which is not negative, rounding aside."""
    return int(np.argmax(values >= TIED * values.max()))


def earliest_least(values: np.ndarray) -> int:
    """The first index of the least of `values`, which is not negative, rounding aside."""
    return int(np.argmax(TIED * values <= values.min()))


def farthest_pair(cloud: Cloud, free: np.ndarray) -> tuple[list[int], float]:
    """The farthest two of the `free` points, the later one first, and their distance.

    Two points are no farther apart than the sum of their distances from the centre. That rules
    out most pairs; matrix products rule out most of the rest, and the few left are measured.
    """
    centre = _centre(cloud.points, free)
    radii = distances(cloud.points, centre)
    # Enough to cover the rounding of the products, and of the radii.
    margin = 1 + 8 * (len(centre) + 8) * np.finfo(float).eps
    ceilings = margin * radii**2
    radii = margin * (radii + distances(cloud.extras, _centre(cloud.extras, free)))
    if not np.isfinite(ceilings).all():
        raise ValueError("Some values are too large to square. Set any fill values to NaN.")

    longest = cloud.distances_from(int(np.argmax(np.where(free, radii, -1))))[free].max()
    reach = np.where(free, 0.0, -1.0)
    if longest > 0:
        hopeful = np.flatnonzero(free & (radii + radii[free].max() >= TIED * longest))
        order = _outermost_first(cloud, hopeful, radii)
        tiles = [order[span] for span in spans(len(order), _TILE)]
        with serial_blas(), progress_bar(len(tiles), "Farthest pair", "block") as advance:
            for index, rows in enumerate(tiles):
                if 2 * radii[rows[0]] < TIED * longest:
                    break
                centred = cloud.points[rows] - centre
                for columns in tiles[index:]:
                    if radii[rows[0]] + radii[columns[0]] < TIED * longest:
                        break
                    products = centred @ (cloud.points[columns] - centre).T
                    longest = kernels.extend_reach(
                        *cloud, rows, columns, products, ceilings, longest, reach
                    )
                advance()
    first = earliest_largest(reach)
    partners = np.where(free, cloud.distances_from(first), -1)
    partners[: first + 1] = -1
    return [earliest_largest(partners), first], float(longest)


def _centre(points: np.ndarray, free: np.ndarray) -> np.ndarray:
    # Any centre gives the right pair, so the mean of a few thousand points will do.
    rows = np.flatnonzero(free)
    return points[rows[:: len(rows) // 4096 + 1]].mean(axis=0, dtype=np.float64)


def _outermost_first(cloud: Cloud, rows: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Sort `rows`, and drop later copies: an image's blank pixels would all tie."""
    order = rows[np.argsort(-radii[rows], kind="stable")]
    level = np.flatnonzero(np.diff(radii[order]) == 0)
    is_copy = np.empty(len(level), bool)
    kernels.mark_copies(*cloud, np.column_stack([order[level], order[level + 1]]), is_copy)
    return np.delete(order, level[is_copy] + 1)


class Pool:
    """The points that no set has taken yet. Points with the same code in `groups` go together."""

    def __init__(self, cloud: Cloud, groups: np.ndarray | None, free: np.ndarray | None = None):
        self.cloud = cloud
        self.free = np.ones(len(cloud.points), bool) if free is None else free.copy()
        self.n_free = int(self.free.sum())
        self.sets: list[GrowingSet] = []
        self._groups = groups
        if groups is not None:
            self._by_group = np.argsort(groups, kind="stable")
            self._starts = np.concatenate([[0], np.cumsum(np.bincount(groups))])

    def take(self, rows: list[int]) -> np.ndarray:
        """Remove `rows` and return them; with groups, all their members in position order."""
        taken = np.array(rows)
        if self._groups is not None:
            codes = np.unique(self._groups[taken])
            members = [self._by_group[self._starts[c] : self._starts[c + 1]] for c in codes]
            taken = np.sort(np.concatenate(members))
            taken = taken[self.free[taken]]
        self.free[taken] = False
        self.n_free -= len(taken)
        for chosen in self.sets:
            chosen.rule_out(taken)
        return taken


class GrowingSet:
    """A set that takes points from a pool, and knows which is farthest from its members."""

    def __init__(self, pool: Pool) -> None:
        self.rows: list[int] = []
        self._pool = pool
        self._members = [np.empty((0, part.shape[1])) for part in pool.cloud]
        self._heads = np.zeros((HEAD, BATCH))
        self._bounds = np.where(pool.free, np.inf, -1.0)
        self._compared = np.zeros(len(pool.free), np.intp)
        self._peaks = np.full(-(-len(pool.free) // SEGMENT), np.inf)
        pool.sets.append(self)

    def add(self, rows: list[int]) -> int:
        """Take `rows`, with their groups, and return how many points that made."""
        taken = self._pool.take(rows)
        start, stop = len(self.rows), len(self.rows) + len(taken)
        if stop > len(self._members[0]):
            self._members = [np.pad(part, [(0, stop), (0, 0)]) for part in self._members]
            self._heads = np.pad(self._heads, [(0, 0), (0, stop)])
        for members, part in zip(self._members, self._pool.cloud, strict=True):
            members[start:stop] = part[taken]
        heads = self._pool.cloud.points[taken, :HEAD].T
        self._heads[: len(heads), start:stop] = heads
        self.rows += taken.tolist()
        return len(taken)

    def add_farthest(self) -> int:
        """Take the free point that is farthest from its nearest member."""
        members = (part[: len(self.rows)] for part in self._members)
        state = (
            *self._pool.cloud,
            *members,
            self._heads,
            self._bounds,
            self._compared,
            self._peaks,
        )
        budget = _VALUES_PER_CALL // (self._pool.cloud.points.shape[1] + HEAD)
        arguments: tuple[Any, ...] = (*state, budget)
        row = kernels.UNFINISHED
        while row == kernels.UNFINISHED:
            row = kernels.farthest_from_set(*arguments)
        return self.add([row])

    def grow_to(self, k: int, label: str) -> None:
        """Add the farthest point until there are at least `k`."""
        with progress_bar(k, label, "sample") as advance:
            advance(len(self.rows))
            while len(self.rows) < k:
                advance(self.add_farthest())

    def rule_out(self, rows: np.ndarray) -> None:
        """Note that these points are no longer free."""
        self._bounds[rows] = -1
