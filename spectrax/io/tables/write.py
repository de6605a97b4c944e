"""Writing spectra as CSV."""

import math
import os
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.axis import find_axis
from spectrax.core.streaming.layout import Table, as_row_blocks, is_lazy
from spectrax.core.streaming.progress import progress_bar
from spectrax.core.streaming.threads import spans
from spectrax.io.tables.frames import as_samples, band_positions, sample_columns
from spectrax.io.tables.lines import is_blank
from spectrax.io.tables.spelling import Header, spell_column, spell_header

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
    columns = sample_columns(spectra)
    cells = [np.broadcast_to(_cells(str(name), column), shape) for name, column in columns.items()]
    header = Header(list(map(str, columns)), axis.at(band_positions(spectra, axis)))
    with (
        open(path, "w", encoding="utf-8", newline="") as file,
        progress_bar(math.prod(shape), "Writing CSV", "spectra") as advance,
    ):
        file.write(spell_header(header) + "\n")
        start = 0
        for block in _blocks(spectra.data):
            described = zip(*(c.flat[start : start + len(block)] for c in cells), strict=True)
            for labels, values in zip(described, block.tolist(), strict=True):
                file.write(_line(labels, values))
            start += len(block)
            advance(len(block))


def _line(labels: tuple[str, ...], values: list[float]) -> str:
    described, numbers = ",".join(labels), ",".join(map(repr, values)).replace("nan", "")
    if values[0] != values[0] and is_blank(described.encode()):
        numbers = "NaN" + numbers  # or the line could be passed over as empty
    return f"{described},{numbers}\n"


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
    return np.array(spell_column(name, column.ravel()), object).reshape(column.shape)
