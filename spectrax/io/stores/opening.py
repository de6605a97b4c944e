"""Opening a NetCDF file or Zarr store, and getting values out of it, at once or lazily."""

import contextlib
import os
import warnings
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.checks import listed, require
from spectrax.core.chunks import CHUNK_BYTES, chunk_sizes
from spectrax.core.files import PathMissingError, check_finished, local_path

_LARGEST_LOADED_COORDINATE = 4 * CHUNK_BYTES
_FORMAT_NAMES = {"netcdf4": "a NetCDF file", "zarr": "a Zarr store"}


class Store:
    """A file or store as it is now. It pickles, for Dask's workers."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        engine: str,
        storage_options: Mapping[str, Any] | None = None,
    ) -> None:
        self._options: dict[str, Any] = {"engine": engine, "cache": False}
        self._watched: Path | None = None
        if engine == "zarr" and isinstance(path, str) and "://" in path:
            require("fsspec", "Reading a URL")
            self._location = path
            if storage_options:
                self._options["storage_options"] = dict(storage_options)
        else:
            local = local_path(path).resolve()
            check_finished(local)
            if not local.exists():
                raise PathMissingError(f"There is no {path}. Check the name and the folder.")
            self._location = str(local)
            self._watched = next(p for p in (local / "zarr.json", local) if p.exists())
        self.name = os.fspath(path)
        self._stamp = self._current_stamp()

    @contextlib.contextmanager
    def open(self, group: str | None = None) -> Iterator[xr.Dataset]:
        """Yield one group with its values unread. They can still be read after it closes."""
        try:
            dataset = self._open(xr.open_dataset, group=group)
        except ValueError:
            if group is None:
                raise
            with self.open_groups() as groups:
                raise ValueError(
                    f"{self.name} has no readable group {group!r}. "
                    f"Pass one of {listed(groups, 20)} as group=."
                ) from None
        with dataset:
            yield dataset

    @contextlib.contextmanager
    def open_groups(self) -> Iterator[dict[str, xr.Dataset]]:
        """Like `open`, for every group by its path."""
        groups = self._open(xr.open_groups)
        try:
            yield groups
        finally:
            for dataset in groups.values():
                dataset.close()

    def load(self, variable: xr.Variable, key: Any = ...) -> np.ndarray:
        """Read values of an opened variable."""
        self._check_unchanged()
        with self._explaining_errors():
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
        for name, variable in array.coords.variables.items():
            if name not in array.xindexes and isinstance(variable.dtype, np.dtype):
                # In memory where that is cheap, since a lazy coordinate cannot serve as a mask.
                is_large = variable.nbytes > _LARGEST_LOADED_COORDINATE
                values = self._values(variable, sizes if is_large else None)
                fetched.coords[name] = xr.Variable(variable.dims, values, variable.attrs)
        fetched.encoding = {}
        for variable in fetched.coords.variables.values():
            variable.encoding = {}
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

    def _open(self, opener: Any, **options: Any) -> Any:
        options |= self._options
        # An integration time in "seconds" is a number, unless xarray noted that it was not.
        options["decode_timedelta"] = xr.coders.CFTimedeltaCoder("s", decode_via_units=False)
        with self._explaining_errors(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
            try:
                times = xr.coders.CFDatetimeCoder(time_unit="s")
                return opener(self._location, decode_times=times, **options)
            except ValueError as error:
                if "decode time" not in str(error):
                    raise
                return opener(self._location, decode_times=False, **options)

    @contextlib.contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except (PermissionError, ImportError, MemoryError, Warning):
            raise
        except Exception as error:  # each library and codec has its own for a damaged file
            raise ValueError(
                f"{self.name} cannot be read as {_FORMAT_NAMES[self._options['engine']]} "
                f"({type(error).__name__}: {error}). Check that it is one, and that it is whole."
            ) from error

    def _current_stamp(self) -> int | None:
        return self._watched.stat().st_mtime_ns if self._watched else None

    def _check_unchanged(self) -> None:
        # Or a lazy array would pair its old labels and recipe with the new values.
        if self._current_stamp() != self._stamp:
            raise ValueError(f"{self.name} has changed since it was opened. Read it again.")


class _Unread:
    """What Dask needs of an array."""

    def __init__(self, store: Store, variable: xr.Variable) -> None:
        self._store, self._variable = store, variable
        self.shape, self.dtype, self.ndim = variable.shape, variable.dtype, variable.ndim

    def __getitem__(self, key: Any) -> np.ndarray:
        return self._store.load(self._variable, key)
