"""The two moves of Kennard-Stone and its relatives, exact and without a distance matrix."""

import functools
import operator
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from spectrax.core.streaming.blas import serial_blas
from spectrax.core.streaming.progress import progress_bar
from spectrax.core.streaming.threads import run_threads, spans
from spectrax.kernels.distances import TIED, add_distances, earliest_largest
from spectrax.kernels.farthest import Candidates, Progress, farthest_from_set
from spectrax.kernels.jit import read_only
from spectrax.kernels.twins import job

_TILE = 512  # points on each side of a block of pairs
_VALUES_PER_TASK = 2**21
_UNDERFLOW = 1e-160  # lengths below this have no square
_DIFFERENCES_A_VALUE = 150  # in the size of a job
_COLUMNS_OF_OVERHEAD = 16  # NumPy spends as long on starting a row as on this many values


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

    def distances_between(self, rows: np.ndarray, partners: np.ndarray) -> np.ndarray:
        """The distance of each of `rows` from its partner."""
        out = np.zeros(len(rows))
        for span in spans(len(rows), _TILE):
            for part in self:
                steps = np.subtract(part[rows[span]], part[partners[span]], dtype=np.float64)
                out[span] += np.sqrt(np.einsum("ij,ij->i", steps, steps))
        return out


def distances(points: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """The Euclidean distance of each point from `origin`."""
    out = np.zeros(len(points))
    run_threads(
        lambda span: add_distances(points[span], origin, out[span]),
        spans(len(points), _VALUES_PER_TASK // max(1, origin.size) + 1),
    )
    return out


def farthest_pair(cloud: Cloud, free: np.ndarray) -> tuple[list[int], float]:
    """The farthest two of the `free` points, the later one first, and their distance."""
    reach, longest = _reaches(cloud, free)
    for first in np.flatnonzero(reach >= TIED * longest).tolist():
        partners = np.where(free, cloud.distances_from(first), -1)
        partners[: first + 1] = -1
        if partners.max() >= TIED * longest:
            break
    return [earliest_largest(partners), first], longest


def _reaches(cloud: Cloud, free: np.ndarray) -> tuple[np.ndarray, float]:
    """The longest distance, after values that reach it for the points of the farthest pairs.

    Two points are no farther apart than the sum of their distances from the centre. That rules
    out most pairs, and matrix products put a close ceiling on the rest.
    """
    parts = [_Centred(part, free) for part in cloud if part.size]
    radii = np.where(free, sum(part.radii for part in parts), -np.inf)
    longest = float(cloud.distances_from(int(radii.argmax())).max(where=free, initial=0))
    reach = np.where(free, 0.0, -1.0)
    hopeful = np.flatnonzero(radii + radii.max() >= TIED * longest)
    order = _outermost_first(cloud, hopeful, radii)
    tiles = [order[span] for span in spans(len(order), _TILE)]
    with serial_blas(), progress_bar(len(tiles), "Farthest pair", "block") as advance:
        for index, rows in enumerate(tiles):
            if 2 * radii[rows[0]] < TIED * longest:
                break
            factors = [(part, part.left_factor(rows)) for part in parts]
            for columns in tiles[index:]:
                if radii[rows[0]] + radii[columns[0]] < TIED * longest:
                    break
                squares = [left @ part.right_factor(columns) for part, left in factors]
                if sum(np.sqrt(square.max()) for square in squares) < TIED * longest:
                    continue
                ceilings = functools.reduce(operator.iadd, (np.sqrt(s, out=s) for s in squares))
                if ceilings.max() >= TIED * longest:
                    measured = cloud.distances_between(rows, columns[ceilings.argmax(axis=1)])
                    longest = max(longest, float(measured.max()))
                    reach[rows] = np.maximum(reach[rows], ceilings.max(axis=1))
                    reach[columns] = np.maximum(reach[columns], ceilings.max(axis=0))
            advance()
    return reach, longest


class _Centred:
    """Points about their centre. The product of two factors is at least the squared distances."""

    def __init__(self, points: np.ndarray, free: np.ndarray) -> None:
        # Any centre gives the right pair, so the mean of a few thousand points will do.
        rows = np.flatnonzero(free)
        self._points = points
        self._centre = points[rows[:: len(rows) // 4096 + 1]].mean(axis=0, dtype=np.float64)
        self.radii = distances(points, self._centre)
        # Enough to cover the rounding of the products, and of the radii.
        self.radii *= 1 + 4 * (points.shape[1] + 8) * np.finfo(float).eps
        self.radii += _UNDERFLOW
        if not self.radii.max() < np.sqrt(np.finfo(float).max) / 2:
            raise ValueError("Some values are too large to square. Set any fill values to NaN.")

    def left_factor(self, rows: np.ndarray) -> np.ndarray:
        centred = self._points[rows] - self._centre
        return np.column_stack([-2 * centred, self.radii[rows] ** 2, np.ones(len(rows))])

    def right_factor(self, rows: np.ndarray) -> np.ndarray:
        factor = np.empty((len(rows), len(self._centre) + 2))
        np.subtract(self._points[rows], self._centre, out=factor[:, :-2])
        factor[:, -2], factor[:, -1] = 1, self.radii[rows] ** 2
        return factor.T


def _outermost_first(cloud: Cloud, rows: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Sort `rows`, and drop later copies: an image's blank pixels would all tie."""
    order = rows[np.argsort(-radii[rows], kind="stable")]
    level = np.flatnonzero(np.diff(radii[order]) == 0)
    is_copy = cloud.distances_between(order[level], order[level + 1]) == 0
    return np.delete(order, level[is_copy] + 1)


class Pool(Candidates):
    """The points that no set has taken yet. Points with the same code in `groups` go together."""

    def __init__(self, cloud: Cloud, groups: np.ndarray | None, free: np.ndarray | None = None):
        super().__init__(*cloud, np.ones(len(cloud.points), bool) if free is None else free.copy())
        self.cloud = cloud
        self.n_free = int(self.free.sum())
        self._groups = groups
        if groups is not None:
            self._by_group = np.argsort(groups, kind="stable")
            self._starts = np.concatenate([[0], np.cumsum(np.bincount(groups))])

    def picking(self, count: int) -> AbstractContextManager[None]:
        """The job of comparing every point with `count` members."""
        columns = sum(part.shape[1] for part in self.cloud) + _COLUMNS_OF_OVERHEAD
        return job(len(self.free) * columns * count // _DIFFERENCES_A_VALUE)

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
        return taken


class GrowingSet:
    """A set that takes points from a pool, and knows which is farthest from its members."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._room = np.empty(pool.n_free, np.intp)
        self._progress = Progress(len(pool.free))
        self.rows = self._room[:0]

    def add(self, rows: list[int]) -> int:
        """Take `rows`, with their groups, and return how many points that made."""
        taken, start = self._pool.take(rows), len(self.rows)
        self.rows = self._room[: start + len(taken)]
        self.rows[start:] = taken
        return len(taken)

    def add_farthest(self) -> int:
        """Take the free point that is farthest from its nearest member, within `Pool.picking`."""
        return self.add([farthest_from_set(self._pool, self.rows, self._progress)])

    def grow_to(self, k: int, label: str) -> None:
        """Add the farthest point until there are at least `k`."""
        with self._pool.picking(k), progress_bar(k, label, "sample") as advance:
            advance(len(self.rows))
            while len(self.rows) < k:
                advance(self.add_farthest())
