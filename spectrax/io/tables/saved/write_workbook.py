"""Writing spectra as an Excel workbook.

We write the XML ourselves: openpyxl rounds numbers to 16 digits, takes text for formulas and
errors, and spools each sheet through the system's temporary folder.
"""

import datetime
import decimal
import html
import math
import os
import re
import zipfile
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.checks import shown
from spectrax.io.stores.packing import NOTES_ATTR
from spectrax.io.tables.saved.cells import as_items, spelled_out
from spectrax.io.tables.saved.flat import Flat, flatten
from spectrax.io.tables.saved.notes import describe, unique_headers
from spectrax.io.tables.totals import may_be_total
from spectrax.io.tables.workbook import MOST_ROWS

NOTES_SHEET = "spectrax"
SHEET_FIELD, TOTALS_FIELD = "spectrax_sheet", "spectrax_totals"

_MOST_COLUMNS, _LONGEST_TEXT, _DIGITS = 2**14, 2**15 - 1, 15
_VALUES_PER_WRITE = 2**16
_LONGEST_CELL = 60  # bytes of XML
_EPOCH = datetime.datetime(1899, 12, 30)
_FIRST_DAY, _LAST_DAY = (1900, 3, 1), (9999, 12, 30)  # Excel takes 1900 for a leap year
_DAY = datetime.timedelta(days=1)
_CODED = re.compile(r"[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_AWKWARD = re.compile(rf"{_CODED.pattern}|[\ud800-\udfff]|x005F_")

_TEXT, _QUOTED, _DATE, _MOMENT, _TIME, _DURATION, _WHOLE = range(1, 8)  # places in cellXfs
_OFFICE = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_OFFICE}/spreadsheetml/2006/main"'
_RELATIONS = f"{_OFFICE}/officeDocument/2006/relationships"
_START = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_STYLES = (
    f'<styleSheet {_MAIN}><numFmts count="2"><numFmt numFmtId="164" formatCode="yyyy-mm-dd"/>'
    '<numFmt numFmtId="165" formatCode="yyyy-mm-dd hh:mm:ss"/></numFmts>'
    '<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts><fills count="2">'
    '<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/>'
    '</fill></fills><borders count="1"><border/></borders><cellStyleXfs count="1"><xf/>'
    '</cellStyleXfs><cellXfs count="8">'
    + "".join(
        f'<xf numFmtId="{number}" fontId="0" fillId="0" borderId="0" xfId="0" '
        f'applyNumberFormat="1" quotePrefix="{int(style == _QUOTED)}"/>'
        for style, number in enumerate([0, 49, 49, 164, 165, 21, 46, 1])
    )
    + '</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/>'
    "</cellStyles></styleSheet>"
)
_PARTS = {  # under xl/, with their kinds
    "worksheets/sheet1.xml": "worksheet",
    "worksheets/sheet2.xml": "worksheet",
    "styles.xml": "styles",
    "sharedStrings.xml": "sharedStrings",
}


def write_workbook(
    spectra: xr.DataArray, path: str | os.PathLike[str], dim: Hashable | None = None
) -> None:
    """Write one spectrum a row, after its coordinates, and the notes on a hidden sheet."""
    flat, cells = flatten(spectra, dim), _Cells()
    names, headers = unique_headers(flat)
    _check_size(flat.n_rows, len(names) + len(headers))
    top = [cells.of(name) for name in names] + [cells.of(_as_header(h)) for h in headers]
    columns, spellings = [], []
    for column in flat.columns.values():
        items, spelling = spelled_out(as_items(column), _fits, _as_openpyxl_reads)
        columns.append(np.array(list(map(cells.of, items)), object).reshape(column.shape))
        spellings.append(spelling)
    totals = [text for text in cells.texts if may_be_total(text)]  # these are samples
    title = _title(spectra.attrs.get("quantity"))

    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in _frame(title).items():
            archive.writestr(name, _START + content)
        first_block = _write_table(archive, flat, cells, top, columns)
        fields = describe(flat, spellings, first_block)
        fields |= {SHEET_FIELD: title, TOTALS_FIELD: "\n".join(totals)}
        fields[NOTES_ATTR] = fields[NOTES_ATTR].replace("x005F_", r"x005F\u005f")
        archive.writestr("xl/worksheets/sheet2.xml", _notes_sheet(fields, cells))
        texts = (
            f'<si><t xml:space="preserve">{html.escape(_coded(t))}</t></si>' for t in cells.texts
        )
        archive.writestr("xl/sharedStrings.xml", f"{_START}<sst {_MAIN}>{''.join(texts)}</sst>")


class _Cells:
    """Spells the XML of a cell from after its address, and numbers the texts."""

    def __init__(self) -> None:
        self.texts: dict[str, int] = {}

    def of(self, item: Any) -> str:
        if item is None or item != item:
            return ""
        if not isinstance(item, str) and not _fits(item):
            item = str(item)
        match item:
            case str():
                if len(item.encode("utf-16-le")) > 2 * _LONGEST_TEXT:
                    raise ValueError(
                        f"A cell of a workbook holds {_LONGEST_TEXT:,} characters, and the text "
                        f"{shown(item, 40)} is longer. Shorten it, or save as .parquet or .nc."
                    )
                # The prefix keeps it text, and keeps an apostrophe, when someone edits the cell.
                style = _QUOTED if item.startswith(tuple("'=+-@")) else _TEXT
                return f' s="{style}" t="s"><v>{self.texts.setdefault(item, len(self.texts))}'
            case bool():
                return f' t="b"><v>{item:d}'
            case int():
                return f' s="{_WHOLE}"><v>{item}'  # or a barcode is shown as 4.01E+12
            case datetime.datetime():
                style, days = _MOMENT if item.time() != _EPOCH.time() else _DATE, item - _EPOCH
            case datetime.date():
                style, days = _DATE, item - _EPOCH.date()
            case datetime.time():
                style, days = _TIME, datetime.datetime.combine(_EPOCH, item) - _EPOCH
            case datetime.timedelta():
                style, days = _DURATION, item
            case _:
                return f"><v>{float(item)!r}"
        return f' s="{style}"><v>{days / _DAY!r}'

    def of_values(self, block: np.ndarray) -> list[list[str]]:
        if block.dtype.kind == "f" and not np.isinf(block).any():
            return [[f"><v>{x!r}" if x == x else "" for x in row] for row in block.tolist()]
        return [list(map(self.of, row)) for row in block.tolist()]


def _fits(item: Any) -> bool:
    """Whether a cell holds this as what it is."""
    match item:
        case str():
            return not _AWKWARD.search(item)
        case int():
            return abs(item) < 10**_DIGITS
        case float():
            return math.isfinite(item)
        case decimal.Decimal():
            return item.is_finite() and len(item.as_tuple().digits) <= _DIGITS
        case datetime.date():
            is_in_range = _FIRST_DAY <= (item.year, item.month, item.day) <= _LAST_DAY
            return is_in_range and getattr(item, "tzinfo", None) is None
        case datetime.time():
            return item.tzinfo is None
    return isinstance(item, datetime.timedelta) and item.days >= 0


def _coded(text: str) -> str:
    """Spell what XML cannot hold as Excel does, like _x001B_."""
    return _CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _as_openpyxl_reads(text: str) -> str:
    return _coded(text).replace("x005F_", "")


def _as_header(header: str) -> str | float:
    """A bare position is a number, so that it can be charted, if that keeps its spelling."""
    is_number = re.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]*[1-9])?", header) and header != "-0"
    return float(header) if is_number and len(header) <= _DIGITS else header


def _title(quantity: Any) -> str:
    is_title = isinstance(quantity, str) and re.fullmatch(
        r"[A-Za-z][A-Za-z0-9 ()-]{0,30}", quantity
    )
    return quantity if is_title and quantity.lower() not in (NOTES_SHEET, "history") else "spectra"


def _check_size(n_rows: int, n_columns: int) -> None:
    if n_rows >= MOST_ROWS or n_columns > _MOST_COLUMNS:
        raise ValueError(
            f"A workbook holds {MOST_ROWS - 1:,} rows below its header and {_MOST_COLUMNS:,} "
            f"columns, but this table has {n_rows:,} and {n_columns:,}. Save a part of it, or "
            "save it as .parquet or .csv."
        )


def _write_table(
    archive: zipfile.ZipFile, flat: Flat, cells: _Cells, top: list[str], columns: list[np.ndarray]
) -> np.ndarray | None:
    """Write the sheet of spectra, and return the first block of values."""
    letters, first_block = list(map(_letters, range(len(top)))), None
    is_vast = (flat.n_rows + 1) * (len(top) + 1) * _LONGEST_CELL > zipfile.ZIP64_LIMIT
    with archive.open("xl/worksheets/sheet1.xml", "w", force_zip64=is_vast) as sheet:
        sheet.write(
            f'{_START}<worksheet {_MAIN}><dimension ref="A1:{letters[-1]}{flat.n_rows + 1}"/>'
            '<sheetViews><sheetView workbookViewId="0"><pane xSplit="1" ySplit="1" '
            'topLeftCell="B2" activePane="bottomRight" state="frozen"/></sheetView></sheetViews>'
            f'<cols><col min="1" max="{len(columns)}" width="20" customWidth="1"/></cols>'
            f"<sheetData>{_row(1, letters, top)}".encode()
        )
        for rows, block in flat.blocks(_VALUES_PER_WRITE, "Writing a workbook"):
            first_block = block.copy() if first_block is None else first_block
            described = zip(*(flat.cells(column, rows) for column in columns), strict=True)
            both = zip(described, cells.of_values(block), strict=True)
            for number, (labels, values) in enumerate(both, rows.start + 2):
                if not (any(labels) or any(values)):
                    values[0] = cells.of("NaN")  # or the row would be passed over as empty
                sheet.write(_row(number, letters, [*labels, *values]).encode())
        sheet.write(b"</sheetData></worksheet>")
    return first_block


def _notes_sheet(fields: dict[str, str], cells: _Cells) -> str:
    """A row for each field: its name, and then its text in pieces that cells can hold."""
    rows, size = [], _LONGEST_TEXT // 2
    for number, (name, text) in enumerate(fields.items(), 1):
        pieces = [name, *(text[start : start + size] for start in range(0, len(text), size))]
        rows.append(_row(number, map(_letters, range(len(pieces))), map(cells.of, pieces)))
    return f"{_START}<worksheet {_MAIN}><sheetData>{''.join(rows)}</sheetData></worksheet>"


def _row(number: int, letters: Iterable[str], cells: Iterable[str]) -> str:
    filled = [f'<c r="{x}{number}"{c}</v></c>' for x, c in zip(letters, cells, strict=True) if c]
    return f'<row r="{number}">{"".join(filled)}</row>'


def _letters(column: int) -> str:
    return ("" if column < 26 else _letters(column // 26 - 1)) + chr(ord("A") + column % 26)


def _frame(title: str) -> dict[str, str]:
    """The parts that do not depend on the cells."""
    kinds = {"workbook.xml": "sheet.main"} | _PARTS
    overrides = "".join(
        f'<Override PartName="/xl/{name}" ContentType='
        f'"application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in kinds.items()
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_OFFICE}/package/2006/content-types">'
        '<Default Extension="rels" ContentType='
        '"application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>',
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "xl/_rels/workbook.xml.rels": _relations(_PARTS),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><bookViews><workbookView/>'
        f'</bookViews><sheets><sheet name="{title}" sheetId="1" r:id="rId1"/>'
        f'<sheet name="{NOTES_SHEET}" sheetId="2" state="hidden" r:id="rId2"/></sheets></workbook>',
        "xl/styles.xml": _STYLES,
    }


def _relations(parts: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{name}"/>'
        for number, (name, kind) in enumerate(parts.items(), 1)
    )
    return f'<Relationships xmlns="{_OFFICE}/package/2006/relationships">{links}</Relationships>'
