"""Opening a NetCDF file or Zarr store, and getting values out of it, at once or lazily."""

import abc
import contextlib
import math
import os
import threading
import warnings
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.checks import listed, require, warn
from spectrax.core.files import PathMissingError, check_finished, local_path
from spectrax.core.streaming.chunks import CHUNK_BYTES, chunk_sizes

# The NetCDF library is not thread-safe, and xarray's own lock covers only values.
NETCDF_LOCK = threading.RLock()

_LARGEST_LOADED_COORDINATE = 4 * CHUNK_BYTES


class Store(abc.ABC):
    """A file or store as it is now. It pickles, for Dask's workers."""

    kind: str

    def __init__(self, name: str | os.PathLike[str], watched: Path | None) -> None:
        self.name = os.fspath(name)
        self._watched = watched
        self._stamp = self._current_stamp()

    @abc.abstractmethod
    def _open(self, group: str | None, **decoding: Any) -> xr.Dataset: ...

    @abc.abstractmethod
    def _group_paths(self) -> list[str]: ...

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """The context for all access."""
        yield

    def open(self, group: str | None = None) -> xr.Dataset:
        """Return one group, with its values unread."""
        try:
            with self._explaining_errors():
                return self._decoded(group)
        except ValueError:
            if group is None or f"/{group.strip('/')}" in (paths := self.group_paths()):
                raise
        raise ValueError(
            f"{self.name} has no group {group!r}. Pass one of {listed(paths, 20)} as group=."
        )

    def group_paths(self) -> list[str]:
        """The path of every group, from "/"."""
        with self._explaining_errors():
            return sorted(self._group_paths())

    def check_chunks(self, dataset: xr.Dataset) -> None:  # noqa: B027
        """Warn if part of what `save` wrote is lost in a way that would go unnoticed."""

    def load(self, variable: xr.Variable, key: Any = ...) -> np.ndarray:
        """Read values of an opened variable."""
        # Or a lazy array would pair its old labels and recipe with the new values.
        if self._current_stamp() != self._stamp:
            raise ValueError(f"{self.name} has changed since it was opened. Read it again.")
        with self.in_use(), self._explaining_errors():
            return variable[key].values

    def fetch(self, array: xr.DataArray, chunks: Any, band_dim: Hashable | None) -> xr.DataArray:
        """Return an opened array in memory, or under Dask if `chunks` is given."""
        if chunks is None:
            sizes = None
        else:
            stored = array.encoding.get("chunks") or array.encoding.get("chunksizes") or ()
            stored_sizes = dict(zip(array.dims, stored, strict=False))
            sizes = chunk_sizes(chunks, array.sizes, band_dim, array.dtype, stored_sizes)
        fetched = array.copy(deep=False, data=self._values(array.variable, sizes))
        fetched.encoding = {}
        for name, variable in fetched.coords.variables.items():
            variable.encoding = {}
            if name in array.xindexes or not isinstance(variable.dtype, np.dtype):
                continue
            if variable.dtype.kind in "fiu" and variable.nbytes > _LARGEST_LOADED_COORDINATE:
                variable.data = self._values(array.coords.variables[name], sizes)
            else:  # a lazy coordinate could not serve as a mask
                with self._explaining_errors():
                    variable.load()
        return fetched

    def _values(self, variable: xr.Variable, sizes: Mapping[Hashable, Any] | None) -> Any:
        if sizes is None or variable.dtype.kind not in "fiu":
            return self.load(variable)
        import dask.array

        # Each chunk reads its own part: rechunking the stored ones could hold them all at once.
        return dask.array.from_array(
            _Unread(self, variable),
            tuple(sizes[dim] for dim in variable.dims),
            name=f"read-{os.urandom(16).hex()}",
            fancy=False,
            meta=np.empty((0,) * variable.ndim, variable.dtype),
        )

    def _decoded(self, group: str | None) -> xr.Dataset:
        # An integration time in "seconds" is a number, unless xarray noted that it was not.
        durations = xr.coders.CFTimedeltaCoder("s", decode_via_units=False)
        times = xr.coders.CFDatetimeCoder(time_unit="s")
        try:
            return self._open(group, decode_timedelta=durations, decode_times=times)
        except ValueError as error:
            if "decode time" not in str(error):
                raise
            return self._open(group, decode_timedelta=False, decode_times=False)

    @contextlib.contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except (PermissionError, ImportError, MemoryError, Warning):
            raise
        except Exception as error:  # each library and codec has its own for a damaged file
            raise ValueError(
                f"{self.name} cannot be read as {self.kind} ({type(error).__name__}: {error}). "
                "Check that it is one, and that it is whole."
            ) from error

    def _current_stamp(self) -> int | None:
        return self._watched.stat().st_mtime_ns if self._watched else None


class NetcdfStore(Store):
    """Open only while in use: HDF5 can crash when a file that holds text is open twice."""

    kind = "a NetCDF file"

    def __init__(self, path: str | os.PathLike[str]) -> None:
        import netCDF4

        file = _existing(path)
        super().__init__(path, file)
        opener: Any = netCDF4.Dataset
        self._file = xr.backends.CachingFileManager(opener, str(file), mode="r")

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        with NETCDF_LOCK, contextlib.closing(self._file):
            yield

    def _open(self, group: str | None, **decoding: Any) -> xr.Dataset:
        source = xr.backends.NetCDF4DataStore(self._file, group=group, mode="r")
        return xr.open_dataset(source, engine="store", cache=False, **decoding)

    def _group_paths(self) -> list[str]:
        groups = [self._file.acquire()]
        for group in groups:
            groups.extend(group.groups.values())
        return [group.path for group in groups]


class ZarrStore(Store):
    """A folder, or a URL."""

    kind = "a Zarr store"

    def __init__(
        self, path: str | os.PathLike[str], storage_options: Mapping[str, Any] | None = None
    ) -> None:
        self._options: dict[str, Any] = {"storage_options": storage_options or None}
        if isinstance(path, str) and "://" in path:
            require("fsspec", "Reading a URL")
            self._location, watched = path, None
        else:
            folder = _existing(path)
            self._location = str(folder)
            watched = folder / "zarr.json" if (folder / "zarr.json").exists() else folder
        super().__init__(path, watched)

    def check_chunks(self, dataset: xr.Dataset) -> None:
        for name, array in dataset.data_vars.items():
            folder = Path(self._location, str(name))
            if array.dtype.kind not in "fiu" or not (folder / "zarr.json").exists():
                continue
            grid = zip(array.shape, array.encoding["chunks"], strict=True)
            expected = math.prod(math.ceil(length / size) for length, size in grid)
            found = sum(len(files) for *_, files in os.walk(folder / "c"))
            if array.ndim and found < expected:
                warn(
                    f"{self.name} has only {found} of the {expected} chunks of {name!r}, and the "
                    "rest will be blank. If it is a copy, copy it again."
                )

    def _open(self, group: str | None, **decoding: Any) -> xr.Dataset:
        options = self._options | decoding
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
            return xr.open_dataset(
                self._location, engine="zarr", group=group, cache=False, **options
            )

    def _group_paths(self) -> list[str]:
        import zarr

        members = zarr.open_group(self._location, mode="r", **self._options).members(max_depth=None)
        return ["/", *(f"/{path}" for path, member in members if isinstance(member, zarr.Group))]


def _existing(path: str | os.PathLike[str]) -> Path:
    local = local_path(path).resolve()
    check_finished(local)
    if not local.exists():
        raise PathMissingError(f"There is no {path}. Check the name and the folder.")
    return local


class _Unread:
    """What Dask needs of an array."""

    def __init__(self, store: Store, variable: xr.Variable) -> None:
        self._store, self._variable = store, variable
        self.shape, self.dtype, self.ndim = variable.shape, variable.dtype, variable.ndim

    def __getitem__(self, key: Any) -> np.ndarray:
        return self._store.load(self._variable, key)
