"""Reading the rows below a header: spectral values in bulk, and the other cells as text."""

import csv
import functools
import io
import re
import statistics
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spectrax.core.checks import shown, warn
from spectrax.core.streaming.threads import map_threads, spans
from spectrax.io.markers import mask_markers
from spectrax.io.tables.declared import names_axis
from spectrax.io.tables.lines import HIDDEN_BREAKS
from spectrax.io.tables.numerals import Notation, is_number
from spectrax.io.tables.sheet import Sheet, extent, spread
from spectrax.kernels.decimals import parse_rows
from spectrax.kernels.twins import in_job, is_large

SECOND_TABLE = "If another table begins there, put each in its own file."

_VALUES_PER_BLOCK = 2**18
_MIXED_SCALES = 20
# Before 3.1, the default parser of pandas can miss the last bit.
_PANDAS_IS_EXACT = tuple(map(int, re.findall(r"\d+", pd.__version__)[:2])) >= (3, 1)
_EXACT: dict[str, Any] = {} if _PANDAS_IS_EXACT else {"float_precision": "round_trip"}


class Columns(NamedTuple):
    """The header of each column, those that hold spectral values, and how they are written."""

    names: list[str]
    values: list[int]
    width: int  # of a usual row, counting empty cells at its end
    notation: Notation
    divisors: Any = 1  # one for all values, or one a column; a percentage needs none
    masks_markers: bool = False  # for which each row must be a spectrum
    may_end_early: bool = False  # rows may lack the last pairs of a position and a value

    def name(self, column: int) -> str:
        """Name a column for a message."""
        return f"column {shown(self.names[column], 30) if self.names[column] else column + 1}"


def describe_columns(
    sheet: Sheet, rows: np.ndarray, names: list[str], values: list[int], notation: Notation
) -> Columns:
    """Learn the width and the notation of a table from some of its rows."""
    chosen = [values[index] for index in spread(0, len(values), 40)]
    sampled = [sheet.cells(rows[i]) for i in spread(0, len(rows), max(9, 100 // len(chosen)))]
    widths = [len(cells) for cells in sampled if len(cells) >= len(names)]
    others = sorted(set(range(len(names))) - set(values))
    value_cells, other_cells = (
        [cells[column] for cells in sampled for column in columns if column < len(cells)]
        for columns in (chosen, others)
    )
    notation = notation.of_values(value_cells, other_cells + names[-9:], sheet.separator)
    return Columns(names, values, statistics.mode(widths or [len(names)]), notation)


def read_body(
    sheet: Sheet, rows: np.ndarray, columns: Columns, wanted: list[int], *, keep: bool = True
) -> tuple[np.ndarray, dict[int, list[str]]]:
    """Return the values (with `keep`; else only check them) and the `wanted` columns as text."""
    values = np.empty((len(rows) if keep else 0, len(columns.values)))

    def read(span: slice) -> list[list[str]]:
        out = values[span] if keep else np.empty((span.stop - span.start, len(columns.values)))
        cells = _read_block(sheet, rows[span], columns, wanted, out)
        if columns.masks_markers:
            mask_markers(out)
        if np.any(np.not_equal(columns.divisors, 1)):
            out /= np.where(_percentages(sheet, rows[span], columns), 1, columns.divisors)
        return cells

    texts: dict[int, list[str]] = {column: [] for column in wanted}
    blocks = spans(len(rows), max(1, _VALUES_PER_BLOCK // columns.width))
    for cells in map_threads(in_job(read, len(rows) * len(columns.values)), blocks):
        for column, part in zip(wanted, cells, strict=True):
            texts[column] += part
    if sheet.percents is not None:
        _check_one_scale(values, _percentages(sheet, rows, columns))
    return values, texts


def read_cells(sheet: Sheet, rows: np.ndarray, names: list[str]) -> dict[int, list[str]]:
    """Return every column as text."""
    columns = describe_columns(sheet, rows, names, [0], Notation())
    table = [record.split(sheet.delimiter) for record in _whole_records(sheet, rows, columns)]
    return {c: sheet.decoded([cells[c] for cells in table]) for c in range(len(names))}


def check_last_number(sheet: Sheet, rows: np.ndarray, columns: Columns) -> None:
    """Warn if a file stops, without a line end, in a number with fewer digits than all near it."""
    if not sheet.text.ends_abruptly or rows[-1] != len(sheet) - 1:
        return
    last = columns.values[-1]
    if len(sheet.cells(rows[-1])) != last + 1:
        return
    near = [sheet.cells(row)[c] for row in rows[-30:] for c in columns.values[-30:]]
    *usual, final = (len(re.sub(r"^[^.,]*", "", cell)) for cell in near)
    if len(usual) >= 5 and min(usual) - final >= (1 if len(usual) >= 29 else 3):
        warn(
            f"The file may be cut short: it stops without a line end at {near[-1]!r} in "
            f"{sheet.place(rows[-1])}, which has fewer digits than the numbers before it."
        )


def _percentages(sheet: Sheet, rows: np.ndarray, columns: Columns) -> np.ndarray:
    """Flag the values that are written or formatted as percentages, and so are fractions by now."""
    if sheet.percents is None:
        flags = np.zeros((len(rows), len(columns.values)), bool)
    else:
        flags = sheet.percents[rows][:, columns.values]
    for flagged, record in zip(flags, sheet.records(rows), strict=True):
        if b"%" in record:
            cells = sheet.split(record) + [""] * columns.width
            flagged |= [cells[column].endswith("%") for column in columns.values]
    return flags


def _check_one_scale(values: np.ndarray, is_percentage: np.ndarray) -> None:
    is_telling = np.isfinite(values) & (values != 0)
    shown_so, plain = (
        np.abs(values[is_telling & flags]) for flags in (is_percentage, ~is_percentage)
    )
    if not (shown_so.size and plain.size):
        return
    sizes = np.median(shown_so), np.median(plain)
    if max(sizes) > _MIXED_SCALES * min(sizes):
        warn(
            f"Only some cells are formatted as percentages. They are read as about {sizes[0]:.3g}, "
            f"and the others as about {sizes[1]:.3g}. If all hold the same kind of value, give "
            "them one format in the workbook."
        )


def _read_block(
    sheet: Sheet, rows: np.ndarray, columns: Columns, wanted: list[int], out: np.ndarray
) -> list[list[str]]:
    """Fill `out` by the fastest of three parsers that can, and return the `wanted` columns."""
    delimiter, notation = sheet.delimiter, columns.notation
    if is_large() and notation.decimal != sheet.separator and not notation.markers:
        # The kernel checks the length of each row as it goes.
        runs, texts = _cut(sheet, sheet.records(rows), columns, wanted)
        text = np.frombuffer(b"\n".join([*runs, b""]), np.uint8)
        if runs and parse_rows(text, ord(delimiter), ord(notation.decimal or "."), out):
            return texts
    runs, texts = _cut(sheet, list(_whole_records(sheet, rows, columns)), columns, wanted)
    values = _plain_numbers(runs, delimiter, notation)
    if values is not None and values.size == out.size:
        out[:] = values.reshape(out.shape)
    else:
        out[:] = [_written_numbers(sheet, *pair, columns) for pair in zip(rows, runs, strict=True)]
    return texts


def _cut(
    sheet: Sheet, records: list[bytes], columns: Columns, wanted: list[int]
) -> tuple[list[bytes], list[list[str]]]:
    """Part rows into their values, in one piece, and the `wanted` columns; nothing if ragged."""
    delimiter, first, stop = sheet.delimiter, columns.values[0], columns.values[-1] + 1
    if stop - first == len(columns.values):
        table = [record.split(delimiter, first) for record in records]
        if after := columns.width - stop:
            table = [cells[:-1] + cells[-1].rsplit(delimiter, after) for cells in table]
        places, joined = [first], stop - first - 1
    else:
        table = [record.split(delimiter) for record in records]
        places, joined = columns.values, 0
    width, named = columns.width - joined, len(columns.names) - joined
    if any(len(cells) != width or any(cells[named:]) for cells in table):
        return [], []
    moved = [column - joined if column >= stop else column for column in wanted]
    texts = [sheet.decoded([cells[place] for cells in table]) for place in moved]
    return [delimiter.join([cells[place] for place in places]) for cells in table], texts


def _whole_records(sheet: Sheet, rows: np.ndarray, columns: Columns) -> Iterator[bytes]:
    """Yield rows that all have the usual number of cells, and nothing beyond the last header."""
    delimiter, line_break = sheet.delimiter, HIDDEN_BREAKS[:1]
    padding = delimiter * (columns.width - len(columns.names))
    for row, record in zip(rows.tolist(), sheet.records(rows), strict=True):
        is_usual = record.count(delimiter) == columns.width - 1 and record.endswith(padding)
        is_usual = is_usual and line_break not in record
        yield record if is_usual else _fitted(sheet, row, record, columns)


def _fitted(sheet: Sheet, row: int, record: bytes, columns: Columns) -> bytes:
    """Add or drop empty cells at the end of a row, if no value can have moved."""
    pieces = record.split(sheet.delimiter)
    cells, expected = sheet.decoded(pieces), len(columns.names)
    if any("\n" in cell and cell.count(sheet.separator) >= expected - 1 > 1 for cell in cells):
        raise ValueError(
            f"a quotation mark in {sheet.place(row)} is closed only on a later line, and so "
            "swallows the rows between. Remove it."
        )
    filled = extent(cells)
    is_whole = len(cells) == columns.width or (columns.may_end_early and filled % 2 == 0)
    if filled == expected or (filled < expected and is_whole):
        return sheet.delimiter.join((pieces[:expected] + [b""] * columns.width)[: columns.width])
    _check_not_interrupted(sheet, row, cells)
    if filled > expected and not sheet.is_text:
        raise ValueError(
            f"{sheet.place(row)} has {shown(cells[filled - 1], 40)} in column {filled}, beyond the "
            f"table's {expected} columns. Clear that cell, or give its column a header."
        )
    if filled > expected:
        found, cause = filled, "A cell may hold an unquoted separator, such as a decimal comma"
    else:
        found, cause = len(cells) + expected - columns.width, "The row is cut short or lacks a cell"
    raise ValueError(
        f"{sheet.place(row)} has {min(max(found, filled), len(cells))} cells where the table has "
        f"{expected} columns, so its values cannot be placed. {cause}: mend or remove it"
        f"{sheet.if_text(', or name the right separator with sep=')}."
    )


def _check_not_interrupted(sheet: Sheet, row: int, cells: list[str]) -> None:
    if row + 1 < len(sheet) and not any(map(is_number, cells)):
        raise ValueError(
            f"{sheet.place(row)} has {shown(next(filter(None, cells), ''), 40)} and no numbers, "
            f"in the midst of the table. Mend or remove it. {SECOND_TABLE}"
        )


def _plain_numbers(runs: list[bytes], delimiter: bytes, notation: Notation) -> np.ndarray | None:
    """Parse the values of some rows with pandas; None unless all are plainly written."""
    try:
        # As one long column they come out row by row, and pandas has least to do. The leading 0
        # keeps it from reading True and False as numbers, or stopping at an empty first cell.
        column = pd.read_csv(
            io.BytesIO(delimiter.join([b"0", *runs, b""])),
            header=None,
            sep="\x01",
            lineterminator=delimiter.decode(),
            quoting=csv.QUOTE_NONE,
            dtype=np.dtype(float),
            decimal=notation.decimal or ".",
            na_values=_spellings(notation.missing),
            keep_default_na=False,
            skip_blank_lines=False,
            low_memory=False,
            **_EXACT,
        )
    except ValueError:
        return None
    values = column.to_numpy().ravel()[1:]
    return (
        np.where(np.isin(values, notation.markers), np.nan, values) if notation.markers else values
    )


@functools.lru_cache(maxsize=4)
def _spellings(words: frozenset[str]) -> list[str]:
    """The words for "missing" in their usual cases, which spares their blocks the slow parser."""
    cases = str.lower, str.upper, str.title
    return ["NaN", *{case(word) for word in words for case in cases if not is_number(word)}]


def _written_numbers(sheet: Sheet, row: int, run: bytes, columns: Columns) -> list[float]:
    numbers = []
    for column, cell in zip(columns.values, sheet.split(run), strict=True):
        try:
            numbers.append(columns.notation.number(cell))
        except ValueError as error:
            if names_axis(sheet.cells(row)[0]):
                _check_not_interrupted(sheet, row, sheet.cells(row))
            raise ValueError(f"{sheet.place(row)}, {columns.name(column)}: {error}") from None
    return numbers
