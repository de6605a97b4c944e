"""A laboratory's table, from a file or from pandas, as ids and typed columns."""

import os
import re
from collections.abc import Callable, Hashable, Sequence, Set
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spectrax.core.checks import listed, shown
from spectrax.core.files import PathMissingError, local_path
from spectrax.io.tables.frames import plain, plainest
from spectrax.io.tables.numerals import Notation, is_number
from spectrax.io.tables.properties import read_column, unescape
from spectrax.io.tables.sheet import Sheet
from spectrax.io.tables.spelling import as_text
from spectrax.io.tables.totals import is_total
from spectrax.laboratory.columns import measurements, shared_notation, with_points
from spectrax.laboratory.files import cells_of, notation_of, sheets_of, texts_of
from spectrax.laboratory.matching import ids_of

_WITH_PANDAS = "Mend the file, or read it with pandas and pass the DataFrame."


class Keyed(NamedTuple):
    """The rows that have an id."""

    key: str  # where the ids are, for a message
    ids: list[str]
    columns: list[tuple[str, np.ndarray]]
    remarks: list[str]  # for the warning

    def advice(self, wanted: Set[str]) -> str:
        """What to do if none of the `wanted` ids is among these."""
        for header, column in self.columns:
            if 2 * len(wanted & set(ids_of(column)) - {""}) > min(len(wanted), len(column)):
                return f"If the ids are in its column {shown(header)}, pass that as key=."
        return "Name the table's column with key=, or the coordinate with on=."


def keyed_table(table: Any, key: Hashable | None, wanted: Set[str]) -> Keyed:
    """Read the argument `table`. The `wanted` ids tell which sheet of a workbook is meant."""
    if isinstance(table, pd.DataFrame | pd.Series):
        place, read = "Cannot read table", lambda: _from_frame(table, key, wanted)
    elif isinstance(table, str | os.PathLike):
        if not (path := local_path(table)).is_file():
            raise PathMissingError(f"There is no file {os.fspath(table)!r}. Check the path.")
        place, read = os.fspath(table), lambda: _from_file(path, key, wanted)
    else:
        raise TypeError(
            "table must be a DataFrame, a Series, or the path of a CSV file or workbook; "
            f"got {type(table).__name__}."
        )
    try:
        return read()
    except ValueError as error:
        # The table reader's advice names options of read_table, which we do not take.
        option = r"(?:, or |(?<=\. ))[^.]*\b(?:sep|decimal|encoding)=.*"
        message, count = re.subn(option, "", str(error))
        remedy = _WITH_PANDAS if isinstance(table, str | os.PathLike) else "Convert it to numbers."
        message = f"{message.rstrip('. ')}. {remedy}" if count else message
        raise ValueError(f"{place}: {message}") from None


def _from_frame(table: pd.DataFrame | pd.Series, key: Hashable | None, wanted: Set[str]) -> Keyed:
    index = table.index
    is_labelled = index.name is not None or any(isinstance(label, str) for label in index)
    if isinstance(table, pd.Series):
        if table.name is None:
            raise ValueError("the Series has no name. Give it one, as with rename('clay').")
        if not is_labelled and index.equals(pd.RangeIndex(len(index))):
            raise ValueError(
                "the index of the Series only counts its rows. Use set_index on the column of "
                "ids; or if these are the ids, name the index, as with rename_axis('sample')."
            )
        table, is_labelled = table.to_frame(), True
    # set_index(drop=False) leaves a name in both places.
    levels = [
        (name, index.get_level_values(level))
        for level, name in enumerate(index.names)
        if (name is not None and name not in table.columns) or (key is None and is_labelled)
    ]
    if key is None and index.nlevels > 1 and any(index.names):
        raise ValueError(f"its index has the levels {listed(index.names)}. Name one with key=.")
    named = levels + [pair for pair in table.items() if pair[0] not in dict(levels)]
    headers = [
        " ".join(map(str, n)) if isinstance(n, tuple) else as_text(n) or "" for n, _ in named
    ]
    columns = [plain(column) for _, column in named]
    of_texts = shared_notation(_texts(column) for column in columns if column.dtype == object)

    def typed(header: str, column: np.ndarray) -> tuple[np.ndarray, list[str]]:
        if column.dtype != object or (column := plainest(column)).dtype != object:
            return column, []
        cells = [(as_text(value) or "").strip() for value in column]
        cells = with_points(cells, set(_texts(column)), of_texts)
        return measurements(header, cells, Notation()) or (column, [])

    return _keyed([header.strip() for header in headers], columns, key, wanted, typed)


def _texts(column: np.ndarray) -> list[str]:
    return [value.strip() for value in column if isinstance(value, str)]


def _from_file(path: Path, key: Hashable | None, wanted: Set[str]) -> Keyed:
    tables, problems = {}, []
    for name, sheet in sheets_of(path).items():
        try:
            tables[name] = _from_sheet(path, name, sheet, key, wanted)
        except ValueError as error:
            problems.append(f"in sheet {name!r}, {error}" if name else str(error))
    matching = [name for name, table in tables.items() if not wanted.isdisjoint(table.ids)]
    if len(matching) > 1:
        raise ValueError(
            f"the sheets {listed(matching)} all have rows for these samples. Pass the one that you "
            "mean as pandas.read_excel(path, sheet_name=..., dtype=object)."
        )
    if problems and not matching:
        raise ValueError(" ".join(problems[:3]))
    return tables[(matching or list(tables))[0]]


def _from_sheet(
    path: Path, name: str, sheet: Sheet, key: Hashable | None, wanted: Set[str]
) -> Keyed:
    headers, columns = cells_of(sheet, None if key is None else str(key))
    place = _key_column(headers, key)
    if headers[place] and headers[place] in wanted:
        raise ValueError(
            f"the table has no header: it begins with the sample {shown(headers[place])}. "
            "Add a first row with a name for each column."
        )
    values, texts = columns[:place] + columns[place + 1 :], set()
    notation = notation_of(sheet, values) if sheet.is_text else Notation()
    if not sheet.is_text and any("," in c and is_number(c) for cells in values for c in cells):
        texts = texts_of(path, name)
    of_texts = shared_notation([cell for cell in cells if cell in texts] for cells in values)
    columns[place] = list(map(unescape, columns[place]))

    def typed(header: str, column: np.ndarray) -> tuple[np.ndarray, list[str]]:
        cells = column.tolist()
        if found := measurements(
            header or "unnamed", with_points(cells, texts, of_texts), notation
        ):
            return found
        try:
            return read_column(header, cells, notation), []
        except ValueError:  # dates that could begin with the day or the month stay as written
            return column, []

    return _keyed(headers, [np.array(cells, object) for cells in columns], key, wanted, typed)


def _key_column(headers: Sequence[str], key: Hashable | None) -> int:
    if len(headers) < 2:
        raise ValueError(
            f"it needs a column of ids and one of values, but has {listed(headers) or 'none'}. "
            "If the ids are the index of a DataFrame, name it, as with rename_axis('sample')."
        )
    if key is not None and headers.count(str(key).strip()) != 1:
        raise ValueError(f"key={shown(key)} must name one of its columns: {listed(headers, 20)}.")
    return 0 if key is None else headers.index(str(key).strip())


def _keyed(
    headers: list[str],
    columns: list[np.ndarray],
    key: Hashable | None,
    wanted: Set[str],
    typed: Callable[[str, np.ndarray], tuple[np.ndarray, list[str]]],
) -> Keyed:
    place = _key_column(headers, key)
    key_header, ids = headers.pop(place), ids_of(columns.pop(place))
    has_id = np.array([bool(each) and (each in wanted or not is_total(each)) for each in ids], bool)
    if not has_id.any():
        raise ValueError("no row has an id. Fill them in, or name their column with key=.")
    named, remarks = [], []
    for header, column in zip(headers, columns, strict=True):
        values, odd = typed(header, column[has_id])
        named.append((header, values))
        if odd:
            remarks.append(
                f"In {shown(header)}, {len(odd)} of {len(values)} cells hold no number, and count "
                f"as missing: {listed(dict.fromkeys(odd), 3)}."
            )
    # Empty rows, totals and a row of units go without saying.
    blank = [row for row, each in enumerate(ids) if not each]
    rows = zip(*(column[blank] for column in columns), strict=True)
    if count := sum(any(is_number(as_text(cell) or "") for cell in row) for row in rows):
        remarks.insert(0, f"Rows with numbers but no id were left out: {count}.")
    where = f"the column {shown(key_header)}" if key_header else "the table's ids"
    return Keyed(where, list(compress(ids, has_id)), named, remarks)
