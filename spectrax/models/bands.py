"""Bringing spectra to the bands of a model, or of those that they are compared with."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis, find_axis
from spectrax.core.stored.values import true_values


def axis_of_new(new: xr.DataArray, dim: Hashable | None, axis: Axis, ordered: bool = True) -> Axis:
    """The axis of new spectra. Of several, the default is the one named as the model's `axis`."""
    if dim is None and axis.name in getattr(new, "coords", ()):
        dim = axis.name
    return find_axis(new, dim, ordered=ordered, what="new data")


def on_bands(spectra: xr.DataArray, own: Axis, axis: Axis, what: str) -> xr.DataArray:
    """The true values of `spectra`, which are called `what` and lie on `own`, on `axis`."""
    spectra = true_values(spectra, own.dim)
    return spectra.isel({own.dim: _as_slice(axis.bands_in(own, f"The {what}"))})


def _as_slice(bands: np.ndarray) -> slice | np.ndarray:
    """Evenly spaced bands as a slice, which copies nothing."""
    steps = np.unique(np.diff(bands))
    if len(steps) != 1 or not steps[0]:
        return bands
    stop = int(bands[-1] + steps[0])
    return slice(int(bands[0]), stop if stop >= 0 else None, int(steps[0]))
