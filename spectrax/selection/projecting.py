"""Projecting new spectra on fitted components, lazily if they are lazy."""

from collections.abc import Callable, Hashable

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis, find_axis
from spectrax.core.checks import listed
from spectrax.core.samples import Samples
from spectrax.core.statistics.pca import Projection
from spectrax.core.stored.values import true_values
from spectrax.core.streaming.complete import CompleteRows
from spectrax.core.streaming.layout import Table, is_lazy, join_bands
from spectrax.selection.matching import Treatment, check_comparable, on_bands

RowFunction = Callable[[np.ndarray], np.ndarray]


def project(
    new: xr.DataArray,
    dim: Hashable | None,
    projection: Projection,
    axis: Axis,
    treatment: Treatment,
) -> tuple[Samples, xr.Variable]:
    """The samples of `new`, and their scores then their Q, in a model on `axis`."""
    if dim is None and axis.name in getattr(new, "coords", ()):
        dim = axis.name
    found = find_axis(new, dim, what="new data")
    check_comparable(treatment, Treatment.of(new, found), "the model", "new data")
    new = on_bands(true_values(new, found.dim), found, axis, "new data")
    table = CompleteRows(new, dim, "new data")
    width = len(projection.loadings) + 1
    rows = new.variable.transpose(..., table.axis.dim)
    # A blank tile of an image is no mistake, though it makes no table.
    if table.rows.is_lazy or not np.isfinite(rows.values).any():
        return table.samples, by_row(projection.scores_and_residual, rows, width)
    if not table.bands.all():
        raise ValueError(
            f"The new data has no values at {axis.name} "
            f"{listed(axis.positions[~table.bands].tolist())}, which the model uses. "
            "Fit the model without those bands."
        )
    projected = table.gather(projection.scores_and_residual, width, label="Scores")
    return table.samples, table.samples.spread(projected, table.present, np.nan, "component")


def by_row(function: RowFunction, rows: xr.Variable, width: int) -> xr.Variable:
    """Turn the last dimension into `width` components, lazily if `rows` is lazy."""
    dims = (*rows.dims[:-1], "component")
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
