"""Running a function of one DataArray on the spectra in a Dataset."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis, find_axis
from spectrax.core.changes.marks import share_marks
from spectrax.io.variables import spectra_in

_BAND_NUMBER = "band number"


def transformed(
    dataset: xr.Dataset, dim: Hashable | None, transform: Callable[[xr.DataArray], xr.DataArray]
) -> xr.Dataset:
    """Transform each variable of spectra. The others fare as coordinates would."""
    arrays = spectra_in(dataset, dim)
    band_dims = {find_axis(array, dim, ordered=False).dim for array in arrays.values()}
    rest = dataset.drop_vars(arrays)
    passed = rest.drop_dims(band_dims)
    variables, results = dict(passed.variables), {}
    for name, array in arrays.items():
        try:
            results[name], others = _with_strays(transform, array, dim, rest, band_dims)
        except (TypeError, ValueError) as error:
            error.add_note(f"This concerns the variable {name!r} of the Dataset.")
            raise
        for label, variable in others.items():
            # Away from the bands, steps change no coordinate but the splices.
            is_passed = label in passed.variables and not str(label).startswith("splice_")
            if not is_passed and variable.ndim >= variables.get(label, variable).ndim:
                variables[label] = variable
        variables[name] = results[name].variable

    axes = _axis_names(results, dim)
    order = [name for name in dataset.variables if name in variables]
    data = [name for name in order if name in dataset.data_vars and name not in axes.values()]
    labels = {
        name: variable
        for name, variable in variables.items()
        if name not in data and name not in passed.xindexes
    }
    attrs = dict(dataset.attrs)
    if any(array.attrs.get("quantity") != attrs.get("quantity") for array in results.values()):
        attrs.pop("quantity", None)
    result = xr.Dataset({name: variables[name] for name in data}, passed.coords, attrs)
    result = result.assign_coords(labels).copy(deep=False)
    for axis_name in set(axes.values()):
        sharing = [results[name] for name in results if axes[name] == axis_name]
        share_marks(result.variables[axis_name], axis_name, sharing)
    return result


def _with_strays(
    transform: Callable[[xr.DataArray], xr.DataArray],
    array: xr.DataArray,
    dim: Hashable | None,
    rest: xr.Dataset,
    band_dims: set[Hashable],
) -> tuple[xr.DataArray, dict[Hashable, xr.Variable]]:
    """The result, and the other variables as they go with it.

    Strays lie along the bands but cannot be coordinates, for they have dimensions of their own, as
    bounds do. They follow the bands that stay as they were.
    """
    axis = find_axis(array, dim, ordered=False)
    strays = {
        name: variable
        for name, variable in rest.variables.items()
        if band_dims & set(variable.dims) == {axis.dim} and name not in array.coords
    }
    if not strays:
        result = transform(array)
        return result, dict(result.coords.variables)
    result = transform(array.assign_coords({_BAND_NUMBER: (axis.dim, np.arange(len(axis)))}))
    kept = result.coords.variables.get(_BAND_NUMBER)
    result = result.drop_vars([_BAND_NUMBER], errors="ignore")
    positions = result.coords.variables.get(axis.name)
    if (
        kept is None
        or positions is None
        or not positions.equals(array[axis.name].variable[kept.values])
    ):
        return result, dict(result.coords.variables)
    strays = {name: variable.isel({axis.dim: kept.values}) for name, variable in strays.items()}
    for variable in strays.values():
        variable.encoding = {}
    return result, strays | dict(result.coords.variables)


def _axis_names(results: Mapping[Hashable, xr.DataArray], dim: Hashable | None) -> dict[Any, Any]:
    """The axis of each result. Those on one dimension must have come out with the same bands."""
    names = {}
    firsts: dict[Hashable, tuple[Hashable, Axis]] = {}
    for name, array in results.items():
        is_named = dim in array.coords or dim in array.dims  # convert_axis renames it
        axis = find_axis(array, dim if is_named else None, ordered=False)
        first, expected = firsts.setdefault(axis.dim, (name, axis))
        if not expected.matches(axis):
            raise ValueError(
                f"{first!r} and {name!r} would have different bands along {axis.dim!r}: "
                f"{expected.difference(axis)}. Transform each of them by itself."
            )
        names[name] = axis.name
    return names
