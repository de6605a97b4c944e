"""A quick look at some cells of a table, and what their numbers resemble."""

import re
import statistics
from typing import NamedTuple

import numpy as np

from spectrax.io.tables.declared import axis_columns
from spectrax.io.tables.headers import families
from spectrax.io.tables.numerals import is_number, rough_numbers
from spectrax.io.tables.sheet import Sheet, extent, spread, telling_rows

PROBED = 24  # rows, and cells of a row: a look must cost the same in a table of any size

_ONE_WAY = 0.8  # of the steps, as an axis steps back where detectors overlap
_ALIKE_WITHIN = 0.05  # of a step, which allows for rounding and for wavenumbers turned into nm
_MOSTLY_ALIKE = 0.75  # of the steps, as gaps and detectors break the pattern
_LEAST_POSITION = 0.2  # the near ultraviolet, in µm
_OTHER_SIZE = 5  # times larger or smaller, which two spectra of one table seldom are
_LONG_RUN = 7  # numbers, after which text is taken for settings below the table
_ROWS_PER_POSITION = 1.4  # more than overlaps repeat, and less than two spectra do


class Layout(NamedTuple):
    """Titles end before `top`, headers before `start`, and then the data begins."""

    is_wide: bool
    top: int
    start: int
    names: list[str]
    is_declared: bool  # by a header, rather than by the look of the numbers

    def titles(self, sheet: Sheet) -> list[str]:
        """The text of the rows above the table."""
        return [" ".join(filter(None, sheet.cells(row))) for row in range(self.top)]


def is_ordered(numbers: np.ndarray) -> bool:
    """Whether numbers run one way, but for the few steps back that detectors make."""
    steps = np.diff(numbers[np.isfinite(numbers)])
    return steps.size > 0 and max((steps > 0).mean(), (steps < 0).mean()) >= _ONE_WAY


def runs_one_way(numbers: np.ndarray) -> bool:
    """Whether every step goes the same way."""
    with np.errstate(invalid="ignore"):
        steps = np.diff(numbers)
    return bool((steps > 0).all() or (steps < 0).all())


def is_regular(numbers: np.ndarray) -> bool:
    """Whether numbers are spaced as bands are: evenly, or with a step that changes slowly."""
    steps = np.diff(numbers[np.isfinite(numbers)])
    is_alike = np.abs(np.diff(steps)) <= _ALIKE_WITHIN * np.abs(steps[1:])
    return is_ordered(numbers) and steps.size > 1 and is_alike.mean() >= _MOSTLY_ALIKE


def stands_apart(positions: np.ndarray, values: np.ndarray) -> bool:
    """Whether supposed positions differ in size from the values, as 1100 does from 0.3."""
    positions, values = (np.abs(a[np.isfinite(a)]) for a in (positions, values))
    if not positions.size or not values.size:
        return bool(positions.size)
    position, value = np.median(positions), np.median(values)
    is_alike = value / _OTHER_SIZE <= position <= value * _OTHER_SIZE
    return bool(position >= _LEAST_POSITION and not is_alike)


def positions_repeat(n_rows: int, n_distinct: int) -> bool:
    """Whether a column holds its positions more than once over, as in long form."""
    return n_rows >= _ROWS_PER_POSITION * n_distinct


def usual_width(sheet: Sheet) -> int:
    """The number of cells in a row of data."""
    rows = [sheet.cells(row) for row in telling_rows(sheet.text)]
    return statistics.median_high(map(extent, list(filter(holds_numbers, rows)) or rows))


def spans_table(cells: list[str], width: int) -> bool:
    """Whether a row reaches over half of the table, which titles and settings seldom do."""
    return 2 * len(cells) > width


def holds_numbers(cells: list[str]) -> bool:
    """Whether a row has several numbers. A setting has one."""
    return sum(is_number(cells[column]) for column in spread(0, extent(cells), PROBED)) > 1


def names_an_axis(names: list[str]) -> bool:
    """Whether a header near either end of a row announces a column of band positions."""
    return bool(axis_columns(names[:PROBED] + names[PROBED:][-PROBED:]))


def names_in(sheet: Sheet, row: int) -> list[str]:
    """The names in a row, which NumPy and others write as a remark."""
    cells = sheet.cells(row)
    names = [re.sub(r"^#+ *(?=.)", "", cells[0]), *cells[1:]]
    if names[0] == "#" and sheet.separator == " ":
        del names[0]
    names = names[: extent(names)]
    if names[:1] != [""] and "" in names and row + 1 < len(sheet):
        # Doubled tabs that only line the names up with the numbers.
        filled, below = list(filter(None, names)), sheet.cells(row + 1)
        if sheet.separator == "\t" and extent(below) == len(filled) and len(below) < len(names):
            return [name.removeprefix("#") for name in filled]
    return names


def block_of(sheet: Sheet, start: int, columns: list[int]) -> np.ndarray:
    """Rough values of these columns in the first rows from `start`."""
    rows = [sheet.cells(row) for row in range(start, min(start + PROBED, len(sheet)))]
    cells = [row[column] if column < len(row) else "" for row in rows for column in columns]
    return np.reshape(rough_numbers(cells), (len(rows), len(columns)))


def first_cells(sheet: Sheet, start: int) -> list[str]:
    """The first cell of each of the first rows from `start`."""
    return [sheet.cells(row)[0] for row in range(start, min(start + PROBED, len(sheet)))]


def first_column(sheet: Sheet, start: int) -> np.ndarray:
    """Rough positions from the `first_cells`, which may be written like X1100."""
    cells = first_cells(sheet, start)
    if not is_number(cells[0]) and (found := families(cells)) and found[0].is_explicit:
        return np.array(rough_numbers(found[0].numerals))
    numbers = np.array(rough_numbers(cells))
    run = int(np.argmin(np.isfinite(numbers)))
    return numbers[:run] if run >= _LONG_RUN else numbers
