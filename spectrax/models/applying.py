"""Running a model's function of rows on new spectra, lazily if they are lazy."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis
from spectrax.core.checks import listed
from spectrax.core.samples import Samples
from spectrax.core.streaming.blas import serial_blas
from spectrax.core.streaming.complete import CompleteRows
from spectrax.core.streaming.layout import Table, is_lazy, join_bands
from spectrax.core.streaming.progress import progress_bar
from spectrax.core.streaming.threads import map_threads, spans
from spectrax.kernels.twins import in_job, job
from spectrax.models.bands import on_bands

RowFunction = Callable[[np.ndarray], np.ndarray]

_VALUES_PER_TILE, _LEAST_ROWS = 2**17, 256


class Output(NamedTuple):
    """What a model makes of each spectrum: `width` numbers, along the dimension `dim`."""

    function: RowFunction
    width: int
    dim: Hashable
    effort: int = 1  # how many times each value counts in the size of the job


def for_new(
    output: Output, new: xr.DataArray, own: Axis, axis: Axis, label: str
) -> tuple[Samples, xr.Variable]:
    """The samples of `new`, which lie on `own`, and their `output` in a model on `axis`.

    `label` names the work in a progress bar.
    """
    new = on_bands(new, own, axis, "new data")
    table = CompleteRows(new, own.name, "new data")
    rows = new.variable.transpose(..., own.dim)
    # A blank tile of an image is no mistake, though it makes no table.
    if table.rows.is_lazy or not np.isfinite(rows.values).any():
        return table.samples, by_row(output, rows, label)
    if not table.bands.all():
        raise ValueError(
            f"The new data has no values at {axis.name} "
            f"{listed(axis.positions[~table.bands].tolist())}, which the model uses. "
            "Fit the model without those bands."
        )
    results = table.gather(output.function, output.width, label=label)
    return table.samples, table.samples.spread(results, table.present, np.nan, str(output.dim))


def by_row(output: Output, rows: xr.Variable, label: str) -> xr.Variable:
    """Turn the last dimension into the `output`, lazily if `rows` is lazy.

    A row that lacks a value, or overflows, gives NaN.
    """
    size = rows.size * output.effort
    dims = (*rows.dims[:-1], output.dim)
    if not is_lazy(rows.data):
        with job(size):
            return xr.Variable(dims, _on_block(output, rows.values, label))
    from dask import delayed

    joined = join_bands(rows.data)
    chunks, meta = (*joined.chunks[:-1], (output.width,)), np.empty((0,) * rows.ndim)
    # Under a key of its own, a large model is neither hashed nor sent with every chunk.
    shared = delayed(_Shared(output), traverse=False)
    work = in_job(_on_chunk, size)
    return xr.Variable(dims, joined.map_blocks(work, shared, chunks=chunks, meta=meta))


class _Shared:
    """Dask would take a bare tuple apart."""

    def __init__(self, output: Output) -> None:
        self.output = output


def _on_chunk(chunk: np.ndarray, shared: _Shared) -> np.ndarray:
    return _on_block(shared.output, chunk, None)


def _on_block(output: Output, block: np.ndarray, label: str | None) -> np.ndarray:
    """With no `label`, this is a Dask task: it starts no threads, and shows no bar."""
    table = Table(np.asarray(block))
    result = np.full((table.n_rows, output.width), np.nan)
    tiles = spans(table.n_rows, max(_LEAST_ROWS, _VALUES_PER_TILE // table.n_bands))

    def visit(span: slice) -> None:
        rows = table.read(span)
        is_whole = np.isfinite(rows).all(axis=1)
        if is_whole.any():
            with np.errstate(all="ignore"):
                result[span][is_whole] = output.function(rows if is_whole.all() else rows[is_whole])

    with (
        serial_blas(),
        progress_bar(len(tiles), label or "", "tile", is_shown=bool(label)) as advance,
    ):
        for _ in (map_threads if label else map)(visit, tiles):
            advance()
    result[~np.isfinite(result).all(axis=1)] = np.nan
    return result.reshape(*block.shape[:-1], output.width)
