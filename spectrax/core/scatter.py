"""The scatter of spectra about their mean, gathered in one streaming pass."""

from typing import NamedTuple

import numpy as np

from spectrax.core.complete import CompleteRows
from spectrax.kernels.projection import centre_columns


class Scatter(NamedTuple):
    """How many spectra there are, their mean, and a matrix with a column for each band."""

    n: int
    mean: np.ndarray
    matrix: np.ndarray


def cross_products(table: CompleteRows) -> Scatter:
    """XᵀX of the centred spectra. Quick, but it squares the condition number."""
    n, mean, products = table.reduce(_block_products, _merge_products, "Principal components")
    return Scatter(n, mean[table.bands], products[np.ix_(table.bands, table.bands)])


def root_factor(table: CompleteRows) -> Scatter:
    """R with RᵀR = XᵀX and no more rows than bands, by a tree of QR factorisations."""
    n, mean, root = table.reduce(_block_root, _merge_roots, "Principal components (QR)")
    return Scatter(n, mean[table.bands], root[:, table.bands])


def _centred(block: np.ndarray) -> Scatter:
    mean, centred = np.zeros(block.shape[1]), np.empty(block.shape)
    if len(block):
        centre_columns(block, mean, centred)
    return Scatter(len(block), mean, centred)


def _pooled(first: Scatter, second: Scatter) -> Scatter:
    """The joint mean, and the one row that carries the scatter between the two means."""
    n = first.n + second.n
    weight, shift = second.n / max(n, 1), second.mean - first.mean
    return Scatter(n, first.mean + weight * shift, np.sqrt(first.n * weight) * shift[None])


def _block_products(block: np.ndarray) -> Scatter:
    n, mean, centred = _centred(block)
    return Scatter(n, mean, centred.T @ centred)


def _merge_products(first: Scatter, second: Scatter) -> Scatter:
    n, mean, between = _pooled(first, second)
    products = between.T * between
    products += first.matrix
    products += second.matrix
    return Scatter(n, mean, products)


def _block_root(block: np.ndarray) -> Scatter:
    n, mean, centred = _centred(block)
    return Scatter(n, mean, _shortened(centred))


def _merge_roots(first: Scatter, second: Scatter) -> Scatter:
    n, mean, between = _pooled(first, second)
    return Scatter(n, mean, _shortened(np.vstack([first.matrix, second.matrix, between])))


def _shortened(rows: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.qr(rows, mode="r")) if len(rows) > rows.shape[1] else rows
