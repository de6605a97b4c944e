"""A calibration's parts as one Dataset, and back."""

import os
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from spectrax.models.saving import ModelFormat

_FORMAT = ModelFormat("Calibration", 1, ())
_CHECKSUM = "checksum"

Parts = Mapping[str, xr.Dataset]  # "validation", "candidates", and each member by its method


def save_parts(parts: Parts, path: str | os.PathLike[str], overwrite: bool) -> None:
    """Write the validation under its own names, and the other parts' after theirs and a dot."""
    joined = parts["validation"].copy()
    others = [name for name in parts if name != "validation"]
    for name in others:
        part = parts[name]
        joined = joined.assign(part.rename({key: f"{name}.{key}" for key in [*part, *part.dims]}))
        joined.attrs |= {f"{name}.{key}": value for key, value in part.attrs.items()}
    joined.attrs |= {"parts": " ".join(others), _FORMAT.version_attribute: _FORMAT.version}
    _FORMAT.save(joined.assign_attrs({_CHECKSUM: _checksum(joined)}), path, overwrite)


def load_parts(path: str | os.PathLike[str]) -> Parts:
    """Read what `save_parts` wrote, and refuse it if the model has changed since."""
    joined = _FORMAT.load(path)
    if joined.attrs.pop(_CHECKSUM, None) != _checksum(joined):
        raise ValueError(
            f"{os.fspath(path)} is damaged: its contents differ from what Calibration.save wrote. "
            "Restore it from a copy, or fit the model again."
        )
    del joined.attrs[_FORMAT.version_attribute]
    parts = {}
    for name in joined.attrs.pop("parts").split():
        own = _starting(name, joined.data_vars)
        part = joined[list(own)].reset_coords(drop=True)
        parts[name] = part.rename(own | _starting(name, part.dims))
        attrs = _starting(name, joined.attrs)
        parts[name].attrs = {short: joined.attrs.pop(key) for key, short in attrs.items()}
        joined = joined.drop_vars(own)
    return {"validation": joined, **parts}


def _starting(part: str, names: Any) -> dict[Any, str]:
    prefix = f"{part}."
    return {name: name.removeprefix(prefix) for name in names if str(name).startswith(prefix)}


def _checksum(joined: xr.Dataset) -> str:
    """Of the numbers and the attributes: NetCDF itself notices no change in them."""
    total = 0
    for name in sorted(map(str, joined.data_vars)):
        variable = joined.variables[name]
        total = zlib.crc32(
            f"{name}{variable.dims}{variable.shape}{variable.attrs.get('units')}".encode(), total
        )
        if variable.dtype.kind in "fiub":
            values = np.asarray(variable.values, variable.dtype.newbyteorder("<"), order="C")
            total = zlib.crc32(values.reshape(-1).data, total)
    said = "".join(f"{key}={joined.attrs[key]}" for key in sorted(joined.attrs))
    return f"{zlib.crc32(said.encode(errors='replace'), total):08x}"
