"""The one door between what an array stores and what it means."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.checks import listed, warn
from spectrax.core.stored.attributes import (
    SCALING,
    WHOLE,
    holds_stored_integers,
    is_packed_by_its_file,
    is_scaling,
    packing_of,
    scaling_of,
    some_values,
    spelled,
    stored_dtype,
)
from spectrax.core.stored.decoding import decoded
from spectrax.core.stored.missing import FLOAT_FILL, Trust, default_fill_of, missing_rule

_PACKING_BELOW = 0.1  # a scale_factor near 1 is a correction
_LARGEST_FRACTION = 2


def true_values(spectra: xr.DataArray, band_dim: Hashable | None = None) -> xr.DataArray:
    """Apply scales, fill values, valid ranges and masks, and drop the attributes that told of them.

    Lazy stays lazy. If `spectra` holds true values already, the same object comes back.
    """
    labels = spectra.coords.variables.get("band")
    return _holding(_true(spectra.variable, band_dim, labels), spectra)


def true_throughout(
    spectra: xr.DataArray, band_dim: Hashable | None, *, is_stored: bool = False
) -> xr.DataArray:
    """Like `true_values`, for the coordinates too. `is_stored` says that it is a file's own."""
    labels = spectra.coords.variables.get("band")
    true = _holding(_true(spectra.variable, band_dim, labels, is_stored=is_stored), spectra)
    for name, label in spectra.coords.variables.items():
        meant = true_variable(label, is_stored=True) if is_stored else true_label(label)
        if meant is not label:
            true = true.assign_coords({name: meant})
    return true


def true_variable(
    variable: xr.Variable, band_dim: Hashable | None = None, *, is_stored: bool = False
) -> xr.Variable:
    """Like `true_values`, without labels. `is_stored` says that it is a file's own."""
    return _true(variable, band_dim, trust=Trust.HALF if is_stored else None, is_stored=is_stored)


def true_label(variable: xr.Variable) -> xr.Variable:
    """A coordinate on its way out, which loses no value to a valid range."""
    return _true(variable, trust=Trust.NOTHING)


def doubt_packed_floats(variable: xr.Variable, peek: Callable[[], np.ndarray]) -> None:
    """Warn if a file's floats are scaled down, but look true already. `peek` reads lazy ones."""
    some = peek if variable.chunks else lambda: some_values(variable)
    encoding = variable.encoding
    scale, offset = np.max(encoding.get("scale_factor", 1)), np.max(encoding.get("add_offset", 0))
    is_scaled_down = stored_dtype(variable).kind == "f" and 0 < scale < _PACKING_BELOW
    if is_scaled_down and _may_be_fractions((some() - offset) / scale):
        warn(
            f"This file's floats carry {spelled(encoding, ['scale_factor'])}, so they were taken "
            "as packed, and unpacked. If they were scaled before it was written, that is once too "
            "often: open it with xarray and mask_and_scale=False, and remove scale_factor from "
            "the attrs. If not, save what you have read with spx.save, and use that copy."
        )
    has_whole = np.any(packing_of(variable.attrs).get(WHOLE, 1) > 1)
    if has_whole and not holds_stored_integers(variable) and _may_be_fractions(some()):
        _tell_of_scaling(variable.attrs)


def _may_be_fractions(values: np.ndarray) -> bool:
    measured = values[(values > 0) & (values < FLOAT_FILL / 2)]
    return not measured.size or bool(np.median(measured) <= _LARGEST_FRACTION)


def _true(
    variable: xr.Variable,
    band_dim: Hashable | None = None,
    band_labels: xr.Variable | None = None,
    *,
    trust: Trust | None = None,
    is_stored: bool = False,
) -> xr.Variable:
    if variable.dtype.kind not in "fiu":
        return variable
    packing, default_fill = packing_of(variable.attrs), default_fill_of(variable)
    is_masked = bool(variable.chunks) and np.ma.isMA(getattr(variable.data, "_meta", None))
    if not packing and default_fill is None and not is_masked:
        return variable

    scale, offset, gives_fractions = scaling_of(variable, band_dim, band_labels, packing)
    attrs = {name: value for name, value in variable.attrs.items() if name not in packing}
    if gives_fractions:
        attrs["units"] = "1"
    is_sure = is_stored and is_packed_by_its_file(packing)
    if is_scaling(scale, offset) and not (is_sure or holds_stored_integers(variable)):
        _tell_of_scaling(variable.attrs)

    rule = missing_rule(variable, packing, default_fill, scale, offset, trust)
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
    names = [name for name in SCALING if name in attrs]
    # A fill value that was scaled with the rest can no longer be recognised.
    masking = "mask fill values before you scale, as in raw.where(raw != raw._FillValue), and "
    warn(
        f"These floats carry {spelled(attrs, names)}, so they were taken as packed, and unpacked. "
        "If you have scaled them yourself, that is once too often: "
        f"{masking if '_FillValue' in attrs else ''}remove {listed(names)} from their attrs "
        "(a file's too, once xarray has opened it). If they are packed, open them with "
        "mask_and_scale=True, which applies scale_factor, or save them unpacked with spx.save."
    )
