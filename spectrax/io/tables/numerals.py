"""Numbers as people write them: decimal commas, grouped thousands, and words for "missing"."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from spectrax.core.checks import shown

MISSING = frozenset(
    {
        *("", "-", "--", "---", "–", "—", ".", "?", "missing", "none", "null", "\\n"),
        *("na", "n/a", "n.a.", "<na>", "nd", "n.d.", "nan", "-nan", "+nan", "nat"),
        *("-nan(ind)", "1.#qnan", "-1.#qnan", "1.#ind", "-1.#ind", "#na", "#n/a", "#nv"),
        *("#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#wert!", "#zahl!"),
    }
)

_INFINITIES = {"inf": math.inf, "infinity": math.inf, "∞": math.inf}
_INFINITIES |= {sign + word: float(f"{sign}inf") for word in _INFINITIES for sign in "+-"}
_TO_ASCII = {0x2212: "-", 0x2013: "-", 0xA0: " ", 0x2009: " ", 0x202F: " ", 0x2019: "'"}
_TO_ASCII |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width forms

_PLAIN = r"[+-]?(?:[0-9]+(?:\.[0-9]*|,[0-9]+)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+|[dD][+-][0-9]+)?"
_TWOFOLD = r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}"  # 1,234 is a little over 1, or over 1000
_GROUPED = r"[+-]?[1-9][0-9]{0,2}([., '])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]*)?"
_OTHER_MARK = {".": ",", ",": "."}


class Notation(NamedTuple):
    """How a table writes numbers. `decimal` is None while nothing shows which mark it uses."""

    decimal: str | None = None
    groups_thousands: bool = False
    is_stated: bool = False
    missing: frozenset[str] = MISSING
    markers: tuple[float, ...] = ()

    def is_missing(self, cell: str) -> bool:
        """Whether a cell is empty or spells a missing value."""
        return cell.lower() in self.missing

    def number(self, cell: str) -> float:
        """Read one cell. A percent sign is divided out."""
        if self.is_missing(cell):
            return math.nan
        text = _bare(cell)
        if text is None:
            raise ValueError(
                f"{shown(cell, 40)} is not a number. Correct it, or list it in na_values= if it "
                "stands for a missing value."
            )
        if (twofold := re.fullmatch(_TWOFOLD, text)) and twofold[1] != (self.decimal or "."):
            if not self.groups_thousands:
                raise ValueError(
                    f"in {cell!r}, {twofold[1]!r} could be a decimal mark or group the thousands. "
                    "Name the decimal mark with decimal='.' or decimal=','."
                )
            text = text.replace(twofold[1], "")
        elif not re.fullmatch(_PLAIN, text) and (grouped := re.fullmatch(_GROUPED, text)):
            text = text.replace(grouped[1], "")
        value = _INFINITIES.get(text) or float(text.replace(",", ".").replace("d", "e"))
        return math.nan if value in self.markers else value / (100 if cell.endswith("%") else 1)

    def numbers(self, cells: list[str]) -> list[float]:
        """Read cells, all at once if they are plain decimals."""
        if self.decimal != "," and not self.markers and are_decimals(cells):
            return list(map(float, cells))
        return [self.number(cell) for cell in cells]

    def of_values(self, cells: list[str], others: list[str], separator: str) -> "Notation":
        """The notation that these spectral values show, or failing that the table's other cells."""
        if self.is_stated:
            return self
        if decimal := _decimal_shown(cells):
            groups = any("." in cell and "," in cell and is_number(cell) for cell in cells)
            return self._replace(decimal=decimal, groups_thousands=groups)
        # Exports give decimals to every value, but thousands only to the large ones.
        has_small_counts = any(re.fullmatch(r"-?[1-9][0-9]{1,2}", cell) for cell in cells)
        marks = {found[1] for cell in cells if (found := re.fullmatch(_TWOFOLD, cell))}
        if marks == {"."} and not has_small_counts:
            return self._replace(decimal=".")
        if decimal := _decimal_shown(others):
            return self._replace(decimal=decimal, groups_thousands=has_small_counts)
        # Semicolons separate the cells where commas are decimal marks.
        if separator == ";" and marks == ({"."} if has_small_counts else {","}):
            return self._replace(decimal=",")
        return self

    def of_column(self, cells: Iterable[str]) -> "Notation":
        """The notation of one column of labels or properties, which may be typed differently."""
        decimal = self.decimal if self.is_stated else _decimal_shown(cells) or self.decimal
        return self._replace(decimal=decimal, groups_thousands=decimal is not None)


def stated_notation(decimal: str | None, na_values: Iterable[object]) -> Notation:
    """The notation as far as the caller's arguments settle it."""
    words = [str(word).strip() for word in na_values]
    markers = rough_numbers([word for word in words if is_number(word)])
    stated = decimal is not None
    missing = MISSING | {word.lower() for word in words}
    return Notation(decimal, stated, stated, missing, tuple(markers))


def is_number(cell: str) -> bool:
    """Whether a cell is a number in any notation."""
    return _bare(cell) is not None


def rough_numbers(cells: list[str]) -> list[float]:
    """Values before the notation is known, good enough to find the layout. Text becomes NaN."""
    if are_decimals(cells):
        return list(map(float, cells))
    notation = Notation().of_column(cells)
    if notation.decimal is None:
        notation = notation._replace(decimal=".", groups_thousands=True)
    return [notation.number(cell) if is_number(cell) else math.nan for cell in cells]


def are_decimals(cells: list[str]) -> bool:
    """Whether all cells are digits with at most a sign and a point."""
    return all_match(r"-?[0-9]+(?:\.[0-9]*)?", cells)


def all_match(pattern: str, cells: list[str]) -> bool:
    """One search for a whole column, which is many times faster than one for each cell."""
    text = "\n".join([*cells, ""])
    return text.count("\n") == len(cells) and bool(re.fullmatch(rf"(?:(?:{pattern})\n)*+", text))


def _bare(cell: str) -> str | None:
    """A number without what accountants and keyboards add to it; None if it is no number."""
    if cell.isascii() and cell.replace(".", "", 1).isdigit():
        return cell
    if re.fullmatch(_PLAIN, cell):
        return cell.lower()
    text = cell.translate(_TO_ASCII).lower().removesuffix("%").strip()
    if "." in text or "," in text:
        if text.startswith("(") and text.endswith(")"):
            text = "-" + text[1:-1]
        elif text.endswith("-"):
            text = "-" + text[:-1]
    is_valid = text in _INFINITIES or re.fullmatch(_PLAIN, text) or re.fullmatch(_GROUPED, text)
    return text if is_valid else None


def _decimal_shown(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in one way only."""
    for cell in cells:
        text = _bare(cell) if "." in cell or "," in cell else None
        if text and not re.fullmatch(_TWOFOLD, text):
            mark = "." if text.rfind(".") > text.rfind(",") else ","
            return mark if text.count(mark) == 1 else _OTHER_MARK[mark]
    return None
