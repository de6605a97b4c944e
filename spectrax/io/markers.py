"""Missing values that a file marks with a huge number, without saying so.

The USGS libraries write -1.23e34. Programs that resample them blend that into the bands nearby,
which leaves any share of it, and splines overshoot with either sign. Photon fluxes are as large, so
only the rest of a spectrum tells such remains from measurements.
"""

from typing import Any

import numpy as np

from spectrax.core.streaming.layout import is_lazy

MARKER_LIMIT = -1e30  # nothing below this was measured
_HUGE = 1e24
_LEAST_TRACE = 1e15  # a spectrum with nothing as large has met no marker, however sharp its peaks
_LARGE_LEVEL = 1e12
_RANGE = 1e6  # how far a measurement can stand out from the level of its spectrum
_NOISE = 100  # how far below zero, in levels, noise can reach


def mask_markers(values: np.ndarray) -> np.ndarray:
    """Turn markers and their remains into NaN, in place. The bands come last."""
    if not values.size or not _reaches(values, _HUGE):
        return values
    suspects = _reaches(values, _HUGE, axis=-1)
    spectra = values[suspects]
    is_marker = spectra < MARKER_LIMIT
    is_outsized = ~is_marker & ((spectra < -_NOISE) | (spectra > _RANGE))
    unclear = is_outsized.any(axis=-1)
    is_marker[unclear] |= _remains(spectra[unclear])
    spectra[is_marker & np.isfinite(spectra)] = np.nan
    values[suspects] = spectra
    return values


def without_markers(values: Any, band_axis: int) -> Any:
    """Like `mask_markers`, for values that may be lazy or read-only, with bands on any axis."""
    if is_lazy(values):  # a chunk of few bands is judged by those: joining would read them all
        return values.map_blocks(without_markers, band_axis, meta=values._meta)
    if not values.size or not _reaches(values, _HUGE):
        return values
    spectra = np.moveaxis(values, band_axis, -1).copy()
    mask_markers(np.atleast_2d(spectra))
    return np.moveaxis(spectra, -1, band_axis)


def has_extremes(values: np.ndarray) -> bool:
    """Whether any value is large enough to be a marker or its remains: a quick first look."""
    return bool(_reaches(values, _LARGE_LEVEL))


def may_hold_remains(bands: np.ndarray) -> bool:
    """Whether some bands hold values that only their whole spectra can judge."""
    is_outsized = (bands < -_RANGE) | (bands > _LARGE_LEVEL)
    return bool((np.abs(bands[is_outsized]) < -MARKER_LIMIT).any())


def _reaches(values: np.ndarray, high: float, axis: int | None = None) -> np.ndarray:
    return (np.fmin.reduce(values, axis) < -_RANGE) | (np.fmax.reduce(values, axis) > high)


def _remains(spectra: np.ndarray) -> np.ndarray:
    """Flag what stands far out from its spectrum, if that spectrum shows a marker's trace."""
    spectra = np.where(np.isfinite(spectra), spectra, 0).astype(np.float64)
    level = _level(spectra)
    ratio = spectra / level
    is_trace = (ratio < -_RANGE) | ((spectra > _HUGE) & (level < _LARGE_LEVEL))
    is_huge = np.abs(spectra) > _LEAST_TRACE
    is_marked = is_trace.any(axis=-1, keepdims=True) & is_huge.any(axis=-1, keepdims=True)
    return is_marked & ((ratio < -_NOISE) | (ratio > _RANGE))


def _level(spectra: np.ndarray) -> np.ndarray:
    """The lower quartile of each spectrum's sizes, as remains may fill most of it; at least 1."""
    counts = (spectra != 0) & (spectra > -_HUGE)
    sizes = np.sort(np.where(counts, np.abs(spectra), np.inf))
    quartile = np.take_along_axis(sizes, counts.sum(axis=-1, keepdims=True) // 4, axis=-1)
    return np.where(np.isfinite(quartile), np.maximum(quartile, 1), 1)
