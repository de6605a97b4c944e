"""Scaling and masking the values themselves, in memory or under Dask."""

from typing import Any

import numpy as np

from spectrax.core.checks import warn
from spectrax.core.stored.attributes import is_scaling
from spectrax.core.stored.missing import SATURATED, Limits, Rule, Trust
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
        if is_beyond.any():
            present = np.count_nonzero(~(is_missing | np.isnan(bounded)))
            if _is_credible(bounded[is_beyond], int(present), rule.trust):
                is_missing = is_missing | is_beyond
            else:
                _tell_of_limits(limits)
    if rule.doubts_saturation and ((stored == SATURATED) & ~is_missing).any():
        _tell_of_saturation()
    has_missing = bool(is_missing.any())
    if has_missing or to_floats:
        values = values.astype(float_dtype(values.dtype), copy=has_missing and values is stored)
    if has_missing:
        np.copyto(values, np.nan, where=is_missing)
    return values


def _is_credible(beyond: np.ndarray, present: int, trust: Trust) -> bool:
    """Whether a range still holds, though `beyond` of the `present` values lie outside it."""
    if trust is Trust.NOTHING:
        return False
    middle = np.partition(beyond, beyond.size // 2)[beyond.size // 2]
    repeats = np.count_nonzero(beyond == middle)
    if trust is Trust.MARKER:  # a lone 1.02 is no marker, and a lone -999 is
        return bool(repeats == beyond.size and (repeats > 1 or middle == np.trunc(middle)))
    markers = repeats if 2 * repeats > beyond.size else 0  # they may fill most of an image
    return bool(2 * (beyond.size - markers) <= present - markers)


def _tell_of_limits(limits: Limits) -> None:
    warn(
        f"Values beyond {limits.stated} were kept, and that range was dropped: the values may have "
        "been changed since it was set. If it still holds, mask them with the array's where "
        "method. If not, remove it from the attrs; for a file, save what you have read with "
        "spx.save, and use that copy."
    )


def _tell_of_saturation() -> None:
    warn(
        f"Some values are {SATURATED}, and were kept. That is a saturated reading, or NetCDF's "
        "default fill value where nothing was written. To have them missing, use "
        f"spectra.where(spectra != {SATURATED}) or give the file's variable that _FillValue; to "
        "keep them without this warning, use xarray.open_dataarray(path).drop_encoding()."
    )
