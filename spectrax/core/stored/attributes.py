"""What an array's attributes say of its packing."""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.checks import shown, warn

# The CF names, then those that rioxarray leaves for a raster's bands and an ENVI header's lines.
FILLS = ("_FillValue", "missing_value", "data_ignore_value")
SCALES = ("scale_factor", "scales")
OFFSETS = ("add_offset", "offsets")
WHOLE = "reflectance_scale_factor"
LIMITS = ("valid_range", "valid_min", "valid_max")
PACKING = frozenset({*FILLS, *SCALES, *OFFSETS, WHOLE, *LIMITS, "_Unsigned"})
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


def factor_of(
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


def is_scaling(scale: Any, offset: Any) -> bool:
    """Whether these change any value."""
    return bool(np.any(scale != 1) or np.any(offset != 0))


def stored_dtype(variable: xr.Variable) -> np.dtype:
    """The type in the file, if the array still knows it."""
    return np.dtype(variable.encoding.get("dtype", variable.dtype))


def holds_stored_integers(variable: xr.Variable) -> bool:
    """Integers, or the floats that a reader made of them to mask some. Those are whole numbers."""
    if stored_dtype(variable).kind == "f":
        return variable.dtype.kind != "f"
    if variable.dtype.kind != "f" or variable.chunks:
        return True
    some = variable.values.flat[:: variable.size // _VALUES_SAMPLED + 1]
    return np.array_equal(some, np.trunc(some), equal_nan=True)
