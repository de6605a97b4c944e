"""What each column is, in a table with its band positions down a column."""

import re
from typing import NamedTuple

import numpy as np

from spectrax.core.checks import listed, shown
from spectrax.io.tables.declared import axis_columns, axis_units, names_axis, resembles_axis
from spectrax.io.tables.headers import BAND_COUNTERS, counts_up
from spectrax.io.tables.layout.evidence import PROBED, is_ordered, is_regular, runs_one_way
from spectrax.io.tables.numerals import is_number, rough_numbers
from spectrax.io.tables.options import Options
from spectrax.io.tables.sheet import Sheet

_NUMBER = r"(?:[\W_]*(?:no|nr|number|index))?\W*"
_BAND_NUMBER = rf"(?:{BAND_COUNTERS})s?{_NUMBER}"
_COUNTER = rf"{_BAND_NUMBER}|(?:px|idx|row|point|no|#){_NUMBER}"  # a sample may be called so too
_ENERGY = r"(?i:(?:(?:photon )?energy|e)[\W_]+(?:in )?[mk]?ev|freq\w*[\W_]+[tg]hz)\W*|\W*eV\W*"
_WIDTH = r"(?:fwhm|band ?width|bbl)(?:[\W_]+(?:nm|um))?\W*|(?:band|channel)[\W_]+(?:nm|um)\W*"
_FEWEST_STEPPING = 5  # positions; fewer can step evenly by chance
_LONGEST_RAMAN_NM = 2000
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
        parts = [part for part in parts if part.size >= _FEWEST_STEPPING]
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
    # With the axis named and every other column asked for, looks make no further one.
    by_looks = bool(chosen or not picked)
    axes = sorted({first, *named, *_further_axes(probe, names, first, by_looks)})
    if picked and picked[0] not in axes:  # the caller knows better than the looks of the numbers
        axes = sorted({picked[0], *named, *_further_axes(probe, names, picked[0], by_looks)})
    axes = [column for column in axes if column not in chosen or column == (picked or [first])[0]]
    groups = [run.tolist() for run in np.split(axes, np.flatnonzero(np.diff(axes) > 1) + 1)]
    home = _group_of(chosen[0], groups, len(names)) if chosen else groups[0]
    axis = picked[0] if picked else _best(probe, home, headers, options.units)
    if axis in chosen:
        raise ValueError(
            f"value_column={shown(options.value_column)} picks the axis. If another column holds "
            "the band positions, name it with axis_column=."
        )
    taken = {axis, *axes, *chosen}
    per_band = [c for c in range(len(names)) if c not in taken and _is_per_band(probe, names, c)]
    spectra = chosen or _spectra(sheet, rows, probe, names, axis, taken.union(per_band), options)
    if not chosen and (converted := _converted(probe, names, axis, spectra)) != spectra:
        spectra, per_band = [c for c in spectra if c not in converted], per_band + converted
    own_axes = {}
    for column in spectra if len(groups) > 1 and not (picked and chosen) else []:
        if axis not in (group := _group_of(column, groups, len(names))):
            own_axes[column] = _best(probe, group, headers, axis_units(headers[axis]))
    has_counter = axis > 0 and probe.counts(0)
    return Roles(axis, {axis, *axes}, spectra, own_axes, per_band, len(groups) > 1, has_counter)


def restates_bands(label: str, numbers: np.ndarray) -> bool:
    """Whether a row holds positions of any kind, or pixels."""
    is_counter = re.fullmatch(_COUNTER, label.lower()) and _are_whole(numbers)
    is_labelled = is_counter or names_axis(label) or re.fullmatch(_ENERGY, label)
    return bool(is_labelled and runs_one_way(numbers) and is_regular(numbers) and numbers.max() > 1)


def are_same_bands(positions: np.ndarray, others: np.ndarray) -> bool:
    """Whether `others` are these positions as wavenumbers, wavelengths, energies or shifts."""
    is_known = np.isfinite(positions) & np.isfinite(others)
    positions, others = positions[is_known], others[is_known]
    if not (positions.size > 1 and np.ptp(others) and np.ptp(positions)):
        return False
    with np.errstate(all="ignore"):
        for nm, shifts in (positions, others), (others, positions):
            if nm.max() < _LONGEST_RAMAN_NM and np.ptp(shifts + 1e7 / nm) < 0.01 * np.ptp(shifts):
                return True
        # Near the root of a product, any two axes that are nearly the same multiply to it.
        are_alike = np.allclose(positions, others, rtol=0.1)
        return not are_alike and any(np.allclose(positions * others, p, 2e-3) for p in _PRODUCTS)


def _is_per_band(probe: _Probe, names: list[str], column: int) -> bool:
    """Whether a header announces the width, energy or number of bands, and the cells agree."""
    name = names[column].lower()
    if re.fullmatch(_WIDTH, name) or re.fullmatch(_ENERGY, names[column]):
        return True
    if not re.fullmatch(_COUNTER, name):
        return False
    parts = [part[np.isfinite(part)] for part in probe.numbers(column)]
    are_whole = all(map(_are_whole, parts))
    are_sorted = all((steps >= 0).all() or (steps <= 0).all() for steps in map(np.diff, parts))
    if re.fullmatch(_BAND_NUMBER, name):
        return are_whole or are_sorted or all(map(is_ordered, parts))
    return are_whole and are_sorted


def _are_whole(numbers: np.ndarray) -> bool:
    return bool((numbers == numbers.round()).all())


def _unnamed_axis(probe: _Probe, names: list[str]) -> int:
    """The first column, unless that counts pixels or rows and the next is like an axis."""
    if len(names) < 3 or not probe.counts(0):
        return 0
    is_counter = counts_up(probe.numbers(0)[0]) or re.fullmatch(_COUNTER, names[0].lower())
    if not (is_counter and probe.steps_like_axis(1) and not probe.steps_like_axis(2)):
        return 0
    if names[1] in ("", "0"):  # pandas writes 0 over a column with no name
        return int((probe.numbers(1)[1] >= 100).any() or probe.counts(1))
    return int(resembles_axis(names[1]) or probe.counts(1))


def _further_axes(probe: _Probe, names: list[str], first: int, by_looks: bool) -> list[int]:
    """The later columns of positions in x1, y1, x2, y2, though no header names them as such."""
    width, own = len(names), np.concatenate(probe.numbers(first))
    if width - first < 3 or np.isnan(own).all():
        return []

    def is_copy(column: int) -> bool:
        return np.array_equal(np.concatenate(probe.numbers(column)), own, equal_nan=True)

    def is_x(column: int) -> bool:
        parts = [part for part in probe.numbers(column) if np.isfinite(part).sum() > 1]
        return all(map(is_ordered, parts)) and _is_sized_like(probe.numbers(column)[0], own)

    def is_headed_alike(column: int) -> bool:
        words, of_axis, of_values = (
            set(re.findall(r"[^\W\d_]+", names[c].lower())) for c in (column, first, first + 1)
        )
        return not names[column] or bool(words & of_axis - of_values)

    are_xy = all(re.match("xy"[c % 2] + r"(?![a-z])", name.lower()) for c, name in enumerate(names))
    if are_xy and width % 2 == 0 and all(map(is_x, range(2, width, 2))):
        return list(range(2, width, 2))
    near = range(first + 1, min(width, first + PROBED))
    if any(map(is_copy, near)):
        near = range(first + 1, width)
    copies = list(filter(is_copy, near))
    for period in (2, 3, 4) if by_looks else ():
        later = range(first + period, width, period)
        if not (later and (width - first) % period == 0 and all(map(is_headed_alike, later))):
            continue
        are_ramps = all(map(probe.steps_like_axis, later))
        if are_ramps and not any(probe.steps_like_axis(column + 1) for column in (first, *later)):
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
    sampled = sheet.sampled(rows)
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
