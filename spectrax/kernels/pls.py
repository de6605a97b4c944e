"""PLS1 for many problems at once, from their cross products (Dayal and MacGregor, 1997)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# Shares of a sum of squares, below which what deflation leaves of it is rounding.
SPENT_TOTAL, SPENT_BAND = 1e-15, 1e-12


class Factors(NamedTuple):
    """By problem and component. Centred spectra times `rotations` are the scores."""

    rotations: np.ndarray
    loadings: np.ndarray
    slopes: np.ndarray  # of y on each score

    def coefficients(self) -> np.ndarray:
        """By problem, number of components and band."""
        return np.cumsum(self.rotations * self.slopes[..., None], axis=1)


def pls_factors(
    times_products: Callable[[np.ndarray], np.ndarray],
    xy: np.ndarray,
    squares: np.ndarray,
    count: int,
    is_modified: bool,
) -> Factors:
    """Extract `count` components; those that the spectra do not have are zero.

    Each problem has a row in `xy`, which is Xᵀy, and in `squares`, the diagonal of XᵀX.
    `times_products` multiplies such rows by their problem's XᵀX, which need not be formed.
    """
    rotations, loadings = np.zeros((2, len(xy), count, xy.shape[1]))
    slopes = np.zeros((len(xy), count))
    least_total, least_band = SPENT_TOTAL * squares.sum(axis=1), SPENT_BAND * squares
    for a in range(count):
        weights = (
            xy / np.sqrt(np.where(squares > least_band, squares, np.inf)) if is_modified else xy
        )
        weights = weights / np.maximum(np.linalg.norm(weights, axis=1, keepdims=True), 1e-300)
        shared = loadings[:, :a] @ weights[..., None]
        rotation = weights - (shared.mT @ rotations[:, :a])[:, 0]
        product = times_products(rotation)
        variation = np.vecdot(rotation, product)
        gain = 1 / np.where(variation > least_total, variation, np.inf)
        rotations[:, a], loadings[:, a] = rotation, product * gain[:, None]
        slopes[:, a] = np.vecdot(rotation, xy) * gain
        xy = xy - product * slopes[:, a, None]
        if is_modified:
            squares = squares - product * loadings[:, a]
    return Factors(rotations, loadings, slopes)
