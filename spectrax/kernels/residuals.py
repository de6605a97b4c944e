"""Least-squares fits of each spectrum to a few curves, over its valid bands."""

import numpy as np

from spectrax.kernels.jit import helper, kernel

UNSCALED, BY_SPREAD, BY_LAST_CURVE = range(3)

_DEPENDENT_BELOW = 1e-10  # what is left of a unit curve that the others explain
_UNRELATED_BELOW = 1e-13  # a spectrum's part along the last curve, relative to its size


@kernel
def residual_rows(
    rows: np.ndarray,
    out: np.ndarray,
    basis: np.ndarray,
    offset: np.ndarray,
    scaling: int,
    last_size: float,
) -> None:
    """Write `offset` plus each row's residual from the curves in `basis`, divided by a scale.

    The curves are orthonormal over the bands where `offset` is valid, and the first is constant.
    The scale is 1, the row's standard deviation, or its coefficient on the last curve, which had
    length `last_size` before it was normalised.
    """
    n_curves, n_bands = basis.shape
    values, parts = np.empty(n_bands), np.empty(n_curves)
    usable = np.where(np.isnan(offset), 0.0, 1.0)
    # The basis for the last pattern of missing bands, since the next row often has the same.
    pattern, adapted, shrinkage = usable.copy(), basis.copy(), 1.0
    n_usable = usable.sum()
    for i in range(len(rows)):
        row, result = rows[i], out[i]
        origin = _first_usable(row, usable)
        count = squares = changes = 0.0
        for j in range(n_bands):
            weight = usable[j] if abs(row[j]) < np.inf else 0.0
            value = row[j] - origin if weight else 0.0
            values[j] = value
            count += weight
            squares += value * value
            changes += abs(weight - pattern[j])

        curves, size = basis, last_size
        if count < n_usable:
            if changes:
                for j in range(n_bands):
                    pattern[j] = usable[j] if abs(row[j]) < np.inf else 0.0
                shrinkage = _orthonormalise(basis, pattern, adapted)
            curves, size = adapted, last_size * shrinkage
        for k in range(n_curves):
            parts[k] = _dot(curves[k], values)
        for k in range(n_curves - 1):
            _subtract(values, parts[k], curves[k])

        last, part, gain = curves[-1], parts[-1], 1.0
        if scaling == BY_SPREAD:
            gain = np.sqrt((count - 1) / (squares - parts[0] * parts[0]))
        elif scaling == BY_LAST_CURVE:
            gain = size / part if abs(part) > _UNRELATED_BELOW * np.sqrt(squares) else np.nan
        if not (abs(gain) < np.inf and abs(size) > 0):
            gain = np.nan
        for j in range(n_bands):
            value = offset[j] + (values[j] - part * last[j]) * gain
            result[j] = value if abs(row[j]) < np.inf else np.nan


@helper
def _orthonormalise(basis: np.ndarray, pattern: np.ndarray, adapted: np.ndarray) -> float:
    """Gram-Schmidt over the bands in `pattern`. Return the last curve's length, 0 if dependent."""
    length = 1.0
    for k in range(len(basis)):
        curve, original = adapted[k], basis[k]
        for j in range(curve.size):
            curve[j] = original[j] * pattern[j]
        for _ in range(2):
            for earlier in range(k):
                _subtract(curve, _dot(adapted[earlier], curve), adapted[earlier])
            length = np.sqrt(_dot(curve, curve))
            if length > 0.5:  # little was cancelled, so one round was exact enough
                break
        if not length > _DEPENDENT_BELOW:
            return 0.0
        gain = 1 / length
        for j in range(curve.size):
            curve[j] *= gain
    return length


@helper
def _first_usable(row: np.ndarray, usable: np.ndarray) -> float:
    for j in range(row.size):
        if usable[j] and abs(row[j]) < np.inf:
            return np.float64(row[j])
    return 0.0


@helper
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for j in range(first.size):
        total += first[j] * second[j]
    return total


@helper
def _subtract(values: np.ndarray, multiple: float, curve: np.ndarray) -> None:
    for j in range(values.size):
        values[j] -= multiple * curve[j]
