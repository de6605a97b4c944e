"""Opening Zarr stores through xarray."""

import contextlib
import functools
import itertools
import os
import posixpath
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from spectrax.core.checks import require
from spectrax.core.files import is_url
from spectrax.io.stores.chunk_files import chunk_files, names_below, warn_of_lost_chunks
from spectrax.io.stores.opening import Store, existing
from spectrax.io.stores.zipped import ZippedFiles
from spectrax.io.versions import Version

_METADATA = ("zarr.json", ".zgroup", ".zattrs", ".zmetadata")
_MOST_WITNESSES = 200
_HARMLESS_WARNINGS = (
    "Failed to open Zarr store with consolidated",
    # It is not yet in the standard, but xarray looks for it, and over HTTP nothing opens without.
    "Consolidated metadata",
    r"Object at (\.|Thumbs\.db|desktop\.ini).* not recognized",
)

_filtering = threading.RLock()  # threads share the warning filters, and would undo each other's


@contextlib.contextmanager
def without_harmless_warnings() -> Iterator[None]:
    """The context for opening a store, or consolidating one."""
    with _filtering, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "|".join(_HARMLESS_WARNINGS))
        yield


class ZarrStore(Store):
    """A folder, a zip archive or a URL."""

    kind = "a Zarr store"

    def __init__(
        self, path: str | os.PathLike[str], storage_options: Mapping[str, Any] | None = None
    ) -> None:
        self._options: dict[str, Any] = {"storage_options": storage_options or None}
        self._location: Any
        self._names_below: Callable[[str], list[str]] | None = None
        if is_url(path):
            require("fsspec", "Reading a URL")
            self._location, version = os.fspath(path), Version()
        elif (local := existing(path)).is_file():
            from zarr.storage import MemoryStore

            version = Version.of_file(local)
            try:
                files: Any = ZippedFiles(local)
            except ValueError as error:
                raise ValueError(f"{path} cannot be read as {self.kind}: {error}") from None
            self._location = MemoryStore(files, read_only=True)
            self._names_below = files.names_below
        else:
            self._location = str(local)
            if "::" in self._location:  # which Zarr would take for a URL
                from zarr.storage import LocalStore

                self._location = LocalStore(local, read_only=True)
            self._names_below = functools.partial(names_below, local)
            witnesses = itertools.islice(_witnesses(local), _MOST_WITNESSES)
            version = Version(_metadata(local), witnesses)
        super().__init__(path, version)

    def open(self, group: str | None = None) -> xr.Dataset:
        dataset, folder = super().open(group), (group or "").strip("/")
        if below := self._names_below:
            warn_of_lost_chunks(
                dataset, lambda name: below(posixpath.join(folder, name)), self.name
            )
        return dataset

    def _open(self, group: str | None, **decoding: Any) -> xr.Dataset:
        options = self._options | decoding
        with without_harmless_warnings():
            return xr.open_dataset(
                self._location, engine="zarr", group=group, cache=False, **options
            )

    def _group_paths(self) -> list[str]:
        import zarr

        with without_harmless_warnings():
            root = zarr.open_group(self._location, mode="r", **self._options)
            members = root.members(max_depth=None)
        return ["/", *(f"/{path}" for path, member in members if isinstance(member, zarr.Group))]


def _metadata(folder: Path) -> list[Path]:
    return [folder / name for name in _METADATA if (folder / name).is_file()]


def _witnesses(folder: Path) -> Iterator[Path]:
    """The metadata of each group, and a chunk of each array."""
    yield from _metadata(folder)
    if (folder / ".zarray").is_file() or (folder / "c").is_dir():
        yield from itertools.islice(chunk_files(folder), 1)
    elif folder.is_dir():
        for member in filter(Path.is_dir, folder.iterdir()):
            yield from _witnesses(member)
