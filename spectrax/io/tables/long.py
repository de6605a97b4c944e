"""Tables in long form: a sample, a band position and a value in each row."""

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.core.checks import listed, shown, warn
from spectrax.io.markers import mask_markers
from spectrax.io.tables.axis import read_axis
from spectrax.io.tables.body import (
    Columns,
    check_last_number,
    describe_columns,
    read_body,
    read_cells,
)
from spectrax.io.tables.declared import (
    Declared,
    axis_columns,
    in_axis_header,
    in_value_header,
    names_axis,
)
from spectrax.io.tables.doubts import Axis, Rival, doubt_axis, doubt_labels, kinds_named
from spectrax.io.tables.headers import counts_up, names_samples
from spectrax.io.tables.labelling import labelled
from spectrax.io.tables.layout.evidence import is_ordered
from spectrax.io.tables.numerals import is_number, rough_numbers
from spectrax.io.tables.options import Options
from spectrax.io.tables.properties import read_column, unescape
from spectrax.io.tables.sheet import Sheet
from spectrax.io.tables.totals import real_samples

_REMEDY = "Name them, by header or position, with sample_column=, axis_column= and value_column=."

Cells = dict[int, list[str]]


def read_long(
    sheet: Sheet,
    rows: np.ndarray,
    names: list[str],
    headers: list[str],
    titled: Declared,
    options: Options,
) -> xr.DataArray:
    """Gather the rows into spectra. Columns that are constant within each become properties."""
    cells = read_cells(sheet, rows, names)
    axis, keys = _axis_and_keys(cells, names, headers, options)
    sample, first_rows = _groups([cells[key] for key in keys])
    is_property = {c: _is_constant(cells[c], sample, first_rows) for c in cells if c != axis}
    free = {c: is_constant for c, is_constant in is_property.items() if c not in keys}
    value = _value_column(cells, names, headers, free, options)
    declared = in_value_header(headers[value]).over(in_axis_header(headers[axis])).over(titled)
    columns = describe_columns(sheet, rows, names, [value], options.notation)
    band, positions, declared = _bands(sheet, rows, cells[axis], columns, declared, options)
    numbers = read_body(sheet, rows, columns._replace(divisors=declared.divisor), [])[0][:, 0]
    check_last_number(sheet, rows, columns)
    labels = ["_".join(cells[key][row] for key in keys) for row in first_rows]
    if (repeated := pd.Index(sample * len(positions) + band).duplicated()).any():
        index = int(repeated.argmax())
        remedy = _way_to_tell_apart(cells, names, keys, axis, value)
        raise ValueError(
            f"{sheet.place(rows[index])} gives sample {labels[sample[index]]!r} a second value at "
            f"{positions[band[index]]:g}. {remedy}"
        )
    values, positions = _gathered(numbers, sample, band, positions, labels)
    mask_markers(values)
    if options.axis_column is None:
        rivals = [
            Rival(columns.name(value), values[0], f"axis_column={value}, value_column={axis}")
        ]
        doubt_axis(Axis(columns.name(axis), positions, True, f"axis_column={axis}", rivals))

    keep = np.ones(len(labels), bool)
    if not options.keep_totals:
        keep = real_samples([labels], values, lambda index: sheet.place(rows[first_rows[index]]))
    described = [
        (names[keys[0]] if len(keys) == 1 else "", np.array(labels, object)[keep].tolist())
    ]
    described += [
        (names[c], [sheet.as_headed(names[c], cells[c][i], rows[i], c) for i in first_rows[keep]])
        for c in is_property
        if is_property[c] and c != value and [c] != keys
    ]
    properties = [
        (unescape(name), read_column(name, column, columns.notation, options.dayfirst))
        for name, column in described
    ]
    if options.sample_column is None:
        doubt_labels(properties[0][1])
    return labelled(values[keep], positions, declared, properties, label_column=0)


def _bands(
    sheet: Sheet,
    rows: np.ndarray,
    cells: list[str],
    columns: Columns,
    declared: Declared,
    options: Options,
) -> tuple[np.ndarray, np.ndarray, Declared]:
    """The band of each row, the position of each band, and all that is now declared."""
    spelling, spellings = pd.factorize(np.array(cells, object))
    first_rows = rows[np.unique(spelling, return_index=True)[1]]
    spelled, declared = read_axis(sheet, first_rows, list(spellings), columns, declared, options)
    band, positions = pd.factorize(spelled[spelling])
    return band, positions, declared


def _axis_and_keys(
    cells: Cells, names: list[str], headers: list[str], options: Options
) -> tuple[int, list[int]]:
    keys = options.columns("sample_column", names, headers)
    axes = options.columns("axis_column", names, headers) or axis_columns(names)
    if not axes and len(names) == 3 and _is_plain_triple(cells) and keys in ([], [0]):
        axes = [1]
    if not axes:
        raise ValueError(f"the table is in long form, but its columns are unclear. {_REMEDY}")
    axis = axes[0]
    if axis in keys:
        raise ValueError(f"sample_column={shown(options.sample_column)} picks the axis.")
    if keys:
        return axis, keys
    taken = [axis, *options.columns("value_column", names, headers)]
    count = len(cells[axis])
    likely = [c for c in cells if c not in taken and 2 * len(set(cells[c])) <= count]
    ids = [c for c in likely if names_samples(names[c])]
    ids += [
        c for c in likely if c not in ids and (c < axis or not all(map(is_number, set(cells[c]))))
    ]
    ids = ids or [c for c in cells if c not in taken and names_samples(names[c])]
    if not ids:
        raise ValueError(f"the band positions repeat, but no column names the samples. {_REMEDY}")
    apart = (c for c in ids if len(set(zip(cells[c], cells[axis], strict=True))) == count)
    return axis, [next(apart, ids[0])]


def _way_to_tell_apart(
    cells: Cells, names: list[str], keys: list[int], axis: int, value: int
) -> str:
    """Advise the columns that would leave each spectrum one value at each position."""

    def n_distinct(columns: list[int]) -> int:
        return len(set(zip(*(cells[column] for column in columns), strict=True)))

    n_rows = len(cells[axis])
    for column in cells:
        could_label = column not in (axis, value) and 2 * n_distinct([column]) <= n_rows
        if could_label and n_distinct([axis, *keys, column]) > n_distinct([axis, *keys]):
            keys = [*keys, column]
    if n_distinct([axis, *keys]) < n_rows:
        return "Remove one of the rows, or add a column that tells the spectra apart."
    example = [names[key] or key for key in keys]
    return f"List every column that tells the spectra apart, as in sample_column={example}."


def _is_plain_triple(cells: Cells) -> bool:
    """Whether three unnamed columns can only be the sample, the position and the value."""
    length = next((row for row, cell in enumerate(cells[0]) if cell != cells[0][0]), len(cells[0]))
    positions = np.array(rough_numbers(cells[1][:length]))
    is_text = not all(map(is_number, set(cells[0])))
    is_longer = length > len(set(cells[0])) and not counts_up(positions)
    return is_ordered(positions) and (is_text or is_longer)


def _groups(keys: list[list[str]]) -> tuple[np.ndarray, np.ndarray]:
    """Number the samples as they first appear: the sample of each row, and each one's first row."""
    seen: dict[tuple[str, ...], int] = {}
    sample = np.array([seen.setdefault(key, len(seen)) for key in zip(*keys, strict=True)])
    return sample, np.unique(sample, return_index=True)[1]


def _is_constant(cells: list[str], sample: np.ndarray, first_rows: np.ndarray) -> bool:
    column = np.array(cells, object)
    return bool((column == column[first_rows][sample]).all())


def _value_column(
    cells: Cells,
    names: list[str],
    headers: list[str],
    is_property: dict[int, bool],
    options: Options,
) -> int:
    found = options.columns("value_column", names, headers)
    if not found:
        numeric = [
            c for c in is_property if any(map(is_number, cells[c])) and not names_axis(headers[c])
        ]
        found = [c for c in numeric if not is_property[c]] or numeric
        if (
            len(found) > 1
            and any(names)
            and not names[found[0]]
            and cells[found[0]][0] in ("0", "1")
        ):
            del found[0]  # the row numbers of R and pandas
        kinds = dict(zip(found, kinds_named([names[c] for c in found]), strict=True))
        stated = {c: not kinds[c] and in_value_header(headers[c]).quantity for c in found}
        asked = [c for c in found if stated[c] and stated[c] == options.quantity]
        found = asked or [c for c in found if stated[c]] or found
    if len(found) != 1:
        choices = listed(headers[c] or c for c in found or is_property)
        raise ValueError(
            f"the table is in long form, but which column holds the values is unclear: {choices}. "
            "Name one with value_column=."
        )
    return found[0]


def _gathered(
    numbers: np.ndarray,
    sample: np.ndarray,
    band: np.ndarray,
    positions: np.ndarray,
    labels: list[str],
) -> tuple[np.ndarray, np.ndarray]:
    """Put each number in its place. Absent rows are missing bands, unless the axes differ."""
    counts = np.bincount(sample)
    short = [labels[index] for index in np.flatnonzero(counts < len(positions))]
    if counts.max() < 0.6 * len(positions) or counts.mean() < 0.4 * len(positions):
        raise ValueError(
            f"the samples {listed(short)} are on different band positions. "
            "Put each axis in its own file, and read them together with to=."
        )
    values = np.full((len(labels), len(positions)), np.nan)
    values[sample, band] = numbers
    if short:
        warn(f"Sample {listed(short)} has no row for some bands, which are NaN. Is the file whole?")
    elif (np.diff(band[np.argsort(sample, kind="stable")].reshape(values.shape)) == 1).all():
        return values, positions  # all samples list their bands in one order, which is the file's
    fullest = positions[band[sample == counts.argmax()]]
    order = np.argsort(-positions if (np.diff(fullest) < 0).all() else positions)
    return values[:, order], positions[order]
