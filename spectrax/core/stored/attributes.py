"""What an array's attributes say of its packing."""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from spectrax.core.checks import shown, warn

# The CF names, then those that rioxarray leaves for a raster's bands and an ENVI header's lines.
FILLS = ("_FillValue", "missing_value", "data_ignore_value")
SCALES = ("scale_factor", "scales")
OFFSETS = ("add_offset", "offsets")
WHOLE = "reflectance_scale_factor"
TO_REFLECTANCE = ("data_reflectance_gain_values", "data_reflectance_offset_values")
TO_RADIANCE = ("data_gain_values", "data_offset_values")  # GDAL repeats them as scales and offsets
SCALING = (*SCALES, *OFFSETS, WHOLE, *TO_REFLECTANCE)
LIMITS = ("valid_range", "valid_min", "valid_max")
PACKING = frozenset({*FILLS, *SCALING, *TO_RADIANCE, *LIMITS, "_Unsigned"})
_VALUES_SAMPLED = 1000


def packing_of(attrs: Mapping[Any, Any]) -> dict[str, np.ndarray]:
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


class Scaling(NamedTuple):
    """A scale and an offset: numbers, or one for each band, shaped to broadcast."""

    scale: Any
    offset: Any
    gives_fractions: bool = False


def scaling_of(
    variable: xr.Variable,
    band_dim: Hashable | None,
    band_labels: xr.Variable | None,
    packing: Mapping[str, np.ndarray],
) -> Scaling:
    """What unpacks `variable`. ENVI's lines mean what they do to the reader of ENVI files."""

    def factor(names: tuple[str, ...], default: float) -> Any:
        name = next((name for name in names if np.size(packing.get(name, ()))), None)
        if name is None:
            return default
        values = _by_band(name, packing[name].astype(np.float64), variable, band_dim, band_labels)
        return default if values is None else values

    def envi_pair(names: tuple[str, str]) -> tuple[Any, Any]:
        gain = factor(names[:1], 1.0)
        return (gain, factor(names[1:], 0.0)) if np.any(gain) else (1.0, 0.0)  # zeros mean unset

    scale, offset = factor(SCALES, 1.0), factor(OFFSETS, 0.0)
    whole = float(packing.get(WHOLE, np.ones(1)).max(initial=1))
    gain, shift = envi_pair(TO_REFLECTANCE)
    if not is_scaling(gain, shift):
        return Scaling(scale / whole, offset / whole, whole > 1)
    # Both kinds of gain start from the stored numbers, so only one of them may count.
    is_pending = is_scaling(scale, offset)
    applied_gain, applied_shift = (1.0, 0.0) if is_pending else envi_pair(TO_RADIANCE)
    if whole == 1 and (is_pending or is_scaling(applied_gain, applied_shift)):
        return Scaling(scale, offset)
    gain = gain / applied_gain
    return Scaling(gain, shift - gain * applied_shift, True)


def _by_band(
    name: str,
    values: np.ndarray,
    variable: xr.Variable,
    band_dim: Hashable | None,
    labels: xr.Variable | None,
) -> Any:
    """The `values` of the bands at hand; None if they cannot be told."""
    if np.unique(values).size == 1:
        return values[0].item()
    # rioxarray numbers the bands from 1, and these labels follow sorting and selecting.
    numbers = np.arange(1, values.size + 1)
    if labels is not None and labels.dtype.kind in "fiu" and np.isin(labels.values, numbers).all():
        own = xr.Variable(labels.dims, values[labels.values.astype(int) - 1])
        return own.set_dims(variable.dims).values if own.ndim else own.values.item()
    dim = "band" if band_dim is None else band_dim
    if variable.sizes.get(dim) == values.size:
        return values.reshape([-1 if each == dim else 1 for each in variable.dims])
    warn(
        f"The attribute {name} was not applied: it has {values.size} values, which is not one for "
        "each band. Select bands with spx.trim, which applies it first, or correct it."
    )
    return None


def is_scaling(scale: Any, offset: Any) -> bool:
    """Whether these change any value."""
    return bool(np.any(scale != 1) or np.any(offset != 0))


def spelled(attrs: Mapping[Any, Any], names: Iterable[str]) -> str:
    """Those of `names` that are in `attrs`, with their values, for a message."""
    values = {name: np.asarray(attrs[name]).tolist() for name in names if name in attrs}
    return " and ".join(f"{name}={shown(value)}" for name, value in values.items())


def stored_dtype(variable: xr.Variable) -> np.dtype:
    """The type in the file, if the array still knows it."""
    return np.dtype(variable.encoding.get("dtype", variable.dtype))


def holds_stored_integers(variable: xr.Variable) -> bool:
    """Integers, or the floats that a reader made of them to mask some. Those are whole numbers."""
    if stored_dtype(variable).kind == "f":
        return variable.dtype.kind != "f"
    if variable.dtype.kind != "f" or variable.chunks:
        return True
    some = some_values(variable)
    return np.array_equal(some, np.trunc(some), equal_nan=True)


def is_packed_by_its_file(packing: Mapping[str, np.ndarray]) -> bool:
    """Whether a file's floats can be taken at its word, once their size has been looked at.

    xarray honours only CF's attributes. It copies the others, also onto values scaled by hand.
    """
    return packing.keys() & SCALING <= {"scale_factor", "add_offset", WHOLE}


def some_values(variable: xr.Variable) -> np.ndarray:
    """Values from all over an array in memory."""
    return variable.values.flat[:: variable.size // _VALUES_SAMPLED + 1]
