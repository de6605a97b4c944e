"""How bands vary together about their mean, gathered in one streaming pass."""

from typing import NamedTuple

import numpy as np

from spectrax.core.streaming.blas import add_cross_products
from spectrax.core.streaming.complete import CompleteRows
from spectrax.core.streaming.threads import spans
from spectrax.kernels.projection import column_means

_TILE = 128  # rows that are centred at a time, and multiplied while they are in cache


class Covariation(NamedTuple):
    """How many spectra there are, their mean, and a matrix with a column for each band."""

    n: int
    mean: np.ndarray
    matrix: np.ndarray


def cross_products(table: CompleteRows) -> Covariation:
    """XᵀX of the centred spectra. Quick, but it squares the condition number."""
    found = table.reduce(block_products, merge_products, label="Principal components")
    return symmetric(found, table.bands)


def symmetric(products: Covariation, kept: np.ndarray) -> Covariation:
    """The `kept` columns of what `block_products` gives, as a whole matrix."""
    from scipy.linalg.lapack import dtpttr

    lower = np.tril(dtpttr(len(kept), products.matrix)[0].T)
    lower = lower.compress(kept, axis=0).compress(kept, axis=1)
    return Covariation(products.n, products.mean[kept], lower + np.tril(lower, -1).T)


def root_factor(table: CompleteRows) -> Covariation:
    """R with RᵀR = XᵀX and no more rows than bands, by a tree of QR factorisations."""
    n, mean, root = table.reduce(_block_root, _merge_roots, label="Principal components (QR)")
    return Covariation(n, mean[table.bands], root[:, table.bands])


def _mean(block: np.ndarray) -> np.ndarray:
    mean = np.zeros(block.shape[1])
    if len(block):
        column_means(block, mean)
    return mean


def _pooled(first: Covariation, second: Covariation) -> Covariation:
    """The joint mean, and the one row that carries the variation between the two means."""
    n = first.n + second.n
    weight, shift = second.n / max(n, 1), second.mean - first.mean
    return Covariation(n, first.mean + weight * shift, np.sqrt(first.n * weight) * shift[None])


def block_products(block: np.ndarray, positions: object = None) -> Covariation:
    """The cross products of one block, as a packed triangle: many wait to be merged."""
    from scipy.linalg.lapack import dtrttp

    mean, tile = _mean(block), np.empty((_TILE, block.shape[1]))
    products = np.zeros((len(mean), len(mean)))
    for span in spans(len(block), _TILE):
        rows = block[span]
        add_cross_products(np.subtract(rows, mean, out=tile[: len(rows)]), products)
    return Covariation(len(block), mean, dtrttp(products.T)[0])


def merge_products(first: Covariation, second: Covariation) -> Covariation:
    """The `block_products` of two blocks together."""
    from scipy.linalg.blas import dspr

    n, mean, between = _pooled(first, second)
    products = first.matrix + second.matrix
    return Covariation(n, mean, dspr(len(mean), 1.0, between[0], products, overwrite_ap=True))


def _block_root(block: np.ndarray, positions: object) -> Covariation:
    mean = _mean(block)
    return Covariation(len(block), mean, _shortened(block - mean))


def _merge_roots(first: Covariation, second: Covariation) -> Covariation:
    n, mean, between = _pooled(first, second)
    return Covariation(n, mean, _shortened(np.vstack([first.matrix, second.matrix, between])))


def _shortened(rows: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.qr(rows, mode="r")) if len(rows) > rows.shape[1] else rows
