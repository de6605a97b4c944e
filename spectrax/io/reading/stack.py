"""Stacking parsed spectra that share an axis into one labelled array."""

import functools
import itertools
import uuid
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.core.streaming.chunks import chunk_sizes
from spectrax.core.streaming.layout import float_dtype
from spectrax.core.streaming.threads import spans
from spectrax.core.units import axis_name
from spectrax.io.formats.spectrum import Property, Spectrum
from spectrax.io.labels import unique_names
from spectrax.io.markers import mask_markers
from spectrax.io.reading.outcome import Origin, Outcome, Parser, parser
from spectrax.io.reading.request import Request
from spectrax.io.reading.sources import Files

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
    "laser_wavelength": "nm",
    "elapsed": "s",
    **dict.fromkeys("xyz", "um"),  # of a microscope's stage
}
_LONG_RUN = 64

Stacks: TypeAlias = dict[Hashable, "Stack"]


def stack_up(
    stacks: Stacks, outcome: Outcome, request: Request, file: int, files_left: int
) -> None:
    """Add each spectrum parsed from the file with this number to the stack of its kind."""
    entry, is_lazy = outcome.format, outcome.origin is not None
    if entry is None:
        return
    for place, spectrum in enumerate(outcome.spectra):
        values, axis, quantity = spectrum[:3]
        kind = quantity, spectrum.value_units, values.dtype, tuple(spectrum.metadata)
        stack = stacks.get(key := (entry.name, axis, kind, is_lazy))
        if stack is None:
            parse_again = parser(entry, request) if is_lazy else None
            units = axis.units or request.units
            if units is None and entry.usual_units is not None:
                units = entry.usual_units(axis.positions)
            stack = stacks[key] = Stack(spectrum, units, parse_again)
        stack.add(spectrum, file, place, files_left, outcome.origin)
        if len(outcome.spectra) > 1:
            stack.with_several.add(file)


class Stack:
    """Spectra of one axis, quantity, dtype and kind of metadata.

    With `parse_again`, their values are not kept, and the array is lazy.
    """

    def __init__(self, first: Spectrum, units: str | None, parse_again: Parser | None) -> None:
        self.first, self.units, self.parse_again = first, units, parse_again
        self.dtype = float_dtype(first.values.dtype)
        self.files: list[int] = []  # for each spectrum, the number of its file
        self.places: list[int] = []  # and its place in that file
        self.with_several: set[int] = set()  # the files that hold more than one spectrum
        self._origins: list[Origin] = []
        self._labels: list[str] = []
        self._metadata: list[Any] = []  # flat, as an object for each row would be slow
        self._properties: list[tuple[Property, ...]] = []
        self._values = np.empty((0, len(first.axis)), self.dtype)

    def add(
        self, spectrum: Spectrum, file: int, place: int, files_left: int, origin: Origin | None
    ) -> None:
        filled = len(self.files)
        self.files.append(file)
        self.places.append(place)
        self._labels.append(spectrum.label)
        self._metadata += spectrum.metadata.values()
        self._properties.append(spectrum.properties)
        if origin is not None:
            self._origins.append(origin)
            return
        if filled == len(self._values):
            # After a long run of files, expect the rest to follow. Unused room is never touched.
            expected = files_left + 1 if filled >= _LONG_RUN and not place else 1
            grown = np.empty((filled + max(filled, expected), self._values.shape[1]), self.dtype)
            grown[:filled] = self._values
            self._values = grown
        self._values[filled] = spectrum.values

    def labelled(self, files: Files, chunks: Any, metadata: bool, properties: bool) -> xr.DataArray:
        """The spectra as an array, with or without their metadata and properties."""
        dim = axis_name(self.units)
        coords = {"sample": _texts(self._sample_labels(files)), **self._band_coords(dim)}
        if metadata:
            coords["file"] = "sample", _texts(files.names[file] for file in self.files)
            for field, name in enumerate(self.first.metadata):
                column = _column(name, self._metadata[field :: len(self.first.metadata)])
                coords[name] = "sample", column, {"units": _UNITS[name]} if name in _UNITS else {}
        if properties:
            coords |= _properties(self._properties, taken=[*coords, "spectra"])
        if self.parse_again is None:
            values = _with_missing(self._values[: len(self.files)])
        else:
            values = self._lazy(list(zip(self._origins, self.places, strict=True)), chunks)
        attrs = {"quantity": self.first.quantity, "units": self.first.value_units}
        attrs = {key: value for key, value in attrs.items() if value}
        # DataArray's own constructor would copy every text in the coordinates, one by one.
        return xr.Dataset({"spectra": (("sample", dim), values, attrs)}, coords)["spectra"]

    def _sample_labels(self, files: Files) -> Iterator[str]:
        for label, file, place in zip(self._labels, self.files, self.places, strict=True):
            yield label or files.label(file, place if file in self.with_several else None)

    def _band_coords(self, dim: str) -> dict[str, Any]:
        attrs = {"units": self.units} if self.units else {}
        if self.first.is_raman and self.units == "cm-1":
            attrs["long_name"] = "Raman shift"
        axis = self.first.axis
        coords: dict[str, Any] = {dim: (dim, axis.positions, attrs)}
        steps_back = np.diff(axis.positions) * axis.direction < 0
        if steps_back.any():  # where the next detector begins
            coords["detector"] = dim, np.concatenate([[0], np.cumsum(steps_back)])
        return coords

    def _lazy(self, places: list[tuple[Origin, int]], chunks: Any) -> Any:
        import dask.array

        n_bands = len(self.first.axis)
        assert self.parse_again is not None
        sizes: dict[Hashable, int] = {"sample": len(places), axis_name(self.units): n_bands}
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
    parse: Parser, places: list[tuple[Origin, int]], n_bands: int, dtype: np.dtype
) -> np.ndarray:
    values = np.empty((len(places), n_bands), dtype)
    parsed = functools.lru_cache(maxsize=1)(Origin.parsed)
    with np.errstate(all="ignore"):
        for row, (origin, index) in zip(values, places, strict=True):
            row[:] = parsed(origin, parse)[index].values
    return _with_missing(values)


def _with_missing(values: np.ndarray) -> np.ndarray:
    """Turn markers, and infinities such as a reference of 0 leaves, into NaN."""
    for span in spans(len(values), max(1, 2**16 // values.shape[1])):
        infinite = np.isinf(mask_markers(values[span]))
        if infinite.any():
            values[span][infinite] = np.nan
    return values


def _texts(texts: Iterable[str]) -> np.ndarray:
    return np.array(list(texts), dtype=object)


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
    names = unique_names((name or "property" for name, *_ in columns), taken)
    for name, (entry, values) in zip(names, columns.values(), strict=True):
        attrs = {"units": entry.units, "long_name": entry.description}
        coords[name] = "sample", values, {key: text for key, text in attrs.items() if text}
    return coords
