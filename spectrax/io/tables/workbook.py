"""The sheets of an Excel workbook, written out as text so that one reader serves both."""

import datetime
import os
import re
import warnings
import zipfile
from typing import Any, BinaryIO

import numpy as np

from spectrax.core.checks import listed, require, shown, warn
from spectrax.io.tables.lines import BREAKS, HIDDEN_BREAKS, HeldLines, Text
from spectrax.io.tables.sheet import Sheet

MOST_UNPACKED_BYTES = 2**30
MOST_EXPANSION = 200  # real workbooks unpack to about 10 times their size
_ALWAYS_ALLOWED = 2**24
_MOST_ROWS = 2**20  # Excel's own limit
_NEVER_CALCULATED = rb"</f>(?:<v ?/>|<v></v>)?</c>"
_DAMAGED = "the workbook is damaged, or is not an .xlsx file"


def read_sheets(path: str | os.PathLike[str], choice: str | int | None) -> dict[str, Sheet]:
    """The chosen sheet, or else all visible sheets that hold anything, by name."""
    openpyxl = require("openpyxl", "Reading a workbook")
    # openpyxl warns of styles that it drops, and judges a path by its extension.
    with open(path, "rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            room = _check_size(file)
            has_blanks = _has_uncalculated_formulas(file)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            sheets = {page.title: _as_sheet(page, room) for page in _pages(book, choice)}
        except _Refused as error:
            raise ValueError(error) from None
        except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own
            raise ValueError(f"{_DAMAGED} ({shown(error)}). Save it again.") from error
    if has_blanks:
        warn(
            "The workbook has formulas that were never calculated, which count as missing. "
            "Open it in a spreadsheet and save it."
        )
    if not any(sheets.values()):
        raise ValueError("the workbook is empty." if choice is None else "the sheet is empty.")
    return {name: sheet for name, sheet in sheets.items() if len(sheet)}


class _Refused(Exception):
    """A fault that we have put into words ourselves."""


def _check_size(file: BinaryIO) -> int:
    """Return the number of cells that the workbook can account for. zipfile keeps to the sizes."""
    with zipfile.ZipFile(file) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    packed = os.fstat(file.fileno()).st_size
    limit = min(MOST_UNPACKED_BYTES, max(_ALWAYS_ALLOWED, MOST_EXPANSION * packed))
    if unpacked > limit:
        raise _Refused(
            f"the workbook would unpack to {unpacked:,} bytes, over the limit of {limit:,} for a "
            "file of its size. Save the sheet as CSV."
        )
    return max(_ALWAYS_ALLOWED // 4, unpacked)


def _has_uncalculated_formulas(file: BinaryIO) -> bool:
    with zipfile.ZipFile(file) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                with archive.open(name) as member:
                    while piece := member.read(2**22):
                        if re.search(_NEVER_CALCULATED, piece):
                            return True
    return False


def _pages(book: Any, choice: str | int | None) -> list[Any]:
    pages = book.worksheets
    if choice is None:
        return [page for page in pages if page.sheet_state == "visible"]
    titles = [page.title for page in pages]
    if choice in titles:
        return [pages[titles.index(choice)]]
    if isinstance(choice, int) and 0 <= choice < len(pages):
        return [pages[choice]]
    raise _Refused(
        f"sheet must be one of {listed(titles, 10)} or a position from 0; got {shown(choice)}."
    )


def _as_sheet(page: Any, room: int) -> Sheet:
    page.reset_dimensions()  # the size that a sheet claims is often wrong
    rows: dict[int, list[str]] = {}
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
        room -= len(values)
        if room < 0 or number > _MOST_ROWS:
            raise _Refused(
                f"sheet {page.title!r} spans far more cells than it fills, over the limit for a "
                "file of its size. Delete the stray cells, or save the sheet as CSV."
            )
        cells = [_spelled(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows[number] = cells
    width = max(map(len, rows.values()), default=0)
    if width * len(rows) > max(_ALWAYS_ALLOWED, 4 * sum(map(len, rows.values()))):
        raise _Refused(f"sheet {page.title!r} has stray cells far to the right. Delete them.")
    margin = min((next(i for i, c in enumerate(row) if c) for row in rows.values()), default=0)
    hide = bytes.maketrans(BREAKS, HIDDEN_BREAKS)
    lines = HeldLines(
        "\t".join(cells[margin:] + [""] * (width - len(cells))).encode().translate(hide)
        for cells in rows.values()
    )
    remarks = [row for row, line in enumerate(lines) if line.startswith(b"#")]
    return Sheet(Text(lines, np.array(list(rows), np.intp), remarks), "\t", "row")


def _spelled(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    text = str(value)
    if isinstance(value, str) and re.search('["\t]', text) and text.strip():
        return '"' + text.replace('"', '""') + '"'
    return text if text.strip() else ""
