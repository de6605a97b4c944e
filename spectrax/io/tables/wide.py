"""Tables with a spectrum in each row."""

import re
from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.streaming.chunks import chunk_sizes
from spectrax.io.tables.body import (
    Columns,
    check_last_number,
    describe_columns,
    read_body,
)
from spectrax.io.tables.declared import (
    Declared,
    axis_columns,
    axis_units,
    in_axis_header,
    in_titles,
    in_value_header,
    names_axis,
)
from spectrax.io.tables.doubts import Axis, Rival, doubt_axis, doubt_labels
from spectrax.io.tables.ending import body_rows
from spectrax.io.tables.headers import find_bands, names_samples
from spectrax.io.tables.labelling import labelled
from spectrax.io.tables.layout.evidence import Layout, first_column
from spectrax.io.tables.lines import FileLines
from spectrax.io.tables.numerals import MISSING, is_number, rough_numbers
from spectrax.io.tables.options import Options
from spectrax.io.tables.properties import read_column, unescape
from spectrax.io.tables.roles import restates_bands
from spectrax.io.tables.sheet import Sheet, extent
from spectrax.io.tables.totals import real_samples
from spectrax.kernels.twins import in_job

_LIKE_UNITS = r"^[-(\[]|%|g/"
_TYPES = r"(?i)(?:float|int)[0-9]*|double|numeric"


def read_wide(sheet: Sheet, layout: Layout, options: Options) -> xr.DataArray:
    """Read a table whose header holds the band positions."""
    rows = body_rows(sheet, layout.start, len(layout.names), options.notation, is_wide=True)
    names = _all_names(sheet, layout, rows)
    bands, others = find_bands(names, options.bands, options.quantity)
    rows, declared = _below_units(sheet, rows, bands.columns)
    first_row, rows = rows[0], _below_other_axes(sheet, rows, bands.columns)
    if names_axis(names[0]) and 0 in axis_columns(names[:2]):
        declared = declared.over(in_axis_header(names[0]))
        names = ["", *names[1:]]
    declared = bands.declared.over(declared)
    if not bands.suffix.startswith("_"):  # 400_min is no time
        declared = declared.over(in_axis_header(bands.suffix))
    declared = declared.over(in_titles(layout.titles(sheet)))
    declared = declared.agreed(options.units, options.quantity)

    columns = describe_columns(sheet, rows, names, bands.columns, options.notation)
    columns = columns._replace(divisors=declared.divisor, masks_markers=True)
    values, texts = read_rows(sheet, rows, columns, others, options.chunks)
    _check_unnamed(names, bands.columns, texts)
    check_last_number(sheet, rows, columns)
    positions = bands.positions(columns.notation, declared.units)
    if options.layout is None and options.bands is None and options.header_line is None:
        rivals = _rivals(sheet, first_row, bands.columns)
        doubt_axis(Axis(sheet.place(layout.top), positions, True, "layout='rows'", rivals))
    keep = ~_repeated_headers(sheet, rows, layout, texts, values, positions / declared.divisor)
    rows, values, texts = _kept(keep, rows, values, texts)
    if not options.keep_totals:
        keep = real_samples(list(texts.values()), values, lambda index: sheet.place(rows[index]))
        rows, values, texts = _kept(keep, rows, values, texts)

    if sheet.percents is not None:
        for column, cells in texts.items():
            places = zip(cells, rows, strict=True)
            texts[column] = [sheet.as_headed(names[column], *place, column) for place in places]
    properties = [
        (unescape(names[c]), read_column(names[c], texts[c], columns.notation, options.dayfirst))
        for c in others
    ]
    chosen = options.label_column(names, others)
    label_column = None if chosen is None else others.index(chosen)
    spectra = labelled(values, positions, declared, properties, label_column)
    if chosen is None:
        doubt_labels(spectra["sample"].values)
    return spectra


def read_rows(
    sheet: Sheet, rows: np.ndarray, columns: Columns, wanted: list[int], chunks: Any
) -> tuple[Any, dict[int, list[str]]]:
    """As `read_body`, but with `chunks` the values of a large file are checked and left in it."""
    stays_on_disk = chunks is not None and isinstance(sheet.text.lines, FileLines) and rows.size > 0
    values, texts = read_body(sheet, rows, columns, wanted, keep=not stays_on_disk)
    return _lazy_values(sheet, rows, columns, chunks) if stays_on_disk else values, texts


def _below_units(sheet: Sheet, rows: np.ndarray, bands: list[int]) -> tuple[np.ndarray, Declared]:
    """Take off a row of units or types under the header, and say what it declares of the bands."""
    cells = sheet.cells(rows[0])
    is_unlabelled = cells[0].lower().strip("([])") in ("", "-", "unit", "units")
    of_bands = {cells[column] for column in bands if column < len(cells)}
    word = of_bands.pop() if len(of_bands) == 1 else ""
    is_unlabelled |= re.fullmatch(_TYPES, word) is not None
    # A sample without label or values has neither a word over its bands nor anything like g/kg.
    has_units = word.lower() not in MISSING or any(re.search(_LIKE_UNITS, cell) for cell in cells)
    if len(rows) < 2 or not (is_unlabelled and has_units) or any(map(is_number, cells)):
        return rows, Declared()
    return rows[1:], in_value_header(word)._replace(units=axis_units(word))


def _below_other_axes(sheet: Sheet, rows: np.ndarray, bands: list[int]) -> np.ndarray:
    """Take off rows that give the bands again, as wavenumbers, energies or pixels."""
    while len(rows) > 1 and restates_bands(
        sheet.cells(rows[0])[0], _numbers_in(sheet, rows[0], bands)
    ):
        rows = rows[1:]
    return rows


def _rivals(sheet: Sheet, row: int, bands: list[int]) -> Iterator[Rival]:
    """The first row and the first column, from their text: the values may be lazy."""
    line = sheet.text.numbers[row]
    yield Rival(sheet.place(row), _numbers_in(sheet, row, bands), f"header_line={line}")
    down = first_column(sheet, row)
    if not (np.diff(down) == 1).all():  # as sample numbers do
        yield Rival("the first column", down, "layout='columns'")


def _numbers_in(sheet: Sheet, row: int, columns: list[int]) -> np.ndarray:
    cells = sheet.cells(row)
    return np.array(rough_numbers([cells[c] if c < len(cells) else "" for c in columns]))


def _all_names(sheet: Sheet, layout: Layout, rows: np.ndarray) -> list[str]:
    """The header, with empty names for R's row names before it and for notes after it."""
    names = layout.names
    sampled = sheet.sampled(rows)
    written = len(sheet.cells(layout.top))
    if written == len(names) and all(len(cells) == written + 1 for cells in sampled):
        firsts = [cells[0] for cells in sampled]
        is_labelled = (
            sheet.begins_quoted(rows[0])
            or (firsts[0] == "1" and firsts[-1] == str(len(rows)))
            or (is_number(names[0]) and not any(map(is_number, firsts)))
        )
        is_filled = any(cells[-1] for cells in sampled)
        has_own_ids = names_samples(names[0]) and not sheet.begins_quoted(layout.top)
        if is_labelled and is_filled and not has_own_ids:
            return ["", *names]
    beyond = [cell for cells in sampled for cell in cells[len(names) : written]]
    if any(beyond) and not any(map(is_number, beyond)):
        return names + [""] * (min(max(map(extent, sampled)), written) - len(names))
    return names


def _check_unnamed(names: list[str], bands: list[int], texts: dict[int, list[str]]) -> None:
    for column, cells in texts.items():
        if not names[column] and column >= max(1, bands[0] - 1) and any(map(is_number, cells)):
            raise ValueError(
                f"column {column + 1} holds numbers but has no header. Give it its band position "
                "or a name."
            )


def _repeated_headers(
    sheet: Sheet,
    rows: np.ndarray,
    layout: Layout,
    texts: dict[int, list[str]],
    values: Any,
    positions: np.ndarray,
) -> np.ndarray:
    """Flag the headers that joining files end to end leaves among the rows."""
    header = sheet.cells(layout.top)
    named = [c for c in texts if c < len(header) and header[c]][:2]
    if named:
        found = np.all([[cell == header[c] for cell in texts[c]] for c in named], axis=0)
    else:
        found = np.asarray((values[:, :3] == positions[:3]).all(axis=1))
    for index in np.flatnonzero(found):
        cells = sheet.cells(rows[index])
        if cells[: extent(cells)] == header[: extent(header)]:
            continue
        if np.isclose(np.asarray(values[index]), positions, rtol=0.5).all():
            raise ValueError(
                f"{sheet.place(rows[index])} is a second header, with other bands. "
                "Put each table in its own file, and read them together with to=."
            )
        found[index] = False
    if found.all():
        raise ValueError("the table has a header but no spectra below it.")
    return found


def _kept(
    keep: np.ndarray, rows: np.ndarray, values: Any, texts: dict[int, list[str]]
) -> tuple[np.ndarray, Any, dict[int, list[str]]]:
    if keep.all():
        return rows, values, texts
    return rows[keep], values[keep], {c: list(compress(cells, keep)) for c, cells in texts.items()}


def _lazy_values(sheet: Sheet, rows: np.ndarray, columns: Columns, chunks: Any) -> Any:
    import dask.array

    sizes: dict[Any, int] = {"sample": len(rows), "band": len(columns.values)}
    if isinstance(chunks, dict):  # `read_table` splits the bands afterwards, if asked to
        chunks = chunks.get("sample", "auto")
    lengths = chunk_sizes(chunks, sizes, "band", np.dtype(float))["sample"]
    load = dask.delayed(in_job(_load_rows, len(rows) * len(columns.values)), pure=False)
    blocks = [
        dask.array.from_delayed(
            load(dask.delayed((sheet.part(part), columns), traverse=False)),
            (len(part), len(columns.values)),
            float,
        )
        for part in np.split(rows, np.cumsum(lengths)[:-1])
    ]
    return dask.array.concatenate(blocks)


def _load_rows(source: tuple[Sheet, Columns]) -> np.ndarray:
    sheet, columns = source
    return read_body(sheet, np.arange(len(sheet)), columns, [])[0]
