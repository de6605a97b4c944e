"""NetCDF files, which `stores/` reads."""

from collections.abc import Hashable
from typing import Any

import xarray as xr

from spectrax.io.formats.format import Format
from spectrax.io.stores.netcdf import NetcdfStore
from spectrax.io.stores.read import read_store


def recognises(head: bytes, path: str) -> bool:
    return head.startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF\r\n\x1a\n"))


def open_netcdf(
    path: str,
    *,
    chunks: Any = None,
    quantity: str | None = None,
    units: str | None = None,
    variable: Hashable | None = None,
    group: str | None = None,
) -> xr.DataArray:
    return read_store(NetcdfStore(path), chunks, quantity, units, variable, group)


# xarray has engines of its own for it.
FORMAT = Format(
    "netcdf", "NetCDF", ".nc .nc4 .netcdf", recognises, open=open_netcdf, for_xarray=False
)
