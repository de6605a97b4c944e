"""Making one ordered axis out of detectors that overlap."""

from collections.abc import Hashable

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from spectrax.core.checks import one_of
from spectrax.core.recipes.plan import Plan, Source
from spectrax.core.recipes.registry import planner
from spectrax.core.recipes.runner import run_step
from spectrax.kernels import banded

_HOLE_RATIO = 1.5  # a step this much wider than those around it has lost a band
_CONTEXT = 5  # steps on each side
_SHUFFLED_SHARE = 0.25  # of steps that go backwards, above which there are no detectors to find


def merge_overlaps(
    spectra: xr.DataArray, method: str = "mean", *, dim: Hashable | None = None
) -> xr.DataArray:
    """Make an axis with detector overlaps, repeats or stray bands strictly monotonic.

    A detector ends where the axis stops advancing. A stray band moves to its place.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    method : {"mean", "first", "last"}, default "mean"
        Where detectors overlap, keep the bands of the first or the last stored one, or average
        them: on the bands of the first, with the others interpolated linearly.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    Examples
    --------
    >>> merged = spx.from_array([1, 1, 1, 3, 3, 3], [1, 2, 3, 2, 3, 4]).spx.merge_overlaps()
    >>> merged.values, merged.wavelength.values
    (array([[1., 2., 2., 3.]]), array([1., 2., 3., 4.]))
    """
    method = one_of("method", method, ("mean", "first", "last"))
    return run_step("merge_overlaps", spectra, dim, method=method)


@planner(merge_overlaps, needs="nothing", ordered=False)
def _plan_merge_overlaps(source: Source, method: str) -> Plan:
    axis = source.axis
    steps = np.diff(axis.positions)
    x = axis.positions if (steps > 0).sum() >= (steps < 0).sum() else -axis.positions
    tolerance = axis.rounding
    starts = np.flatnonzero(np.diff(x, prepend=np.inf) <= tolerance).tolist()
    detectors = list(zip(starts, [*starts[1:], x.size], strict=True))
    is_bridged = _bridged(np.diff(x), tolerance)

    is_kept, taps = np.ones(x.size, bool), []
    for start, stop in detectors:
        seen, left, right, share = _coverage(x, start, stop, is_bridged, tolerance)
        is_kept[seen[seen < start] if method == "last" else seen[seen >= stop]] = False
        used = (method == "mean") | ((start <= seen) & (seen < stop))
        taps += [(seen[used], left[used], 1 - share[used]), (seen[used], right[used], share[used])]
    kept = np.flatnonzero(is_kept)
    kept = kept[np.argsort(x[kept])]

    owners, bands, weights = map(np.concatenate, zip(*taps, strict=True))
    weights /= np.bincount(owners, weights)[owners]
    places = np.full(x.size, -1)
    places[kept] = np.arange(kept.size)
    order = np.flatnonzero(is_kept[owners] & (weights > 0))
    order = order[np.argsort(places[owners[order]], kind="stable")]
    operator = banded.sparse(places[owners[order]], bands[order], weights[order], is_kept[kept])
    return Plan(banded.apply_operators, (operator,), kept=kept)


def _bridged(steps: np.ndarray, tolerance: float) -> np.ndarray:
    """For each band, whether its detector also covers the way to the next."""
    is_bridged = np.zeros(steps.size + 1, bool)
    forward = np.flatnonzero(steps > tolerance)
    if forward.size and np.count_nonzero(steps < -tolerance) <= max(
        1, _SHUFFLED_SHARE * steps.size
    ):
        padded = np.pad(steps[forward], _CONTEXT, constant_values=np.nan)
        usual = np.nanmedian(sliding_window_view(padded, 2 * _CONTEXT + 1), axis=1)
        is_bridged[forward] = steps[forward] <= _HOLE_RATIO * usual
    return is_bridged


def _coverage(
    x: np.ndarray, start: int, stop: int, is_bridged: np.ndarray, tolerance: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The bands that one detector covers; for each, its two bands around it and the way between."""
    near = np.flatnonzero((x[start] - tolerance <= x) & (x <= x[stop - 1] + tolerance))
    left = start + np.searchsorted(x[start + 1 : stop] - tolerance, x[near], side="right")
    is_same = np.abs(x[near] - x[left]) <= tolerance
    is_seen = is_same | is_bridged[left]
    seen, left, is_same = near[is_seen], left[is_seen], is_same[is_seen]
    right = np.where(is_same, left, left + 1)
    return seen, left, right, (x[seen] - x[left]) / np.where(is_same, np.inf, x[right] - x[left])
