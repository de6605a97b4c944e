"""The one door between what an array stores and what it means."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.checks import listed, shown, warn
from spectrax.core.stored.attributes import (
    OFFSETS,
    SCALES,
    WHOLE,
    factor_of,
    holds_stored_integers,
    is_scaling,
    packing_of,
)
from spectrax.core.stored.decoding import decoded
from spectrax.core.stored.missing import default_fill_of, missing_rule


def true_values(spectra: xr.DataArray, band_dim: Hashable | None = None) -> xr.DataArray:
    """`spectra` by way of `true_variable`; the same object if it holds true values already."""
    return _holding(true_variable(spectra.variable, band_dim), spectra)


def true_throughout(
    spectra: xr.DataArray, band_dim: Hashable | None, *, is_stored: bool = False
) -> xr.DataArray:
    """Like `true_values`, for the coordinates too."""
    true = _holding(true_variable(spectra.variable, band_dim, is_stored=is_stored), spectra)
    for name, label in spectra.coords.variables.items():
        if (true_label := true_variable(label, is_stored=is_stored)) is not label:
            true = true.assign_coords({name: true_label})
    return true


def true_variable(
    variable: xr.Variable, band_dim: Hashable | None = None, *, is_stored: bool = False
) -> xr.Variable:
    """Apply scales, fill values, valid ranges and masks, and drop the attributes that told of them.

    Lazy stays lazy, and a second pass changes nothing. `is_stored` vouches that the values are a
    file's own, which nobody can have changed by hand.
    """
    if variable.dtype.kind not in "fiu":
        return variable
    packing, default_fill = packing_of(variable.attrs), default_fill_of(variable)
    is_masked = bool(variable.chunks) and np.ma.isMA(getattr(variable.data, "_meta", None))
    if not packing and default_fill is None and not is_masked:
        return variable

    scale = factor_of(variable, band_dim, packing, SCALES, 1.0)
    offset = factor_of(variable, band_dim, packing, OFFSETS, 0.0)
    attrs = {name: value for name, value in variable.attrs.items() if name not in packing}
    if (whole := packing.get(WHOLE, np.ones(1)).max(initial=1)) > 1:
        scale, offset, attrs["units"] = scale / float(whole), offset / float(whole), "1"
    if is_scaling(scale, offset) and not (is_stored or holds_stored_integers(variable)):
        _tell_of_scaling(variable.attrs)

    rule = missing_rule(variable, packing, default_fill, scale, offset, is_stored)
    values = decoded(variable.data, scale, offset, rule, is_masked)
    encoding = {name: value for name, value in variable.encoding.items() if name == "grid_mapping"}
    return xr.Variable(variable.dims, values, attrs, encoding)


def _holding(variable: xr.Variable, spectra: xr.DataArray) -> xr.DataArray:
    if variable is spectra.variable:
        return spectra
    true = spectra.copy(deep=False, data=variable.data)
    true.attrs, true.encoding = variable.attrs, variable.encoding
    return true


def _tell_of_scaling(attrs: Mapping[Any, Any]) -> None:
    names = [name for name in (*SCALES, *OFFSETS, WHOLE) if name in attrs]
    stated = " and ".join(f"{name}={shown(attrs[name])}" for name in names)
    warn(
        f"These floats carry {stated}, so they were taken as packed, and unpacked. If you have "
        f"scaled them yourself, that is once too often: remove {listed(names)} from their attrs. "
        "If they are packed, open them with mask_and_scale=True, which applies scale_factor."
    )
