"""Does a row hold the band positions?"""

import numpy as np

from spectrax.io.tables.declared import names_axis
from spectrax.io.tables.headers import Family, Strength, families, names_samples
from spectrax.io.tables.layout.down import begins_data
from spectrax.io.tables.layout.evidence import (
    PROBED,
    Layout,
    block_of,
    holds_numbers,
    is_ordered,
    is_regular,
    names_an_axis,
    names_in,
    spans_table,
    stands_apart,
)
from spectrax.io.tables.numerals import is_number, rough_numbers
from spectrax.io.tables.sheet import Sheet, spread

_MOST_NUMERIC_TITLES = 2  # further full rows of numbers are data, and no header follows them
_ORDERED_OVER = 4 * PROBED  # headers, as a spectrum can rise for a good while too
_FEWEST_REGULAR = 5  # fewer values can be evenly spaced by chance


def positions_across(sheet: Sheet, tops: range, width: int, is_asked: bool) -> Layout | None:
    """The first row of band positions that is as long as the table; failing that, a shorter one.

    If this layout `is_asked` for, any row of numbered headers will do.
    """
    shorter, n_numeric = None, 0
    for row in tops:
        names = names_in(sheet, row)
        if len(tops) > 1 and not spans_table(names, width):
            continue
        if not is_asked and _begins_tall_table(sheet, row, width):
            break
        found = families(names)
        if found and (is_asked or _are_positions(sheet, row, names, found[0])):
            layout = _headed_by(sheet, row, names, found[0])
            if _heads_the_rows_below(sheet, layout, width, found[0]):
                return layout
            shorter = shorter or layout
        elif len(names) >= width and holds_numbers(names):
            n_numeric += 1
            if n_numeric > _MOST_NUMERIC_TITLES:
                break
    return shorter


def _begins_tall_table(sheet: Sheet, row: int, width: int) -> bool:
    """Numbers under a header such as "wavelength" are data, however like positions they look."""
    return row > 0 and names_an_axis(names_in(sheet, row - 1)) and begins_data(sheet, row, width)


def _are_positions(sheet: Sheet, row: int, names: list[str], bands: Family) -> bool:
    """Tell a header of positions from a spectrum, and from a header of numbered samples."""
    is_last = row + 1 == len(sheet)
    # "Wavelength" in the corner, above a number, may name the row or the column.
    if names_axis(names[0]) and not is_last and is_number(sheet.cells(row + 1)[0]):
        numbers = np.array(rough_numbers(bands.numerals))
        return is_ordered(numbers) and bands.strength is Strength.LIKELY
    # The last row of several has nothing to head, unless the table is empty.
    if is_last and row > 0 and not names_samples(names[0]):
        return False
    # x1, y1, x2, y2 are pairs of columns.
    if bands.prefix.lower() == "x" and len(names) == 2 * len(bands.columns):
        lower = {name.lower() for name in names}
        if all(f"y{numeral}" in lower for numeral in bands.numerals):
            return False
    # A lone number in a line of prose heads nothing.
    if len(bands.columns) == 1 and not is_last and len(sheet.cells(row + 1)) == 1:
        return False
    # No spectrum is written like X1100.
    return not bands.is_bare or _are_bare_positions(sheet, row, names, bands)


def _are_bare_positions(sheet: Sheet, row: int, names: list[str], bands: Family) -> bool:
    others = sorted(set(range(len(names))) - set(bands.columns))[:PROBED]
    # A word such as "sample" makes the row a header, in whatever order its numbers are.
    if any(names_samples(names[column]) for column in others):
        return True
    positions = np.array(rough_numbers(bands.numerals[:_ORDERED_OVER]))
    if not is_ordered(positions):
        return False
    # So does an empty corner, or text above a number: a spectrum's label has labels below it.
    if not names[0] or np.isfinite(block_of(sheet, row + 1, others)[:1]).any():
        return True
    probed = [bands.columns[index] for index in spread(0, len(bands.columns), PROBED)]
    is_even = positions.size >= _FEWEST_REGULAR and is_regular(positions)
    return is_even or stands_apart(positions, block_of(sheet, row + 1, probed))


def _headed_by(sheet: Sheet, row: int, names: list[str], bands: Family) -> Layout:
    """A row that only numbers the bands may have their positions in the next, which then heads."""
    if bands.strength is Strength.COUNTING or names[0].lower().startswith("pixel"):
        block = block_of(sheet, row + 1, bands.columns[:PROBED])
        is_even = len(block) > 1 and is_regular(block[0])
        if is_even and (names_axis(sheet.cells(row + 1)[0]) or stands_apart(block[0], block[1:])):
            row += 1
            below = names_in(sheet, row)
            names = [b or a for a, b in zip(names, below + names[len(below) :], strict=False)]
    return Layout(True, row, row + 1, names, True)


def _heads_the_rows_below(sheet: Sheet, layout: Layout, width: int, bands: Family) -> bool:
    """A header is as long as its rows, but that R writes none over its row names."""
    below = names_in(sheet, min(layout.start, len(sheet) - 1))
    is_header_below = bool(below) and names_samples(below[0]) and bool(families(below))
    row_names = 0 if is_header_below and bands.is_bare else 1
    return len(layout.names) >= max(width - 1, len(below) - row_names)
