"""Galactic (Thermo GRAMS) SPC files, in the new layout and the old."""

import math
import os
import re
import struct
from datetime import datetime
from typing import NamedTuple

import numpy as np

from spectrax.io.formats.fields import moment, padded_text
from spectrax.io.formats.format import Format
from spectrax.io.formats.spectrum import (
    Spectrum,
    even_axis,
    listed_axis,
    need_bytes,
    numbers_at,
)
from spectrax.io.labels import settle_quantity
from spectrax.io.tables.declared import (
    Declared,
    axis_units,
    has_percent_unit,
    in_value_header,
    names_axis,
)

_NEW, _BIG_ENDIAN, _OLD = b"K", b"L", b"M"
_SHORT_VALUES, _SEVERAL, _OWN_LABELS, _AXIS_EACH, _LISTED_AXIS = 0x01, 0x04, 0x20, 0x40, 0x80
_FLOATS = -128  # the exponent that marks values as floats
_SUBFILE_HEADER = 32
_RAMAN_SHIFT = 13
_UNITS = {0: None, 1: "cm-1", 2: "um", 3: "nm", 4: "s", 5: "min", 6: "Hz", _RAMAN_SHIFT: "cm-1"}
_QUANTITIES = {
    2: "absorbance",
    3: "kubelka_munk",
    4: "counts",
    10: "absorbance",  # log(1/R)
    128: "transmittance",
    129: "reflectance",
}
_SHORT_LABELS = {
    "absorbance": r"abs",
    "kubelka_munk": r"kubelka|k\W?m$",
    "transmittance": r"transm|(trans|t)\W*$",
    "reflectance": r"refle|r\W*$",
}
# Labels that show a code to be a program's default. Brackets hold units that are not ours.
_OTHER_AXIS = (
    r"pixel|channel|point|index|diode|time|second|minute|energy|mass|angle|degree|[aå]ngstr"
    r"|\b(s|sec|min|[kmgt]?hz|[km]?ev|ppm|m/z|å)\b|[(\[]"
)
_OTHER_VALUES = r"arbitrary|deriv|emissi|fluoresc|energy|power|volt|interferogram|single.?beam"


class _Header(NamedTuple):
    flags: int
    exponent: int
    points: int
    first: float
    last: float
    subfiles: int
    x_type: int
    y_type: int
    time: datetime | None
    instrument: str
    comment: str
    body: int

    @property
    def start_of_subfiles(self) -> int:
        return self.body + (4 * self.points if self.flags & _LISTED_AXIS else 0)

    @property
    def end(self) -> int:
        return self.start_of_subfiles + self.subfiles * (_SUBFILE_HEADER + 4 * self.points)


def recognises(head: bytes, path: str) -> bool:
    # One byte is a weak signature, so the sizes must fit as well.
    try:
        size = os.path.getsize(path) if head[1:2] in (_NEW, _OLD) else 0
        return _header(head, size).end <= size
    except ValueError:
        return False


def parse(data: bytes, quantity: str | None) -> list[Spectrum]:
    header = _header(data, len(data))
    need_bytes(len(data), header.end, f"{header.subfiles} spectra of {header.points} points")
    x_label, y_label = _own_labels(data, header)
    units, declared = _axis_units(header.x_type, x_label), _declared(header.y_type, y_label)
    is_raman = units == "cm-1" and (header.x_type == _RAMAN_SHIFT or "raman" in x_label.lower())
    if header.flags & _LISTED_AXIS:
        positions = numbers_at(data, header.body, header.points, np.dtype("<f4"), "the axis")
        axis = listed_axis(positions, units)
    else:
        axis = even_axis(header.first, header.last, header.points, units)
    quantity = settle_quantity(declared.quantity, quantity)
    metadata = {"time": header.time, "instrument": header.instrument, "comment": header.comment}

    spectra: list[Spectrum] = []
    for offset in range(header.start_of_subfiles, header.end, _SUBFILE_HEADER + 4 * header.points):
        exponent, z = struct.unpack_from("<xb2xf", data, offset)
        if not header.flags & _SEVERAL or header.exponent == _FLOATS:
            exponent = header.exponent
        values = _values(data, offset + _SUBFILE_HEADER, header.points, exponent)
        if declared.divisor != 1:
            values = values / declared.divisor
        own = (
            metadata | {"z": _z(data, header, len(spectra), z)} if header.subfiles > 1 else metadata
        )
        spectra.append(Spectrum(values, axis, quantity, own, is_raman=is_raman))
    return spectra


FORMAT = Format("spc", "SPC", ".spc", recognises, parse)


def _own_labels(data: bytes, header: _Header) -> tuple[str, str]:
    """The labels for x and y. Each overrules its code in the header, if it names another thing."""
    if not header.flags & _OWN_LABELS:
        return "", ""
    start = 218 if data[1:2] == _NEW else 194
    x_label, _, rest = data[start : start + 30].partition(b"\0")
    return padded_text(x_label), padded_text(rest)


def _axis_units(code: int, label: str) -> str | None:
    coded = _UNITS.get(code, f"SPC unit {code}")
    if stated := axis_units(label):
        return stated
    if names_axis(label):  # a bare "Wavelength" leaves the units to the code
        return coded if coded in ("nm", "um") else None
    is_contradicted = coded in ("nm", "um", "cm-1") and re.search(_OTHER_AXIS, label.lower())
    return None if is_contradicted else coded


def _declared(code: int, label: str) -> Declared:
    text, coded = label.lower(), _QUANTITIES.get(code)
    if re.search(_OTHER_VALUES, text) or ("intensit" in text and coded != "counts"):
        coded = None
    word = text.lstrip("% ")
    short = next((name for name, start in _SHORT_LABELS.items() if re.match(start, word)), None)
    divisor = 100 if short and has_percent_unit(text) else 1
    if short == "absorbance" and divisor == 100:
        short = coded = None  # the share of light absorbed is no absorbance
    return in_value_header(label).over(Declared(None, short or coded, divisor))


def _header(data: bytes, size: int) -> _Header:
    layout = data[1:2]
    if layout == _BIG_ENDIAN:
        raise ValueError("big-endian SPC files are not supported. Export it as JCAMP-DX.")
    if layout not in (_NEW, _OLD):
        raise ValueError("it does not begin as a Galactic SPC file does.")
    header = _new_header(data) if layout == _NEW else _old_header(data, size)
    for flag, feature in ((_SHORT_VALUES, "16-bit values"), (_AXIS_EACH, "an axis per spectrum")):
        if header.flags & flag:
            raise ValueError(f"SPC files with {feature} are not supported. Export it as JCAMP-DX.")
    if header.points < 1 or header.subfiles < 1 or not -128 <= header.exponent < 128:
        raise ValueError(
            f"it is truncated or damaged: its header gives {header.subfiles} spectra of "
            f"{header.points} points, with exponent {header.exponent}."
        )
    return header


def _new_header(data: bytes) -> _Header:
    need_bytes(len(data), 512, "the header")
    flags, exponent, points, first, last, subfiles, x_type, y_type, date = struct.unpack_from(
        "<B2xbI2dI2B2xI", data
    )
    time = moment(date >> 20, date >> 16 & 15, date >> 11 & 31, date >> 6 & 31, date & 63)
    subfiles = subfiles if flags & _SEVERAL else max(subfiles, 1)
    about = time, padded_text(data[45:54]), padded_text(data[88:218])
    return _Header(flags, exponent, points, first, last, subfiles, x_type, y_type, *about, 512)


def _old_header(data: bytes, size: int) -> _Header:
    need_bytes(len(data), 256, "the header")
    flags, exponent, points, first, last, x_type, y_type, year, *date = struct.unpack_from(
        "<Bxh3f2BH4B", data
    )
    points = int(points) if points.is_integer() and points > 0 else 0
    # The count of spectra is not stored. Rounding up makes a partial one show as truncation.
    subfiles = math.ceil((size - 224) / (_SUBFILE_HEADER + 4 * points)) if flags & _SEVERAL else 1
    year &= 0xFFF  # the upper bits hold the type of z
    about = moment(year + 1900 * (year < 200), *date), "", padded_text(data[64:194])
    return _Header(flags, exponent, points, first, last, subfiles, x_type, y_type, *about, 224)


def _values(data: bytes, offset: int, points: int, exponent: int) -> np.ndarray:
    if exponent == _FLOATS:
        return np.frombuffer(data, "<f4", points, offset)
    words = np.frombuffer(data, "<u4", points, offset)
    if data[1:2] == _OLD:  # the high half of each number comes first
        words = words << 16 | words >> 16
    return words.view("<i4") * 2.0 ** (exponent - 32)


def _z(data: bytes, header: _Header, index: int, stored: float) -> float:
    """Where a spectrum lies in its series: stored with each, or even steps from the first."""
    has_own_z = header.flags & 0x18
    if has_own_z:
        return stored
    first, following = struct.unpack_from("<4x2f", data, header.start_of_subfiles)
    (step,) = struct.unpack_from("<f", data, 312) if data[1:2] == _NEW else (0,)
    return first + index * (step or following - first)
