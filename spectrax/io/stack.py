"""Stacking parsed spectra that share an axis into one labelled array."""

import functools
import itertools
import operator
import os
import uuid
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.core.chunks import chunk_sizes
from spectrax.core.layout import float_dtype
from spectrax.core.threads import spans
from spectrax.core.units import axis_name
from spectrax.io.formats.spectrum import Property, Spectrum

_UNITS = {
    "splice_1": "nm",
    "splice_2": "nm",
    "integration_time": "ms",
    "latitude": "degrees_north",
    "longitude": "degrees_east",
    "altitude": "m",
    "field_of_view": "degree",
    "instrument_temperature": "degC",
    "sample_temperature": "degC",
}

Parser = Callable[[str], list[Spectrum]]


class Row(NamedTuple):
    """A spectrum without its values: the one at `index` of the `count` in file number `file`."""

    file: int
    index_in_file: int
    count_in_file: int
    label: str
    metadata: dict[str, Any]
    properties: tuple[Property, ...]


class Stack:
    """Spectra of one axis, quantity and dtype. With `parse_again`, the values are not kept."""

    def __init__(self, first: Spectrum, units: str | None, parse_again: Parser | None) -> None:
        self.first, self.units, self.parse_again = first, units, parse_again
        self.dtype = float_dtype(first.values.dtype)
        self.rows: list[Row] = []
        self._values = bytearray()  # grows in place, where a list of rows would need a copy

    def add(self, spectrum: Spectrum, file: int, index: int, count: int) -> None:
        self.rows.append(
            Row(file, index, count, spectrum.label, spectrum.metadata, spectrum.properties)
        )
        if self.parse_again is None:
            self._values += np.ascontiguousarray(spectrum.values, self.dtype).data

    def origins(self) -> tuple[np.ndarray, np.ndarray]:
        """For each spectrum, the number of its file and its place in that file."""
        files, places = [row.file for row in self.rows], [row.index_in_file for row in self.rows]
        return np.array(files), np.array(places)

    def labelled(
        self,
        files: Sequence[tuple[str, str, str]],
        chunks: Any,
        *,
        metadata: bool,
        properties: bool,
    ) -> xr.DataArray:
        """The spectra as an array. `files` gives each file's path, short name and label."""
        dim = axis_name(self.units)
        coords: dict[str, Any] = {
            "sample": _texts(_label(row, files[row.file][2]) for row in self.rows),
            **self._band_coords(dim),
        }
        if metadata:
            coords["file"] = "sample", _texts(files[row.file][1] for row in self.rows)
            coords |= _metadata([row.metadata for row in self.rows])
        if properties:
            coords |= _properties([row.properties for row in self.rows], taken=coords)
        if self.parse_again is None:
            values = _finite(np.frombuffer(self._values, self.dtype).reshape(len(self.rows), -1))
        else:
            places = [(os.path.abspath(files[row.file][0]), row.index_in_file) for row in self.rows]
            values = self._lazy(places, chunks)
        attrs = {"quantity": self.first.quantity, "units": self.first.value_units}
        attrs = {key: value for key, value in attrs.items() if value}
        return xr.DataArray(values, coords, ("sample", dim), "spectra", attrs)

    def _band_coords(self, dim: str) -> dict[str, Any]:
        attrs = {"units": self.units} if self.units else {}
        if self.first.is_raman:
            attrs["long_name"] = "Raman shift"
        axis = self.first.axis
        coords: dict[str, Any] = {dim: (dim, axis.positions, attrs)}
        steps_back = np.diff(axis.positions) * axis.direction < 0
        if steps_back.any():  # where the next detector begins
            coords["detector"] = dim, np.concatenate([[0], np.cumsum(steps_back)])
        return coords

    def _lazy(self, places: list[tuple[str, int]], chunks: Any) -> Any:
        import dask.array

        n_bands = len(self.first.axis)
        sizes = {"sample": len(places), axis_name(self.units): n_bands}
        wanted = chunk_sizes(chunks, sizes, axis_name(self.units), self.dtype)["sample"]
        ends = list(itertools.accumulate(wanted, initial=0))
        name = f"read-{uuid.uuid4().hex}"  # unique, as the files may change
        graph = {
            (name, number, 0): (
                functools.partial(
                    _read_rows, self.parse_again, places[start:stop], n_bands, self.dtype
                ),
            )
            for number, (start, stop) in enumerate(itertools.pairwise(ends))
        }
        return dask.array.Array(graph, name, (wanted, (n_bands,)), self.dtype)


def _read_rows(
    parse: Parser, places: list[tuple[str, int]], n_bands: int, dtype: np.dtype
) -> np.ndarray:
    values = np.empty((len(places), n_bands), dtype)
    parse = functools.lru_cache(maxsize=1)(parse)
    with np.errstate(all="ignore"):
        for row, (path, index) in zip(values, places, strict=True):
            spectra = parse(path)
            if index >= len(spectra) or spectra[index].values.size != n_bands:
                raise ValueError(f"{path} has changed since it was opened. Read it again.")
            row[:] = spectra[index].values
    return _finite(values)


def _finite(values: np.ndarray) -> np.ndarray:
    """Mark infinities, such as a reference of 0 leaves, as missing."""
    for span in spans(len(values), max(1, 2**16 // values.shape[1])):
        infinite = np.isinf(values[span])
        if infinite.any():
            values[span][infinite] = np.nan
    return values


def _label(row: Row, file_label: str) -> str:
    if row.label or row.count_in_file == 1:
        return row.label or file_label
    return f"{file_label}_{row.index_in_file + 1}"


def _texts(texts: Iterable[str]) -> np.ndarray:
    return np.array(list(texts), dtype=object)


def _metadata(records: list[dict[str, Any]]) -> dict[str, Any]:
    coords = {}
    for name in dict.fromkeys(itertools.chain.from_iterable(records)):
        values = list(map(operator.methodcaller("get", name), records))
        attrs = {"units": _UNITS[name]} if name in _UNITS else {}
        coords[name] = "sample", _column(name, values), attrs
    return coords


def _column(name: str, values: list[Any]) -> np.ndarray:
    if name == "time" or name.endswith("_utc"):
        return pd.DatetimeIndex(values).as_unit("ns").to_numpy()
    kinds = set(map(type, values))
    if str in kinds:
        return _texts(value or "" for value in values)
    return np.array(values, dtype=np.int64 if kinds == {int} else np.float64)


def _properties(records: Sequence[tuple[Property, ...]], taken: Iterable[str]) -> dict[str, Any]:
    """A coordinate for each property. A name that repeats, or is taken, gets a number: S, S_2."""
    columns: dict[tuple[str, str, int], tuple[Property, np.ndarray]] = {}
    for row, record in enumerate(records):
        seen: dict[str, int] = {}
        for entry in record:
            seen[entry.name] = seen.get(entry.name, 0) + 1
            key = entry.name, entry.units, seen[entry.name]
            if key not in columns:
                columns[key] = entry, np.full(len(records), np.nan)
            columns[key][1][row] = entry.value

    coords: dict[str, Any] = {}
    used, own_names = set(taken), {name for name, *_ in columns}
    for (name, _, repeat), (entry, values) in columns.items():
        name = stem = name or "property"
        while name in used or (name != stem and name in own_names):
            repeat = max(repeat, 2)
            name, repeat = f"{stem}_{repeat}", repeat + 1
        used.add(name)
        attrs = {"units": entry.units, "long_name": entry.description}
        coords[name] = "sample", values, {key: text for key, text in attrs.items() if text}
    return coords
