"""Python values as JSON that keeps their types. Reading it back never runs code."""

import datetime
import decimal
import math
import pathlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from spectrax.core.checks import shown

_READERS: dict[str, Callable[[Any], Any]] = {
    "float": float,
    "complex": complex,
    "decimal": decimal.Decimal,
    "bytes": bytes.fromhex,
    "path": pathlib.Path,
    "missing": {"NA": pd.NA, "NaT": pd.NaT}.__getitem__,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "datetime": datetime.datetime.fromisoformat,
    "timedelta": lambda parts: datetime.timedelta(*parts),
    "Timestamp": lambda parts: _timestamp(*parts),
    "Timedelta": pd.Timedelta,
    "Period": lambda parts: pd.Period(*parts),
    "Interval": lambda parts: pd.Interval(*parts),
    "tuple": tuple,
    "set": set,
    "dict": dict,
    "array": lambda parts: _array(*parts),
    "scalar": lambda parts: _array(*parts)[()],
}


def to_tagged(value: Any) -> Any:
    """Return `value` in JSON's own types; any other becomes ``{type: contents}``."""
    match value:
        case np.ndarray() | np.generic():
            array = np.asarray(value)
            items = array.astype(np.int64) if array.dtype.kind in "mM" else array
            parts = ["T" if array.dtype.kind == "T" else array.dtype.str, list(array.shape)]
            tag = "array" if isinstance(value, np.ndarray) else "scalar"
            return {tag: [*parts, to_tagged(items.ravel().tolist())]}
        case None | str() | int():
            return value
        case float():
            return value if math.isfinite(value) else {"float": repr(value)}
        case list():
            return [to_tagged(item) for item in value]
    tag, contents = _tag_and_contents(value)
    return {tag: to_tagged(contents)}


def from_tagged(value: Any) -> Any:
    """Undo `to_tagged`."""
    if isinstance(value, list):
        return [from_tagged(item) for item in value]
    if isinstance(value, dict):
        ((tag, contents),) = value.items()
        return _READERS[tag](from_tagged(contents))
    return value


def object_array(items: list[Any], shape: tuple[int, ...]) -> np.ndarray:
    """An array of these very objects, even if they are sequences."""
    return np.fromiter(items, dtype=object, count=len(items)).reshape(shape)


def zone_name(zone: datetime.tzinfo | None) -> str | None:
    """A name from which pandas finds the time zone again."""
    if zone is None:
        return None
    offset = zone.utcoffset(None)
    return str(datetime.timezone(offset) if offset is not None else pd.DatetimeTZDtype(tz=zone).tz)


def _tag_and_contents(value: Any) -> tuple[str, Any]:
    if value is pd.NA or value is pd.NaT:
        return "missing", "NA" if value is pd.NA else "NaT"
    match value:
        case pd.Timestamp():
            return "Timestamp", [value.isoformat(), zone_name(value.tz)]
        case pd.Timedelta():
            return "Timedelta", value.to_timedelta64()
        case pd.Period():
            return "Period", [str(value), value.freqstr]
        case pd.Interval():
            return "Interval", [value.left, value.right, value.closed]
        case datetime.datetime():
            return "datetime", value.isoformat()
        case datetime.date():
            return "date", value.isoformat()
        case datetime.time():
            return "time", value.isoformat()
        case datetime.timedelta():
            return "timedelta", [value.days, value.seconds, value.microseconds]
        case complex():
            return "complex", str(value)
        case decimal.Decimal():
            return "decimal", str(value)
        case pathlib.PurePath():
            return "path", str(value)
        case bytes():
            return "bytes", value.hex()
        case tuple():
            return "tuple", list(value)
        case set() | frozenset():
            return "set", list(value)
        case Mapping():
            return "dict", [list(pair) for pair in value.items()]
    raise TypeError(f"{shown(value)} is a {type(value).__name__}")


def _timestamp(text: str, zone: str | None) -> pd.Timestamp:
    return pd.Timestamp(text) if zone is None else pd.Timestamp(text).tz_convert(zone)


def _array(dtype: str, shape: list[int], items: list[Any]) -> np.ndarray:
    if np.dtype(dtype).kind == "O":
        return object_array(items, tuple(shape))
    return np.array(items, dtype=dtype).reshape(shape)
