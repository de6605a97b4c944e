"""Opening NetCDF files through xarray, without crashing beside its other work."""

import contextlib
import mmap
import os
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from spectrax.io.stores.classic import check_not_cut
from spectrax.io.stores.opening import Store, existing
from spectrax.io.versions import Version

_this_thread = threading.local()


@contextlib.contextmanager
def netcdf_turn() -> Iterator[None]:
    """Hold xarray's lock on the NetCDF library, which is not thread-safe.

    xarray takes it only for values, opening and closing, while attributes and dimensions need it
    as much. So we hold it throughout, and our files tell xarray `lock=False`.
    """
    with _holding(*NETCDF4_PYTHON_LOCK.locks):  # type: ignore[attr-defined]
        try:
            _this_thread.has_turn = True
            yield
        finally:
            _this_thread.has_turn = False


@contextlib.contextmanager
def _holding(*locks: Any) -> Iterator[None]:
    """Take all the locks, and never wait for one while holding another.

    Older xarray's writers take the same ones in an order that differs from process to process.
    """
    awaited = locks[0]
    while True:
        with contextlib.ExitStack() as held:
            held.enter_context(awaited)
            for lock in [lock for lock in locks if lock is not awaited]:
                if not lock.acquire(blocking=False):
                    awaited = lock
                    break
                held.callback(lock.release)
            else:
                yield
                return


class NetcdfStore(Store):
    """Open only while in use, so that the file can be replaced, on Windows too."""

    kind = "a NetCDF file"

    def __init__(self, path: str | os.PathLike[str]) -> None:
        import netCDF4

        self._path = existing(path)
        super().__init__(path, Version.of_file(self._path))
        with self._explaining_errors(), self._path.open("rb") as file:
            check_not_cut(file)
        opener: Any = netCDF4.Dataset
        self._file = xr.backends.CachingFileManager(opener, str(self._path), mode="r")

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        if getattr(_this_thread, "has_turn", False):  # in use already
            yield
            return
        with netcdf_turn(), contextlib.closing(self._file):
            # Arrays hold copies of the manager, and each closes only a file that it has acquired.
            with self._explaining_errors():
                self._file.acquire()
            yield

    def _open(self, group: str | None, **decoding: Any) -> xr.Dataset:
        source = xr.backends.NetCDF4DataStore(self._file, group=group, mode="r", lock=False)
        variables, attrs = source.load()
        variables = dict(variables)
        if names := [name for name, found in variables.items() if found.encoding["dtype"] is str]:
            for name, strings in _strings(self._path, source.ds.path, names).items():
                variables[name] = variables[name].copy(data=strings)
        undecoded = xr.backends.InMemoryDataStore(variables, attrs)
        return xr.open_dataset(undecoded, engine="store", cache=False, **decoding)

    def _group_paths(self) -> list[str]:
        groups = [self._file.acquire()]
        for group in groups:
            groups.extend(group.groups.values())
        return [group.path for group in groups]


def _strings(path: Path, group: str, names: list[str]) -> dict[str, np.ndarray]:
    """Read variables of NetCDF's string type from a view of the file that HDF5 takes for another.

    HDF5 shares a variable among all who have its file open, and reading strings leaves in it a
    pointer to the reader's handle. Once that is closed, the next to open the file follows the
    pointer into freed memory (github.com/HDFGroup/hdf5/issues/5359).
    """
    import netCDF4

    with _content(path) as content, netCDF4.Dataset("strings", memory=content) as root:
        return {name: np.array(root[f"{group.rstrip('/')}/{name}"][...], object) for name in names}


def _content(path: Path) -> Any:
    """The bytes of a file, left on disk if its file system can map them."""
    with path.open("rb") as file:
        try:
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        except OSError:
            return memoryview(file.read())
