"""Reading a CSV file that `save` wrote, in which nothing has to be guessed."""

from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.axis import is_spectral
from spectrax.io.labels import settle_units, unique_names
from spectrax.io.tables.body import Columns, check_last_number
from spectrax.io.tables.labelling import label_column_of
from spectrax.io.tables.lines import Text
from spectrax.io.tables.numerals import Notation
from spectrax.io.tables.options import Options
from spectrax.io.tables.sheet import VerbatimSheet
from spectrax.io.tables.spelling import Header, read_column, read_header
from spectrax.io.tables.wide import read_rows


def read_saved(text: Text, options: Options) -> xr.DataArray | None:
    """The spectra; None if `save` did not write this, or if it has been edited out of its form."""
    sheet = VerbatimSheet(text)
    header = read_header(",".join(sheet.cells(0))) if len(sheet) and options.suit_saved else None
    if header is None:
        return None
    names, count = sheet.cells(0), len(header.names)
    columns = Columns(names, list(range(count, len(names))), len(names), Notation("."))
    rows = np.arange(1, len(sheet))
    try:
        values, texts = read_rows(sheet, rows, columns, list(range(count)), options.chunks)
        described = list(map(read_column, texts.values()))
    except ValueError:
        return None  # the reader of other tables copes with the edit, or names the fault
    if rows.size:
        check_last_number(sheet, rows, columns)
    return _labelled(values, header, described, options)


def _labelled(
    values: Any, header: Header, columns: list[np.ndarray], options: Options
) -> xr.DataArray:
    units = settle_units(header.axis.units, options.units)
    dim = "wavenumber" if options.units == "cm-1" else header.axis.name
    described = list(zip(header.names, columns, strict=True))
    if "sample" in header.names:
        labels = described.pop(header.names.index("sample"))[1]
    else:
        ids = label_column_of(described)
        labels = np.arange(len(values)) if ids is None else columns[ids]
    names = [name for name, _ in described]
    second_axes = [name for name in names if is_spectral(name, xr.Variable((), 0))]
    coords = {
        "sample": labels,
        dim: (dim, header.axis.positions, {"units": units} if units else {}),
    }
    for name, (_, column) in zip(
        unique_names(names, ["sample", *second_axes]), described, strict=True
    ):
        coords[name] = "sample", column
    attrs = {"quantity": options.quantity} if options.quantity else {}
    return xr.DataArray(values, coords, ("sample", dim), "spectra", attrs)
