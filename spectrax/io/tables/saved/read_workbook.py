"""Reading a workbook that `save` wrote, in which every cell is what its type says."""

import contextlib
import os
import zipfile
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.io.stores.packing import VERSION_ATTR
from spectrax.io.stores.tagged import object_array
from spectrax.io.tables.numerals import Notation
from spectrax.io.tables.options import Options
from spectrax.io.tables.saved.restoring import Columns, Notes
from spectrax.io.tables.saved.write_workbook import NOTES_SHEET, SHEET_FIELD, TOTALS_FIELD
from spectrax.io.tables.totals import may_be_total, real_samples
from spectrax.io.tables.workbook import MOST_ROWS, read_sheets

Rows = dict[int, tuple[Any, ...]]  # by their numbers

_LIST_OF_SHEETS = 2**18  # bytes


def read_saved_workbook(path: str | os.PathLike[str], options: Options) -> xr.DataArray | None:
    """The spectra; None if `save` did not write this, or if it has been edited out of its form."""
    if not (options._replace(bands=None, sample_column=None).suit_saved and _has_notes(path)):
        return None
    try:
        sheets = read_sheets(path, NOTES_SHEET, _as_rows)
    except ValueError:
        return None  # the reader of other tables names the fault, if there is one
    fields = {
        str(name): "".join(str(piece) for piece in pieces if piece is not None)
        for name, *pieces in sheets[NOTES_SHEET].values()
    }
    if VERSION_ATTR not in fields:
        return None
    sheets = read_sheets(path, options.sheet, _as_rows)
    sheets.pop(NOTES_SHEET, None)
    is_renamed = len(sheets) == 1 and options.sheet is None
    rows = sheets.popitem()[1] if is_renamed else sheets.get(fields.get(SHEET_FIELD, ""))
    if rows is None:
        return None

    numbers, cells = list(rows), _as_matrix(rows)
    headers = list(map(_header, cells[0]))
    notes = Notes(fields, headers, options, os.fspath(path))
    if not notes.fit():
        return None
    if options.chunks is not None and not notes.has_axis:
        raise ValueError("it holds a result without a spectral axis. Read it without chunks=.")
    places = {header: place for place, header in enumerate(headers)}
    values = _as_values(cells[1:, [places[header] for header in notes.bands]], notes.dtype)
    if values is None:
        return None  # the reader of other tables copes with the edit, or names the fault
    columns = {header: cells[1:, places[header]] for header in notes.others}
    if not options.keep_totals:
        keep = _real_samples(columns, values, numbers[1:], fields.get(TOTALS_FIELD, ""))
        columns, values = {header: column[keep] for header, column in columns.items()}, values[keep]
    notes.check_values(columns, lambda header: values[:, notes.bands.index(header)])
    outline = notes.outline(columns, len(values), keeps_shape=False)
    return notes.array(outline, values.reshape(list(outline.sizes.values())))


def _has_notes(path: str | os.PathLike[str]) -> bool:
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as sheets:
            return f' name="{NOTES_SHEET}"'.encode() in sheets.read(_LIST_OF_SHEETS)
    except Exception:  # of many kinds, which the reader of other tables explains
        return False


def _as_rows(page: Any, room: int, has_percents: bool) -> Rows:
    page.reset_dimensions()  # the size that a sheet claims is often wrong
    rows: Rows = {}
    width = 0
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
        width = max(width, len(values))
        if width * len(rows) > room or number > MOST_ROWS:
            raise ValueError(f"sheet {page.title!r} spans far more cells than it fills")
        if any(value is not None for value in values):
            rows[number] = values
    return rows


def _as_matrix(rows: Rows) -> np.ndarray:
    """The cells without empty columns, and with NaN for an empty one."""
    cells = np.full((len(rows), max(map(len, rows.values()))), np.nan, object)
    for row, values in zip(cells, rows.values(), strict=True):
        row[: len(values)] = values
    is_empty = pd.isna(cells)
    cells[is_empty] = np.nan
    return cells[:, ~is_empty.all(axis=0)]


def _header(cell: Any) -> str:
    if type(cell) in (int, float):
        return np.format_float_positional(float(cell), trim="-") if cell == cell else ""
    return str(cell)


def _as_values(cells: np.ndarray, dtype: np.dtype) -> np.ndarray | None:
    """Numbers, in the dtype that they were saved from if they still fit it; None if one is none."""
    try:
        numbers = [Notation(".").number(x) if type(x) is str else x for x in cells.flat]
        values = object_array(numbers, cells.shape).astype(float)
    except (OverflowError, TypeError, ValueError):
        return None
    with np.errstate(all="ignore"):
        typed = values.astype(dtype)
    if dtype.kind in "iu" and np.abs(values).max(initial=0) >= 2**53:
        with contextlib.suppress(OverflowError, ValueError):
            typed = cells.astype(dtype)  # long ones are text, which loses no digit
    # Spreadsheets may save 15 digits.
    return typed if np.allclose(typed, values, rtol=1e-14, atol=0, equal_nan=True) else values


def _real_samples(columns: Columns, values: np.ndarray, numbers: list[int], saved: str) -> Any:
    """Flag all but the totals that someone has added. The `saved` texts belong to samples."""
    own = set(saved.split("\n"))
    labels = [
        [
            "" if cell != cell else cell if type(cell) is str and cell not in own else "-"
            for cell in c
        ]
        for c in columns.values()
    ]
    is_last_bare = len(values) and not any(cells[-1] for cells in labels)
    if not (is_last_bare or any(any(map(may_be_total, set(cells))) for cells in labels)):
        return slice(None)
    return real_samples(labels, values, lambda index: f"row {numbers[index]}")
