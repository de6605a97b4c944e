"""Thermo OMNIC .spa files."""

import struct
from datetime import datetime

import numpy as np

from spectrax.io.formats.fields import padded_text, seconds_after
from spectrax.io.formats.format import Format
from spectrax.io.formats.spectrum import (
    Spectrum,
    even_axis,
    need_bytes,
    numbers_at,
)
from spectrax.io.labels import settle_quantity

_SIGNATURE = b"Spectral Data File"
_EPOCH = datetime(1899, 12, 31)
_DIRECTORY = 304
_ENTRY = struct.Struct("<H2I6x")  # kind, offset, length
_DESCRIPTION, _VALUES = 2, 3
_RAMAN_SHIFT = 32
_UNITS = {1: "cm-1", 3: "nm", 4: "um", _RAMAN_SHIFT: "cm-1"}
_QUANTITIES = {
    11: "reflectance",
    12: "absorbance",  # log(1/R)
    15: "single_beam",
    16: "transmittance",
    17: "absorbance",
    20: "kubelka_munk",
    31: "intensity",
}
_IN_PERCENT = 11, 16


def recognises(head: bytes, path: str) -> bool:
    return head.startswith(_SIGNATURE)


def parse(data: bytes, quantity: str | None) -> list[Spectrum]:
    if not data.startswith(_SIGNATURE):
        raise ValueError(f"it does not begin with {_SIGNATURE.decode()!r}.")
    need_bytes(len(data), _DIRECTORY, "the header")
    count, seconds = struct.unpack_from("<HI", data, 294)
    end = _DIRECTORY + count * _ENTRY.size
    need_bytes(len(data), end, "the directory")
    entries = list(_ENTRY.iter_unpack(data[_DIRECTORY:end]))
    descriptions = [offset for kind, offset, _ in entries if kind == _DESCRIPTION]
    blocks = [(offset, length) for kind, offset, length in entries if kind == _VALUES]
    if not descriptions or not blocks:
        raise ValueError("its directory lists no spectrum; it is damaged.")
    if len(blocks) > 1 and any(kind == 107 for kind, _, _ in entries):  # titles within a group
        raise ValueError("OMNIC groups (.spg) are not supported. Save each spectrum as .spa.")

    need_bytes(len(data), descriptions[0] + 24, "the description of the spectrum")
    points, x_type, y_type, first, last = struct.unpack_from("<4xIB3xB3x2f", data, descriptions[0])
    offset, length = blocks[0]
    if length != 4 * points or offset < end:
        raise ValueError(
            f"it is damaged: {points} points are said to fill {length} bytes from byte {offset}."
        )
    values = numbers_at(data, offset, points, np.dtype("<f4"), "the spectrum")
    return [
        Spectrum(
            values / 100 if y_type in _IN_PERCENT else values,
            even_axis(first, last, points, _UNITS.get(x_type, f"OMNIC unit {x_type}")),
            settle_quantity(_QUANTITIES.get(y_type), quantity),
            {
                "time": seconds_after(_EPOCH, seconds),
                "utc_offset": 0.0,
                "title": padded_text(data[30:286]),
            },
            is_raman=x_type == _RAMAN_SHIFT,
        )
    ]


FORMAT = Format("omnic", "OMNIC", ".spa", recognises, parse)
