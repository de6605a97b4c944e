"""Reading spectra from files of any format that we know."""

import importlib
import os
from typing import Any

import xarray as xr


def read(paths: str | os.PathLike[str], *, format: str | None = None, **options: Any) -> xr.DataArray:
    """Read one table, NetCDF file or Zarr store."""
    format = format or detect_format(paths)
    module = importlib.import_module(f"spectrax.io.{'tables' if format == 'table' else 'stores'}.read")
    return getattr(module, f"read_{format}")(paths, **options)


def detect_format(path: str | os.PathLike[str]) -> str:
    """Name the format of a file."""
    if os.path.isdir(path):
        return "zarr"
    with open(path, "rb") as file:
        return "netcdf" if file.read(4)[:3] in (b"CDF", b"\x89HD") else "table"
