"""The sheets of an Excel workbook, written out as text so that one reader serves both."""

import contextlib
import datetime
import functools
import os
import re
import warnings
from collections.abc import Iterator
from typing import Any, BinaryIO
from xml.parsers import expat

import numpy as np

from spectrax.core.checks import listed, require, shown, warn
from spectrax.io.tables.lines import BREAKS, HIDDEN_BREAKS, HeldLines, Text
from spectrax.io.tables.sheet import Sheet
from spectrax.io.unpacking import (
    ALWAYS_ALLOWED,
    check_size,
    member_pieces,
    unpacked_size,
    zip_members,
)

MOST_ROWS = 2**20  # Excel's own limit
_NEVER_CALCULATED = rb"</f>(?:<v ?/>|<v></v>)?</c>"
_PERCENT_STYLE = rb"numFmtId=.(?:9|10)\b|formatCode=[^>]*(?:%|&#)"
_LITERAL = r'"[^"]*"|[\\_*].|\[[^\]]*\]'  # the parts of a number format that scale nothing
_FROM_OPENPYXL = "ignore", None, Warning, re.compile(r"openpyxl\."), 0
_DAMAGED = "the workbook is damaged, or is not an .xlsx file"


def read_sheets(
    path: str | os.PathLike[str], choice: str | int | None, convert: Any = None
) -> dict[str, Any]:
    """The chosen sheet, or else all visible sheets that hold anything, by name.

    `convert` takes the place of `_as_sheet`, for a reader that wants the cells as they are typed.
    """
    convert = convert or _as_sheet
    openpyxl = require("openpyxl", "Reading a workbook")
    with open(path, "rb") as file, _quiet_openpyxl():  # which would judge a path by its extension
        room, has_blanks, has_percents = _survey(file)
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            sheets = {p.title: convert(p, room, has_percents) for p in _pages(book, choice)}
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


@contextlib.contextmanager
def _quiet_openpyxl() -> Iterator[None]:
    """Hide its warnings of dropped styles. catch_warnings would undo other threads' filters."""
    filters: Any = warnings.filters
    filters.insert(0, _FROM_OPENPYXL)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):
            filters.remove(_FROM_OPENPYXL)


def _survey(file: BinaryIO) -> tuple[int, bool, bool]:
    """Check every part before openpyxl unpacks any.

    Returns the number of cells that the workbook can account for, whether it has formulas that
    were never calculated, and whether it has a style for percentages.
    """
    try:
        members = zip_members(file)
    except ValueError:
        raise ValueError(f"{_DAMAGED}. Copy or save it again.") from None
    if not any(member.filename.startswith("xl/") for member in members):
        raise ValueError("this zip archive holds no workbook.")
    unpacked = unpacked_size(members)
    check_size(unpacked, os.fstat(file.fileno()).st_size, "Save the sheet as CSV.")
    has_blanks = has_percents = False
    for member in members:
        name = member.filename
        for number, piece in enumerate(member_pieces(file, member)):
            if number == 0 and _may_declare_entities(piece, len(piece) == member.file_size):
                raise ValueError(
                    f"its part {shown(name)} has a DOCTYPE, whose XML entities are never expanded. "
                    "Save the workbook again in a spreadsheet, or the sheet as CSV."
                )
            if name.startswith("xl/worksheets/"):
                has_blanks = has_blanks or bool(re.search(_NEVER_CALCULATED, piece))
            elif name.startswith("xl/styles"):
                has_percents = has_percents or bool(re.search(_PERCENT_STYLE, piece))
    return max(ALWAYS_ALLOWED // 4, unpacked), has_blanks, has_percents


def _may_declare_entities(start: bytes, is_whole: bool) -> bool:
    """Whether a part has a DOCTYPE, in any encoding. That of an SVG picture is usually harmless."""

    def at_doctype(name: str, system: Any, public: Any, has_declarations: int) -> None:
        raise _Answer(has_declarations or name != "svg")

    def at_root(*element: Any) -> None:
        raise _Answer(False)

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = at_doctype, at_root
    try:
        parser.Parse(start)
    except _Answer as answer:
        return bool(answer.args[0])
    except (expat.ExpatError, LookupError, ValueError):  # no XML, or such as only lxml can decode
        return bool(re.match(rb"(?s).{0,4}<.*<!ENTITY", start.replace(b"\0", b"")))
    return not is_whole  # it could lie beyond megabytes of comments


class _Answer(Exception):
    """Stops an XML parser."""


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


def _as_sheet(page: Any, room: int, has_percents: bool) -> Sheet:
    page.reset_dimensions()  # the size that a sheet claims is often wrong
    rows: dict[int, list[str]] = {}
    percent_columns: dict[int, list[int]] = {}
    # Whole cells, with their formats, take longer to read.
    for number, values in enumerate(page.iter_rows(values_only=not has_percents), 1):
        if has_percents:
            percent_columns[number] = [c for c, cell in enumerate(values) if _is_percentage(cell)]
            values = [cell.value for cell in values]
        room -= len(values)
        if room < 0 or number > MOST_ROWS:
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
    if width * len(rows) > max(ALWAYS_ALLOWED, 4 * sum(map(len, rows.values()))):
        raise _Refused(f"sheet {page.title!r} has stray cells far to the right. Delete them.")
    margin = min((next(i for i, c in enumerate(row) if c) for row in rows.values()), default=0)
    hide = bytes.maketrans(BREAKS, HIDDEN_BREAKS)
    lines = HeldLines(
        "\t".join(cells[margin:] + [""] * (width - len(cells))).encode().translate(hide)
        for cells in rows.values()
    )
    remarks = [row for row, line in enumerate(lines) if line.startswith(b"#")]
    percents = None
    if any(percent_columns.values()):
        percents = np.zeros((len(rows), width), bool)
        for flags, number in zip(percents, rows, strict=True):
            flags[percent_columns[number]] = True
        percents = percents[:, margin:]
    return Sheet(Text(lines, np.array(list(rows), np.intp), remarks), "\t", "row", percents)


def _is_percentage(cell: Any) -> bool:
    return type(cell.value) in (int, float) and _shows_percent(cell.number_format)


@functools.lru_cache
def _shows_percent(number_format: str) -> bool:
    return "%" in re.sub(_LITERAL, "", number_format)


def _spelled(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    text = str(value)
    if isinstance(value, str) and re.search('["\t]', text) and text.strip():
        return '"' + text.replace('"', '""') + '"'
    return text if text.strip() else ""
