"""Running a model's function of rows on new spectra, lazily if they are lazy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis
from spectrax.core.checks import listed
from spectrax.core.samples import Samples
from spectrax.core.streaming.complete import CompleteRows
from spectrax.core.streaming.layout import Table, is_lazy, join_bands
from spectrax.kernels.twins import in_job
from spectrax.models.bands import on_bands

RowFunction = Callable[[np.ndarray], np.ndarray]


class Output(NamedTuple):
    """What a model makes of each spectrum: `width` numbers, along the dimension `dim`."""

    function: RowFunction
    width: int
    dim: str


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
        return table.samples, by_row(output, rows)
    if not table.bands.all():
        raise ValueError(
            f"The new data has no values at {axis.name} "
            f"{listed(axis.positions[~table.bands].tolist())}, which the model uses. "
            "Fit the model without those bands."
        )
    results = table.gather(output.function, output.width, label=label)
    return table.samples, table.samples.spread(results, table.present, np.nan, output.dim)


def by_row(output: Output, rows: xr.Variable) -> xr.Variable:
    """Turn the last dimension into the `output`, lazily if `rows` is lazy."""
    function, width, dim = in_job(output.function, rows.size), output.width, output.dim
    dims = (*rows.dims[:-1], dim)
    if not is_lazy(rows.data):
        return xr.Variable(dims, _on_block(rows.values, function))
    joined = join_bands(rows.data)
    chunks, meta = (*joined.chunks[:-1], (width,)), np.empty((0,) * rows.ndim)
    return xr.Variable(dims, joined.map_blocks(_on_block, function, chunks=chunks, meta=meta))


def _on_block(block: np.ndarray, function: RowFunction) -> np.ndarray:
    table = Table(block)
    result = function(table.read(slice(0, table.n_rows)))
    result[~np.isfinite(result).all(axis=1)] = np.nan
    return result.reshape(*block.shape[:-1], result.shape[1])
