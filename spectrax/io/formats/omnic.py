"""Thermo OMNIC files: one spectrum (.spa), or a group (.spg)."""

import struct
from datetime import datetime

import numpy as np

from spectrax.io.formats.fields import padded_text, seconds_after
from spectrax.io.formats.format import Format
from spectrax.io.formats.spectrum import (
    Spectrum,
    even_axis,
    fields_at,
    labelled_by_title,
    need_bytes,
    numbers_at,
)
from spectrax.io.labels import settle_quantity

_SIGNATURE = b"Spectral Data File"
_SERIES_SIGNATURE = b"Spectral Exte File"
_EPOCH = datetime(1899, 12, 31)
_DIRECTORY = 304
_ENTRY = struct.Struct("<H2I6x")  # kind, offset, length
_DESCRIPTION, _VALUES, _TITLE = 2, 3, 107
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
    return head.startswith((_SIGNATURE, _SERIES_SIGNATURE))


def parse(data: bytes, quantity: str | None) -> list[Spectrum]:
    if data.startswith(_SERIES_SIGNATURE):
        raise ValueError(
            "it is a series (.srs) or a map (.map), which are not supported. "
            "Save its spectra from OMNIC as a group (.spg)."
        )
    if not data.startswith(_SIGNATURE):
        raise ValueError(f"it does not begin with {_SIGNATURE.decode()!r}.")
    title, count, seconds = fields_at(data, 30, "256s8xHI", "the header")
    end = _DIRECTORY + count * _ENTRY.size
    need_bytes(len(data), end, "the directory")
    entries = list(_ENTRY.iter_unpack(data[_DIRECTORY:end]))
    descriptions = [offset for kind, offset, _ in entries if kind == _DESCRIPTION]
    blocks = [(offset, length) for kind, offset, length in entries if kind == _VALUES]
    titles = [
        fields_at(data, offset, "256sI", "a title") for kind, offset, _ in entries if kind == _TITLE
    ]
    if not descriptions or not blocks:
        raise ValueError("its directory lists no spectrum; it is damaged.")
    if not titles:  # only groups have them
        descriptions, blocks, titles = descriptions[:1], blocks[:1], [(title, seconds)]
    if not len(descriptions) == len(blocks) == len(titles):
        raise ValueError(
            f"it is damaged: its directory lists {len(blocks)} spectra, but "
            f"{len(descriptions)} descriptions and {len(titles)} titles."
        )
    need_bytes(len(data), end + sum(length for _, length in blocks), "the spectra")

    spectra = []
    for start, (offset, length), (title, seconds) in zip(descriptions, blocks, titles, strict=True):
        points, x_type, y_type, first, last = fields_at(data, start, "4xIB3xB3x2f", "a description")
        if length != 4 * points or offset < end:
            raise ValueError(
                f"it is damaged: {points} points are said to fill {length} bytes "
                f"from byte {offset}."
            )
        values = numbers_at(data, offset, points, np.dtype("<f4"), "the spectrum")
        time = seconds_after(_EPOCH, seconds)
        spectra.append(
            Spectrum(
                values / 100 if y_type in _IN_PERCENT else values,
                even_axis(first, last, points, _UNITS.get(x_type, f"OMNIC unit {x_type}")),
                settle_quantity(_QUANTITIES.get(y_type), quantity),
                {"time": time, "utc_offset": 0.0, "title": padded_text(title)},
                is_raman=x_type == _RAMAN_SHIFT,
            )
        )
    return labelled_by_title(spectra)


FORMAT = Format("omnic", "OMNIC", ".spa .spg", recognises, parse)
