"""Telling whether a file or store is still the one that was opened."""

import contextlib
import os
import zlib
from collections.abc import Iterable
from pathlib import Path

_PIECES, _PIECE_BYTES = 32, 2**12


class Version:
    """The state of some `watched` files, which every rewrite touches.

    A rewrite may keep sizes and times of modification. It always changes the inode or its time,
    but so do a backup and a change of owner; then samples of the `witnesses` decide.
    """

    def __init__(self, watched: Iterable[Path] = (), witnesses: Iterable[Path] = ()) -> None:
        self._watched, self._witnesses = list(watched), list(witnesses)
        self._stated, self._inodes = self._status()
        self._checksum = self._sampled()

    @classmethod
    def of_file(cls, path: str | os.PathLike[str]) -> "Version":
        """The state of a single file."""
        return cls([Path(path)], [Path(path)])

    @property
    def size(self) -> int:
        """The bytes in the watched files."""
        return sum(size for size, _ in self._stated)

    def check(self, name: str) -> None:
        """Refuse another version. Called after reading, it also sees a write that came between."""
        if not self._is_current():
            raise changed(name)

    def _is_current(self) -> bool:
        try:
            stated, inodes = self._status()
        except (FileNotFoundError, NotADirectoryError):
            return False
        if stated != self._stated or (inodes != self._inodes and self._sampled() != self._checksum):
            return False
        self._inodes = inodes
        return True

    def _status(self) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
        statuses = [path.stat() for path in self._watched]
        return (
            [(status.st_size, status.st_mtime_ns) for status in statuses],
            [(status.st_ino, status.st_ctime_ns) for status in statuses],
        )

    def _sampled(self) -> int:
        checksum = 0
        for path in self._witnesses:
            with contextlib.suppress(OSError), path.open("rb") as file:
                size = file.seek(0, os.SEEK_END)
                for start in range(0, size, max(size // _PIECES, _PIECE_BYTES)):
                    file.seek(start)
                    checksum = zlib.crc32(file.read(_PIECE_BYTES), checksum)
        return checksum


def changed(name: str) -> ValueError:
    """The error that keeps a lazy array from pairing its old labels with new values."""
    return ValueError(f"{name} has changed since it was opened. Read it again.")
