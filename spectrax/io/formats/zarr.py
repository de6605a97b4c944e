"""Zarr stores, which `stores/` reads."""

import os
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from spectrax.core.files import is_zarr_store
from spectrax.io.formats.format import Format
from spectrax.io.stores.read import read_store
from spectrax.io.stores.zarr import ZarrStore
from spectrax.io.stores.zipped import store_prefix
from spectrax.io.unpacking import ZIP, zip_members


def recognises(head: bytes, path: str) -> bool:
    """A store is a folder, unless it was zipped."""
    try:
        return head.startswith(ZIP) and store_prefix(zip_members(path)) is not None
    except ValueError:
        return False


def is_zarr(folder: str) -> bool:
    """Whether a folder is a store, or is named like one."""
    suffix = os.path.splitext(folder.rstrip("/\\"))[1]
    return is_zarr_store(Path(folder)) or suffix.lower() == ".zarr"


def open_zarr(
    path: str,
    *,
    chunks: Any = None,
    quantity: str | None = None,
    units: str | None = None,
    variable: Hashable | None = None,
    group: str | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> xr.DataArray:
    return read_store(ZarrStore(path, storage_options), chunks, quantity, units, variable, group)


FORMAT = Format("zarr", "Zarr", ".zarr", recognises, open=open_zarr, for_xarray=False)
