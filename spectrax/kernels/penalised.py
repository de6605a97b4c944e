"""Penalised least squares: Whittaker's smoother, and the baselines that reweight it.

Spectra are solved side by side, one in each lane, so that the compiler
vectorises across them. Rounding is strict, so a result does not depend on its lane.
"""

from typing import Any

import numpy as np

from spectrax.kernels.jit import strict_helper, strict_kernel
from spectrax.kernels.missing import with_nan, write
from spectrax.kernels.twins import definition, twin_of

SMOOTH, ASLS, ARPLS = range(3)

_LANES = 16
# Each band has one record in the workspace, with these fields of _LANES values. Fixed offsets let
# the compiler prove that the fields do not overlap. The band's row of L follows them.
_VALUE, _WEIGHT, _CURVE, _INVERSE_PIVOT = range(0, 4 * _LANES, _LANES)
_PROPOSED = _INVERSE_PIVOT  # free between solves
_WEIGHTLESS_ABOVE = 60  # a logistic weight of 1e-26, which no penalty would notice
_SLIGHT_WEIGHT = 1e-4  # beside a stiff penalty, less is lost in rounding
_EQUAL_WITHIN = 1e-6  # of their mean: residuals that differ by rounding alone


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


@definition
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
    order, diagonals = penalty.shape[1] - 1, _by_earlier_band(penalty)
    for row, result in zip(with_nan(rows), out, strict=True):
        # A run between gaps with too few valid bands is given up, so that it harms no other.
        is_lost = np.bincount(runs, np.isfinite(row))[runs] < order
        row[is_lost] = np.nan
        is_valid = np.isfinite(row)
        values, weights = np.where(is_valid, row, 0.0), 1.0 * (is_valid | is_lost)
        curve = _smoothed(values, weights, diagonals)
        for _ in range(0 if method == SMOOTH else max_iter):
            residuals, old = (values - curve)[is_valid], weights[is_valid]
            if method == ASLS:
                new = np.where(residuals > 0, asymmetry, 1 - asymmetry)
            else:
                new = _arpls(residuals, old, runs[is_valid], order)
            if not np.linalg.norm(new - old) / np.linalg.norm(old) >= tol:
                break
            weights[is_valid] = new
            curve = _smoothed(values, weights, diagonals)
        write(result, row - curve if subtract else np.where(is_valid, curve, np.nan))


def _smoothed(values: np.ndarray, weights: np.ndarray, diagonals: np.ndarray) -> np.ndarray:
    """Solve (W + P) z = W y."""
    from scipy.linalg.lapack import dpbsv

    system = diagonals.copy(order="F")
    system[0] += weights
    _, curve, has_failed = dpbsv(system, weights * values, lower=True, overwrite_ab=True)
    return np.full(values.size, np.nan) if has_failed else curve


def _arpls(residuals: np.ndarray, old: np.ndarray, runs: np.ndarray, order: int) -> np.ndarray:
    """Logistic weights, or NaN if the residuals below the curve have no spread to go by.

    A run that they would leave with too few bands to fix its curve keeps its `old` ones.
    """
    below = residuals[residuals < 0]
    mean = below.sum() / below.size
    spread = np.sqrt(((below - mean) ** 2).sum() / (below.size - 1))
    if not spread > -_EQUAL_WITHIN * mean:
        return np.full(old.size, np.nan)
    excess = 2 * ((residuals + mean) / spread - 2)
    new = np.where(excess < _WEIGHTLESS_ABOVE, 1 / (1 + np.exp(excess)), 0.0)
    return np.where(np.bincount(runs, new > _SLIGHT_WEIGHT)[runs] < order, old, new)


def _by_earlier_band(penalty: np.ndarray) -> np.ndarray:
    """The diagonals as LAPACK takes them: entry [k, j] joins band j to band j + k."""
    return np.array([np.roll(diagonal, -k) for k, diagonal in enumerate(penalty.T)], order="F")


@twin_of(penalised_rows)
def _in_lanes(
    rows: np.ndarray, out: np.ndarray, penalty: np.ndarray, runs: np.ndarray, *settings: Any
) -> None:
    edges = np.searchsorted(runs, np.arange(runs[-1] + 2))
    # numba compiles for each length of a tuple, which makes the order a constant and unrolls it.
    _penalised_rows(rows, out, penalty, (0,) * (penalty.shape[1] - 1), edges, *settings)


@strict_kernel
def _penalised_rows(
    rows: np.ndarray,
    out: np.ndarray,
    penalty: np.ndarray,
    order_as_length: tuple[int, ...],
    edges: np.ndarray,
    method: int,
    asymmetry: float,
    max_iter: int,
    tol: float,
    subtract: bool,
) -> None:
    order = len(order_as_length)
    # Blank records at both ends spare the solver any special case.
    padded = np.zeros((len(penalty) + 2 * order, (4 + order) * _LANES))
    records, is_moving = padded[order:-order], np.empty(_LANES, np.bool_)
    for first in range(0, len(rows), _LANES):
        group, results = rows[first : first + _LANES], out[first : first + _LANES]
        n_lanes = min(len(group), _LANES)
        _load(group, edges, order, records)
        is_moving[:] = True
        for rounds_left in range(0 if method == SMOOTH else max_iter, -1, -1):
            _solve(padded.reshape(-1), penalty, order_as_length, n_lanes)
            if not rounds_left:
                break
            if method == ASLS:
                _propose_asls(records, n_lanes, asymmetry)
            else:
                _propose_arpls(records, n_lanes, is_moving)
                _keep_if_too_few(records, n_lanes, edges, order)
            if not _accept(records, n_lanes, tol, is_moving):
                break
        for j in range(len(records)):
            for lane in range(min(n_lanes, _LANES)):
                value, curve = records[j, _VALUE + lane], records[j, _CURVE + lane]
                result = value - curve if subtract else curve + 0 * value
                records[j, _CURVE + lane] = result if abs(result) < np.inf else np.nan
        for a in range(0, n_lanes, 4):
            b, c, d = _next_three(a, n_lanes)
            out_a, out_b, out_c, out_d = results[a], results[b], results[c], results[d]
            for j in range(len(records)):
                out_a[j], out_b[j] = records[j, _CURVE + a], records[j, _CURVE + b]
                out_c[j], out_d[j] = records[j, _CURVE + c], records[j, _CURVE + d]


@strict_helper
def _next_three(lane: int, n_lanes: int) -> tuple[int, int, int]:
    """Rows move in and out four at a time; a short group repeats its last."""
    return min(lane + 1, n_lanes - 1), min(lane + 2, n_lanes - 1), min(lane + 3, n_lanes - 1)


@strict_helper
def _load(group: np.ndarray, edges: np.ndarray, order: int, records: np.ndarray) -> None:
    for a in range(0, len(group), 4):
        b, c, d = _next_three(a, len(group))
        row_a, row_b, row_c, row_d = group[a], group[b], group[c], group[d]
        for j in range(len(records)):
            records[j, _VALUE + a], records[j, _VALUE + b] = row_a[j], row_b[j]
            records[j, _VALUE + c], records[j, _VALUE + d] = row_c[j], row_d[j]
    for j in range(len(records)):
        for lane in range(min(len(group), _LANES)):
            value = records[j, _VALUE + lane]
            records[j, _VALUE + lane] = value if abs(value) < np.inf else np.nan
            records[j, _WEIGHT + lane] = 1.0 if abs(value) < np.inf else 0.0
    for k in range(len(edges) - 1):
        run = records[edges[k] : edges[k + 1]]
        for lane in range(len(group)):
            if _has_too_few(run, lane, _WEIGHT, order):
                for j in range(len(run)):
                    run[j, _VALUE + lane], run[j, _WEIGHT + lane] = np.nan, 1.0


@strict_helper
def _keep_if_too_few(records: np.ndarray, n_lanes: int, edges: np.ndarray, order: int) -> None:
    for k in range(len(edges) - 1):
        run = records[edges[k] : edges[k + 1]]
        for lane in range(n_lanes):
            if _has_too_few(run, lane, _PROPOSED, order):
                for j in range(len(run)):
                    run[j, _PROPOSED + lane] = run[j, _WEIGHT + lane]


@strict_helper
def _has_too_few(run: np.ndarray, lane: int, field: int, needed: int) -> bool:
    """Whether the weights in this `field` cannot fix a curve."""
    for j in range(len(run)):
        needed -= run[j, field + lane] > _SLIGHT_WEIGHT
        if not needed:
            return False
    return True


@strict_helper
def _solve(
    work: np.ndarray, penalty: np.ndarray, order_as_length: tuple[int, ...], n_lanes: int
) -> None:
    """Solve (W + P) z = W y by L D L'."""
    order = len(order_as_length)
    size = (4 + order) * _LANES
    here = order * size
    for j in range(len(penalty)):
        near = work[j * size :]  # from `order` bands back
        for lane in range(min(n_lanes, _LANES)):
            at = here + lane
            value, weight = near[at + _VALUE], near[at + _WEIGHT]
            pivot, z = weight + penalty[j, 0], weight * value if value == value else 0.0
            for k in range(order, 0, -1):  # first the row of L D
                entry = penalty[j, k]
                for m in range(order, 0, -1):
                    if m > k:
                        entry -= near[at + _factor(m)] * near[at - k * size + _factor(m - k)]
                near[at + _factor(k)] = entry
            for k in range(1, order + 1):
                factor = near[at + _factor(k)] * near[at - k * size + _INVERSE_PIVOT]
                pivot -= factor * near[at + _factor(k)]
                z -= factor * near[at - k * size + _CURVE]
                near[at + _factor(k)] = factor
            near[at + _CURVE], near[at + _INVERSE_PIVOT] = z, 1 / pivot
    for j in range(len(penalty) - 1, -1, -1):
        near = work[here + j * size :]
        for lane in range(min(n_lanes, _LANES)):
            z = near[lane + _CURVE] * near[lane + _INVERSE_PIVOT]
            for k in range(1, order + 1):
                z -= near[lane + k * size + _factor(k)] * near[lane + k * size + _CURVE]
            near[lane + _CURVE] = z


@strict_helper
def _factor(k: int) -> int:
    """The field of L that joins a band to the one `k` before it."""
    return _INVERSE_PIVOT + k * _LANES


@strict_helper
def _propose_asls(records: np.ndarray, n_lanes: int, asymmetry: float) -> None:
    for j in range(len(records)):
        for lane in range(min(n_lanes, _LANES)):
            is_above = records[j, _VALUE + lane] > records[j, _CURVE + lane]
            records[j, _PROPOSED + lane] = asymmetry if is_above else 1 - asymmetry


@strict_helper
def _propose_arpls(records: np.ndarray, n_lanes: int, is_moving: np.ndarray) -> None:
    counts, means, spreads = np.zeros(_LANES), np.zeros(_LANES), np.zeros(_LANES)
    for j in range(len(records)):
        for lane in range(n_lanes):
            residual = records[j, _VALUE + lane] - records[j, _CURVE + lane]
            below = residual if residual < 0 else 0.0
            counts[lane] += 1.0 if residual < 0 else 0.0
            means[lane] += below
            spreads[lane] += below * below
    for lane in range(n_lanes):
        count, total = counts[lane], means[lane]
        means[lane] = total / count
        spreads[lane] = np.sqrt((spreads[lane] - total * total / count) / (count - 1))
        is_moving[lane] &= count >= 2 and spreads[lane] > -_EQUAL_WITHIN * means[lane]
    for j in range(len(records)):
        for lane in range(n_lanes):
            if is_moving[lane]:
                residual = records[j, _VALUE + lane] - records[j, _CURVE + lane]
                excess = 2 * ((residual + means[lane]) / spreads[lane] - 2)
                weight = 1 / (1 + np.exp(excess)) if excess < _WEIGHTLESS_ABOVE else 0.0
                records[j, _PROPOSED + lane] = weight


@strict_helper
def _accept(records: np.ndarray, n_lanes: int, tol: float, is_moving: np.ndarray) -> bool:
    """Take the proposed weights in each lane where they still change. Return whether any does."""
    changes, sizes = np.zeros(_LANES), np.zeros(_LANES)
    for j in range(len(records)):
        for lane in range(min(n_lanes, _LANES)):
            value, weight = records[j, _VALUE + lane], records[j, _WEIGHT + lane]
            change = records[j, _PROPOSED + lane] - weight
            changes[lane] += change * change if value == value else 0.0
            sizes[lane] += weight * weight if value == value else 0.0
    any_moves = False
    for lane in range(n_lanes):
        is_moving[lane] &= np.sqrt(changes[lane] / sizes[lane]) >= tol
        any_moves |= is_moving[lane]
    for j in range(len(records)):
        for lane in range(min(n_lanes, _LANES)):
            value, weight = records[j, _VALUE + lane], records[j, _WEIGHT + lane]
            proposed = records[j, _PROPOSED + lane]
            records[j, _WEIGHT + lane] = proposed if is_moving[lane] & (value == value) else weight
    return any_moves
