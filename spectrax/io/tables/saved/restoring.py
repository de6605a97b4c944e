"""Rebuilding an array from a saved table and its notes, as far as these still fit each other."""

import contextlib
import json
import math
import re
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.core.axis import is_spectral
from spectrax.core.checks import shown, warn
from spectrax.io.labels import unique_names
from spectrax.io.stores.packing import NOTES_ATTR, VERSION, VERSION_ATTR
from spectrax.io.stores.read import with_declared
from spectrax.io.stores.tagged import from_tagged, object_array
from spectrax.io.stores.values import Note
from spectrax.io.tables.declared import names_axis
from spectrax.io.tables.frames import label_header
from spectrax.io.tables.headers import find_bands
from spectrax.io.tables.labelling import label_column_of
from spectrax.io.tables.options import Options
from spectrax.io.tables.saved.cells import retyped, with_originals
from spectrax.io.tables.saved.notes import SHOWN_ATTRS, row_keys

Columns = dict[str, np.ndarray]  # by header

_FAULTS = ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError
_TOLERANCE = 0.05  # rounding a value does not make it another quantity


class Outline(NamedTuple):
    """An array without its values."""

    sizes: dict[Hashable, int]  # in the order of the table: down its rows, and then across
    dims: list[Hashable]  # in the order of the array
    coords: xr.Coordinates


class Notes:
    """The fields that `describe` gave, beside the `headers` that the table has now."""

    def __init__(
        self, fields: Mapping[str, str], headers: list[str], options: Options, path: str
    ) -> None:
        if (version := fields[VERSION_ATTR]) != str(VERSION):
            raise ValueError(
                f"it has format version {shown(version)}, but this spectrax reads up to version "
                f"{VERSION}. Upgrade to a newer xarray-spectrax."
            )
        self._options, self._headers, self._path = options, headers, path
        with _undamaged():
            self._notes = notes = json.loads(fields[NOTES_ATTR])
            self._places = {header: place for place, header in enumerate(notes["headers"])}
            self._columns: dict[str, Note] = dict(notes["columns"])
            self._attrs = {key: fields[key] for key in SHOWN_ATTRS if key in fields}
            self._attrs |= dict(from_tagged(notes["attrs"]))
            self._sizes = dict(from_tagged(notes["sizes"]))
            self.across, self.has_axis = from_tagged(notes["across"]), notes["has_axis"]
            self.dtype = np.dtype(notes["dtype"])
            if self.dtype.kind not in "fiub":
                raise TypeError(self.dtype)
        self.bands = [header for header in headers if header in self._places]
        self.others = [header for header in headers if header not in self._places]
        if options.bands is not None:
            self.bands = [
                headers[column] for column in find_bands(headers, options.bands)[0].columns
            ]

    def fit(self) -> bool:
        """Whether the bands are all or some of those saved. If not, warn of what is lost."""
        lost = self._places.keys() - self.bands
        new = [header for header in self.others if header not in self._columns]
        has_new_band = self._options.bands is None and any(_is_band(h, lost) for h in new)
        is_clear = len(set(self._headers)) == len(self._headers) and not has_new_band
        if is_clear and self.bands and self._places.keys() >= set(self.bands):
            return True
        self._give_up("headers")
        return False

    def check_values(self, columns: Columns, load: Callable[[str], np.ndarray]) -> None:
        """Stop claiming a quantity and a recipe if most of the noted values are now others."""
        with _undamaged():
            witnesses, keys = self._notes["witnesses"], self._notes["keys"]
            if witnesses.get("header") not in self.bands or set(keys) - columns.keys():
                return
            saved = {key: float(value) for key, value in witnesses["values"].items()}
            labels = row_keys([with_originals(columns[key], self._columns[key]) for key in keys])
        is_same: dict[str, bool] = {}
        for key, value in zip(labels, load(witnesses["header"]).tolist(), strict=True):
            if key in saved and value == value and not is_same.get(key):
                is_same[key] = math.isclose(value, saved[key], rel_tol=_TOLERANCE)
        if 2 * sum(is_same.values()) < len(is_same):
            self._give_up("values")

    def outline(self, columns: Columns, n_rows: int, keeps_shape: bool) -> Outline:
        """The saved dimensions if the rows still fill them, or else one row a ``sample``."""
        label = label_header(self._options, self._headers, self.others)
        with _undamaged():
            columns = {h: with_originals(c, self._note(h)) for h, c in columns.items()}
            sizes = self._saved_sizes(columns, n_rows) if keeps_shape and label is None else None
            coords = self._coords(columns, sizes, n_rows)
            indexes, dims = from_tagged(self._notes["indexes"]), list(self._sizes)
            across = {} if self.across is None else {self.across: len(self.bands)}
            if sizes is None:
                sizes, dims = {"sample": n_rows}, ["sample", *across]
                indexes = [[dim] for dim in dims]
                if label is not None:
                    if "sample" in coords and label != "sample":
                        coords[unique_names(["sample"], map(str, coords))[0]] = coords["sample"]
                    coords["sample"] = _variable(["sample"], columns[label], self._note(label))
                elif "sample" not in coords:
                    coords["sample"] = _likeliest_labels(coords, n_rows)
            dataset = xr.Dataset(coords=xr.Coordinates(coords, indexes={}))
            for levels in indexes:
                if all(level in coords and coords[level].ndim == 1 for level in levels):
                    dataset = dataset.set_xindex(levels)
            return Outline(sizes | across, dims, dataset.coords)

    def array(self, outline: Outline, values: Any) -> xr.DataArray:
        """Label values, which have the sizes of the outline."""
        with _undamaged():
            name = from_tagged(self._notes["name"])
            array = xr.DataArray(values, outline.coords, list(outline.sizes), attrs=self._attrs)
            array.name = name
            array = array.transpose(*outline.dims, transpose_coords=False)
        return with_declared(array, self._options.quantity, self._options.units)

    def _give_up(self, what: str) -> None:
        if self._options.quantity is None and self._attrs.keys() & set(SHOWN_ATTRS):
            warn(
                f"The {what} in {self._path} have been changed since it was saved, so its "
                "quantity, recipe and other attributes are left out. Say what it holds now with "
                "quantity=."
            )
        self._attrs = {}

    def _saved_sizes(self, columns: Columns, n_rows: int) -> dict[Hashable, int] | None:
        sizes = {dim: size for dim, size in self._sizes.items() if dim != self.across}
        if len(sizes) == 1:
            sizes = dict.fromkeys(sizes, n_rows)
        is_grid = math.prod(sizes.values()) == n_rows and all(
            key in columns and _along(columns[key], sizes, self._dims(key)) is not None
            for key in self._notes["keys"]
        )
        return sizes if is_grid else None

    def _note(self, header: str) -> Note:
        return self._columns.get(header, {})

    def _dims(self, header: str) -> list[Hashable]:
        return from_tagged(self._columns[header]["dims"])

    def _coords(
        self, columns: Columns, saved: dict[Hashable, int] | None, n_rows: int
    ) -> dict[Hashable, xr.Variable]:
        """Each column on its own dimensions, or on all of the rows' if it now varies along them."""
        sizes: dict[Hashable, int] = {"sample": n_rows} if saved is None else saved
        has_rows = bool(self._sizes.keys() - {self.across})
        coords = {from_tagged(note["name"]): self._band(note) for note in self._notes["bands"]}
        for header in filter(self._note, columns):
            cells, note, dims = columns[header], self._note(header), self._dims(header)
            name = from_tagged(note["name"])
            if saved is None and (dims or name == "sample" or not has_rows):
                dims = ["sample"]
            if (along := _along(cells, sizes, dims)) is None:
                dims, along = list(sizes), cells.reshape(list(sizes.values()))
            if not ("counts" in note and saved is not None and _counts(along)):
                coords[name] = _variable(dims, along, note)
        shape = list(sizes.values())
        new = {
            header: _variable(list(sizes), cells.reshape(shape), {})
            for header, cells in columns.items()
            if not self._note(header)
        }
        second_axes = [header for header in new if is_spectral(header, new[header])]
        taken = {*coords, *second_axes} | (self._sizes.keys() - {"sample"})
        return coords | dict(zip(unique_names(new, map(str, taken)), new.values(), strict=True))

    def _band(self, note: Note) -> xr.Variable:
        saved = from_tagged(note["values"])
        items = [saved[self._places[header]] for header in self.bands]
        cells = object_array([np.nan if item is None else item for item in items], (len(items),))
        return _variable([self.across], with_originals(cells, note), note)


@contextlib.contextmanager
def _undamaged() -> Iterator[None]:
    try:
        yield
    except _FAULTS as error:
        raise ValueError(
            f"its {NOTES_ATTR} are damaged ({shown(error)}). Copy or save it again, or open it "
            "with pandas and pass that to from_dataframe."
        ) from error


def _is_band(header: str, lost: set[str]) -> bool:
    """Whether a new header reads like a band's. Loosely, if it may be a `lost` one, retyped."""
    if found := re.fullmatch(r"-?[0-9][0-9.,]*(.*)", header.strip(), re.DOTALL):
        return bool(lost) or not found[1] or names_axis(found[1])
    return not header or any(old in header for old in lost)


def _along(
    cells: np.ndarray, sizes: Mapping[Hashable, int], dims: list[Hashable]
) -> np.ndarray | None:
    """A column as an array on `dims`; None if it varies along another dimension too."""
    grid, own = cells.reshape(list(sizes.values())), [dim for dim in sizes if dim in dims]
    if len(own) < len(sizes):
        codes = pd.factorize(cells)[0].reshape(grid.shape)
        first = tuple(slice(None if dim in dims else 1) for dim in sizes)
        if not grid.size or (codes != codes[first]).any():
            return None
        grid = grid[first].reshape([sizes[dim] for dim in own])
    return grid.transpose([own.index(dim) for dim in dims])


def _variable(dims: list[Hashable], cells: np.ndarray, note: Note) -> xr.Variable:
    values = retyped(cells.ravel(), note if cells.ndim == 1 or "dtype" in note else {})
    attrs = dict(from_tagged(note.get("attrs", [])))
    if not isinstance(values, np.ndarray):
        return xr.Variable(dims, values, attrs)
    # Or pandas would pass objects to pyarrow, which refuses some text.
    return xr.Variable(dims, values.reshape(cells.shape), attrs, fastpath=values.dtype == object)


def _counts(cells: np.ndarray) -> bool:
    return np.array_equal(cells.ravel(), np.arange(cells.size))


def _likeliest_labels(coords: Mapping[Hashable, xr.Variable], n_rows: int) -> xr.Variable:
    described = [(str(name), np.asarray(v)) for name, v in coords.items() if v.dims == ("sample",)]
    ids = label_column_of(described)
    return _variable(["sample"], np.arange(n_rows) if ids is None else described[ids][1], {})
