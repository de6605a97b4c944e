"""Writing NetCDF files and Zarr stores.

xarray lays out the file, and we fill in the large arrays: that way a save shows progress, takes
any chunking, and outlives a worker.
"""

import contextlib
import functools
import os
import shutil
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.files import local_path, replacing
from spectrax.core.streaming.layout import is_lazy
from spectrax.io.stores.blocks import Region, Target, block_shape, fill, put_in_zarr
from spectrax.io.stores.chunk_files import notes_with_counts
from spectrax.io.stores.netcdf import netcdf_turn
from spectrax.io.stores.packing import NOTES_ATTR, VERSION, VERSION_ATTR, pack
from spectrax.io.stores.zarr import without_harmless_warnings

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
    if "grid_mapping" in array.encoding:  # the one part of an encoding that cannot go stale
        array = array.assign_attrs(grid_mapping=array.encoding["grid_mapping"])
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
    group = zarr.open_group(store, mode="r+")
    notes = notes_with_counts(outline.attrs[NOTES_ATTR], store, dict(group.arrays()))
    _undisturbed(group.update_attributes, {**group.attrs, NOTES_ATTR: notes, VERSION_ATTR: VERSION})
    with without_harmless_warnings():
        _undisturbed(zarr.consolidate_metadata, store)


def _fill_zarr(
    outline: xr.Dataset, sources: Mapping[str, Any], blocks: Blocks, store: Path
) -> None:
    from zarr.codecs import BloscCodec, Crc32cCodec

    # On noisy floats this is both faster and smaller than Zarr's default. Blosc alone would
    # decode a truncated chunk into wrong numbers, hence the checksum.
    codecs = [BloscCodec(cname="lz4", clevel=5, shuffle="shuffle"), Crc32cCodec()]
    encoding = {name: {"chunks": block, "compressors": codecs} for name, block in blocks.items()}
    _undisturbed(
        outline.to_zarr,
        _without_hard_links(store),
        mode="w-",
        encoding=encoding,
        compute=False,
        consolidated=False,
        safe_chunks=False,
        zarr_format=3,
    )
    targets = {}
    for name, block in blocks.items():
        # Even spectra of NaN get their file, so that a missing one means a lost block. Labels
        # are counted instead, and so get the files that a copy by xarray would have.
        put = functools.partial(put_in_zarr, store, name, name in outline.data_vars)
        targets[name] = Target(put, block, store / "zarr.json")
    fill(sources, targets)


def _without_hard_links(folder: Path) -> Any:
    """Zarr claims a name with a hard link, which FAT and many shares lack. Ours are all free."""
    from zarr.storage import LocalStore

    class OwnFolder(LocalStore):
        async def set_if_not_exists(self, key: str, value: Any) -> None:
            if not await self.exists(key):
                await self.set(key, value)

    return OwnFolder(folder)


def _undisturbed(write: Callable[..., Any], *arguments: Any, **keywords: Any) -> None:
    """Let Ctrl-C wait: Zarr's own threads would go on, and bring back what we clear away."""
    with ThreadPoolExecutor(1) as thread:
        thread.submit(write, *arguments, **keywords).result()


def _write_netcdf(
    outline: xr.Dataset, sources: Mapping[str, Any], blocks: Blocks, path: Path
) -> None:
    with _within_reach(outline, sources, blocks, path) as sources, _new_netcdf(path) as file:
        with _netcdf_access(path):
            file.ds.set_fill_off()  # or every value is written twice
            arrays = _NetcdfArrays(path)
            outline.dump_to_store(file, writer=arrays, encoding=_text_encoding(outline))
        puts = {name: functools.partial(arrays.put, name) for name in blocks}
        fill(sources, {name: Target(puts[name], blocks[name], path) for name in blocks})
        with _netcdf_access(path):
            file.set_attribute(VERSION_ATTR, VERSION)


@contextlib.contextmanager
def _new_netcdf(path: Path) -> Iterator[xr.backends.NetCDF4DataStore]:
    """On a full disk HDF5 cannot close a file, which then keeps its space even once deleted."""
    with path.open("wb") as same_file:
        with _netcdf_access(path):
            file = xr.backends.NetCDF4DataStore.open(path, mode="w", format="NETCDF4", lock=False)
            root = file.ds
        try:
            yield file
            with _netcdf_access(path):
                file.close()
        except BaseException:
            for close in (file.close, root.close):  # the second try has room again
                with netcdf_turn(), contextlib.suppress(OSError, RuntimeError):
                    if root.isopen():
                        close()
                same_file.truncate(0)
            raise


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
    """Take a turn at the NetCDF library, and explain its errors, which never name a full disk."""
    try:
        with netcdf_turn():
            yield
    except (RuntimeError, PermissionError) as error:
        raise OSError(
            f"Could not write a NetCDF file in {path.parent}. Check that the disk is not full."
        ) from error
