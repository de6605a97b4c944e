"""Finding the spectra among the groups and variables that another program wrote."""

from collections.abc import Hashable, Mapping

import xarray as xr

from spectrax.core.axis import is_spectral
from spectrax.core.checks import listed

_QUANTITIES = ("reflectance", "absorbance", "transmittance", "radiance", "irradiance", "counts")


def spectral_variables(dataset: xr.Dataset) -> list[Hashable]:
    """The numeric variables that lie along a spectral axis; if some hold many spectra, those."""
    axes = _axes(dataset)
    band_dims = {variable.dims[0] for variable in axes.values()}
    found = {
        name: variable.ndim
        for name, variable in dataset.data_vars.items()
        if name not in axes and variable.dtype.kind in "fiu" and band_dims & set(variable.dims)
    }
    return [name for name, ndim in found.items() if ndim > 1] or [
        name for name in found if str(name).lower() != "fwhm"
    ]


def with_borrowed_axis(dataset: xr.Dataset, groups: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Add band coordinates that are kept in another group, as in a DataTree or an EMIT scene."""
    if _axes(dataset):
        return dataset
    lenders = [
        (group, axis)
        for group in groups.values()
        for axis in _axes(group).values()
        if dataset.sizes.get(axis.dims[0]) == axis.size
    ]
    if not lenders or not all(axis.equals(lenders[0][1]) for _, axis in lenders):
        return dataset
    group, axis = lenders[0]
    along = {
        name: variable
        for name, variable in group.variables.items()
        if variable.dims == axis.dims and name not in dataset.variables
    }
    return dataset.assign_coords(along)


def pick_variable(
    dataset: xr.Dataset, variable: Hashable | None, quantity: str | None, source: str
) -> xr.DataArray:
    """Return the spectra, with variables that describe their samples or bands as coordinates."""
    candidates = spectral_variables(dataset)
    if variable is None:
        named = [name for name in candidates if stated_quantity(dataset, name) == quantity]
        variable = _only(named if quantity and named else candidates, dataset, source)
    elif variable not in dataset.data_vars:
        raise ValueError(
            f"{source} has no variable {variable!r}. "
            f"Pass one of {listed(candidates or dataset.data_vars, 20)} as variable=."
        )
    describing = [name for name in dataset.data_vars if name not in (variable, *candidates)]
    return dataset.set_coords(describing)[variable]


def stated_quantity(dataset: xr.Dataset, name: Hashable) -> str | None:
    """What a variable holds, by its attribute, its name, or the attribute of the whole file."""
    from_name = str(name).lower() if str(name).lower() in _QUANTITIES else None
    stated = dataset[name].attrs.get("quantity") or from_name or dataset.attrs.get("quantity")
    return None if stated is None else str(stated)


def _axes(dataset: xr.Dataset) -> dict[Hashable, xr.Variable]:
    return {
        name: variable
        for name, variable in dataset.variables.items()
        if variable.ndim == 1 and is_spectral(name, variable)
    }


def _only(names: list[Hashable], dataset: xr.Dataset, source: str) -> Hashable:
    if len(names) == 1:
        return names[0]
    if names:
        raise ValueError(
            f"{source} holds several variables of spectra: {listed(names, 20)}. "
            "Choose one with variable=."
        )
    raise ValueError(
        f"{source} has no variable along a wavelength or wavenumber coordinate; its variables are "
        f"{listed(dataset.data_vars, 20) or 'none'}. Name one with variable= (and group=), and "
        "add its band positions with assign_coords(wavelength=...)."
    )
