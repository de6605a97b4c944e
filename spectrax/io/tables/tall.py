"""Tables with band positions down a column: a spectrum in each other column, or long form."""

import re
from itertools import compress

import numpy as np
import xarray as xr

from spectrax.core.checks import warn
from spectrax.io.markers import MARKER_LIMIT, mask_markers
from spectrax.io.tables.axis import read_axis
from spectrax.io.tables.body import (
    Columns,
    check_last_number,
    describe_columns,
    read_body,
)
from spectrax.io.tables.declared import (
    Declared,
    axis_units,
    has_amount,
    in_axis_header,
    in_titles,
    in_value_header,
    names_axis,
    names_setting,
)
from spectrax.io.tables.doubts import FROM_ZERO, Axis, Rival, Samples, doubt_axis, doubt_samples
from spectrax.io.tables.ending import above_peaks, body_rows
from spectrax.io.tables.headers import names_samples
from spectrax.io.tables.labelling import labelled
from spectrax.io.tables.layout.decision import is_long
from spectrax.io.tables.layout.evidence import PROBED, Layout, first_column
from spectrax.io.tables.long import read_long
from spectrax.io.tables.numerals import MISSING, is_number, rough_numbers
from spectrax.io.tables.options import Options
from spectrax.io.tables.properties import read_column
from spectrax.io.tables.quantities import common_quantity, of_quantity, what_columns_hold
from spectrax.io.tables.roles import Roles, are_same_bands, find_roles
from spectrax.io.tables.sheet import Sheet, extent
from spectrax.io.tables.totals import is_total, may_be_total, real_samples

_GROUP = (
    r"(?:lot|batch|plot|site|run|rep(?:licate)?|group|year|serial)(?:[\W_]*(?:no|nr|number))?\W*"
)


def read_tall(sheet: Sheet, layout: Layout, options: Options, stem: str) -> xr.DataArray:
    """Read a table with a column of band positions. A lone, unnamed spectrum is called `stem`."""
    rows = body_rows(sheet, layout.start, len(layout.names), options.notation, is_wide=False)
    rows = _above_totals(sheet, rows)
    names = _all_names(sheet, layout, rows)
    notes = _notes(sheet, layout, len(names))
    units = next((cells for cells in notes if _is_units(cells)), [""] * len(names))
    headers = [f"{name} {unit}".strip() for name, unit in zip(names, units, strict=True)]
    titled = _in_titles(layout.titles(sheet), has_header=any(names))
    titled = titled.over(_in_rows_of_axes(notes))
    if is_long(sheet, rows, names, headers, options):
        return read_long(sheet, rows, names, headers, titled, options)
    roles = find_roles(sheet, rows, names, headers, options)
    axis, is_chosen = roles.axis, options.value_column is not None
    ids = [] if is_chosen else _id_columns(sheet, rows, names, roles)
    ids = ids if set(roles.spectra) - set(ids) else []
    candidates = {c: (names[c], headers[c]) for c in roles.spectra if c not in ids}
    declared, kinds = what_columns_hold(sheet, rows, candidates, titled)
    spectra = list(declared) if is_chosen else of_quantity(declared, kinds, options.quantity)

    rows = above_peaks(sheet, rows, axis)
    alternate = (
        roles.is_paired and len(names) % 2 == 0 and roles.axes == set(range(0, len(names), 2))
    )
    columns = describe_columns(sheet, rows, names, spectra, options.notation)._replace(
        divisors=[declared[column].divisor for column in spectra],
        may_end_early=alternate and sheet.separator != " ",  # spaces leave no empty cells
    )
    values, texts = read_body(sheet, rows, columns, sorted(set(range(len(names))) - set(spectra)))
    _check_own_axes(columns, texts, roles)
    check_last_number(sheet, rows, columns)
    if not (is_band := _are_bands(texts[axis], values, roles)).all():
        _tell_of_unplaced(sheet, rows[~is_band], values[~is_band], roles)
        rows, values = rows[is_band], values[is_band]
        texts = {column: list(compress(cells, is_band)) for column, cells in texts.items()}
    mask_markers(values.T)

    quantity = common_quantity({c: declared[c] for c in spectra}, kinds, headers)
    found = _of_axis(headers, axis).over(titled)._replace(quantity=quantity, divisor=1)
    positions, found = read_axis(sheet, rows, texts[axis], columns, found, options)
    _check_distinct(positions)
    if options.axis_column is None:
        # A column that is named as an axis becomes a spectrum only when asked for.
        swap = f", value_column={axis}" if names_axis(names[axis]) and len(spectra) == 1 else ""
        rivals = (
            Rival(columns.name(c), values[:, index], f"axis_column={c}{swap}")
            for index, c in enumerate(spectra[:PROBED])
        )
        is_named = names_axis(names[axis]) or not is_number(texts[axis][0])
        is_named |= options.layout is not None
        doubt_axis(Axis(columns.name(axis), positions, is_named, f"axis_column={axis}", rivals))
    constants = [(names[column], texts.pop(column)[:1] * len(spectra)) for column in ids]
    per_band = _per_band(columns, texts, roles, options)

    labels = _labels(sheet, layout, names, spectra, roles)
    described = [("sample", labels)] if any(labels) or any(names) else []
    if not described and len(spectra) == 1:
        described = [("sample", [stem])]
    described += [
        (row[axis], [row[c] for c in spectra]) for row in notes if row is not units and any(row[1:])
    ]
    described += constants
    samples = Samples([names[c] for c in spectra], spectra, [kinds[c] for c in spectra], values.T)
    keep = np.ones(len(spectra), bool) if is_chosen else _real(samples, labels, columns, options)
    properties = [
        (name, read_column(name, list(compress(cells, keep)), columns.notation, options.dayfirst))
        for name, cells in described
    ]
    matrix = np.ascontiguousarray(values.T[keep])
    return labelled(matrix, positions, found, properties, per_band=per_band)


def _of_axis(headers: list[str], axis: int) -> Declared:
    """What the axis's header says. In "Time (s), 0, 10, 20" it labels its row instead."""
    found = in_axis_header(headers[axis])
    labels_row = all(header[:1].isdigit() for header in headers[axis + 1 :] or [""])
    return Declared() if found.foreign_axis and labels_row else found


def _in_rows_of_axes(notes: list[list[str]]) -> Declared:
    """What rows such as "Yaxis, Counts, Counts" declare."""
    keyed = (cells for cells in notes if re.fullmatch(r"(?i)[xy]\W?axis", cells[0]))
    return in_titles(" ".join(cells[:2]) for cells in keyed if len(set(cells[1:])) == 1)


def _real(samples: Samples, labels: list[str], columns: Columns, options: Options) -> np.ndarray:
    """Flag the columns that are no totals, and say which of those may be no samples either."""
    kinds, keep = samples.kinds, np.ones(len(labels), bool)
    if options.keep_totals:
        kinds = [None if kind == "deviation" else kind for kind in kinds]
    elif not all(kind or may_be_total(label) for label, kind in zip(labels, kinds, strict=True)):
        # A deviation sums up other columns only if it follows several.
        sums_up = len(kinds) > 2 and kinds[-1] == "deviation" and kinds.count("deviation") == 1
        texts = [
            "sample" if kind == "deviation" and not sums_up else label
            for label, kind in zip(labels, kinds, strict=True)
        ]
        keep = real_samples(
            [texts] if any(columns.names) else [],
            samples.values,
            lambda index: columns.name(samples.columns[index]),
        )
    doubt_samples(samples._replace(kinds=kinds).among(keep))
    return keep


def _labels(
    sheet: Sheet, layout: Layout, names: list[str], spectra: list[int], roles: Roles
) -> list[str]:
    """The headers, or the names in a row above headers that repeat from pair to pair."""
    if roles.is_paired and layout.top and len(names) > len(set(names)):
        above = sheet.cells(layout.top - 1) + [""] * len(names)
        pairs = [list(filter(None, above[c : c + 2])) for c in range(0, len(names), 2)]
        if all(len(set(pair)) == 1 for pair in pairs) and len(set(names[::2])) < len(pairs):
            return [pairs[column // 2][0] for column in spectra]
    return [names[column] for column in spectra]


def _check_own_axes(columns: Columns, texts: dict[int, list[str]], roles: Roles) -> None:
    """Refuse spectra that each have a column of positions, unless those agree."""
    for spectrum in columns.values:
        own = roles.own_axes.get(spectrum, roles.axis)
        if own == roles.axis or texts[own] == texts[roles.axis]:
            continue
        first, other = (np.array(rough_numbers(texts[c])) for c in (roles.axis, own))
        is_as_long = (np.isnan(first) == np.isnan(other)).all()
        is_same = np.array_equal(first, other, equal_nan=True)
        is_one_kind = columns.names[own] and columns.names[own] == columns.names[roles.axis]
        if not (is_same or (is_as_long and not is_one_kind and are_same_bands(first, other))):
            raise ValueError(
                f"columns {roles.axis + 1} and {own + 1} hold different band positions. Read one "
                f"spectrum at a time, as with axis_column={own}, value_column={spectrum}. "
                + FROM_ZERO
            )


def _are_bands(cells: list[str], values: np.ndarray, roles: Roles) -> np.ndarray:
    """Flag the rows but for those past the end of a shorter pair, or of the calibrated pixels."""
    is_band = np.ones(len(cells), bool)
    if cells[0].lower() in MISSING or cells[-1].lower() in MISSING:
        absent = {""} if roles.has_counter else MISSING
        filled = np.flatnonzero([cell.lower() not in absent for cell in cells])
        if filled.size and (roles.has_counter or roles.is_paired):
            is_band[:] = False if roles.has_counter else ~np.isnan(values).all(axis=1)
            is_band[filled[0] : filled[-1] + 1] = True
    if any(cell.startswith("-") for cell in cells):  # a marker for a deleted band
        is_band &= ~(np.array(rough_numbers(cells)) < MARKER_LIMIT)
    return is_band if is_band.any() else ~is_band


def _tell_of_unplaced(sheet: Sheet, rows: np.ndarray, values: np.ndarray, roles: Roles) -> None:
    """Warn of rows that are left out with their values, unless a marker deletes them."""
    filled = rows[~np.isnan(values).all(axis=1)]
    lost = [row for row in filled if not is_number(sheet.cells(row)[roles.axis])]
    if lost:
        warn(
            f"Left out {len(lost)} of the rows, from {sheet.place(lost[0])}, which have values but "
            "no band position. Pass axis_column=0 to keep them, on the numbers in that column."
        )


def _all_names(sheet: Sheet, layout: Layout, rows: np.ndarray) -> list[str]:
    """The header, with an empty name over the row names for which R writes none."""
    extents = set(map(extent, sheet.sampled(rows)))
    # A name too many does no harm if the row of units shows which are meant.
    units = sheet.cells(layout.start - 1)
    if layout.top < layout.start - 1 and extents == {extent(units)} and _is_units(units):
        return layout.names[: extent(units)]
    are_numbered = sheet.begins_quoted(rows[0]) and sheet.cells(rows[0])[0] == "1"
    is_one_short = (are_numbered or not layout.is_declared) and extents == {len(layout.names) + 1}
    return ["", *layout.names] if is_one_short else layout.names


def _notes(sheet: Sheet, layout: Layout, width: int) -> list[list[str]]:
    """The rows of units and properties under the header, which must not be damaged bands."""
    notes = []
    for row in range(layout.top + 1, layout.start):
        cells = sheet.cells(row)
        is_unlabelled = cells[0].lower() in MISSING or _ends_in_first_band(sheet, cells[0], layout)
        if is_number(cells[0]) or (is_unlabelled and any(map(is_number, cells))):
            raise ValueError(
                f"{sheet.place(row)} lacks its band position or its values. Mend or remove it."
            )
        is_setting = len(cells) < width and cells[0].endswith((":", "="))
        if (extent(cells) > 1 or names_axis(cells[0])) and not is_setting:
            cells = [sheet.as_headed(cells[0], cell, row, c) for c, cell in enumerate(cells)]
            notes.append((cells + [""] * width)[:width])
    return notes


def _ends_in_first_band(sheet: Sheet, label: str, layout: Layout) -> bool:
    """Whether a label is like "about 400" above 402 and 404."""
    number = rough_numbers([label.rpartition(" ")[2]])[0]
    below = first_column(sheet, layout.start)
    return below.size > 1 and bool(np.isclose(number, 2 * below[0] - below[1]))


def _in_titles(titles: list[str], has_header: bool) -> Declared:
    """What the titles declare. The last may be a header whose spaces do not match the columns."""
    declared = in_titles(titles)
    last = titles[-1].lstrip("# ") if titles and not has_header else ""
    is_header = names_axis(last.split(" ")[0]) or last.lower().startswith("raman shift")
    is_setting = re.search("[:=]", last) or names_setting(last)
    if is_header and not (is_setting or (has_amount(last) and names_axis(last.rpartition(" ")[0]))):
        return declared.over(in_value_header(last)._replace(units=axis_units(last)))
    return declared


def _above_totals(sheet: Sheet, rows: np.ndarray) -> np.ndarray:
    stop = len(rows)
    while stop > 1 and is_total(label := sheet.cells(rows[stop - 1])[0]):
        if sheet.cells(rows[stop - 2])[0] == label:  # a sample of that name, in long form
            break
        stop -= 1
        warn(f"Left out {label!r}, from {sheet.place(rows[stop])}, as a total of the rows above.")
    return rows[:stop]


def _is_units(cells: list[str]) -> bool:
    first = cells[0].lower().strip("([])")
    is_unlabelled = first in MISSING or first in ("unit", "units") or names_axis(first)
    return is_unlabelled and not any(map(is_number, cells))


def _id_columns(sheet: Sheet, rows: np.ndarray, names: list[str], roles: Roles) -> list[int]:
    """The columns that repeat one whole number, and show that they are no flat spectra."""
    if len(names) < 3 or len(rows) < 3:
        return []
    of_values = [name.lower() == "value" or bool(in_value_header(name).quantity) for name in names]
    first, axis = sheet.cells(rows[0]), roles.axis
    ids = [
        column
        for column, (name, cell) in enumerate(zip(names, first, strict=False))
        if re.fullmatch(r"[0-9]+(?:[.,]0)?", cell)
        and (column < axis or (sum(of_values) == 1 and _names_id(name)) or re.match("0[0-9]", cell))
        and not (column == axis or of_values[column] or column in roles.per_band)
    ]
    for row in rows:
        if not ids:
            break
        cells = sheet.split(sheet.records([row])[0])
        ids = [column for column in ids if cells[column : column + 1] == [first[column]]]
    return ids


def _names_id(header: str) -> bool:
    return names_samples(header) or bool(re.fullmatch(_GROUP, header.lower()))


def _check_distinct(positions: np.ndarray) -> None:
    if 2 * np.unique(positions).size <= positions.size:
        raise ValueError(
            "the band positions repeat, so the table holds several spectra one below the other. "
            "Add a column that tells them apart, and name it with sample_column=."
        )


def _per_band(
    columns: Columns, texts: dict[int, list[str]], roles: Roles, options: Options
) -> list[tuple[str, np.ndarray]]:
    """The columns that describe bands."""
    described = []
    for column, cells in texts.items():
        name = columns.names[column]
        is_nothing = not name and (column < roles.axis or not any(cells))
        if column in roles.axes or is_nothing:
            continue
        if column in roles.per_band:
            name = "fwhm" if name.lower().startswith("fwhm") else name
            described.append((name, read_column(name, cells, columns.notation)))
        elif options.value_column is None and column not in roles.spectra:
            is_numeric = list(map(is_number, cells))
            if any(is_numeric) and not all(is_numeric):
                raise ValueError(
                    f"{columns.name(column)} mixes numbers and text. Correct it, list the text in "
                    "na_values=, or name the spectra with value_column=."
                )
            if not any(is_numeric):
                found = read_column(name, cells, columns.notation, options.dayfirst)
                described.append((name, found))
    return described
