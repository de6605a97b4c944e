"""Where a table ends: settings and reports below it are no damage, but a cut row is."""

import re
from itertools import islice

import numpy as np

from spectrax.core.checks import shown, warn
from spectrax.io.tables.declared import names_setting
from spectrax.io.tables.headers import counts_up
from spectrax.io.tables.layout.evidence import runs_one_way
from spectrax.io.tables.numerals import MISSING, Notation, is_number, rough_numbers
from spectrax.io.tables.sheet import Sheet, extent, spread
from spectrax.io.tables.totals import is_total

_MOST_PEAKS = 100  # rows; a longer run of full rows is taken for the table itself
_LONGEST_FOOTER = 20_000  # rows
_MOST_ATTEMPTS = 50
_FIRST_CELLS = 24
_FEW = 20  # rows
_MARKER = r"(?i)[\[<>*=_~-]{2}.*|\[[^\W\d].*\]|end(?:[\W_]?of.*|\b.*data)?\W*|eof"
_KEYED = r"[^\d].*(?:: |[:=]$|=)"
_PROSE = r": |^[\[(<>*=-]|^end\b|[^\W\d]{2}\W++[^\W\d]{2,}+\W++[^\W\d]"


def body_rows(
    sheet: Sheet, start: int, width: int, notation: Notation, *, is_wide: bool
) -> np.ndarray:
    """The rows from `start` on, without remarks among them or whatever follows the table."""
    rows = np.arange(start, len(sheet))
    rows = rows[~np.isin(rows, list(_remarks(sheet, start, width)))]
    if rows.size:
        rows = _Body(sheet, rows, width, notation, is_wide).above_footer()
    if not rows.size:
        raise ValueError("the table has a header but no spectra below it.")
    return rows


def above_peaks(sheet: Sheet, rows: np.ndarray, axis: int) -> np.ndarray:
    """Leave out a few rows after an empty line, if they go back over the positions above."""
    for index in np.flatnonzero(_follow_gaps(sheet, rows))[-1:]:
        if _are_peaks(sheet, rows[:index], rows[index:], axis):
            _pass_over(sheet, rows[index], "rows of numbers")
            return rows[:index]
    return rows


class _Body:
    """The rows below a header. An index counts these."""

    def __init__(
        self, sheet: Sheet, rows: np.ndarray, width: int, notation: Notation, is_wide: bool
    ) -> None:
        self.sheet, self.rows, self.notation = sheet, rows, notation
        first = sheet.cells(rows[0])
        self.width = min(width, max(len(first), 2))
        self.has_numbers_first = not is_wide and is_number(first[0])
        self.follows_gap = _follow_gaps(sheet, rows)

    def above_footer(self) -> np.ndarray:
        odd = self._odd_rows()
        is_full = np.ones(len(self.rows), bool)
        is_full[odd] = False
        settled = 0  # the rows above this belong to the table
        for index in islice((index for index in odd if index >= settled), _MOST_ATTEMPTS):
            if not self._begins_footer(index):
                continue
            stop = self._next_gap(index)
            if self._are_samples(index, stop):
                settled = stop
            elif self._may_lie_in_footer(index, self.rows[index:][is_full[index:]]):
                self._tell_of_footer(index)
                return self.rows[:index]
        return self.rows

    def _cells(self, index: int) -> list[str]:
        return self.sheet.cells(self.rows[index])

    def _odd_rows(self) -> list[int]:
        """The rows near the end that are unlike those of the table. Usually there are none."""
        odd, run = [], 0
        for index in range(len(self.rows))[: -_LONGEST_FOOTER - 1 : -1]:
            run = run + 1 if self._is_full(index) else 0
            if not run:
                odd.append(index)
            elif run > _MOST_PEAKS or not self.has_numbers_first:
                break
        return odd[::-1]

    def _is_full(self, index: int) -> bool:
        sheet = self.sheet
        record = sheet.records([self.rows[index]])[0]
        if record.count(sheet.delimiter) + 1 < self.width:
            return False
        first = record.partition(sheet.delimiter)[0].strip().decode(errors="replace")
        if self.has_numbers_first and is_number(first):
            return True
        # A setting has a key and one value.
        values = self._cells(index)[2 if self.width > 2 or self.has_numbers_first else 1 :]
        return any(is_number(cell) or (cell and self.notation.is_missing(cell)) for cell in values)

    def _is_set_off(self, index: int) -> bool:
        return bool(self.follows_gap[index]) or _is_marker(self._cells(index))

    def _begins_footer(self, index: int) -> bool:
        """Whether a row is something other than a damaged row of the table."""
        cells, is_last = self._cells(index), index == len(self.rows) - 1
        key, is_short = cells[0], len(cells) < self.width
        if extent(cells) == 1 and re.search(_PROSE, key.lower()) and not is_number(key):
            return is_short or ": " in key or (index > 0 and self._is_set_off(index))
        if not index or (is_total(key) and not is_short):
            return False
        if re.match(_KEYED, key) and (is_short or key.endswith((":", "="))):
            return True
        if self.has_numbers_first and re.match(r"\W*[^\W\d]{2}", key):
            return key.lower() not in MISSING and not is_number(key)
        # A file that is cut has one short row, and that is its last.
        is_setting = is_short and extent(cells) <= 2 and not is_number(key)
        return not is_last and (self._is_set_off(index) or is_setting)

    def _next_gap(self, index: int) -> int:
        return next(filter(self._is_set_off, range(index + 1, len(self.rows))), len(self.rows))

    def _are_samples(self, index: int, stop: int) -> bool:
        """Whether these rows are like the first, but for lacking values."""
        lines = [self.sheet.cells(row) for row in self.rows[index:stop]]
        keys = [cells[0] for cells in lines]
        if self.has_numbers_first and 2 * len(set(keys)) > len(keys):  # a label in long form recurs
            return False
        is_text = [not is_number(cell) for cell in self._cells(0)]
        return all(
            len(cells) >= self.width
            and not (_is_setting(cells) or _is_marker(cells) or re.search(_PROSE, cells[0]))
            and all(
                may_be_text or is_number(cell) or self.notation.is_missing(cell)
                for cell, may_be_text in zip(cells[1:], is_text[1:], strict=False)
            )
            for cells in lines
        )

    def _may_lie_in_footer(self, index: int, full: np.ndarray) -> bool:
        """Whether the `full` rows further down are no part of the table, nor a second one."""
        if not full.size or not self.has_numbers_first:
            return not full.size
        numbered = np.array([row for row in full if is_number(self.sheet.cells(row)[0])], int)
        if not numbered.size:
            return True
        between = range(index, int(np.searchsorted(self.rows, numbered[0])) + 1)
        is_apart = any(map(self._is_set_off, between))
        return is_apart and _are_peaks(self.sheet, self.rows[:index], numbered, 0)

    def _tell_of_footer(self, index: int) -> None:
        """Settings go without saying. Numbers, a lone note and what could be samples do not."""
        rows = [row for row in self.rows[index:] if not _is_marker(self.sheet.cells(row))]
        lines = [self.sheet.cells(row) for row in rows]
        if numeric := [row for row, cells in zip(rows, lines, strict=True) if _is_numeric(cells)]:
            if sum(extent(self.sheet.cells(row)) > 1 for row in numeric) > max(index // 2, _FEW):
                raise ValueError(
                    f"a second table of numbers begins at {self.sheet.place(numeric[0])}. Put each "
                    "table in its own file, or read the last alone by naming its header_line=."
                )
            _pass_over(self.sheet, numeric[0], "rows of numbers")
            return
        is_apart = self._is_set_off(index) and any(len(cells) < self.width for cells in lines)
        are_keyed = all(re.match(_KEYED, cells[0]) for cells in lines)
        if len(lines) == 1 or not (self.has_numbers_first or is_apart or are_keyed):
            _pass_over(self.sheet, rows[0], f"note {shown(lines[0][0], 40)}")
        elif not _is_marker(self._cells(index)):
            unknown = [cells for cells in lines if not _is_setting(cells)]
            if 2 * sum(any(map(is_number, cells[:_FIRST_CELLS])) for cells in unknown) > len(lines):
                _pass_over(self.sheet, rows[0], "rows of numbers")


def _pass_over(sheet: Sheet, row: int, what: str) -> None:
    warn(f"Passed over the {what} below the table, from {sheet.place(row)}.")


def _is_marker(cells: list[str]) -> bool:
    text = " ".join(filter(None, cells))
    return re.fullmatch(_MARKER, text) is not None and not any(map(is_number, cells))


def _is_setting(cells: list[str]) -> bool:
    return names_setting(cells[0]) or re.match(_KEYED, cells[0]) is not None


def _is_numeric(cells: list[str]) -> bool:
    """Whether a row begins with a number, or holds more of them than a setting does."""
    return is_number(cells[0]) or sum(map(is_number, cells[:_FIRST_CELLS])) > 3


def _follow_gaps(sheet: Sheet, rows: np.ndarray) -> np.ndarray:
    """Flag the rows that have more empty lines above them than the table's rows have."""
    gaps = np.diff(sheet.text.numbers, prepend=0)[rows]
    gaps[0] = 0
    return gaps > (gaps[1:].min() if len(rows) > 1 else 0)


def _are_peaks(sheet: Sheet, above: np.ndarray, below: np.ndarray, axis: int) -> bool:
    """Whether rows are too few for a spectrum, and do not carry on from those above."""
    if not 0 < len(below) <= min(_MOST_PEAKS, len(above) // 2):
        return False
    ends = [above[index] for index in spread(0, len(above))]
    covered, positions = (
        np.array(rough_numbers([(sheet.cells(row) + [""] * axis)[axis] for row in rows]))
        for rows in (ends, below)
    )
    if not runs_one_way(covered):
        return False
    # Rows that step as bands do belong to another detector, or to another spectrum.
    step = abs(covered[-1] - covered[0]) / (len(above) - 1)
    are_bands = len(below) > 1 and np.allclose(np.abs(np.diff(positions)), step, rtol=0.3)
    is_inside = (covered.min() <= positions) & (positions <= covered.max())
    return bool(counts_up(positions) or (is_inside.all() and not are_bands))


def _remarks(sheet: Sheet, start: int, width: int) -> set[int]:
    """Tell "# washed" from a sample called "#3", and from a blank one among "#1 dry", "#2 dry"."""
    wordy, labels_samples = {}, False
    for row in sheet.text.remarks:
        cells = sheet.split(sheet.records([row])[0])  # not kept, as every row may be one
        if any(map(is_number, cells[1:])):
            labels_samples |= row >= start
        elif not re.fullmatch(r"#\w+", cells[0]):
            wordy[row] = len(cells) >= width and re.match(r"#\w", cells[0]) is not None
    return {row for row, like_label in wordy.items() if not (labels_samples and like_label)}
