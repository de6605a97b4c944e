"""The columns of a Parquet file: some at once, and the values when they are wanted."""

import contextlib
import functools
import itertools
import math
import os
import uuid
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from spectrax.core.checks import listed, require, shown
from spectrax.core.streaming.chunks import chunk_sizes
from spectrax.io.stores.packing import NOTES_ATTR
from spectrax.io.tables.frames import plain
from spectrax.io.versions import Version

Finish = Callable[[np.ndarray], np.ndarray]

_ALWAYS_ALLOWED = 2**24  # values
_MOST_VALUES_PER_BYTE = 2**13
_VALUES_PER_BATCH = 2**22
_BUFFER_BYTES = 2**16  # for each column, or Arrow holds a whole row group of it


class ParquetFile:
    """A local file as it was when opened. It keeps no handle, and can be pickled."""

    def __init__(self, path: str) -> None:
        self.path, self._token = os.path.abspath(path), uuid.uuid4().hex
        self._version = Version.of_file(self.path)
        with self._opened() as file:
            footer, schema = file.metadata, file.schema_arrow
            self.headers: list[str] = schema.names
            self.n_rows: int = footer.num_rows
            self._groups = [footer.row_group(g).num_rows for g in range(footer.num_row_groups)]
            self.footer_offset = self._version.size - footer.serialized_size - 8
        limit = max(_ALWAYS_ALLOWED, _MOST_VALUES_PER_BYTE * self._version.size)
        is_consistent = sum(self._groups) == self.n_rows and min(self._groups, default=0) >= 0
        if not is_consistent or self.n_rows * max(1, len(self.headers)) > limit:
            raise _damaged(f"it claims {self.n_rows:,} rows, which it cannot hold")
        if repeats := pd.Index(self.headers)[pd.Index(self.headers).duplicated()].tolist():
            raise ValueError(f"several columns are called {listed(repeats)}. Rename them.")

    def fields(self) -> dict[str, str]:
        """The metadata."""
        with self._opened() as file:
            own, copy = file.metadata.metadata or {}, file.schema_arrow.metadata or {}
        if NOTES_ATTR.encode() in copy and any(own.get(k, v) != v for k, v in copy.items()):
            raise _damaged("the two copies of its metadata differ")  # they have no checksum
        pairs = own | copy
        return {k.decode(errors="replace"): v.decode(errors="replace") for k, v in pairs.items()}

    def columns(self, headers: list[str]) -> dict[str, np.ndarray]:
        """Whole columns. Objects are NaN where missing."""
        if not headers:
            return {}
        with self._opened() as file:
            if self._groups:
                table = file.read(headers, use_threads=False)
            else:  # which older releases of Arrow cannot read
                table = file.schema_arrow.empty_table()
            table.validate(full=True)
            columns = {header: _as_numpy(table[header]) for header in headers}
        if table.num_rows != self.n_rows:
            raise _damaged(f"it claims {self.n_rows:,} rows, but holds {table.num_rows:,}")
        return columns

    def dtype(self, headers: list[str]) -> np.dtype:
        """The float that holds the values of these columns."""
        arrow = require("pyarrow", "Reading Parquet")
        with self._opened() as file:
            types = set(
                map(dict(zip(self.headers, file.schema_arrow.types, strict=True)).get, headers)
            )
        is_single = types <= {arrow.null(), arrow.float16(), arrow.float32()}
        return np.dtype(np.float32 if is_single else np.float64)

    def values(self, headers: list[str], dtype: np.dtype, rows: range | None = None) -> np.ndarray:
        """Some columns as a matrix, from the row groups that hold these rows."""
        rows = range(self.n_rows) if rows is None else rows
        ends = np.cumsum([0, *self._groups])
        groups = np.flatnonzero((ends[:-1] < rows.stop) & (ends[1:] > rows.start)).tolist()
        if not (groups and rows):
            return np.empty((0, len(headers)), dtype)
        size, start = max(1, _VALUES_PER_BATCH // len(headers)), int(ends[groups[0]])
        with self._opened() as file:
            values = np.empty((len(rows), len(headers)), dtype)
            for batch in file.iter_batches(size, groups, headers, use_threads=False):
                first, last = max(rows.start, start), min(rows.stop, start + len(batch))
                if first < last:
                    part = batch.slice(first - start, last - first)
                    bands = [_as_numbers(part[header], header, dtype) for header in headers]
                    values[first - rows.start : last - rows.start] = np.transpose(bands)
                start += len(batch)
                if start >= rows.stop:
                    return values
        raise _damaged(f"it claims {self.n_rows:,} rows, but holds {start:,}")

    def array(
        self,
        headers: list[str],
        dtype: np.dtype,
        sizes: Mapping[Hashable, int],
        across: Hashable | None,
        chunks: Any,
        finish: Finish = np.asarray,
    ) -> Any:
        """The values in the given shape, which runs down the rows; with `chunks`, a Dask array."""
        if chunks is None:
            return finish(self.values(headers, dtype)).reshape(list(sizes.values()))
        import dask.array

        down = [dim for dim in sizes if dim != across]
        stored = {down[0]: max(self._groups, default=1)} if len(down) == 1 else None
        wanted = chunk_sizes(chunks, sizes, across, dtype, stored)
        # A task reads consecutive rows, which a cube's automatic chunks are.
        lengths = wanted if stored else chunk_sizes("auto", sizes, across, dtype)
        lengths = lengths | {dim: (size,) for dim, size in sizes.items() if dim == across}
        name, start, graph = f"read-{uuid.uuid4().hex}", 0, {}
        for block in itertools.product(*map(enumerate, lengths.values())):
            shape = [length for _, length in block]
            rows = range(start, start := start + math.prod(shape) // len(headers))
            task = functools.partial(_block, self, headers, dtype, rows, shape, finish)
            graph[name, *(place for place, _ in block)] = (task,)
        values = dask.array.Array(graph, name, tuple(lengths.values()), dtype)
        return values.rechunk(tuple(wanted.values()))

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Any]:
        arrow = require("pyarrow", "Reading Parquet")
        parquet = require("pyarrow.parquet", "Reading Parquet")
        self._version.check("it")
        with open(self.path, "rb") as source:
            try:
                yield parquet.ParquetFile(
                    source,
                    metadata=_footer(self.path, self._token),
                    buffer_size=_BUFFER_BYTES,
                    pre_buffer=False,
                    page_checksum_verification=True,
                )
            except (arrow.ArrowException, OSError, OverflowError, UnicodeError, KeyError) as error:
                raise _damaged(shown(str(error), 200)) from None
            finally:
                self._version.check("it")


@functools.lru_cache(maxsize=4)
def _footer(path: str, token: str) -> Any:
    """Parsed once in a process, as it lists every column of every row group."""
    with open(path, "rb") as source:
        return require("pyarrow.parquet", "Reading Parquet").read_metadata(source)


def _damaged(detail: str) -> ValueError:
    return ValueError(f"it is damaged, encrypted or not Parquet ({detail}). Copy or save it again.")


def _block(
    file: ParquetFile,
    headers: list[str],
    dtype: np.dtype,
    rows: range,
    shape: list[int],
    finish: Finish,
) -> np.ndarray:
    try:
        return finish(file.values(headers, dtype, rows)).reshape(shape)
    except ValueError as error:
        raise ValueError(f"Cannot read {file.path}: {error}") from None


def _as_numpy(column: Any) -> np.ndarray:
    types = require("pyarrow", "Reading Parquet").types
    if types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if types.is_nested(column.type):  # a coordinate has no room for lists
        return np.array([np.nan if x is None else str(x) for x in column.to_pylist()], object)
    values = plain(column.to_pandas(integer_object_nulls=True))
    if values.dtype == object:
        values[pd.isna(values)] = np.nan
    return values


def _as_numbers(column: Any, header: str, dtype: np.dtype) -> np.ndarray:
    arrow = require("pyarrow", "Reading Parquet")
    if arrow.types.is_floating(column.type) or dtype.kind != "f":
        return column.to_numpy(zero_copy_only=False)
    try:
        if arrow.types.is_decimal(column.type):
            column = column.cast(arrow.string())  # the direct cast can miss the nearest float
        return column.cast(arrow.float64(), safe=False).to_numpy(zero_copy_only=False)
    except arrow.ArrowException as error:
        raise ValueError(
            f"column {shown(header)} is a band, but does not hold numbers: {error}. "
            "Convert it, or leave it out with bands=."
        ) from None
