"""Euclidean distances from one point, and when two of them count as equal."""

import numpy as np

# Values within this factor of each other differ by rounding alone, and count as tied.
TIED = 1 - 1e-12
_VALUES_IN_CACHE = 2**15


def earliest_largest(values: np.ndarray) -> int:
    """The first index of the largest of `values`, which is not negative, rounding aside."""
    return int(np.argmax(values >= TIED * values.max()))


def earliest_least(values: np.ndarray) -> int:
    """The first index of the least of `values`, which is not negative, rounding aside."""
    return int(np.argmax(TIED * values <= values.min()))


def add_distances(points: np.ndarray, origin: np.ndarray, out: np.ndarray) -> None:
    """Add each point's Euclidean distance from `origin` to `out`, in double precision."""
    if origin.size:
        origin, count = origin.astype(np.float64), _VALUES_IN_CACHE // origin.size + 1
        for start in range(0, len(points), count):
            steps = points[start : start + count] - origin
            out[start : start + count] += np.sqrt(np.einsum("ij,ij->i", steps, steps))
