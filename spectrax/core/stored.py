"""The one door between what an array stores and what it means."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from spectrax.core.checks import listed, shown, warn
from spectrax.core.streaming.layout import float_dtype, is_lazy

# The CF names, then those that rioxarray leaves for a raster's bands and an ENVI header's lines.
_FILLS = ("_FillValue", "missing_value", "data_ignore_value")
_SCALES = ("scale_factor", "scales")
_OFFSETS = ("add_offset", "offsets")
_WHOLE = "reflectance_scale_factor"
_LIMITS = ("valid_range", "valid_min", "valid_max")
PACKING = frozenset({*_FILLS, *_SCALES, *_OFFSETS, _WHOLE, *_LIMITS, "_Unsigned"})

# What NetCDF leaves where nothing was written. It exempts single bytes.
_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}


def true_values(spectra: xr.DataArray, band_dim: Hashable | None = None) -> xr.DataArray:
    """`spectra` by way of `true_variable`; the same object if it holds true values already."""
    variable = true_variable(spectra.variable, band_dim)
    if variable is spectra.variable:
        return spectra
    true = spectra.copy(deep=False, data=variable.data)
    true.attrs, true.encoding = variable.attrs, variable.encoding
    return true


def true_variable(
    variable: xr.Variable, band_dim: Hashable | None = None, *, is_stored: bool = False
) -> xr.Variable:
    """Apply scales, fill values, valid ranges and masks, and drop the attributes that told of them.

    Lazy stays lazy, and a second pass changes nothing. `is_stored` vouches that the values are a
    file's own, which nobody can have scaled by hand.
    """
    attrs, encoding = variable.attrs, variable.encoding
    is_masked = bool(variable.chunks) and np.ma.isMA(getattr(variable.data, "_meta", None))
    is_from_netcdf = "original_shape" in encoding
    is_plain = PACKING.isdisjoint(attrs) and not is_masked and not is_from_netcdf
    if is_plain or variable.dtype.kind not in "fiu":
        return variable
    is_stored = is_stored or variable.dtype.kind != "f" or "dtype" in encoding
    rule = _rule(variable, band_dim, is_stored)
    values = variable.data
    if rule is not None or is_masked:
        values = _decoded(values, rule or _Rule(variable.dtype))
    kept = {name: value for name, value in attrs.items() if name not in PACKING}
    map_projection = {name: encoding[name] for name in ["grid_mapping"] if name in encoding}
    return xr.Variable(variable.dims, values, kept, map_projection)


class _Rule(NamedTuple):
    """How to decode. The fills and limits are in the terms of the values at hand."""

    dtype: np.dtype
    fills: tuple[Any, ...] = ()
    low: float = -np.inf
    high: float = np.inf
    scale: Any = 1.0
    offset: Any = 0.0
    doubts_limits: bool = False


def _rule(variable: xr.Variable, band_dim: Hashable | None, is_stored: bool) -> _Rule | None:
    attrs, dtype = variable.attrs, _meant_dtype(variable.dtype, variable.attrs)
    scale = _by_band(variable, band_dim, _SCALES, 1.0)
    offset = _by_band(variable, band_dim, _OFFSETS, 0.0)
    if _WHOLE in attrs and (whole := _numbers(_WHOLE, attrs)[0]) > 1:
        scale, offset = scale / whole, offset / whole
    is_scaled = bool(np.any(scale != 1) or np.any(offset != 0))
    if is_scaled and not is_stored:
        _tell_of_scaling(attrs)
    fills = [fill for name in _FILLS if name in attrs for fill in _numbers(name, attrs)]
    fills = _as_held([*fills, *_default_fill(variable)], variable.dtype, dtype)
    low, high = _limits(variable, dtype, is_scaled)
    if not (is_scaled or fills or dtype != variable.dtype or (low, high) != (-np.inf, np.inf)):
        return None
    return _Rule(dtype, fills, low, high, scale, offset, not is_stored)


def _meant_dtype(dtype: np.dtype, attrs: Mapping[Any, Any]) -> np.dtype:
    """NetCDF-3 has signed integers only, and marks those that are meant otherwise."""
    kind = {"true": "u", "false": "i"}.get(str(attrs.get("_Unsigned")).lower())
    if kind is None or dtype.kind not in "iu":
        return dtype
    return np.dtype(f"{dtype.byteorder}{kind}{dtype.itemsize}")


def _numbers(name: str, attrs: Mapping[Any, Any]) -> np.ndarray:
    try:
        values = np.ravel([] if attrs[name] is None else attrs[name])
        return values if values.dtype.kind in "fiu" else values.astype(np.float64)
    except (TypeError, ValueError):
        raise ValueError(
            f"The attribute {name} must hold numbers; got {shown(attrs[name])}. Correct it, or "
            f"remove it: del spectra.attrs[{name!r}]."
        ) from None


def _by_band(
    variable: xr.Variable, band_dim: Hashable | None, names: tuple[str, ...], default: float
) -> Any:
    """A scale or an offset: a number, or one for each band, shaped to broadcast."""
    name = next((name for name in names if variable.attrs.get(name) is not None), None)
    if name is None:
        return default
    values = _numbers(name, variable.attrs).astype(np.float64)
    if np.unique(values).size == 1:
        return values[0].item()
    dim = "band" if band_dim is None else band_dim
    if variable.sizes.get(dim) != values.size:
        raise ValueError(
            f"The attribute {name} has {values.size} values, which is not one for each band. "
            f"Select bands with spx.trim, which applies it first, or correct attrs[{name!r}]."
        )
    return values.reshape([-1 if each == dim else 1 for each in variable.dims])


def _tell_of_scaling(attrs: Mapping[Any, Any]) -> None:
    names = [name for name in (*_SCALES, *_OFFSETS, _WHOLE) if name in attrs]
    stated = " and ".join(f"{name}={shown(attrs[name])}" for name in names)
    warn(
        f"These floats carry {stated}, so they were taken as packed, and unpacked. If you have "
        f"scaled them yourself, that is once too often: remove {listed(names)} from their attrs. "
        "If they are packed, open them with mask_and_scale=True, which applies scale_factor."
    )


def _as_held(marks: list[Any], stored: np.dtype, meant: np.dtype) -> tuple[Any, ...]:
    """The `marks` that values can equal, as they would be held."""
    finite = [mark for mark in marks if np.isfinite(mark)]
    if meant.kind == "f":
        with np.errstate(over="ignore"):
            return tuple(meant.type(mark) for mark in finite)
    whole = [int(mark) for mark in finite if mark == int(mark)]
    return tuple(_wrapped(mark, stored, meant) for mark in whole)


def _wrapped(number: Any, stored: np.dtype, meant: np.dtype) -> Any:
    is_wrapped = stored.kind == "i" and meant.kind == "u" and -np.inf < number < 0
    return number + 2 ** (8 * stored.itemsize) if is_wrapped else number


def _default_fill(variable: xr.Variable) -> list[Any]:
    """NetCDF's own fill value, which xarray leaves in place when a variable names no other."""
    encoding = variable.encoding
    if "original_shape" not in encoding or "_FillValue" in (variable.attrs | encoding):
        return []
    fill = _DEFAULT_FILLS.get(np.dtype(encoding.get("dtype", variable.dtype)).str[1:])
    return [] if fill is None else [_as_xarray_decodes(fill, variable)]


def _as_xarray_decodes(number: Any, variable: xr.Variable) -> Any:
    """What xarray made of a stored `number`, to the last bit."""
    encoding = variable.encoding
    if variable.dtype.kind != "f":
        return number
    with np.errstate(over="ignore"):
        value = np.array([number], variable.dtype)
        value *= encoding.get("scale_factor", 1)
        value += encoding.get("add_offset", 0)
    return value[0]


def _limits(variable: xr.Variable, dtype: np.dtype, is_scaled: bool) -> tuple[Any, Any]:
    """The valid range. CF states it in stored terms, and xarray does not unpack it."""
    attrs, encoding = variable.attrs, variable.encoding
    stated = {name: _numbers(name, attrs) for name in _LIMITS if attrs.get(name) is not None}
    if not stated:
        return -np.inf, np.inf
    if any(values.size != 1 + (name == "valid_range") for name, values in stated.items()):
        raise ValueError(
            f"The attributes {shown({name: attrs[name] for name in stated})} do not give one "
            "lowest and one highest value. Correct or remove them."
        )
    ends = stated.get("valid_min", [-np.inf])[0], stated.get("valid_max", [np.inf])[0]
    low, high = (
        end.item() if hasattr(end, "item") else end for end in stated.get(_LIMITS[0], ends)
    )
    kind = next(iter(stated.values())).dtype
    stored = np.dtype(encoding.get("dtype", variable.dtype))
    was_scaled = "scale_factor" in encoding or "add_offset" in encoding
    if kind.kind == "f" and stored.kind != "f" and (is_scaled or was_scaled):
        return _limits_of_true_values(variable, low, high)
    if kind.kind in "iu":
        if dtype.kind == "f" and kind.itemsize < 8 and not is_scaled and "dtype" not in encoding:
            return -np.inf, np.inf  # of integers that xarray unpacked, by a scale that is lost
        meant = _meant_dtype(stored, attrs | encoding)
        low, high = (_wrapped(end, stored, meant) for end in (low, high))
    if dtype.kind != "f":
        return low, high
    return tuple(sorted(_as_xarray_decodes(end, variable) for end in (low, high)))


def _limits_of_true_values(variable: xr.Variable, low: float, high: float) -> tuple[float, float]:
    """Floats that bound packed integers: some products mean true values, and some stored ones."""
    packing = variable.encoding | variable.attrs
    scale, offset = (
        float(np.ravel(packing.get(name, default))[0])
        for name, default in (("scale_factor", 1), ("add_offset", 0))
    )
    extent = np.iinfo(variable.encoding.get("dtype", variable.dtype))
    most = max(abs(end * scale + offset) for end in (extent.min, extent.max))
    ends = np.array([low, high], np.float64)
    if np.abs(ends[np.isfinite(ends)]).max(initial=0) <= 2 * most:
        ends = np.sort((ends - offset) / scale)
    ends += [-0.01, 0.01]  # of one step, against rounding
    low, high = np.sort(ends * scale + offset) if variable.dtype.kind == "f" else ends
    return low, high


def _decoded(values: Any, rule: _Rule) -> Any:
    if not is_lazy(values):
        return _decode(np.asarray(values), rule.scale, rule.offset, rule=rule)
    import dask.array

    def cut_alike(factor: np.ndarray) -> Any:
        pairs = zip(factor.shape, values.chunks, strict=True)
        return dask.array.from_array(factor, [cuts if size > 1 else 1 for size, cuts in pairs])

    factors = [cut_alike(each) if np.ndim(each) else each for each in (rule.scale, rule.offset)]
    meta = np.empty((0,) * values.ndim, float_dtype(values.dtype))
    return dask.array.map_blocks(_decode, values, *factors, rule=rule, meta=meta)


def _decode(block: np.ndarray, scale: Any, offset: Any, *, rule: _Rule) -> np.ndarray:
    stored = np.ma.getdata(block).view(rule.dtype)
    is_missing = np.ma.getmaskarray(block).copy()
    for fill in rule.fills:
        is_missing |= stored == fill
    for is_beyond, limit in ((np.less, rule.low), (np.greater, rule.high)):
        if np.isfinite(limit):
            beyond = is_beyond(stored, limit) & ~is_missing
            if rule.doubts_limits and beyond.any() and np.ptp(stored[beyond]) > 0:
                _tell_of_limits(rule)  # a marker of missing values would be one number
            is_missing |= beyond
    is_scaled = np.any(scale != 1) or np.any(offset != 0)
    if not (is_scaled or is_missing.any()):
        return stored.astype(float_dtype(stored.dtype), copy=False)
    values = stored.astype(float_dtype(stored.dtype))
    np.copyto(values, np.nan, where=is_missing)
    if is_scaled:
        values *= scale
        values += offset
    return values


def _tell_of_limits(rule: _Rule) -> None:
    warn(
        f"Values outside {rule.low:g} to {rule.high:g} were taken as missing, as the attribute "
        "valid_range (or valid_min, valid_max) asks. If you have changed the values since that was "
        "set, remove it: del spectra.attrs['valid_range']."
    )
