"""Finding where a table begins, and whether its bands run across or down."""

import re
import statistics
from typing import NamedTuple

import numpy as np

from spectrax.core.checks import shown
from spectrax.io.tables.declared import axis_columns, names_axis
from spectrax.io.tables.headers import Family, counts_up, families, names_samples
from spectrax.io.tables.numerals import MISSING, is_number, rough_numbers
from spectrax.io.tables.options import Options
from spectrax.io.tables.sheet import Sheet, extent, spread

_BAND_COUNTER = r"(?i)|x|.*(?:pixel|channel|band|index|point|variable).*"
_MOST_TITLES = 500
_PROBED = 24  # rows, and cells of a row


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


def find_layout(sheet: Sheet, options: Options) -> Layout:
    """Find a header of band positions, or a column of them; refuse if both are as likely."""
    width = _usual_extent(sheet)
    tops = _possible_tops(sheet, options)
    is_tall = options.axis_column is not None or options.value_column is not None
    wanted = options.layout or ("columns" if is_tall else "rows" if options.bands else None)
    wide = _wide(sheet, tops, width, wanted) if wanted in (None, "rows") else None
    tall = _tall(sheet, tops, width, options) if wanted != "rows" else None
    if wide and tall:
        return _likelier(sheet, wide, tall)
    if found := wide or tall:
        return found
    if len(sheet) == 1 or not any(map(is_number, sheet.cells(len(sheet) - 1))):
        problem = "no rows of numbers"
    else:
        problem = "neither a header nor a column of band positions"
    raise ValueError(
        f"found {problem}; {sheet.place(0)} begins {shown(sheet.cells(0)[:4])}. If this is a "
        "table of spectra, say how it is laid out with layout=, sep=, header_line= or bands=, "
        "and in long form with sample_column=, axis_column= and value_column=."
    )


def is_ordered(numbers: np.ndarray) -> bool:
    """Whether numbers run one way, but for the few steps back that detectors make."""
    steps = np.diff(numbers[np.isfinite(numbers)])
    return steps.size > 0 and max((steps > 0).mean(), (steps < 0).mean()) >= 0.8


def _is_regular(numbers: np.ndarray) -> bool:
    """Whether numbers are spaced as bands are: evenly, or with a step that changes slowly."""
    steps = np.diff(numbers[np.isfinite(numbers)])
    is_alike = np.abs(np.diff(steps)) <= 0.05 * np.abs(steps[1:])
    return is_ordered(numbers) and steps.size > 1 and is_alike.mean() >= 0.75


def _stands_apart(positions: np.ndarray, values: np.ndarray) -> bool:
    """Whether supposed positions differ in size from the values, as 1100 does from 0.3."""
    positions, values = (np.abs(a[np.isfinite(a)]) for a in (positions, values))
    if not positions.size or not values.size:
        return bool(positions.size)
    position, value = np.median(positions), np.median(values)
    return bool(position >= 0.2 and not value / 5 <= position <= value * 5)


def _usual_extent(sheet: Sheet) -> int:
    rows = [sheet.cells(row) for row in spread(0, len(sheet))]
    numeric = [cells for cells in rows if _numeric_count(cells) > 1]
    return statistics.median_high(map(extent, numeric or rows))


def _numeric_count(cells: list[str]) -> int:
    return sum(is_number(cells[column]) for column in spread(0, extent(cells), _PROBED))


def _possible_tops(sheet: Sheet, options: Options) -> range:
    if options.header_line is None:
        return range(min(len(sheet), _MOST_TITLES))
    row = int(np.searchsorted(sheet.text.numbers, options.header_line))
    if row == len(sheet):
        raise ValueError(f"header_line={options.header_line} is past the end of the table.")
    return range(row, row + 1)


def _header(sheet: Sheet, row: int) -> list[str]:
    """The names in a row, which NumPy and others write as a remark."""
    cells = sheet.cells(row)
    names = [re.sub(r"^#+ *(?=.)", "", cells[0]), *cells[1:]]
    if names[0] == "#" and sheet.separator == " ":
        del names[0]
    return names[: extent(names)]


def _block(sheet: Sheet, start: int, columns: list[int]) -> np.ndarray:
    """Rough values of these columns in the first rows from `start`."""
    rows = [sheet.cells(row) for row in range(start, min(start + _PROBED, len(sheet)))]
    cells = [row[column] if column < len(row) else "" for row in rows for column in columns]
    return np.reshape(rough_numbers(cells), (len(rows), len(columns)))


def _wide(sheet: Sheet, tops: range, width: int, wanted: str | None) -> Layout | None:
    """The first row that spans the table with band positions; failing that, a shorter one."""
    shorter, misses = None, 0
    for row in tops:
        names = _header(sheet, row)
        if 2 * len(names) <= width and len(tops) > 1:
            continue
        if (
            not wanted
            and row
            and _has_axis(_header(sheet, row - 1))
            and _begins_data(sheet, row, width)
        ):
            break  # the first row of a tall table
        found = families(names)
        if found and (wanted or _is_band_header(sheet, row, names, found[0])):
            if not found[0].strength and _has_positions_below(sheet, row, found[0]):
                below = _header(sheet, row + 1)
                names = [b or a for a, b in zip(names, below + names[len(below) :], strict=False)]
                row += 1
            layout = Layout(True, row, row + 1, names, True)
            below = _header(sheet, min(row + 1, len(sheet) - 1))
            # R writes no header over its row names, so a row of data may be one cell longer.
            is_header_below = bool(below) and names_samples(below[0]) and bool(families(below))
            is_title = len(below) > len(names) + (not is_header_below or found[0].pattern != "*")
            if len(names) >= width - 1 and not is_title:
                return layout
            shorter = shorter or layout
        elif len(names) >= width and _numeric_count(names) > 1 and (misses := misses + 1) > 2:
            break
    return shorter


def _is_band_header(sheet: Sheet, row: int, names: list[str], bands: Family) -> bool:
    """Tell a header of bare numbers from a spectrum, and numbered samples from bands."""
    if names_axis(names[0]) and row + 1 < len(sheet) and is_number(sheet.cells(row + 1)[0]):
        return is_ordered(np.array(rough_numbers(bands.numerals))) and bands.strength == 2
    if row and row + 1 == len(sheet) and not names_samples(names[0]):
        return False
    if bands.pattern != "*":
        return True
    probed = spread(0, len(bands.columns), _PROBED)
    positions = np.array(rough_numbers(bands.numerals[: 4 * _PROBED]))
    values = _block(sheet, row + 1, [bands.columns[index] for index in probed])
    others = sorted(set(range(len(names))) - set(bands.columns))[:_PROBED]
    if any(names_samples(names[column]) for column in others):
        return True
    if not is_ordered(positions):
        return False
    is_named = np.isfinite(_block(sheet, row + 1, others)[:1]).any() or not names[0]
    return (
        is_named
        or _stands_apart(positions, values)
        or (positions.size > 4 and _is_regular(positions))
    )


def _has_positions_below(sheet: Sheet, row: int, bands: Family) -> bool:
    """Whether a row that only numbers the bands has their positions in the next."""
    block = _block(sheet, row + 1, bands.columns[:_PROBED])
    return len(block) > 1 and _is_regular(block[0]) and _stands_apart(block[0], block[1:])


def _tall(sheet: Sheet, tops: range, width: int, options: Options) -> Layout | None:
    """The first run of rows with a position and values, and the header above it."""
    last = min(len(sheet), tops.stop + _PROBED)
    is_free = (options.layout, options.axis_column, options.value_column) != (None, None, None)
    start = next((r for r in range(tops.start, last) if _begins_data(sheet, r, width)), None)
    if start is None:
        return None
    top = _tall_top(sheet, start, width) if options.header_line is None else tops.start
    if top == start and _is_numbered_header(sheet, start):
        start += 1
    if start == len(sheet):
        return None
    names = _header(sheet, top) if top < start else [""] * width
    is_declared = _has_axis(names)
    layout = Layout(False, top, start, names, is_declared)
    if is_declared or is_free:
        return layout
    block = _block(sheet, start, spread(0, width, _PROBED))
    first = _first_column(sheet, start)
    numbers_rows = counts_up(first) and not re.fullmatch(_BAND_COUNTER, names[0])
    if _is_axis(first, block[:, 1:]) and not numbers_rows:
        return layout
    labels = _first_cells(sheet, start)
    run = next((row for row, label in enumerate(labels) if label != labels[0]), len(labels))
    is_long = run > 2 and any(_is_regular(column) for column in block[:run].T[1:-1])
    return layout if is_long else None


def _has_axis(names: list[str]) -> bool:
    return bool(axis_columns(names[:_PROBED] + names[_PROBED:][-_PROBED:]))


def _is_axis(positions: np.ndarray, values: np.ndarray) -> bool:
    if np.isfinite(positions).mean() < 0.6 or not is_ordered(positions):
        return False
    return values.shape[1] == 1 or _is_regular(positions) or _stands_apart(positions, values)


def _first_cells(sheet: Sheet, start: int) -> list[str]:
    return [sheet.cells(row)[0] for row in range(start, min(start + _PROBED, len(sheet)))]


def _first_column(sheet: Sheet, start: int) -> np.ndarray:
    """Rough positions from the first cells of rows, which may be written like X1100."""
    cells = _first_cells(sheet, start)
    if not is_number(cells[0]) and (found := families(cells)) and found[0].is_explicit:
        return np.array(rough_numbers(found[0].numerals))
    return np.array(rough_numbers(cells))


def _begins_data(sheet: Sheet, row: int, width: int) -> bool:
    """Whether a row holds a position, rather than a title, names, units or a property."""
    cells = sheet.cells(row)
    if len(cells) < 2 or cells[0].startswith("# ") or names_axis(cells[0].lstrip("#")):
        return False
    probed = [cells[column] for column in spread(1, len(cells), _PROBED)]
    is_numeric = all(is_number(cell) or cell.lower() in MISSING for cell in probed)
    if is_number(cells[0]) and (is_numeric or (len(cells) == width and cells[0] != "0")):
        return 2 * len(cells) > width
    below = _first_cells(sheet, row)
    found = families(below) if is_numeric else []
    if found and found[0].is_explicit and found[0].columns[0] == 0:
        return True
    if row and (axes := axis_columns(sheet.cells(row - 1)[:_PROBED])) and axes[0] < len(cells):
        return re.match(r"[0-9]|\w*[0-9]{3}", cells[axes[0]]) is not None
    # Long form has labels beside its numbers, but so have the properties above a run of bands.
    is_above_bands = any(map(is_number, below[:-1]))
    return len(cells) >= width > 2 and _numeric_count(cells) > 1 and not is_above_bands


def _tall_top(sheet: Sheet, start: int, width: int) -> int:
    """The row of names: the one that names the axis, else the first of those above the data."""
    top = start
    for row in range(start - 1, max(start - 1 - _PROBED, -1), -1):
        names = _header(sheet, row)
        if _has_axis(names) and len(names) > 1 and (len(names) == width or sheet.separator != " "):
            is_units = not re.search(r"(?i)wave|raman|wv?l", " ".join(names[:2]))
            above = _header(sheet, row - 1) if row else []
            if not (is_units and above and names_axis(above[0]) and len(above) == len(names)):
                return row
        elif len(names) == width or (len(names) == width - 1 > 1 and top == start):
            is_setting = names[0].endswith((":", "=")) or (width == 2 and is_number(names[1]))
            if not is_setting and (top == start or (top == row + 1 and width > 2)):
                top = row
            if names_samples(names[0]) and top == row:
                break
    return top


def _is_numbered_header(sheet: Sheet, row: int) -> bool:
    """Whether a first row of numbers labels the samples: its corner is no part of the axis."""
    first = _first_column(sheet, row)[:8]
    if len(sheet.cells(row)) < 3 or first.size < 4 or not _is_regular(first[1:]):
        return False
    return bool(first[0] == 0 and abs(first[1]) > 5 * abs(first[2] - first[1]))


def _likelier(sheet: Sheet, wide: Layout, tall: Layout) -> Layout:
    """Choose between positions across the top and positions down the side."""
    bands = families(wide.names)[0]
    across = np.array(rough_numbers(bands.numerals[:_PROBED]))
    down = _first_column(sheet, tall.start)
    corner = wide.names[0]
    if tall.is_declared:
        is_ids = counts_up(down) or not is_ordered(down)
        is_rows = bands.strength == 2 and (is_ids or not names_axis(corner))
        return wide if is_rows and len(bands.columns) > 2 and wide.top == tall.top else tall
    if wide.top > tall.start or not bands.strength:
        return tall
    if bands.is_explicit or counts_up(down) or not is_ordered(down):
        return wide
    is_bare = bands.pattern == "*"
    if not is_bare and _is_regular(down) and not names_samples(corner):
        return tall
    if corner and not is_number(corner) and not (names_samples(corner) and tall.start > wide.start):
        return wide if is_bare or len(bands.columns) >= down.size else tall
    values = _block(sheet, max(wide.start, tall.start), bands.columns[1:_PROBED])
    likeness = [
        _is_regular(positions) + 2 * _stands_apart(positions, values) + (len(positions) > 2)
        for positions in (across[is_number(corner) :], down)
    ]
    if (
        likeness[0] == likeness[1]
        and (np.diff(down) == 1).all()
        and not (np.diff(across) == 1).all()
    ):
        likeness[0] += len(bands.columns) > len(sheet)  # few samples, numbered one by one
    if likeness[0] != likeness[1]:
        return wide if likeness[0] > likeness[1] else tall
    raise ValueError(
        f"both {sheet.place(wide.top)} and the first column could hold the band positions. "
        "Pass layout='rows' if each row is a spectrum, or layout='columns' if each column is."
    )
