"""What a saved workbook or Parquet file says of its columns, beyond their headers.

The notes name columns by header and never count on the order of rows, as people edit tables.
`restoring.py` reads them.
"""

import json
import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.core.changes.marks import RECIPE_ATTRIBUTE
from spectrax.core.checks import listed, warn
from spectrax.io.labels import unique_names
from spectrax.io.stores.packing import NOTES_ATTR, VERSION, VERSION_ATTR, tagged_attribute
from spectrax.io.stores.tagged import to_tagged
from spectrax.io.stores.values import Note
from spectrax.io.tables.frames import as_column
from spectrax.io.tables.saved.cells import as_items, spelled_out, type_note
from spectrax.io.tables.saved.flat import Flat
from spectrax.io.tables.sheet import spread
from spectrax.io.text import legible

SHOWN_ATTRS = ("quantity", "units", RECIPE_ATTRIBUTE)  # each has a field of its own

_UNSAFE = r"[\0-\x1f\ud800-\udfff\ufffe\uffff]|(?<=x005F)_|_(?=x[0-9A-Fa-f]{4}_)"
_WITNESSES = 16


def unique_headers(flat: Flat) -> tuple[list[str], list[str]]:
    """Those of the coordinates and of the values. A position that repeats gains a decimal zero."""
    values: dict[str, None] = {}
    for header in map(_safe, flat.headers):
        while flat.axis and header in values:
            number, space, units = header.partition(" ")
            header = number + ("0" if "." in number else ".0") + space + units
        values[unique_names([header], values)[0] if header in values else header] = None
    return unique_names(map(_safe, flat.columns), values), list(values)


def describe(flat: Flat, spellings: list[Note], first_block: np.ndarray | None) -> dict[str, str]:
    """The fields to store. `spellings` come from `spelled_out`, one for each coordinate."""
    array, (names, headers) = flat.source, unique_headers(flat)
    along = {n: v for n, v in array.coords.variables.items() if flat.across in v.dims}
    if lost := [name for name, variable in along.items() if variable.ndim > 1]:
        warn(f"A table has no place for {listed(lost)}. Save as .nc or .zarr to keep all.")
    shown = {
        key: value
        for key in SHOWN_ATTRS
        if type(value := array.attrs.get(key)) is str and not re.search(_UNSAFE, value)
    }
    indexes = [
        list(index.names) if isinstance(index, pd.MultiIndex) else [name]
        for name, index in array.indexes.items()
        if name in array.dims or not isinstance(index, pd.MultiIndex)
    ]
    stacked = {name for name in array.dims if isinstance(array.indexes.get(name), pd.MultiIndex)}
    labels = {n for dim in array.dims for n in array.get_index(dim).names} - along.keys()
    keys = {h: name for h, name in zip(names, flat.columns, strict=True) if name in labels}
    notes = {
        "name": to_tagged(array.name),
        "attrs": _tagged({k: v for k, v in array.attrs.items() if k not in shown}),
        "dtype": array.dtype.name,
        "sizes": to_tagged([list(pair) for pair in array.sizes.items()]),
        "across": to_tagged(flat.across),
        "has_axis": flat.axis is not None,
        "headers": headers,
        "bands": [_band(n, v) for n, v in along.items() if n not in lost and n not in stacked],
        "columns": {
            header: _column(array, name) | spelling
            for header, name, spelling in zip(names, flat.columns, spellings, strict=True)
        },
        "keys": list(keys),
        "indexes": to_tagged(indexes),
        "witnesses": _witnesses(flat, list(keys.values()), headers, first_block),
    }
    return {VERSION_ATTR: str(VERSION), **shown, NOTES_ATTR: json.dumps(notes)}


def row_keys(columns: list[np.ndarray]) -> list[str]:
    """A text for each row that says which one it is."""
    return list(map(str, zip(*(map(str, as_items(column)) for column in columns), strict=True)))


def _safe(name: Hashable) -> str:
    return re.sub(_UNSAFE, " ", legible(str(name))).strip() or "unnamed"


def _tagged(attrs: Mapping[Any, Any]) -> list[Any]:
    return [tagged_attribute(key, value) for key, value in attrs.items()]


def _coordinate(name: Hashable, variable: xr.Variable) -> Note:
    described = {"name": to_tagged(name), "dims": to_tagged(list(variable.dims))}
    return described | {"attrs": _tagged(variable.attrs)} | type_note(variable.dtype)


def _column(array: xr.DataArray, name: Hashable) -> Note:
    if name in array.coords:
        return _coordinate(name, array.coords.variables[name])
    dims = [name] if name in array.dims else []
    return _coordinate(name, xr.Variable(dims, np.zeros([0] * len(dims), int))) | {"counts": True}


def _band(name: Hashable, variable: xr.Variable) -> Note:
    items = as_items(as_column(variable).values)
    cells, spelling = spelled_out(items, lambda item: isinstance(item, int | float | str))
    return _coordinate(name, variable) | spelling | {"values": to_tagged(cells)}


def _witnesses(
    flat: Flat, keys: list[Hashable], headers: list[str], block: np.ndarray | None
) -> Mapping[str, Any]:
    """A few values of one band, by which reading can tell that the table was recalculated."""
    if block is None or not keys:
        return {}
    is_telling = np.isfinite(block) & (block != 0)
    band = int(is_telling.sum(axis=0).argmax())
    rows = np.flatnonzero(is_telling[:, band])
    rows = rows[spread(0, len(rows), _WITNESSES)]
    labels = row_keys([flat.cells(flat.columns[key], slice(len(block)))[rows] for key in keys])
    values = dict(zip(labels, block[rows, band].tolist(), strict=True))
    return {"header": headers[band], "values": values}
