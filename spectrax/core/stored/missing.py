"""Which stored values are missing: fill values, and those beyond a valid range."""

import enum
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from spectrax.core.checks import listed, shown, warn
from spectrax.core.stored.attributes import (
    FILLS,
    LIMITS,
    OFFSETS,
    SCALES,
    is_scaling,
    spelled,
    stored_dtype,
)

# What NetCDF leaves where nothing was written. It exempts single bytes.
FLOAT_FILL = 9.969209968386869e36
_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "f4": FLOAT_FILL,
    "f8": FLOAT_FILL,
}
SATURATED = 65535


class Trust(enum.Enum):
    """What a valid range may remove. Arithmetic keeps one that no longer holds."""

    NOTHING = enum.auto()
    MARKER = enum.auto()  # one number that stands for missing values
    HALF = enum.auto()  # also differing values, up to half of all


class Limits(NamedTuple):
    """A valid range: of the values at hand or, with `are_true`, of what scaling makes of them."""

    low: Any
    high: Any
    stated: str  # the attributes, for a message
    are_true: bool = False


class Rule(NamedTuple):
    """What marks a value as missing."""

    dtype: np.dtype  # how the bits are meant
    fills: list[Any]
    limits: Limits | None
    trust: Trust  # in the limits
    doubts_saturation: bool


def _meant_dtype(dtype: np.dtype, attrs: Mapping[Any, Any]) -> np.dtype:
    """NetCDF-3 has signed integers only, and marks those that are meant otherwise."""
    kind = {"true": "u", "false": "i"}.get(str(attrs.get("_Unsigned")).lower())
    if kind is None or dtype.kind not in "iu":
        return dtype
    return np.dtype(f"{dtype.byteorder}{kind}{dtype.itemsize}")


def default_fill_of(variable: xr.Variable) -> Any:
    """NetCDF's own fill value, which xarray leaves in place when a variable names no other."""
    is_from_netcdf = "original_shape" in variable.encoding
    if not is_from_netcdf or {"_FillValue", "_Unsigned"} & {*variable.attrs, *variable.encoding}:
        return None
    fill = _DEFAULT_FILLS.get(stored_dtype(variable).str[1:])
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


def missing_rule(
    variable: xr.Variable,
    packing: Mapping[str, np.ndarray],
    default_fill: Any,
    scale: Any,
    offset: Any,
    trust: Trust | None,
) -> Rule:
    """What marks a value of `variable` as missing. Without `trust`, the variable decides it."""
    dtype = _meant_dtype(variable.dtype, variable.attrs)
    marks = [mark for name in FILLS for mark in packing.get(name, ())]
    # In bare counts, the default fill is just as likely to be a saturated detector's reading.
    is_doubtful = dtype.kind == "u" and default_fill == SATURATED and not is_scaling(scale, offset)
    if default_fill is not None and not is_doubtful:
        marks.append(default_fill)
    if trust is None:  # arithmetic drops the encoding, and seldom leaves packed integers
        is_packed = dtype.kind != "f" and is_scaling(scale, offset)
        seems_untouched = is_packed or {"dtype", "source"} & variable.encoding.keys()
        trust = Trust.HALF if seems_untouched else Trust.MARKER
    limits = _limits(variable, packing, scale, offset)
    return Rule(dtype, _as_held(marks, variable.dtype, dtype), limits, trust, is_doubtful)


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
) -> Limits | None:
    """The valid range. CF states it in stored terms, and xarray does not unpack it."""
    stated = {name: packing[name] for name in LIMITS if np.size(packing.get(name, ()))}
    if not stated or isinstance(variable, xr.IndexVariable):  # CF lets no label be missing
        return None
    ends = [*stated.get("valid_min", [-np.inf]), *stated.get("valid_max", [np.inf])]
    encoding, stored = variable.encoding, stored_dtype(variable)
    meant = _meant_dtype(stored, variable.attrs | encoding)
    ends = [_wrapped(np.array(end).item(), stored, meant) for end in stated.get(LIMITS[0], ends)]
    if len(ends) != 2 or not ends[0] <= ends[1]:
        warn(
            f"The attribute {listed(stated)} was not applied: {shown(ends)} is not a lowest and a "
            "highest value. Correct or remove it."
        )
        return None

    told = spelled(variable.attrs, stated)
    written_as = next(iter(stated.values())).dtype
    was_unpacked = variable.dtype.kind == "f" and not encoding.keys().isdisjoint(SCALES + OFFSETS)
    if was_unpacked:
        scale, offset = (
            next((np.asarray(encoding[name], float) for name in names if name in encoding), default)
            for names, default in ((SCALES, 1), (OFFSETS, 0))
        )
    if written_as.kind == "f" and stored.kind != "f" and _bound_true(ends, stored, scale, offset):
        slack = 0.01 * np.abs(scale).min()  # of one step, against rounding
        return Limits(ends[0] - slack, ends[1] + slack, told, are_true=True)
    is_bare = stored.kind == "f" and "dtype" not in encoding and not is_scaling(scale, offset)
    if is_bare and written_as.kind != "f" and written_as.itemsize < 8:
        return None  # they bound the integers that xarray unpacked, by a scale that is lost
    if was_unpacked and np.size(scale) + np.size(offset) > 2:
        return None  # rioxarray's scales by band say nothing of which bands are left
    low, high = sorted(_as_xarray_decodes(end, variable) for end in ends)
    return Limits(low, high, told)


def _bound_true(ends: list[float], stored: np.dtype, scale: Any, offset: Any) -> bool:
    """Whether floats that bound packed integers are small enough to be meant as true values."""
    largest = np.abs(scale).max() * np.iinfo(stored).max + np.abs(offset).max()
    return is_scaling(scale, offset) and all(
        np.isinf(end) or abs(end) <= 2 * largest for end in ends
    )
