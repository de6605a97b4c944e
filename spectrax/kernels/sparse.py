"""Banded operators with weights of their own for each output."""

from typing import NamedTuple

import numpy as np

from spectrax.kernels.jit import strict_helper, strict_kernel
from spectrax.kernels.lanes import (
    LANES,
    Lanes,
    all_valid,
    fetch,
    finite,
    if_at_most,
    if_valid,
    load,
    load_down,
    multiply_add,
    repeated,
    store,
    store_down,
)
from spectrax.kernels.missing import with_nan
from spectrax.kernels.twins import definition, twin_of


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


@twin_of(sparse_rows)
@strict_kernel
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
    n_bands = rows.shape[1]
    # A spectrum goes in each lane, so that they share each weight. Bands that several outputs need
    # are laid side by side once.
    is_reused = bands.size > 2 * n_bands
    block, pace = np.empty(n_bands * LANES), -(-n_bands // outputs.size)
    for first in range(0, len(rows), LANES):
        for band in range(n_bands if is_reused else 0):
            store(block, band * LANES, load_down(rows, first, band))
        for j in range(outputs.size):
            sums = repeated(intercept[j])
            if is_reused:
                for line in range(j * pace, min((j + 1) * pace, n_bands)):
                    fetch(rows, (first + LANES) * n_bands + line * LANES)
                for tap in range(ends[j], ends[j + 1]):
                    sums = multiply_add(weights[tap], load(block, bands[tap] * LANES), sums)
            else:
                for tap in range(ends[j], ends[j + 1]):
                    fetch(rows, (first + LANES) * n_bands + bands[tap] * LANES)
                    sums = multiply_add(weights[tap], load_down(rows, first, bands[tap]), sums)
            if not all_valid(sums) and not np.isnan(intercept[j]):
                taps = slice(ends[j], ends[j + 1])
                mended = _without_missing(
                    rows, first, bands[taps], weights[taps], costs[taps], allowance[j]
                )
                sums = if_valid(sums, sums, finite(intercept[j] + mended))
            store_down(out, first, outputs[j], sums)


@strict_helper
def _without_missing(
    rows: np.ndarray,
    first: int,
    bands: np.ndarray,
    weights: np.ndarray,
    costs: np.ndarray,
    allowance: float,
) -> Lanes:
    """One output's weighted mean of the valid bands, or NaN if the others cost too much."""
    sums = weight = cost = repeated(0.0)
    for tap in range(bands.size):
        values = load_down(rows, first, bands[tap])
        sums = sums + if_valid(values, weights[tap] * values, 0.0)
        weight = weight + if_valid(values, weights[tap], 0.0)
        cost = cost + if_valid(values, 0.0, costs[tap])
    return if_at_most(cost, allowance, sums / weight, np.nan)
