"""An array as the one wide table that CSV, workbooks and Parquet all hold."""

import math
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis, find_axis, has_axis
from spectrax.core.streaming.layout import Table, as_row_blocks, float_dtype, is_lazy
from spectrax.core.streaming.progress import progress_bar
from spectrax.core.streaming.threads import spans
from spectrax.io.tables.frames import as_samples, band_positions, sample_columns
from spectrax.io.tables.spelling import spell_bands

_COMPONENT = "component"
_LEAST_VALUES_PER_LOAD = 2**20


class Flat(NamedTuple):
    """A row for each spectrum, with its coordinates and then its values."""

    source: xr.DataArray
    axis: Axis | None  # None for scores and other results
    across: Hashable | None  # the dimension that runs along a row
    headers: list[str]  # of the values
    columns: dict[Hashable, np.ndarray]  # each shaped to broadcast over the rows
    data: Any  # with the values of a row last

    @property
    def n_rows(self) -> int:
        return math.prod(self.data.shape[:-1])

    def cells(self, column: np.ndarray, rows: slice) -> np.ndarray:
        """What some rows hold of an array that is shaped like one of the `columns`."""
        return np.broadcast_to(column, self.data.shape[:-1]).flat[rows]

    def blocks(self, size: int, task: str) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield rows with about `size` values, computing each chunk of a Dask array about once."""
        width, start = len(self.headers), 0
        with progress_bar(self.n_rows, task, "spectra") as advance:
            for load in _loads(self.data):
                table = Table(load) if load.dtype.kind == "f" else load.reshape(-1, width)
                for span in spans(load.size // width, max(1, size // width)):
                    block = table.read(span) if isinstance(table, Table) else table[span]
                    yield slice(start, start := start + len(block)), block
                    advance(len(block))


def flatten(array: xr.DataArray, dim: Hashable | None = None) -> Flat:
    """Give a column to each band or component. Any other result has one column of values."""
    axis: Axis | None = None
    if dim is not None or has_axis(array):
        axis = find_axis(array, dim, ordered=False)
        across, headers = axis.dim, spell_bands(axis.at(band_positions(array, axis)))
    elif array.sizes.get(_COMPONENT):
        across = _COMPONENT
        headers = [f"{across}_{label}" for label in array[across].values.tolist()]
    else:
        across, headers = None, [str(array.name or "value")]
    last: Hashable = object() if across is None else across
    table = as_samples(array.expand_dims([last]) if across is None else array, last)
    float_dtype(table.dtype)  # refuses what is no number
    return Flat(array, axis, across, headers, sample_columns(table), table.data)


def _loads(data: Any) -> Iterator[np.ndarray]:
    if not data.size:
        return
    if not is_lazy(data):
        yield np.asarray(data)
        return
    rows = max(_LEAST_VALUES_PER_LOAD, math.prod(data.chunksize)) // data.shape[-1]
    is_table = data.ndim == 2 and data.numblocks[1] == 1 and data.chunksize[0] >= rows
    for load in (data if is_table else as_row_blocks(data, max(1, rows))).to_delayed().ravel():
        yield np.asarray(load.compute())
