"""Exact principal components of any number of spectra."""

from typing import Any, NamedTuple

import numpy as np

from spectrax.core.checks import finite_number, shown
from spectrax.core.statistics.covariance import Covariation, cross_products, root_factor
from spectrax.core.statistics.moments import Moments
from spectrax.core.streaming.blas import serial_blas
from spectrax.core.streaming.complete import CompleteRows
from spectrax.kernels.jit import read_only
from spectrax.kernels.projection import project_rows

# A variance below this share of the largest keeps under six digits in the cross products.
_TRUSTED_SHARE = 1e-10
# What rounding may have done to float64 spectra in preprocessing, relative to their size.
_FLOAT64_RESOLUTION = 1e-12
_FEW_BANDS = 200


class Projection(NamedTuple):
    """Takes spectra to their scores: `((spectra - centre) / scale) @ loadings.T`."""

    centre: np.ndarray
    scale: np.ndarray
    loadings: np.ndarray

    def scores(self, block: np.ndarray) -> np.ndarray:
        """The scores of each row."""
        return self._project(block, np.empty(0))

    def scores_and_residual(self, block: np.ndarray) -> np.ndarray:
        """The scores of each row, then a column with the sum of the squares that they leave."""
        residuals = np.empty(len(block))
        return np.column_stack([self._project(block, residuals), residuals])

    def table_scores(self, table: CompleteRows) -> np.ndarray:
        """The scores of every row of `table`."""
        return table.gather(self.scores, len(self.loadings), label="Scores")

    def _project(self, block: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        scores = np.empty((len(block), len(self.loadings)))
        inputs = (block, self.centre, 1 / self.scale, self.loadings)
        rows, centre, weights, loadings = (read_only(np.ascontiguousarray(a)) for a in inputs)
        project_rows(rows, centre, weights, loadings, scores, residuals)
        return scores


class Components(NamedTuple):
    """A fitted PCA, with the variance (n - 1) along each kept and each other direction."""

    projection: Projection
    variances: np.ndarray
    other_variances: np.ndarray
    rounding: float  # the squared error that rounding alone may leave in one spectrum

    @property
    def whitening(self) -> Projection:
        """The projection whose scores have unit variance."""
        loadings = self.projection.loadings / np.sqrt(self.variances)[:, None]
        return self.projection._replace(loadings=loadings)


def component_request(value: Any, auto: float | None) -> float | None:
    """Check `n_components`: return a count, a share below 1, or None for all."""
    if value is None:
        return None
    message = (
        "n_components must be a count of at least 1, a share of the variance between 0 and 1, "
        f"None or 'auto'; got {shown(value)}."
    )
    if isinstance(value, str):
        if value != "auto":
            raise ValueError(message)
        return auto
    number = finite_number("n_components", value)
    if number <= 0 or (number > 1 and not number.is_integer()):
        raise ValueError(message)
    return number if number < 1 else int(number)


def fit_components(
    table: CompleteRows, request: float | None, center: bool = True, scale: bool = False
) -> Components:
    """Fit the components that `request` asks for, leaving out directions with no variance."""
    if request is not None and table.rows.n_rows > table.rows.n_bands // 2:
        components = _decompose(table, cross_products(table), False, request, center, scale)
        variances = components.variances
        if len(variances) >= request and variances[-1] > _TRUSTED_SHARE * variances[0]:
            return components
    components = _decompose(table, root_factor(table), True, request, center, scale)
    if not len(components.variances):
        raise ValueError(
            f"The {len(table.positions)} spectra are identical, so they have no principal "
            "components. Check the data, and the steps that were applied to it."
        )
    return components


def _decompose(
    table: CompleteRows,
    covariation: Covariation,
    is_root: bool,
    request: float | None,
    center: bool,
    scale: bool,
) -> Components:
    n, mean, matrix = covariation
    _check_request(request, n, len(mean), center)
    squares = np.einsum("ij,ij->j", matrix, matrix) if is_root else matrix.diagonal()
    spread = Moments(np.array(n), mean, squares).spread if scale else np.ones_like(mean)
    offset = np.zeros_like(mean) if center else np.sqrt(n) * mean
    with serial_blas():
        if is_root:
            _, roots, directions = np.linalg.svd(np.vstack([matrix, offset]) / spread, False)
            sums = roots**2
        else:
            products = (matrix + np.outer(offset, offset)) / np.outer(spread, spread)
            sums, directions = _leading_eigenvectors(products, request)

    # Rounding is relative to the values themselves, not to what is left after centring.
    resolution = max(_FLOAT64_RESOLUTION, float(np.finfo(table.rows.dtype).eps))
    noise = resolution**2 * (squares + n * mean**2) / spread**2
    floor = np.einsum("ij,ij,j->i", directions, directions, noise) * max(1, len(mean) / n)
    floor += (_FLOAT64_RESOLUTION / 10) ** 2 * sums[0]
    kept = np.flatnonzero(sums[: len(floor)] > floor)[: _count(request, sums)]
    loadings = directions[kept]
    largest = np.take_along_axis(loadings, np.abs(loadings).argmax(axis=1)[:, None], axis=1)
    projection = Projection(mean * center, spread, loadings * np.sign(largest))
    variances = sums / (n - 1)
    return Components(projection, variances[kept], np.delete(variances, kept), noise.sum() / n)


def _leading_eigenvectors(
    products: np.ndarray, request: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Every eigenvalue, falling, and as rows only the eigenvectors wanted: half `eigh`'s work."""
    from scipy.linalg import eigh_tridiagonal, eigvalsh_tridiagonal, lapack

    size = len(products)
    if size < _FEW_BANDS:
        values, vectors = np.linalg.eigh(products)
        return np.maximum(values[::-1], 0), vectors.T[::-1]
    reflectors, diagonal, beside, factors, _ = lapack.dsytrd(products.T, lower=1, lwork=64 * size)
    values = np.maximum(eigvalsh_tridiagonal(diagonal, beside, lapack_driver="sterf")[::-1], 0)
    wanted = (size - _count(request, values), size - 1)
    vectors = eigh_tridiagonal(diagonal, beside, select="i", select_range=wanted)[1]
    vectors[1:] = lapack.dormqr("L", "N", reflectors[1:, :-1], factors, vectors[1:], 64 * size)[0]
    return values, vectors.T[::-1]


def _check_request(request: float | None, n: int, n_bands: int, center: bool) -> None:
    if n < 2:
        raise ValueError(f"Principal components need at least 2 samples with values; got {n}.")
    most = min(n - center, n_bands)
    if request is not None and request > most:
        raise ValueError(
            f"n_components={request} is too many: {n} samples of {n_bands} bands have at most "
            f"{most} components."
        )


def _count(request: float | None, sums: np.ndarray) -> int:
    if request is None or request >= 1:
        return int(request or len(sums))
    # The margin lets a share that is met exactly count as met.
    return int(np.searchsorted(np.cumsum(sums), request * sums.sum() * (1 - 1e-12))) + 1
