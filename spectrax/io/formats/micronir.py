"""VIAVI MicroNIR .sam files: one spectrum, as .NET writes strings and numbers."""

from datetime import datetime, timedelta

import numpy as np

from spectrax.core.checks import shown
from spectrax.io.formats.fields import padded_text
from spectrax.io.formats.format import Format
from spectrax.io.formats.spectrum import Spectrum, even_axis, fields_at, need_bytes, numbers_at
from spectrax.io.labels import settle_quantity

_SIGNATURE = b"\4MNIR"
_KNOWN = "3.1.0.0", 4  # the version, and a code that may stand for the quantity
_EXPORT = "Export it from the MicroNIR software as CSV"


def recognises(head: bytes, path: str) -> bool:
    return head.startswith(_SIGNATURE)


def parse(data: bytes, quantity: str | None) -> list[Spectrum]:
    if not data.startswith(_SIGNATURE):
        raise ValueError("it does not begin with 'MNIR'.")
    version, offset = _string(data, len(_SIGNATURE))
    code, bands, pixels = fields_at(data, offset, "3I", "the header")
    title, offset = _string(data, offset + 20)
    comment, offset = _string(data, offset)
    serial, offset = _string(data, offset)
    temperature, first, last, ticks = fields_at(data, offset, "3dQ", "the header")
    operator, offset = _string(data, offset + 36)
    # The raw counts that follow the spectrum are not read: the pixels have no wavelengths.
    if (end := offset + 8 * (bands + pixels)) != len(data):
        raise ValueError(
            f"it should end at byte {end:,}, but has {len(data):,}: it is truncated or damaged, "
            f"or its version, {shown(version)}, has another layout. {_EXPORT}."
        )
    is_known = (version, code) == _KNOWN
    doubt = (
        f"no real file has confirmed MicroNIR version {shown(version)} with type {code}, so its "
        f"quantity is not known. {_EXPORT} to compare."
    )
    metadata = {
        "time": _time(ticks),
        "title": title,
        "serial_number": serial,
        "instrument_temperature": temperature,
        "operator": operator,
        "comment": comment,
    }
    return [
        Spectrum(
            numbers_at(data, offset, bands, np.dtype("<f8"), "the spectrum"),
            even_axis(first, last, bands, "nm"),
            settle_quantity("absorbance" if is_known else None, quantity),
            metadata,
            doubt="" if is_known else doubt,
        )
    ]


# Text files are named .sam too, so the name alone claims nothing.
FORMAT = Format("micronir", "VIAVI MicroNIR", "", recognises, parse, aliases="sam")


def _string(data: bytes, offset: int) -> tuple[str, int]:
    """A string and where it ends. Its length comes first, seven bits to a byte."""
    length = 0
    for shift in range(0, 35, 7):
        (byte,) = fields_at(data, offset, "B", "a text")
        offset += 1
        length |= (byte & 127) << shift
        if byte < 128:
            break
    need_bytes(len(data), offset + length, "a text")
    return padded_text(data[offset : offset + length]), offset + length


def _time(ticks: int) -> datetime | None:
    """Ticks are tenths of a microsecond from the year 1, below two bits of flags."""
    since = timedelta(microseconds=ticks % 2**62 // 10)
    return datetime.min + since if 1900 < since.days / 365.25 < 2200 else None
