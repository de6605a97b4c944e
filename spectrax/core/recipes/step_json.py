"""Steps as versioned JSON. It holds data only, and reading it runs nothing but our own checks."""

import functools
import json
import re
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis
from spectrax.core.checks import finite_number, shown, whole_number
from spectrax.core.recipes.registry import checked_step
from spectrax.core.recipes.step import History, Step, Trace
from spectrax.kernels.jit import read_only

FORMAT_VERSION = 1
MOST_CHARACTERS = 2**25
_FORMAT = "spectrax recipe"
_MOST_STEPS = 1000
_MOST_LEVELS = 16
_MOST_POSITIONS = 2**24  # in all axes together: an even axis takes three numbers to claim


def history_to_json(history: History) -> str:
    """Write the steps; each distinct axis is written once, and steps refer to it by number."""
    axes: dict[tuple[Any, ...], tuple[int, Axis]] = {}

    def number(axis: Axis) -> int:
        key = (axis.positions.tobytes(), axis.units, axis.name)
        return axes.setdefault(key, (len(axes), axis))[0]

    records = []
    for step in history.steps:
        record = {"name": step.name, "arguments": dict(step.arguments)}
        if trace := step._trace:
            record["fitted"] = dict(step.fitted)
            record["input"] = {
                "axis": number(trace.axis),
                "quantity": trace.quantity,
                "units": trace.units,
            }
            record["output"] = {"axis": number(trace.output_axis)}
        records.append(record)
    document = {
        "format": _FORMAT,
        "version": FORMAT_VERSION,
        "steps": records,
        "axes": [_axis_record(axis) for _, axis in axes.values()],
    }
    if history.breaks:
        document["breaks"] = sorted(history.breaks)
    text = json.dumps(document, default=_array_record, allow_nan=False)
    _check_size(len(text), len(history.steps))
    return text


def history_from_json(text: str) -> History:
    """Read what `history_to_json` wrote, in this release or an earlier one."""
    if not isinstance(text, str):
        raise TypeError(f"A recipe is JSON text; got {shown(text)}.")
    _check_size(len(text), 0)
    return _parsed(text)


@functools.lru_cache(maxsize=8)
def _parsed(text: str) -> History:
    document = _document(text)
    try:
        records = _typed(document["steps"], list)
        _check_size(0, len(records))
        axes = _axes(_typed(document.get("axes", []), list))
        steps = tuple(_step(_typed(record, dict), axes) for record in records)
        breaks = (whole_number("break", each) for each in _typed(document.get("breaks", []), list))
        return History(steps, frozenset(min(place, len(steps)) for place in breaks))
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        reason = f"it lacks {error}." if isinstance(error, KeyError) else error
        raise ValueError(f"The recipe is damaged or cannot be used: {reason}") from error


def _document(text: str) -> dict[str, Any]:
    _check_depth(text)
    try:
        document = json.loads(text)
    except ValueError as error:
        raise ValueError(f"The recipe is damaged: it is not valid JSON ({error}).") from error
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise ValueError(f"This is not a spectrax recipe: it does not say format: {_FORMAT!r}.")
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f"The recipe is damaged: its format version is {shown(version)}.")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"The recipe has format version {version}, newer than the {FORMAT_VERSION} that this "
            "release reads. Upgrade xarray-spectrax."
        )
    return document


def _check_size(characters: int, steps: int) -> None:
    if characters > MOST_CHARACTERS or steps > _MOST_STEPS:
        raise ValueError(
            f"The recipe is too large: the limits are {MOST_CHARACTERS // 2**20} MiB of JSON and "
            f"{_MOST_STEPS} steps. Use fewer steps, or fewer spectra as their arguments."
        )


def _check_depth(text: str) -> None:
    brackets = re.sub(r'"(?:[^"\\]++|\\.?)*+"?|[^][{}"]+', "", text).encode()
    opens = np.isin(np.frombuffer(brackets, np.uint8), list(b"[{"))
    if np.cumsum(2 * opens.astype(np.int8) - 1, dtype=np.int32).max(initial=0) > _MOST_LEVELS:
        raise ValueError(f"The recipe is damaged: it is nested over {_MOST_LEVELS} levels deep.")


def _step(record: dict[str, Any], axes: list[Axis]) -> Step:
    arguments = {
        name: _labelled(value) if isinstance(value, dict) else value
        for name, value in _typed(record["arguments"], dict).items()
    }
    step = checked_step(_typed(record["name"], str), arguments)
    if record.keys() <= {"name", "arguments"}:
        return step
    fitted = {
        name: _numbers(value) if isinstance(value, list) else finite_number(name, value)
        for name, value in _typed(record["fitted"], dict).items()
    }
    given = record["input"]
    before, after = (axes[whole_number("axis", side["axis"])] for side in (given, record["output"]))
    texts = (_typed(given[key], str | None) for key in ("quantity", "units"))
    return Step(step.name, step.arguments, fitted, Trace(before, after, *texts))


def _axis_record(axis: Axis) -> dict[str, Any]:
    positions = axis.positions
    start, step = positions[0].item(), (positions[min(1, len(axis) - 1)] - positions[0]).item()
    record = {"name": str(axis.name), "units": axis.units}
    if np.array_equal(positions, start + step * np.arange(len(axis))):
        return {**record, "start": start, "step": step, "count": len(axis)}
    return {**record, "positions": positions}


def _axes(records: list[Any]) -> list[Axis]:
    if (
        sum(whole_number("count", record.get("count", 1), 1) for record in records)
        > _MOST_POSITIONS
    ):
        raise ValueError(f"its axes are too large, with over {_MOST_POSITIONS:,} bands.")
    axes = []
    for record in records:
        if "positions" in record:
            positions = _numbers(record["positions"])
        else:
            start, step = (finite_number(key, record[key]) for key in ("start", "step"))
            positions = start + step * np.arange(record["count"])
        if positions.ndim != 1 or not positions.size or not np.isfinite(positions).all():
            raise ValueError("an axis is not a list of finite positions.")
        units = _typed(record["units"], str | None)
        axes.append(Axis(positions, units, _typed(record["name"], str)))
    return axes


def _array_record(array: np.ndarray | xr.DataArray) -> Any:
    if isinstance(array, xr.DataArray):
        coords = {name: _variable_record(coord) for name, coord in array.coords.variables.items()}
        return {**_variable_record(array.variable), "coords": coords}
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        array = np.where(np.isfinite(array), array.astype(object), None)  # type: ignore[call-overload]
    return array.tolist()


def _variable_record(variable: xr.Variable) -> dict[str, Any]:
    return {"dims": variable.dims, "attrs": variable.attrs, "values": variable.values}


def _labelled(record: dict[str, Any]) -> xr.DataArray:
    coords = {
        name: (coord["dims"], np.array(coord["values"]), coord["attrs"])
        for name, coord in record["coords"].items()
    }
    return xr.DataArray(_numbers(record["values"]), coords, record["dims"], attrs=record["attrs"])


def _numbers(values: list[Any]) -> np.ndarray:
    return read_only(np.array(values, dtype=np.float64))  # null becomes NaN


def _typed(value: Any, kind: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError(
            f"{shown(value)} stands where a {getattr(kind, '__name__', 'str')} belongs."
        )
    return value
