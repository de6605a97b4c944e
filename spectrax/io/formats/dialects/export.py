"""What all dialects share: a signature, settings above or below a table, and rows of numbers."""

import functools
import io
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from spectrax.core.checks import shown
from spectrax.core.units import convertible_units
from spectrax.io.formats.dialects.signals import AS_TABLE, Held, pick
from spectrax.io.formats.fields import number, parse_time
from spectrax.io.formats.format import Format
from spectrax.io.formats.rows import number_columns
from spectrax.io.formats.spectrum import Spectrum, listed_axis
from spectrax.io.tables.options import Options
from spectrax.io.text import decode_text, wide_encoding

NUMBER = r"[-+]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?"
_VALUE = rf"(?:{NUMBER}|-?(?i:nan|inf\w*|∞|\?|\ufffd))"
PAIR = rf" *{NUMBER}(?:(?: *[\t;,]| )[ \t]*+{_VALUE}|[\t;,])[ \t;,]*$"  # the value may be missing

_SETTING = r"[#\[]|[^\W\d][^\n\t]*[:=]"
_HIDE = str.maketrans(",;", "\ue000\ue001")  # separators that stand within quotation marks
_REVEAL = {hidden: mark for mark, hidden in _HIDE.items()}
# A dialect knows its own notation, but these may be meant for a table in the same folder.
_NOT_NEEDED = tuple(set(Options._fields) - {"encoding", "dayfirst", "na_values"})
_OPENING_BYTES = 2**14
_TEXTS = "title", "instrument", "serial_number", "operator", "comment", "y_units"


class Export:
    """The text of a file, and what the caller asked of it. Patterns match line by line."""

    def __init__(
        self, text: str, quantity: str | None, dayfirst: bool | None, markers: Sequence[float]
    ) -> None:
        self.text, self.quantity, self.dayfirst = text, quantity, dayfirst
        self.markers = markers  # of missing values
        self.lines = text.split("\n")
        self.header, self.footer = text, ""

    def rows_after(self, begins: str, ends: str = _SETTING) -> range:
        """The lines after the one in which `begins` matches, up to one that `ends` matches."""
        above = _compiled(begins).search(self.text)
        start = self.text.find("\n", above.end()) if above else -1
        if start < 0:
            raise ValueError(
                "no table follows its settings, so it is truncated or of another kind."
            )
        below = _compiled(rf"\n(?:{ends})").search(self.text, start)
        self.header = self.text[:start]
        first = self.header.count("\n") + 1
        if below is None:
            return range(first, len(self.lines))
        self.footer = self.text[below.start() + 1 :]
        return range(first, len(self.lines) - self.footer.count("\n") - 1)

    def columns(self, rows: range, width: int | None = None, separator: str = "") -> np.ndarray:
        """The numbers in these lines, a row for each column."""
        first = next((self.lines[row] for row in rows if self.lines[row].strip(" \t;,")), "")
        mark = separator or _separator(first)
        filled = len(first.rstrip(" \t;,").split(mark))
        if width and filled > width:
            raise ValueError(f"its first row has {filled} columns, not {width}. {AS_TABLE}")
        between = re.escape(mark or " ")
        if re.search(rf"\n[ ,;]*{NUMBER} *{between}[ \t]*-?\d", self.footer):
            stray = shown(self.lines[rows.stop], 30)
            raise ValueError(
                f"its table ends at line {rows.stop + 1} ({stray}), but more rows of numbers "
                "follow. Mend that line, or save each table in a file of its own."
            )
        lines = self.lines if rows.stop == len(self.lines) else [*self.lines[: rows.stop], ""]
        table = number_columns(lines, rows.start, mark, width or filled)
        return np.where(np.isin(table, self.markers), np.nan, table) if self.markers else table

    def cells(self, row: int) -> list[str]:
        """The names in a line, without the empty cells at its end."""
        mark = next((mark for mark in "\t;," if mark in self.lines[row]), None)
        line = self.lines[row].rstrip(" \t;,")
        return [cell.strip().translate(_REVEAL) for cell in line.split(mark) if line]

    def setting(self, pattern: str) -> str:
        """What the group in `pattern` matches in the header, or nothing."""
        found = _compiled(pattern).search(self.header)
        return (found[1] or "").strip(" \t;,").translate(_REVEAL) if found else ""

    def settings(self, patterns: Mapping[str, str]) -> dict[str, Any]:
        """Coordinates from the header: a `time`, texts and numbers, as their names suggest."""
        found: dict[str, Any] = {name: self.setting(each) for name, each in patterns.items()}
        for name, text in found.items():
            if name == "time":
                found[name] = parse_time(text, dayfirst=self.dayfirst)
            elif name not in _TEXTS:
                found[name] = number(text)
        return found

    def spectrum(
        self, positions: np.ndarray, units: str | None, held: Held, metadata: dict, **more: Any
    ) -> Spectrum:
        """The signal that the caller asked for, with any `more` fields of a `Spectrum`."""
        values, quantity, value_units = pick(held, self.quantity)
        axis = listed_axis(positions, units)
        return Spectrum(values, axis, quantity, metadata, value_units=value_units, **more)


def dialect(
    name: str,
    title: str,
    signature: str | Callable[[bytes], bool],
    read: Callable[..., list[Spectrum]],
    suffixes: str = "",
    options: tuple[str, ...] = (),
    **more: Any,
) -> Format:
    """The format of text in whose opening `signature` is found, and that `read` understands."""
    recognises, parse = functools.partial(_is_signed, signature), functools.partial(_parse, read)
    more["more_options"] = _NOT_NEEDED + options
    return Format(name, title, suffixes, recognises, parse, is_table=True, **more)


def stated_units(stated: str) -> str | None:
    """The units that an export gives its axis. The same programs also record kinetics."""
    units = convertible_units(re.sub(r"(?i)raman shift|wave(length|number)s?(?=\W+\w)", "", stated))
    if units is None and stated.lower() == "ev":
        return "eV"
    if units is None and stated:
        raise ValueError(f"its x axis is {shown(stated)}, so it holds no spectrum. {AS_TABLE}")
    return units


def check_count(claimed: str, count: int, what: str) -> None:
    """Refuse a table of `count` rows if the setting `what` gives another number."""
    if claimed and number(claimed) != count:
        raise ValueError(
            f"it is truncated or damaged: {what} is {shown(claimed, 20)}, but {count} rows follow."
        )


@functools.lru_cache(maxsize=1)  # every dialect asks in turn
def opening(start: bytes) -> str:
    """Some first bytes as text, good enough to find a signature in."""
    return _tidy(start.decode(wide_encoding(start) or "utf-8-sig", "replace"))


def _is_signed(signature: str | Callable[[bytes], bool], head: bytes, path: str) -> bool:
    if callable(signature):
        return signature(head)
    return _compiled(signature).search(opening(head[:_OPENING_BYTES])) is not None


def _parse(
    read: Callable[..., list[Spectrum]],
    data: bytes,
    quantity: str | None,
    *,
    encoding: str | None = None,
    dayfirst: bool | None = None,
    na_values: Any = None,
    **options: Any,
) -> list[Spectrum]:
    markers = () if na_values is None else Options(na_values=na_values).checked().notation.markers
    export = Export(_tidy(decode_text(data, encoding)), quantity, dayfirst, markers)
    return read(export, **{key: options[key] for key in options.keys() - _NOT_NEEDED})


def _tidy(text: str) -> str:
    """One kind of line end and of space, no quotation marks, and no NULs that pad a name."""
    if "\r\r\n" in text[:1000]:  # written as text twice over
        text = text.replace("\r\r", "\r")
    text = io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
    if "\0" in text:
        text = re.sub(r"\0(?<![\0\n]\0)\0{0,254}(?=[;\n])", "", text)
    if '"' in text:
        text = re.sub(r'"([^"\n]*)"', _unquoted, text)
    return text.replace("\xa0", " ").rstrip("\x1a")


def _unquoted(cell: re.Match[str]) -> str:
    return cell[1].replace(",", ".") if re.fullmatch(NUMBER, cell[1]) else cell[1].translate(_HIDE)


def _separator(row: str) -> str | None:
    """What parts the numbers of a row; None for any white space."""
    if ";" in row:
        return ";"
    if "\t" in row:
        return None if re.search(r"^\s|\t\t\S", row) else "\t"
    return "," if "," in row and not re.search(r"\d +[-+.\d]", row) else None


@functools.cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.MULTILINE)
