"""Results that plain `to_netcdf` and `to_zarr` can write."""

import numpy as np
import xarray as xr


def storable(dataset: xr.Dataset) -> xr.Dataset:
    """Give text and pandas' own types a dtype that both NetCDF and Zarr can hold."""
    stacked = {name for name, index in dataset.indexes.items() if index.nlevels > 1}
    changed = {
        name: _storable_variable(variable)
        for name, variable in dataset.variables.items()
        if name not in stacked
        and (not isinstance(variable.dtype, np.dtype) or variable.dtype.kind in "UO")
    }
    return dataset.assign(changed).set_coords(list(dataset.coords))


def _storable_variable(variable: xr.Variable) -> xr.Variable:
    if not isinstance(variable.dtype, np.dtype):
        variable = xr.Variable(variable.dims, variable.values, variable.attrs)
    if variable.dtype.kind not in "UO":
        return variable
    # Zarr has no settled format for fixed-width text, and xarray none for no objects at all.
    return variable.astype(object if variable.size else float)
