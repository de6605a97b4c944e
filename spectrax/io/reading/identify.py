"""Telling the format of a source: by its content, and then by its name."""

import os
import re

from spectrax.core.files import is_url
from spectrax.io.formats.format import Format
from spectrax.io.formats.registry import by_content, by_suffix
from spectrax.io.formats.table import FORMAT as TABLE
from spectrax.io.formats.table import could_be_table
from spectrax.io.formats.zarr import FORMAT as ZARR
from spectrax.io.formats.zarr import is_zarr
from spectrax.io.reading.sources import Source, base_name

HEAD_BYTES = 2**16
# Without waiting, as a pipe in a folder would make us.
_READ_ONLY = os.O_RDONLY | getattr(os, "O_BINARY", 0) | getattr(os, "O_NONBLOCK", 0)
_NEVER_SPECTRA = re.compile(
    r"(?i)\.|~\$|(read_?me|licen[cs]e|changelog)\b|thumbs\.db$|desktop\.ini$"
)


def identify(source: Source, asked: Format | None) -> tuple[Format | None, bytes]:
    """The format to read a source in, or None for a stray; and the first bytes of a file."""
    path = source.location
    if is_url(path):
        if (asked or by_suffix(source.name)) not in (ZARR, None):
            raise ValueError(f"Cannot read {source.name}: only Zarr is read from URLs but http(s).")
        return ZARR, b""
    if source.is_found and _NEVER_SPECTRA.match(base_name(path)):
        return None, b""
    head = read_head(path)
    if source.is_found:
        entry = _of_found(head, path, asked)
        return entry if asked in (None, entry) else None, head or b""
    if head is not None:
        return asked or of_named(head, path), head
    if asked not in (None, ZARR):
        raise ValueError(f"Cannot read {path} in the format asked for: it is a Zarr store.")
    return ZARR, b""  # any other folder was listed as its files


def is_downloadable(source: Source, asked: Format | None) -> bool:
    """Whether a URL is that of a file on the web. A Zarr store is read where it is."""
    is_store = asked is ZARR or re.search(r"(?i)\.zarr(/|$)", source.name)
    return source.location.lower().startswith(("http://", "https://")) and not is_store


def read_head(path: str) -> bytes | None:
    """The first `HEAD_BYTES` of a file, or None for a folder."""
    try:
        descriptor = os.open(path, _READ_ONLY)
        try:
            head = os.read(descriptor, HEAD_BYTES)
            while len(head) < HEAD_BYTES and (more := os.read(descriptor, HEAD_BYTES - len(head))):
                head += more
        finally:
            os.close(descriptor)
    except (IsADirectoryError, PermissionError):  # the latter on Windows
        if os.path.isdir(path):
            return None
        raise
    return head


def of_named(head: bytes, path: str) -> Format:
    """The format of a file that is meant to hold spectra."""
    entry = by_content(head, path) or by_suffix(path)
    if entry is None and not could_be_table(head):
        what = "it is in no format that spectrax knows, or is damaged" if head else "it is empty"
        raise ValueError(f"Cannot read {path}: {what}.")
    return entry or TABLE


def _of_found(head: bytes | None, path: str, asked: Format | None) -> Format | None:
    """The format of what nobody named, or None if nothing says that it holds spectra."""
    if head is None:
        return ZARR if is_zarr(path) else None
    if asked is TABLE and could_be_table(head):
        return TABLE
    entry = by_content(head, path) or by_suffix(path)
    if entry is None and os.path.splitext(path)[1][1:].isdecimal():  # as OPUS and ASD files have
        return asked or of_named(head, path)
    return entry
