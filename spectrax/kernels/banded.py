"""Banded linear operators: each output is a weighted sum of a few input bands."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spectrax.kernels.jit import kernel, strict_kernel
from spectrax.kernels.missing import with_nan, write
from spectrax.kernels.twins import definition, twin_of

_TAPS_A_PASS = 4
_TAPS_A_BLOCK = 2**15


class Stencil(NamedTuple):
    """Output `first + j` is `gain[j]` times the sum of `weights` times the bands `j + offsets`."""

    first: int
    offsets: np.ndarray
    weights: np.ndarray
    gain: np.ndarray


class Sparse(NamedTuple):
    """Output `outputs[j]` is `intercept[j]` plus the weighted taps `ends[j]` to `ends[j + 1]`.

    A missing band has a cost. While the costs stay within the output's allowance, the other
    weights are scaled to sum to 1; past it, the output is NaN.
    """

    outputs: np.ndarray
    ends: np.ndarray
    bands: np.ndarray
    weights: np.ndarray
    intercept: np.ndarray
    costs: np.ndarray
    allowance: np.ndarray


def stencil(offsets: np.ndarray, weights: np.ndarray, gain: np.ndarray, first: int = 0) -> Stencil:
    """Build the operator whose weights are the same for every output."""
    padding = (0, -len(offsets) % _TAPS_A_PASS)
    offsets = np.pad(offsets, padding, mode="edge").astype(np.intp)
    return Stencil(first, offsets, np.pad(weights, padding).astype(float), gain.astype(float))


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


def apply_operators(rows: np.ndarray, out: np.ndarray, *operators: Stencil | Sparse) -> None:
    """Apply operators that between them write every output."""
    for operator in operators:
        (stencil_rows if isinstance(operator, Stencil) else sparse_rows)(rows, out, *operator)


@definition
def stencil_rows(
    rows: np.ndarray,
    out: np.ndarray,
    first: int,
    offsets: np.ndarray,
    weights: np.ndarray,
    gain: np.ndarray,
) -> None:
    """Apply a `Stencil`."""
    values = rows.astype(np.float64, copy=False)
    sums = sum(w * values[:, j : j + gain.size] for j, w in zip(offsets, weights, strict=True))
    write(out[:, first : first + gain.size], sums * gain)


@definition
def sparse_rows(
    rows: np.ndarray,
    out: np.ndarray,
    outputs: np.ndarray,
    ends: np.ndarray,
    bands: np.ndarray,
    weights: np.ndarray,
    intercept: np.ndarray,
    costs: np.ndarray,
    allowance: np.ndarray,
) -> None:
    """Apply a `Sparse`."""
    from scipy.sparse import csr_array

    # In the type that SciPy would copy them to.
    indices = bands.view(np.int32), ends.astype(np.int32 if bands.size < 2**31 else np.int64)

    def weighed(taps: np.ndarray, values: np.ndarray) -> np.ndarray:
        matrix = csr_array((taps, *indices), (outputs.size, rows.shape[1]), np.float64)
        return (matrix @ values.T).T

    is_missing = ~np.isfinite(rows)
    sums = weighed(weights, np.where(is_missing, 0.0, rows))
    if is_missing.any():
        is_touched = weighed(np.ones(weights.size), is_missing) > 0
        sums /= np.where(is_touched, weighed(weights, ~is_missing), 1.0)
        sums[is_touched & (weighed(costs, is_missing) > allowance)] = np.nan
    out[:, outputs] = with_nan(intercept + sums)


@twin_of(stencil_rows)
@kernel
def _stencil_rows(
    rows: np.ndarray,
    out: np.ndarray,
    first: int,
    offsets: np.ndarray,
    weights: np.ndarray,
    gain: np.ndarray,
) -> None:
    sums = np.zeros(gain.size)
    for i in range(len(rows)):
        row, result = rows[i], out[i, first:]
        for tap in range(0, offsets.size, _TAPS_A_PASS):
            a, b = row[offsets[tap] :], row[offsets[tap + 1] :]
            c, d = row[offsets[tap + 2] :], row[offsets[tap + 3] :]
            wa, wb, wc, wd = weights[tap], weights[tap + 1], weights[tap + 2], weights[tap + 3]
            if tap + _TAPS_A_PASS < offsets.size:
                for j in range(gain.size):
                    sums[j] += wa * a[j] + wb * b[j] + wc * c[j] + wd * d[j]
            else:
                for j in range(gain.size):
                    value = (sums[j] + wa * a[j] + wb * b[j] + wc * c[j] + wd * d[j]) * gain[j]
                    result[j] = value if abs(value) < np.inf else np.nan
                    sums[j] = 0.0


@twin_of(sparse_rows)
@strict_kernel  # reordered, these short sums would be vectorised by slow gathers
def _sparse_rows(
    rows: np.ndarray,
    out: np.ndarray,
    outputs: np.ndarray,
    ends: np.ndarray,
    bands: np.ndarray,
    weights: np.ndarray,
    intercept: np.ndarray,
    costs: np.ndarray,
    allowance: np.ndarray,
) -> None:
    last = len(rows) - 1
    # Four spectra at a time share each weight, and their sums do not wait for one another.
    for a in range(0, len(rows), 4):
        b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
        row_a, row_b, row_c, row_d = rows[a], rows[b], rows[c], rows[d]
        out_a, out_b, out_c, out_d = out[a], out[b], out[c], out[d]
        for j in range(outputs.size):
            sum_a = sum_b = sum_c = sum_d = intercept[j]
            for tap in range(ends[j], ends[j + 1]):
                band, weight = bands[tap], weights[tap]
                sum_a += weight * row_a[band]
                sum_b += weight * row_b[band]
                sum_c += weight * row_c[band]
                sum_d += weight * row_d[band]
            at = outputs[j]
            out_a[at], out_b[at], out_c[at], out_d[at] = sum_a, sum_b, sum_c, sum_d
            if abs(sum_a + sum_b + sum_c + sum_d) < np.inf or np.isnan(intercept[j]):
                continue
            for i in range(a, d + 1):
                if abs(out[i, at]) < np.inf:
                    continue
                total, weight, spare = 0.0, 0.0, allowance[j]
                for tap in range(ends[j], ends[j + 1]):
                    if abs(rows[i, bands[tap]]) < np.inf:
                        total += weights[tap] * rows[i, bands[tap]]
                        weight += weights[tap]
                    else:
                        spare -= costs[tap]
                        if spare < 0:
                            break
                out[i, at] = intercept[j] + total / weight if spare >= 0 else np.nan
