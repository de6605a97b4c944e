"""A laboratory's columns, as values that any file can hold."""

import re
from collections.abc import Iterable, Set

import numpy as np
import pandas as pd

from spectrax.io.tables.frames import plainest
from spectrax.io.tables.headers import names_samples
from spectrax.io.tables.numerals import Notation, is_number
from spectrax.io.tables.properties import read_column
from spectrax.io.tables.spelling import as_text

_BEYOND_LIMIT = r"[<>≤≥]"


def is_word(cell: str) -> bool:
    """Whether a cell is other than a result: a number, a limit or a sign for "missing"."""
    return not (is_number(cell) or Notation().is_missing(cell) or re.match(_BEYOND_LIMIT, cell))


def measurements(
    header: str, cells: list[str], notation: Notation
) -> tuple[np.ndarray, list[str]] | None:
    """A column of results, and the cells such as "<0.1" or "lost" that it takes as missing.

    None for any other column. Whole numbers beside "14a" are codes, and no results.
    """
    filled = [cell for cell in cells if not notation.is_missing(cell)]
    odd = [cell for cell in filled if not is_number(cell)]
    words = list(filter(is_word, odd))
    if not filled or 2 * len(words) > len(filled) or names_samples(header):
        return None
    has_decimals = any(re.search("[.,]", cell) for cell in filled if is_number(cell))
    if not has_decimals and any(re.search("[0-9]", word) for word in words):
        return None
    if len(odd) == len(filled) and (words or len({cell[0] for cell in odd}) > 1):
        return None  # classes, such as "<2 mm" and ">2 mm"
    column = read_column(header, [cell if is_number(cell) else "" for cell in cells], notation)
    return None if column.dtype == object else (column, odd)


def shared_notation(columns: Iterable[Iterable[str]]) -> Notation:
    """The decimal mark for columns that show none of their own, if the others agree on one."""
    marks = {Notation().of_column(cells).decimal for cells in columns} - {None}
    return Notation(marks.pop()) if len(marks) == 1 else Notation()


def with_points(cells: list[str], texts: Set[str], notation: Notation) -> list[str]:
    """Respell the `texts` among cells whose true numbers have points, if they have commas."""
    typed = [
        cell for cell in cells if cell in texts and re.search("[.,]", cell) and is_number(cell)
    ]
    notation = notation.of_column(typed)
    if notation.decimal != ",":
        return cells
    respelled = {cell: repr(notation.number(cell.removesuffix("%"))) for cell in typed}
    return [respelled.get(cell, cell) for cell in cells]


def taken(column: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """These rows of a column, missing at -1."""
    if column.dtype.kind in "fcmM" or (column.dtype.kind in "iub" and (rows >= 0).all()):
        return pd.api.extensions.take(column, rows, allow_fill=True)
    return storable_objects(np.append(column.astype(object), np.nan)[rows])


def storable_objects(objects: np.ndarray) -> np.ndarray:
    """Objects as numbers, truth values or times if all are such, and else as text."""
    objects = plainest(objects)
    if objects.dtype != object:
        return objects
    if pd.api.types.infer_dtype(objects[pd.notna(objects)]) == "boolean":
        return objects.astype(float)
    return np.array([as_text(value) or np.nan for value in objects], object)
