"""The files of a Zarr store that lies in a zip archive."""

import math
import os
import posixpath
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from spectrax.io.unpacking import (
    check_size,
    member_name,
    member_pieces,
    unpacked_size,
    zip_members,
)

_MARKERS = "zarr.json", ".zgroup", ".zarray"


def store_prefix(members: Iterable[zipfile.ZipInfo]) -> str | None:
    """The folder of the only store in an archive: "" for its root, or else such as "a.zarr/"."""
    places = (name.rpartition("/") for name in map(member_name, members))
    folders = {folder + slash for folder, slash, name in places if name in _MARKERS}
    top = min(folders, key=len, default=None)
    return top if top is not None and all(each.startswith(top) for each in folders) else None


class ZippedFiles(Mapping[str, Any]):
    """Zarr's buffers by key, each unpacked when asked for. It pickles, and holds no file open."""

    def __init__(self, path: Path) -> None:
        members = zip_members(path)
        if (prefix := store_prefix(members)) is None:
            raise ValueError("this zip archive does not hold one Zarr store. Unpack it yourself.")
        # Only one chunk is unpacked at a time, so the whole may be of any size.
        packed, remedy = os.path.getsize(path), "Unpack it yourself, and read the folder."
        check_size(unpacked_size(members), packed, remedy, most=math.inf)
        check_size(max(member.file_size for member in members), packed, remedy)
        named = ((member_name(member), member) for member in members)
        self._path = path
        self._members = {
            name.removeprefix(prefix): member
            for name, member in named
            if name.startswith(prefix) and not name.endswith("/")
        }
        self._latest: tuple[str, Any] = "", None  # a shard is asked for once for each of its chunks

    def __getitem__(self, key: str) -> Any:
        from zarr.buffer.cpu import Buffer

        member, latest = self._members[key], self._latest
        if latest[0] != key:
            with open(self._path, "rb") as file:
                data = b"".join(member_pieces(file, member))
            latest = self._latest = key, Buffer.from_bytes(data)
        return latest[1]

    def __contains__(self, key: object) -> bool:
        return key in self._members

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __eq__(self, other: object) -> bool:  # a Mapping would compare every value
        return isinstance(other, ZippedFiles) and self._path == other._path

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_latest": ("", None)}

    def names_below(self, folder: str) -> list[str]:
        """As `chunk_files.names_below`."""
        return [posixpath.basename(key) for key in self if key.startswith(f"{folder}/")]
