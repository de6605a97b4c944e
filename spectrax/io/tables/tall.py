"""Tables with band positions down a column: a spectrum in each other column, or long form."""

import re
from itertools import compress

import numpy as np
import xarray as xr

from spectrax.core.checks import listed, shown, warn
from spectrax.io.markers import mask_markers
from spectrax.io.tables.axis import read_axis
from spectrax.io.tables.body import (
    Columns,
    body_rows,
    check_last_number,
    describe_columns,
    read_body,
)
from spectrax.io.tables.declared import (
    Declared,
    axis_units,
    in_titles,
    in_value_header,
    names_axis,
    one_quantity,
)
from spectrax.io.tables.headers import counts_up, names_samples
from spectrax.io.tables.labelling import labelled
from spectrax.io.tables.layout.decision import is_long
from spectrax.io.tables.layout.evidence import Layout
from spectrax.io.tables.long import read_long
from spectrax.io.tables.numerals import MISSING, is_number, rough_numbers
from spectrax.io.tables.options import Options
from spectrax.io.tables.properties import read_column
from spectrax.io.tables.sheet import Sheet, extent, spread
from spectrax.io.tables.totals import is_total, real_samples

_BAND_PROPERTY = (
    r"(?:fwhm|band ?width|pixel|channel|band|index|bbl)(?:[\W_]+(?:no|nr|number|nm|um))?\W*"
)
_GROUP = (
    r"(?:lot|batch|plot|site|run|rep(?:licate)?|group|year|serial)(?:[\W_]*(?:no|nr|number))?\W*"
)


def read_tall(sheet: Sheet, layout: Layout, options: Options, stem: str) -> xr.DataArray:
    """Read a table with a column of band positions. A lone, unnamed spectrum is called `stem`."""
    rows = _above_totals(sheet, body_rows(sheet, layout.start, len(layout.names)))
    names = _all_names(sheet, layout, rows)
    notes = _notes(sheet, layout, len(names))
    units = next((cells for cells in notes if _is_units(cells)), [""] * len(names))
    headers = [f"{name} {unit}".strip() for name, unit in zip(names, units, strict=True)]
    titled = _in_titles(layout.titles(sheet), has_header=any(names))
    if is_long(sheet, rows, names, options):
        return read_long(sheet, rows, names, headers, titled, options)
    axis, spectra = _roles(sheet, rows, names, headers, options)
    ids = _id_columns(sheet, rows, names, axis) if options.value_column is None else []
    ids = ids if set(spectra) - set(ids) else []
    spectra = [column for column in spectra if column not in ids]
    declared = [in_value_header(headers[column]).over(titled) for column in spectra]
    if len(spectra) == 1 and re.fullmatch(r"abs\W*", names[spectra[0]].lower()):
        declared = [Declared(quantity="absorbance")]
    columns = describe_columns(sheet, rows, names, spectra, options.notation)
    columns = columns._replace(divisors=[each.divisor for each in declared])
    others = sorted(set(range(len(names))) - set(spectra))
    values, texts = read_body(sheet, rows, columns, others)
    mask_markers(values.T)
    check_last_number(sheet, rows, columns)

    found = Declared(
        axis_units(headers[axis]), one_quantity(declared, [headers[c] for c in spectra])
    )
    positions, found = read_axis(sheet, rows, texts[axis], columns, found.over(titled), options)
    _check_distinct(positions)
    constants = [(names[column], texts.pop(column)[:1] * len(spectra)) for column in ids]
    per_band = _per_band(columns, texts, axis, options)

    described = [("sample", [names[column] for column in spectra])] if any(names) else []
    if not any(names) and len(spectra) == 1:
        described = [("sample", [stem])]
    described += [(row[axis], [row[c] for c in spectra]) for row in notes if row is not units]
    described += constants
    keep = np.ones(len(spectra), bool)
    if not options.keep_totals:
        labels = [cells for _, cells in described[:1]]
        keep = real_samples(labels, values.T, lambda index: columns.name(spectra[index]))
    properties = [
        (name, read_column(name, list(compress(cells, keep)), columns.notation, options.dayfirst))
        for name, cells in described
    ]
    matrix = np.ascontiguousarray(values.T[keep])
    return labelled(matrix, positions, found, properties, per_band=per_band)


def _all_names(sheet: Sheet, layout: Layout, rows: np.ndarray) -> list[str]:
    """The header, with an empty name over the row names for which R writes none."""
    extents = {extent(sheet.cells(rows[index])) for index in spread(0, len(rows))}
    is_one_short = not layout.is_declared and extents == {len(layout.names) + 1}
    return ["", *layout.names] if is_one_short else layout.names


def _notes(sheet: Sheet, layout: Layout, width: int) -> list[list[str]]:
    """The rows of units and properties under the header, which must not be damaged bands."""
    notes = []
    for row in range(layout.top + 1, layout.start):
        cells = sheet.cells(row)
        if is_number(cells[0]) or (not cells[0] and any(map(is_number, cells))):
            raise ValueError(
                f"{sheet.place(row)} lacks its band position or its values. Mend or remove it."
            )
        if extent(cells) > 1:
            cells = [sheet.as_headed(cells[0], cell, row, c) for c, cell in enumerate(cells)]
            notes.append((cells + [""] * width)[:width])
    return notes


def _in_titles(titles: list[str], has_header: bool) -> Declared:
    """What the titles declare. The last may be a header whose spaces do not match the columns."""
    declared = in_titles(titles)
    last = titles[-1].lstrip("# ") if titles and not has_header else ""
    if names_axis(last.split(" ")[0]) or last.lower().startswith("raman shift"):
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


def _roles(
    sheet: Sheet, rows: np.ndarray, names: list[str], headers: list[str], options: Options
) -> tuple[int, list[int]]:
    """The column of positions, and the columns that are spectra."""
    axes = [column for column, name in enumerate(names) if names_axis(name)]
    wanted = [c for c in axes if options.units and axis_units(headers[c]) == options.units]
    axis = (options.columns("axis_column", names) or wanted or axes or [0])[0]
    if spectra := options.columns("value_column", names):
        if axis in spectra:
            raise ValueError(f"value_column={shown(options.value_column)} picks the axis.")
        return axis, sorted(set(spectra))
    sampled = [sheet.cells(rows[index]) for index in spread(0, len(rows))]
    for column, name in enumerate(names):
        if column == axis or column in axes or re.fullmatch(_BAND_PROPERTY, name.lower()):
            continue
        cells = [row[column] for row in sampled if column < len(row)]
        has_numbers = any(map(is_number, cells))
        is_empty = all(cell.lower() in MISSING for cell in cells)
        if (has_numbers and not _is_row_count(sheet, rows, column, axis)) or (is_empty and name):
            spectra.append(column)
    if not spectra:
        raise ValueError(
            f"no column beside the band positions holds numbers; the headers are {listed(names)}. "
            "Name the separator with sep=, or the spectra with value_column=."
        )
    asked = [c for c in spectra if in_value_header(headers[c]).quantity == options.quantity]
    is_mixed = len({in_value_header(headers[c]).quantity for c in spectra} - {None}) > 1
    return axis, asked if options.quantity and asked and is_mixed else spectra


def _id_columns(sheet: Sheet, rows: np.ndarray, names: list[str], axis: int) -> list[int]:
    """The columns that repeat one whole number, and show that they are no flat spectra."""
    if len(names) < 3 or len(rows) < 3:
        return []
    of_values = [name.lower() == "value" or bool(in_value_header(name).quantity) for name in names]
    first = sheet.cells(rows[0])
    ids = [
        column
        for column, (name, cell) in enumerate(zip(names, first, strict=False))
        if re.fullmatch(r"[0-9]+(?:[.,]0)?", cell)
        and (column < axis or (sum(of_values) == 1 and _names_id(name)) or re.match("0[0-9]", cell))
        and not (column == axis or of_values[column] or re.fullmatch(_BAND_PROPERTY, name.lower()))
    ]
    for row in rows:
        if not ids:
            break
        cells = sheet.split(sheet.records([row])[0])
        ids = [column for column in ids if cells[column : column + 1] == [first[column]]]
    return ids


def _names_id(header: str) -> bool:
    return names_samples(header) or bool(re.fullmatch(_GROUP, header.lower()))


def _is_row_count(sheet: Sheet, rows: np.ndarray, column: int, axis: int) -> bool:
    if column > axis:
        return False
    cells = [(sheet.cells(row) + [""] * column)[column] for row in rows[:9]]
    numbers = np.array(rough_numbers(cells))
    return counts_up(numbers) or (len(cells) > 3 and counts_up(numbers - numbers[0]))


def _check_distinct(positions: np.ndarray) -> None:
    if 2 * np.unique(positions).size <= positions.size:
        raise ValueError(
            "the band positions repeat, so the table holds several spectra one below the other. "
            "Add a column that tells them apart, and name it with sample_column=."
        )


def _per_band(
    columns: Columns, texts: dict[int, list[str]], axis: int, options: Options
) -> list[tuple[str, np.ndarray]]:
    """The columns that describe bands. Any further axis must be this one again."""
    described = []
    for column, cells in texts.items():
        name = columns.names[column]
        if column == axis or (not name and (column < axis or not any(cells))):
            continue
        if names_axis(name):
            is_other_kind = axis_units(name) != axis_units(columns.names[axis])
            if not (is_other_kind or cells == texts[axis] or options.value_column is not None):
                raise ValueError(
                    f"columns {axis + 1} and {column + 1} hold different band positions. "
                    "Read one spectrum at a time, with axis_column= and value_column=."
                )
        elif re.fullmatch(_BAND_PROPERTY, name.lower()):
            name = "fwhm" if name.lower().startswith("fwhm") else name
            described.append((name, read_column(name, cells, columns.notation)))
        elif options.value_column is None and not all(map(is_number, cells)):
            if any(map(is_number, cells)):
                raise ValueError(
                    f"{columns.name(column)} mixes numbers and text. Correct it, list the text in "
                    "na_values=, or name the spectra with value_column=."
                )
            described.append((name, read_column(name, cells, columns.notation, options.dayfirst)))
    return described
