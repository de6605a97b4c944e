"""BUCHI NIRCal projects: length-prefixed strings, and groups that end in a checksum."""

import re
from typing import Any

import numpy as np

from spectrax.core.axis import Axis
from spectrax.core.units import known_units
from spectrax.io.formats.fields import moment, number
from spectrax.io.formats.format import Format
from spectrax.io.formats.spectrum import (
    Property,
    Spectrum,
    listed_axis,
    need_bytes,
    numbers_at,
)
from spectrax.io.labels import settle_quantity
from spectrax.io.text import decode_text

_SIGNATURE = b"NIRCAL Project File"
_STRING = rb"(\d{1,10})/"
_COUNT = rb"(\d{1,10}) Values\n"
_GUID = rb"\n38/\{[-0-9A-Fa-f]{36}\}\n"
_QUANTITIES = "reflectance", "absorbance", "transmittance"
_KNOWN_FIELD_COUNT = 56  # of version 2.23; others may place their fields differently
_TEXT_FIELDS = {
    "operator": 31,
    "serial_number": 49,
    "measurement_cell": 50,
    "cell_serial_number": 51,
    "reference_substance": 52,
    "instrument": 53,
    "instrument_version": 54,
}


def recognises(head: bytes, path: str) -> bool:
    return head.startswith(_SIGNATURE)


def parse(data: bytes, quantity: str | None, *, keep_zeros: bool = False) -> list[Spectrum]:
    if not data.startswith(_SIGNATURE):
        raise ValueError(f"it does not begin with {_SIGNATURE.decode()!r}.")
    reader = _Reader(data, data.find(b"\n") + 1)
    axis = _axis(reader)
    # What lies between the axis and the spectra is not known for every version. The first
    # spectrum is, though: its fourth string is a GUID, and the last count before that is theirs.
    guid = re.compile(_GUID).search(data, reader.offset)
    count_end = data.rfind(b" Values\n", reader.offset, guid.start()) if guid else -1
    reader.offset = data.rfind(b"\n", 0, count_end) + 1
    count = reader.count() if count_end >= 0 else 0
    if not count:
        raise ValueError("it holds no spectra, or is truncated or damaged before them.")
    spectra = [_spectrum(reader, axis, quantity, keep_zeros) for _ in range(count)]
    if reader.at_record():
        raise ValueError(f"it is damaged: more spectra follow the {count} that it counts.")
    return spectra


FORMAT = Format("nircal", "BUCHI NIRCal", ".nir", recognises, parse)


class _Reader:
    """A position in the file, which moves on over each element."""

    def __init__(self, data: bytes, offset: int) -> None:
        self.data, self.offset = data, offset

    def at(self, pattern: bytes) -> re.Match[bytes] | None:
        return re.compile(pattern).match(self.data, self.offset)

    def expect(self, pattern: bytes, what: str) -> re.Match[bytes]:
        found = self.at(pattern)
        if found is None:
            raise ValueError(
                f"it is truncated or damaged: expected {what} at byte {self.offset:,}."
            )
        self.offset = found.end()
        return found

    def count(self) -> int:
        return int(self.expect(_COUNT, "a count")[1])

    def string(self) -> str:
        length = int(self.expect(_STRING, "a text")[1])
        start, self.offset = self.offset, self.offset + length
        need_bytes(len(self.data), self.offset, "a text")
        self.expect(rb"\n", "the end of a text")
        text = self.data[start : start + length]
        try:
            return text.decode("cp1252")
        except UnicodeDecodeError:
            return decode_text(b" " + text)[1:]

    def strings(self) -> list[str]:
        """All the single strings that come next."""
        strings = []
        while self.at(_STRING):
            strings.append(self.string())
        return strings

    def at_record(self) -> bool:
        """Whether another spectrum comes next, and not the journal."""
        ahead = _Reader(self.data, self.offset)
        try:
            return bool(re.fullmatch(_GUID, b"\n38/%s\n" % ahead.strings()[3].encode()))
        except (ValueError, IndexError):
            return False

    def group(self) -> Any:
        """An array of numbers or a list of strings."""
        count = self.count()
        if not count:
            return []
        items: Any
        if self.at(rb"begin\n"):
            start = self.offset + len("begin\n")
            items = numbers_at(self.data, start, count, np.dtype("<f8"), "a block of numbers")
            self.offset = stop = start + items.nbytes
            self.expect(rb"\nend\n", "the end of a block of numbers")
        else:
            start = self.offset
            items = [self.string() for _ in range(count)]
            stop = self.offset
        total = int(np.frombuffer(self.data, np.int8, stop - start, start).sum(dtype=np.int64))
        if (int(self.expect(rb"(-?\d{1,10})\n", "a checksum")[1]) - total) % 2**32:
            raise ValueError(f"it is damaged: bytes {start:,} to {stop:,} fail their checksum.")
        return items

    def groups(self) -> list[Any]:
        """All the groups that come next."""
        groups = []
        while self.at(_COUNT):
            groups.append(self.group())
        return groups


def _axis(reader: _Reader) -> Axis:
    """Read on to the first selection of the second dimension, which holds the axis."""
    reader.strings()
    reader.count()
    for _ in range(reader.count()):
        reader.strings()
        for _ in range(3):
            reader.group()
    reader.count()
    fields, _, positions = reader.strings(), reader.group(), reader.group()
    if len(fields) < 3 or not isinstance(positions, np.ndarray):
        raise ValueError("its axis is not where NIRCal puts it; it is damaged.")
    return listed_axis(positions, known_units(fields[2]))


def _spectrum(reader: _Reader, axis: Axis, quantity: str | None, keep_zeros: bool) -> Spectrum:
    fields, settings = reader.strings(), reader.groups()
    reader.string()  # the number of properties
    *about_properties, values = reader.groups() or [None]
    if len(fields) < 4 or not isinstance(values, np.ndarray) or values.size != len(axis):
        raise ValueError(
            f"it is truncated or damaged: no spectrum of {len(axis)} points ends at byte "
            f"{reader.offset:,}."
        )
    stated = next((text.lower() for text in fields[4:] if text.lower() in _QUANTITIES), None)
    return Spectrum(
        values,
        axis,
        settle_quantity(stated, quantity),
        _metadata(fields, settings[0] if settings and isinstance(settings[0], list) else []),
        label=fields[0],
        properties=_properties(about_properties, keep_zeros),
    )


def _metadata(fields: list[str], settings: list[str]) -> dict[str, Any]:
    metadata: dict[str, Any] = {"comment": fields[1], "description": fields[2], "guid": fields[3]}
    if len(fields) == _KNOWN_FIELD_COUNT:
        created = [int(text) if re.fullmatch(r"\d{1,4}", text) else -1 for text in fields[23:29]]
        metadata["time"] = moment(*reversed(created))
        metadata["scans"], metadata["resolution"] = number(fields[9]), number(fields[10])
        metadata |= {name: fields[place] for name, place in _TEXT_FIELDS.items()}
    for title, text in zip(settings[::2], settings[1::2], strict=False):
        name = title.partition("[")[0].strip().lower().replace(" ", "_")
        if name in ("gain", "gain_factor", "instrument_temperature"):
            metadata[name] = number(text)
        elif name == "sample_temperature":
            metadata[name] = number(text) or None  # 0 when it was not measured
    return metadata


def _properties(groups: list[Any], keep_zeros: bool) -> tuple[Property, ...]:
    texts = [group for group in groups if isinstance(group, list)]
    if not texts or not texts[0]:
        return ()
    names, blank = texts[0], [""] * len(texts[0])
    descriptions, units = [*texts[1:], blank, blank][:2]
    values = next((group for group in groups if isinstance(group, np.ndarray)), np.empty(0))
    if len(values) != len(names):
        raise ValueError(f"it is damaged: {len(names)} properties have {len(values)} values.")
    return tuple(
        Property(name, value if value or keep_zeros else np.nan, unit, description)
        for name, value, unit, description in zip(
            names, values.tolist(), units + blank, descriptions + blank, strict=False
        )
        if value or name != "<<undef>>"
    )
