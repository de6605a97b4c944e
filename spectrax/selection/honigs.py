"""Honigs's selection, by subtracting the most extreme spectrum again and again."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from spectrax.core.changes.marks import state_of
from spectrax.core.checks import check_k, one_of, whole_number
from spectrax.core.recipes.claims import check_claims
from spectrax.core.recipes.plan import is_percent, quantity_of
from spectrax.core.streaming.complete import CompleteRows
from spectrax.core.streaming.progress import progress_bar
from spectrax.core.streaming.threads import run_threads, spans
from spectrax.kernels.deflation import deflate
from spectrax.kernels.distances import earliest_largest
from spectrax.kernels.twins import job
from spectrax.selection.arguments import candidates, check_available
from spectrax.selection.result import Selection, selection

_QUANTITIES = ("absorbance", "reflectance", "transmittance", "continuum_removed")
_MOST_HELD_BYTES = 1e9  # of a lazy library; a larger one is read again for each pick
_VALUES_PER_TASK = 2**19
_SUBTRACTIONS_A_VALUE = 50  # in the size of a job
_SPENT = 1e-13  # a peak below this share of the first is rounding error


def honigs(
    spectra: xr.DataArray, k: int, *, quantity: str | None = None, dim: Hashable | None = None
) -> Selection:
    """Choose `k` samples with the most distinct absorption features.

    It takes the sample and band of the largest absolute absorbance, subtracts from every spectrum
    the multiple of that one which zeroes the band, and repeats. The rest is validation. Should
    nothing be left of any spectrum, all tie, and the remaining picks are in position order.

    Parameters
    ----------
    spectra : DataArray
        In memory or lazy. A lazy library of over 1 GB is not held, but read once for each pick.
    k : int
        How many samples to choose: at most the number of samples, and of bands.
    quantity : {"absorbance", "reflectance", "transmittance", "continuum_removed"}, optional
        What the values are. Absorbance is used as it is, ``1 - x`` of continuum-removed spectra,
        and ``-log10(x)`` of the other two. The default is the ``quantity`` attribute if that is
        one of these, else absorbance.
    dim : str, optional
        The spectral dimension, where that is ambiguous.

    Returns
    -------
    Selection
        Its details hold, for each ``pick``, the axis position in ``bands`` and the absolute value
        there in ``peak``.

    References
    ----------
    Honigs, Hieftje, Mark and Hirschfeld (1985), Analytical Chemistry 57, 2299-2303.

    Examples
    --------
    >>> spectra = spx.from_array([[0.9, 0.3], [0.6, 0.2], [0.1, 0.4]], [1400, 1900])
    >>> picks = spectra.spx.honigs(2)
    >>> picks.calibration.values, picks.details.bands.values
    (array([0, 2]), array([1400., 1900.]))
    """
    table = candidates(spectra, dim)
    k = whole_number("k", k, 1)
    if quantity != "absorbance":
        check_claims(spectra, table.axis, state_of(spectra, table.axis), "honigs", quantity is None)
    if quantity is None:
        stated = quantity_of(spectra.attrs) or ""
        quantity = stated if stated in _QUANTITIES else "absorbance"
    one_of("quantity", quantity, _QUANTITIES)
    n_bands = int(table.bands.sum())
    if n_bands < len(table.positions):
        check_k(k, n_bands, f"each pick uses up one of the {n_bands} bands with values")
    check_available(k, table)

    whole = 100.0 if is_percent(spectra.attrs.get("units")) else 1.0
    residuals = _Residuals(table, quantity, whole)
    with job(k * len(table.positions) * n_bands // _SUBTRACTIONS_A_VALUE):
        rows, bands, peaks = _eliminate(residuals, k)
    units = {"units": table.axis.units} if table.axis.units else {}
    variables = {
        "bands": ("pick", table.axis.positions[table.bands][bands], units),
        "peak": ("pick", peaks),
    }
    details = xr.Dataset(variables, {"pick": np.arange(1, k + 1)})
    return selection("honigs", {"k": k, "quantity": quantity}, table, rows, details=details)


class _Residuals:
    """What is left of the spectra once multiples of the pivots have been subtracted."""

    def __init__(self, table: CompleteRows, quantity: str, whole: float) -> None:
        self.table, self._conversion = table, (quantity, whole)
        self.shape = len(table.positions), int(table.bands.sum())
        self._pivots, self._bands = np.empty((0, self.shape[1])), np.empty(0, np.intp)
        self._held: np.ndarray | None = None
        if not table.rows.is_lazy or 8 * self.shape[0] * self.shape[1] <= _MOST_HELD_BYTES:
            self._held = table.gather(_absorbance, self.shape[1], quantity, whole, label="Loading")

    def peaks(self) -> np.ndarray:
        """The largest absolute value of each row. Call it once after each `subtract`."""
        if (held := self._held) is None:
            constants = (self._conversion, self._pivots, self._bands)
            return self.table.gather(_block_peaks, 1, *constants, label="Honigs pass")[:, 0]
        peaks, pivot, band = np.empty(len(held)), self._pivots[-1:], self._bands[-1:]
        run_threads(
            lambda span: deflate(held[span], pivot, band, peaks[span]),
            spans(len(held), max(1, _VALUES_PER_TASK // self.shape[1])),
        )
        return peaks

    def row(self, row: int) -> np.ndarray:
        """One spectrum as it stands."""
        if self._held is not None:
            return self._held[row]
        rows = _absorbance(self.table.take(np.array([row])), *self._conversion)
        deflate(rows, self._pivots, self._bands, np.empty(1))
        return rows[0]

    def subtract(self, pivot: np.ndarray, band: int) -> None:
        """Zero `band` in every spectrum."""
        self._pivots, self._bands = np.vstack([self._pivots, pivot]), np.append(self._bands, band)


def _eliminate(residuals: _Residuals, k: int) -> tuple[list[int], list[int], list[float]]:
    """The row, band and absolute value of the first `k` pivots."""
    rows: list[int] = []
    bands: list[int] = []
    values: list[float] = []
    with progress_bar(k, "Honigs", "sample") as advance:
        while len(rows) < k:
            peaks = residuals.peaks()
            if not rows:
                _check_logarithms(residuals.table, peaks)
            if peaks.max() <= _SPENT * max(values, default=0):
                break
            rows.append(earliest_largest(peaks))
            pivot = residuals.row(rows[-1])
            bands.append(earliest_largest(np.abs(pivot)))
            values.append(peaks[rows[-1]])
            residuals.subtract(pivot, bands[-1])
            advance()
    short = k - len(rows)
    for taken, size in zip((rows, bands), residuals.shape, strict=True):
        taken += np.setdiff1d(np.arange(size), taken)[:short].tolist()
    return rows, bands, values + [0.0] * short


def _check_logarithms(table: CompleteRows, peaks: np.ndarray) -> None:
    if (failed := table.positions[~np.isfinite(peaks)]).size:
        raise ValueError(
            f"Reflectance or transmittance must be above 0 to give an absorbance, but is not in "
            f"{table.samples.named(failed)}. Trim the noisy bands, or pass quantity='absorbance' "
            "to use the values as they are."
        )


def _absorbance(block: np.ndarray, quantity: str, whole: float) -> np.ndarray:
    values = block.astype(np.float64)
    if quantity == "absorbance":
        return values
    values /= whole
    if quantity == "continuum_removed":
        return np.subtract(1, values, out=values)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.negative(np.log10(values, out=values), out=values)


def _block_peaks(
    block: np.ndarray, conversion: tuple[str, float], pivots: np.ndarray, bands: np.ndarray
) -> np.ndarray:
    peaks = np.empty(len(block))
    deflate(_absorbance(block, *conversion), pivots, bands, peaks)
    return peaks[:, None]
