"""The values of one variable as both formats can hold them, with a note on how to get them back."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.io.stores.tagged import from_tagged, object_array, to_tagged, zone_name

Note = dict[str, Any]

_LARGEST_EXACT_FLOAT = 2**53


def pack_values(variable: xr.Variable) -> tuple[Any, Note]:
    """Return numbers, times or text, and the note for `unpack_values`. Only numbers stay lazy."""
    dtype = variable.dtype
    if not isinstance(dtype, np.dtype):
        return _pack_extension(pd.array(variable.data, dtype=dtype))
    if dtype.kind in "fiu":
        if dtype.kind == "f" and dtype.itemsize == 2:
            return variable.data.astype(np.float32), {"dtype": dtype.name}
        return variable.data.astype(dtype.newbyteorder("="), copy=False), {}
    return _pack_array(variable.values)


def unpack_values(values: Any, note: Note) -> Any:
    """Undo `pack_values`."""
    if note.get("text") == "json":
        items = [from_tagged(json.loads(text)) for text in values.ravel().tolist()]
        values = object_array(items, values.shape)
    elif "text" in note:
        values = values.astype(object)
        marked = [(values == marker, missing) for marker, missing in note["missing"].items()]
        for where, missing in marked:
            values[where] = from_tagged(missing)
    if "dtype" in note:
        values = values.astype(note["dtype"])
    if "categories" in note:
        categories = pd.Index(from_tagged(note["categories"]), tupleize_cols=False)
        return pd.CategoricalIndex(values, categories, note["ordered"])
    if "zone" in note:
        return pd.DatetimeIndex(values, tz="UTC").tz_convert(note["zone"])
    if "extension" in note:
        return pd.Index(pd.array(values, dtype=note["extension"]))
    return values


def is_plain_text(value: Any) -> bool:
    """Whether `value` is text that NetCDF returns unchanged."""
    if not isinstance(value, str) or "\0" in value:
        return False
    return value.isascii() or value.encode(errors="replace").decode() == value


def _pack_extension(array: Any) -> tuple[np.ndarray, Note]:
    dtype = array.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        is_complete = not array.isna().any()
        values, note = _pack_array(np.asarray(array if is_complete else array.astype(object)))
        categories = to_tagged(dtype.categories.tolist())
        return values, note | {"categories": categories, "ordered": bool(dtype.ordered)}
    if isinstance(dtype, pd.DatetimeTZDtype):
        values, note = _pack_array(np.asarray(array.tz_convert(None)))
        return values, note | {"zone": zone_name(dtype.tz)}
    if dtype.kind in "fiub":
        values = array.to_numpy(dtype=np.float64, na_value=np.nan)
        if dtype.kind == "f" or not (np.abs(values) >= _LARGEST_EXACT_FLOAT).any():
            return values, {"extension": str(dtype)}
    values, note = _pack_array(np.asarray(array.astype(object)))
    return values, note | {"extension": str(dtype)}


def _pack_array(values: np.ndarray) -> tuple[np.ndarray, Note]:
    kind = values.dtype.kind
    if kind in "fiub" or (kind == "O" and _holds_calendar_dates(values)):
        return values, {}
    if kind in "mM":
        return values, {"dtype": values.dtype.name}
    texts, note = _pack_objects(values.ravel().tolist())
    if kind != "O" and not hasattr(values.dtype, "na_object"):
        note["dtype"] = kind if kind in "STU" else values.dtype.name
    return object_array(texts, values.shape), note


def _holds_calendar_dates(values: np.ndarray) -> bool:
    import cftime

    return values.size > 0 and all(isinstance(item, cftime.datetime) for item in values.flat)


def _pack_objects(items: list[Any]) -> tuple[list[str], Note]:
    others = {row: item for row, item in enumerate(items) if not is_plain_text(item)}
    if not all(map(_is_missing, others.values())):
        return [json.dumps(to_tagged(item)) for item in items], {"text": "json"}
    # Each kind of missing value gets a text that no real value has, the empty one if possible.
    taken = {item for item in items if isinstance(item, str)} if others else set()
    markers: dict[type, str] = {}
    missing = {}
    for row, item in others.items():
        if type(item) not in markers:
            marker = ""
            while marker in taken or marker in missing:
                marker = f"<{marker or 'missing'}>"
            markers[type(item)], missing[marker] = marker, to_tagged(item)
        items[row] = markers[type(item)]
    return items, {"text": "plain", "missing": missing}


def _is_missing(item: Any) -> bool:
    return item is None or item is pd.NA or (isinstance(item, float) and np.isnan(item))
