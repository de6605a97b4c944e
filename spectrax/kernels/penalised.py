"""Penalised least squares: Whittaker's smoother, and the baselines that reweight it.

Spectra are solved side by side, one in each lane of the last axis, so that the compiler
vectorises across them. Rounding is strict, so a result does not depend on its lane.
"""

import numpy as np

from spectrax.kernels.jit import strict_helper, strict_kernel

SMOOTH, ASLS, ARPLS = range(3)

_LANES = 32
_WEIGHTLESS_ABOVE = 60  # a logistic weight of 1e-26, which no penalty would notice


def penalty_bands(runs: np.ndarray, order: int, smoothness: float) -> np.ndarray:
    """The diagonals of `smoothness` D'D: entry [j, k] joins band j to band j - k.

    D takes differences of this order, but none that would reach across a gap.
    """
    signs = np.diff(np.eye(order + 1), order, axis=0)[0]
    count = runs.size - order
    is_whole = runs[:count] == runs[order:]
    bands = np.zeros((runs.size, order + 1))
    for later in range(order + 1):
        for earlier in range(later + 1):
            bands[later : later + count, later - earlier] += (
                signs[later] * signs[earlier] * is_whole
            )
    return smoothness * bands


@strict_kernel
def penalised_rows(
    rows: np.ndarray,
    out: np.ndarray,
    penalty: np.ndarray,
    runs: np.ndarray,
    method: int,
    asymmetry: float,
    max_iter: int,
    tol: float,
    subtract: bool,
) -> None:
    """Write each row's smooth curve, or the row minus it. Missing bands have no weight."""
    n_bands, order = penalty.shape[0], penalty.shape[1] - 1
    n_lanes = min(_LANES, len(rows))
    values, weights = np.zeros((n_bands, n_lanes)), np.zeros((n_bands, n_lanes))
    present, curves = np.zeros((n_bands, n_lanes)), np.zeros((n_bands, n_lanes))
    factors = np.empty((n_bands, order + 1, n_lanes))
    proposed, is_moving = np.empty((n_bands, n_lanes)), np.empty(n_lanes, np.bool_)
    for first in range(0, len(rows), n_lanes):
        for lane in range(n_lanes):
            _load(
                rows[min(first + lane, len(rows) - 1)], runs, order, lane, values, present, weights
            )
        is_moving[:] = True
        _solve(values, weights, penalty, factors, curves)
        for _ in range(0 if method == SMOOTH else max_iter):
            if method == ASLS:
                _asls_weights(values, curves, asymmetry, proposed)
            else:
                _arpls_weights(values, curves, present, is_moving, proposed)
            if not _accept(proposed, present, tol, is_moving, weights):
                break
            _solve(values, weights, penalty, factors, curves)
        for lane in range(min(n_lanes, len(rows) - first)):
            result = out[first + lane]
            for j in range(n_bands):
                value = values[j, lane] - curves[j, lane] if subtract else curves[j, lane]
                result[j] = value if present[j, lane] and abs(value) < np.inf else np.nan


@strict_helper
def _load(
    row: np.ndarray,
    runs: np.ndarray,
    order: int,
    lane: int,
    values: np.ndarray,
    present: np.ndarray,
    weights: np.ndarray,
) -> None:
    start = count = 0
    for j in range(row.size):
        is_valid = abs(row[j]) < np.inf
        values[j, lane] = row[j] if is_valid else 0.0
        present[j, lane] = weights[j, lane] = is_valid
        count += is_valid
        if j + 1 == row.size or runs[j + 1] != runs[j]:
            if count < order:  # too few to fix a curve: pin the run, so that it harms no other
                present[start : j + 1, lane], weights[start : j + 1, lane] = 0.0, 1.0
            start, count = j + 1, 0


@strict_helper
def _solve(
    values: np.ndarray, weights: np.ndarray, penalty: np.ndarray, factors: np.ndarray, z: np.ndarray
) -> None:
    """Solve (W + P) z = W y by L D L'. `factors[j]` holds 1 / D, then row j of L, leftwards."""
    n_bands, width, n_lanes = factors.shape
    scaled, pivot = np.empty((width, n_lanes)), np.empty(n_lanes)  # the row of L D, and of D
    for j in range(n_bands):
        reach = min(width - 1, j)
        for lane in range(n_lanes):
            pivot[lane] = weights[j, lane] + penalty[j, 0]
            z[j, lane] = weights[j, lane] * values[j, lane]
        for k in range(reach, 0, -1):
            entry, earlier, factor, solved = scaled[k], factors[j - k], factors[j, k], z[j - k]
            entry[:] = penalty[j, k]
            for m in range(k + 1, reach + 1):
                further, link = scaled[m], earlier[m - k]
                for lane in range(n_lanes):
                    entry[lane] -= further[lane] * link[lane]
            for lane in range(n_lanes):
                factor[lane] = entry[lane] * earlier[0, lane]
                pivot[lane] -= factor[lane] * entry[lane]
                z[j, lane] -= factor[lane] * solved[lane]
        for lane in range(n_lanes):
            factors[j, 0, lane] = 1 / pivot[lane]
    for j in range(n_bands - 1, -1, -1):
        current, inverse = z[j], factors[j, 0]
        for lane in range(n_lanes):
            current[lane] *= inverse[lane]
        for k in range(1, min(width, n_bands - j)):
            factor, solved = factors[j + k, k], z[j + k]
            for lane in range(n_lanes):
                current[lane] -= factor[lane] * solved[lane]


@strict_helper
def _asls_weights(
    values: np.ndarray, curves: np.ndarray, asymmetry: float, new: np.ndarray
) -> None:
    for j in range(len(new)):
        for lane in range(new.shape[1]):
            new[j, lane] = asymmetry if values[j, lane] > curves[j, lane] else 1 - asymmetry


@strict_helper
def _arpls_weights(
    values: np.ndarray,
    curves: np.ndarray,
    present: np.ndarray,
    is_moving: np.ndarray,
    new: np.ndarray,
) -> None:
    n_bands, n_lanes = values.shape
    counts, means, spreads = np.zeros(n_lanes), np.zeros(n_lanes), np.zeros(n_lanes)
    for j in range(n_bands):
        for lane in range(n_lanes):
            below = min(values[j, lane] - curves[j, lane], 0.0) * present[j, lane]
            counts[lane] += below < 0
            means[lane] += below
            spreads[lane] += below * below
    for lane in range(n_lanes):
        count, total = counts[lane], means[lane]
        means[lane] = total / count
        spreads[lane] = np.sqrt((spreads[lane] - total * total / count) / (count - 1))
        is_moving[lane] &= count >= 2 and spreads[lane] > 0  # else the curve already fits
    for j in range(n_bands):
        for lane in range(n_lanes):
            if is_moving[lane]:
                excess = 2 * ((values[j, lane] - curves[j, lane] + means[lane]) / spreads[lane] - 2)
                new[j, lane] = 1 / (1 + np.exp(excess)) if excess < _WEIGHTLESS_ABOVE else 0.0


@strict_helper
def _accept(
    new: np.ndarray, present: np.ndarray, tol: float, is_moving: np.ndarray, weights: np.ndarray
) -> bool:
    """Take the new weights in each lane where they still change. Return whether any does."""
    n_bands, n_lanes = new.shape
    changes, sizes = np.zeros(n_lanes), np.zeros(n_lanes)
    for j in range(n_bands):
        for lane in range(n_lanes):
            changes[lane] += present[j, lane] * (new[j, lane] - weights[j, lane]) ** 2
            sizes[lane] += present[j, lane] * weights[j, lane] ** 2
    any_moves = False
    for lane in range(n_lanes):
        is_moving[lane] &= np.sqrt(changes[lane] / sizes[lane]) >= tol
        any_moves |= is_moving[lane]
    for j in range(n_bands):
        for lane in range(n_lanes):
            is_taken = is_moving[lane] & (present[j, lane] > 0)
            weights[j, lane] = new[j, lane] if is_taken else weights[j, lane]
    return any_moves
