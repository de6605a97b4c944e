"""Banded operators whose weights are the same for every output."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from spectrax.kernels.jit import strict_helper, strict_kernel
from spectrax.kernels.lanes import LANES, Lanes, fetch, load, multiply_add, repeated, store
from spectrax.kernels.missing import with_nan
from spectrax.kernels.twins import definition, twin_of

BANDS_A_PASS = 4 * LANES  # and so the fewest outputs that a stencil may have
_BANDS_A_PRODUCT = 12
_SHARED_STEP = 4  # a register's length: taps so far apart load the same registers, but for one


class Stencil(NamedTuple):
    """Output `first + j` is the sum of `weights` times the bands `j + offsets`, plus `blanks[j]`.

    That is 0, or NaN for an output that has no value. The taps begin with `n_threes` groups of
    three that lie `_SHARED_STEP` bands apart.
    """

    first: int
    offsets: np.ndarray
    weights: np.ndarray
    n_threes: int
    blanks: np.ndarray

    @classmethod
    def of(
        cls, first: int, offsets: np.ndarray, weights: np.ndarray, is_defined: np.ndarray
    ) -> "Stencil":
        """Put the taps in their order."""
        singles, threes = {offset: tap for tap, offset in enumerate(offsets.tolist())}, []
        for offset in offsets.tolist():
            three = range(offset, offset + 3 * _SHARED_STEP, _SHARED_STEP)
            if all(each in singles for each in three):
                threes += [singles.pop(each) for each in three]
        order, blanks = [*threes, *singles.values()], np.where(is_defined, 0.0, np.nan)
        return cls(first, offsets[order].astype(np.intp), weights[order], len(threes) // 3, blanks)


def _by_taps(rows: np.ndarray, offsets: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    """What a stencil does: add up shifted copies of the rows, each times its weight."""
    sums = np.zeros((len(rows), count))
    for offset, weight in zip(offsets, weights, strict=True):
        sums += weight * rows[:, offset : offset + count]
    return with_nan(sums)


@definition
def stencil_rows(
    rows: np.ndarray,
    out: np.ndarray,
    first: int,
    offsets: np.ndarray,
    weights: np.ndarray,
    n_threes: int,
    blanks: np.ndarray,
) -> None:
    """Apply a `Stencil`: `_by_taps`, with a shortcut for spectra that lack no band."""
    count, values = blanks.size, rows.astype(np.float64, copy=False)
    results = out[:, first : first + count]
    _by_products(values, results, offsets, weights)
    # The zeros in those products would spread a missing band too far.
    if (holed := np.flatnonzero(~np.isfinite(results).all(axis=1))).size:
        results[holed] = _by_taps(values[holed], offsets, weights, count)
    results[:, np.isnan(blanks)] = np.nan


def _by_products(
    rows: np.ndarray, out: np.ndarray, offsets: np.ndarray, weights: np.ndarray
) -> None:
    """The same sums by BLAS, a few outputs to a window. Each row is multiplied on its own."""
    outputs = np.arange(_BANDS_A_PRODUCT)
    matrix = np.zeros((offsets.max() + outputs.size, outputs.size))
    matrix[offsets[:, None] + outputs, outputs] = weights[:, None]
    last = out.shape[1] - outputs.size
    windows, results = (
        as_strided(array, (len(array), last + 1, width), (*array.strides, array.itemsize))
        for array, width in zip((rows, out), matrix.shape, strict=True)
    )
    step = len(matrix) + -len(matrix) % outputs.size  # BLAS takes no windows that overlap
    for start in (*range(0, step, outputs.size), last):
        np.matmul(windows[:, start::step], matrix, out=results[:, start::step])


@twin_of(stencil_rows)
@strict_kernel
def _stencil_rows(
    rows: np.ndarray,
    out: np.ndarray,
    first: int,
    offsets: np.ndarray,
    weights: np.ndarray,
    n_threes: int,
    blanks: np.ndarray,
) -> None:
    n_bands, zero = rows.shape[1], repeated(0.0)
    threes, singles = weights[: 3 * n_threes].reshape(-1, 3), weights[3 * n_threes :]
    three_offsets, single_offsets = offsets[::3], offsets[3 * n_threes :]
    for i in range(len(rows)):
        for start in range(0, blanks.size, BANDS_A_PASS):
            j = min(start, blanks.size - BANDS_A_PASS)  # the last pass does some bands again
            here, there = i * n_bands + j, i * out.shape[1] + first + j
            sums = zero, zero, zero, zero
            for tap in range(len(threes)):
                at = here + three_offsets[tap]
                sums = _add_tap(sums, threes[tap, 0], rows, at)
                sums = _add_tap(sums, threes[tap, 1], rows, at + _SHARED_STEP)
                sums = _add_tap(sums, threes[tap, 2], rows, at + 2 * _SHARED_STEP)
            for tap in range(len(singles)):
                sums = _add_tap(sums, singles[tap], rows, here + single_offsets[tap])
            for part in range(len(sums)):
                step, values = part * LANES, sums[part]
                fetch(rows, here + n_bands + step)
                fetch(out, there + n_bands + step)
                # Times 0, an infinity becomes NaN.
                store(out, there + step, multiply_add(values, load(blanks, j + step), values))


@strict_helper
def _add_tap(
    sums: tuple[Lanes, ...], weight: float, rows: np.ndarray, at: int
) -> tuple[Lanes, ...]:
    return (
        multiply_add(weight, load(rows, at), sums[0]),
        multiply_add(weight, load(rows, at + LANES), sums[1]),
        multiply_add(weight, load(rows, at + 2 * LANES), sums[2]),
        multiply_add(weight, load(rows, at + 3 * LANES), sums[3]),
    )
