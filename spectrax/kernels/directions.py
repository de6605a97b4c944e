"""Projecting directions out of each spectrum, over its valid bands."""

import numpy as np

from spectrax.kernels.jit import helper, kernel
from spectrax.kernels.missing import alike_rows, write
from spectrax.kernels.residuals import dot
from spectrax.kernels.twins import definition, twin_of

_ABSENT_BELOW = 1e-10  # what is left of a unit direction on the valid bands


@definition
def remove_directions(rows: np.ndarray, out: np.ndarray, directions: np.ndarray) -> None:
    """Write each row's residual from `directions`, which are all NaN in a band that they lack.

    Unlike `residual_rows`, it fits no constant. A row with no band to spare becomes NaN.
    """
    results = np.full(rows.shape, np.nan)
    for group, bands in alike_rows(np.isfinite(rows + directions[0])):
        if len(bands) > len(directions):
            _, sizes, vectors = np.linalg.svd(directions[:, bands], full_matrices=False)
            basis = vectors[sizes > _ABSENT_BELOW]  # orthonormal again, on these bands alone
            values = rows[np.ix_(group, bands)].astype(np.float64)
            parts = np.einsum("ij,kj->ik", values, basis)
            results[np.ix_(group, bands)] = values - np.einsum("ik,kj->ij", parts, basis)
    write(out, results)


@twin_of(remove_directions)
@kernel
def _remove_directions(rows: np.ndarray, out: np.ndarray, directions: np.ndarray) -> None:
    basis, first = np.zeros(directions.shape), directions[0]
    values, was_valid = np.empty(first.size), np.zeros(first.size, np.bool_)
    for i in range(len(rows)):
        row, result, count, changes = rows[i], out[i], 0, 0
        for j in range(row.size):
            is_valid = abs(row[j] + first[j]) < np.inf
            values[j] = row[j] if is_valid else 0.0
            count += is_valid
            changes += is_valid != was_valid[j]
            was_valid[j] = is_valid
        if changes:  # the next row often lacks the same bands
            _orthonormalise(directions, was_valid, basis)
        _remove(values, basis, len(basis))
        limit = np.inf if count > len(basis) else 0.0
        for j in range(row.size):
            result[j] = values[j] if was_valid[j] & (abs(values[j]) < limit) else np.nan


@helper
def _orthonormalise(directions: np.ndarray, is_valid: np.ndarray, basis: np.ndarray) -> None:
    """Gram-Schmidt over the valid bands. A direction that adds nothing there becomes 0."""
    for k in range(len(basis)):
        curve = basis[k]
        for j in range(curve.size):
            curve[j] = directions[k, j] if is_valid[j] else 0.0
        for _ in range(2):  # the second round removes the rounding errors of the first
            _remove(curve, basis, k)
        length = np.sqrt(dot(curve, curve))
        gain = 1 / length if length > _ABSENT_BELOW else 0.0
        for j in range(curve.size):
            curve[j] *= gain


@helper
def _remove(values: np.ndarray, basis: np.ndarray, count: int) -> None:
    for k in range(count):
        curve = basis[k]
        part = dot(curve, values)
        for j in range(values.size):
            values[j] -= part * curve[j]
