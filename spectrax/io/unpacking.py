"""Unpacking gzip files and the members of zip archives, within one limit."""

import contextlib
import copy
import gzip
import os
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from spectrax.core.checks import shown

GZIP, ZIP = b"\x1f\x8b\x08", b"PK\x03\x04"
ALWAYS_ALLOWED = 2**24
MOST_EXPANSION = 200  # real tables and workbooks unpack to about 10 times their size
MOST_BYTES = 2**31
UNPACK = "Unpack it yourself, and read what it holds."

_PIECE_BYTES = 2**22
_DAMAGE = EOFError, zlib.error, gzip.BadGzipFile
_IS_ENCRYPTED, _HAS_UTF8_NAME = 1, 2**11
_LENGTHS_IN_HEADER = 26  # where a member's own header gives those of its name and extra field


def check_size(unpacked: int, packed: int, remedy: str = UNPACK, most: float = MOST_BYTES) -> None:
    """Refuse bytes that unpack to more than the limit."""
    limit = min(most, max(ALWAYS_ALLOWED, MOST_EXPANSION * packed))
    if unpacked > limit:
        raise ValueError(
            f"{packed:,} bytes of it would unpack to {unpacked:,} bytes, over the limit of "
            f"{limit:,}. {remedy}"
        )


def without_gz(name: str) -> str:
    """The name that a file has once it is unpacked."""
    return name[:-3] if name[-3:].lower() == ".gz" else name


def plain_suffix(path: str) -> str:
    """The extension in lower case: ".csv" for a.CSV, and for a.csv.gz."""
    return os.path.splitext(without_gz(path))[1].lower()


def gzip_head(path: str, size: int) -> bytes:
    """The first bytes in a gzip file, or none if it is damaged."""
    with contextlib.suppress(*_DAMAGE), gzip.open(path) as stream:
        return stream.read(size)
    return b""


def gzip_pieces(file: BinaryIO) -> Iterator[bytes]:
    """Unpack every member. No size is stated beforehand, so the limit holds all along the way."""
    try:
        with gzip.GzipFile(fileobj=file, mode="rb") as stream:
            while piece := stream.read(_PIECE_BYTES):
                check_size(stream.tell(), file.tell())
                yield piece
    except _DAMAGE as error:
        raise ValueError(
            f"this gzip file is truncated or damaged ({error}). Copy it again."
        ) from None


@contextlib.contextmanager
def gunzipped(path: str, name: str) -> Iterator[str]:
    """An unpacked copy of a file, which lasts as long as the context. Errors call it `name`."""
    with tempfile.TemporaryDirectory(prefix="spectrax-") as folder:
        plain = os.path.join(folder, without_gz(os.path.basename(path)).rstrip(".") or "unpacked")
        try:
            with open(path, "rb") as file, open(plain, "w+b") as target:
                target.writelines(gzip_pieces(file))
                target.seek(0)
                if target.read(len(ZIP)) == ZIP:  # or the two limits would multiply
                    check_size(unpacked_size(zip_members(target)), file.tell())
        except ValueError as error:
            raise ValueError(f"Cannot read {name}: {error}") from None
        yield plain


def zip_members(file: str | os.PathLike[str] | BinaryIO) -> list[zipfile.ZipInfo]:
    """The directory of an archive."""
    try:
        with zipfile.ZipFile(file) as archive:
            return archive.infolist()
    except Exception as error:  # zipfile has several kinds
        raise ValueError(
            f"this zip archive is truncated or damaged ({error}). Copy it again."
        ) from None


def member_name(member: zipfile.ZipInfo) -> str:
    """Its path in the archive. Some programs write backslashes, or UTF-8 without saying so."""
    name = member.filename.replace("\\", "/")
    if not (name.isascii() or member.flag_bits & _HAS_UTF8_NAME):
        with contextlib.suppress(UnicodeError):
            return name.encode("cp437").decode()
    return name


def unpacked_size(members: Iterable[zipfile.ZipInfo]) -> int:
    """What they claim, and `member_pieces` holds them to."""
    return sum(member.file_size for member in members)


def member_pieces(file: BinaryIO, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """Unpack a member of the archive in `file`, which must have the size that it claims."""
    name = shown(member.filename)
    # zipfile cannot unpack the other methods a piece at a time.
    is_plain = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if not is_plain or member.flag_bits & _IS_ENCRYPTED:
        raise ValueError(f"its member {name} is encrypted, or packed in a rare way. {UNPACK}")
    longer, size = copy.copy(member), 0
    longer.file_size += 1  # zipfile would silently drop whatever follows
    try:
        file.seek(member.header_offset + _LENGTHS_IN_HEADER)
        file.seek(sum(struct.unpack("<HH", file.read(4))), os.SEEK_CUR)
        with zipfile.ZipExtFile(file, "r", longer) as stream:
            while piece := stream.read(_PIECE_BYTES):
                size += len(piece)
                yield piece
    except (*_DAMAGE, zipfile.BadZipFile, struct.error, OSError, OverflowError, ValueError):
        size = -1
    if size != member.file_size:
        raise ValueError(f"its member {name} is damaged, or not of its stated size. Copy it again.")
