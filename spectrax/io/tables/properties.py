"""Columns of labels and properties: their types, and the apostrophe that keeps text as text."""

import re
from collections import Counter

import numpy as np

from spectrax.core.checks import shown
from spectrax.io.markers import MARKER_LIMIT
from spectrax.io.tables.dates import from_serial_days, looks_like_date, read_dates
from spectrax.io.tables.headers import names_samples
from spectrax.io.tables.numerals import MISSING, Notation, all_match, is_number
from spectrax.io.tables.sheet import tidy
from spectrax.io.tables.totals import may_be_total

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_REMARK_STARTS = ("# ", "//", "```")
_TRUTH = {"true": True, "false": False}
_MISSING_TEXT = {"", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "<NA>", "#N/A"}
_EXACT_DIGITS = 15
_WHOLE = r"-?[1-9][0-9]{0,17}|0"
_DECIMAL = r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?"


def read_column(
    header: str, cells: list[str], notation: Notation, dayfirst: bool | None = None
) -> np.ndarray:
    """Read cells as whole numbers, floats, truth values or dates if all are such, else as text."""
    if all_match(_WHOLE, cells) and notation.missing.isdisjoint(cells):
        return from_serial_days(header, np.array(cells, np.int64))
    if not header or names_samples(header):
        return _labels(header, cells)
    known = ["" if notation.is_missing(cell) else cell for cell in cells]
    filled = set(known) - {""}
    if filled and notation.decimal == "." and all_match(f"{_DECIMAL}|", known):
        numbers = np.array([cell or "nan" for cell in known], np.float64)
        return from_serial_days(
            header, np.where(np.isin(numbers, notation.markers), np.nan, numbers)
        )
    if all(is_number(cell) and not _is_code(cell) for cell in filled):
        # "Na" and "None" are missing beside numbers, but words on their own.
        if filled or not any(cell.istitle() for cell in set(cells) - _MISSING_TEXT):
            return from_serial_days(header, _numbers(header, known, notation))
    elif {cell.lower() for cell in known} <= _TRUTH.keys():
        return np.array([_TRUTH[cell.lower()] for cell in known])
    elif (dates := read_dates(header, known, dayfirst)) is not None:
        return dates
    texts = [np.nan if cell in _MISSING_TEXT else unescape(cell) for cell in cells]
    return np.array(texts, object)


def escape_column(header: str, texts: list[str]) -> list[str]:
    """Mark the texts that a spreadsheet would run, or that reading would change."""
    totals = {text for text, times in Counter(texts).items() if times == 1 and may_be_total(text)}
    cells = [escape(text) if _is_unsafe(text) or text in totals else text for text in texts]
    try:
        back = read_column(header, cells, Notation(".")).tolist()
    except ValueError:
        back = [None] * len(cells)
    kept = zip(texts, cells, back, strict=True)
    return [cell if not text or _is_same(read, text) else escape(text) for text, cell, read in kept]


def escape(text: str) -> str:
    """Put an apostrophe before a text that could be taken for anything else."""
    return f"'{text}" if _needs_mark(text) else text


def unescape(cell: str) -> str:
    """Undo `escape`. The apostrophe of 't Hof stays."""
    return cell[1:] if cell.startswith("'") and _needs_mark(cell[1:]) else cell


def _is_same(value: object, text: str) -> bool:
    return isinstance(value, str | int) and str(value) == text


def _needs_mark(text: str) -> bool:
    text = text.lstrip("'")
    is_word = text.lower() in MISSING or text.lower() in _TRUTH or may_be_total(text)
    return _is_unsafe(text) or is_word or is_number(text) or looks_like_date(text)


def _is_unsafe(text: str) -> bool:
    if text.startswith("'"):
        return _needs_mark(text)
    return text.startswith(_FORMULA_STARTS + _REMARK_STARTS) or tidy(text) != text


def _labels(header: str, cells: list[str]) -> np.ndarray:
    """Ids are numbers or dates only if nothing of their spelling is lost: 1.10 is not 1.1."""
    filled = set(cells) - {""}
    if all(
        (re.fullmatch(_WHOLE, cell) and not _is_code(cell)) or _is_shortest_float(cell)
        for cell in filled
    ):
        numbers = _numbers(header, cells, Notation("."))
        if len(set(numbers[~np.isnan(numbers)].tolist())) == len(filled):
            return numbers
    is_iso = all(re.fullmatch(r"[0-9]{4}-[0-9-]{5}(?:[T ][0-9:.]+)?", cell) for cell in filled)
    if is_iso and (dates := read_dates(header, cells, None)) is not None:
        return dates
    return np.array([unescape(cell) if cell else np.nan for cell in cells], object)


def _numbers(header: str, cells: list[str], notation: Notation) -> np.ndarray:
    notation = notation.of_column(cells)
    try:
        # A property keeps its percentage: 12% clay is 12, as it would be under "clay (%)".
        known = {cell: notation.number(cell.removesuffix("%")) for cell in set(cells)}
    except ValueError as error:
        raise ValueError(f"column {shown(header)}: {error}") from None
    numbers = np.array([known[cell] for cell in cells])
    return np.where((numbers < MARKER_LIMIT) & np.isfinite(numbers), np.nan, numbers)


def _is_shortest_float(cell: str) -> bool:
    return re.fullmatch(r"-?[0-9]+\.[0-9]+", cell) is not None and repr(float(cell)) == cell


def _is_code(cell: str) -> bool:
    """Digits that a number would not keep: 007, or a long barcode."""
    if re.match(r"[+-]?0[0-9]", cell):
        return True
    return cell.lstrip("+-").isdigit() and len(cell) > _EXACT_DIGITS
