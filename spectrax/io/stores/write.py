"""Writing NetCDF files and Zarr stores.

xarray lays out the file, and we fill in the large arrays: that way a save shows progress, takes
any chunking, and outlives a worker.
"""

import contextlib
import functools
import os
import shutil
import warnings
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.files import local_path, replacing
from spectrax.core.streaming.layout import is_lazy
from spectrax.io.stores.blocks import Region, Target, block_shape, fill, put_in_zarr
from spectrax.io.stores.opening import NETCDF_LOCK
from spectrax.io.stores.packing import VERSION, VERSION_ATTR, pack

NETCDF_SUFFIXES = (".nc", ".nc4", ".netcdf")

_MOST_PADDING = 2**27  # characters

Blocks = Mapping[str, tuple[int, ...]]


def save_dataset(
    dataset: xr.Dataset, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Save any Dataset as ``.nc`` or ``.zarr``, so that `load_dataset` returns it identical."""
    _save(dataset, {}, None, path, overwrite)


def save_array(
    array: xr.DataArray, band_dim: Hashable | None, path: str | os.PathLike[str], overwrite: bool
) -> None:
    """Save one array, keeping `band_dim` whole in the blocks that we cut."""
    name = "spectra" if array.name is None else array.name
    while name in array.coords or name in array.dims:
        name = f"{name}_values"
    _save(array.to_dataset(name=name), {name: array.name}, band_dim, path, overwrite)


def _save(
    dataset: xr.Dataset,
    original_names: Mapping[Hashable, Any],
    band_dim: Hashable | None,
    path: str | os.PathLike[str],
    overwrite: bool,
) -> None:
    suffix = local_path(path).suffix.lower()
    if suffix not in (".zarr", *NETCDF_SUFFIXES):
        raise ValueError(f"The name {os.fspath(path)!r} must end in .nc or .zarr.")
    with replacing(path, overwrite) as aside:
        packed = pack(dataset, original_names)
        blocks = {
            str(name): block_shape(variable, band_dim)
            for name, variable in packed.variables.items()
            if variable.dtype.kind in "fiu" and variable.ndim and variable.size
            if name in packed.data_vars or is_lazy(variable.data)
        }
        sources = {name: packed.variables[name].data for name in blocks}
        write = _write_zarr if suffix == ".zarr" else _write_netcdf
        write(_outline(packed, blocks), sources, blocks, aside)


def _outline(packed: xr.Dataset, blocks: Blocks) -> xr.Dataset:
    """`packed` with placeholders for the arrays that go block by block, and the rest in memory."""
    import dask.array

    variables = {
        name: v.copy(data=dask.array.empty(v.shape, dtype=v.dtype, chunks=-1))
        if name in blocks
        else v.compute()
        for name, v in packed.variables.items()
    }
    coords = xr.Coordinates({name: variables.pop(name) for name in packed.coords}, indexes={})
    return xr.Dataset(variables, coords, packed.attrs)


def _write_zarr(
    outline: xr.Dataset, sources: Mapping[str, Any], blocks: Blocks, store: Path
) -> None:
    import zarr

    _fill_zarr(outline, sources, blocks, store)
    for leftover in list(store.glob("*/c/**/*.partial")):  # of a worker that died in mid-write
        leftover.unlink()
    zarr.open_group(store, mode="r+").attrs[VERSION_ATTR] = VERSION
    with warnings.catch_warnings():
        # Not yet in the standard, but xarray looks for it, and over HTTP nothing opens without.
        warnings.filterwarnings("ignore", "Consolidated metadata")
        zarr.consolidate_metadata(store)


def _fill_zarr(
    outline: xr.Dataset, sources: Mapping[str, Any], blocks: Blocks, store: Path
) -> None:
    from zarr.codecs import BloscCodec, Crc32cCodec

    # On noisy floats this is both faster and smaller than Zarr's default. Blosc alone would
    # decode a truncated chunk into wrong numbers, hence the checksum.
    codecs = [BloscCodec(cname="lz4", clevel=5, shuffle="shuffle"), Crc32cCodec()]
    encoding = {name: {"chunks": block, "compressors": codecs} for name, block in blocks.items()}
    outline.to_zarr(
        store,
        mode="w-",
        encoding=encoding,
        compute=False,
        consolidated=False,
        safe_chunks=False,
        zarr_format=3,
    )
    targets = {
        name: Target(functools.partial(put_in_zarr, store, name), block, store / "zarr.json")
        for name, block in blocks.items()
    }
    fill(sources, targets)


def _write_netcdf(
    outline: xr.Dataset, sources: Mapping[str, Any], blocks: Blocks, path: Path
) -> None:
    with _within_reach(outline, sources, blocks, path) as sources:
        with _netcdf_access(path):
            file = xr.backends.NetCDF4DataStore.open(path, mode="w", format="NETCDF4")
        try:
            with _netcdf_access(path):
                file.ds.set_fill_off()  # or every value is written twice
                arrays = _NetcdfArrays(path)
                outline.dump_to_store(file, writer=arrays, encoding=_text_encoding(outline))
            puts = {name: functools.partial(arrays.put, name) for name in blocks}
            fill(sources, {name: Target(puts[name], blocks[name], path) for name in blocks})
            with _netcdf_access(path):
                file.set_attribute(VERSION_ATTR, VERSION)
                file.close()
        finally:
            with contextlib.suppress(OSError), _netcdf_access(path):
                file.close()


def _text_encoding(outline: xr.Dataset) -> dict[Hashable, dict[str, str]]:
    """Store text as padded characters: with NetCDF's strings, opening a file twice can crash."""
    encoding = {}
    for name, variable in outline.variables.items():
        if variable.dtype == object and variable.size and isinstance(variable.values.flat[0], str):
            lengths = np.fromiter(map(len, variable.values.flat), int)
            if lengths.max() * lengths.size - 4 * lengths.sum() < _MOST_PADDING:
                encoding[name] = {"dtype": "S1"}
    return encoding


@contextlib.contextmanager
def _within_reach(
    outline: xr.Dataset, sources: Mapping[str, Any], blocks: Blocks, path: Path
) -> Iterator[Mapping[str, Any]]:
    """Yield the sources in a form that this process alone can write from.

    A process that dies with a NetCDF file open can ruin it. So other processes write to a scratch
    Zarr store, where a lost block is simply written again.
    """
    lazy = {name: source for name, source in sources.items() if is_lazy(source)}
    if not lazy or _computes_in_this_process():
        yield sources
        return
    import zarr

    scratch = path.with_name(f".scratch{path.name}")
    try:
        bare = xr.Coordinates({name: outline.variables[name] for name in lazy}, indexes={})
        _fill_zarr(bare.to_dataset(), lazy, {name: blocks[name] for name in lazy}, scratch)
        yield {**sources, **{name: zarr.open_array(scratch / name, mode="r") for name in lazy}}
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _computes_in_this_process() -> bool:
    import dask.threaded
    from dask.base import get_scheduler

    return get_scheduler() in (None, dask.threaded.get, dask.get)


class _NetcdfArrays:
    """Stands in for xarray's writer: writes what is in memory, and keeps hold of the rest."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._unwritten: dict[str, Any] = {}

    def add(self, source: Any, target: Any, region: None = None) -> None:
        if is_lazy(source):
            self._unwritten[target.variable_name] = target
        else:
            target[...] = source

    def put(self, name: str, region: Region, values: np.ndarray) -> None:
        with _netcdf_access(self._path):
            self._unwritten[name][region] = values


@contextlib.contextmanager
def _netcdf_access(path: Path) -> Iterator[None]:
    """Take turns at the NetCDF library, and explain its bare "HDF error"."""
    try:
        with NETCDF_LOCK:
            yield
    except RuntimeError as error:
        raise OSError(
            f"Could not write in {path.parent} ({error}). Check that the disk is not full."
        ) from error
