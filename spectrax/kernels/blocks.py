"""Points sorted into blocks of neighbours, so that a search can pass over whole blocks.

Fetching scattered rows is slow, so each point has a *sketch*, stored in the order of the blocks:
its leading coordinates, then the length of all the rest, in single precision. Two points are at
least as far apart as their sketches, and at most as far as when one of those lengths is negated.
"""

import itertools
from typing import NamedTuple

import numpy as np

from spectrax.kernels.jit import kernel

SLACK = 1e-5  # in units: more than single precision can change a distance between sketches
_HEAD = 10  # leading coordinates, which among scores are enough to tell most points apart
_BLOCK = 512  # points at most; a leaf holds about half as many
_SAMPLED_PER_LEAF = 8
_ROWS_PER_CALL = 2**17  # so that Ctrl-C is heard


class Blocks(NamedTuple):
    """Block b holds the rows `order[edges[b] : edges[b + 1]]`."""

    order: np.ndarray
    slots: np.ndarray  # where each row is in `order`
    edges: np.ndarray
    sketches: np.ndarray  # a column for each slot: the sketch of the point, then of its extras
    split: int  # the row at which the extras start
    mirror: np.ndarray  # the signs that negate a sketch's lengths
    unit: float  # of the sketches, none of which is longer than 1
    centres: np.ndarray  # of the box around each block's sketches
    half_widths: np.ndarray


def spatial_blocks(points: np.ndarray, extras: np.ndarray) -> Blocks:
    """Sort the points into blocks, and sketch them."""
    parts = [part for part in (points, extras) if part.size]
    origins = [part[:: len(part) // 4096 + 1].mean(axis=0, dtype=np.float64) for part in parts]
    unit = sum(map(_radius, parts, origins)) or 1.0
    order, edges = _leaves_in_order(points)
    slots = np.empty_like(order)
    slots[order] = np.arange(len(order), dtype=order.dtype)

    ends = np.cumsum([min(_HEAD, part.shape[1]) + 1 for part in parts])
    sketches, mirror = np.empty((ends[-1], len(order)), np.float32), np.ones(ends[-1], np.float32)
    mirror[ends - 1] = -1
    for part, origin, out in zip(parts, origins, np.split(sketches, ends[:-1]), strict=True):
        for start in range(0, len(part), _ROWS_PER_CALL):
            rows = slice(start, start + _ROWS_PER_CALL)
            _sketch(part[rows], slots[rows], origin, unit, out)
    low, high = (f.reduceat(sketches, edges[:-1], 1).T.copy() for f in (np.minimum, np.maximum))
    box = (high + low) / 2, (high - low) / 2
    return Blocks(order, slots, edges, sketches, int(ends[0]), mirror, unit, *box)


def _leaves_in_order(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The `order` and `edges` of the leaves of a k-d tree, with any large ones cut up."""
    depth = (len(points) // _BLOCK).bit_length()
    leaves = np.empty(len(points), np.int32)
    _find_leaves(points, *_tree(points, depth), depth, leaves)
    ends = np.cumsum(np.bincount(leaves)).tolist()
    starts = [row for span in itertools.pairwise([0, *ends]) for row in range(*span, _BLOCK)]
    # NumPy sorts short integers in linear time.
    order = np.argsort(leaves.astype(np.min_scalar_type(len(ends) - 1)), kind="stable")
    index_type = np.int32 if len(points) < 2**31 else np.int64
    return order.astype(index_type), np.array([*starts, len(points)])


def _tree(points: np.ndarray, depth: int) -> tuple[np.ndarray, np.ndarray]:
    """The axis and the value at which each node is halved; node i has the children 2i and 2i+1.

    Any tree gives the same picks, so one grown on a sample will do.
    """
    rows = np.linspace(0, len(points) - 1, _SAMPLED_PER_LEAF << depth).astype(np.intp)
    sample = np.ascontiguousarray(points[rows, :_HEAD].T, np.float64)
    axes, cuts = np.zeros(2**depth, np.intp), np.zeros(2**depth)
    for level in range(depth):
        nodes = np.arange(2**level)
        parts = sample.reshape(len(sample), len(nodes), -1)
        widest = parts.var(axis=2).argmax(axis=0)
        values, half = parts[widest, nodes], parts.shape[2] // 2
        ranks = np.argpartition(values, half)
        axes[len(nodes) + nodes], cuts[len(nodes) + nodes] = widest, values[nodes, ranks[:, half]]
        sample = sample.take((ranks + 2 * half * nodes[:, None]).ravel(), axis=1)
    return axes, cuts


@kernel
def _find_leaves(
    points: np.ndarray, axes: np.ndarray, cuts: np.ndarray, depth: int, leaves: np.ndarray
) -> None:
    # Several points descend side by side, since each step waits for the one before.
    for start in range(0, len(points), 64):
        batch, nodes = points[start : start + 64], leaves[start : start + 64]
        for i in range(len(nodes)):
            nodes[i] = 1
        for _ in range(depth):
            for i in range(len(nodes)):
                nodes[i] = 2 * nodes[i] + (batch[i, axes[nodes[i]]] >= cuts[nodes[i]])
        for i in range(len(nodes)):
            nodes[i] -= len(axes)


@kernel
def _radius(points: np.ndarray, origin: np.ndarray) -> float:
    largest = 0.0
    for row in range(len(points)):
        total = 0.0
        for axis in range(len(origin)):
            total += (points[row, axis] - origin[axis]) ** 2
        largest = max(largest, total)
    return np.sqrt(largest)


@kernel
def _sketch(
    points: np.ndarray, slots: np.ndarray, origin: np.ndarray, unit: float, out: np.ndarray
) -> None:
    head = len(out) - 1
    for row in range(len(points)):
        rest = 0.0
        for axis in range(head):
            out[axis, slots[row]] = (points[row, axis] - origin[axis]) / unit
        for axis in range(head, len(origin)):
            rest += (points[row, np.uint64(axis)] - origin[np.uint64(axis)]) ** 2
        out[head, slots[row]] = np.sqrt(rest) / unit
