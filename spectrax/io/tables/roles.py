"""What each column is, in a table with its band positions down a column."""

import re
from typing import NamedTuple

import numpy as np

from spectrax.core.checks import listed, shown
from spectrax.io.tables.declared import axis_columns, axis_units, names_axis
from spectrax.io.tables.headers import counts_up
from spectrax.io.tables.layout.evidence import PROBED, is_regular, runs_one_way
from spectrax.io.tables.numerals import is_number, rough_numbers
from spectrax.io.tables.options import Options
from spectrax.io.tables.sheet import Sheet, spread

_COUNTER = r"(?:pixels?|px|channel|band|index|idx|row|point)(?:[\W_]*(?:no|nr|number|index))?|#|no"
_ENERGY = r"(?:(?:photon )?energy|e)[\W_]+(?:in )?[mk]?ev|ev|freq\w*[\W_]+[tg]hz"
_WIDTH = r"(?:fwhm|band ?width|band|channel|bbl)(?:[\W_]+(?:nm|um))?"
_FEWEST_TELLING = 5  # positions; fewer can step evenly by chance
_FEWEST_COUNTED = 10
_PRODUCTS = 1e7, 1e4, 1239.84, 1.23984  # of nm or µm with cm-1 or eV


class Roles(NamedTuple):
    """Columns, by their numbers."""

    axis: int
    axes: set[int]  # that, and every other column of positions
    spectra: list[int]
    own_axes: dict[int, int]  # spectra that stand beside a further column of positions, and that
    per_band: list[int]  # such as the pixel, the energy or the width of each band
    is_paired: bool  # whether spectra stand between columns of positions
    has_counter: bool


class _Probe(NamedTuple):
    """The first rows, and rows at even steps through the table."""

    first: list[list[str]]
    spaced: list[list[str]]

    def numbers(self, column: int) -> tuple[np.ndarray, np.ndarray]:
        first, spaced = (
            np.array(rough_numbers([row[column] if column < len(row) else "" for row in rows]))
            for rows in self
        )
        return first, spaced

    def steps_like_axis(self, column: int) -> bool:
        parts = [part[np.isfinite(part)] for part in self.numbers(column)]
        parts = [part for part in parts if part.size >= _FEWEST_TELLING]
        return all(map(runs_one_way, parts)) and any(map(is_regular, parts))

    def counts(self, column: int) -> bool:
        first = self.numbers(column)[0][:9]
        return counts_up(first) or (first.size > 3 and counts_up(first - first[0]))


def find_roles(
    sheet: Sheet, rows: np.ndarray, names: list[str], headers: list[str], options: Options
) -> Roles:
    """Tell the column of positions, and further such columns, from the spectra."""
    spaced = rows[:: max(1, len(rows) // 8)]
    probe = _Probe(*([sheet.cells(row) for row in part] for part in (rows[:PROBED], spaced)))
    named, picked = axis_columns(names), options.columns("axis_column", names, headers)
    chosen = sorted(set(options.columns("value_column", names, headers)))
    first = (named or [0 if 1 in chosen else _unnamed_axis(probe, names)])[0]
    axes = sorted({first, *named, *_further_axes(probe, names, first)})
    if picked and picked[0] not in axes:  # the caller knows better than the looks of the numbers
        axes = sorted({picked[0], *named, *_further_axes(probe, names, picked[0])})
    groups = [run.tolist() for run in np.split(axes, np.flatnonzero(np.diff(axes) > 1) + 1)]
    home = _group_of(chosen[0], groups, len(names)) if chosen else groups[0]
    axis = picked[0] if picked else _best(probe, home, headers, options.units)
    if axis in chosen:
        raise ValueError(
            f"value_column={shown(options.value_column)} picks the axis. If another column holds "
            "the band positions, name it with axis_column=."
        )
    taken = {axis, *axes, *chosen}
    per_band = [c for c, name in enumerate(names) if c not in taken and describes_bands(name)]
    # "NO" is a gas too, and "EV" may be anything.
    per_band = [c for c in per_band if len(names[c]) > 2 or runs_one_way(probe.numbers(c)[0])]
    spectra = chosen or _spectra(sheet, rows, probe, names, axis, taken.union(per_band), options)
    if not chosen and (converted := _converted(probe, names, axis, spectra)) != spectra:
        spectra, per_band = [c for c in spectra if c not in converted], per_band + converted
    own_axes = {}
    for column in spectra if len(groups) > 1 and not (picked and chosen) else []:
        if axis not in (group := _group_of(column, groups, len(names))):
            own_axes[column] = _best(probe, group, headers, axis_units(headers[axis]))
    has_counter = axis > 0 and probe.counts(0)
    return Roles(axis, {axis, *axes}, spectra, own_axes, per_band, len(groups) > 1, has_counter)


def describes_bands(header: str) -> bool:
    """Whether a header announces something like the pixel, the energy or the width of bands."""
    return re.fullmatch(rf"(?:{_COUNTER}|{_ENERGY}|{_WIDTH})\W*", header.lower()) is not None


def names_other_axis(label: str) -> bool:
    """Whether a label announces positions of any kind, or pixels."""
    return names_axis(label) or bool(re.fullmatch(rf"(?:{_COUNTER}|{_ENERGY})\W*", label.lower()))


def are_same_bands(positions: np.ndarray, others: np.ndarray) -> bool:
    """Whether `others` are these positions as wavenumbers, wavelengths, energies or shifts."""
    is_known = np.isfinite(positions) & np.isfinite(others)
    positions, others = positions[is_known], others[is_known]
    if not (positions.size > 1 and np.ptp(others) and np.ptp(positions)):
        return False
    with np.errstate(all="ignore"):
        shifts = [a + 1e7 / b for a, b in ((others, positions), (positions, others))]
        spans = np.ptp(others), np.ptp(positions)
        is_shift = any(np.ptp(s) < 0.01 * span for s, span in zip(shifts, spans, strict=True))
        return is_shift or any(np.allclose(positions * others, p, rtol=2e-3) for p in _PRODUCTS)


def _unnamed_axis(probe: _Probe, names: list[str]) -> int:
    """The first column, unless that counts pixels or rows and the next steps like an axis."""
    if len(names) < 3 or not probe.counts(0):
        return 0
    is_counter = counts_up(probe.numbers(0)[0]) or re.fullmatch(_COUNTER, names[0].lower())
    return int(bool(is_counter) and probe.steps_like_axis(1) and not probe.steps_like_axis(2))


def _further_axes(probe: _Probe, names: list[str], first: int) -> list[int]:
    """The later columns of positions in x1, y1, x2, y2, whatever their headers are."""
    width = len(names)
    if all(re.match("xy"[c % 2] + r"(?![a-z])", name.lower()) for c, name in enumerate(names)):
        return list(range(2, width, 2))
    own = np.concatenate(probe.numbers(first))

    if width - first < 3 or np.isnan(own).all():
        return []

    def is_copy(column: int) -> bool:
        return np.array_equal(np.concatenate(probe.numbers(column)), own, equal_nan=True)

    near = range(first + 1, min(width, first + PROBED))
    if any(map(is_copy, near)):
        near = range(first + 1, width)
    copies = list(filter(is_copy, near))
    for period in (2, 3, 4):
        later = range(first + period, width, period)
        if not (later and (width - first) % period == 0 and all(map(probe.steps_like_axis, later))):
            continue
        if not any(probe.steps_like_axis(column + 1) for column in (first, *later)):
            return copies + [c for c in later if _is_sized_like(probe.numbers(c)[0], own)]
    return copies


def _is_sized_like(numbers: np.ndarray, positions: np.ndarray) -> bool:
    size, usual = (np.abs(each[np.isfinite(each)]).max(initial=0) for each in (numbers, positions))
    return bool(size >= 100 or usual / 5 <= size <= usual * 5)


def _group_of(column: int, groups: list[list[int]], width: int) -> list[int]:
    """The adjacent columns of positions that a spectrum stands beside."""
    if groups[0][0] == 1 and groups[-1][-1] == width - 1:  # y1, x1, y2, x2
        return next((group for group in groups if group[0] > column), groups[-1])
    return next((group for group in groups[::-1] if group[0] < column), groups[0])


def _best(probe: _Probe, group: list[int], headers: list[str], units: str | None) -> int:
    """Of several kinds of position, the first that is filled in and has the wanted units."""

    def rank(column: int) -> tuple[bool, bool, bool]:
        has_units = units is not None and axis_units(headers[column]) == units
        is_shift = has_units and "shift" in headers[column].lower()
        return bool(np.isfinite(probe.numbers(column)[1]).any()), has_units, is_shift

    return max(group, key=rank) if len(group) > 1 else group[0]


def _spectra(
    sheet: Sheet,
    rows: np.ndarray,
    probe: _Probe,
    names: list[str],
    axis: int,
    taken: set[int],
    options: Options,
) -> list[int]:
    sampled = [sheet.cells(rows[index]) for index in spread(0, len(rows))]
    spectra, is_missing = [], options.notation.is_missing
    for column, name in enumerate(names):
        if column in taken or (column < axis and probe.counts(column)):
            continue
        cells = [row[column] for row in sampled if column < len(row)]
        if any(map(is_number, cells)) or (name and all(map(is_missing, cells))):
            spectra.append(column)
    if not spectra:
        raise ValueError(
            f"no column beside the band positions holds numbers; the headers are {listed(names)}. "
            f"Name the spectra with value_column={sheet.if_text(', or the separator with sep=')}."
        )
    return spectra


def _converted(probe: _Probe, names: list[str], axis: int, spectra: list[int]) -> list[int]:
    """The columns whose numbers show them to be the axis in other units, or to count its rows."""
    positions = np.concatenate(probe.numbers(axis))
    near = spectra if len(spectra) <= PROBED else spectra[:3] + spectra[-3:]
    ramps = list(filter(probe.steps_like_axis, near))
    may_count = len(ramps) < len(near) and len(probe.first) >= _FEWEST_COUNTED
    return [
        column
        for column in ramps
        if are_same_bands(positions, np.concatenate(probe.numbers(column)))
        or (may_count and counts_up(probe.numbers(column)[0]))
    ]
