"""The scatter of spectra about their mean, gathered in one streaming pass."""

from typing import NamedTuple

import numpy as np

from spectrax.core.streaming.blas import add_cross_products
from spectrax.core.streaming.complete import CompleteRows
from spectrax.core.streaming.threads import spans
from spectrax.kernels.projection import column_means

_TILE = 128  # rows that are centred at a time, and multiplied while they are in cache


class Scatter(NamedTuple):
    """How many spectra there are, their mean, and a matrix with a column for each band."""

    n: int
    mean: np.ndarray
    matrix: np.ndarray


def cross_products(table: CompleteRows) -> Scatter:
    """XᵀX of the centred spectra. Quick, but it squares the condition number."""
    n, mean, products = table.reduce(_block_products, _merge_products, "Principal components")
    lower = np.tril(products.compress(table.bands, axis=0).compress(table.bands, axis=1))
    return Scatter(n, mean[table.bands], lower + np.tril(lower, -1).T)


def root_factor(table: CompleteRows) -> Scatter:
    """R with RᵀR = XᵀX and no more rows than bands, by a tree of QR factorisations."""
    n, mean, root = table.reduce(_block_root, _merge_roots, "Principal components (QR)")
    return Scatter(n, mean[table.bands], root[:, table.bands])


def _mean(block: np.ndarray) -> np.ndarray:
    mean = np.zeros(block.shape[1])
    if len(block):
        column_means(block, mean)
    return mean


def _pooled(first: Scatter, second: Scatter) -> Scatter:
    """The joint mean, and the one row that carries the scatter between the two means."""
    n = first.n + second.n
    weight, shift = second.n / max(n, 1), second.mean - first.mean
    return Scatter(n, first.mean + weight * shift, np.sqrt(first.n * weight) * shift[None])


def _block_products(block: np.ndarray) -> Scatter:
    mean, tile = _mean(block), np.empty((_TILE, block.shape[1]))
    products = np.zeros((len(mean), len(mean)))
    for span in spans(len(block), _TILE):
        rows = block[span]
        add_cross_products(np.subtract(rows, mean, out=tile[: len(rows)]), products)
    return Scatter(len(block), mean, products)


def _merge_products(first: Scatter, second: Scatter) -> Scatter:
    n, mean, between = _pooled(first, second)
    products = first.matrix + second.matrix
    add_cross_products(between, products)
    return Scatter(n, mean, products)


def _block_root(block: np.ndarray) -> Scatter:
    mean = _mean(block)
    return Scatter(len(block), mean, _shortened(block - mean))


def _merge_roots(first: Scatter, second: Scatter) -> Scatter:
    n, mean, between = _pooled(first, second)
    return Scatter(n, mean, _shortened(np.vstack([first.matrix, second.matrix, between])))


def _shortened(rows: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.qr(rows, mode="r")) if len(rows) > rows.shape[1] else rows
