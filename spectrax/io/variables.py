"""The spectra among the variables of a Dataset."""

from collections.abc import Hashable

import xarray as xr

from spectrax.core.axis import find_axis
from spectrax.core.changes.marks import share_marks
from spectrax.core.checks import listed


def only_spectra(dataset: xr.Dataset, dim: Hashable | None, method: str) -> xr.DataArray:
    """The one variable of spectra, with the others as its coordinates."""
    first, *others = arrays = spectra_in(dataset, dim)
    if others:
        raise ValueError(
            f"{method} needs one variable of spectra, but the Dataset has {listed(arrays, 20)}. "
            f"Drop the others, as in dataset.drop_vars({others!r})."
        )
    return arrays[first]


def spectra_in(dataset: xr.Dataset, dim: Hashable | None) -> dict[Hashable, xr.DataArray]:
    """The variables of spectra, each with whichever others can be its coordinates."""
    from spectrax.io.stores.finding import along_bands

    variables = dataset.variables
    names = [
        name for name in along_bands(dataset, dim) if "flag_meanings" not in variables[name].attrs
    ]
    names = [name for name in names if variables[name].ndim > 1] or names
    if not names:
        wanted = "wavelength or wavenumber coordinate" if dim is None else f"coordinate {dim!r}"
        raise ValueError(
            f"The Dataset has no variable of numbers along a {wanted}; it has "
            f"{listed(variables, 20) or 'none'}. Add one with assign_coords(wavelength=...), or "
            "name the coordinate that holds the band positions with dim=."
        )
    dataset = dataset.set_coords([name for name in dataset.data_vars if name not in names])
    arrays = {name: dataset[name].copy(deep=False) for name in names}
    for array in arrays.values():
        if "quantity" in dataset.attrs:
            array.attrs.setdefault("quantity", dataset.attrs["quantity"])
        if len(arrays) > 1:  # the mark on the axis came with one of them
            axis_name = find_axis(array, dim, ordered=False).name
            share_marks(array.coords.variables[axis_name], axis_name, [array])
    return arrays
