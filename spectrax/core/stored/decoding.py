"""Scaling and masking the values themselves, in memory or under Dask."""

from typing import Any

import numpy as np

from spectrax.core.checks import warn
from spectrax.core.stored.attributes import is_scaling
from spectrax.core.stored.missing import SATURATED, Limits, Rule
from spectrax.core.streaming.layout import float_dtype, is_lazy


def decoded(values: Any, scale: Any, offset: Any, rule: Rule, is_masked: bool) -> Any:
    """The true values. Lazy in, lazy out."""
    if not is_lazy(values):
        return _decode(np.asarray(values), scale, offset, rule=rule)
    import dask.array

    def cut_alike(factor: np.ndarray) -> Any:
        pairs = zip(factor.shape, values.chunks, strict=True)
        return dask.array.from_array(factor, [cuts if size > 1 else 1 for size, cuts in pairs])

    needs_floats = bool(is_scaling(scale, offset) or rule.fills or rule.limits or is_masked)
    if not (needs_floats or rule.doubts_saturation or rule.dtype != values.dtype):
        return values
    factors = [cut_alike(each) if np.ndim(each) else each for each in (scale, offset)]
    meta = np.empty((0,) * values.ndim, float_dtype(values.dtype) if needs_floats else rule.dtype)
    return dask.array.map_blocks(
        _decode, values, *factors, rule=rule, to_floats=needs_floats, meta=meta
    )


def _decode(
    block: np.ndarray, scale: Any, offset: Any, *, rule: Rule, to_floats: bool = False
) -> np.ndarray:
    """Integers stay integers unless `to_floats`, or unless some are scaled or missing."""
    values = stored = np.ma.getdata(block).view(rule.dtype)
    if is_scaling(scale, offset):
        values = stored.astype(float_dtype(stored.dtype))
        with np.errstate(over="ignore"):  # of fill values
            values *= scale
            values += offset
    is_missing = np.ma.getmask(block)
    for fill in rule.fills:
        is_missing = is_missing | (stored == fill)
    if limits := rule.limits:
        bounded = values if limits.are_true else stored
        is_beyond = ((bounded < limits.low) | (bounded > limits.high)) & ~is_missing
        beyond = bounded[is_beyond]
        # A marker of missing values would be one number.
        if beyond.size > rule.credible_loss * stored.size and beyond.min() < beyond.max():
            _tell_of_limits(limits)
        is_missing = is_missing | is_beyond
    if rule.doubts_saturation and ((stored == SATURATED) & ~is_missing).any():
        _tell_of_saturation()
    has_missing = bool(is_missing.any())
    if has_missing or to_floats:
        values = values.astype(float_dtype(values.dtype), copy=has_missing and values is stored)
    if has_missing:
        np.copyto(values, np.nan, where=is_missing)
    return values


def _tell_of_limits(limits: Limits) -> None:
    warn(
        f"Values outside {limits.low:.4g} to {limits.high:.4g} were taken as missing, as the "
        "attribute valid_range (or valid_min, valid_max) asks. If you have changed the values "
        "since that was set, remove it: del spectra.attrs['valid_range']."
    )


def _tell_of_saturation() -> None:
    warn(
        f"Some values are {SATURATED}, and were kept. That is a saturated reading, or NetCDF's "
        "default fill value where nothing was written. To have them missing, use "
        f"spectra.where(spectra != {SATURATED}) or give the file's variable that _FillValue; to "
        "keep them without this warning, use xarray.open_dataarray(path).drop_encoding()."
    )
