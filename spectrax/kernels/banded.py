"""Building banded linear operators: each output is a weighted sum of a few input bands."""

import itertools
from collections.abc import Callable

import numpy as np

from spectrax.kernels.sparse import Sparse, sparse_rows
from spectrax.kernels.stencils import BANDS_A_PASS, Stencil, stencil_rows

_TAPS_A_BLOCK = 2**15


def apply_operators(rows: np.ndarray, out: np.ndarray, *operators: Stencil | Sparse) -> None:
    """Apply operators that between them write every output."""
    for operator in operators:
        (stencil_rows if isinstance(operator, Stencil) else sparse_rows)(rows, out, *operator)


def stencil(
    offsets: np.ndarray, weights: np.ndarray, is_defined: np.ndarray, first: int = 0
) -> Stencil | Sparse:
    """Weigh the bands at `offsets` from each output: by one row of `weights`, or one for each."""
    count = is_defined.size
    if weights.ndim == 1 and count >= BANDS_A_PASS:
        return Stencil.of(first, offsets, weights, is_defined)
    outputs = np.arange(count)
    owners, bands = np.repeat(outputs, offsets.size), (outputs[:, None] + offsets).ravel()
    weights = np.broadcast_to(weights, (count, offsets.size)).ravel()
    return sparse(owners, bands, weights, is_defined, outputs=outputs + first)


def sparse(
    owners: np.ndarray,
    bands: np.ndarray,
    weights: np.ndarray,
    is_defined: np.ndarray,
    *,
    outputs: np.ndarray | None = None,
    intercept: np.ndarray | float = 0.0,
    costs: np.ndarray | float = 1.0,
    allowance: np.ndarray | float = 0.0,
) -> Sparse:
    """Build an operator from its taps, sorted by the output that owns them.

    There is one output for each of `is_defined`, and it is NaN where that is False.
    """
    count, used = is_defined.size, is_defined[owners]
    return Sparse(
        (np.arange(count) if outputs is None else outputs).astype(np.uintp),
        np.searchsorted(owners[used], np.arange(count + 1)).astype(np.uintp),
        bands[used].astype(np.uint32),
        weights[used].astype(float),
        np.where(is_defined, intercept, np.nan),
        np.broadcast_to(costs, owners.shape)[used].astype(np.float32),
        np.broadcast_to(allowance, count).astype(float),
    )


def windows(
    starts: np.ndarray,
    stops: np.ndarray,
    weigh: Callable[[slice], tuple[np.ndarray, np.ndarray | float]],
    is_defined: np.ndarray,
    outputs: np.ndarray | None = None,
) -> Sparse:
    """Like `sparse`, for outputs that each cover `start` to `stop`, however many bands that is.

    `weigh(block)` returns the weights and costs of a few outputs' taps, so that little more than
    the operator is ever held.
    """
    count, ends = starts.size, np.concatenate([[0], np.cumsum(stops - starts)])
    bands, weights, costs = (np.empty(ends[-1], kind) for kind in (np.uint32, float, np.float32))
    cuts = np.union1d(np.searchsorted(ends, np.arange(0, ends[-1], _TAPS_A_BLOCK)), [count])
    for first, last in itertools.pairwise(cuts):
        block, taps = slice(first, last), slice(ends[first], ends[last])
        bands[taps] = ranges(starts[block], stops[block])[1]
        weights[taps], costs[taps] = weigh(block)
    return Sparse(
        (np.arange(count) if outputs is None else outputs).astype(np.uintp),
        ends.astype(np.uintp),
        bands,
        weights,
        np.where(is_defined, 0.0, np.nan),
        costs,
        np.zeros(count),
    )


def ranges(starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The owners and bands of the taps of outputs that each cover `start` to `stop`."""
    sizes = stops - starts
    owners = np.repeat(np.arange(sizes.size), sizes)
    return owners, np.arange(owners.size) + (stops - np.cumsum(sizes))[owners]
