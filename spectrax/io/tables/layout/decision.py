"""Deciding the layout of a table, by these questions in this order.

1. Has the caller said? Then no other layout is looked for.
2. Does a row hold band positions (`across`)? Does a column (`down`)?
3. If both could, which is the axis? The first of `_TIE_BREAKS` with an answer decides, and if none
   has one the caller must. What headers say comes before what numbers look like.
4. If a column holds them: is there a spectrum in each other column, or is it long form (`is_long`)?
"""

from typing import NamedTuple

import numpy as np

from spectrax.core.checks import shown
from spectrax.io.tables.declared import axis_columns, axis_units, names_axis
from spectrax.io.tables.headers import Family, Strength, counts_up, families, names_samples
from spectrax.io.tables.layout.across import positions_across
from spectrax.io.tables.layout.down import positions_down
from spectrax.io.tables.layout.evidence import (
    PROBED,
    Layout,
    block_of,
    first_column,
    is_ordered,
    is_regular,
    positions_repeat,
    stands_apart,
    usual_width,
)
from spectrax.io.tables.numerals import is_number, rough_numbers
from spectrax.io.tables.options import Options
from spectrax.io.tables.sheet import Sheet

_MOST_TITLES = 500  # rows
_FEWEST_BANDS = 3  # two numbers are always in order
_MANY_BANDS = 100
_LARGEST_DOSE = 50
_LONGEST_NM = 3000
_LONG_FORM_COLUMNS = range(3, 61)  # with more, a table has its spectra side by side
_ROWS_TO_REPEAT_IN = 50_000  # several times the bands of a long spectrum


def find_layout(sheet: Sheet, options: Options) -> Layout:
    """Find a header of band positions, or a column of them; refuse if both are as likely."""
    asked, tops, width = _asked_for(options), _possible_tops(sheet, options), usual_width(sheet)
    wide = positions_across(sheet, tops, width, bool(asked)) if asked in (None, "rows") else None
    tall = positions_down(sheet, tops, width, options) if asked != "rows" else None
    if wide and tall:
        bands, down = families(wide.names)[0], first_column(sheet, tall.start)
        return _likelier(_Tie(sheet, wide, tall, wide.names[0], bands, down))
    if found := wide or tall:
        return found
    if len(sheet) == 1 or not any(map(is_number, sheet.cells(len(sheet) - 1))):
        problem = "no rows of numbers"
    else:
        problem = "neither a header nor a column of band positions"
    raise ValueError(
        f"found {problem}; {sheet.place(0)} begins {shown(sheet.cells(0)[:4])}. If this is a "
        f"table of spectra, say how it is laid out with layout=, {sheet.if_text('sep=, ')}"
        "header_line= or bands=, and in long form with sample_column=, axis_column= and "
        "value_column=."
    )


def is_long(
    sheet: Sheet, rows: np.ndarray, names: list[str], headers: list[str], options: Options
) -> bool:
    """Whether the `rows` of a table with a column of positions belong to several samples."""
    if options.layout is not None or options.sample_column is not None:
        return options.layout != "columns"
    if len(names) not in _LONG_FORM_COLUMNS:
        return False
    axis = (options.columns("axis_column", names, headers) or axis_columns(names) or [0])[0]
    records = (record.split(sheet.delimiter) for record in sheet.records(rows[:_ROWS_TO_REPEAT_IN]))
    positions = [cells[axis] for cells in records if len(cells) > axis]
    positions = [cell for cell in positions if cell.strip()]  # a shorter pair leaves empty cells
    if not positions:
        return False
    if positions_repeat(len(positions), len(set(positions))):
        return True
    # A single sample is in long form too, if a column of ids repeats its label.
    first, second = sheet.cells(rows[0]), sheet.cells(rows[:2][-1])
    return any(
        names_samples(name) and a == b and (column < axis or not is_number(a))
        for column, (name, a, b) in enumerate(zip(names, first, second, strict=False))
    )


def _asked_for(options: Options) -> str | None:
    """The layout that the caller named, or that an argument implies."""
    is_tall = options.axis_column is not None or options.value_column is not None
    return options.layout or ("columns" if is_tall else "rows" if options.bands else None)


def _possible_tops(sheet: Sheet, options: Options) -> range:
    """The rows at which the table may begin."""
    if options.header_line is None:
        return range(min(len(sheet), _MOST_TITLES))
    row = int(np.searchsorted(sheet.text.numbers, options.header_line))
    if row == len(sheet):
        raise ValueError(f"header_line={options.header_line} is past the end of the table.")
    return range(row, row + 1)


class _Tie(NamedTuple):
    """A table that can be read both ways."""

    sheet: Sheet
    wide: Layout
    tall: Layout
    corner: str
    bands: Family  # the numbered headers
    down: np.ndarray  # the numbers in the first column

    @property
    def across(self) -> np.ndarray:
        return np.array(rough_numbers(self.bands.numerals[:PROBED]))

    @property
    def has_ids_down(self) -> bool:
        return counts_up(self.down) or not is_ordered(self.down)


def _is_it_a_series_from_zero(tie: _Tie) -> Layout | None:
    """Times and distances start at 0. Of bands, only wavenumbers and pixels might."""
    may_be_zero = axis_units(tie.corner) == "cm-1" or tie.wide.top != tie.tall.top
    is_series = tie.down[0] == 0 and not counts_up(tie.down) and not may_be_zero
    return tie.wide if is_series and _is_long_axis(tie.across, len(tie.bands.columns)) else None


def _is_the_row_a_property(tie: _Tie) -> Layout | None:
    """Numbers between the names of samples and a column like an axis describe those samples."""
    sheet, tall = tie.sheet, tie.tall
    if not tall.top < tie.wide.top < tall.start or tie.bands.is_explicit or names_axis(tie.corner):
        return None
    if tie.has_ids_down or names_samples(tie.corner) or _are_laboratory_numbers(tie.down):
        return None
    if names_samples(tall.names[0]) or names_axis(sheet.cells(tall.start - 1)[0]):
        return tall if tie.corner and is_regular(tie.down) else None
    n_down = len(sheet) - tall.start
    is_long = _is_long_axis(tie.down, n_down) and n_down > len(tall.names) == len(set(tall.names))
    return tall if tie.corner and is_long and tie.down[0] >= 100 else None


def _is_an_axis_named(tie: _Tie) -> Layout | None:
    """A header such as "wavelength" names its column, unless it labels a row of likely bands."""
    if not tie.tall.is_declared:
        return None
    # Beside a column of pixels or row numbers, it has its positions below it.
    inner = [column for column in axis_columns(tie.tall.names[:PROBED])[:1] if column]
    below = block_of(tie.sheet, tie.tall.start, inner).ravel()
    if is_regular(below) and not _are_laboratory_numbers(below):
        return tie.tall
    if tie.tall.start > tie.wide.start and names_axis(tie.sheet.cells(tie.wide.start)[0]):
        return tie.tall  # by its row of units
    are_bands = tie.bands.strength is Strength.LIKELY and len(tie.bands.columns) >= _FEWEST_BANDS
    labels_row = tie.wide.top == tie.tall.top and (tie.has_ids_down or not names_axis(tie.corner))
    return tie.wide if are_bands and labels_row else tie.tall


def _is_the_header_among_data(tie: _Tie) -> Layout | None:
    """A row below the first row of data is data too, and so is one whose position is "NaN"."""
    is_damaged = tie.wide.top > tie.tall.top and tie.corner.lower() in ("nan", "na", "n/a")
    return tie.tall if is_damaged or tie.wide.top > tie.tall.start else None


def _do_the_headers_count(tie: _Tie) -> Layout | None:
    """Headers such as S1, S2, S3 number samples, unlike wl_1, wl_2, wl_3."""
    is_counted = tie.bands.strength is Strength.COUNTING and not names_axis(tie.bands.prefix)
    return tie.tall if is_counted else None


def _do_the_headers_say_band(tie: _Tie) -> Layout | None:
    """Headers such as X1100 or 740nm name no samples."""
    return tie.wide if tie.bands.is_explicit else None


def _are_there_ids_down(tie: _Tie) -> Layout | None:
    """A first column that counts, or has no order, is no axis."""
    return tie.wide if tie.has_ids_down else None


def _are_there_doses(tie: _Tie) -> Layout | None:
    """10, 20, 30 are doses, depths or plots, if the other numbers could be positions."""
    across, down = (
        each.size >= _FEWEST_BANDS
        and each[0] in range(2, _LARGEST_DOSE + 1)
        and (np.diff(each) == each[0]).all()
        for each in (tie.across, tie.down)
    )
    if across and not down:
        is_axis_down = tie.down.size >= _FEWEST_BANDS and not _are_laboratory_numbers(tie.down)
        return tie.tall if is_axis_down else None
    heads_ids = tie.corner.lower() not in ("", "x", "band")
    return tie.wide if down and not across and heads_ids and is_ordered(tie.across) else None


def _are_the_headers_names(tie: _Tie) -> Layout | None:
    """Beside an evenly spaced first column, headers such as S101 are names of samples."""
    is_axis_down = is_regular(tie.down) and not names_samples(tie.corner)
    return tie.tall if is_axis_down and not tie.bands.is_bare else None


def _does_the_corner_head_a_column(tie: _Tie) -> Layout | None:
    """Any other word heads a column of ids, unless more rows than headers make those names.

    "Sample" above rows of properties labels its own row instead.
    """
    labels_row = names_samples(tie.corner) and tie.tall.start > tie.wide.start
    if not tie.corner or is_number(tie.corner) or labels_row:
        return None
    return tie.wide if tie.bands.is_bare or len(tie.bands.columns) >= tie.down.size else tie.tall


def _which_looks_like_an_axis(tie: _Tie) -> Layout | None:
    """Another size than the values counts as much as even steps and some length together."""
    start = max(tie.wide.start, tie.tall.start)
    values = block_of(tie.sheet, start, tie.bands.columns[1:PROBED])
    across, down = (
        2 * stands_apart(numbers, values) + is_regular(numbers) + (len(numbers) >= _FEWEST_BANDS)
        for numbers in (tie.across[is_number(tie.corner) :], tie.down)
    )
    # Counts can have the size of the positions, so size alone does not outweigh a far longer axis.
    n_across, n_down = len(tie.bands.columns), len(tie.sheet) - start
    if across > down:
        return None if n_down > n_across and _is_long_axis(tie.down, n_down) else tie.wide
    is_open = across == down or (n_across > n_down and _is_long_axis(tie.across, n_across))
    return None if is_open else tie.tall


def _are_few_rows_numbered(tie: _Tie) -> Layout | None:
    """Laboratory numbers go up by one, and there are fewer of them than bands."""
    by_one_down, by_one_across = ((np.diff(each) == 1).all() for each in (tie.down, tie.across))
    are_few = len(tie.sheet) < len(tie.bands.columns)
    return tie.wide if by_one_down and not by_one_across and are_few else None


def _are_laboratory_numbers(numbers: np.ndarray) -> bool:
    return bool((np.diff(numbers) == 1).all() and numbers[0] > _LONGEST_NM)


def _is_long_axis(first: np.ndarray, count: int) -> bool:
    """Whether numbers are many and evenly spaced, and do not go up by one as sample numbers do."""
    return count >= _MANY_BANDS and is_regular(first) and not (np.diff(first) == 1).all()


_TIE_BREAKS = (
    _is_it_a_series_from_zero,
    _is_the_row_a_property,
    _is_an_axis_named,
    _is_the_header_among_data,
    _do_the_headers_count,
    _do_the_headers_say_band,
    _are_there_ids_down,
    _are_there_doses,
    _are_the_headers_names,
    _does_the_corner_head_a_column,
    _which_looks_like_an_axis,
    _are_few_rows_numbered,
)


def _likelier(tie: _Tie) -> Layout:
    for question in _TIE_BREAKS:
        if answer := question(tie):
            return answer
    raise ValueError(
        f"both {tie.sheet.place(tie.wide.top)} and the first column could hold the band positions. "
        "Pass layout='rows' if each row is a spectrum, or layout='columns' if each column is."
    )
