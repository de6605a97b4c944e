"""Least-squares fits of each spectrum to a few curves, over its valid bands."""

import numpy as np

from spectrax.kernels.jit import helper, kernel, strict_helper
from spectrax.kernels.lanes import LANES, fetch, finite, load, multiply_add, store
from spectrax.kernels.missing import alike_rows, write
from spectrax.kernels.norms import flat_below
from spectrax.kernels.twins import definition, twin_of

UNSCALED, BY_SPREAD, BY_LAST_CURVE = range(3)

_MOST_LEVERAGE = 0.75  # in missing bands, for the normal equations to stay well conditioned
_DEPENDENT_BELOW = 1e-10  # what is left of a unit curve that the others explain
_UNRELATED_BELOW = 1e-13  # a spectrum's part along the last curve, relative to its size


@definition
def residual_rows(
    rows: np.ndarray,
    out: np.ndarray,
    basis: np.ndarray,
    offset: np.ndarray,
    scaling: int,
    last_size: float,
) -> None:
    """Write `offset` plus each row's residual from the curves in `basis`, divided by a scale.

    The curves are orthonormal, 0 where `offset` is NaN, and the first is constant elsewhere.
    The scale is 1, the row's standard deviation, or its coefficient on the last curve, which had
    length `last_size` before it was normalised.
    """
    results = np.full(rows.shape, np.nan)
    for group, bands in alike_rows(np.isfinite(rows + offset)):
        q, r = np.linalg.qr(basis[:, bands].T)  # orthonormal again, on these bands alone
        if len(r) < len(basis) or np.abs(r.diagonal()).min() <= _DEPENDENT_BELOW:
            continue
        curves, values = np.ascontiguousarray(q.T), rows[np.ix_(group, bands)].astype(np.float64)
        origin = values[:, :1].copy()
        values -= origin  # which makes a flat spectrum exactly 0
        parts = np.einsum("ij,kj->ik", values, curves)
        residuals = values - np.einsum("ik,kj->ij", parts, curves)
        if scaling != UNSCALED:
            size, last = np.linalg.norm(values, axis=1, keepdims=True), parts[:, -1:]
            is_fitted = size > np.sqrt(2 * bands.size) * flat_below(rows) * np.abs(origin)
            if scaling == BY_SPREAD:
                scale = values.std(axis=1, keepdims=True, ddof=bands.size > 1)
            else:
                scale = last / (last_size * r[-1, -1])
                is_fitted &= np.abs(last) > _UNRELATED_BELOW * size
            residuals /= np.where(is_fitted, scale, np.nan)
        results[np.ix_(group, bands)] = residuals
    write(out, offset + results)


@twin_of(residual_rows)
@kernel
def _residual_rows(
    rows: np.ndarray,
    out: np.ndarray,
    basis: np.ndarray,
    offset: np.ndarray,
    scaling: int,
    last_size: float,
) -> None:
    (n_curves, n_bands), noise = basis.shape, flat_below(rows)
    parts, weights = np.zeros(n_curves + 2), np.zeros(n_curves + 2)
    # How to fit without the bands last found missing, for the next row often lacks the same.
    missing, n_missing = np.zeros(n_bands, np.intp), 0
    adapted, solver, shrinkage = np.empty_like(basis), np.empty((n_curves, n_curves)), 1.0
    partial, lacks_bands = np.empty(n_bands), False
    for j in range(n_bands):
        lacks_bands |= np.isnan(offset[j])
    for i in range(len(rows)):
        row, curves, size = rows[i], basis, last_size
        # Sums about one of the values lose few digits, and are exactly 0 for a flat spectrum.
        band = _first_usable(row, offset)
        count, total, squares = n_bands, 0.0, np.nan
        if not lacks_bands:
            count, total, squares = _project(row, offset, band, curves, parts, False)
        if not squares < np.inf:
            count, total, squares = _project(row, offset, band, curves, parts, True)
        for k in range(n_curves):
            weights[k] = parts[k]
        if count < n_bands:
            if _list_missing(row, offset, missing) or n_missing != n_bands - count:
                n_missing, shrinkage = n_bands - count, -1.0
                if not _invert_gram(basis, missing[:n_missing], solver):
                    shrinkage = _orthonormalise(basis, row, adapted)
            if shrinkage < 0:
                for k in range(n_curves):
                    weights[k] = dot(solver[k], parts)
            else:
                curves, size = adapted, last_size * shrinkage
                _project(row, offset, band, curves, weights, True)

        gain, last = 1.0, weights[n_curves - 1]
        if scaling == BY_SPREAD:
            gain = np.sqrt((count - 1) / (squares - total * total / count))
        elif scaling == BY_LAST_CURVE:
            gain = size / last if abs(last) > _UNRELATED_BELOW * np.sqrt(squares) else np.nan
        is_flat = scaling != UNSCALED and squares <= 2 * count * (noise * row[band]) ** 2
        if is_flat or size == 0:
            gain = np.nan
        _write(row, band, curves, weights, gain, offset, partial, out[i])


@helper
def _project(
    row: np.ndarray,
    offset: np.ndarray,
    band: int,
    curves: np.ndarray,
    parts: np.ndarray,
    has_holes: bool,
) -> tuple[int, float, float]:
    """Find the parts along the curves of the usable values, less the one at `band`.

    Return their count, sum and sum of squares.
    """
    origin, last = np.float64(row[band]), len(curves) - 1
    for k in range(1, max(len(curves), 2), 2):
        a, b = curves[min(k, last)], curves[min(k + 1, last)]
        n_missing, total, squares, on_a, on_b = 0, 0.0, 0.0, 0.0, 0.0
        for j in range(row.size):
            is_missing = has_holes and not abs(row[j] + offset[j]) < np.inf
            value = 0.0 if is_missing else row[j] - origin
            n_missing += is_missing
            total += value
            squares += value * value
            on_a += value * a[j]
            on_b += value * b[j]
        parts[k], parts[k + 1] = on_a, on_b
    parts[0] = total * curves[0, band]
    parts[last + 1] = parts[last + 2] = 0.0
    return row.size - n_missing, total, squares


@strict_helper
def _write(
    row: np.ndarray,
    band: int,
    curves: np.ndarray,
    weights: np.ndarray,
    gain: float,
    offset: np.ndarray,
    partial: np.ndarray,
    result: np.ndarray,
) -> None:
    last = len(curves) - 1
    for k in range(3, len(curves)):
        curve, weight = curves[k], gain * weights[k]
        for j in range(row.size):
            partial[j] = offset[j] - weight * curve[j]
        offset = partial
    a, b, of_a, of_b = curves[min(1, last)], curves[min(2, last)], weights[1], weights[2]
    origin, level = np.float64(row[band]), weights[0] * curves[0, band]
    whole = row.size - row.size % LANES
    for j in range(0, whole, LANES):
        fetch(row, j + row.size)
        fetch(result, j + row.size)
        fit = multiply_add(of_a, load(a, j), multiply_add(of_b, load(b, j), level))
        store(result, j, finite(multiply_add(load(row, j) - origin - fit, gain, load(offset, j))))
    for j in range(whole, row.size):
        value = offset[j] + (row[j] - origin - (level + of_a * a[j] + of_b * b[j])) * gain
        result[j] = value if abs(value) < np.inf else np.nan


@helper
def _list_missing(row: np.ndarray, offset: np.ndarray, missing: np.ndarray) -> bool:
    """Write the row's missing bands at the start of `missing`. Return whether that changed it."""
    count, has_changed = 0, False
    for j in range(row.size):
        if not abs(row[j] + offset[j]) < np.inf:
            has_changed |= missing[count] != j
            missing[count] = j
            count += 1
    return has_changed


@helper
def _invert_gram(basis: np.ndarray, missing: np.ndarray, inverse: np.ndarray) -> bool:
    """Invert the curves' Gram matrix without the `missing` bands, unless that would lose digits."""
    size, leverage = len(basis), 0.0
    for a in range(size):
        for b in range(size):
            lost = 0.0
            for j in missing:
                lost += basis[a, j] * basis[b, j]
            inverse[a, b] = (a == b) - lost
        leverage += 1 - inverse[a, a]
    if leverage > _MOST_LEVERAGE:
        return False
    for k in range(size):  # Gauss-Jordan, in place
        pivot, inverse[k, k] = inverse[k, k], 1.0
        for b in range(size):
            inverse[k, b] /= pivot
        for a in range(size):
            if a != k:
                multiple, inverse[a, k] = inverse[a, k], 0.0
                for b in range(size):
                    inverse[a, b] -= multiple * inverse[k, b]
    return True


@helper
def _orthonormalise(basis: np.ndarray, row: np.ndarray, adapted: np.ndarray) -> float:
    """Gram-Schmidt over the row's valid bands. Return the last curve's length, 0 if dependent."""
    length = 1.0
    for k in range(len(basis)):
        curve = adapted[k]
        for j in range(curve.size):
            curve[j] = basis[k, j] if abs(row[j]) < np.inf else 0.0
        for _ in range(2):  # the second round removes the rounding errors of the first
            for earlier in adapted[:k]:
                part = dot(earlier, curve)
                for j in range(curve.size):
                    curve[j] -= part * earlier[j]
        length = np.sqrt(dot(curve, curve))
        if not length > _DEPENDENT_BELOW:
            return 0.0
        for j in range(curve.size):
            curve[j] /= length
    return length


@helper
def _first_usable(row: np.ndarray, offset: np.ndarray) -> int:
    for j in range(row.size):
        if abs(row[j] + offset[j]) < np.inf:
            return j
    return 0


@helper
def dot(first: np.ndarray, second: np.ndarray) -> float:
    """The inner product, for kernels."""
    total = 0.0
    for j in range(first.size):
        total += first[j] * second[j]
    return total
