"""A coordinate as the typed cells of a workbook or Parquet file, and back."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from spectrax.io.stores.tagged import from_tagged, object_array, to_tagged, zone_name
from spectrax.io.stores.values import Note, unpack_values
from spectrax.io.tables.frames import plain, plainest
from spectrax.io.tables.spelling import as_text
from spectrax.io.text import legible


def as_items(column: np.ndarray) -> list[Any]:
    """The Python values of a column, with None where one is missing."""
    values = column.ravel()
    items = list(pd.Index(values)) if values.dtype.kind in "mM" else values.tolist()
    if values.dtype == object:
        items = [x.item() if isinstance(x, np.number | np.bool_ | np.str_) else x for x in items]
    is_missing = pd.isna(object_array(items, values.shape))
    return [None if missing else item for item, missing in zip(items, is_missing, strict=True)]


def spelled_out(
    items: list[Any], fits: Callable[[Any], bool], as_read: Callable[[str], str] = str
) -> tuple[list[Any], Note]:
    """Put text in the place of each item that does not fit a format, and note what it stood for.

    `as_read` gives what the format's library will make of such a text.
    """
    cells, originals = list(items), {}
    for row, item in enumerate(items):
        if item is not None and not fits(item):
            cells[row] = legible(as_text(item) or "")
            with contextlib.suppress(TypeError):  # an object of an unknown kind stays text
                originals[as_read(cells[row])] = to_tagged(item)
    for item in items if originals else ():
        if isinstance(item, str) and fits(item):
            originals.pop(item, None)
    return cells, {"texts": originals} if originals else {}


def type_note(dtype: Any) -> Note:
    """What `retyped` needs to give a column this dtype again."""
    if isinstance(dtype, np.dtype):
        return {"dtype": dtype.kind if dtype.kind in "STU" else dtype.name}
    if isinstance(dtype, pd.CategoricalDtype):
        with contextlib.suppress(TypeError):
            categories = to_tagged(dtype.categories.tolist())
            return {"categories": categories, "ordered": bool(dtype.ordered)}
    if isinstance(dtype, pd.DatetimeTZDtype):
        return {"dtype": f"datetime64[{dtype.unit}]", "zone": zone_name(dtype.tz)}
    is_arrow = isinstance(dtype, pd.ArrowDtype)  # xarray cannot select from those
    return {} if is_arrow or dtype == "string" else {"extension": str(dtype)}


def with_originals(cells: np.ndarray, note: Note) -> np.ndarray:
    """Undo `spelled_out`."""
    if "texts" not in note or cells.dtype != object:
        return cells
    originals = {text: from_tagged(item) for text, item in note["texts"].items()}
    return object_array([originals.get(cell, cell) for cell in cells.tolist()], cells.shape)


def retyped(cells: np.ndarray, note: Note) -> Any:
    """Give cells the dtype that they were saved from, unless edits have made that change any."""
    if cells.dtype == object and note.get("dtype") == "object":
        return cells
    is_known = pd.notna(cells)
    values = cells
    if cells.dtype == object and cells.size:
        values = plainest(cells) if is_known.any() else np.full(cells.shape, np.nan)
    if note.get("dtype") == values.dtype.name and "zone" not in note:
        return values
    with contextlib.suppress(ArithmeticError, TypeError, ValueError), np.errstate(all="ignore"):
        if "categories" in note:
            categories = set(from_tagged(note["categories"]))
            if not categories.issuperset(pd.Index(values[is_known])):
                return values
        typed = unpack_values(values, note)
        back = plain(typed) if isinstance(typed, pd.Index) else typed
        if (pd.notna(back) == is_known).all() and (back[is_known] == values[is_known]).all():
            return typed
    return values
