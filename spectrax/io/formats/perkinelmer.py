"""PerkinElmer spectra: tagged blocks (PEPE), or a text header over integers or text (PEDS)."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from spectrax.core.checks import shown
from spectrax.io.formats.fields import (
    number,
    padded_text,
    parse_time,
    standard_time,
    text_lines,
)
from spectrax.io.formats.format import Format
from spectrax.io.formats.spectrum import (
    Spectrum,
    even_axis,
    fields_at,
    need_bytes,
    numbers_at,
)
from spectrax.io.labels import settle_quantity
from spectrax.io.tables.declared import axis_units

_QUANTITIES = {
    "A": "absorbance",
    "ABS": "absorbance",
    "LOG(1/R)": "absorbance",
    "%T": "transmittance",
    "%R": "reflectance",
    "KM": "kubelka_munk",
    "K-M": "kubelka_munk",
}

_PEPE = b"PEPE"
_FIRST_BLOCK = 44
_MAX_BLOCKS = 1000  # before the values; files have about 15
_DATA_SET, _RANGE, _COUNT, _VALUES = 120, 35698, 35701, 35708
_X_UNITS, _Y_UNITS, _HISTORY, _NAME = 35703, 35704, 35711, 35713
_TEXT, _INTEGER, _DOUBLE = b"#u", b",u", b"\x1cu"  # the types that begin a block's content
_DATE = 35700
_SETTINGS = {
    "operator": (35698, _TEXT),
    "comment": (35702, _TEXT),
    "instrument": (35837, _TEXT),
    "serial_number": (35838, _TEXT),
    "scans": (35840, _INTEGER),
    "resolution": (35844, _DOUBLE),
}

_PEDS = re.compile(r"PE +(\w+) .*\b(ASCII|BINARY) +PEDS +([\d.]*)")
_BINARY_PEDS = re.compile(rb"PE +\w+ [ -~]{0,80}BINARY +PEDS")
_PEDS_LINES = {"title": 2, "operator": 7, "comment": 8}
_INSTRUMENT_LINES = {("UV", "4.00"): (11, 12), ("IR", "1.60"): (20, 24)}  # model, serial number


def recognises(head: bytes, path: str) -> bool:
    if head.startswith(_PEPE):
        return b"\0" in head[:64]  # unlike a table that begins with those letters
    return _BINARY_PEDS.match(head) is not None


def parse(data: bytes, quantity: str | None, *, encoding: str | None = None) -> list[Spectrum]:
    if not (data.startswith(_PEPE) or _BINARY_PEDS.match(data)):
        raise ValueError("it begins with neither 'PEPE' nor a line of 'PE ... BINARY PEDS'.")
    spectrum = _pepe(data) if data.startswith(_PEPE) else _binary_peds(data, encoding)
    return [as_stated(spectrum, quantity)]


def as_stated(spectrum: Spectrum, quantity: str | None) -> Spectrum:
    """With the quantity and the scale that its `y_units` stand for."""
    y_units = spectrum.metadata["y_units"].upper().replace(" ", "")
    return spectrum._replace(
        values=spectrum.values / 100 if "%" in y_units else spectrum.values,
        quantity=settle_quantity(_QUANTITIES.get(y_units), quantity),
    )


# Other programs write tables named .sp, so the name alone claims nothing.
FORMAT = Format("perkinelmer", "PerkinElmer", "", recognises, parse, aliases="sp")


def _units(stated: str) -> str | None:
    units = axis_units(stated)
    if stated and units is None:
        raise ValueError(
            f"its axis is in {shown(stated)}, so it holds no spectrum. Export it as CSV."
        )
    return units


def _pepe(data: bytes) -> Spectrum:
    kind = padded_text(data[len(_PEPE) : _FIRST_BLOCK])
    if re.search("[34]D", kind):
        raise ValueError(
            f"it is an image (.fsm) or another set of spectra ({shown(kind)}), which is not "
            "supported. Save each spectrum as .sp."
        )
    blocks = dict(itertools.islice(_blocks(data), _MAX_BLOCKS))
    if not blocks.keys() >= {_RANGE, _COUNT, _VALUES}:
        raise ValueError(
            f"it holds no evenly spaced spectrum, but {shown(kind)}: it is damaged, or of a kind "
            "that is not supported. Export it as CSV."
        )
    first, last = fields_at(data, blocks[_RANGE][0], "2x2d", "the range")
    (count,) = fields_at(data, blocks[_COUNT][0], "2xI", "the number of points")
    (length,) = fields_at(data, blocks[_VALUES][0], "2xI", "the spectrum")
    if length != 8 * count:
        raise ValueError(f"it is damaged: {count} points are said to fill {length} bytes.")
    values = numbers_at(data, blocks[_VALUES][0] + 6, count, np.dtype("<f8"), "the spectrum")
    title, x_units, y_units, history = (
        data[slice(*blocks.get(tag, (0, 0)))] for tag in (_NAME, _X_UNITS, _Y_UNITS, _HISTORY)
    )
    metadata = {"title": _text(title), "y_units": _text(y_units)}
    metadata |= {name: _setting(history, *entry) for name, entry in _SETTINGS.items()}
    return Spectrum(
        values,
        even_axis(first, last, count, _units(_text(x_units))),
        None,
        {"time": parse_time(_setting(history, _DATE, _TEXT), dayfirst=None), **metadata},
        is_raman=b"raman" in x_units.lower(),
    )


def _blocks(data: bytes) -> Iterator[tuple[int, tuple[int, int]]]:
    """Each tag and the span of its content, up to the values. Later blocks may not chain."""
    end, tag = _FIRST_BLOCK, None
    while tag != _VALUES and end != len(data):
        tag, length = fields_at(data, end, "HI", "a block")
        start = end + 6
        end = start if tag == _DATA_SET else start + length  # the data set is made of blocks
        need_bytes(len(data), end, "a block")
        yield tag, (start, end)


def _text(content: bytes) -> str:
    return padded_text(content[4:][: int.from_bytes(content[2:4], "little")])


def _setting(history: bytes, tag: int, kind: bytes) -> Any:
    """A setting of the measurement: each later step wraps those before, so it comes last."""
    pattern = b"(?s).*%s....(?=%s)" % (re.escape(tag.to_bytes(2, "little")), re.escape(kind))
    found = re.match(pattern, history)
    content = history[found.end() :] if found else b""
    if kind == _TEXT:
        return _text(content)
    layout = "2xH" if kind == _INTEGER else "2xd"
    return fields_at(content.ljust(10, b"\0"), 0, layout, "a setting")[0] or None


def _binary_peds(data: bytes, encoding: str | None) -> Spectrum:
    marker = re.search(rb"#DATA\r?\n", data)
    start = marker.end() if marker else 0
    units, factor, offset, first, step, count, metadata = peds_header(
        text_lines(data[:start], encoding)
    )
    stored = numbers_at(data, start, count, np.dtype("<i4"), "the spectrum")
    if offset or not np.isfinite(factor) or not factor:
        raise ValueError(
            f"its values have the factor {factor:g} and the offset {offset:g}, and only a plain "
            "factor is supported. Export it as ASCII."
        )
    axis = even_axis(first, first + step * (count - 1), count, units)
    return Spectrum(stored * factor, axis, None, metadata)


def peds_header(
    lines: list[str],
) -> tuple[str | None, float, float, float, float, int, dict[str, Any]]:
    """The axis's units, the values' factor and offset, first position, step, count and metadata."""
    lines = [line.strip() for line in lines]
    start = lines.index("#GR") if "#GR" in lines else len(lines)
    graph = lines[start + 1 : start + 8]
    if len(graph) < 7 or not re.fullmatch("[0-9]{1,9}", graph[6]):
        raise ValueError("it is truncated or damaged: no #GR section counts the points of #DATA.")
    factor, offset, first, step = map(number, graph[2:6])

    line = dict(enumerate(itertools.takewhile(lambda text: text != "#HDR", lines[:start])))
    found = _PEDS.match(line.get(0, ""))
    places = _INSTRUMENT_LINES.get((found[1], found[3]), ()) if found else ()
    places_by_name = _PEDS_LINES | dict(zip(("instrument", "serial_number"), places, strict=False))
    time = standard_time(line.get(3, ""), line.get(4, ""))
    metadata: dict[str, Any] = {"time": time, "y_units": graph[1]}
    metadata |= {name: line.get(place, "") for name, place in places_by_name.items()}
    return _units(graph[0]), factor, offset, first, step, int(graph[6]), metadata
