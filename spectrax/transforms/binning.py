"""Averaging runs of bands."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from spectrax.core.checks import whole_number
from spectrax.core.recipes.plan import Plan, Source
from spectrax.core.recipes.registry import planner
from spectrax.core.recipes.runner import run_step
from spectrax.kernels import banded
from spectrax.transforms import slips
from spectrax.transforms.windows import fitting


def bin_bands(
    spectra: xr.DataArray,
    size: int | None = None,
    *,
    count: int | None = None,
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Average adjacent bands into bins, each labelled with its mean position.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    size : int, optional
        The bands in a bin, counted from the first stored one. The last bin may be short.
    count : int, optional
        The number of bins, in place of `size`. As in prospectr, their edges divide the band
        numbers 1 to p evenly.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    References
    ----------
    Stevens and Ramirez-Lopez, An introduction to the prospectr package.

    Examples
    --------
    >>> bins = spx.from_array([1, 3, 8], [400, 410, 420]).spx.bin_bands(2)
    >>> bins.values, bins.wavelength.values
    (array([[2., 8.]]), array([405., 420.]))
    """
    if (size is None) == (count is None):
        raise ValueError(f"Give either size or count; got size={size!r} and count={count!r}.")
    return run_step(
        "bin_bands",
        spectra,
        dim,
        size=None if size is None else whole_number("size", size, 1),
        count=None if count is None else whole_number("count", count, 1),
    )


@planner(bin_bands)
def _plan_bin_bands(source: Source, size: int | None, count: int) -> Plan:
    axis, n_bands = source.axis, len(source.axis)
    if size is not None:
        starts = np.arange(0, n_bands, fitting(size, f"size={size}", axis))
    elif count > n_bands:
        raise ValueError(f"count={count} is more bins than the {axis}. Use at most {n_bands}.")
    elif count == n_bands:  # rounding the edges could leave a bin empty
        starts = np.arange(n_bands)
    else:
        starts = np.ceil(np.linspace(1, n_bands, count + 1)[:-1].round(3)).astype(int) - 1
    stops = np.append(starts[1:], n_bands)
    owners, bands = banded.ranges(starts, stops)
    is_clear = axis.runs[starts] == axis.runs[stops - 1]
    slips.check_windows(axis, is_clear)
    operator = banded.sparse(owners, bands, 1 / (stops - starts)[owners], is_clear)
    positions = np.add.reduceat(axis.positions, starts) / (stops - starts)
    return Plan(banded.apply_operators, (operator,), axis.at(positions), flat_gain=1.0)
