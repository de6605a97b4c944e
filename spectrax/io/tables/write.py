"""Writing spectra as CSV."""

import math
import os
import re
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.core.axis import Axis, find_axis
from spectrax.core.streaming.layout import Table, as_row_blocks, is_lazy
from spectrax.core.streaming.progress import progress_bar
from spectrax.core.streaming.threads import spans
from spectrax.io.tables.frames import as_samples, band_positions, sample_columns
from spectrax.io.tables.properties import escape, escape_column

_VALUES_PER_WRITE = 2**16
_LEAST_VALUES_PER_LOAD = 2**20


def write_csv(
    spectra: xr.DataArray, path: str | os.PathLike[str], dim: Hashable | None = None
) -> None:
    """Write one spectrum a row, after its coordinates. Lazy data is loaded a chunk at a time.

    Numbers get the fewest digits that read back exactly. Text that a spreadsheet would run as a
    formula gets an apostrophe before it, which reading removes.
    """
    axis = find_axis(spectra, dim, ordered=False)
    spectra = as_samples(spectra, axis)
    shape = spectra.shape[:-1]
    columns = {str(name): column for name, column in sample_columns(spectra).items()}
    cells = [np.broadcast_to(_cells(name, column), shape) for name, column in columns.items()]
    header = [*(_quoted(escape(name)) for name in columns), *_band_headers(spectra, axis)]
    with (
        open(path, "w", encoding="utf-8", newline="") as file,
        progress_bar(math.prod(shape), "Writing CSV", "spectra") as advance,
    ):
        file.write(",".join(header) + "\n")
        start = 0
        for block in _blocks(spectra.data):
            described = zip(*(c.flat[start : start + len(block)] for c in cells), strict=True)
            for labels, values in zip(described, block.tolist(), strict=True):
                numbers = ",".join(map(repr, values)).replace("nan", "")
                file.write(f"{','.join(labels)},{numbers}\n")
            start += len(block)
            advance(len(block))


def _band_headers(spectra: xr.DataArray, axis: Axis) -> list[str]:
    """Bare numbers, which every program takes for nanometres; other axes say what they are."""
    positions = band_positions(spectra, axis)
    is_usual = axis.units not in ("nm", "um", "cm-1") or (
        axis.units == "nm" and positions.max() <= 3000
    )
    suffix = "" if is_usual else f" {axis.units}"
    return [np.format_float_positional(position, trim="-") + suffix for position in positions]


def _blocks(data: Any) -> Iterator[np.ndarray]:
    """Yield a few spectra at a time, computing each chunk of a Dask array about once."""
    n_bands = data.shape[-1]
    if not data.size:
        return
    loads = [data]
    if is_lazy(data):
        rows = max(_LEAST_VALUES_PER_LOAD, math.prod(data.chunksize)) // n_bands
        is_table = data.ndim == 2 and data.numblocks[1] == 1 and data.chunksize[0] >= rows
        loads = (data if is_table else as_row_blocks(data, max(1, rows))).to_delayed().ravel()
    for load in loads:
        table = Table(np.asarray(load.compute() if is_lazy(load) else load))
        for span in spans(table.n_rows, max(1, _VALUES_PER_WRITE // n_bands)):
            yield table.read(span)


def _cells(name: str, column: np.ndarray) -> np.ndarray:
    """Spell a coordinate, in its own shape."""
    flat = column.ravel()
    if flat.dtype.kind == "M":
        texts = [time.isoformat() if pd.notna(time) else "" for time in pd.DatetimeIndex(flat)]
    else:
        values = flat if flat.dtype.kind == "m" else flat.tolist()
        texts = [_spelled(value) for value in values]
        if any(isinstance(value, str | bytes) for value in values):
            texts = escape_column(name, texts)
    return np.array([_quoted(text) for text in texts], object).reshape(column.shape)


def _spelled(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if pd.isna(value) is True else str(value)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;|\t\r\n]', text) else text
