"""A table as rows of cells, and the separator that makes it one."""

import re
import unicodedata
from decimal import Decimal

import numpy as np

from spectrax.core.checks import shown
from spectrax.io.tables.declared import says_percent
from spectrax.io.tables.lines import BREAKS, HIDDEN_BREAKS, HeldLines, Rows, Text
from spectrax.io.tables.numerals import is_number

_SEPARATORS = "\t;|, "  # the earlier wins a tie
_HIDDEN_SEPARATORS = b"\xfd\xfc"
_SAMPLED_ROWS = 9
_SAMPLED_CELLS = 12  # at each end of a row
_SPACE_WEIGHT = 0.3  # names such as "plot 7 leaf 2" hold spaces and numbers too
_MOST_SETTINGS = 1000  # lines
_ONLY_NUMBERS = rb"\s*+[-+.0-9][-+.0-9eE]*+[\t;|, ]++[-+.0-9][-+.0-9eE\t;|, ]*+"
_INVISIBLE = "\ufeff\u200b"


class Sheet:
    """Rows count from 0 and leave out empty lines. A space as `separator` means any white space."""

    def __init__(
        self, text: Text, separator: str, row_word: str = "line", percents: np.ndarray | None = None
    ) -> None:
        self.text, self.separator, self.row_word = text, separator, row_word
        self.percents = percents  # flags the cells that a workbook shows as 45%, and that hold 0.45
        self.delimiter = b"\t" if separator == " " else separator.encode()
        marks = b"\t " if separator == " " else self.delimiter
        hidden = _HIDDEN_SEPARATORS[: len(marks)]
        self._hide = bytes.maketrans(marks, hidden)
        self._reveal = bytes.maketrans(hidden + HIDDEN_BREAKS, marks + BREAKS)
        edge = b"[" + re.escape(marks) + b"]"
        self._quoted = rb'(^|%b) *+"([^"]*+(?:""[^"]*+)*+)"(?= *(?:%b|$))' % (edge, edge)
        self._seen: dict[int, list[str]] = {}

    def __len__(self) -> int:
        return len(self.text.numbers)

    @property
    def is_text(self) -> bool:
        """Whether the cells come from a text file rather than from a workbook."""
        return self.row_word == "line"

    def if_text(self, advice: str) -> str:
        """Advice about separators, which a workbook does not have."""
        return advice if self.is_text else ""

    def part(self, rows: np.ndarray) -> "Sheet":
        """A sheet of these rows of a text file alone."""
        return Sheet(self.text.part(rows), self.separator)

    def place(self, row: int) -> str:
        """Name a row as an editor would, for a message."""
        return f"{self.row_word} {self.text.numbers[row]}"

    def records(self, rows: Rows) -> list[bytes]:
        """These rows without quoting: every `delimiter` in them ends a cell."""
        lines = self.text.lines.take(rows)
        lines = [self._unquoted(line) if b'"' in line else line for line in lines]
        if self.separator != " ":
            return lines
        # "Wavelength (nm)" is one header.
        lines = [re.sub(rb"(?<=[A-Za-z]) (?=[(\[%])", _HIDDEN_SEPARATORS[1:], x) for x in lines]
        return [b"\t".join(line.split()) for line in lines]

    def cells(self, row: int) -> list[str]:
        """The cells of one row."""
        if row not in self._seen:
            self._seen[row] = self.split(self.records([row])[0])
        return self._seen[row]

    def sampled(self, rows: np.ndarray) -> list[list[str]]:
        """The cells of a few of these rows, evenly spaced."""
        return [self.cells(rows[index]) for index in spread(0, len(rows))]

    def split(self, record: bytes) -> list[str]:
        """The cells of one of the `records`."""
        return self.decoded(record.split(self.delimiter))

    def as_headed(self, header: str, cell: str, row: int, column: int) -> str:
        """The cell of a property in the terms of its header: 12 for 12% under "clay (%)"."""
        if self.percents is None or not self.percents[row, column] or not says_percent(header):
            return cell
        return repr(float(Decimal(cell).scaleb(2)))

    def decoded(self, cells: list[bytes]) -> list[str]:
        """Turn pieces of `records` into text."""
        joined = b"\n".join(cells)
        if cells and joined.isascii() and b"'" not in joined:
            return list(map(str.strip, joined.decode().split("\n")))
        return [
            tidy(
                (cell if cell.isascii() else cell.translate(self._reveal)).decode(errors="replace")
            )
            for cell in cells
        ]

    def begins_quoted(self, row: int) -> bool:
        """Whether the first cell of a row is in quotes."""
        return self.text.lines.take([row])[0].startswith(b'"')

    def _unquoted(self, line: bytes) -> bytes:
        def content(cell: re.Match[bytes]) -> bytes:
            empty = _HIDDEN_SEPARATORS[1:] if self.separator == " " else b""
            return cell[1] + (cell[2].replace(b'""', b'"').translate(self._hide) or empty)

        end = line.find(self.delimiter, line.rfind(b'"')) + 1 or len(line)
        return re.sub(self._quoted, content, line[:end]) + line[end:]


class VerbatimSheet(Sheet):
    """Strict CSV, whose cells keep their quotation marks and their spaces."""

    def __init__(self, text: Text) -> None:
        super().__init__(text, ",")

    def decoded(self, cells: list[bytes]) -> list[str]:
        return [cell.translate(self._reveal).decode() for cell in cells]

    def part(self, rows: np.ndarray) -> "Sheet":
        return VerbatimSheet(self.text.part(rows))

    def _unquoted(self, line: bytes) -> bytes:
        pieces = line.split(b'"')
        pieces[1::2] = [inside.translate(self._hide) for inside in pieces[1::2]]
        return b'"'.join(pieces)


def tidy(cell: str) -> str:
    """Trim a cell and compose its accents, unless an apostrophe marks it as literal text."""
    if cell.startswith("'"):
        return cell
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell.strip(_INVISIBLE).strip())


def extent(cells: list[str]) -> int:
    """The number of cells up to the last that holds anything."""
    return next((count for count in range(len(cells), 0, -1) if cells[count - 1]), 0)


def spread(start: int, stop: int, count: int = _SAMPLED_ROWS) -> list[int]:
    """Up to `count` indices, evenly spaced from `start` to just before `stop`."""
    if stop - start <= count:
        return list(range(start, stop))
    return [start + step * (stop - 1 - start) // (count - 1) for step in range(count)]


def telling_rows(text: Text) -> list[int]:
    """Some rows from all over a table, or from its numbers if settings outnumber those."""
    rows = spread(0, len(text.numbers))
    if len(text.numbers) > _MOST_SETTINGS or not isinstance(text.lines, HeldLines):
        return rows
    lines = text.lines
    if 2 * sum(bool(re.fullmatch(_ONLY_NUMBERS, lines[row])) for row in rows) > len(rows):
        return rows
    numeric = [row for row, line in enumerate(lines) if re.fullmatch(_ONLY_NUMBERS, line)]
    return [numeric[index] for index in spread(0, len(numeric))] if len(numeric) > 4 else rows


def open_sheet(text: Text, separator: str | None) -> Sheet:
    """Split at `separator`, else at the one that the file names or that yields most numbers."""
    if not len(text.numbers):
        raise ValueError("the file is empty.")
    if separator is not None:
        if not (isinstance(separator, str) and re.fullmatch(r"[\t !#-+,/:-@\[-`{-~]", separator)):
            raise ValueError(
                "sep must be one character such as ',', ';' or '\\t', or ' ' for any white space; "
                f"got {shown(separator)}."
            )
        return Sheet(text, separator)
    if named := re.fullmatch(rb'"?sep=([\t;|,:~^])"?[\t;|, ]*', text.lines.take([0])[0]):
        return Sheet(text, named[1].decode())
    rows = telling_rows(text)
    sampled = b"".join(text.lines.take([row])[0] for row in rows)
    sheets = [Sheet(text, mark) for mark in _SEPARATORS if mark.encode() in sampled]
    return max(sheets or [Sheet(text, ",")], key=lambda sheet: _score(sheet, rows))


def _score(sheet: Sheet, rows: list[int]) -> float:
    """Count the cells that are numbers, against those that are several numbers run together."""
    score = 0
    for row in rows:
        pieces = sheet.records([row])[0].split(sheet.delimiter)
        if len(pieces) < 2:
            continue
        del pieces[_SAMPLED_CELLS:-_SAMPLED_CELLS]
        for cell in sheet.decoded(pieces):
            if is_number(cell):
                score += 1
            elif re.search(r"[\t;|][-0-9]|[0-9],[-0-9.]+,|\.[0-9]+(?:,| +-?[0-9])", cell):
                score -= _SAMPLED_CELLS
            elif re.fullmatch(r"[0-9]+ +-?[0-9]+", cell):
                score -= 2
    return score * _SPACE_WEIGHT if sheet.separator == " " else score
