"""How `save` spells a CSV file, and the way back, side by side so that they stay inverses.

The file is ordinary CSV, but its quotation marks carry meaning. The first band's header alone has
needless ones, which no other program writes. A cell has them if it is text that could be taken for
anything else.
"""

import datetime
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spectrax.core.axis import Axis
from spectrax.core.units import UNITS, axis_name
from spectrax.io.labels import exact_array
from spectrax.io.tables.numerals import MISSING, all_match
from spectrax.io.tables.properties import escape, escape_column, unescape
from spectrax.io.tables.totals import may_be_total
from spectrax.io.text import legible

_CELL = r'"[^"]*+(?:""[^"]*+)*+"|[^",\r\n]*+'
_POSITION = r"-?[0-9]+(?:\.[0-9]+)?"
_HEADER = rf'((?:(?:{_CELL}),)+?)"({_POSITION})((?: [^",]+)?)"((?:,{_POSITION}\3)*+)'
_WAVENUMBER = "wavenumber"
_LONGEST_BARE = 3000  # nm; other programs take larger numbers for wavenumbers

_WHOLE = r"-?[1-9][0-9]{0,38}|0"
_FLOAT = r"-?(?:(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:e[-+][0-9]+)?|inf)"
_TRUTH = r"True|False"
_TIME = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:T[0-9:]{8}(?:\.[0-9]+)?(?:[-+][0-9:]{5})?)?"
_DURATION = r"-?[0-9]+ days \+?[0-9:]{8}(?:\.[0-9]+)?"
_SPECIAL = re.compile(r'[",;|\t\r\n]')
_NOT_TEXT = re.compile("|".join([_FLOAT, _TRUTH, _TIME, _DURATION]))
_CODE = r"u00(?:00|5c)"  # readers stop at a NUL, so it is written as \u0000
_UNWRITABLE = re.compile(rf"\0|\\(?={_CODE})")


class Header(NamedTuple):
    """The names of the columns before the bands, and the axis."""

    names: list[str]
    axis: Axis


def spell_bands(axis: Axis) -> list[str]:
    """Bands are bare numbers, which every program takes for nanometres, or say what they are."""
    suffix = _axis_suffix(axis)
    return [np.format_float_positional(x, trim="-") + suffix for x in axis.positions]


def spell_header(names: list[str], bands: Sequence[str] = ()) -> str:
    """The first line: the names of the other columns, and then what `spell_bands` gave."""
    return ",".join([*map(_spell_name, names), *(f'"{band}"' for band in bands[:1]), *bands[1:]])


def read_header(line: str) -> Header | None:
    """Undo `spell_header`; None if it did not write this line."""
    found = re.fullmatch(_HEADER, line) if '"' in line else None
    if found is None:
        return None
    cells = re.findall(f"({_CELL}),", found[1])
    if any(cell.startswith('"') and not _SPECIAL.search(cell[1:-1]) for cell in cells):
        return None  # R quotes every header
    positions = [found[2], *(cell.partition(" ")[0] for cell in found[4].split(",")[1:])]
    units = found[3].removesuffix(f" {_WAVENUMBER}").strip() or None
    name = _WAVENUMBER if found[3].endswith(f" {_WAVENUMBER}") else axis_name(units)
    return Header(list(map(_read_text, cells)), Axis(list(map(float, positions)), units, name))


def begins_with_header(text: str) -> bool:
    """Whether the start of a file is what `spell_header` writes."""
    found = re.match(_HEADER, text) if '"' in text else None
    return found is not None and read_header(found[0]) is not None


def spell_column(name: str, column: np.ndarray) -> list[str]:
    """The cells of a coordinate."""
    if column.dtype.kind in "fiub":
        return ["" if value != value else str(value) for value in column.tolist()]
    values = list(pd.Index(column) if column.dtype.kind in "mM" else column.tolist())
    texts = list(map(as_text, values))
    is_text = any(isinstance(value, str | bytes) for value in values)
    if not is_text and _typed([text or "" for text in texts]) is not None:
        return [text or "" for text in texts]
    cells = escape_column(name, [_writable(text or "") for text in texts])
    return [
        _quoted(cell) if text is not None and _needs_quotes(cell) else cell
        for text, cell in zip(texts, cells, strict=True)
    ]


def read_column(cells: list[str]) -> np.ndarray:
    """Undo `spell_column`, given the cells with their quotation marks."""
    if (typed := _typed(cells)) is not None:
        return typed
    if any(cell and cell[0] != '"' and _needs_quotes(cell) for cell in set(cells)):
        raise ValueError("the column has been edited.")
    return np.array([_read_text(cell) if cell else np.nan for cell in cells], object)


def _axis_suffix(axis: Axis) -> str:
    if axis.units in UNITS:
        is_bare = axis.units == "nm" and axis.positions.max() <= _LONGEST_BARE
        return "" if is_bare else f" {axis.units}"
    words = _SPECIAL.sub(" ", _writable(axis.units or "")).split()
    words += [_WAVENUMBER] * (_WAVENUMBER in str(axis.name).lower())
    return "".join(f" {word}" for word in words)


def _spell_name(name: str) -> str:
    cell = escape(_writable(name))
    return _quoted(cell) if _SPECIAL.search(cell) else cell


def as_text(value: Any) -> str | None:
    """Any value as text; None if it is missing."""
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape")
    if pd.isna(value) is True:
        return None
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def _needs_quotes(text: str) -> bool:
    looks_special = _SPECIAL.search(text) or _NOT_TEXT.fullmatch(text) or text != text.strip()
    return bool(looks_special) or text.lower() in MISSING or may_be_total(text)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _writable(text: str) -> str:
    return _UNWRITABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", legible(text))


def _read_text(cell: str) -> str:
    text = unescape(cell[1:-1].replace('""', '"') if cell.startswith('"') else cell)
    if "\\" not in text:
        return text
    return re.sub(rf"\\{_CODE}", lambda code: chr(int(code[0][2:], 16)), text)


def _typed(cells: list[str]) -> np.ndarray | None:
    """The numbers, truth values, times or durations that all filled cells spell; else None."""
    if any(cells) and all_match(f"{_WHOLE}|", cells):
        return exact_array([int(cell) if cell else None for cell in cells])
    if all_match(f"{_FLOAT}|", cells):
        return np.array([cell or "nan" for cell in cells], np.float64)
    if all_match(f"{_TRUTH}|", cells):
        truths = [cell == "True" if cell else np.nan for cell in cells]
        return np.array(truths, bool if all(cells) else object)
    if all_match(f"{_TIME}|", cells):
        times = pd.to_datetime(cells, format="ISO8601", utc=True).tz_localize(None)
        fits = pd.Timestamp.min <= times.min() and times.max() <= pd.Timestamp.max
        return (times.as_unit("ns") if fits else times).to_numpy()
    if all_match(f"{_DURATION}|", cells):
        return pd.to_timedelta(cells).as_unit("ns").to_numpy()
    return None
