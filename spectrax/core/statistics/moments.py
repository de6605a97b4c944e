"""Per-band statistics of any number of spectra, in one streaming pass."""

import operator
from typing import NamedTuple

import numpy as np

from spectrax.core.streaming.rows import Rows
from spectrax.kernels.moments import column_deviations, column_sums

_CONSTANT_BELOW = 4 * np.finfo(np.float64).eps  # spread, relative to the mean


class Moments(NamedTuple):
    """Per band: how many values are valid, their mean, and their squared deviations from it."""

    n_valid: np.ndarray
    mean: np.ndarray
    squares: np.ndarray

    @property
    def spread(self) -> np.ndarray:
        """The standard deviation (n - 1) to divide by: 1 for a band that is constant."""
        deviation = np.sqrt(self.squares / np.maximum(self.n_valid - 1, 1))
        return np.where(deviation > _CONSTANT_BELOW * np.abs(self.mean), deviation, 1.0)


def band_means(rows: Rows) -> np.ndarray:
    """The mean of each band's valid values; NaN for a band that has none."""
    counts, sums = rows.reduce(_block_sums, operator.add, label="Mean spectrum")
    return sums / np.where(counts > 0, counts, np.nan)


def band_moments(rows: Rows) -> Moments:
    """The moments of each band's valid values; the mean is NaN for a band that has none."""
    moments = rows.reduce(_block_moments, _merge_moments, label="Band statistics")
    return moments._replace(mean=np.where(moments.n_valid > 0, moments.mean, np.nan))


def _block_sums(block: np.ndarray, first_row: int) -> np.ndarray:
    totals = np.zeros((2, block.shape[1]))
    column_sums(block, totals[0], totals[1])
    return totals


def _block_moments(block: np.ndarray, first_row: int) -> Moments:
    counts, sums = _block_sums(block, first_row)
    divisor = np.maximum(counts, 1)
    mean = sums / divisor
    residue, squares = np.zeros((2, block.shape[1]))
    column_deviations(block, mean, residue, squares)
    # The residue is the mean's rounding error; without it a constant band would seem to vary.
    return Moments(counts, mean + residue / divisor, np.maximum(squares - residue**2 / divisor, 0))


def _merge_moments(first: Moments, second: Moments) -> Moments:
    """Pool two sets of values (Chan, Golub and LeVeque, 1983)."""
    n_valid = first.n_valid + second.n_valid
    weight = second.n_valid / np.maximum(n_valid, 1)
    shift = second.mean - first.mean
    squares = first.squares + second.squares + shift**2 * first.n_valid * weight
    return Moments(n_valid, first.mean + shift * weight, squares)
