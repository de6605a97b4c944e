"""Writing spectra as Parquet."""

import contextlib
import datetime
import decimal
import itertools
import os
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.core.checks import require
from spectrax.core.streaming.chunks import CHUNK_BYTES
from spectrax.io.stores.values import Note
from spectrax.io.tables.saved.cells import as_items, spelled_out
from spectrax.io.tables.saved.flat import flatten
from spectrax.io.tables.saved.notes import describe, unique_headers
from spectrax.io.text import legible

# Where the footer began when we wrote it. A program that rewrites the file drops or falsifies it.
SEAL = "spectrax_footer_offset"

_KINDS = (bool, int, float, bytes, decimal.Decimal, datetime.date, datetime.time, datetime.datetime)


def write_parquet(
    spectra: xr.DataArray, path: str | os.PathLike[str], dim: Hashable | None = None
) -> None:
    """Write one spectrum a row, after its coordinates, and the notes in the schema's metadata."""
    arrow = require("pyarrow", "Writing Parquet")
    parquet = require("pyarrow.parquet", "Writing Parquet")
    flat = flatten(spectra, dim)
    names, headers = unique_headers(flat)
    zoned = {n for n, c in spectra.coords.items() if isinstance(c.dtype, pd.DatetimeTZDtype)}
    typed = (_as_arrow(arrow, column, name in zoned) for name, column in flat.columns.items())
    columns, spellings = zip(*typed, strict=True)
    places = [np.arange(column.size).reshape(column.shape) for column in flat.columns.values()]
    dtype = _storable(flat.data.dtype)

    blocks = flat.blocks(CHUNK_BYTES // dtype.itemsize, "Writing Parquet")
    first = next(blocks, None)
    types = [column.type for column in columns] + [arrow.from_numpy_dtype(dtype)] * len(headers)
    fields = describe(flat, list(spellings), None if first is None else first[1])
    schema = arrow.schema(list(zip(names + headers, types, strict=True)), fields)
    blocks, first = itertools.chain([first] if first else [], blocks), None
    settings = {"use_dictionary": names, "write_statistics": names, "write_page_index": False}
    with (
        open(path, "wb") as file,
        parquet.ParquetWriter(file, schema, write_page_checksum=True, **settings) as writer,
    ):
        for rows, block in blocks:
            labels = [c.take(flat.cells(p, rows)) for c, p in zip(columns, places, strict=True)]
            bands = np.ascontiguousarray(block.T, dtype)
            values = [arrow.array(band, from_pandas=True) for band in bands]  # NaN becomes null
            writer.write_table(arrow.table(labels + values, schema=schema), len(block))
        writer.add_key_value_metadata({SEAL: str(file.tell())})


def _storable(dtype: np.dtype) -> np.dtype:
    """Few programs read float16."""
    if dtype.kind == "f":
        return np.dtype(np.float32 if dtype.itemsize <= 4 else np.float64)
    return dtype.newbyteorder("=")


def _as_arrow(arrow: Any, column: np.ndarray, is_utc: bool) -> tuple[Any, Note]:
    """A coordinate in Arrow's type for it, or else as text."""
    values = column.ravel()
    if values.dtype.kind in "mM" and np.datetime_data(values.dtype)[0] not in ("ms", "us", "ns"):
        values = values.astype(f"{values.dtype.kind}8[ms]")
    if values.dtype.kind in "fiubmM":
        typed = arrow.array(values.astype(_storable(values.dtype)), from_pandas=True)
        return typed.cast(arrow.timestamp(typed.type.unit, "UTC")) if is_utc else typed, {}
    items = as_items(column)
    kinds = set(map(type, items)) - {type(None)}
    if (len(kinds) == 1 and kinds <= set(_KINDS)) or kinds == {int, float}:
        with contextlib.suppress(OverflowError, TypeError, arrow.ArrowException):
            if (typed := arrow.array(items)).to_pylist() == items:
                return typed, {}
    texts, spelling = spelled_out(items, lambda x: isinstance(x, str) and legible(x) == x)
    return arrow.array(texts, arrow.string()), spelling
