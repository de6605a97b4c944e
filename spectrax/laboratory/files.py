"""Finding a laboratory's table in a file: the separator, the header and the rows below it."""

import re
import statistics
from pathlib import Path
from typing import Any

import numpy as np

from spectrax.io.formats.foreign import foreign
from spectrax.io.tables.body import read_cells
from spectrax.io.tables.lines import open_text
from spectrax.io.tables.numerals import Notation, is_number
from spectrax.io.tables.properties import unescape
from spectrax.io.tables.sheet import Sheet, extent, open_sheet, spread, tidy
from spectrax.io.tables.workbook import read_sheets
from spectrax.io.unpacking import ZIP
from spectrax.laboratory.columns import is_word, shared_notation

_HEAD_BYTES = 4096
_ROWS_LOOKED_AT = 200
_THOUSANDS = r"[1-9][0-9]{0,2}\.[0-9]{3}"


def sheets_of(path: Path) -> dict[str, Sheet]:
    """The sheets of a workbook by name, or a text file as one with no name."""
    with open(path, "rb") as file:
        head = file.read(_HEAD_BYTES)
    if kind := foreign(head, str(path)):
        raise ValueError(f"this is {kind.what}. Save the table as .xlsx or CSV.")
    if head.startswith(ZIP):
        return read_sheets(path, None)
    text = open_text(path, None)
    # That choice counts numbers, of which this table may have none.
    likeliest = open_sheet(text, None)
    sheets = [likeliest] * (likeliest.separator != " ") + [Sheet(text, mark) for mark in "\t;|,"]
    rows = spread(0, len(likeliest), _ROWS_LOOKED_AT)
    splitting = (s for s in sheets if 2 * sum(len(s.cells(row)) > 1 for row in rows) > len(rows))
    return {"": next(splitting, likeliest)}


def cells_of(sheet: Sheet, key: str | None) -> tuple[list[str], list[list[str]]]:
    """The headers and the cells of each column, without titles, notes and row numbers."""
    rows = [row for row in range(len(sheet)) if not _is_note(sheet, row)]
    if len(rows) < 2:
        raise ValueError("there is no table with a header, a column of ids and one of values.")
    top = _header_row(sheet, rows[:_ROWS_LOOKED_AT], key)
    headers = sheet.cells(top)
    body = [row for row in rows if row > top and sheet.cells(row) != headers]
    if not body:
        raise ValueError("the table has a header but no rows below it.")
    headers = headers[: max(extent(sheet.cells(row)) for row in (top, *body))]
    names, columns = [], []
    for column, cells in read_cells(sheet, np.array(body), headers).items():
        header = headers[column]
        if header or (any(cells) and not (column == 0 and _are_row_numbers(cells, len(headers)))):
            places = zip(cells, body, strict=True)
            names.append(unescape(header))
            columns.append([sheet.as_headed(header, *place, column) for place in places])
    return names, columns


def notation_of(sheet: Sheet, columns: list[list[str]]) -> Notation:
    """How a text file writes numbers. Semicolons separate the cells where commas are decimal."""
    pointed = [cell for cells in columns for cell in cells if "." in cell and is_number(cell)]
    notation = shared_notation(columns)
    if sheet.separator != ";":
        return notation
    if notation.decimal != "," and all(re.fullmatch(_THOUSANDS, cell) for cell in pointed):
        for cells in columns:
            if set(pointed) & set(cells) and any(
                cell.isdigit() and int(cell) >= 100 for cell in cells
            ):
                raise ValueError(
                    f"beside a whole number, the point in {pointed[0]!r} may mark thousands or "
                    "decimals. Mend the file, or read it with pandas and pass the DataFrame."
                )
    return notation if pointed else Notation(",")


def texts_of(path: Path, name: str) -> set[str]:
    """What a sheet of a workbook holds as text, where "1.200" need not be the number 1.2."""

    def texts(page: Any, *limits: Any) -> set[str]:
        page.reset_dimensions()
        rows = page.iter_rows(values_only=True)
        return {tidy(value) for row in rows for value in row if isinstance(value, str)}

    return read_sheets(path, name, texts)[name]


def _is_note(sheet: Sheet, row: int) -> bool:
    """Whether a row is a title, a comment or a line such as "Client: ...", and not "#3"."""
    cells = sheet.cells(row)
    if re.match(r"#+(?:\s[^0-9]|$)|//", cells[0]) and cells[0] != "#":
        return True
    if extent(cells) == 1:  # an id with no values has the separators of the other rows
        return len(cells) == 1 or len(cells[0].split()) > 2 or cells[0].startswith("sep=")
    return extent(cells) == 2 and cells[0].endswith(":")


def _header_row(sheet: Sheet, rows: list[int], key: str | None) -> int:
    """The row that holds `key`, else the one with most words before the results begin."""
    rows = [row for row in rows if sum(map(bool, sheet.cells(row))) > 1 or not sheet.cells(row)[0]]
    if not rows:
        raise ValueError("there is no table with a column of ids and one of values.")
    width = max(statistics.multimode(extent(sheet.cells(row)) for row in rows))
    rows = [row for row in rows if 2 * extent(sheet.cells(row)) > width]
    best, most = rows[0], -1
    for row in rows:
        cells = sheet.cells(row)
        is_full = extent(cells) >= width
        if is_full and key in cells:
            return row
        # The header of the ids may be empty, and "Na" is sodium there.
        words = sum(is_word(cell) or cell.istitle() for cell in cells[1:])
        if words > most:
            best, most = row, words
        if is_full and any(map(is_number, cells[1:])):
            break
    return best


def _are_row_numbers(cells: list[str], width: int) -> bool:
    """As R and pandas write before the ids. Matching those would be matching by position."""
    return width > 2 and any(cells == [str(n + i) for i in range(len(cells))] for n in (0, 1))
