"""Renishaw WiRE files, through renishaw-wdf: one spectrum, a series or a map."""

import io
import struct
from datetime import datetime
from typing import Any

import numpy as np

from spectrax.core.checks import require
from spectrax.io.formats.fields import moment, padded_text
from spectrax.io.formats.format import Format
from spectrax.io.formats.spectrum import Spectrum, fields_at, listed_axis, need_bytes, numbers_at
from spectrax.io.labels import settle_quantity

_SIGNATURE = b"WDF1"
_HEADER_BYTES = 512
_BLOCK_HEADER = 16
_MAX_BLOCKS = 10_000
_AN_AXIS_EACH = 0b1001  # the flags XYXY and Multitrack
_MAP = 3
_COUNTS = 6
_UNITS = {"RamanShift": "cm-1", "Nanometre": "nm", "Micron": "um", "ElectronVolt": "eV"}
_MICROMETRES = {"Nanometre": 1e-3, "Micron": 1, "Millimetres": 1e3, "Metres": 1e6}
# What may be recorded with each spectrum: our name for it, and the factor for each of its units.
_ORIGINS: dict[str, tuple[str, dict[str, float]]] = {
    "Spatial_X": ("x", _MICROMETRES),
    "Spatial_Y": ("y", _MICROMETRES),
    "Spatial_Z": ("z", _MICROMETRES),
    "Temperature": ("sample_temperature", {"Celcius": 1}),
}
_EXPORT = "Export it from WiRE as text."


def recognises(head: bytes, path: str) -> bool:
    return head.startswith(_SIGNATURE) and b"\0" in head[:_BLOCK_HEADER]


def parse(data: bytes, quantity: str | None) -> list[Spectrum]:
    if not data.startswith(_SIGNATURE):
        raise ValueError(f"it does not begin with {_SIGNATURE.decode()!r}.")
    need_bytes(len(data), _HEADER_BYTES, "the header")
    file = require("wdf", "Reading Renishaw .wdf files", "renishaw-wdf").Wdf()
    file.open_fd(io.BytesIO(data))
    header, blocks = file.hdr, _blocks(data)
    count, points = header.ncollected, header.npoints  # an interrupted scan has room for more
    if header.flags_ & _AN_AXIS_EACH or (header.ylistcount > 1 and points != header.xlistcount):
        raise ValueError(f"detector images and multitrack files are not supported. {_EXPORT}")
    if not 0 < count <= header.nspectra or not 0 < points == header.xlistcount:
        raise ValueError(
            f"it is empty or damaged: it counts {count} of {header.nspectra} spectra, with "
            f"{points} points at {header.xlistcount} positions."
        )
    start = _content(blocks, b"DATA", 4 * count * points)
    values = numbers_at(data, start, count * points, np.dtype("<f4"), "the spectra")
    _content(blocks, b"XLST", 8 + 4 * points)
    positions = file.xlist()
    units = _UNITS.get(positions.units.name)
    doubt = "" if units else f"WiRE's unit {positions.units.name!r} is not known. {_EXPORT}"

    columns: dict[str, Any] = {}
    if header.origincount or b"ORGN" in blocks:
        _content(blocks, b"ORGN", 4 + header.origincount * (24 + 8 * header.nspectra))
        try:
            columns = _origins(file)
        except (ValueError, OverflowError, struct.error) as error:
            doubt = f"the positions and times of its spectra cannot be read ({error}). {_EXPORT}"
    comment = blocks.get(b"TEXT", range(0))
    shared = {
        "time": None,
        "utc_offset": 0.0,
        "title": padded_text(header.title_),
        "operator": padded_text(header.user_),
        "comment": padded_text(data[comment.start : comment.stop]),
        "scans": header.naccum or None,
        "laser_wavelength": 1e7 / header.laser_wavenumber if header.laser_wavenumber else None,
    }
    axis = listed_axis(np.array(positions), units)
    quantity = settle_quantity("counts" if header.units_ == _COUNTS else None, quantity)
    return [
        Spectrum(
            row,
            axis,
            quantity,
            shared | {name: column[place] for name, column in columns.items()},
            is_raman=units == "cm-1",
            doubt=doubt,
        )
        for place, row in enumerate(values.reshape(count, points))
    ]


FORMAT = Format("wdf", "Renishaw WiRE", ".wdf", recognises, parse)


def _blocks(data: bytes) -> dict[bytes, range]:
    """The content of each block, up to the first that is not whole.

    The library trusts every size, and would loop for ever on a block of none. Sound files can
    overstate the size of their last block.
    """
    blocks: dict[bytes, range] = {}
    start = 0
    for _ in range(_MAX_BLOCKS):
        if start + _BLOCK_HEADER > len(data):
            break
        name, size = fields_at(data, start, "4s4xQ", "a block")
        if not _BLOCK_HEADER <= size <= len(data) - start:
            break
        blocks.setdefault(name, range(start + _BLOCK_HEADER, start + size))
        start += size
    return blocks


def _content(blocks: dict[bytes, range], name: bytes, size: int) -> int:
    """Where the content of a block starts, once it is known to have `size` bytes."""
    if len(blocks.get(name, ())) < size:
        raise ValueError(
            f"it is truncated or damaged: it has no {name.decode()} block of {size:,} bytes."
        )
    return blocks[name].start


def _origins(file: Any) -> dict[str, list[Any]]:
    """The position, time or temperature of each spectrum."""
    count = file.hdr.ncollected
    columns: dict[str, list[Any]] = {}
    for kind, origin in file.origins.items():
        name, factors = _ORIGINS.get(kind.name, ("", {}))
        if factor := factors.get(origin.dataunit.name):
            columns[name] = [factor * value for value in origin[:count]]
        elif (kind.name, origin.dataunit.name) == ("Time", "FileTime"):
            times: tuple[datetime, ...] = origin[:count]
            columns["time"] = [moment(*time.timetuple()[:6], time.microsecond) for time in times]
            if count > 1 and file.hdr.type_ != _MAP:
                columns["elapsed"] = [(time - times[0]).total_seconds() for time in times]
    return columns
