"""Bringing one set of spectra to the bands of another."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis, find_axis
from spectrax.core.recipes.plan import is_percent, quantity_of


def on_bands(
    spectra: xr.DataArray, dim: Hashable | None, axis: Axis, attrs: Mapping[Any, Any], what: str
) -> xr.DataArray:
    """Return `spectra`, called `what`, at the bands of `axis`, if they suit values with `attrs`."""
    own = find_axis(spectra, dim, what=what)
    expected, found = quantity_of(attrs), quantity_of(spectra.attrs)
    if expected and found and expected != found:
        raise ValueError(
            f"The {what} holds {found}, which cannot be compared with {expected}. Give both the "
            "same preprocessing, as with apply(recipe)."
        )
    if is_percent(attrs.get("units")) != is_percent(spectra.attrs.get("units")):
        raise ValueError(
            f"The {what} is in units of {spectra.attrs.get('units')!r}, which cannot be compared "
            f"with {attrs.get('units')!r}. Divide the percentages by 100, and set units to '1'."
        )
    return spectra.isel({own.dim: _as_slice(axis.bands_in(own, f"The {what}"))})


def _as_slice(bands: np.ndarray) -> slice | np.ndarray:
    """Evenly spaced bands as a slice, which copies nothing."""
    steps = np.unique(np.diff(bands))
    if len(steps) != 1 or not steps[0]:
        return bands
    stop = int(bands[-1] + steps[0])
    return slice(int(bands[0]), stop if stop >= 0 else None, int(steps[0]))
