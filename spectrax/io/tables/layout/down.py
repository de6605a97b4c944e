"""Does a column hold the band positions?"""

import re
from itertools import groupby

import numpy as np

from spectrax.io.tables.declared import (
    axis_columns,
    axis_units,
    describes_axis,
    has_amount,
    in_axis_header,
    in_value_header,
    names_axis,
    names_setting,
    resembles_axis,
)
from spectrax.io.tables.headers import BAND_COUNTERS, counts_up, families, names_samples
from spectrax.io.tables.layout.evidence import (
    PROBED,
    Layout,
    block_of,
    first_cells,
    first_column,
    holds_numbers,
    is_ordered,
    is_regular,
    names_an_axis,
    names_in,
    runs_one_way,
    spans_table,
    stands_apart,
)
from spectrax.io.tables.numerals import MISSING, is_number, rough_numbers
from spectrax.io.tables.options import Options
from spectrax.io.tables.sheet import Sheet, extent, spread

_MAY_HEAD_BANDS = rf"(?i)|x|.*(?:{BAND_COUNTERS}|point|variable).*"
_HEADS_PEAKS = r"(?i)^\W*peak|\bpeaks\b|peak (?:table|list)"
_LASERS = 180, 11_000  # nm
_LIKE_POSITION = r"[0-9]|\w*[0-9]{3}"
_AXIS_IN_WORDS = r"(?i)wave|raman|wv?l"  # rather than by its units alone
_MOSTLY_NUMBERS = 0.6  # of the first cells, as a short table may end in notes or totals
_FIRST_BANDS = 7  # whose step a corner of 0 is measured against
_SETTINGS_IN_A_RUN = 6
_OFF_THE_AXIS = 5  # steps


def positions_down(sheet: Sheet, tops: range, width: int, options: Options) -> Layout | None:
    """The first run of rows with a position and values, and the header above it."""
    rows = range(tops.start, min(len(sheet), tops.stop + PROBED))
    start = next((row for row in rows if begins_data(sheet, row, width)), None)
    is_asked = (options.layout, options.axis_column, options.value_column) != (None, None, None)
    if start is None and is_asked:  # positions may be written in any way, such as R400
        full = (row for row in rows if len(sheet.cells(row)) >= width > 1)
        start = next((row for row in full if any(map(is_number, sheet.cells(row)[1:]))), None)
    if start is None:
        return None
    if options.header_line is None:
        start = _past_peaks(sheet, start, rows.stop, width)
    top = _row_of_names(sheet, start, width) if options.header_line is None else tops.start
    if top == start and _numbers_the_samples(sheet, start):
        start += 1
    names = names_in(sheet, top) if top < start else [""] * width
    has_units = start - top > 1 and names_axis(sheet.cells(top + 1)[0])
    layout = Layout(False, top, start, names, is_declared=has_units or names_an_axis(names))
    if layout.is_declared or is_asked:
        return layout
    block = block_of(sheet, start, spread(0, width, PROBED))
    is_found = _is_axis_first(sheet, layout, block) or _is_axis_inside(sheet, layout, block)
    return layout if is_found else None


def begins_data(sheet: Sheet, row: int, width: int) -> bool:
    """Whether a row holds a position, rather than a title, names, units or a property."""
    cells = sheet.cells(row)
    if len(cells) < 2 or cells[0].startswith("# ") or names_axis(cells[0].lstrip("#")):
        return False
    probed = [cells[column] for column in spread(1, len(cells), PROBED)]
    is_numeric = all(is_number(cell) or cell.lower() in MISSING for cell in probed)
    # A number first. Beside text, 0 is what pandas writes over a column with no name.
    if is_number(cells[0]) and (is_numeric or (len(cells) == width and cells[0] != "0")):
        return spans_table(cells, width)
    # The first of a column of positions written like X1100.
    below = first_cells(sheet, row)
    found = families(below) if is_numeric else []
    if found and found[0].is_explicit and found[0].columns[0] == 0:
        return True
    # A position under a header such as "wavelength", in any column.
    axes = axis_columns(sheet.cells(row - 1)[:PROBED]) if row else []
    if axes and axes[0] < len(cells) and not _is_setting(sheet, row - 1, row, width):
        if names_setting(cells[0]) and extent(cells) == 2:
            return False
        is_numbered = axes[0] == 0 and bool(found) and found[0].columns[0] == 0
        is_numbered = is_numbered and not families(sheet.cells(row - 1)[:PROBED])
        return is_numbered or re.match(_LIKE_POSITION, cells[axes[0]]) is not None
    # Long form has labels beside its numbers, but so have the properties above a run of bands.
    is_above_bands = any(map(is_number, below[:-1]))
    is_prose = sheet.separator == " " and len(cells) > width + 1
    return len(cells) >= width > 2 and holds_numbers(cells) and not (is_above_bands or is_prose)


def _past_peaks(sheet: Sheet, start: int, stop: int, width: int) -> int:
    """A report may list its peaks above the spectrum, which is far longer."""
    above = [cell for row in range(max(0, start - 2), start) for cell in sheet.cells(row)[:PROBED]]
    if not any(re.search(_HEADS_PEAKS, cell) for cell in above):
        return start
    is_data = [is_number(sheet.cells(row)[0]) for row in range(start, stop)]
    (_, n_peaks), *later = ((key, len(list(run))) for key, run in groupby(is_data))
    if len(later) < 2 or later[1][1] <= 2 * n_peaks:
        return start
    row = start + n_peaks + later[0][1]
    joint = rough_numbers([sheet.cells(r)[0] for r in (start + n_peaks - 1, row, row + 1)])
    is_numbered = sheet.cells(start)[0] == "1"
    carries_on = runs_one_way(np.array(joint)) and not is_numbered
    return row if begins_data(sheet, row, width) and not carries_on else start


def _row_of_names(sheet: Sheet, start: int, width: int) -> int:
    """Going up from the data: the row that names the axis, else the highest that could be names."""
    top, is_past_settings = start, False
    if (first := extent(sheet.cells(start))) > width and first % 2 == 0:  # pairs that end early
        width = first if len(names_in(sheet, max(start - 1, 0))) == first else width
    for row in reversed(range(max(start - PROBED, 0), start)):
        names = names_in(sheet, row)
        if _heads_properties(sheet, row, start, width):
            return row
        if _is_setting(sheet, row, start, width):
            is_past_settings |= len(names) != 2 or not _is_property(sheet, row, start)
            continue
        # Spaces cut a title into cells too, so there the count must fit.
        is_row = len(names) > 1 and (len(names) == width or sheet.separator != " ")
        if is_row and names_an_axis(names):
            return row - 1 if _is_row_of_units(sheet, row, names) else row
        # Between the names of several samples and the data may lie rows of their properties.
        is_in_reach = top == start or (top == row + 1 and width > 2)
        is_past_settings |= len(names) > width + 1 and sheet.separator == " "  # or past prose
        is_in_reach &= not is_past_settings or (top == row + 1 < start and width > 2)
        if is_in_reach and _could_be_names(names, width, is_first=top == start):
            top = row
            if names_samples(names[0]):
                break
    return top


def _heads_properties(sheet: Sheet, row: int, start: int, width: int) -> bool:
    """Whether "Sample, a, b" has rows as long as itself below it, of which some hold numbers."""
    names = names_in(sheet, row)
    if not (_could_be_names(names, width, is_first=False) and names_samples(names[0])):
        return False
    below = [sheet.cells(later) for later in range(row + 1, start)]
    if not below or any(len(cells) != len(sheet.cells(row)) for cells in below):
        return False
    are_numeric = [is_number(cells[width - 1]) and cells[0][-1:] not in ":=" for cells in below]
    return all(are_numeric) if width == 2 else any(are_numeric)


def _is_setting(sheet: Sheet, row: int, start: int, width: int) -> bool:
    """Whether a row is a key and its value, though either may name units or a wavelength."""
    names = names_in(sheet, row)
    if len(names) != 2:
        return len(names) != width and bool(names) and names[0].endswith((":", "="))
    key, value = names
    if width == 2 and row + 1 == start and _head_axis_and_values(key, value, is_alone=not row):
        return False
    if names_setting(key) or describes_axis(names):
        return True
    if width > 3 or (names_axis(value) and row + 2 < start):
        return True
    lines = sheet.text.numbers
    above = [
        names_in(sheet, earlier)
        for earlier in range(max(0, row - _SETTINGS_IN_A_RUN), row)
        if lines[row] - lines[earlier] == row - earlier
    ]
    if not is_number(value):
        is_header = any(map(names_axis, names)) or names_samples(key)
        is_header |= bool(in_value_header(value).quantity or re.fullmatch(_MAY_HEAD_BANDS, key))
        is_header |= resembles_axis(key)
        is_last_of_many = len(above) == _SETTINGS_IN_A_RUN and max(map(len, above)) == 2
        return is_last_of_many and not is_header
    # "Wavelength (nm), 785" heads sample 785, unless it stands among settings or above a marker.
    is_laser = axis_units(key) != "cm-1" and _LASERS[0] <= rough_numbers([value])[0] <= _LASERS[1]
    is_label = names_axis(key) and value.isdigit() and not is_laser
    is_among = bool(above) and len(above[-1]) == 2 and not is_label
    below = [names_in(sheet, later) for later in range(row + 1, start)]
    return is_among or any(len(cells) != 2 or names_setting(cells[0]) for cells in below)


def _head_axis_and_values(key: str, value: str, is_alone: bool) -> bool:
    """Whether two cells are like "Range (nm), %T", however like a setting the first is."""
    if names_axis(key):
        return not (has_amount(value) or names_axis(value))
    is_signal = in_value_header(value).quantity or re.match(r"(?i)abs\b|intensity", value)
    axis = in_axis_header(key)
    return bool(axis.units and (is_signal or (is_alone and axis.foreign_axis and value.isalpha())))


def _is_property(sheet: Sheet, row: int, start: int) -> bool:
    """Whether a key and its value could describe the sample in a header above them."""
    has_marker = any(len(names_in(sheet, later)) < 2 for later in range(row, start))
    key, value = names_in(sheet, row)
    return is_number(value) and not (has_marker or names_setting(key) or names_axis(key))


def _is_row_of_units(sheet: Sheet, row: int, names: list[str]) -> bool:
    """Whether "nm" stands under "Wavelength", as Origin exports it."""
    above = names_in(sheet, row - 1) if row else []
    if len(above) - len(names) not in (0, 1):
        return False
    is_under_axis = names_axis(above[0]) or bool(re.fullmatch(r"(?i)x(?:\W?axis)?", above[0]))
    return is_under_axis and not re.search(_AXIS_IN_WORDS, " ".join(names[:2]))


def _could_be_names(names: list[str], width: int, is_first: bool) -> bool:
    """Whether a row is as long as the data, or lacks R's row names, and is no setting."""
    if not (len(names) == width or (is_first and len(names) == width - 1 > 1)):
        return False
    return not (names[0].endswith((":", "=")) or (width == 2 and is_number(names[1])))


def _numbers_the_samples(sheet: Sheet, row: int) -> bool:
    """Whether a first row of numbers is a header: its corner is 0, and no part of the axis."""
    corner, *positions = first_column(sheet, row)[: 1 + _FIRST_BANDS]
    cells = sheet.cells(row)
    if (
        corner != 0
        or not (len(cells) > 2 or cells[-1].isdigit())
        or not is_regular(np.array(positions))
    ):
        return False
    return bool(abs(positions[0]) > _OFF_THE_AXIS * abs(positions[1] - positions[0]))


def _is_axis_first(sheet: Sheet, layout: Layout, block: np.ndarray) -> bool:
    """Whether the first column looks like positions, and not like ids or values."""
    first, values = first_column(sheet, layout.start), block[:, 1:]
    values = values[: len(first)]
    if np.isfinite(first).mean() < _MOSTLY_NUMBERS or not is_ordered(first):
        return False
    if counts_up(first) and not re.fullmatch(_MAY_HEAD_BANDS, layout.names[0]):
        return False
    # Two columns can hardly be anything but an axis and a spectrum.
    return values.shape[1] == 1 or is_regular(first) or stands_apart(first, values)


def _is_axis_inside(sheet: Sheet, layout: Layout, block: np.ndarray) -> bool:
    """Whether an inner column steps evenly while the first repeats one label, as in long form."""
    labels = first_cells(sheet, layout.start)
    run = next((row for row, label in enumerate(labels) if label != labels[0]), len(labels))
    return any(is_regular(column) for column in block[:run].T[1:-1])
