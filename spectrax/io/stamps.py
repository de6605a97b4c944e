"""Noticing that a file was rewritten between opening it and reading its values."""

import os
from typing import BinaryIO, NamedTuple


class Stamp(NamedTuple):
    """What tells one version of a file from the next, without reading it."""

    size: int
    modified: int
    inode: int

    @classmethod
    def of(cls, file: BinaryIO) -> "Stamp":
        status = os.fstat(file.fileno())
        return cls(status.st_size, status.st_mtime_ns, status.st_ino)

    def check(self, file: BinaryIO) -> None:
        """Refuse another version. Called after reading, it also sees a write that came between."""
        if Stamp.of(file) != self:
            raise changed(file.name)


def changed(path: str) -> ValueError:
    """The error for a file that is no longer the one that was opened."""
    return ValueError(f"{path} has changed since it was opened. Read it again.")
