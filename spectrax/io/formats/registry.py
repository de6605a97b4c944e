"""The table of formats, and recognising a file by its content and then by its name."""

import functools
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from spectrax.core.checks import listed, shown
from spectrax.core.files import is_zarr_store
from spectrax.io.formats import asd, envi, foss, jcamp, nircal, omnic, opus, sed, spc, svc
from spectrax.io.formats.spectrum import Spectrum
from spectrax.io.stores.read import open_netcdf, open_zarr
from spectrax.io.tables.read import open_table
from spectrax.io.tables.spelling import begins_with_header
from spectrax.io.text import wide_encoding

HEAD_BYTES = 2**16
# Without waiting, as a pipe in a folder would make us.
_READ_ONLY = os.O_RDONLY | getattr(os, "O_BINARY", 0) | getattr(os, "O_NONBLOCK", 0)


class Format(NamedTuple):
    """A format has `parse`, from a file's bytes to spectra, or `open`, from a path to an array.

    The keyword-only parameters of either are the format's options.
    """

    name: str
    title: str
    suffixes: str
    recognises: Callable[[bytes, str], bool]
    parse: Callable[..., list[Spectrum]] | None = None
    open: Callable[..., xr.DataArray] | None = None


def _is_netcdf(head: bytes, path: str) -> bool:
    return head.startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF\r\n\x1a\n"))


def _is_saved_table(head: bytes, path: str) -> bool:
    return path[-4:].lower() == ".csv" and begins_with_header(head.decode(errors="replace"))


def _no_signature(head: bytes, path: str) -> bool:
    return False


TABLE = Format(
    "table",
    "a table",
    ".csv .tsv .tab .txt .dpt .prn .xlsx .xlsm",
    _is_saved_table,
    open=open_table,
)
ZARR = Format("zarr", "Zarr", ".zarr", _no_signature, open=open_zarr)
NETCDF = Format("netcdf", "NetCDF", ".nc .nc4 .netcdf", _is_netcdf, open=open_netcdf)
ENVI = Format("envi", "ENVI", ".hdr .sli .bsq .bil .bip", envi.recognises, open=envi.open_spectra)

FORMATS = (  # strong signatures come before weak ones
    Format("asd", "ASD", ".asd", asd.recognises, asd.parse),
    Format("opus", "Bruker OPUS", "", opus.recognises, opus.parse),
    Format("nircal", "BUCHI NIRCal", ".nir", nircal.recognises, nircal.parse),
    Format("omnic", "OMNIC", ".spa", omnic.recognises, omnic.parse),
    NETCDF,
    TABLE,  # before the text formats, whose signatures a note in it may hold
    Format("svc", "SVC", ".sig", svc.recognises, svc.parse),
    Format("sed", "Spectral Evolution", ".sed", sed.recognises, sed.parse),
    Format("jcamp", "JCAMP-DX", ".jdx .dx .jcm .jcamp", jcamp.recognises, jcamp.parse),
    ENVI,
    Format("spc", "SPC", ".spc", spc.recognises, spc.parse),
    Format("foss", "FOSS WinISI", "", foss.recognises, foss.parse),
    ZARR,
)
_BY_SUFFIX = {suffix: entry for entry in FORMATS for suffix in entry.suffixes.split()}


def format_named(name: str) -> Format:
    """The format that a `format=` argument names, by its own name or by an extension."""
    key = str(name).lower().lstrip(".")
    key = {"asd_text": "asd", "jcamp-dx": "jcamp", "excel": "table"}.get(key, key)
    found = next((entry for entry in FORMATS if entry.name == key), _BY_SUFFIX.get(f".{key}"))
    if found is None:
        names = sorted(entry.name for entry in FORMATS if entry.name != "foss")
        raise ValueError(f"format must be one of {listed(names, 20)}; got {shown(name)}.")
    return found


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


def by_content(head: bytes, path: str) -> Format | None:
    """The format whose signature the first `HEAD_BYTES` of a file show."""
    for entry in FORMATS:
        if entry.recognises(head, path):
            return entry
    return None


def by_name(path: str) -> Format | None:
    return _BY_SUFFIX.get(os.path.splitext(path)[1].lower())


def is_zarr(folder: str) -> bool:
    return is_zarr_store(Path(folder)) or by_name(folder.rstrip("/\\")) is ZARR


def could_be_table(head: bytes) -> bool:
    is_workbook = head.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0"))
    return is_workbook or (bool(head) and b"\0" not in head) or wide_encoding(head) is not None


def identify(head: bytes, path: str) -> Format:
    """The format of a file that is meant to hold spectra."""
    entry = by_content(head, path) or by_name(path)
    if entry is None and not could_be_table(head):
        what = "it is in no format that spectrax knows, or is damaged" if head else "it is empty"
        raise ValueError(f"Cannot read {path}: {what}.")
    return entry or TABLE


@functools.cache
def option_names(entry: Format) -> frozenset[str]:
    """The keywords that `read` passes on to this format."""
    reader: Any = entry.parse or entry.open
    parameters = inspect.signature(reader).parameters.values()
    names = {parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY}
    return frozenset(names - {"chunks", "quantity", "units"})
