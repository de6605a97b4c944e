"""The one door between what an array stores and what it means."""

import re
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
    "i8": -9223372036854775806,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}
_SATURATED = 65535
_VALUES_SAMPLED = 1000


class _Limits(NamedTuple):
    """A valid range: of the values at hand or, with `are_true`, of what scaling makes of them."""

    low: Any
    high: Any
    are_true: bool = False


class _Rule(NamedTuple):
    """What marks a value as missing."""

    dtype: np.dtype  # how the bits are meant
    fills: list[Any]
    limits: _Limits | None
    credible_loss: float  # the share of values that the limits may remove without a warning
    doubts_saturation: bool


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
    packing, default_fill = _packing(variable.attrs), _default_fill(variable)
    is_masked = bool(variable.chunks) and np.ma.isMA(getattr(variable.data, "_meta", None))
    if not packing and default_fill is None and not is_masked:
        return variable

    scale = _by_band(variable, band_dim, packing, _SCALES, 1.0)
    offset = _by_band(variable, band_dim, packing, _OFFSETS, 0.0)
    attrs = {name: value for name, value in variable.attrs.items() if name not in packing}
    if (whole := packing.get(_WHOLE, np.ones(1)).max(initial=1)) > 1:
        scale, offset, attrs["units"] = scale / float(whole), offset / float(whole), "1"
    if _changes(scale, offset) and not (is_stored or _holds_stored_integers(variable)):
        _tell_of_scaling(variable.attrs)

    rule = _rule(variable, packing, default_fill, scale, offset, is_stored)
    values = _decoded(variable.data, scale, offset, rule, is_masked)
    encoding = {name: value for name, value in variable.encoding.items() if name == "grid_mapping"}
    return xr.Variable(variable.dims, values, attrs, encoding)


def _holding(variable: xr.Variable, spectra: xr.DataArray) -> xr.DataArray:
    if variable is spectra.variable:
        return spectra
    true = spectra.copy(deep=False, data=variable.data)
    true.attrs, true.encoding = variable.attrs, variable.encoding
    return true


# What the attributes say


def _packing(attrs: Mapping[Any, Any]) -> dict[str, np.ndarray]:
    """The numbers in each attribute that tells of packing. Other text there is someone's note."""
    packing = {}
    for name in PACKING.intersection(attrs):
        try:
            packing[name] = _numbers(None if name == "_Unsigned" else attrs[name])
        except (TypeError, ValueError):
            if name in ("scale_factor", "add_offset"):
                raise ValueError(
                    f"The attribute {name} must be a number; got {shown(attrs[name])}. Correct "
                    f"it, or remove it: del spectra.attrs[{name!r}]."
                ) from None
    return packing


def _numbers(value: Any) -> np.ndarray:
    if isinstance(value, str):  # GDAL's metadata is text, such as "{0, 10000}"
        value = re.findall(r"[^\s,{}()\[\]]+", value)
    values = np.ravel([] if value is None else value)
    return values if values.dtype.kind in "fiu" else values.astype(np.float64)


def _by_band(
    variable: xr.Variable,
    band_dim: Hashable | None,
    packing: Mapping[str, np.ndarray],
    names: tuple[str, ...],
    default: float,
) -> Any:
    """A scale or an offset: a number, or one for each band, shaped to broadcast."""
    name = next((name for name in names if np.size(packing.get(name, ()))), None)
    if name is None:
        return default
    values = packing[name].astype(np.float64)
    if np.unique(values).size == 1:
        return values[0].item()
    dim = "band" if band_dim is None else band_dim
    if variable.sizes.get(dim) == values.size:
        return values.reshape([-1 if each == dim else 1 for each in variable.dims])
    warn(
        f"The attribute {name} was not applied: it has {values.size} values, which is not one for "
        "each band. Select bands with spx.trim, which applies it first, or correct it."
    )
    return default


def _changes(scale: Any, offset: Any) -> bool:
    return bool(np.any(scale != 1) or np.any(offset != 0))


def _stored_dtype(variable: xr.Variable) -> np.dtype:
    return np.dtype(variable.encoding.get("dtype", variable.dtype))


def _holds_stored_integers(variable: xr.Variable) -> bool:
    """Integers, or the floats that a reader made of them to mask some. Those are whole numbers."""
    if _stored_dtype(variable).kind == "f":
        return variable.dtype.kind != "f"
    if variable.dtype.kind != "f" or variable.chunks:
        return True
    some = variable.values.flat[:: variable.size // _VALUES_SAMPLED + 1]
    return np.array_equal(some, np.trunc(some), equal_nan=True)


def _meant_dtype(dtype: np.dtype, attrs: Mapping[Any, Any]) -> np.dtype:
    """NetCDF-3 has signed integers only, and marks those that are meant otherwise."""
    kind = {"true": "u", "false": "i"}.get(str(attrs.get("_Unsigned")).lower())
    if kind is None or dtype.kind not in "iu":
        return dtype
    return np.dtype(f"{dtype.byteorder}{kind}{dtype.itemsize}")


def _default_fill(variable: xr.Variable) -> Any:
    """NetCDF's own fill value, which xarray leaves in place when a variable names no other."""
    is_from_netcdf = "original_shape" in variable.encoding
    if not is_from_netcdf or {"_FillValue", "_Unsigned"} & {*variable.attrs, *variable.encoding}:
        return None
    fill = _DEFAULT_FILLS.get(_stored_dtype(variable).str[1:])
    return None if fill is None else _as_xarray_decodes(fill, variable)


def _as_xarray_decodes(number: Any, variable: xr.Variable) -> Any:
    """What xarray made of a stored `number`, to the last bit."""
    if variable.dtype.kind != "f":
        return number
    with np.errstate(over="ignore"):
        value = np.array([number], variable.dtype)
        value *= variable.encoding.get("scale_factor", 1)
        value += variable.encoding.get("add_offset", 0)
    return value[0]


# Which values are missing


def _rule(
    variable: xr.Variable,
    packing: Mapping[str, np.ndarray],
    default_fill: Any,
    scale: Any,
    offset: Any,
    is_stored: bool,
) -> _Rule:
    dtype = _meant_dtype(variable.dtype, variable.attrs)
    marks = [mark for name in _FILLS for mark in packing.get(name, ())]
    # In bare counts, the default fill is just as likely to be a saturated detector's reading.
    is_doubtful = dtype.kind == "u" and default_fill == _SATURATED and not _changes(scale, offset)
    if default_fill is not None and not is_doubtful:
        marks.append(default_fill)
    # Arithmetic keeps a valid range that no longer holds. It also drops the encoding.
    seems_untouched = "dtype" in variable.encoding or dtype.kind != "f"
    credible_loss = 1 if is_stored else 0.5 if seems_untouched else 0
    limits = _limits(variable, packing, scale, offset)
    return _Rule(dtype, _as_held(marks, variable.dtype, dtype), limits, credible_loss, is_doubtful)


def _as_held(marks: list[Any], stored: np.dtype, meant: np.dtype) -> list[Any]:
    """The `marks` that values can equal, as they would be held."""
    finite = [mark for mark in marks if np.isfinite(mark)]
    if meant.kind != "f":
        return [_wrapped(int(mark), stored, meant) for mark in finite if mark == int(mark)]
    with np.errstate(over="ignore", under="ignore"):  # the values may once have been float32
        return list({meant.type(held(mark)) for mark in finite for held in (float, np.float32)})


def _wrapped(number: Any, stored: np.dtype, meant: np.dtype) -> Any:
    is_wrapped = stored.kind == "i" and meant.kind == "u" and -np.inf < number < 0
    return number + 2 ** (8 * stored.itemsize) if is_wrapped else number


def _limits(
    variable: xr.Variable, packing: Mapping[str, np.ndarray], scale: Any, offset: Any
) -> _Limits | None:
    """The valid range. CF states it in stored terms, and xarray does not unpack it."""
    stated = {name: packing[name] for name in _LIMITS if np.size(packing.get(name, ()))}
    if not stated or isinstance(variable, xr.IndexVariable):  # CF lets no label be missing
        return None
    ends = [*stated.get("valid_min", [-np.inf]), *stated.get("valid_max", [np.inf])]
    encoding, stored = variable.encoding, _stored_dtype(variable)
    meant = _meant_dtype(stored, variable.attrs | encoding)
    ends = [_wrapped(np.array(end).item(), stored, meant) for end in stated.get(_LIMITS[0], ends)]
    if len(ends) != 2 or not ends[0] <= ends[1]:
        warn(
            f"The attribute {listed(stated)} was not applied: {shown(ends)} is not a lowest and a "
            "highest value. Correct or remove it."
        )
        return None

    written_as = next(iter(stated.values())).dtype
    was_unpacked = variable.dtype.kind == "f" and not encoding.keys().isdisjoint(_SCALES + _OFFSETS)
    if was_unpacked:
        scale, offset = (
            next((np.asarray(encoding[name], float) for name in names if name in encoding), default)
            for names, default in ((_SCALES, 1), (_OFFSETS, 0))
        )
    if written_as.kind == "f" and stored.kind != "f" and _bound_true(ends, stored, scale, offset):
        slack = 0.01 * np.abs(scale).min()  # of one step, against rounding
        return _Limits(ends[0] - slack, ends[1] + slack, are_true=True)
    is_bare = stored.kind == "f" and "dtype" not in encoding and not _changes(scale, offset)
    if is_bare and written_as.kind != "f" and written_as.itemsize < 8:
        return None  # they bound the integers that xarray unpacked, by a scale that is lost
    if was_unpacked and np.size(scale) + np.size(offset) > 2:
        return None  # rioxarray's scales by band say nothing of which bands are left
    return _Limits(*sorted(_as_xarray_decodes(end, variable) for end in ends))


def _bound_true(ends: list[float], stored: np.dtype, scale: Any, offset: Any) -> bool:
    """Whether floats that bound packed integers are small enough to be meant as true values."""
    largest = np.abs(scale).max() * np.iinfo(stored).max + np.abs(offset).max()
    return _changes(scale, offset) and all(np.isinf(end) or abs(end) <= 2 * largest for end in ends)


# The values


def _decoded(values: Any, scale: Any, offset: Any, rule: _Rule, is_masked: bool) -> Any:
    if not is_lazy(values):
        return _decode(np.asarray(values), scale, offset, rule=rule)
    import dask.array

    def cut_alike(factor: np.ndarray) -> Any:
        pairs = zip(factor.shape, values.chunks, strict=True)
        return dask.array.from_array(factor, [cuts if size > 1 else 1 for size, cuts in pairs])

    needs_floats = bool(_changes(scale, offset) or rule.fills or rule.limits or is_masked)
    if not (needs_floats or rule.doubts_saturation or rule.dtype != values.dtype):
        return values
    factors = [cut_alike(each) if np.ndim(each) else each for each in (scale, offset)]
    meta = np.empty((0,) * values.ndim, float_dtype(values.dtype) if needs_floats else rule.dtype)
    return dask.array.map_blocks(
        _decode, values, *factors, rule=rule, to_floats=needs_floats, meta=meta
    )


def _decode(
    block: np.ndarray, scale: Any, offset: Any, *, rule: _Rule, to_floats: bool = False
) -> np.ndarray:
    """Integers stay integers unless `to_floats`, or unless some are scaled or missing."""
    values = stored = np.ma.getdata(block).view(rule.dtype)
    if _changes(scale, offset):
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
    if rule.doubts_saturation and ((stored == _SATURATED) & ~is_missing).any():
        _tell_of_saturation()
    has_missing = bool(is_missing.any())
    if has_missing or to_floats:
        values = values.astype(float_dtype(values.dtype), copy=has_missing and values is stored)
    if has_missing:
        np.copyto(values, np.nan, where=is_missing)
    return values


def _tell_of_scaling(attrs: Mapping[Any, Any]) -> None:
    names = [name for name in (*_SCALES, *_OFFSETS, _WHOLE) if name in attrs]
    stated = " and ".join(f"{name}={shown(attrs[name])}" for name in names)
    warn(
        f"These floats carry {stated}, so they were taken as packed, and unpacked. If you have "
        f"scaled them yourself, that is once too often: remove {listed(names)} from their attrs. "
        "If they are packed, open them with mask_and_scale=True, which applies scale_factor."
    )


def _tell_of_limits(limits: _Limits) -> None:
    warn(
        f"Values outside {limits.low:.4g} to {limits.high:.4g} were taken as missing, as the "
        "attribute valid_range (or valid_min, valid_max) asks. If you have changed the values "
        "since that was set, remove it: del spectra.attrs['valid_range']."
    )


def _tell_of_saturation() -> None:
    warn(
        f"Some values are {_SATURATED}, and were kept. That is a saturated reading, or NetCDF's "
        "default fill value where nothing was written. To have them missing, use "
        f"spectra.where(spectra != {_SATURATED}) or give the file's variable that _FillValue; to "
        "keep them without this warning, use xarray.open_dataarray(path).drop_encoding()."
    )
